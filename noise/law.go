// Package noise provides heavy-tailed noise laws that are Gaussian scale mixtures.
//
// Every family follows one convention. In m dimensions, v | λ ~ N(μ, λΣ), and the
// family is the law of λ. The density f depends on v through η = (v−μ)ᵀΣ⁻¹(v−μ),
// and the weight of a residual is E[1/λ | η] = −2 d/dη log f. Σ is the scale
// matrix: it is the covariance only for the Gaussian.
//
// A skew β makes one tail heavy and the other light: v | λ ~ N(μ + βλ, λΣ).
//
// A [Law] is a family with identity scale, and a [Distribution] adds μ, Σ and β.
// [Law.Posterior] integrates over λ for a Kalman update. A [Weigher] offers the
// weight estimators of Hao, Karakuş and Achim, "Robust Kalman Filters Based on
// the Sub-Gaussian α-stable Distribution".
//
// # Methods
//
//   - Densities and weights without a closed form come from polynomials, one for each half octave of η, fitted on first use.
//     For sgas they are fitted to a trapezoid sum over log λ, and far out to the paper's gamma series.
//   - Law.Posterior integrates over λ for an update, usually by a stored rule of about 16 nodes, with AVX2 unless built with
//     purego. Extreme arguments get a slower walk that finds every mode. For vg its weight is E[1/(λ + 1e-8)].
//   - Under a skew an outlier pins λ down ever more closely, so the nodes' spacing is halved until every peak is resolved.
//     Beyond 1e10 in skew times value, both in roots of the scale, the tail's limiting form is used.
package noise

import (
	"fmt"
	"math"
	"math/rand/v2"
	"sync/atomic"
)

const (
	log2Pi = 1.8378770664093454836

	// maxDim keeps 1/λ within float64 at the smallest α.
	maxDim = 1024
	// Samples and quadrature nodes stay within these bounds.
	minLambda, maxLambda = 1e-300, 1e300
)

// Law is a family with its shape in a number of dimensions, with identity scale.
// It is safe for concurrent use. Its methods take a negative η as 0.
type Law struct {
	family  Family
	shape   float64
	dim     int
	mixture mixture
	closed  closedForm // nil if the density is tabulated
	normal  bool       // λ = 1

	densities table // log density and weight
	tails     table // logs of the lower and upper tail
	mixing    table // log density of log λ, by λ
	book      ruleBook
	fine      atomic.Pointer[fineLattice] // for skewed noise
}

// New returns a law. It is cheap: each piece of a table is built on first use.
func New(family Family, shape float64, dim int) (*Law, error) {
	d, err := family.definition()
	if err != nil {
		return nil, err
	}
	if err := family.CheckShape(shape); err != nil {
		return nil, err
	}
	if dim < 1 || dim > maxDim {
		return nil, fmt.Errorf("noise needs from 1 to %d dimensions, not %d", maxDim, dim)
	}
	l := &Law{family: family, shape: shape, dim: dim, mixture: d.build(shape, dim)}
	l.closed, _ = l.mixture.(closedForm)
	_, l.normal = l.mixture.(gaussian)
	l.densities = table{exact: l.density, relativeSecond: true}
	l.tails.exact = l.logTails
	l.mixing.exact = func(lambda float64) (float64, float64) { return l.mixture.logMixing(math.Log(lambda)), 0 }
	return l, nil
}

// Family returns the law's family.
func (l *Law) Family() Family { return l.family }

// Shape returns ν or α, and 0 for the Gaussian.
func (l *Law) Shape() float64 { return l.shape }

// Dim returns the number of dimensions.
func (l *Law) Dim() int { return l.dim }

// LogDensity returns the log density of a vector whose squared length is eta.
// For VG with ν ≤ dim it is +Inf at 0.
func (l *Law) LogDensity(eta float64) float64 {
	if l.closed != nil {
		return l.closed.logDensity(notNegative(eta))
	}
	return l.densities.at(eta, 0)
}

// Weight returns E[1/λ | η]. For VG with ν ≤ dim + 2 it is +Inf at 0.
func (l *Law) Weight(eta float64) float64 {
	if l.closed != nil {
		return l.closed.weight(notNegative(eta))
	}
	return l.densities.at(eta, 1)
}

// SampleLambda draws λ, held within [1e-300, 1e300].
func (l *Law) SampleLambda(rng *rand.Rand) float64 {
	return min(max(l.mixture.sample(rng), minLambda), maxLambda)
}

// LogMixingDensity returns the log density of λ. Where λ is always 1, as for the
// Gaussian, it is +Inf at 1 and −Inf elsewhere.
func (l *Law) LogMixingDensity(lambda float64) float64 {
	if math.IsNaN(lambda) {
		return lambda
	}
	if lambda <= 0 || math.IsInf(lambda, 1) {
		return math.Inf(-1)
	}
	u := math.Log(lambda)
	return l.mixture.logMixing(u) - u
}

func (l *Law) density(eta float64) (logDensity, weight float64) {
	switch {
	case math.IsNaN(eta):
		return eta, eta
	case math.IsInf(eta, 1):
		return math.Inf(-1), 0
	default:
		return l.mixture.density(notNegative(eta))
	}
}

// notNegative is max(x, 0) as a branch, which adds no latency.
func notNegative(x float64) float64 {
	if x < 0 {
		return 0
	}
	return x
}
