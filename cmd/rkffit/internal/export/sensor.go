package export

import (
	"cmp"
	"errors"
	"fmt"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/rkffit/rkffit/filter"
	"github.com/rkffit/rkffit/internal/kinematics"
	"github.com/rkffit/rkffit/noise"
)

// gateLevel is the share of a Gaussian inside the gate: the level of the filter's outlier flag.
const gateLevel = 0.999

// sensor is a config whose white noise is fully stated.
type sensor struct {
	filter.Config
	Source   string
	Axes     int
	Location []float64
	// LeftOut names what the target does not carry.
	LeftOut []string
	law     *noise.Law
}

func newSensor(config filter.Config, source string) (*sensor, error) {
	n := config.Noise
	if n.Scale == nil && len(config.Sensors) > 0 {
		return nil, errors.New("this target takes positions from one sensor, and the config has only ranges or other sensors: export it as json")
	}
	if n.Scale == nil || n.Family == "" || n.Shape == 0 && n.Family != noise.Gaussian {
		return nil, errors.New("this target needs noise.family, noise.shape and noise.scale, which the config leaves to be estimated: " +
			"complete it with rkffit calibrate or rkffit fit")
	}
	s := &sensor{Config: config, Source: source, Axes: len(n.Scale), Location: make([]float64, len(n.Scale))}
	copy(s.Location, n.Location)
	var err error
	s.law, err = noise.New(n.Family, n.Shape, s.Axes)
	return s, err
}

func isHeavy(family noise.Family, shape float64) bool {
	return family != "" && family != noise.Gaussian && (family != noise.SGAS || shape < 2)
}

// Heavy reports whether the white noise is other than Gaussian.
func (s *sensor) Heavy() bool { return isHeavy(s.Noise.Family, s.Noise.Shape) }

// HasDrift reports whether the config states a drift in full.
func (s *sensor) HasDrift() bool {
	return s.Noise.Drift != nil && len(s.Noise.Drift.SD) > 0 && s.Noise.Drift.Time > 0
}

// HasPartialDrift reports whether the config states a drift, but leaves part of it to be estimated.
func (s *sensor) HasPartialDrift() bool {
	return s.Noise.Drift != nil && !s.Noise.Drift.IsNone() && !s.HasDrift()
}

// HasMotion reports whether the config states the motion in full.
func (s *sensor) HasMotion() bool {
	m := s.Motion
	if m.Shape == 0 && isHeavy(m.Family, m.Shape) {
		return false
	}
	if m.Model == filter.Matrices {
		return m.F != nil && m.H != nil && m.Q != nil
	}
	return m.Model != "" && len(m.Density) > 0 && (!kinematics.Models[string(m.Model)].Fades || m.Time > 0)
}

// HasRowScales reports whether what the sensor says of a row changes its scale.
func (s *sensor) HasRowScales() bool {
	return s.Noise.AccuracyFactor > 0 || s.Noise.EllipseFactor > 0 || len(s.Noise.ClassFactors) > 0
}

// EllipsePower is the power of a reported semi-axis.
func (s *sensor) EllipsePower() float64 { return cmp.Or(s.Noise.EllipsePower, 1) }

// standIn is the Gaussian that takes the noise's place in a gated Kalman filter.
type standIn struct {
	// Factor times the scale is the covariance.
	Factor float64
	// Gate is a squared Mahalanobis distance, and Rejected the share of the real noise beyond it.
	Gate, Rejected float64
}

// standIn matches the median of η, which exists however heavy the tails are.
func (s *sensor) standIn() standIn {
	g := standIn{Factor: 1, Gate: distuv.ChiSquared{K: float64(s.Axes)}.Quantile(gateLevel), Rejected: 1 - gateLevel}
	if s.Heavy() {
		g.Factor = matchQuantile(s.law, 0.5)
		g.Rejected = s.law.Survival(g.Factor * g.Gate)
	}
	return g
}

// matchQuantile returns the variance of the Gaussian whose η has the same p-quantile as law's.
func matchQuantile(law *noise.Law, p float64) float64 {
	return law.Quantile(p) / distuv.ChiSquared{K: float64(law.Dim())}.Quantile(p)
}

// motionFactor widens heavy-tailed driving noise to a Gaussian with the same 95th
// percentile. Matching the median would make a gated filter reject every manoeuvre.
func (s *sensor) motionFactor() (float64, error) {
	if s.Motion.Regimes != nil {
		return s.regimeFactor(), nil
	}
	if !isHeavy(s.Motion.Family, s.Motion.Shape) {
		return 1, nil
	}
	law, err := noise.New(s.Motion.Family, s.Motion.Shape, s.Axes)
	if err != nil {
		return 0, fmt.Errorf("motion: %w", err)
	}
	return matchQuantile(law, 0.95), nil
}
