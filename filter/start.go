package filter

import (
	"math"

	"github.com/rkffit/rkffit/internal/numeric/small"
)

// vague is the sd of a state about which nothing is known, in sds of the noise. It
// biases estimates by one part in vague², and costs the square roots six digits.
const vague = 1e6

// starter makes the belief that a track begins with.
type starter struct {
	*dynamics
	// stated is the config's initial state, without the drift; nil if there is none.
	stated *belief
	// spread is the sd of a reading on each axis.
	spread  []float64
	columns small.Matrix
}

func newStarter(d *dynamics) *starter {
	s := &starter{dynamics: d, spread: make([]float64, d.axes), columns: small.New(d.size, d.stacked.Cols)}
	for axis := range d.axes {
		s.spread[axis] = math.Sqrt(d.config.Noise.Scale[axis][axis] + d.driftSD[axis]*d.driftSD[axis])
	}
	if initial := d.config.Initial; initial != nil {
		stated := newBelief(d.size)
		s.stated = &stated
		d.place(&stated.root, 0, initial.Covariance.semidefiniteRoot())
		copy(stated.mean[d.stateAt:], initial.Mean)
		for axis, row := range d.config.Motion.H {
			stated.mean[axis] = small.Dot(row, initial.Mean)
		}
	}
	return s
}

// startStated sets b to the config's initial state.
func (s *starter) startStated(b *belief, angle float64) {
	b.set(s.stated)
	s.addDrift(b, angle)
}

// startVague sets b to know nothing, with rates in proportion to a step of one second.
func (s *starter) startVague(b *belief, angle float64) {
	clear(b.mean)
	clear(b.root.Data)
	if s.perRow() {
		s.setVagueStates(b)
	} else {
		for axis, spread := range s.spread {
			b.root.Set(axis, axis, vague*spread)
		}
		s.setVagueRates(b, 1)
	}
	s.addDrift(b, angle)
}

func (s *starter) setVagueStates(b *belief) {
	widest := 0.0
	for i := range s.states {
		widest = max(widest, s.liftedSpread(i))
	}
	for i := range s.states {
		sd := vague * (max(widest, 1e-30) + math.Sqrt(s.config.Motion.Q[i][i]))
		b.root.Set(s.stateAt+i, i, sd)
		for axis, row := range s.config.Motion.H {
			b.root.Set(axis, i, row[i]*sd)
		}
	}
}

// liftedSpread is how far a reading's noise would move a state.
func (s *starter) liftedSpread(state int) float64 {
	sum := 0.0
	for axis, spread := range s.spread {
		sum += math.Abs(s.lift.At(state, axis)) * spread
	}
	return sum
}

// setVagueRates sizes the prior of the rates to the first step, span, so that
// nothing depends on the unit of time. Until that step no row bears on them.
func (s *starter) setVagueRates(b *belief, span float64) {
	for order := 1; order < s.kind.order; order++ {
		for axis, spread := range s.spread {
			wander := s.drivingSD[axis] * math.Pow(span, float64(s.kind.order)-0.5)
			sd := vague * (spread + wander) / math.Pow(span, float64(order))
			b.root.Set(order*s.axes+axis, order*s.axes+axis, sd)
		}
	}
}

// addDrift adds the stationary drift to a belief that lacks it, and restores the form of its root.
func (s *starter) addDrift(b *belief, angle float64) {
	for i := range s.size {
		copy(s.columns.Row(i), b.root.Row(i))
	}
	if s.driftAt > 0 {
		s.setDrift(&s.columns, 1, angle)
	}
	small.LQ(&b.root, &s.rotation, &s.columns)
}

// centre moves a vague belief so that it expects the given reading on an axis.
func (s *starter) centre(b *belief, axis int, reading float64) {
	gap := reading - b.mean[axis]
	if !s.perRow() {
		b.mean[axis] += gap
		return
	}
	for i := range s.states {
		move := s.lift.At(i, axis) * gap
		b.mean[s.stateAt+i] += move
		for other, row := range s.config.Motion.H {
			b.mean[other] += row[i] * move
		}
	}
}
