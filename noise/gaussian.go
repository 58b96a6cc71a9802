package noise

import (
	"math"
	"math/rand/v2"

	"github.com/rkffit/rkffit/internal/numeric/special"
)

// gaussian has λ = 1, so f(η) = (2π)^(−m/2) exp(−η/2).
type gaussian struct{ halfDim float64 }

func newGaussian(_ float64, dim int) mixture { return gaussian{float64(dim) / 2} }

func (g gaussian) logDensity(eta float64) float64 { return -g.halfDim*log2Pi - eta/2 }

func (gaussian) weight(float64) float64 { return 1 }

func (g gaussian) density(eta float64) (logDensity, weight float64) { return g.logDensity(eta), 1 }

func (g gaussian) tails(eta float64) (lower, upper float64) {
	return special.GammaTails(g.halfDim, eta/2)
}

func (gaussian) sample(*rand.Rand) float64 { return 1 }

func (gaussian) logMixing(u float64) float64 {
	if u == 0 {
		return math.Inf(1)
	}
	return math.Inf(-1)
}

// lattice is empty: Law needs no quadrature over a single point.
func (gaussian) lattice(float64) lattice { return lattice{} }
