package special

import "slices"

// Median returns the upper median, or 0 if there are no values. It sorts its argument.
func Median(values []float64) float64 {
	if len(values) == 0 {
		return 0
	}
	slices.Sort(values)
	return values[len(values)/2]
}
