package screen

import "math"

// CoherentSpeeds returns, for each row, how fast the fixes around it keep moving one way. From
// successive velocities u and v it takes u·v − 2|u − v|², which is the squared speed on a straight
// course and negative for noise, a spike or a lone leap, and then the median over five rows.
// The velocities are over one step, and again over four, which shows the progress of a winding course.
// Each axis is divided by its unit, and no step counts as shorter than leastStep.
func (f Fixes) CoherentSpeeds(units []float64, leastStep float64) []float64 {
	const window, wide = 5, 4
	rows, speeds := f.wholeRows(), make([]float64, len(f.Times))
	coherence := func(k, span, lag int) (square float64) { // of the velocities that end at k and lag rows before
		a, b, c, d := rows[k-lag-span], rows[k-lag], rows[k-span], rows[k]
		least := float64(span) * leastStep
		first, second := max(least, f.Times[b]-f.Times[a]), max(least, f.Times[d]-f.Times[c])
		for axis, unit := range units {
			u, v := (f.row(b)[axis]-f.row(a)[axis])/(first*unit), (f.row(d)[axis]-f.row(c)[axis])/(second*unit)
			square += u*v - 2*(u-v)*(u-v)
		}
		return square
	}
	for _, span := range [...]int{1, wide} {
		var recent [window]uint64 // floats that are not negative sort as their bits do
		for k := span + 1; k < len(rows); k++ {
			square := coherence(k, span, 1)
			if square > 0 && span == wide { // no faster than the middle step, or one leap would fill several spans
				square = min(square, coherence(k-wide/2, 1, 0))
			}
			if recent[k%window] = 0; square > 0 {
				recent[k%window] = math.Float64bits(square)
			}
			if median := medianOfFive(&recent); median > 0 {
				middle := &speeds[rows[max(0, k-(span+window)/2)]]
				*middle = max(*middle, math.Sqrt(math.Float64frombits(median)))
			}
		}
	}
	return speeds
}

func medianOfFive(v *[5]uint64) uint64 {
	a, b := max(min(v[0], v[1]), min(v[2], v[3])), min(max(v[0], v[1]), max(v[2], v[3]))
	return max(min(a, b), min(max(a, b), v[4]))
}
