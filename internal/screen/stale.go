package screen

import (
	"math"
	"slices"
)

// Stale returns the rows that repeat a fix while the object moved on. The next fresh fix tells: after
// a stop it is one step away, and after a held fix it has leapt ahead. Of the two speeds that
// those accounts imply, the one nearer to the speed on either side wins.
func (f Fixes) Stale() (stale []int) {
	runs := f.runs()
	if len(runs) == 0 {
		return nil
	}
	resolution, lastStale := f.resolution(runs), 0
	speed := func(k int) float64 { // from run k to the next, if each fix is as old as its first row
		if k < 0 || k+1 >= len(runs) {
			return 0
		}
		return f.distance(runs[k][0], runs[k+1][0]) / (f.Times[runs[k+1][0]] - f.Times[runs[k][0]])
	}
	for k, run := range runs {
		first, last := run[0], run[len(run)-1]
		isStale := len(run) <= lastStale || f.Times[last] == f.Times[first]
		if k+1 < len(runs) && f.Times[last] > f.Times[first] {
			next, around := runs[k+1][0], max(speed(k-1), speed(k+1))
			afterStop := f.distance(last, next) / (f.Times[next] - f.Times[last])
			isStale = around*around < speed(k)*afterStop && !f.isRounding(last, next, resolution)
		}
		if lastStale = 0; isStale {
			stale, lastStale = append(stale, run[1:]...), len(run)
		}
	}
	return stale
}

// runs groups the whole rows that have the same values. It returns nil if no row repeats.
func (f Fixes) runs() (runs [][]int) {
	rows, from, repeats := f.wholeRows(), 0, false
	for i := 1; i < len(rows) && !repeats; i++ {
		repeats = slices.Equal(f.row(rows[i]), f.row(rows[i-1]))
	}
	for i := 1; i <= len(rows) && repeats; i++ {
		if i == len(rows) || !slices.Equal(f.row(rows[i]), f.row(rows[from])) {
			runs, from = append(runs, rows[from:i]), i
		}
	}
	return runs
}

// resolution returns each axis's least change.
func (f Fixes) resolution(runs [][]int) []float64 {
	least := slices.Repeat([]float64{math.Inf(1)}, f.Axes)
	for k := 1; k < len(runs); k++ {
		for axis, v := range f.row(runs[k][0]) {
			if move := math.Abs(v - f.row(runs[k-1][0])[axis]); move > 0 {
				least[axis] = min(least[axis], move)
			}
		}
	}
	return least
}

// isRounding reports whether two rows differ by one unit of the last digit at most.
// Rounded values repeat whenever the object is slow, and each of them is a true reading.
func (f Fixes) isRounding(i, j int, resolution []float64) bool {
	for axis, v := range f.row(i) {
		if math.Abs(v-f.row(j)[axis]) > 1.001*resolution[axis] {
			return false
		}
	}
	return true
}
