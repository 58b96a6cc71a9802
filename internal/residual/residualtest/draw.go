// Package residualtest simulates residuals for the estimators' tests.
package residualtest

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/rkffit/rkffit/noise"
)

// Location returns the location of the draws: 1, −2, 3, ….
func Location(dim int) []float64 {
	location := make([]float64, dim)
	for j := range location {
		location[j] = float64((j + 1) * (1 - j%2*2))
	}
	return location
}

// Scale returns the scale of the draws: deviations 1, 2, 3, … with correlations 0.6^|j−k|.
func Scale(dim int) *mat.SymDense {
	scale := mat.NewSymDense(dim, nil)
	for j := range dim {
		for k := range j + 1 {
			scale.SetSym(j, k, float64((j+1)*(k+1))*math.Pow(0.6, float64(j-k)))
		}
	}
	return scale
}

// Draw returns independent rows of a family, with [Location] and [Scale].
func Draw(tb testing.TB, family noise.Family, shape float64, rows, dim int, seed uint64) *mat.Dense {
	tb.Helper()
	return DrawSkewed(tb, family, shape, make([]float64, dim), rows, seed)
}

// DrawSkewed is [Draw] with a skew, which has a value for each column.
func DrawSkewed(tb testing.TB, family noise.Family, shape float64, skew []float64, rows int, seed uint64) *mat.Dense {
	tb.Helper()
	dim := len(skew)
	distribution, err := noise.NewSkewedDistribution(family, shape, Location(dim), skew, Scale(dim))
	if err != nil {
		tb.Fatal(err)
	}
	rng := rand.New(rand.NewPCG(seed, 1))
	data := mat.NewDense(rows, dim, nil)
	for i := range rows {
		distribution.Rand(data.RawRowView(i), rng)
	}
	return data
}

// Map returns a copy of data with f applied to every value.
func Map(data mat.Matrix, f func(i, j int, value float64) float64) *mat.Dense {
	var mapped mat.Dense
	mapped.Apply(f, data)
	return &mapped
}

// Near fails the test unless got is within tolerance of want.
func Near(tb testing.TB, what string, got, want, tolerance float64) {
	tb.Helper()
	if !(math.Abs(got-want) <= tolerance) {
		tb.Errorf("%s = %.10g, want %.10g ± %.3g", what, got, want, tolerance)
	}
}
