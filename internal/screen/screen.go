// Package screen judges a track's raw fixes by their geometry alone, with no model.
package screen

import (
	"math"
	"slices"

	"github.com/rkffit/rkffit/internal/numeric/special"
)

// Fixes is a track's rows, with NaN where a value is missing. Only whole rows are judged.
type Fixes struct {
	Axes          int
	Times, Values []float64
}

// Row returns the values of row i.
func (f Fixes) Row(i int) []float64 { return f.Values[i*f.Axes:][:f.Axes] }

func (f Fixes) wholeRows() []int {
	rows := make([]int, 0, len(f.Times))
	for i := range f.Times {
		if !slices.ContainsFunc(f.Row(i), math.IsNaN) {
			rows = append(rows, i)
		}
	}
	return rows
}

func (f Fixes) distance(i, j int) float64 {
	squares := 0.0
	for axis, v := range f.Row(i) {
		move := v - f.Values[j*f.Axes+axis]
		squares += move * move
	}
	return math.Sqrt(squares)
}

// Without returns a copy of the values, with some rows made missing.
func (f Fixes) Without(rows []int) []float64 {
	values := slices.Clone(f.Values)
	for _, i := range rows {
		for axis := range f.Axes {
			values[i*f.Axes+axis] = math.NaN()
		}
	}
	return values
}

// TooFast returns the fewest rows to leave out so that no step between the others is
// longer than the speed allows, with some slack for noise.
func (f Fixes) TooFast(speed, slack float64) (dropped []int) {
	const lookBack = 2000 // rows further apart are taken to be within reach, which bounds the work
	rows := f.wholeRows()
	// The longest chain that ends at each row, the row before it there, and the end of the longest so far.
	length, before, best := make([]int, len(rows)), make([]int, len(rows)), make([]int, len(rows))
	for j, row := range rows {
		length[j], before[j], best[j] = 1, -1, j
		for i := j - 1; i >= 0 && length[best[i]] >= length[j]; i-- {
			if j-i > lookBack {
				length[j], before[j] = length[best[i]]+1, best[i]
			} else if length[i] >= length[j] && f.distance(rows[i], row) <= speed*(f.Times[row]-f.Times[rows[i]])+slack {
				length[j], before[j] = length[i]+1, i
			}
		}
		if j > 0 && length[best[j-1]] >= length[j] {
			best[j] = best[j-1]
		}
	}
	for j, kept := len(rows)-1, len(rows); j >= 0; j-- {
		if kept == len(rows) {
			kept = best[j]
		}
		if j == kept {
			kept = before[j]
		} else {
			dropped = append(dropped, rows[j])
		}
	}
	slices.Reverse(dropped)
	return dropped
}

// Absurd returns the rows with a value that is a million times as far from those around it as the
// middle half of its column is wide. No motion is like that, and the others' digits would not survive it.
func (f Fixes) Absurd() (absurd []int) {
	const vast, reach = 1e6, 5
	for axis := range f.Axes {
		var rows []int
		var column []float64
		for i := range f.Times {
			if v := f.Row(i)[axis]; !math.IsNaN(v) {
				rows, column = append(rows, i), append(column, v)
			}
		}
		order := slices.Clone(column)
		limit := vast * (special.Quantile(order, 0.75) - special.Quantile(order, 0.25))
		if !(limit > 0) || order[len(order)-1]-order[0] <= limit {
			continue
		}
		for k, usual := range SlidingMedian(column, 1, reach) {
			if math.Abs(column[k]-usual) > limit {
				absurd = append(absurd, rows[k])
			}
		}
	}
	slices.Sort(absurd)
	return slices.Compact(absurd)
}

// Whole returns the rows that have every value, and their numbers.
func (f Fixes) Whole() (whole Fixes, rows []int) {
	rows = f.wholeRows()
	whole = Fixes{Axes: f.Axes, Times: make([]float64, 0, len(rows)), Values: make([]float64, 0, len(rows)*f.Axes)}
	for _, i := range rows {
		whole.Times, whole.Values = append(whole.Times, f.Times[i]), append(whole.Values, f.Row(i)...)
	}
	return whole, rows
}

// Unwrap lets an angle run on past the end of its period. Each value takes the turn nearest
// to the median of the few before it, so that an outlier slips no turn.
func (f Fixes) Unwrap(axis int, period float64) {
	const memory = 3
	var recent []float64
	for i := axis; axis < f.Axes && i < len(f.Values); i += f.Axes {
		if v := &f.Values[i]; !math.IsNaN(*v) {
			if len(recent) > 0 {
				centre := special.Median(slices.Clone(recent))
				*v = centre + math.Remainder(*v-centre, period)
			}
			recent = append(recent[max(0, len(recent)+1-memory):], *v)
		}
	}
}
