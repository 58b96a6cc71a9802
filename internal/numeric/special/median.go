package special

import (
	"cmp"
	"slices"
)

// Median returns the upper median, or 0 if there are no values. It sorts its argument.
func Median(values []float64) float64 { return Quantile(values, 0.5) }

// MedianStep returns the median of the positive steps between times, or 1 if there is none.
func MedianStep(times []float64) float64 {
	steps := make([]float64, 0, len(times))
	for i := 1; i < len(times); i++ {
		if times[i] > times[i-1] {
			steps = append(steps, times[i]-times[i-1])
		}
	}
	return cmp.Or(Median(steps), 1)
}

// Quantile returns the value that a share of the others are under, or 0 if there are none. It sorts its argument.
func Quantile(values []float64, share float64) float64 {
	if len(values) == 0 {
		return 0
	}
	slices.Sort(values)
	return values[min(len(values)-1, int(share*float64(len(values))))]
}
