// Package account finds how far each step of a track may move. It starts from the account in which
// the object went where the fixes say, and gives up only the motion that the rows don't bear out.
//
// Its model is a cheap one, in which all axes are alike and the error is white:
//
//	velocity gains  N(0, agility·own·dt)
//	position gains  velocity·dt + N(0, walk·own·dt + leap)
//	a fix is        position + N(0, noise·λ)
//
// Agility, walk and noise are fields, which change smoothly along the track. The factors own and λ, and
// the leap, belong to one step or row, and have heavy tails. Time counts in median steps.
//
// The walk and the leap are motion that the sampling doesn't resolve, such as a hop between two stays. Each pass runs de
// Jong and Koopman's disturbance smoother, which gives the slope of the likelihood in every variance at once, and moves each
// a step that way.
package account

import (
	"math"

	"github.com/rkffit/rkffit/internal/screen"
)

// LeastRows is the fewest fixes of which an account can be given.
const LeastRows = 5

// Passes is how many times Fit smooths the fixes.
const Passes = 24

// Model is what is stated of the motion and the noise. Sizes are in units of the stated noise.
type Model struct {
	// Interval is the median time between fixes, and Fade the time in which a velocity fades to 1/e. It may be infinite.
	Interval, Fade float64
	// Variances has each row's noise over the usual, as far as the sensor reports it.
	Variances []float64
	// The usual noise's variance is fitted between LeastNoise and MostNoise.
	LeastNoise, MostNoise float64
	// Drift is the variance that the sensor's drift gains in an interval, over the noise's.
	Drift float64
	// Tail is the degrees of freedom of a Student's t like the noise, or 0 if that is Gaussian.
	Tail float64
	// HasBursts allows runs of rows to be wrong together.
	HasBursts bool
}

// Step is the account of one fix, and of the step to it.
type Step struct {
	// Driven is the variance that the driving noise gives the position in an interval. Own is the part of it, as a
	// factor, that belongs to this step alone. Jump is the variance of the position's direct move in the whole step.
	Driven, Own, Jump float64
	// Noise is the variance of the usual noise there, and Lambda the row's own factor on it. In a burst that is infinite.
	Noise, Lambda float64
}

// fit is the state of the search.
type fit struct {
	screen.Fixes
	Model
	*smoother

	agility, walk, noise field
	own, leap, lambda    []float64
	// level multiplies the noise's field, and leastLeap is the scale of the leaps' prior.
	level, leastLeap float64
	inBurst          []bool
}

// Fit gives the account of at least LeastRows whole fixes, whose values it may change. It calls tick once a pass.
func Fit(fixes screen.Fixes, model Model, tick func() error) ([]Step, error) {
	f := newFit(fixes, model)
	for pass := range Passes {
		if err := tick(); err != nil {
			return nil, err
		}
		// Bursts are sought once the leaps have settled, and again for those that lay within others.
		if f.smooth(); f.HasBursts && (pass == Passes/3 || pass == Passes/2) && f.findBursts() {
			continue
		}
		if f.revise(); f.Tail > 0 {
			f.restoreFixes(pass == 3*Passes/4)
		}
	}
	return f.steps(), nil
}

// ordinary is the variance of a row that is no outlier.
func (f *fit) ordinary(row int) float64 { return f.level * f.noise.values[row] * f.Variances[row] }

func (f *fit) smooth() {
	for i := range f.rows {
		r := &f.rows[i]
		r.noise, r.agility = f.ordinary(i)*f.lambda[i], f.agility.values[i]*f.own[i]
		if r.jump = 0; r.dt > 0 {
			r.jump = f.walk.values[i]*f.own[i]*r.dt + f.leap[i]
		}
	}
	f.forward()
	f.backward()
}

// revise moves each variance toward what the last pass showed of it.
func (f *fit) revise() {
	m, total := float64(f.Axes), evidence{}
	for i := range f.rows {
		r := &f.rows[i]
		leaping, walking := r.ofJump.split(f.leap[i] / max(r.jump, f.leap[i]))
		f.leap[i] = f.leastLeap * leaping.revised(f.leap[i]/f.leastLeap, leapDOF, m)
		f.own[i] = r.ofAgility.plus(walking).revised(f.own[i], ownDOF(stepDOF, r.dt), m)
		if f.agility.shown[i], f.walk.shown[i], f.noise.shown[i] = r.ofAgility, walking, (evidence{}); f.inBurst[i] {
			continue
		}
		if f.noise.shown[i], total = r.ofNoise, total.plus(r.ofNoise); f.Tail > 0 {
			f.lambda[i] = r.ofNoise.revised(f.lambda[i], fixDOF, m)
		}
	}
	f.agility.revise(m, negligible*f.level, math.Inf(1))
	f.walk.revise(m, negligible*f.level, math.Inf(1))
	if f.MostNoise > f.LeastNoise {
		total.expected += 1 + noiseDoubt*float64(len(f.rows))
		f.level = min(f.MostNoise, max(f.LeastNoise, f.level*math.Exp(min(1, total.seen/total.expected-1))))
		f.noise.revise(m, f.LeastNoise/f.level, f.MostNoise/f.level)
	}
}

// ownDOF makes the tails of a step's own factor heavier the longer it is, since the motion around it then says less of it.
func ownDOF(usual, dt float64) float64 { return max(leapDOF, usual/max(1, dt/2)) }

// negligible is a variance, over the noise's, that is as good as none.
const negligible = 1e-9

// steps leaves to the sensor's own model each jump that its error could as well have made. The walk may have
// carried real motion, so the agility takes over with the same bandwidth, at which it is walk²/noise.
func (f *fit) steps() []Step {
	steps := make([]Step, len(f.rows))
	for i := range steps {
		noise, walk := f.level*f.noise.values[i], f.walk.values[i]*f.own[i]
		size := (walk + f.leap[i]) / (noise * (overNoise + overDrift*f.Drift))
		left := 1 / (1 + size*size*size)
		agility := f.agility.values[i]*f.own[i] + left*walk/(1+noise/(left*walk))
		steps[i] = Step{Driven: agility * f.usual.xx, Own: f.own[i], Jump: (1 - left) * (walk*f.rows[i].dt + f.leap[i]), Noise: noise, Lambda: f.lambda[i]}
		if f.inBurst[i] {
			steps[i].Lambda = math.Inf(1)
		}
	}
	return steps
}
