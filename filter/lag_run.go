package filter

import (
	"context"
	"errors"
	"slices"

	"github.com/rkffit/rkffit/internal/numeric/small"
)

var errLagged = errors.New("only Run and NewLagFilter take a `Lag`")

// runLagged is Run with a lag.
func runLagged(ctx context.Context, config Config, track Track, options Options) (*Result, error) {
	f, err := NewLagFilter(config, options)
	if err != nil {
		return nil, err
	}
	if err := checkTrack(f.model, track.inner()); err != nil {
		return nil, err
	}
	result, work := newResult(f.model, track.Times, options.StateCovariance), newMeter(ctx, options.Progress, track.Len())
	var due []RowEstimate
	empty := 0
	for i := range track.Len() + 1 {
		if i < track.Len() {
			row := track.Row(i)
			if len(row.Readings) == 0 && !slices.ContainsFunc(row.Values, small.IsFinite) {
				empty++
			}
			due, err = f.step(ctx, due[:0], &row)
		} else {
			due, err = f.flush(ctx, due[:0])
		}
		if work.done = i; err == nil && i%256 == 0 {
			err = work.report()
		}
		if err != nil {
			return nil, err
		}
		for k := range due {
			result.set(&due[k])
		}
	}
	result.Summary.Recoveries, result.Summary.Stale = len(result.Recoveries), result.Summary.Missing-empty
	work.finish()
	return result, nil
}

func (r *Result) set(row *RowEstimate) {
	var view Estimate
	i, e := row.Row, &row.Estimate
	r.view(i, &view)
	copy(view.Position, e.Position)
	copy(view.Covariance, e.Covariance)
	copy(view.Rate, e.Rate)
	copy(view.State, e.State)
	if r.StateCovariance != nil {
		copy(r.stateCovariance(i), row.StateCovariance)
	}
	if row.agility > 0 {
		r.Agility, r.Jump = append(r.Agility, row.agility), append(r.Jump, row.jump)
	}
	r.Residuals = append(r.Residuals, row.Residuals...)
	r.note(i, e)
}
