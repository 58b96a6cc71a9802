package filter

import (
	"cmp"
	"context"
	"errors"
	"fmt"

	"github.com/rkffit/rkffit/filter/internal/sensor"
	"github.com/rkffit/rkffit/filter/internal/state"
)

// Run filters a track: each row's estimate uses that row and those before it.
// It gives what a Filter would, row by row, or with Options.Lag what a LagFilter would.
func Run(ctx context.Context, config Config, track Track, options Options) (*Result, error) {
	if options.At != nil {
		return nil, errors.New("only the smoother estimates at other times")
	}
	if options.Paths != 0 {
		return nil, errors.New("only the smoother draws paths")
	}
	if options.Lag != 0 {
		return runLagged(ctx, config, track, options)
	}
	f, err := New(config, options)
	if err != nil {
		return nil, err
	}
	m := f.readout.Model
	rows := track.inner()
	if err := cmp.Or(track.checkReadings(), checkTrack(m, rows)); err != nil {
		return nil, err
	}
	result := newResult(m, track.Times, options.StateCovariance)
	work := newMeter(ctx, options.Progress, track.Len())
	var row sensor.Measurement
	var estimate Estimate
	raw := trackHasReadings(m, &track)
	for i := range track.Len() {
		if err := work.tick(); err != nil {
			return nil, err
		}
		if result.view(i, &estimate); raw {
			err = f.runReadings(&estimate, &track, i, result)
		} else {
			sensor.Load(rows, i, &row)
			err = f.step(&estimate, &row)
		}
		if err != nil {
			return nil, fmt.Errorf("row %d of the track: %w", i+1, err)
		}
		result.note(i, &estimate)
		if options.StateCovariance {
			f.readout.stateCovariance(result.stateCovariance(i), &f.shown.Belief, nil)
			if f.geometry != nil && f.shown.Settled {
				setPositionBlock(result.stateCovariance(i), &estimate)
			}
		}
	}
	result.Summary.Recoveries, result.Summary.Stale = len(result.Recoveries), f.stale
	if vb := f.tracker.VB; vb != nil {
		result.Summary.Iterations, result.Summary.Fallbacks = vb.Iterations, vb.Fallbacks()
	}
	work.finish()
	return result, nil
}

// note records what became of row i. Rows must come in order.
func (r *Result) note(i int, e *Estimate) {
	r.Measured[i], r.Weight[i], r.Outlier[i] = e.Measured, e.Weight, e.Outlier
	r.Summary.count(e.Measured, e.Outlier)
	if e.Recovered {
		r.Recoveries = append(r.Recoveries, i)
	}
}

// meter counts rows of work, and now and then reports progress and looks for cancellation.
type meter struct {
	cancelled   func() error
	progress    func(share float64)
	done, total int
}

func newMeter(ctx context.Context, progress func(float64), total int) *meter {
	return &meter{cancelled: ctx.Err, progress: progress, total: total}
}

func (m *meter) tick() error {
	const interval = 8192
	if m.done++; m.done%interval != 1 {
		return nil
	}
	return m.report()
}

func (m *meter) report() error {
	if m.progress != nil {
		m.progress(min(1, float64(m.done)/float64(m.total)))
	}
	return m.cancelled()
}

func (m *meter) finish() {
	if m.progress != nil {
		m.progress(1)
	}
}

// checkTrack returns an error if the engine can't use every row of a track.
func checkTrack(m *state.Model, track *sensor.Track) error {
	if err := track.Validate(); err != nil {
		return err
	}
	if track.Axes != m.Axes {
		return fmt.Errorf("the track has %d measured columns, but the config's noise.scale is for %d", track.Axes, m.Axes)
	}
	for i := 1; i < track.Len(); i++ {
		if err := m.CheckStep(track.Times[i] - track.Times[i-1]); err != nil {
			return fmt.Errorf("row %d of the track: %w", i+1, err)
		}
	}
	return nil
}
