package noise

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/mat"
)

// Distribution is a law with a location μ and a scale Σ: v | λ ~ N(μ, λΣ).
// It is safe for concurrent use.
type Distribution struct {
	law       *Law
	location  []float64
	factor    mat.TriDense // lower, with factor·factorᵀ = Σ
	logVolume float64      // ½ log det Σ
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
	if location != nil && len(location) != dim {
		return nil, fmt.Errorf("the location has %d values, but the scale matrix is %d×%d", len(location), dim, dim)
	}
	for i, value := range location {
		if math.IsNaN(value) || math.IsInf(value, 0) {
			return nil, fmt.Errorf("value %d of the location is %g", i+1, value)
		}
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

// Law returns the distribution's law, with identity scale.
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
	return d.law.LogDensity(d.Eta(v)) - d.logVolume
}

// Rand draws a vector into dst and returns it. A nil dst is allocated; any other
// must have the distribution's dimension.
func (d *Distribution) Rand(dst []float64, rng *rand.Rand) []float64 {
	if dst == nil {
		dst = make([]float64, d.law.dim)
	}
	d.checkLength(dst)
	spread := math.Sqrt(d.law.SampleLambda(rng))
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
	return dst
}

func (d *Distribution) checkLength(v []float64) {
	if len(v) != d.law.dim {
		panic(fmt.Sprintf("noise: a vector of length %d for a distribution in %d dimensions", len(v), d.law.dim))
	}
}
