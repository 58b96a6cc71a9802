package travel

import (
	"math"
	"slices"
)

// A step is a gap, unless the user says otherwise, if it is gapFactor times as long as one that is longer than most.
const (
	gapFactor   = 20
	gapQuantile = 0.9
)

// stretch is the rows from one measured row to another, with no gap between.
type stretch struct{ first, last int }

// split cuts the track at its gaps and its jumps.
func (t *Track) split(maxGap float64) []stretch {
	measured := make([]int, 0, t.Len())
	for row, is := range t.Measured {
		if is {
			measured = append(measured, row)
		}
	}
	if maxGap <= 0 {
		maxGap = gapFactor * t.longStep(measured)
	}
	const slack = 1e-7 // for the rounding of times
	var stretches []stretch
	for i, row := range measured {
		if i == 0 || t.Times[row]-t.Times[measured[i-1]] > maxGap*(1+slack) || t.jumps(measured[i-1], row) {
			stretches = append(stretches, stretch{first: row})
		}
		stretches[len(stretches)-1].last = row
	}
	return stretches
}

func (t *Track) longStep(rows []int) float64 {
	steps := make([]float64, 0, len(rows))
	for i := 1; i < len(rows); i++ {
		if step := t.Times[rows[i]] - t.Times[rows[i-1]]; step > 0 {
			steps = append(steps, step)
		}
	}
	if len(steps) == 0 {
		return math.Inf(1)
	}
	slices.Sort(steps)
	return steps[int(gapQuantile*float64(len(steps)-1))]
}

// jumps reports whether the smoother started afresh between two rows. That leaves a step in
// the path, unless it only dropped the rows before as a false start.
func (t *Track) jumps(from, to int) bool {
	i, _ := slices.BinarySearch(t.Recoveries, from+1)
	if i == len(t.Recoveries) || t.Recoveries[i] > to {
		return false
	}
	for row := from; row >= 0; row-- {
		if t.Measured[row] && !t.Outlier[row] {
			return true
		}
	}
	return false
}
