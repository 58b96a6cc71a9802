package noise

import (
	"math"
	"math/rand/v2"

	"github.com/rkffit/rkffit/internal/numeric/special"
)

// vg, the variance gamma, has λ ~ Gamma(ν/2, rate ν/2), so with p = (ν−m)/2,
//
//	f(η) = (2π)^(−m/2) · 2 (ν/2)^(ν/2)/Γ(ν/2) · (η/ν)^(p/2) K_p(√(νη)).
type vg struct {
	nu, dim   float64
	logFactor float64 // the part of log f that does not depend on η
	lambda    unitGamma
}

func newVG(nu float64, dim int) mixture {
	lambda, m := newUnitGamma(nu/2), float64(dim)
	return &vg{nu: nu, dim: m, logFactor: lambda.logPeak + nu/2 + math.Ln2 - m/2*log2Pi, lambda: lambda}
}

func (v *vg) density(eta float64) (logDensity, weight float64) {
	p := (v.nu - v.dim) / 2
	if eta == 0 {
		logDensity, weight = math.Inf(1), math.Inf(1)
		if p > 0 {
			logDensity = v.logFactor - math.Ln2 + special.LogGamma(p) - p*math.Log(v.nu/2)
		}
		if p > 1 {
			weight = v.nu / 2 / (p - 1)
		}
		return logDensity, weight
	}
	root := math.Sqrt(eta) / math.Sqrt(v.nu)
	logK, ratio := special.BesselK(p, v.nu*root)
	return v.logFactor + p*math.Log(root) + logK - v.nu*root, ratio / root
}

// tails uses that νη/4 is a product of gamma variables with shapes ν/2 and m/2.
// It integrates the tails of the wider one over the logarithm of the narrower.
func (v *vg) tails(eta float64) (lower, upper float64) {
	narrow, wide := newUnitGamma(max(v.nu, v.dim)/2), min(v.nu, v.dim)/2
	logLimit := math.Log(eta) + math.Log(v.nu/4/narrow.k)
	if logProduct := logLimit + math.Log(narrow.k); logProduct < -40 {
		lower = gammaProductNearZero(narrow.k, wide, logProduct)
		return lower, 1 - lower
	}
	limit := math.Exp(logLimit)
	saddle := math.Sqrt(limit * narrow.k)
	if saddle > narrow.k+1000 && limit > 2*wide+2000 {
		return 1, 0
	}
	step := special.TrapezoidStep(1+narrow.k+wide+2*min(saddle, limit), densityAccuracy)
	for _, direction := range [2]float64{step, -step} {
		for u := direction / 2; ; u += direction {
			mass := step * math.Exp(narrow.logDensity(u))
			below, above := special.GammaTails(wide, math.Exp(logLimit-u))
			lower += mass * below
			upper += mass * above
			// Each tail only grows in one direction, and at most to 1.
			if direction > 0 && mass <= 1e-16*upper || direction < 0 && mass <= 1e-16*lower {
				break
			}
		}
	}
	return lower, upper
}

// gammaProductNearZero returns the probability that the product of gamma variables
// with shapes k ≥ l is below a tiny c. Their density is 2c^(l−1+p/2) K_p(2√c)/(Γ(k)Γ(l))
// with p = k − l, and integrating the two leading terms of K_p only rescales its argument.
func gammaProductNearZero(k, l, logC float64) float64 {
	p, logArgument := k-l, logC-1/l
	if p > 0 {
		logArgument = logC - math.Log1p(p/l)/p
	}
	x := 2 * math.Exp(logArgument/2)
	logK, _ := special.BesselK(p, x)
	return 2 / l * math.Exp(l*logC+p/2*logArgument+logK-x-special.LogGamma(k)-special.LogGamma(l))
}

func (v *vg) sample(rng *rand.Rand) float64 { return v.lambda.sample(rng) }

func (v *vg) logMixing(u float64) float64 { return v.lambda.logDensity(u) }

// lattice grows finer with reach, since an outlier pins λ down to a relative
// variance of 1/√(νη).
func (v *vg) lattice(reach float64) lattice {
	return evenLattice(posteriorStep((v.nu+v.dim)/2+math.Sqrt(v.nu*reach)), v.nu/2)
}

// modalWeight returns the mode of 1/λ given η: the estimator MAP.
func (v *vg) modalWeight(eta float64) float64 {
	c := v.dim - v.nu - 2
	root := math.Hypot(c, 2*math.Sqrt(v.nu)*math.Sqrt(eta))
	switch {
	case c <= 0 || math.IsInf(eta, 1):
		return 2 * v.nu / (root - c)
	default:
		return (c + root) / 2 / eta
	}
}

// explore centres the nodes on the mode of the posterior's concave part, which is
// all of it but the determinant. Measured from there, by x = log(λ/mode), that
// part has no cancellation however narrow the posterior is.
func (v *vg) explore(s *survey) {
	mode := v.concaveMode(s.d, s.y)
	curvature := v.nu / 2
	for i, d := range s.d {
		g := s.y[i] / (d + mode)
		curvature += g * g * mode * (mode / (d + mode))
	}
	// The margin is for a flat mode whose upper flank falls as a Gaussian in λ.
	step := posteriorStep(2*curvature + v.dim + 10)
	_, fit := s.likelihood(mode)
	s.base, s.logBase = mode, v.logMixing(math.Log(mode))+math.Log(step)+fit
	floorVolume, _ := s.likelihood(lambdaFloor)
	for _, direction := range [2]float64{step, -step} {
		for x := min(direction, 0); ; x += direction {
			lambda, offset := mode*math.Exp(x), mode*math.Expm1(x)
			concave := v.nu / 2 * (x - offset/mode)
			for i, d := range s.d {
				shift := s.y[i] / (d + mode) * offset
				concave -= shift / (d + lambda) * shift / 2
			}
			volume, _ := s.likelihood(lambda)
			if lambda < lambdaFloor {
				s.add(x, concave+volume+logGeometricSum(step*v.nu/2)) // with all the mass below
				break
			}
			s.add(x, concave+volume)
			if direction < 0 {
				volume = floorVolume
			}
			if s.negligible(x, concave+volume) {
				break
			}
		}
	}
}

// concaveMode solves ν/λ + Σ yᵢ²/(dᵢ+λ)² = ν by bisection of log λ.
func (v *vg) concaveMode(d, y []float64) float64 {
	lo, hi := 1.0, 2.0
	for _, value := range y {
		hi += 2 * math.Abs(value) / math.Sqrt(v.nu)
	}
	for hi > lo*(1+1e-14) {
		middle := math.Sqrt(lo * hi)
		pull := v.nu / middle
		for i, value := range y {
			g := value / (d[i] + middle)
			pull += g * g
		}
		if pull > v.nu {
			lo = middle
		} else {
			hi = middle
		}
	}
	return lo
}
