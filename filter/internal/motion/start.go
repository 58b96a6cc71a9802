package motion

import (
	"math"

	"gonum.org/v1/gonum/stat"

	"github.com/rkffit/rkffit/filter/internal/state"
	"github.com/rkffit/rkffit/internal/numeric/small"
)

// diffuse is the sd of a state about which nothing is known, in sds of the noise. It
// biases estimates by one part in diffuse², and costs the square roots six digits.
const diffuse = 1e6

// Starter makes the belief that a track begins with.
type Starter struct {
	*Dynamics
	// stated is the config's initial state, without the drift; nil if there is none.
	stated *state.Belief
	// Spread is the sd of a reading on each axis.
	Spread  []float64
	Columns small.Matrix
	// usualSpeed bounds the sd of the first velocity, for each unit of the driving noise's.
	usualSpeed float64
}

// NewStarter returns a starter that also has the dynamics d.
func NewStarter(d *Dynamics) *Starter {
	s := &Starter{Dynamics: d, Spread: make([]float64, d.Axes), Columns: small.New(d.Size, d.stacked.Cols)}
	for axis := range d.Config.Noise.Scale {
		s.Spread[axis] = math.Sqrt(d.Config.Noise.Scale[axis][axis] + d.driftSD[axis]*d.driftSD[axis])
	}
	s.usualSpeed = math.Inf(1)
	if m := &d.Config.Motion; m.Regimes != nil && m.Time > 0 {
		// Twice the stationary sd, which is √(q·time/2). So a still object starts still.
		s.usualSpeed = math.Sqrt(2 * m.Time * max(1, stat.Mean(m.Regimes.Factors, m.Regimes.Shares)))
	}
	if initial := d.Config.Initial; initial != nil {
		stated := state.NewBelief(d.Size)
		s.stated = &stated
		d.place(&stated.Root, 0, state.SemidefiniteRoot(initial.Covariance))
		copy(stated.Mean[d.StateAt:], initial.Mean)
		for axis, row := range d.Config.Motion.H {
			stated.Mean[axis] = small.Dot(row, initial.Mean)
		}
	}
	return s
}

// StartStated sets b to the config's initial state.
func (s *Starter) StartStated(b *state.Belief, angle float64) {
	if s.Resume != nil {
		b.Set(s.Resume)
		return
	}
	s.StartAt(b, s.stated, angle)
}

// StartAt sets b to a belief that lacks the drifts.
func (s *Starter) StartAt(b, fix *state.Belief, angle float64) {
	b.Set(fix)
	s.addDrift(b, angle)
}

// Retrodict moves b back by dt, as the motion would move it on with its velocity reversed.
func (s *Starter) Retrodict(b *state.Belief, dt, angle float64) {
	reverse := func() {
		for i := s.Axes; i < min(2*s.Axes, s.States); i++ {
			b.Mean[i] = -b.Mean[i]
			small.ScaleInto(b.Root.Row(i), b.Root.Row(i), -1)
		}
	}
	if dt > 0 {
		reverse()
		s.Predict(b, dt, angle, 1)
		reverse()
	}
}

// StartDiffuse sets b to know nothing, with rates in proportion to a step of one second.
func (s *Starter) StartDiffuse(b *state.Belief, angle float64) {
	clear(b.Mean)
	clear(b.Root.Data)
	if s.PerRow() {
		s.setDiffuseStates(b)
	} else {
		for axis, spread := range s.Spread {
			b.Root.Set(axis, axis, diffuse*spread)
		}
		s.SetDiffuseRates(b, 1, 0)
	}
	s.addDrift(b, angle)
}

func (s *Starter) setDiffuseStates(b *state.Belief) {
	widest := 0.0
	for i := range s.States {
		widest = max(widest, s.liftedSpread(i))
	}
	for i := range s.States {
		sd := diffuse * (max(widest, 1e-30) + math.Sqrt(s.Config.Motion.Q[i][i]))
		b.Root.Set(s.StateAt+i, i, sd)
		for axis, row := range s.Config.Motion.H {
			b.Root.Set(axis, i, row[i]*sd)
		}
	}
}

// liftedSpread is how far a reading's noise would move a state.
func (s *Starter) liftedSpread(state int) float64 {
	sum := 0.0
	for axis, spread := range s.Spread {
		sum += math.Abs(s.Lift.At(state, axis)) * spread
	}
	return sum
}

// SetDiffuseRates sizes the prior of the rates to the first step, span, so that
// nothing depends on the unit of time. Until that step no row bears on them.
func (s *Starter) SetDiffuseRates(b *state.Belief, span, agility float64) {
	for order := 1; order < s.Kind.Order; order++ {
		for axis, spread := range s.Spread {
			diffusion := s.drivingSD[axis] * math.Pow(span, float64(s.Kind.Order)-0.5)
			sd := diffuse * (spread + diffusion) / math.Pow(span, float64(order))
			if usual := s.drivingSD[axis] * s.usualSpeed; usual < sd && agility == 0 {
				sd = usual
			}
			b.Root.Set(order*s.Axes+axis, order*s.Axes+axis, sd)
		}
	}
}

// addDrift adds the stationary drift to a belief that lacks it, and restores the form of its root.
func (s *Starter) addDrift(b *state.Belief, angle float64) {
	for i := range s.Size {
		copy(s.Columns.Row(i), b.Root.Row(i))
	}
	if s.DriftAt > 0 {
		s.setDrift(&s.Columns, 1, angle)
		s.scaleDrift(&s.Columns, &s.Columns)
	}
	s.startSensorDrifts(&s.Columns)
	small.LQ(&b.Root, &s.Rotation, &s.Columns)
}

// Centre moves a diffuse belief so that it expects the given reading on an axis.
func (s *Starter) Centre(b *state.Belief, axis int, reading float64) {
	gap := reading - b.Mean[axis]
	if !s.PerRow() {
		b.Mean[axis] += gap
		return
	}
	for i := range s.States {
		move := s.Lift.At(i, axis) * gap
		b.Mean[s.StateAt+i] += move
		for other, row := range s.Config.Motion.H {
			b.Mean[other] += row[i] * move
		}
	}
}
