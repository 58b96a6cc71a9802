package calibration

import (
	"context"
	"errors"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"

	"github.com/rkffit/rkffit/filter"
	"github.com/rkffit/rkffit/noise"
)

// alone is the calibration of one position sensor as if it were the only one. The joint
// fit starts from these, so that other sensors can only add to what the reference gives.
type alone struct {
	Calibrated
	estimates []Estimate
	// total is the sd on each axis of the error that lasts: the drift, and the slow error that the prior allows.
	total float64
}

// isPlain reports whether the fixes' error seemed steady and white: with no more drift than the prior expects.
func (a *alone) isPlain() bool {
	n := &a.Config.Noise
	return n.Adaptive == nil && (n.Drift.IsNone() || n.Drift.SD[0] < Priors.Drift.Median*math.Sqrt(n.Scale[0][0]))
}

// fitEachAlone does so where the other sensors give only positions and velocities, and something is left to fit.
func (t *task) fitEachAlone(ctx context.Context) error {
	if t.Truth != nil || slices.ContainsFunc(t.sensors, func(s *sensor) bool { return s.kind != filter.Position && !isRate(s.kind) }) {
		return nil
	}
	return inParallel(t.Jobs, len(t.sensors), func(i int) error {
		s, stated := t.sensors[i], t.Stated
		if stated.Noise, stated.Sensors, stated.Axes = *s.noiseIn(&t.stated), nil, 0; s.kind != filter.Position || len(stated.Missing()) == 0 {
			return nil
		}
		if stated.Noise.Scale != nil && stated.Noise.Drift == nil {
			stated.Noise.Drift = &filter.Drift{}
		}
		if stated.Noise.Family == "" { // beside other sensors, any may turn out wrong
			stated.Noise.Family = noise.Student
		}
		tracks, _ := Unwrap(Positions(t.Tracks, s.name), nil, stated.Angles)
		outcome, err := Run(ctx, Request{Tracks: tracks, Stated: stated, Knowledge: t.Knowledge, Jobs: t.Jobs})
		if errors.Is(err, ErrTooLittleData) {
			return nil
		} else if err != nil {
			return err
		}
		s.alone = &alone{Calibrated: Calibrated{Config: outcome.Config, Tracks: tracks, Satellite: outcome.Satellite}, estimates: outcome.Estimates}
		slow, err := s.alone.SlowError(ctx, t.Knowledge, t.Jobs)
		if stated.Noise.Drift == nil && stated.Noise.Slow == nil {
			s.alone.Config.Noise.Slow = slow.Terms
		}
		for _, term := range slow.Terms {
			s.alone.total = math.Hypot(s.alone.total, math.Hypot(term.SD[0], term.AccuracyFactor*s.accuracy))
		}
		if drift := outcome.Config.Noise.Drift; !drift.IsNone() {
			s.alone.total = math.Hypot(s.alone.total, drift.SD[0])
		}
		return err
	})
}

// startFromAlone states the motion that the sensor with the most fixes showed, and sizes each sensor's noise by its own fit.
func (t *task) startFromAlone() (estimates []Estimate) {
	var densest *sensor
	for _, s := range t.sensors {
		if s.alone == nil {
			continue
		}
		for axis, row := range s.alone.Config.Noise.Scale {
			s.roughness[axis] = min(s.roughness[axis], math.Sqrt(row[axis]))
		}
		if densest == nil || s.count > densest.count {
			densest = s
		}
	}
	if densest == nil {
		return nil
	}
	t.stated.Motion, t.stated.Update = densest.alone.Config.Motion, densest.alone.Config.Update
	return slices.DeleteFunc(slices.Clone(densest.alone.estimates), func(e Estimate) bool { return !strings.HasPrefix(e.Name, "motion.") })
}

// addReference gives the reference the noise that it showed alone, and frees its size. Other sensors can show
// more of its drift, but they may be wrong themselves, so that stays within the error that it would state alone.
func (m *model) addReference(s *sensor) {
	stated, own := *s.noiseIn(&m.stated), s.alone.Config.Noise
	if *s.noiseIn(&m.base) = own; m.isTrial {
		s.noiseIn(&m.base).Adaptive = stated.Adaptive // or the choice of a reference would be that of who gains most by it
	}
	if main := MainNoise(&m.stated); main != nil && main != s.noiseIn(&m.stated) {
		n := s.noiseIn(&m.base)
		n.Adaptive, n.Slow, n.Stale = nil, nil, false
	}
	if stated.Scale != nil {
		return
	}
	m.add(s.key(noiseKey), Priors.Report, 1e-2, 2, func(c *filter.Config, v float64) {
		n := s.noiseIn(c)
		if n.Scale = nil; stated.AccuracyFactor == 0 {
			n.AccuracyFactor *= v
		}
		for _, row := range own.Scale {
			n.Scale = append(n.Scale, floats.ScaleTo(make([]float64, len(row)), v*v, row))
		}
	}, func(c *filter.Config) float64 { return s.noiseIn(c).Scale[0][0] })
	if stated.Drift == nil && slices.ContainsFunc(m.sensors, func(o *sensor) bool { return isRate(o.kind) && !o.isSuspect }) {
		m.addWander(s, filter.Drift{}, s.roughness[0], s.alone.total)
	}
}
