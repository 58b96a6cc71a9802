package noise

import (
	"math"
	"math/rand/v2"

	"github.com/rkffit/rkffit/internal/numeric/kernel"
	"github.com/rkffit/rkffit/internal/numeric/special"
)

// importanceSampler is the paper's Theorem 1, in logarithms. Drawing λ costs a
// hundred times more than using it, so each call takes a random run of particles
// from a larger pool, and renews a few. The particles of a call are independent.
type importanceSampler struct {
	law                  *Law
	rng                  *rand.Rand
	particles            int
	inverses, logWeights []float64 // 1/λ and log λ^(−m/2)
	oldest               int
}

func newImportanceSampler(law *Law, particles int, rng *rand.Rand) *importanceSampler {
	size := 8*particles + 1024
	s := &importanceSampler{law: law, rng: rng, particles: particles, inverses: make([]float64, size), logWeights: make([]float64, size)}
	s.renew(size)
	return s
}

func (s *importanceSampler) renew(count int) {
	for range count {
		lambda := s.law.SampleLambda(s.rng)
		s.inverses[s.oldest], s.logWeights[s.oldest] = 1/lambda, -float64(s.law.dim)/2*math.Log(lambda)
		s.oldest = (s.oldest + 1) % len(s.inverses)
	}
}

func (s *importanceSampler) weight(eta float64) float64 {
	s.renew(1 + s.particles/1024)
	from := s.rng.IntN(len(s.inverses) - s.particles + 1)
	to := from + s.particles
	// The cap keeps the exponents finite; by then the largest particle has all the weight.
	_, sum, moment := kernel.ExpSums(s.logWeights[from:to], s.inverses[from:to], min(eta/2, 1e200))
	return moment / sum
}

// laguerreEstimator is the paper's Theorem 2, in logarithms, with a tabulated mixing density.
type laguerreEstimator struct {
	law               *Law
	roots, logWeights []float64
	exponents         []float64
}

func newLaguerreEstimator(law *Law, count int) (*laguerreEstimator, error) {
	roots, logWeights, err := special.GaussLaguerre(count)
	if err != nil {
		return nil, err
	}
	for i, root := range roots {
		// The paper's x^(m/2−2) S(λ) is proportional to x^(m/2−1) times the density of log λ.
		logWeights[i] += (float64(law.dim)/2 - 1) * math.Log(root)
	}
	return &laguerreEstimator{law: law, roots: roots, logWeights: logWeights, exponents: make([]float64, count)}, nil
}

func (e *laguerreEstimator) weight(eta float64) float64 {
	b := min(max(eta/2, minLambda), maxLambda)
	for i, root := range e.roots {
		e.exponents[i] = e.logWeights[i] + e.law.mixing.at(b/root, 0)
		if !(e.exponents[i] > -math.MaxFloat64) {
			e.exponents[i] = -math.MaxFloat64
		}
	}
	if e.exponents[0] == -math.MaxFloat64 {
		return e.roots[0] / b // the limit as η → 0
	}
	_, sum, moment := kernel.ExpSums(e.exponents, e.roots, 0)
	return moment / sum / b
}

// seriesEstimator is the gamma series with the convergence test of the paper's Algorithm 1.
type seriesEstimator struct {
	a         float64
	terms     []gammaTerm
	window    int
	tolerance float64
	shares    [][2]float64 // each term over its partial sum, in both series
}

func newSeriesEstimator(m *sgas, s WeightSettings) *seriesEstimator {
	terms := m.gammaSeries(s.SeriesTerms - 1) // convergence counts only before term Ξ
	return &seriesEstimator{a: m.stable.a, terms: terms, window: s.SeriesWindow, tolerance: s.SeriesTolerance, shares: make([][2]float64, len(terms))}
}

func (e *seriesEstimator) weight(eta float64) (weight float64, converged bool) {
	b := eta / 2
	// Both series are divided by their first power of b, which would underflow.
	power, size := math.Exp(-e.a*math.Log(b)), 1.0
	var sum, moment float64
	for k, term := range e.terms {
		if k > 0 {
			size *= term.growth * power
		}
		value := size * term.sine
		sum += value
		moment += value * term.order
		e.shares[k] = [2]float64{math.Abs(value / sum), math.Abs(value * term.order / moment)}
		if k >= e.window && e.settled(e.shares[k-e.window:k+1]) {
			return moment / sum / b, sum > 0 && moment > 0
		}
	}
	return 0, false
}

func (e *seriesEstimator) settled(shares [][2]float64) bool {
	var first, second float64
	for _, share := range shares {
		first, second = first+share[0], second+share[1]
		if !(first < e.tolerance && second < e.tolerance) {
			return false
		}
	}
	return true
}
