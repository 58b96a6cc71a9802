//nolint:revive // package filter documents these types
package config

import (
	"cmp"
	"slices"
)

// MaxRegimes bounds the regimes of the motion.
const MaxRegimes = 16

type Regimes struct {
	Factors []float64 `json:"factors"`
	Shares  []float64 `json:"shares"`
	Rows    float64   `json:"rows"`
}

type Adaptive struct {
	Rows      float64 `json:"rows"`
	PriorRows float64 `json:"prior_rows"`
	MaxSD     float64 `json:"max_sd,omitempty"`
}

type Slow struct {
	SD             PerAxis `json:"sd,omitempty"`
	AccuracyFactor float64 `json:"accuracy_factor,omitempty"`
	Time           float64 `json:"time,omitempty"`
	Rows           float64 `json:"rows,omitempty"`
}

// Variance returns the term's variance on an axis, at a row that reports some accuracy, or 0 for none.
func (s *Slow) Variance(axis int, accuracy float64) float64 {
	variance := 0.0
	if len(s.SD) > 0 {
		variance = s.SD.At(axis) * s.SD.At(axis)
	}
	if reported := s.AccuracyFactor * accuracy; reported > 0 && reported < 1e30 {
		variance += reported * reported
	}
	return variance
}

// DriftVariance returns that of an axis, or 0 if no drift is stated.
func (n *Noise) DriftVariance(axis int) float64 {
	if n.Drift == nil || len(n.Drift.SD) == 0 {
		return 0
	}
	return n.Drift.SD.At(axis) * n.Drift.SD.At(axis)
}

// MostVariance returns how many times the scale an adaptive one may reach.
func (n *Noise) MostVariance() float64 {
	const widest = 1e24 // so that no run of outliers makes it overflow
	if n.Adaptive.MaxSD == 0 {
		return widest
	}
	mean := 0.0
	for axis, row := range n.Scale {
		mean += row[axis] / float64(len(row))
		mean += n.DriftVariance(axis) / float64(len(row))
	}
	return min(widest, max(1, n.Adaptive.MaxSD*n.Adaptive.MaxSD/mean))
}

func (c *Config) adaptiveFault(axes int) *configError {
	m, n := &c.Motion, &c.Noise
	switch {
	case m.Regimes != nil && m.Family != "" && !isShapeless(m.Family):
		return faultAt("motion.regimes", "can't go with a heavy-tailed motion.family: keep one of the two")
	case m.MaxSpeed != 0 && m.Model == Matrices:
		return faultAt("motion.max_speed", "does not belong to \"model: %s\", which has no clock", Matrices)
	case n.Adaptive != nil && len(n.Skew) > 0:
		return faultAt("noise.adaptive", "can't go with noise.skew")
	case n.Adaptive != nil && !(n.Adaptive.Rows >= 1 && n.Adaptive.Rows <= 1e9 && n.Adaptive.PriorRows >= 1e-3 && n.Adaptive.PriorRows <= 1e9):
		return faultAt("noise.adaptive", "needs rows from 1 to 1e9, and prior_rows from 0.001 to 1e9")
	}
	for i, s := range c.Sensors {
		if s.Noise.leads() && i != c.mainSensor() {
			return faultAt(SensorKey(i)+".noise", "takes no adaptive, slow or stale: those belong to one position sensor")
		}
	}
	if led, name := c.WithMainSensor(); name != "" {
		if err := led.adaptiveFault(axes); err != nil {
			err.key = subKey(SensorKey(c.mainSensor()), err.key)
			return err
		}
	}
	faults := []*configError{m.Regimes.fault(), checkSizes("motion.max_speed", m.MaxSpeed)}
	if n.Adaptive != nil {
		faults = append(faults, checkSizes("noise.adaptive.max_sd", n.Adaptive.MaxSD))
	}
	for i := range n.Slow {
		faults = append(faults, n.Slow[i].fault(axes))
	}
	return cmp.Or(faults...)
}

func (r *Regimes) fault() *configError {
	const key = "motion.regimes"
	switch {
	case r == nil:
		return nil
	case len(r.Factors) == 0 || len(r.Factors) > MaxRegimes || len(r.Shares) != len(r.Factors):
		return faultAt(key, "needs from 1 to %d factors, and a share for each", MaxRegimes)
	case !slices.IsSorted(r.Factors) || !(r.Factors[0] >= 1e-30 && r.Factors[len(r.Factors)-1] <= 1e30):
		return faultAt(key+".factors", "must be in rising order, from 1e-30 to 1e30")
	case !(slices.Min(r.Shares) >= 1e-30 && slices.Max(r.Shares) <= 1e30):
		return faultAt(key+".shares", "must be from 1e-30 to 1e30")
	case !(r.Rows >= 1 && r.Rows <= 1e9):
		return faultAt(key+".rows", "must be from 1 to 1e9, not %g", r.Rows)
	}
	return nil
}

func (s *Slow) fault(axes int) *configError {
	const key = "noise.slow"
	switch {
	case len(s.SD) == 0 && s.AccuracyFactor == 0:
		return faultAt(key, "each term needs sd or accuracy_factor")
	case (s.Time == 0) == (s.Rows == 0):
		return faultAt(key, "each term needs time or rows, and not both")
	case len(s.SD) > 1 && axes > 0 && len(s.SD) != axes:
		return faultAt(key, "sd must have one number or %d, not %d", axes, len(s.SD))
	case len(s.SD) > 0 && slices.Max(s.SD) > 1e100:
		return faultAt(key, "sd can't exceed 1e100")
	}
	return checkSizes(key, append(slices.Clone(s.SD), s.AccuracyFactor, s.Time, s.Rows)...)
}
