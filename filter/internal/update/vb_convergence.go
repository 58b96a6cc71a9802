package update

import (
	"math"

	"github.com/rkffit/rkffit/filter/internal/state"
	"github.com/rkffit/rkffit/internal/numeric/small"
)

// iterate is one iteration of the VB update. With K = PHᵀ, its state is
// x + K·pull and its covariance is P − K·precision·Kᵀ.
type iterate struct {
	weight          float64
	pull, precision []float64
	// The relative changes from the iteration before, each found when first needed.
	weightChange, meanChange, covarianceChange float64
	hasStateChanges                            bool
}

// convergence is the paper's test: over the last τ₂ + 1 iterations, the relative
// changes of the weight, of the state and of its covariance each sum to less than ε₂.
type convergence struct {
	*state.Model
	tolerance float64
	terms     int
	ring      []iterate // its length is a power of two
	count     int       // of iterations on this row; number 0 is the prediction

	predicted *state.Belief
	row       *Updater
	prepared  bool
	gain      []float64 // K, by the user's states
	prior     []float64 // the lower triangle of P
	now, step []float64
}

func newConvergence(m *state.Model, window int, tolerance float64) convergence {
	c := convergence{
		Model: m, tolerance: tolerance, terms: window + 1,
		gain: make([]float64, m.States*m.Axes), prior: make([]float64, m.States*m.States),
		now: make([]float64, m.Axes), step: make([]float64, m.Axes),
	}
	size := 2
	for size <= c.terms {
		size *= 2
	}
	c.ring = make([]iterate, size)
	for i := range c.ring {
		c.ring[i] = iterate{pull: make([]float64, m.Axes), precision: make([]float64, m.Axes*m.Axes)}
	}
	return c
}

func (c *convergence) at(iteration int) *iterate { return &c.ring[iteration&(len(c.ring)-1)] }

func (c *convergence) begin(predicted *state.Belief, row *Updater) {
	c.predicted, c.row, c.prepared, c.count = predicted, row, false, 0
	first := c.at(0)
	first.weight = 1
	clear(first.pull)
	clear(first.precision)
}

// next returns the place for the coming iteration.
func (c *convergence) next() *iterate {
	c.count++
	return c.at(c.count)
}

func (c *convergence) passed() bool {
	latest := c.at(c.count)
	latest.weightChange = math.Abs(latest.weight-c.at(c.count-1).weight) / latest.weight
	latest.hasStateChanges = false
	if c.count < c.terms {
		return false
	}
	// The weight costs least to test, and is usually the last to settle.
	sum := 0.0
	for t := c.count - c.terms + 1; t <= c.count; t++ {
		if sum += c.at(t).weightChange; !(sum < c.tolerance) {
			return false
		}
	}
	return c.row.inPlane() && c.surelySettled() || c.stateSettled()
}

func (c *convergence) stateSettled() bool {
	if !c.prepared {
		c.prepare()
	}
	mean, covariance := 0.0, 0.0
	for t := c.count - c.terms + 1; t <= c.count; t++ {
		it := c.at(t)
		if !it.hasStateChanges {
			c.measure(it, c.at(t-1))
		}
		mean += it.meanChange
		covariance += it.covarianceChange
		if !(mean < c.tolerance && covariance < c.tolerance) {
			return false
		}
	}
	return true
}

func (c *convergence) prepare() {
	c.prepared = true
	m, count, root := c.Axes, len(c.row.Variance), &c.predicted.Root
	for i := range c.States {
		row := root.Row(c.StateAt + i)
		for k := range count {
			c.gain[i*count+k] = small.Dot(row[:m], c.row.loading[k*m:])
		}
		for j := range i + 1 {
			c.prior[i*c.States+j] = small.Dot(row, root.Row(c.StateAt+j))
		}
	}
}

// measure finds how much the state and its covariance changed in one iteration.
func (c *convergence) measure(it, before *iterate) {
	count := len(c.row.Variance)
	now, step := c.now[:count], c.step[:count]
	var meanStep, meanSize, covarianceStep, covarianceSize float64
	for i := range c.States {
		gain := c.gain[i*count:][:count]
		moved := small.Dot(gain, it.pull)
		meanStep += math.Abs(moved - small.Dot(gain, before.pull))
		meanSize += math.Abs(c.predicted.Mean[c.StateAt+i] + moved)
		for k := range count {
			now[k] = small.Dot(gain, it.precision[k*count:])
			step[k] = now[k] - small.Dot(gain, before.precision[k*count:])
		}
		for j := range i + 1 {
			copies := 2.0
			if j == i {
				copies = 1
			}
			covarianceStep += copies * math.Abs(small.Dot(step, c.gain[j*count:]))
			covarianceSize += copies * math.Abs(c.prior[i*c.States+j]-small.Dot(now, c.gain[j*count:]))
		}
	}
	it.meanChange = meanStep / small.AtLeast(meanSize, small.Tiny)
	it.covarianceChange = covarianceStep / small.AtLeast(covarianceSize, small.Tiny)
	it.hasStateChanges = true
}
