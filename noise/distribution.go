package noise

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// Distribution is a law with a location μ, a scale Σ and perhaps a skew β:
// v | λ ~ N(μ + βλ, λΣ). It is safe for concurrent use.
type Distribution struct {
	law       *Law
	location  []float64
	factor    mat.TriDense // lower, with factor·factorᵀ = Σ
	logVolume float64      // ½ log det Σ
	// skew is β and whiteSkew is factor⁻¹β. Both are nil for a symmetric law.
	skew, whiteSkew []float64
}

// NewDistribution returns a distribution. A nil location is zero, and the scale
// must be positive definite.
func NewDistribution(family Family, shape float64, location []float64, scale mat.Symmetric) (*Distribution, error) {
	if scale == nil {
		return nil, errors.New("the scale matrix is missing")
	}
	dim := scale.SymmetricDim()
	law, err := New(family, shape, dim)
	if err != nil {
		return nil, err
	}
	if err := checkVector("location", location, dim); err != nil {
		return nil, err
	}
	var cholesky mat.Cholesky
	if !cholesky.Factorize(scale) || !(math.Abs(cholesky.LogDet()) < math.Inf(1)) {
		return nil, errors.New("the scale matrix is not finite and positive definite")
	}
	d := &Distribution{law: law, location: make([]float64, dim), logVolume: cholesky.LogDet() / 2}
	copy(d.location, location)
	cholesky.LTo(&d.factor)
	return d, nil
}

// NewSkewedDistribution returns a distribution with a skew β, in the unit of the
// location. A nil skew is zero, which is the only one that a Gaussian law takes.
func NewSkewedDistribution(family Family, shape float64, location, skew []float64, scale mat.Symmetric) (*Distribution, error) {
	d, err := NewDistribution(family, shape, location, scale)
	if err != nil {
		return nil, err
	}
	if err := checkVector("skew", skew, d.law.dim); err != nil {
		return nil, err
	}
	if floats.Norm(skew, 1) == 0 {
		return d, nil
	}
	if d.law.normal {
		return nil, errors.New("a Gaussian law cannot be skewed: choose a heavy-tailed one")
	}
	d.skew, d.whiteSkew = slices.Clone(skew), slices.Clone(skew)
	d.whiten(d.whiteSkew)
	return d, nil
}

func checkVector(name string, values []float64, dim int) error {
	if values != nil && len(values) != dim {
		return fmt.Errorf("the %s has %d values, but the scale matrix is %d×%d", name, len(values), dim, dim)
	}
	for i, value := range values {
		if math.IsNaN(value) || math.IsInf(value, 0) {
			return fmt.Errorf("value %d of the %s is %g", i+1, name, value)
		}
	}
	return nil
}

// whiten multiplies v by the inverse of the scale's factor, in place.
func (d *Distribution) whiten(v []float64) {
	blas64.Trsv(blas.NoTrans, d.factor.RawTriangular(), blas64.Vector{N: len(v), Inc: 1, Data: v})
}

// Law returns the distribution's law, with identity scale and no skew.
func (d *Distribution) Law() *Law { return d.law }

// Eta returns (v−μ)ᵀΣ⁻¹(v−μ). It panics unless v has the distribution's dimension.
func (d *Distribution) Eta(v []float64) float64 {
	d.checkLength(v)
	var small [8]float64
	white := small[:0]
	var eta float64
	for i, value := range v {
		value -= d.location[i]
		for j, earlier := range white {
			value -= d.factor.At(i, j) * earlier
		}
		value /= d.factor.At(i, i)
		if eta += value * value; math.IsInf(eta, 1) {
			break
		}
		white = append(white, value)
	}
	return eta
}

// LogProb returns the log density at v. It panics unless v has the distribution's dimension.
func (d *Distribution) LogProb(v []float64) float64 {
	eta := d.Eta(v)
	if d.skew == nil || math.IsInf(eta, 1) {
		return d.law.LogDensity(eta) - d.logVolume
	}
	white := floats.SubTo(make([]float64, len(v)), v, d.location)
	d.whiten(white)
	return d.law.SkewedLogDensity(white, d.whiteSkew) - d.logVolume
}

// MarginalCDF returns the probability that the value on one axis is at most x.
func (d *Distribution) MarginalCDF(axis int, x float64) float64 {
	var root, skew float64
	for j := range axis + 1 {
		root = math.Hypot(root, d.factor.At(axis, j))
	}
	if d.skew != nil {
		skew = d.skew[axis]
	}
	return d.law.marginalCDF((x-d.location[axis])/root, skew/root)
}

// Rand draws a vector into dst and returns it. A nil dst is allocated; any other
// must have the distribution's dimension.
func (d *Distribution) Rand(dst []float64, rng *rand.Rand) []float64 {
	if dst == nil {
		dst = make([]float64, d.law.dim)
	}
	d.checkLength(dst)
	lambda := d.law.SampleLambda(rng)
	spread := math.Sqrt(lambda)
	for i := range dst {
		dst[i] = spread * rng.NormFloat64()
	}
	for i := len(dst) - 1; i >= 0; i-- {
		var value float64
		for j := range i + 1 {
			value += d.factor.At(i, j) * dst[j]
		}
		dst[i] = d.location[i] + value
	}
	if d.skew != nil {
		floats.AddScaled(dst, lambda, d.skew)
	}
	return dst
}

func (d *Distribution) checkLength(v []float64) {
	if len(v) != d.law.dim {
		panic(fmt.Sprintf("noise: a vector of length %d for a distribution in %d dimensions", len(v), d.law.dim))
	}
}
