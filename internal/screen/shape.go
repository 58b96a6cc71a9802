package screen

import (
	"math"
	"slices"

	"github.com/rkffit/rkffit/internal/numeric/special"
)

// The functions in this file are for at least three whole rows.

// Bends returns each fix's squared distance from the line through its neighbours, as the variance
// on one axis of the white noise that would give it. The ends take their neighbours'.
func (f Fixes) Bends() []float64 {
	m, bends := f.Axes, make([]float64, len(f.Times))
	for i := 1; i+1 < len(bends); i++ {
		share := 0.5
		if span := f.Times[i+1] - f.Times[i-1]; span > 0 {
			share = (f.Times[i] - f.Times[i-1]) / span
		}
		for j := i * m; j < (i+1)*m; j++ {
			off := f.Values[j] - f.Values[j-m] - share*(f.Values[j+m]-f.Values[j-m])
			bends[i] += off * off / (float64(m) * (1 + share*share + (1-share)*(1-share)))
		}
	}
	bends[0], bends[len(bends)-1] = bends[1], bends[len(bends)-2]
	return bends
}

// RunningMedian takes each axis's median over the rows within a reach, which shrinks toward the ends.
func (f Fixes) RunningMedian(reach int) Fixes {
	last := len(f.Times) - 1
	f.Values = medians(f.Values, f.Axes, func(row int) (from, to int) {
		own := min(reach, row, last-row)
		return row - own, row + own
	})
	return f
}

// SlidingMedian takes each column's median over a window that keeps its length, and stops at the ends.
func SlidingMedian(values []float64, columns, reach int) []float64 {
	last := len(values)/columns - 1
	return medians(values, columns, func(row int) (from, to int) {
		from = max(0, min(row-reach, last-2*reach))
		return from, min(last, from+2*reach)
	})
}

func medians(values []float64, columns int, window func(row int) (from, to int)) []float64 {
	result := make([]float64, len(values))
	var part []float64
	for k := range values {
		from, to := window(k / columns)
		part = part[:0]
		for row := from; row <= to; row++ {
			part = append(part, values[row*columns+k%columns])
		}
		result[k] = special.Median(part)
	}
	return result
}

// Excesses returns how much longer each step is than the object could have travelled in it. Its top speed
// is taken as three times what it keeps up over eight rows, which noise hardly adds to, or else as leastSpeed.
func (f Fixes) Excesses(leastSpeed float64) []float64 {
	const span, margin = 8, 3
	calm, speeds := f.RunningMedian(2), []float64{0}
	for i := span; i < len(f.Times); i++ {
		if duration := f.Times[i] - f.Times[i-span]; duration > 0 {
			speeds = append(speeds, calm.distance(i-span, i)/duration)
		}
	}
	top, excesses := max(leastSpeed, margin*special.Quantile(speeds, 0.95)), make([]float64, len(f.Times)-1)
	for i := range excesses {
		excesses[i] = f.distance(i, i+1) - top*(f.Times[i+1]-f.Times[i])
	}
	return excesses
}

// Resolution returns the step to which the fixes were rounded, or 0 if that is far under their noise. The second differences
// of rounded fixes lie on a lattice, so many share the least length. Lengths also show it in a plane that has been turned.
func (f Fixes) Resolution() float64 {
	const tolerance, many = 0.02, 0.05
	lengths := make([]float64, len(f.Times)-2)
	for k := range f.Values[2*f.Axes:] {
		lengths[k/f.Axes] = math.Hypot(lengths[k/f.Axes], f.Values[k]-2*f.Values[k+f.Axes]+f.Values[k+2*f.Axes])
	}
	zero := tolerance * tolerance * special.Quantile(lengths, 0.9)
	first, _ := slices.BinarySearch(lengths, math.Nextafter(zero, math.Inf(1)))
	if first == len(lengths) {
		return 0
	}
	// A lattice leaves nothing between its least length and the next, but for the other axis's step.
	end, _ := slices.BinarySearch(lengths, (1+tolerance)*lengths[first])
	if float64(end-first) < max(4, many*float64(len(lengths))) {
		return 0
	}
	return lengths[first]
}

// Interpolated returns the rows that lie on the line between their neighbours, if a third do while others bend.
func (f Fixes) Interpolated() (rows []int) {
	// Both are ratios of variances. Beside a few gross outliers alone, any row would seem straight.
	const overOthers, overMove = 1e-7, 1e-6
	bends := f.Bends()
	limit := overOthers * special.Quantile(slices.Clone(bends), 0.95)
	for i := 1; i+1 < len(bends); i++ {
		if move := f.distance(i-1, i+1); bends[i] < min(limit, overMove*move*move) {
			rows = append(rows, i)
		}
	}
	if 3*len(rows) < len(bends) || f.Resolution() > 0 {
		return nil
	}
	return rows
}
