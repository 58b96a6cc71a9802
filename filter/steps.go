package filter

import (
	"context"
	"fmt"
	"math"
	"slices"
	"sort"

	"github.com/rkffit/rkffit/filter/internal/state"
	"github.com/rkffit/rkffit/internal/numeric/special"
)

// smoothAtSteps is Smooth at other times for a model that steps once a row. Each must be a row's
// own, or lie a whole number of usual steps after the last, where empty rows then carry the forecast.
func smoothAtSteps(ctx context.Context, m *state.Model, track Track, options Options) (*Result, error) {
	const slack, mostAhead = 0.25, 1e6 // in steps; months differ in length
	if err := track.Validate(); err != nil {
		return nil, err
	}
	last, at, step := track.Len()-1, options.At, special.MedianStep(track.Times)
	if last > 0 && math.Abs((track.Times[last]-track.Times[0])/float64(last)/step-1) < slack/5 {
		step = (track.Times[last] - track.Times[0]) / float64(last)
	}
	rows := make([]int, len(at))
	for i, time := range at {
		rows[i] = sort.SearchFloat64s(track.Times, time-1e-6*step)
		off := math.Inf(1)
		if rows[i] <= last {
			off = (track.Times[rows[i]] - time) / step * slack / 1e-6
		} else if last > 0 && time-track.Times[last] < mostAhead*step {
			ahead := (time - track.Times[last]) / step
			rows[i], off = last+max(1, int(math.Round(ahead))), ahead-max(1, math.Round(ahead))
		}
		if !(math.Abs(off) <= slack) || i > 0 && time < at[i-1] {
			return nil, fmt.Errorf("a matrices model steps once a row, so it has no estimate between rows: time %d of those asked for is "+
				"neither a row's, nor a whole number of steps of %g s after the last, in order", i+1, step)
		}
	}
	longer := track.extended(rows[len(rows)-1]+1, step)
	options.At = nil
	r, err := smooth(ctx, m, longer, options, nil)
	if err != nil {
		return nil, err
	}
	for _, column := range []*[]float64{&r.Position, &r.Covariance, &r.State, &r.StateCovariance, &r.Weight, &r.Agility, &r.Jump} {
		*column = pickRows(*column, longer.Len(), rows)
	}
	for i, path := range r.Paths {
		r.Paths[i] = pickRows(path, longer.Len(), rows)
	}
	for i, row := range r.Recoveries {
		r.Recoveries[i] = min(len(rows)-1, sort.SearchInts(rows, row))
	}
	r.Times, r.Measured, r.Outlier, r.Recoveries = at, pickRows(r.Measured, longer.Len(), rows), pickRows(r.Outlier, longer.Len(), rows), slices.Compact(r.Recoveries)
	r.Summary.Rows, r.Summary.Missing = track.Len(), r.Summary.Missing-(longer.Len()-track.Len())
	return r, nil
}

// extended returns the track with empty rows after it, a step apart, until it has some number.
func (t Track) extended(rows int, step float64) Track {
	more := max(0, rows-t.Len())
	t.Times, t.Values = slices.Clone(t.Times), slices.Concat(t.Values, slices.Repeat([]float64{math.NaN()}, more*t.Axes))
	for range more {
		t.Times = append(t.Times, t.Times[t.Len()-1]+step)
	}
	for _, column := range []*[]float64{&t.Accuracy, &t.Lambda, &t.Rotation, &t.Agility, &t.Jump} {
		*column = padded(*column, more)
	}
	t.Class, t.Ellipse, t.Sensor, t.Readings = padded(t.Class, more), padded(t.Ellipse, more), padded(t.Sensor, more), padded(t.Readings, more)
	return t
}

func padded[T any](column []T, more int) []T {
	if column == nil {
		return nil
	}
	return slices.Concat(column, make([]T, more))
}

func pickRows[T any](column []T, of int, rows []int) (picked []T) {
	width := len(column) / of
	for _, row := range rows {
		picked = append(picked, column[row*width:][:width]...)
	}
	return picked
}
