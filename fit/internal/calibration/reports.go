package calibration

import (
	"cmp"
	"maps"
	"math"

	"github.com/rkffit/rkffit/filter"
)

// addReports frees the factors on what the sensor says of each row.
func (m *model) addReports(s *sensor) {
	stated := s.noiseIn(&m.base)
	if s.accuracy > 0 && stated.AccuracyFactor == 0 {
		m.add(s.key("noise.accuracy_factor"), Priors.Report, 1e-6, 1e6, func(c *filter.Config, v float64) {
			s.noiseIn(c).AccuracyFactor = min(v*math.Sqrt(meanVariance(s.noiseIn(c).Scale)), s.bound.limit()) / s.accuracy
		}, func(c *filter.Config) float64 { return s.noiseIn(c).AccuracyFactor })
	}
	if s.major > 0 && stated.EllipseFactor == 0 {
		m.addEllipse(s)
	}
	for i, class := range s.classes {
		// While the scale is free, it is that of the commonest class.
		if len(stated.ClassFactors) == 0 && (i > 0 || stated.Scale != nil) {
			m.add(s.key("noise.class_factors[%q]", class), Priors.Report, 1e-6, 1e6, func(c *filter.Config, v float64) {
				factors := map[string]float64{s.classes[0]: 1}
				maps.Copy(factors, s.noiseIn(c).ClassFactors)
				factors[class], s.noiseIn(c).ClassFactors = v, factors
			}, func(c *filter.Config) float64 { return s.noiseIn(c).ClassFactors[class] })
		}
	}
}

// addEllipse takes the sensor at its word, or widens that. Poor fixes tend to repeat each other's
// error, so they look better than they are, and only the truth can show that an ellipse is too large.
func (m *model) addEllipse(s *sensor) {
	least := cmp.Or(m.EllipseSD, math.Sqrt(0.5))
	prior := Normal{least, Priors.Report.SD}
	if s.noiseIn(&m.base).EllipseFloor = Priors.EllipseFloor * s.major; m.ErrorsOnly {
		least = 1e-6
		m.add(s.key("noise.ellipse_power"), Priors.Report, 0.01, 1.5,
			func(c *filter.Config, v float64) { s.noiseIn(c).EllipsePower = v }, func(c *filter.Config) float64 { return s.noiseIn(c).EllipsePower })
		m.add(s.key("noise.ellipse_floor"), Normal{Priors.EllipseFloor, 1}, 1e-6, 1e6,
			func(c *filter.Config, v float64) { s.noiseIn(c).EllipseFloor = v * s.major }, func(c *filter.Config) float64 { return s.noiseIn(c).EllipseFloor })
	}
	m.add(s.key("noise.ellipse_factor"), prior, least, 1e6, func(c *filter.Config, v float64) {
		s.noiseIn(c).EllipseFactor = v * math.Pow(s.major, 1-cmp.Or(s.noiseIn(c).EllipsePower, 1))
	}, func(c *filter.Config) float64 { return s.noiseIn(c).EllipseFactor })
}
