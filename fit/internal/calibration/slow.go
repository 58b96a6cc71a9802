package calibration

import (
	"cmp"
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/rkffit/rkffit/filter"
	"github.com/rkffit/rkffit/internal/numeric/special"
)

// slowRows are the correlation times of the slow error's terms, which share its variance equally.
var slowRows = []float64{40, 400, 4000}

// Knowledge is what is known of a sensor's total error, as an sd on each axis. A zero is unknown.
type Knowledge struct {
	TypicalError float64
	// AccuracySD is the sd for each unit of a reported accuracy.
	AccuracySD float64
}

// SlowError returns the error that the tracks can't show, and whether the sensor's reports decided it.
//
// The user's word, or a reported accuracy, is a total, and the slow error is what the visible noise
// leaves of it. Otherwise the prior decides. A slow error hides only where the fitted motion can absorb
// it, so that prior grows with the leverage: the smoother's variance over the noise's. It is near 0
// for a still sensor, whose slow error would have shown, and near 1 for a path that follows every fix.
func SlowError(ctx context.Context, config filter.Config, tracks []filter.Track, known Knowledge, jobs int) (slow []filter.Slow, reported bool, err error) {
	const seenRows = 1200
	tracks, _ = informative(tracks, &config.Motion)
	if tracks = newSample(tracks, seenRows, false).stretches; len(tracks) == 0 {
		return nil, false, nil
	}
	s := newSurvey(tracks, nil)
	own, visible, err := smootherVariances(ctx, config, tracks, s.unlike, jobs)
	if err != nil {
		return nil, false, err
	}
	accuracy, perAccuracy := known.AccuracySD*s.accuracy, 0.0
	sd := make(filter.PerAxis, s.axes)
	for axis := range sd {
		variance := math.Pow(Priors.SlowError*own[axis]/cmp.Or(visible[axis], 1), 2) * own[axis]
		if known.TypicalError > 0 {
			variance = known.TypicalError*known.TypicalError - visible[axis]
		} else if size := max(accuracy, s.meanSemiAxis); size > 0 && axis < 2 {
			variance, reported = min(variance, size*size), true
		}
		if unseen := accuracy*accuracy - visible[axis]; unseen > 0 && axis == 0 && known.TypicalError == 0 {
			perAccuracy = math.Sqrt(unseen) / s.accuracy
		}
		sd[axis] = math.Sqrt(max(0, variance-square(perAccuracy*s.accuracy)) / float64(len(slowRows)))
	}
	for _, rows := range slowRows {
		if slices.Max(sd) > 0 || perAccuracy > 0 {
			slow = append(slow, filter.Slow{SD: sd, AccuracyFactor: perAccuracy / math.Sqrt(float64(len(slowRows))), Time: rows * s.step})
		}
	}
	return slow, reported, nil
}

// smootherVariances returns, by axis, the smoother's typical variance and that of the noise
// that it sees, which is its own plus that of the residuals.
func smootherVariances(ctx context.Context, config filter.Config, tracks []filter.Track, unlike bool, jobs int) (own, visible []float64, err error) {
	const medianOfChiSquare = 0.4549
	config.Initial = nil
	results := make([]*filter.Result, len(tracks))
	err = inParallel(jobs, len(tracks), func(i int) (err error) {
		results[i], err = filter.Smooth(ctx, config, tracks[i], filter.Options{Jobs: workers(jobs)})
		return err
	})
	axes := tracks[0].Axes
	for axis := 0; axis < axes && err == nil; axis++ {
		var variances, squares []float64
		for i, r := range results {
			for row := range r.Len() {
				if residual := tracks[i].Values[row*axes+axis] - r.Position[row*axes+axis]; isNumber(residual) {
					variances, squares = append(variances, r.Covariance[(row*axes+axis)*axes+axis]), append(squares, residual*residual)
				}
			}
		}
		own = append(own, special.Median(variances))
		visible = append(visible, own[axis]+special.Median(squares)/medianOfChiSquare)
	}
	// Nothing says which way a slow error points, so the two axes of a plane share it.
	if err == nil && axes > 1 && !unlike {
		own[0], visible[0] = stat.Mean(own[:2], nil), stat.Mean(visible[:2], nil)
		own[1], visible[1] = own[0], visible[0]
	}
	return own, visible, err
}
