package tracker

import (
	"cmp"
	"math"
	"slices"

	"github.com/rkffit/rkffit/filter/internal/config"
	"github.com/rkffit/rkffit/filter/internal/sensor"
	"github.com/rkffit/rkffit/filter/internal/state"
	"github.com/rkffit/rkffit/internal/numeric/small"
)

// Screen keeps from a live track the rows that are stale, or out of its reach at the
// config's top speed. The smoother has hindsight, and so a screen of its own.
type Screen struct {
	*Engine
	predicted *Hypothesis
	// last is the latest fresh fix, which has had some repeats. held says that they are stale.
	last    []float64
	repeats int
	held    bool
}

// NewScreen returns nil if the config asks for no screening.
func NewScreen(e *Engine) *Screen {
	if !e.Config.Noise.Stale && e.Config.Motion.MaxSpeed == 0 {
		return nil
	}
	return &Screen{Engine: e, predicted: NewHypothesis(e.Model), last: slices.Repeat([]float64{math.NaN()}, e.Axes)}
}

// IsStale reports whether a row repeats a fix from which the track has moved on. Only the
// next fresh fix could prove an abrupt stop, so a repeat that goes on long enough is believed.
func (s *Screen) IsStale(h *Hypothesis, row *sensor.Measurement) bool {
	if !s.Config.Noise.Stale || row.Reading != nil {
		return false
	}
	if !slices.Equal(row.Values, s.last) {
		copy(s.last, row.Values)
		s.repeats, s.held = 0, false
		return false
	}
	if s.repeats++; s.repeats > Thresholds.LongestHold {
		return false
	}
	if s.held = s.held || !h.Settled || row.Time == h.Time; !s.held {
		s.predicted.CopyFrom(h)
		s.Advance(s.predicted, row, 1)
		s.held = s.Compare(&s.predicted.Belief, s.Sensor.Observe(row))
	}
	return s.held
}

// IsTooFast reports whether a row lies further from the track than the top speed allows.
func (s *Screen) IsTooFast(h *Hypothesis, row *sensor.Measurement) bool {
	speed := s.Config.Motion.MaxSpeed
	if speed == 0 || !h.Settled || h.support < Thresholds.LeastAgreement+s.Settling {
		return false
	} else if r := row.Reading; r != nil && s.Config.Sensors[r.Sensor].Kind.IsRate() {
		return IsTooFastVelocity(s.Model, r)
	}
	// A track that is itself too fast has followed a burst, and would shut out the rows that can bring it back.
	if s.HasRate() {
		if rate := h.Mean[s.Axes : 2*s.Axes]; small.Dot(rate, rate) > speed*speed {
			return false
		}
	}
	o, squares, variance := s.Sensor.Observe(row), 0.0, 0.0
	o.Linearise(h.Mean[:s.Head])
	for axis, move := range o.Residual[:s.Axes] {
		if move != 0 {
			squares, variance = squares+move*move, variance+small.Dot(h.Root.Row(axis), h.Root.Row(axis))
		}
	}
	return math.Sqrt(squares) > speed*(row.Time-h.Time)+Slack(s.NoiseOf(row.Source()))+3*math.Sqrt(variance)
}

// IsTooFastVelocity reports whether a reading is a velocity beyond the config's top speed.
func IsTooFastVelocity(m *state.Model, r *sensor.Reading) bool {
	c := &m.Config.Sensors[r.Sensor]
	return c.Kind.IsRate() && Speed(m, r) > cmp.Or(c.Factor, 1)*m.Config.Motion.MaxSpeed+Slack(&c.Noise)
}

// Speed returns the size of a reading of a velocity.
func Speed(m *state.Model, r *sensor.Reading) float64 {
	if m.Config.Sensors[r.Sensor].Kind == config.SpeedCourse {
		return math.Abs(r.Values[0])
	}
	return math.Sqrt(small.Dot(r.Values, r.Values))
}

// Slack is how far ordinary noise can put two fixes apart.
func Slack(n *config.Noise) float64 {
	variance := 0.0
	for axis, row := range n.Scale {
		variance = variance + row[axis] + n.DriftVariance(axis)
	}
	return Thresholds.SlackSDs * math.Sqrt(variance)
}

// Code saves or restores the screen.
func (s *Screen) Code(c *state.Codec) {
	c.Vector(s.last)
	c.Ints(&s.repeats)
	c.Bools(&s.held)
}
