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

func (f Fixes) row(i int) []float64 { return f.Values[i*f.Axes:][:f.Axes] }

func (f Fixes) wholeRows() []int {
	rows := make([]int, 0, len(f.Times))
	for i := range f.Times {
		if !slices.ContainsFunc(f.row(i), math.IsNaN) {
			rows = append(rows, i)
		}
	}
	return rows
}

func (f Fixes) distance(i, j int) float64 {
	squares := 0.0
	for axis, v := range f.row(i) {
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

// WildAtStart returns the rows, before the first few tame ones, that lie some times further
// from the middle of the first nine than most of those do.
func (f Fixes) WildAtStart(few int, further float64) (wild []int) {
	const count = 9
	rows := Fixes{Axes: f.Axes, Times: f.Times[:min(len(f.Times), 10*count)], Values: f.Values}.wholeRows()
	if len(rows) < count {
		return nil
	}
	distances := make([]float64, count)
	for axis := range f.Axes {
		values := make([]float64, count)
		for k := range values {
			values[k] = f.row(rows[k])[axis]
		}
		middle := special.Median(slices.Clone(values))
		for k, v := range values {
			distances[k] = math.Hypot(distances[k], v-middle)
		}
	}
	usual := special.Median(slices.Clone(distances))
	for k, row := range rows[:count] {
		if k-len(wild) < few && usual > 0 && distances[k] > further*usual {
			wild = append(wild, row)
		}
	}
	return wild
}
