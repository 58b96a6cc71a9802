package fit

import (
	"cmp"
	"context"
	"fmt"
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/rkffit/rkffit/filter"
	"github.com/rkffit/rkffit/fit/internal/truth"
)

// Errors returns measured minus true for each row whose truth is known, as [Residuals] takes them. truths is as
// in [CalibrateOptions], and latency is the seconds by which the tracks' stamps are late.
func Errors(ctx context.Context, tracks, truths []filter.Track, latency float64) (*mat.Dense, error) {
	if err := cmp.Or(calibCheck(tracks, filter.Config{}), truth.Check(tracks, truths)); err != nil {
		return nil, err
	}
	errs, err := truth.Errors(ctx, tracks, truth.Delayed(truths, latency), 0)
	if err != nil {
		return nil, err
	} else if errs.Rows == 0 {
		return nil, fmt.Errorf("%w: no row has a true value near it in time", ErrTooLittleData)
	}
	var values []float64
	for _, track := range errs.Tracks {
		for i := range track.Len() {
			row := track.Row(i)
			if sin, cos := math.Sincos(row.Rotation); sin != 0 { // to the local east and north
				row.Values[0], row.Values[1] = cos*row.Values[0]+sin*row.Values[1], cos*row.Values[1]-sin*row.Values[0]
			}
		}
		values = append(values, track.Values...)
	}
	return mat.NewDense(errs.Rows, tracks[0].Axes, values), nil
}
