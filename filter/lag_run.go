package filter

import (
	"context"
	"errors"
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
	for i := range track.Len() + 1 {
		if i < track.Len() {
			due, err = f.step(ctx, due[:0], new(track.Row(i)))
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
	result.Summary.Recoveries = len(result.Recoveries)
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
	r.Residuals = append(r.Residuals, row.Residuals...)
	r.note(i, e)
}
