package noise

import (
	"math"
	"math/rand/v2"

	"github.com/rkffit/rkffit/internal/numeric/special"
)

// slash has 1/λ ~ Beta(ν/2, 1), so with k = (ν+m)/2 and b = η/2,
//
//	f(η) = (2π)^(−m/2) (ν/2) γ(k, b)/b^k.
//
// Its weight is the posterior mean of the paper's appendix.
type slash struct{ halfNu, halfDim, logHalfNu float64 }

func newSlash(nu float64, dim int) mixture {
	return &slash{nu / 2, float64(dim) / 2, math.Log(nu / 2)}
}

func (s *slash) density(eta float64) (logDensity, weight float64) {
	logIntegral, mean := special.TruncatedGamma(s.halfNu+s.halfDim, eta/2)
	return s.logHalfNu - s.halfDim*log2Pi + logIntegral, mean
}

// tails integrates by parts: the Gaussian's tails, with some mass moved outward.
func (s *slash) tails(eta float64) (lower, upper float64) {
	b := eta / 2
	logIntegral, _ := special.TruncatedGamma(s.halfNu+s.halfDim, b)
	moved := math.Exp(logIntegral + s.halfDim*math.Log(b) - special.LogGamma(s.halfDim))
	lower, upper = special.GammaTails(s.halfDim, b)
	return max(lower-moved, 0), upper + moved
}

func (s *slash) sample(rng *rand.Rand) float64 { return math.Exp(rng.ExpFloat64() / s.halfNu) }

func (s *slash) logMixing(u float64) float64 {
	if u < 0 {
		return math.Inf(-1)
	}
	return s.logHalfNu - s.halfNu*u
}

// lattice crowds nodes double-exponentially towards the edge at λ = 1, which
// would otherwise cost the trapezoid rule its geometric convergence.
func (s *slash) lattice(float64) lattice {
	const pace = 0.5
	k := s.halfNu + s.halfDim
	step := posteriorStep(k)
	// The posterior can fall away from the edge within 1/k, far less than a step.
	edge := math.Log(1 + k*step)
	place := func(t float64) (u, width float64) {
		t *= pace
		squeeze := math.Exp(-t - 1)
		value, slope := softplus(t - squeeze - edge)
		return step / pace * value, step * slope * (1 + squeeze)
	}
	return lattice{place: place, step: step, power: s.halfNu}
}
