package export

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/rkffit/rkffit/filter"
	"github.com/rkffit/rkffit/noise"
)

// leftOut returns a line for each part of a config that a target does not carry, and that its template does not explain.
func leftOut(c *filter.Config, target Target) (lines []string) {
	note := func(present bool, format string, values ...any) {
		if present {
			lines = append(lines, fmt.Sprintf(format, values...))
		}
	}
	python := target == FilterPy
	note(len(c.Sensors) > 0, "sensors: only the positions that the key noise describes are exported.")
	for _, angle := range c.Angles {
		note(true, "angles: axis %d wraps at %g, so unwrap its measurements first.", angle.Axis, angle.Period)
	}
	note(isSkewed(c) && !python, "noise.skew: the offset is the noise's median, and the long tail on one side is not expressed.")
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
			low, high := 1e-9*math.Abs(skew), 1e30*math.Abs(skew)
			for high > low*(1+1e-6) {
				if middle := math.Sqrt(low) * math.Sqrt(high); marginal.MarginalCDF(0, middle) < 0.5 {
					low = middle
				} else {
					high = middle
				}
			}
			s.Location[axis] += math.Copysign(rounded(low, 4), skew)
		}
	}
	return nil
}
