package screen

import (
	"math"
	"slices"

	"github.com/rkffit/rkffit/internal/numeric/special"
)

// side is how many fixes on each side of a row judge it.
const side = 5

// around returns the whole rows near one, at different times, with their numbers and the place of that one, or −1.
func (f Fixes) around(row int) (near Fixes, rows []int, at int) {
	near.Axes = f.Axes
	for i := max(0, row-3*side); i < min(len(f.Times), row+3*side); i++ {
		if last := len(rows) - 1; !slices.ContainsFunc(f.row(i), math.IsNaN) && (last < 0 || f.Times[i] > near.Times[last]) {
			near.Times, near.Values, rows = append(near.Times, f.Times[i]), append(near.Values, f.row(i)...), append(rows, i)
		}
	}
	return near, rows, slices.Index(rows, row)
}

// Excursion returns the row at which the fixes are back on course, if they leave it at this
// one for up to three rows, and otherwise 0.
func (f Fixes) Excursion(row int) (back int) {
	const longest, clearly = 3, 4
	near, rows, at := f.around(row)
	for end := at + 1; at >= 2 && end <= at+longest && end+1 < len(rows); end++ {
		off := func(i int) (distance float64) { // the line through the fixes on either side
			share := (near.Times[i] - near.Times[at-1]) / (near.Times[end] - near.Times[at-1])
			for axis, from := range near.row(at - 1) {
				distance = math.Hypot(distance, near.row(i)[axis]-from-share*(near.row(end)[axis]-from))
			}
			return distance
		}
		if min(off(at), off(end-1)) > clearly*max(off(at-2), off(end+1)) {
			return rows[end]
		}
	}
	return 0
}

// Manoeuvre returns the size of a lasting change of velocity that begins at a row, and the time of the
// step there. The size is 0 if the fixes on neither side are coherent, or if that step is a leap beyond the change.
func (f Fixes) Manoeuvre(row int) (change, step float64) {
	const leap = 3
	near, _, at := f.around(row)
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
