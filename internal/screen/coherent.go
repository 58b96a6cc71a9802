package screen

import (
	"math"
	"slices"

	"github.com/rkffit/rkffit/internal/numeric/special"
)

// CoherentSpeeds returns, for each row, how fast the fixes around it keep moving one way. From
// successive velocities u and v it takes u·v − 2|u − v|², which is the squared speed on a straight
// course and negative for noise, a spike or a lone leap, and then the median over five rows.
// Each axis is divided by its unit, and no step counts as shorter than leastStep.
func (f Fixes) CoherentSpeeds(units []float64, leastStep float64) []float64 {
	const window = 5
	rows, speeds := f.wholeRows(), make([]float64, len(f.Times))
	var recent [window]float64
	for k := 2; k < len(rows); k++ {
		a, b, c := rows[k-2], rows[k-1], rows[k]
		first, second, square := max(leastStep, f.Times[b]-f.Times[a]), max(leastStep, f.Times[c]-f.Times[b]), 0.0
		for axis, unit := range units {
			u, v := (f.row(b)[axis]-f.row(a)[axis])/(first*unit), (f.row(c)[axis]-f.row(b)[axis])/(second*unit)
			square += u*v - 2*(u-v)*(u-v)
		}
		recent[k%window] = square
		sorted := recent
		if slices.Sort(sorted[:]); sorted[window/2] > 0 {
			speeds[rows[max(0, k-1-window/2)]] = math.Sqrt(sorted[window/2])
		}
	}
	return speeds
}

// Manoeuvre returns the size of a lasting change of velocity that begins at a row, and the time of the
// step there. The size is 0 if the fixes on neither side are coherent, or if that step is a leap beyond the change.
func (f Fixes) Manoeuvre(row int) (change, step float64) {
	const side, leap = 5, 3
	near, at := Fixes{Axes: f.Axes}, -1
	for i := max(0, row-3*side); i < min(len(f.Times), row+3*side); i++ {
		if last := len(near.Times) - 1; !slices.ContainsFunc(f.row(i), math.IsNaN) && (last < 0 || f.Times[i] > near.Times[last]) {
			if near.Times, near.Values = append(near.Times, f.Times[i]), append(near.Values, f.row(i)...); i == row {
				at = last + 1
			}
		}
	}
	if at < 2 || at+2 >= len(near.Times) {
		return 0, 0
	}
	surprise := 0.0
	for axis := range f.Axes {
		velocities := make([]float64, len(near.Times))
		for i := 1; i < len(velocities); i++ {
			velocities[i] = (near.row(i)[axis] - near.row(i - 1)[axis]) / (near.Times[i] - near.Times[i-1])
		}
		first := velocities[at]
		before := special.Median(velocities[max(1, at-side):at])
		change = math.Hypot(change, special.Median(velocities[at:min(at+side, len(velocities))])-before)
		surprise = math.Hypot(surprise, first-before)
	}
	speeds := near.CoherentSpeeds(slices.Repeat([]float64{1}, f.Axes), 0)
	if change = min(change, 2*slices.Max(speeds[max(0, at-side):min(at+side, len(speeds))])); surprise > leap*change {
		return 0, 0
	}
	return change, near.Times[at] - near.Times[at-1]
}
