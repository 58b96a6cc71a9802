package export

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/rkffit/rkffit/filter"
	"github.com/rkffit/rkffit/noise"
)

// leftOut returns a line for each part of a config that a target does not carry, and that its template does not explain.
func (s *sensor) leftOut(target Target) (lines []string) {
	c := &s.Config
	note := func(present bool, format string, values ...any) {
		if present {
			lines = append(lines, fmt.Sprintf(format, values...))
		}
	}
	python := target == FilterPy
	note(len(c.Sensors) > 0, "sensors: only the positions that the key noise describes are exported.")
	note(c.Vertical != nil, "vertical: heights have a model of their own, which can be exported as a config of one axis.")
	for _, angle := range c.Angles {
		note(true, "angles: axis %d wraps at %g, so unwrap its measurements first.", angle.Axis, angle.Period)
	}
	note(c.Noise.Latency != 0, "noise.latency: take %g s off each stamp first.", c.Noise.Latency)
	note(isSkewed(c) && !python, "noise.skew: the offset is the noise's median, and the long tail on one side is not expressed.")
	if python && s.HasMotion() {
		return lines
	}
	note(c.Motion.Regimes != nil, "motion.regimes: one steady Q stands in for levels of agility that persist.")
	note(c.Motion.MaxSpeed > 0, "motion.max_speed: drop fixes that lie further off than %g units a second allow.", c.Motion.MaxSpeed)
	note(c.Noise.Adaptive != nil, "noise.adaptive: the scale is the config's own throughout, and does not follow the track.")
	note(c.Noise.Stale, "noise.stale: drop a fix that repeats while the object moves.")
	note(len(c.Noise.Slow) > 0, "noise.slow: for honest ellipses, add %.4g to the variances of the estimated position.", s.SlowVariances())
	note(s.SlowPerAccuracy() > 0, "noise.slow: to each, also add %.4g times the square of the reported accuracy.", s.SlowPerAccuracy())
	return lines
}

func isSkewed(c *filter.Config) bool {
	for _, v := range c.Noise.Skew {
		if v != 0 {
			return true
		}
	}
	return false
}

// centreOnMedian moves Location to the median of skewed noise, for a target whose noise is symmetric.
func (s *sensor) centreOnMedian() error {
	for axis, skew := range s.Noise.Skew {
		marginal, err := noise.NewSkewedDistribution(s.Noise.Family, s.Noise.Shape, []float64{0}, []float64{math.Abs(skew)},
			mat.NewSymDense(1, []float64{s.Noise.Scale[axis][axis]}))
		if err != nil {
			return err
		}
		if skew != 0 {
			median := solveRising(1e-9*math.Abs(skew), 1e30*math.Abs(skew), 0.5, func(x float64) float64 { return marginal.MarginalCDF(0, x) })
			s.Location[axis] += math.Copysign(rounded(median, 4), skew)
		}
	}
	return nil
}
