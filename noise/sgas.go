package noise

import (
	"math"
	"math/rand/v2"
	"sync"

	"github.com/rkffit/rkffit/internal/numeric/kernel"
	"github.com/rkffit/rkffit/internal/numeric/special"
)

// sgas, the sub-Gaussian α-stable, has E[exp(−sλ)] = exp(−s^a) with a = α/2, and so
// the characteristic function exp(−(θᵀθ/2)^a).
//
// Near the centre its density is a trapezoid sum over log λ, whose terms are all
// positive. Far out it is the paper's gamma series: with b = η/2,
//
//	f(η) = (2π)^(−m/2) Σ c_k Γ(ka + m/2) b^(−ka − m/2),  c_k = (−1)^(k+1) Γ(ka+1) sin(kπa)/(π k!).
type sgas struct {
	stable  *positiveStable
	halfDim float64
	// seriesStart is the b beyond which the series, asymptotic for α > 1, is exact to rounding.
	seriesStart float64
	nodes       func() *sgasNodes
	series      func() []gammaTerm
}

type sgasNodes struct {
	inverses, masses []float64 // 1/λ and its probability
	logWeights       []float64 // log(mass · λ^(−m/2))
	beyond           float64   // the probability of larger λ
}

// gammaTerm is a term of the gamma series, without its power of b.
type gammaTerm struct {
	logSize float64 // log(Γ(ka+1) Γ(order)/(π k!))
	growth  float64 // its size over that of the term before
	sine    float64
	order   float64 // ka + m/2
}

func newSGAS(alpha float64, dim int) mixture {
	if alpha == 2 {
		return newGaussian(0, dim)
	}
	s := &sgas{stable: newPositiveStable(alpha / 2), halfDim: float64(dim) / 2, seriesStart: float64(128 + 2*dim)}
	s.nodes = sync.OnceValue(s.newNodes)
	s.series = sync.OnceValue(func() []gammaTerm { return s.gammaSeries(48) })
	return s
}

func (s *sgas) density(eta float64) (logDensity, weight float64) {
	b := eta / 2
	if b < s.seriesStart {
		nodes := s.nodes()
		shift, sum, moment := kernel.ExpSums(nodes.logWeights, nodes.inverses, b)
		return shift + math.Log(sum) - s.halfDim*log2Pi, moment / sum
	}
	logFirst, sum, moment, _ := s.sumSeries(b)
	return logFirst + math.Log(sum) - s.halfDim*(log2Pi+math.Log(b)), moment / sum / b
}

func (s *sgas) tails(eta float64) (lower, upper float64) {
	b := eta / 2
	if b >= s.seriesStart {
		logFirst, _, _, integral := s.sumSeries(b)
		upper = integral * math.Exp(logFirst-special.LogGamma(s.halfDim))
		return 1 - upper, upper
	}
	nodes := s.nodes()
	for i, mass := range nodes.masses {
		below, above := special.GammaTails(s.halfDim, b*nodes.inverses[i])
		lower += mass * below
		upper += mass * above
	}
	return lower, upper + nodes.beyond
}

// sumSeries sums the terms c_k Γ(order) b^(−ka): as they are, times their order,
// and over ka. Each sum is in units of exp(logFirst).
func (s *sgas) sumSeries(b float64) (logFirst, sum, moment, integral float64) {
	series := s.series()
	logPower := -s.stable.a * math.Log(b)
	power, size := math.Exp(logPower), 1.0
	for k, term := range series {
		if k > 0 {
			size *= term.growth * power
		}
		if size < 1e-16 {
			break
		}
		value := size * term.sine
		sum += value
		moment += value * term.order
		integral += value / (term.order - s.halfDim)
	}
	return series[0].logSize + logPower, sum, moment, integral
}

func (s *sgas) gammaSeries(count int) []gammaTerm {
	series := make([]gammaTerm, count)
	for i := range series {
		k, term := float64(i+1), &series[i]
		term.order, term.sine = k*s.stable.a+s.halfDim, s.stable.sine(k)
		term.logSize = special.LogGamma(k*s.stable.a+1) + special.LogGamma(term.order) - special.LogGamma(k+1) - math.Log(math.Pi)
		term.growth = math.Exp(term.logSize - series[max(i-1, 0)].logSize)
	}
	return series
}

func (s *sgas) newNodes() *sgasNodes {
	grid := s.gradedLattice(densityAccuracy)
	top := math.Log(s.seriesStart) + densityAccuracy/(s.halfDim+s.stable.a)
	nodes := new(sgasNodes)
	list := newNodeList(s, grid, s.halfDim+1, densityAccuracy)
	for j := list.first; ; j++ {
		n := list.at(j)
		nodes.inverses = append(nodes.inverses, math.Exp(-n.u))
		nodes.masses = append(nodes.masses, math.Exp(n.logMass))
		nodes.logWeights = append(nodes.logWeights, n.logMass-s.halfDim*n.u)
		if _, width := grid.place(float64(j)); n.u > top && width > grid.step*(1-1e-12) {
			nodes.beyond = s.stable.latticeTail(n.u, grid.step)
			return nodes
		}
	}
}

func (s *sgas) sample(rng *rand.Rand) float64 { return s.stable.sample(rng) }

func (s *sgas) logMixing(u float64) float64 { return s.stable.logDensity(u) }

func (s *sgas) lattice(float64) lattice { return s.gradedLattice(posteriorAccuracy) }

// gradedLattice is fine enough for the mixing law's peak, whose width κ vanishes
// as α → 2, and widens geometrically to the step that the likelihood needs.
func (s *sgas) gradedLattice(logAccuracy float64) lattice {
	kappa := s.stable.kappa
	step := special.TrapezoidStep(s.halfDim+s.stable.a+1, logAccuracy)
	fine := min(step, kappa*special.TrapezoidStep(1+kappa*(s.halfDim+1), logAccuracy))
	bend := logAccuracy / 7 // the nodes over which the spacing grows by e
	onset := math.Log(1 + 4*(step-fine)*bend/kappa)
	place := func(t float64) (u, width float64) {
		value, slope := softplus(t/bend - onset)
		return s.stable.origin + fine*t + (step-fine)*bend*value, fine + (step-fine)*slope
	}
	return lattice{place: place, step: step, power: s.stable.a}
}
