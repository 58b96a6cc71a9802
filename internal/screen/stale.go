package screen

import (
	"math"
	"slices"
)

// Stale returns, in order, the rows that repeat a fix while the object moved on.
func (f Fixes) Stale() []int {
	stale := append(f.held(), f.FallenBack()...)
	slices.Sort(stale)
	return slices.Compact(stale)
}

// FallenBack returns the rows at which a tracker falls back to one exact old fix, as it does
// again and again. They are far from the fixes on either side, which are near each other.
func (f Fixes) FallenBack() (stale []int) {
	const leastVisits, far = 3, 4
	type visit struct{ from, to int }
	rows, visits := f.wholeRows(), map[[2]float64][]visit{}
	for from, to := 1, 2; to < len(rows) && f.Axes > 1; to++ {
		if slices.Equal(f.Row(rows[to]), f.Row(rows[from])) {
			continue
		}
		// Rounded fixes also leave and come back, but to the very same values.
		if apart := f.distance(rows[from-1], rows[to]); apart > 0 && f.distance(rows[from], rows[to]) > far*apart {
			place := [2]float64(f.Row(rows[from]))
			visits[place] = append(visits[place], visit{from, to})
		}
		from = to
	}
	for _, all := range visits {
		for i := 0; i < len(all) && len(all) >= leastVisits; i++ {
			stale = append(stale, rows[all[i].from:all[i].to]...)
		}
	}
	return stale
}

// held returns the rows that repeat the one before while the object moved on. The next fresh fix tells:
// after a stop it is one step away, and after a held fix it has leapt ahead. Of the two speeds that those
// accounts imply, the one nearer to the speed on either side wins, unless the leap is too far even for that.
func (f Fixes) held() (stale []int) {
	const faster = 3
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
			isStale = around*around < speed(k)*afterStop && speed(k) < faster*around && !f.isRounding(last, next, resolution)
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
		repeats = slices.Equal(f.Row(rows[i]), f.Row(rows[i-1]))
	}
	for i := 1; i <= len(rows) && repeats; i++ {
		if i == len(rows) || !slices.Equal(f.Row(rows[i]), f.Row(rows[from])) {
			runs, from = append(runs, rows[from:i]), i
		}
	}
	return runs
}

// resolution returns each axis's least change.
func (f Fixes) resolution(runs [][]int) []float64 {
	least := slices.Repeat([]float64{math.Inf(1)}, f.Axes)
	for k := 1; k < len(runs); k++ {
		for axis, v := range f.Row(runs[k][0]) {
			if move := math.Abs(v - f.Row(runs[k-1][0])[axis]); move > 0 {
				least[axis] = min(least[axis], move)
			}
		}
	}
	return least
}

// isRounding reports whether two rows differ by one unit of the last digit at most.
// Rounded values repeat whenever the object is slow, and each of them is a true reading.
func (f Fixes) isRounding(i, j int, resolution []float64) bool {
	for axis, v := range f.Row(i) {
		if math.Abs(v-f.Row(j)[axis]) > 1.001*resolution[axis] {
			return false
		}
	}
	return true
}
