package filter

import (
	"context"
	"fmt"
	"math"
	"slices"
	"sort"

	"github.com/rkffit/rkffit/filter/internal/state"
	"github.com/rkffit/rkffit/filter/internal/tracker"
)

const (
	// historyRows stay in the window after their estimates are out, so that the smoother can
	// still change its mind about them, and see the whole of a burst or a jump.
	historyRows = 24
	// exactRows is the most rows in a lag for which the window is smoothed anew for each row. In a longer
	// lag an estimate may miss the newest eighth of its rows, which keeps the cost of a row bounded.
	exactRows = 32
)

// LagFilter is a fixed-lag smoother. It holds each row back for Options.Lag, and then gives an
// estimate that also uses the rows up to that much later. Rows may arrive out of order within the
// lag. It runs Smooth over a window, so Config.Update's method plays no part, and its memory is
// bounded by the rows in one lag. It is not safe for concurrent use.
type LagFilter struct {
	model   *state.Model
	options Options
	window
	// smoothed has the estimates for the window's first smoothedRows rows, or is nil.
	smoothed *Result
	envelope envelope
}

// window is the state of a LagFilter.
type window struct {
	rows []heldRow // in order of time
	// out counts the rows whose estimates have been given, and taken all rows of the track.
	out, taken, smoothedRows int
	// start sums up the track as far as rows[0], which is then empty. It is nil while the window
	// has the whole track. next will take its place at rows[nextAt], if that is positive.
	start, next *state.Belief
	nextAt      int
	// seen is positive for each axis that a row has measured.
	seen []int
	// recoveredAt is the time of the last estimate that was marked as Recovered.
	recoveredAt float64
}

// RowEstimate is a LagFilter's estimate for one row. Later calls leave it alone.
type RowEstimate struct {
	// Row counts from 0, in the order in which Step accepted the rows.
	Row      int
	Time     float64
	Estimate Estimate
	// StateCovariance is nil unless Options asked for it.
	StateCovariance []float64
	// Residuals is as in Result.
	Residuals     []Residual
	agility, jump float64
}

// NewLagFilter returns a filter with the lag of its options, for a config that leaves nothing to estimate.
func NewLagFilter(config Config, options Options) (*LagFilter, error) {
	if !(options.Lag > 0) || math.IsInf(options.Lag, 0) {
		return nil, fmt.Errorf("`Lag` is %g s: it must be positive and finite", options.Lag)
	}
	m, err := state.NewModel(config.inner())
	if err != nil {
		return nil, err
	}
	return (&LagFilter{model: m, options: Options{Lag: options.Lag, StateCovariance: options.StateCovariance}}).Fork(), nil
}

// Fork returns a filter for another track, which has had no rows. It shares the model with f, and so takes little memory.
func (f *LagFilter) Fork() *LagFilter {
	return &LagFilter{model: f.model, options: f.options, window: window{seen: make([]int, f.model.Axes), recoveredAt: math.Inf(-1)}}
}

// Step takes in a row, and returns the estimates that are now due, in order of time. A row that is more
// than the lag before the newest gets ErrLate. A row that is refused leaves the filter as it was.
func (f *LagFilter) Step(row Measurement) ([]RowEstimate, error) {
	inner := row.inner()
	if err := checkRow(f.model, &inner); err != nil {
		return nil, err
	}
	return f.step(context.Background(), nil, &row)
}

func (f *LagFilter) step(ctx context.Context, dst []RowEstimate, row *Measurement) ([]RowEstimate, error) {
	newest := row.Time
	if len(f.rows) > 0 {
		newest = f.rows[len(f.rows)-1].Time
	}
	// Times that differ by the lag, but for rounding, count as one lag apart.
	lag, rounding := f.options.Lag, 1e-9*f.options.Lag+1e-15*math.Abs(row.Time)
	if newest-row.Time > lag+rounding || f.out > 0 && row.Time < f.rows[f.out-1].Time {
		return dst, ErrLate
	}
	if err := f.model.CheckStep(math.Abs(row.Time - newest)); err != nil {
		return dst, err
	}
	dst, err := f.release(ctx, dst, row.Time-lag-rounding)
	if err != nil {
		return dst, err
	}
	f.insert(row)
	return f.release(ctx, dst, max(newest, row.Time)-lag+rounding)
}

// Flush returns the estimates of all rows that are still held, as at the end of a track.
// Rows no earlier than those may follow.
func (f *LagFilter) Flush() ([]RowEstimate, error) { return f.flush(context.Background(), nil) }

func (f *LagFilter) flush(ctx context.Context, dst []RowEstimate) ([]RowEstimate, error) {
	f.smoothed, f.smoothedRows = nil, 0
	return f.release(ctx, dst, math.Inf(1))
}

// Predict returns the estimate at a time no earlier than the newest row's, from all rows so far. It changes nothing.
func (f *LagFilter) Predict(time float64) (*Estimate, error) {
	row := emptyRow(f.model, time)
	if err := checkRow(f.model, new(row.inner())); err != nil {
		return nil, err
	}
	if len(f.rows) > 0 {
		newest := &f.rows[len(f.rows)-1]
		if row.Rotation = newest.Rotation; time < newest.Time {
			return nil, ErrLate
		}
	}
	result, err := f.smooth(context.Background(), append(slices.Clip(f.rows), heldRow{Measurement: row}), nil)
	if err != nil {
		return nil, err
	}
	return new(f.estimateAt(result, len(f.rows))), nil
}

func (f *LagFilter) insert(row *Measurement) {
	held := heldRow{cloneRow(row), f.taken}
	at := sort.Search(len(f.rows), func(i int) bool { return f.rows[i].Time > row.Time })
	if f.rows, f.taken = slices.Insert(f.rows, at, held), f.taken+1; at < f.smoothedRows {
		f.smoothed, f.smoothedRows = nil, 0
	}
	for axis, v := range row.Values {
		if !math.IsNaN(v) || len(row.Readings) > 0 {
			f.seen[axis] = 1
		}
	}
}

// release appends the estimates of the rows up to a time.
func (f *LagFilter) release(ctx context.Context, dst []RowEstimate, until float64) ([]RowEstimate, error) {
	for ; f.out < len(f.rows) && f.rows[f.out].Time <= until; f.out++ {
		later, missed := len(f.rows)-1-f.out, len(f.rows)-f.smoothedRows
		var err error
		if missed > 0 && (later <= exactRows || 8*missed > later) {
			err = f.smoothWindow(ctx)
		} else if f.smoothed == nil {
			f.smoothed, err = f.smooth(ctx, f.rows[:f.smoothedRows], nil)
		}
		if err != nil {
			return dst, err
		}
		row := &f.rows[f.out]
		due := RowEstimate{Row: row.number, Time: row.Time, Estimate: f.estimateAt(f.smoothed, f.out)}
		if f.options.StateCovariance {
			due.StateCovariance = slices.Clone(f.smoothed.stateCovariance(f.out))
		}
		due.agility, due.jump = cell(f.smoothed.Agility, f.out), cell(f.smoothed.Jump, f.out)
		for _, residual := range f.smoothed.Residuals {
			if residual.Row == f.out {
				residual.Row = row.number
				due.Residuals = append(due.Residuals, residual)
			}
		}
		// A jump can come to light after its row is out.
		if slices.ContainsFunc(f.smoothed.Recoveries, func(i int) bool { return i <= f.out && f.rows[i].Time > f.recoveredAt }) {
			due.Estimate.Recovered, f.recoveredAt = true, row.Time
		}
		dst = append(dst, due)
	}
	if len(f.rows)-f.out <= exactRows {
		f.smoothed = nil // of no more use, and most of an idle track's memory
	}
	return dst, nil
}

func (f *LagFilter) estimateAt(result *Result, row int) Estimate {
	view := result.Row(row)
	estimate := view.Clone()
	if f.start != nil && f.model.Config.Initial == nil && slices.Contains(f.seen, 0) {
		newReadout(f.model).blankUnseen(&estimate, f.seen)
	}
	return estimate
}

// trim drops the rows that next sums up.
func (f *LagFilter) trim() {
	if f.nextAt > 0 {
		f.rows, f.out = slices.Delete(f.rows, 0, f.nextAt), f.out-f.nextAt
		f.start, f.next, f.nextAt = f.next, nil, 0
		first := &f.rows[0]
		first.Values, first.Readings = emptyRow(f.model, 0).Values, nil
	}
}

// smoothWindow trims the window, and sets smoothed, and next if there are rows to drop.
func (f *LagFilter) smoothWindow(ctx context.Context) (err error) {
	f.trim()
	rows, at := f.rows, f.out-historyRows
	if f.smoothedRows = len(rows); at <= 0 {
		f.smoothed, err = f.smooth(ctx, rows, nil)
		return err
	}
	next := &checkpoint{row: at}
	if f.smoothed, err = f.smooth(ctx, rows, next); err != nil {
		return err
	}
	// Just after a fresh start, the belief is too wide to stand for a settled track.
	isFresh := func(row int) bool { return row <= at && at < row+f.model.Settling+tracker.Thresholds.LeastAgreement }
	switch {
	case f.start == nil && f.model.Config.Initial == nil && !slices.Contains(f.smoothed.Measured[:at+1], true):
		f.next, f.nextAt = nil, at
	case (f.start != nil || !isFresh(0)) && !slices.ContainsFunc(f.smoothed.Recoveries, isFresh):
		f.next, f.nextAt = next.belief, at
	}
	return nil
}

func (f *LagFilter) smooth(ctx context.Context, rows []heldRow, next *checkpoint) (*Result, error) {
	m := *f.model
	m.Resume = f.start
	return smooth(ctx, &m, trackOf(rows), f.options, next)
}
