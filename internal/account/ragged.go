package account

import (
	"gonum.org/v1/gonum/floats"

	"github.com/rkffit/rkffit/internal/numeric/special"
)

// A ragged burst has at most longestRagged rows, and flankRows on either side show the course that the object held.
const longestRagged, flankRows = 12, 8

// course is a straight line through some fixes: its position at a row, its velocity, and the fixes' variance about it.
type course struct {
	position, velocity []float64
	variance           float64
}

// courseFrom fits a line to the flank that starts at a row and runs one way. Outliers count for little.
func (f *fit) courseFrom(row, way int) course {
	c := course{position: make([]float64, f.Axes), velocity: make([]float64, f.Axes)}
	var s0, s1, s2, squares float64 // weighted sums of 1, t, t² and the fixes' squares
	off := f.x
	for k := range flankRows {
		i := row + way*k
		weight, t := 1/max(1, f.lambda[i]), (f.Times[i]-f.Times[row])/f.Interval
		floats.SubTo(off, f.Row(i), f.Row(row))
		floats.AddScaled(c.position, weight, off)
		floats.AddScaled(c.velocity, weight*t, off)
		s0, s1, s2, squares = s0+weight, s1+weight*t, s2+weight*t*t, squares+weight*meanSquare(off)
	}
	spread := max(negligible, s2-s1*s1/s0)
	floats.Scale(1/s0, c.position)
	floats.AddScaled(c.velocity, -s1, c.position)
	floats.Scale(1/spread, c.velocity)
	c.variance = max(f.ordinary(row), (squares-s0*meanSquare(c.position)-spread*meanSquare(c.velocity))/s0)
	floats.AddScaled(c.position, -s1/s0, c.velocity)
	floats.Add(c.position, f.Row(row))
	return c
}

// raggedAt returns the run that starts or ends at a leap and best shows a burst, if any does. The fixes of multipath
// scatter about their offset, so that its leaps don't undo each other, but the course after it joins the one before.
func (f *fit) raggedAt(leap int) (best excursion, found bool) {
	const plain = 5 // in variance
	most := 0.0
	for length := 2; length <= longestRagged; length++ {
		for _, from := range []int{leap, leap - length} {
			if to := from + length; from >= flankRows && to+flankRows <= len(f.rows) {
				if size, doubt := f.offCourse(from, to); size > plain*doubt && float64(length)*size/doubt > most {
					best, most = excursion{from, to, size}, float64(length)*size/doubt
				}
			}
		}
	}
	return best, most > 0
}

// offCourse returns the square of a run's mean offset from the line that joins its flanks, and that line's variance.
// The offset is 0 unless every fix shares in it, and the run is brief enough for a burst.
func (f *fit) offCourse(from, to int) (size, doubt float64) {
	before, after := f.courseFrom(from-1, -1), f.courseFrom(to, 1)
	span, calm := (f.Times[to]-f.Times[from-1])/f.Interval, max(before.variance, after.variance)
	velocity, miss := floats.AddTo(make([]float64, f.Axes), before.velocity, after.velocity), make([]float64, f.Axes)
	floats.Scale(0.5, velocity)
	floats.AddScaled(floats.SubTo(miss, after.position, before.position), -span, velocity)
	doubt = calm + meanSquare(miss)/4 + f.squaredGap(before.velocity, after.velocity)*span*span/64 // a turn sags by Δv·span/8

	const straight, leastShare = 15, 0.35
	if span <= 0 || span > 2*float64(to-from) || calm > straight*f.ordinary(from) {
		return 0, doubt
	}
	offsets, mean := make([]float64, 0, (to-from)*f.Axes), make([]float64, f.Axes)
	for i := from; i < to; i++ {
		share := (f.Times[i] - f.Times[from-1]) / f.Interval / span
		for j, v := range f.Row(i) {
			offsets = append(offsets, v-(1-share)*before.position[j]-share*after.position[j])
		}
		floats.AddScaled(mean, 1/float64(to-from), offsets[len(offsets)-f.Axes:])
	}
	for k := 0; k < len(offsets); k += f.Axes {
		if floats.Dot(offsets[k:][:f.Axes], mean) < leastShare*floats.Dot(mean, mean) {
			return 0, doubt
		}
	}
	// A stay at another place scatters no more than its flanks, and little beside its offset. A trip from a place
	// of rest may scatter as much, so one that goes further than multipath does is kept. Travel widens both limits.
	const overFlanks, overScatter, furthest = 2, 50, 1000
	size, scatter, travel := meanSquare(mean), f.scatter(from, to), f.squaredGap(before.position, after.position)
	if scatter > overFlanks*calm && size < min(overScatter*scatter, furthest*calm)+overScatter*travel {
		return size, doubt
	}
	return 0, doubt
}

// scatter is the variance of white noise that would give a run's usual step. A leap or two within it count for nothing.
func (f *fit) scatter(from, to int) float64 {
	var steps []float64
	for i := from + 1; i < to; i++ {
		steps = append(steps, f.squaredGap(f.Row(i-1), f.Row(i))/2)
	}
	return special.Quantile(steps, 0.4)
}
