package screen

import (
	"math"
)

// CoherentSpeeds returns, for each row, how fast the fixes around it keep moving one way. From
// successive velocities u and v it takes u·v − 2|u − v|², which is the squared speed on a straight
// course and negative for noise, a spike or a lone leap, and then the median over five rows.
// Each axis is divided by its unit, and no step counts as shorter than leastStep.
func (f Fixes) CoherentSpeeds(units []float64, leastStep float64) []float64 {
	const window = 5
	rows, speeds := f.wholeRows(), make([]float64, len(f.Times))
	var recent [window]uint64 // floats that are not negative sort as their bits do
	for k := 2; k < len(rows); k++ {
		a, b, c := rows[k-2], rows[k-1], rows[k]
		first, second, square := max(leastStep, f.Times[b]-f.Times[a]), max(leastStep, f.Times[c]-f.Times[b]), 0.0
		for axis, unit := range units {
			u, v := (f.row(b)[axis]-f.row(a)[axis])/(first*unit), (f.row(c)[axis]-f.row(b)[axis])/(second*unit)
			square += u*v - 2*(u-v)*(u-v)
		}
		if recent[k%window] = 0; square > 0 {
			recent[k%window] = math.Float64bits(square)
		}
		if median := medianOfFive(&recent); median > 0 {
			speeds[rows[max(0, k-1-window/2)]] = math.Sqrt(math.Float64frombits(median))
		}
	}
	return speeds
}

func medianOfFive(v *[5]uint64) uint64 {
	a, b := max(min(v[0], v[1]), min(v[2], v[3])), min(max(v[0], v[1]), max(v[2], v[3]))
	return max(min(a, b), min(max(a, b), v[4]))
}
