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

// Select returns the value that sorting would put at an index, by Hoare's method. It reorders the values, none of which may be NaN.
func Select(values []float64, index int) float64 {
	for low, high := 0, len(values)-1; low < high; {
		pivot, i, j := values[index], low, high
		for i <= j {
			for values[i] < pivot {
				i++
			}
			for pivot < values[j] {
				j--
			}
			if i <= j {
				values[i], values[j] = values[j], values[i]
				i, j = i+1, j-1
			}
		}
		if j < index {
			low = i
		}
		if index < i {
			high = j
		}
	}
	return values[index]
}
