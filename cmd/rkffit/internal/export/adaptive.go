package export

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat/distuv"
)

// MotionTails names what gives the driving noise its heavy tails.
func (s *sensor) MotionTails() string {
	if r := s.Motion.Regimes; r != nil {
		return fmt.Sprintf("%d regimes", len(r.Factors))
	}
	return fmt.Sprintf("%s, shape %.4g", s.Motion.Family, s.Motion.Shape)
}

func (s *sensor) regimeShares() []float64 {
	shares := s.Motion.Regimes.Shares
	return floats.ScaleTo(make([]float64, len(shares)), 1/floats.Sum(shares), shares)
}

// regimeFactor is motionFactor for regimes.
func (s *sensor) regimeFactor() float64 {
	const level = 0.95
	factors, shares, chi := s.Motion.Regimes.Factors, s.regimeShares(), distuv.ChiSquared{K: float64(s.Axes)}
	return rounded(solveRising(floats.Min(factors), floats.Max(factors), level, func(factor float64) (inside float64) {
		for i, share := range shares {
			inside += share * chi.CDF(chi.Quantile(level)*factor/factors[i])
		}
		return inside
	}), 4)
}

// solveRising finds where f reaches a level, by bisecting the logarithm.
func solveRising(low, high, level float64, f func(float64) float64) float64 {
	for high > low*(1+1e-6) {
		if middle := math.Sqrt(low) * math.Sqrt(high); f(middle) < level {
			low = middle
		} else {
			high = middle
		}
	}
	return low
}

// Redraw is the probability that a step's factor on Q is drawn afresh.
func (s *sensor) Redraw() float64 {
	if r := s.Motion.Regimes; r != nil {
		return 1 / r.Rows
	}
	return 1
}

// SlowVariances returns the variance of the slow error on each axis, for a row that reports no accuracy.
func (s *sensor) SlowVariances() []float64 {
	variances := make([]float64, s.Axes)
	for _, slow := range s.Noise.Slow {
		for axis := 0; axis < s.Axes && len(slow.SD) > 0; axis++ {
			variances[axis] += slow.SD.At(axis) * slow.SD.At(axis)
		}
	}
	return variances
}

// SlowPerAccuracy returns what the slow error's variance gains for each squared unit of a reported accuracy.
func (s *sensor) SlowPerAccuracy() (variance float64) {
	for _, slow := range s.Noise.Slow {
		variance += slow.AccuracyFactor * slow.AccuracyFactor
	}
	return variance
}

// Slack is how far beyond the reach of the top speed noise can put a row, as in the filter.
func (s *sensor) Slack() float64 {
	const sds = 7
	variance := 0.0
	for axis, row := range s.Noise.Scale {
		variance += row[axis] + s.driftVariance(axis)
	}
	return sds * math.Sqrt(variance)
}

// MostVariance is how many times the config's scale an adaptive one may reach, as in the filter.
func (s *sensor) MostVariance() float64 {
	const widest = 1e24
	mean, most := 0.0, s.Noise.Adaptive.MaxSD
	for axis, row := range s.Noise.Scale {
		mean += (row[axis] + s.driftVariance(axis)) / float64(s.Axes)
	}
	if most == 0 {
		return widest
	}
	return min(widest, max(1, most*most/mean))
}
