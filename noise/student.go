package noise

import (
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/mathext"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/rkffit/rkffit/internal/numeric/special"
)

// student has 1/λ ~ Gamma(ν/2, rate ν/2), so
//
//	f(η) = Γ((ν+m)/2) / (Γ(ν/2) (νπ)^(m/2)) · (1 + η/ν)^(−(ν+m)/2).
type student struct {
	nu, dim float64
	logPeak float64
	inverse unitGamma
}

func newStudent(nu float64, dim int) mixture {
	m := float64(dim)
	logPeak := special.LogGamma((nu+m)/2) - special.LogGamma(nu/2) - m/2*math.Log(nu*math.Pi)
	return &student{nu: nu, dim: m, logPeak: logPeak, inverse: newUnitGamma(nu / 2)}
}

func (s *student) logDensity(eta float64) float64 {
	if eta > 1e300 { // η/ν may overflow
		return s.logPeak - (s.nu+s.dim)/2*(math.Log(eta)-math.Log(s.nu))
	}
	return s.logPeak - (s.nu+s.dim)/2*math.Log(1+eta/s.nu)
}

func (s *student) weight(eta float64) float64 { return (s.nu + s.dim) / (s.nu + eta) }

func (s *student) density(eta float64) (logDensity, weight float64) {
	return s.logDensity(eta), s.weight(eta)
}

// tails uses η/(ν+η) ~ Beta(m/2, ν/2), from the side on which it does not round to 1.
func (s *student) tails(eta float64) (lower, upper float64) {
	if eta < s.dim {
		lower = mathext.RegIncBeta(s.dim/2, s.nu/2, eta/(s.nu+eta))
		return lower, 1 - lower
	}
	upper = mathext.RegIncBeta(s.nu/2, s.dim/2, s.nu/(s.nu+eta))
	return 1 - upper, upper
}

func (s *student) sample(rng *rand.Rand) float64 { return 1 / s.inverse.sample(rng) }

func (s *student) logMixing(u float64) float64 { return s.inverse.logDensity(-u) }

func (s *student) lattice(float64) lattice {
	return evenLattice(posteriorStep((s.nu+s.dim)/2), s.nu/2)
}

// unitGamma is Gamma(k, rate k), whose mean is 1.
type unitGamma struct{ k, logPeak float64 }

func newUnitGamma(k float64) unitGamma {
	return unitGamma{k, k*math.Log(k) - k - special.LogGamma(k)}
}

// logDensity returns the log density of the variable's logarithm u.
func (g unitGamma) logDensity(u float64) float64 { return g.logPeak + g.k*(u-math.Expm1(u)) }

func (g unitGamma) sample(rng *rand.Rand) float64 {
	return distuv.Gamma{Alpha: g.k, Beta: g.k, Src: rng}.Rand()
}
