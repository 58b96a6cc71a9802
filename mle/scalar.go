package mle

import "math"

// quartic holds the coefficients of 1, x, …, x⁴.
type quartic [5]float64

// newQuartic interpolates values at x = −2, −1, 0, 1, 2.
func newQuartic(y [5]float64) quartic {
	odd1, odd2 := y[3]-y[1], y[4]-y[0]
	even1, even2 := y[3]+y[1]-2*y[2], y[4]+y[0]-2*y[2]
	return quartic{y[2], (8*odd1 - odd2) / 12, (16*even1 - even2) / 24, (odd2 - 2*odd1) / 12, (even2 - 4*even1) / 24}
}

func (q quartic) at(x float64) float64 { return q[0] + x*(q[1]+x*(q[2]+x*(q[3]+x*q[4]))) }

func (q quartic) slope(x float64) float64 { return q[1] + x*(2*q[2]+x*(3*q[3]+x*4*q[4])) }

// peak returns a local maximum in [lo, hi].
func (q quartic) peak(lo, hi float64) float64 { return bisect(q.slope, lo, hi) }

// bisect returns where f falls through 0, or else the end of [lo, hi] that f's sign leads to.
func bisect(f func(float64) float64, lo, hi float64) float64 {
	a, b := lo, hi
	for range 48 {
		if middle := (a + b) / 2; f(middle) > 0 {
			a = middle
		} else {
			b = middle
		}
	}
	switch {
	case a == lo:
		return lo
	case b == hi:
		return hi
	default:
		return (a + b) / 2
	}
}

// fallingRoot finds where f falls through 0, by secant steps from a guess at the
// root and at the slope there. It returns both, for the next call to start from.
func fallingRoot(f func(float64) float64, x, slope float64) (root, rootSlope float64, found bool) {
	const (
		tolerance = 1e-8
		limit     = 650 // of |x|, whose exponential is needed
	)
	lo, hi, reach := math.Inf(-1), math.Inf(1), 2.0
	y := f(x)
	for i := range 200 {
		if y < 0 {
			hi = x
		} else {
			lo = x
		}
		step := -y / slope
		if math.Abs(step) < tolerance {
			return x + step, slope, true
		}
		switch bracketed := hi-lo < math.Inf(1); {
		case hi-lo < tolerance:
			return x, -1, true
		case bracketed && (!(x+step > lo && x+step < hi) || i > 10 && i%2 == 0):
			step = (lo+hi)/2 - x
		case !bracketed && (!(math.Abs(step) < reach) || step*y < 0 || i > 10):
			step = reach
			if y < 0 {
				step = -reach
			}
			reach = min(2*reach, 64)
		}
		if x += step; math.Abs(x) > limit {
			break
		}
		next := f(x)
		// A steeper slope than the Gaussian's −1 would pass for convergence.
		slope, y = max((next-y)/step, -1), next
	}
	return 0, -1, false
}
