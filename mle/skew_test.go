package mle

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/diff/fd"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/rkffit/rkffit/internal/residual"
	rt "github.com/rkffit/rkffit/internal/residual/residualtest"
	"github.com/rkffit/rkffit/noise"
)

func fitWithSkew(t *testing.T, data mat.Matrix, family noise.Family, options Options) *Result {
	t.Helper()
	options.Skew = true
	r, err := Fit(t.Context(), data, family, options)
	if err != nil {
		t.Fatal(err)
	}
	return r
}

func TestSkewedFitReportsItsOwnLikelihood(t *testing.T) {
	for family, shape := range map[noise.Family]float64{noise.Student: 2, noise.Slash: 3, noise.SGAS: 1.3} {
		skew := []float64{1, -3}
		data := rt.DrawSkewed(t, family, shape, skew, 1000, 1)
		logLikelihood := func(shape float64, location, skew []float64, scale mat.Symmetric) (sum float64) {
			law, _ := noise.NewSkewedDistribution(family, shape, location, skew, scale)
			for i := range 1000 {
				sum += law.LogProb(data.RawRowView(i))
			}
			return sum
		}
		r := fitWithSkew(t, data, family, Options{})
		rt.Near(t, "log-likelihood", r.LogLikelihood, logLikelihood(r.Shape, r.Location, r.Skew, r.Scale), 1e-3)
		// Twice the gain over the true law is χ² with 8 degrees of freedom.
		if gain := r.LogLikelihood - logLikelihood(shape, rt.Location(2), skew, rt.Scale(2)); gain < 0 || gain > 15 || r.Parameters != 8 || !r.Converged {
			t.Errorf("%s gains %g over the true law: %+v", family, gain, r)
		}
	}
}

func TestSkewedGradient(t *testing.T) {
	data := rt.Map(rt.DrawSkewed(t, noise.Student, 3, []float64{1, 0, -2}, 300, 2), func(i, j int, v float64) float64 {
		if i%7 == j {
			return math.NaN()
		}
		return math.Round(2*v) / 2
	})
	sample, _ := residual.New(data, nil)
	for _, structure := range []Structure{Full, Scalar} {
		s := fitWithSkew(t, data, noise.Student, Options{Scale: structure}).skewed
		x, got, objective := slices.Clone(s.x), make([]float64, len(s.x)), s.objective(sample)
		floats.AddConst(0.2, x)
		if structure == Scalar {
			x[1] *= 30 // beyond maxLean
		}
		want := fd.Gradient(nil, func(x []float64) float64 { return objective(x, got) }, x, &fd.Settings{Formula: fd.Central})
		if objective(x, got); !floats.EqualApprox(got, want, 1e-3) {
			t.Errorf("%s: got %.4g, want %.4g", structure, got, want)
		}
	}
}

func TestSkewedFitFollowsUnitAndSign(t *testing.T) {
	data := rt.DrawSkewed(t, noise.Student, 3, []float64{1}, 500, 3)
	plain := fitWithSkew(t, data, noise.Student, Options{})
	turned := fitWithSkew(t, rt.Map(data, func(_, _ int, v float64) float64 { return 7 - 1e-6*v }), noise.Student, Options{})
	rt.Near(t, "skew", turned.Skew[0]/-1e-6, plain.Skew[0], 1e-2)
	rt.Near(t, "shape", turned.Shape, plain.Shape, 1e-2)
	held := fitWithSkew(t, data, noise.Student, Options{ZeroMean: true})
	rt.Near(t, "held location", held.Location[0], 0, 0)
}

func TestSkewedFitOfAHardEdge(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	data := rt.Map(mat.NewDense(2*pilotRows, 1, nil), func(int, int, float64) float64 { return 3 * rng.ExpFloat64() })
	r := fitWithSkew(t, data, noise.VG, Options{})
	rt.Near(t, "shape", r.Shape, 2, 0.15) // λ is exponential
	rt.Near(t, "skew", r.Skew[0], 3, 0.1)
	rt.Near(t, "whitened skew", r.Skew[0]/math.Sqrt(r.Scale.At(0, 0)), maxLean, 1)
}
