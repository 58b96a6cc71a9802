package em

import (
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/stat"

	"github.com/rkffit/rkffit/internal/residual"
	"github.com/rkffit/rkffit/noise"
)

// alphaStep spaces the laws that give the location's weights, so that iterations
// share their tables. Any symmetric weights leave the location unbiased.
const alphaStep = 0.05

// chain is the state of the stochastic EM.
type chain struct {
	frame       *residual.Frame
	constraints residual.Constraints
	rng         *rand.Rand

	alpha   float64
	current residual.Ellipsoid

	logWeibulls []float64
	laws        map[float64][]*noise.Law
}

// newChain starts from log-moments. For each column, with Σⱼⱼ = 2γ²,
//
//	Var log|v−μ| = π²(1/α² + 1/2)/6,  E log|v−μ| = log γ + (1/α − 1)·0.5772….
func newChain(sample *residual.Sample, constraints residual.Constraints, rng *rand.Rand) *chain {
	const eulerGamma = 0.5772156649015329
	c := &chain{
		frame: residual.NewFrame(sample), constraints: constraints, rng: rng,
		current: sample.Start(constraints), laws: map[float64][]*noise.Law{},
	}
	means := make([]float64, len(sample.Columns))
	var variance float64
	for j, column := range sample.Columns {
		logs := make([]float64, 0, len(column.Sorted))
		for _, value := range column.Sorted {
			if distance := max(math.Abs(value-c.current.Location[j]), column.Resolution/4); distance > 0 {
				logs = append(logs, math.Log(distance))
			}
		}
		var columnVariance float64
		means[j], columnVariance = stat.PopMeanVariance(logs, nil)
		variance += columnVariance / float64(len(means))
	}
	lo, hi := noise.SGAS.ShapeRange()
	c.alpha = max(1/math.Sqrt(max(6*variance/(math.Pi*math.Pi)-0.5, 1/(hi*hi))), lo)
	for j, mean := range means {
		c.current.Scale.SetSym(j, j, 2*math.Exp(2*(mean-eulerGamma*(1/c.alpha-1))))
	}
	constraints.Impose(c.current)
	return c
}

func (c *chain) iterate() error {
	if !c.constraints.ZeroMean {
		if err := c.moveLocation(); err != nil {
			return err
		}
	}
	if err := c.frame.Measure(c.current); err != nil {
		return err
	}
	c.logWeibulls = c.logWeibulls[:0]
	for index, g := range c.frame.Sample.Groups {
		posterior := newWeibullPosterior(c.alpha, len(g.Columns))
		for i, eta := range c.frame.Eta[index] {
			exponential := max(c.rng.ExpFloat64(), 1e-20)
			logW := posterior.sampleLog(eta/exponential, c.rng)
			c.logWeibulls = append(c.logWeibulls, logW)
			c.frame.Weights[index][i] = math.Exp(2*logW) / exponential // w²yyᵀ, over (v−μ)(v−μ)ᵀ
		}
	}
	next, _ := c.frame.Reweight(1)
	c.current.Scale = next.Scale
	c.constraints.Impose(c.current)
	c.alpha = weibullShape(c.logWeibulls, c.alpha)
	return nil
}

// moveLocation takes the mean under the weights E[1/λ | η].
func (c *chain) moveLocation() error {
	// Stay below 2, where no outlier would be weighted down.
	alpha := min(math.Round(c.alpha/alphaStep)*alphaStep, 2-alphaStep)
	if c.laws[alpha] == nil {
		laws, err := c.frame.Sample.Laws(noise.SGAS, alpha)
		if err != nil {
			return err
		}
		c.laws[alpha] = laws
	}
	if err := c.frame.Measure(c.current); err != nil {
		return err
	}
	for index, g := range c.frame.Sample.Groups {
		law := c.laws[alpha][len(g.Columns)]
		for i, eta := range c.frame.Eta[index] {
			c.frame.Weights[index][i] = law.Weight(eta)
		}
	}
	next, _ := c.frame.Reweight(1)
	c.current.Location = next.Location
	return nil
}
