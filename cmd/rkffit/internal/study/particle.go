package study

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/rkffit/rkffit/datasets"
	"github.com/rkffit/rkffit/filter"
	"github.com/rkffit/rkffit/noise"
)

// priorShare of the draws of λ come from its prior. That bounds the weights of
// particles which the cloud's mean prediction describes badly.
const priorShare = 0.2

// particle is a Kalman filter, given one history of λ. The scenario treats its
// axes alike, so they share one covariance of position and velocity.
type particle struct {
	x, y, vx, vy float64
	pp, pv, vv   float64
}

// cloud is a Rao-Blackwellised particle filter: it samples each row's λ, and
// integrates the state out. With the true model and ever more particles it tends
// to the posterior mean, which no filter can beat in mean squared error.
type cloud struct {
	density float64 // q
	// The noise has variances[j] on each axis with probability priors[j].
	variances, priors []float64

	particles, spare     []particle
	weights, logs        []float64 // for each particle
	proposal, cumulative []float64 // for each variance
	rng                  *rand.Rand
}

func newParticleFilter(l level, truth filter.Config, count int) (runFilter, error) {
	lambdas, priors, err := mixingNodes(l)
	if err != nil {
		return nil, err
	}
	c := &cloud{
		density:   truth.Motion.Density.At(0),
		variances: mapped(lambdas, func(lambda float64) float64 { return lambda * truth.Noise.Scale[0][0] }),
		priors:    priors,
		particles: make([]particle, count), spare: make([]particle, count),
		weights: make([]float64, count), logs: make([]float64, count),
		proposal: make([]float64, len(priors)), cumulative: make([]float64, len(priors)),
	}
	mean, covariance := truth.Initial.Mean, truth.Initial.Covariance
	start := particle{mean[0], mean[1], mean[2], mean[3], covariance[0][0], covariance[0][2], covariance[2][2]}
	return func(_ context.Context, simulation *datasets.Simulation, seed uint64) (*filter.Result, error) {
		return c.run(start, simulation.Track, seed), nil
	}, nil
}

func mixingNodes(l level) (lambdas, probabilities []float64, err error) {
	if l.noise == datasets.Mixture {
		return []float64{1, l.shape}, []float64{0.9, 0.1}, nil
	}
	law, err := noise.New(l.noise, l.shape, 2)
	if err != nil {
		return nil, nil, err
	}
	lambdas, probabilities = law.Quadrature()
	return lambdas, probabilities, nil
}

// run fills the State and Covariance of a result, for rows one second apart.
func (c *cloud) run(start particle, track filter.Track, seed uint64) *filter.Result {
	c.rng = rand.New(rand.NewPCG(seed, 0))
	for i := range c.particles {
		c.particles[i], c.weights[i] = start, 1/float64(len(c.particles))
	}
	result := new(filter.Result)
	for row := range track.Len() {
		c.update(track.Values[2*row], track.Values[2*row+1])
		state, covariance := c.moments()
		result.State = append(result.State, state[:]...)
		result.Covariance = append(result.Covariance, covariance[:]...)
		if effectiveCount := 1 / floats.Dot(c.weights, c.weights); effectiveCount < float64(len(c.weights))/2 {
			c.resample()
		}
		c.predict()
	}
	return result
}

func (c *cloud) predict() {
	for i := range c.particles {
		p := &c.particles[i]
		p.x += p.vx
		p.y += p.vy
		p.pp += 2*p.pv + p.vv + c.density/3
		p.pv += p.vv + c.density/2
		p.vv += c.density
	}
}

// propose sets the law from which all particles draw their variance: mostly its
// posterior under the cloud's mean prediction. The prior alone would almost
// never draw a λ that explains a far outlier.
func (c *cloud) propose(x, y float64) {
	state, covariance := c.moments()
	squared := (x-state[0])*(x-state[0]) + (y-state[1])*(y-state[1])
	for j, variance := range c.variances {
		s := (covariance[0]+covariance[3])/2 + variance
		c.proposal[j] = math.Log(c.priors[j]/s) - squared/(2*s)
	}
	total := floats.LogSumExp(c.proposal)
	for j, logPosterior := range c.proposal {
		c.proposal[j] = (1-priorShare)*math.Exp(logPosterior-total) + priorShare*c.priors[j]
	}
	floats.CumSum(c.cumulative, c.proposal)
}

func (c *cloud) update(x, y float64) {
	c.propose(x, y)
	for i := range c.particles {
		j, _ := slices.BinarySearch(c.cumulative, c.rng.Float64()*c.cumulative[len(c.cumulative)-1])
		p := &c.particles[i]
		ex, ey, precision := x-p.x, y-p.y, 1/(p.pp+c.variances[j])
		c.logs[i] = math.Log(c.weights[i]*c.priors[j]/c.proposal[j]*precision) - (ex*ex+ey*ey)*precision/2

		gain, rateGain := p.pp*precision, p.pv*precision
		p.x, p.y, p.vx, p.vy = p.x+gain*ex, p.y+gain*ey, p.vx+rateGain*ex, p.vy+rateGain*ey
		p.pp, p.pv, p.vv = gain*c.variances[j], rateGain*c.variances[j], p.vv-rateGain*p.pv
	}
	largest := floats.Max(c.logs)
	for i, logWeight := range c.logs {
		c.weights[i] = math.Exp(logWeight - largest)
	}
	floats.Scale(1/floats.Sum(c.weights), c.weights)
}

// moments returns the cloud's mean state and the covariance of its position.
func (c *cloud) moments() (state, covariance [4]float64) {
	var x, y, vx, vy, xx, xy, yy float64
	for i, w := range c.weights {
		p := &c.particles[i]
		x, y, vx, vy = x+w*p.x, y+w*p.y, vx+w*p.vx, vy+w*p.vy
	}
	for i, w := range c.weights {
		p := &c.particles[i]
		dx, dy := p.x-x, p.y-y
		xx, xy, yy = xx+w*(p.pp+dx*dx), xy+w*dx*dy, yy+w*(p.pp+dy*dy)
	}
	return [4]float64{x, y, vx, vy}, [4]float64{xx, xy, xy, yy}
}

// resample is systematic: one random offset, then equal steps.
func (c *cloud) resample() {
	step := 1 / float64(len(c.particles))
	source, room := 0, c.weights[0]-step*c.rng.Float64()
	for i := range c.spare {
		for room < 0 && source < len(c.particles)-1 {
			source++
			room += c.weights[source]
		}
		c.spare[i] = c.particles[source]
		room -= step
	}
	c.particles, c.spare = c.spare, c.particles
	for i := range c.weights {
		c.weights[i] = step
	}
}
