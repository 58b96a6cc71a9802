package tracker

import (
	"math"
	"sort"

	"gonum.org/v1/gonum/floats"

	"github.com/rkffit/rkffit/filter/internal/config"
)

// Chain is the Markov chain of the motion's regimes.
type Chain struct {
	Factors, LogFactors []float64
	// Shares is the stationary law, from which the regime is drawn afresh at a Rate a row.
	Shares []float64
	Rate   float64
}

func newChain(r *config.Regimes) *Chain {
	c := &Chain{Factors: r.Factors, Rate: 1 / r.Rows, Shares: floats.ScaleTo(make([]float64, len(r.Shares)), 1/floats.Sum(r.Shares), r.Shares)}
	for _, factor := range r.Factors {
		c.LogFactors = append(c.LogFactors, math.Log(factor))
	}
	return c
}

// Next takes the regimes' probabilities on by a row.
func (c *Chain) Next(probabilities []float64) {
	for i, share := range c.Shares {
		probabilities[i] += c.Rate * (share - probabilities[i])
	}
}

// Boost returns the geometric mean of the factors. They span many decades, so a trace of
// the highest would swamp a plain mean.
func (c *Chain) Boost(probabilities []float64) float64 {
	return math.Exp(floats.Dot(probabilities, c.LogFactors))
}

// settleAt makes certain the first regime that is as agile as a known factor.
func (c *Chain) settleAt(probabilities []float64, factor float64) {
	if clear(probabilities); c != nil {
		probabilities[min(sort.SearchFloat64s(c.Factors, factor), len(c.Factors)-1)] = 1
	}
}
