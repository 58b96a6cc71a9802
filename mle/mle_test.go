package mle_test

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	rt "github.com/rkffit/rkffit/internal/residual/residualtest"
	"github.com/rkffit/rkffit/mle"
	"github.com/rkffit/rkffit/noise"
)

type law struct {
	family noise.Family
	shape  float64
}

func (l law) String() string { return fmt.Sprint(l.family, " ", l.shape) }

var typicalLaws = []law{{noise.Gaussian, 0}, {noise.Student, 3}, {noise.Slash, 2}, {noise.VG, 5}, {noise.SGAS, 1.3}}

func mustFit(tb testing.TB, data mat.Matrix, family noise.Family, options mle.Options) *mle.Result {
	tb.Helper()
	r, err := mle.Fit(context.Background(), data, family, options)
	if err != nil {
		tb.Fatal(err)
	}
	if !r.Converged {
		tb.Errorf("%s has not converged after %d iterations", family, r.Iterations)
	}
	return r
}

// checkEllipsoid measures errors in the wanted scale's deviations.
func checkEllipsoid(t *testing.T, r *mle.Result, location []float64, scale mat.Symmetric, tolerance float64) {
	t.Helper()
	for j := range location {
		rt.Near(t, fmt.Sprint("location ", j), r.Location[j], location[j], tolerance*math.Sqrt(scale.At(j, j)))
		for k := range j + 1 {
			rt.Near(t, fmt.Sprint("scale ", j, k), r.Scale.At(j, k), scale.At(j, k), tolerance*math.Sqrt(scale.At(j, j))*math.Sqrt(scale.At(k, k)))
		}
	}
}

func TestRecovery(t *testing.T) {
	for _, l := range []law{
		{noise.SGAS, 0.5}, {noise.SGAS, 1.1}, {noise.SGAS, 1.7},
		{noise.Student, 0.5}, {noise.Student, 2}, {noise.Student, 5},
		{noise.Slash, 0.5}, {noise.Slash, 3},
		{noise.VG, 0.5}, {noise.VG, 2}, {noise.VG, 5},
	} {
		t.Run(l.String(), func(t *testing.T) {
			r := mustFit(t, rt.Draw(t, l.family, l.shape, 5000, 2, 1), l.family, mle.Options{})
			tolerance := 0.15
			if l.family == noise.SGAS {
				tolerance = 0.07
			}
			rt.Near(t, "shape", r.Shape, l.shape, tolerance*l.shape)
			checkEllipsoid(t, r, rt.Location(2), rt.Scale(2), 0.2)
			if r.AtLimit || r.Parameters != 6 {
				t.Errorf("at limit %v with %d parameters", r.AtLimit, r.Parameters)
			}
		})
	}
}

func TestGaussianIsTheSampleMoments(t *testing.T) {
	const rows = 300
	data := rt.Draw(t, noise.Student, 4, rows, 3, 2)
	var covariance mat.SymDense
	stat.CovarianceMatrix(&covariance, data, nil)
	covariance.ScaleSym((rows-1.0)/rows, &covariance)
	mean := make([]float64, 3)
	for j := range mean {
		mean[j] = stat.Mean(mat.Col(nil, j, data), nil)
	}
	r := mustFit(t, data, noise.Gaussian, mle.Options{})
	checkEllipsoid(t, r, mean, &covariance, 1e-8)
	want := -rows / 2.0 * (3*math.Log(2*math.Pi*math.E) + math.Log(mat.Det(&covariance)))
	rt.Near(t, "log-likelihood", r.LogLikelihood, want, 1e-7)
}

// plainLogLikelihood sums the densities of two-column rows, which may lack a value.
func plainLogLikelihood(data *mat.Dense, family noise.Family, shape float64, location []float64, scale *mat.SymDense) float64 {
	both, err := noise.NewDistribution(family, shape, location, scale)
	if err != nil {
		return math.Inf(-1)
	}
	var margins [2]*noise.Distribution
	for j := range margins {
		margins[j], _ = noise.NewDistribution(family, shape, location[j:j+1], scale.SliceSym(j, j+1))
	}
	var sum float64
	for i := range data.RawMatrix().Rows {
		switch row := data.RawRowView(i); {
		case math.IsNaN(row[0]):
			sum += margins[1].LogProb(row[1:])
		case math.IsNaN(row[1]):
			sum += margins[0].LogProb(row[:1])
		default:
			sum += both.LogProb(row)
		}
	}
	return sum
}

// The data are skewed and partly missing, so no symmetry hides a wrong step.
func TestFitsAreMaxima(t *testing.T) {
	data := rt.Map(rt.Draw(t, noise.Student, 4, 300, 2, 3), func(i, j int, value float64) float64 {
		if i%7 == j {
			return math.NaN()
		}
		return value + max(value, 0)/2
	})
	for _, family := range []noise.Family{noise.Gaussian, noise.Student, noise.Slash, noise.SGAS} {
		for _, options := range []mle.Options{{}, {Scale: mle.Diagonal}, {Scale: mle.Scalar, ZeroMean: true}} {
			t.Run(fmt.Sprint(family, options), func(t *testing.T) {
				r := mustFit(t, data, family, options)
				loss := func(x []float64) float64 {
					location := []float64{r.Location[0] + x[0], r.Location[1] + x[1]}
					first, second, cross := r.Scale.At(0, 0)*(1+x[2]), r.Scale.At(1, 1)*(1+x[3]), r.Scale.At(0, 1)+x[4]
					if options.Scale != "" {
						cross = 0
					}
					if options.ZeroMean {
						location, second = []float64{0, 0}, first
					}
					return -plainLogLikelihood(data, family, r.Shape*(1+x[5]), location, mat.NewSymDense(2, []float64{first, cross, cross, second}))
				}
				least := loss(make([]float64, 6))
				rt.Near(t, "log-likelihood", r.LogLikelihood, -least, 1e-7)
				for i := range 6 {
					for _, step := range []float64{-0.1, -1e-3, 1e-3, 0.1} {
						x := make([]float64, 6)
						if x[i] = step; loss(x) < least-1e-7 {
							t.Errorf("a step of %g in parameter %d gains %g", step, i, least-loss(x))
						}
					}
				}
			})
		}
	}
}

func TestUnitSignAndOffset(t *testing.T) {
	for _, l := range append([]law{{noise.VG, 1}}, typicalLaws...) {
		data := rt.Draw(t, l.family, l.shape, 500, 2, 4)
		r := mustFit(t, data, l.family, mle.Options{})
		for _, c := range []struct{ units, offsets [2]float64 }{
			{[2]float64{-1, 1}, [2]float64{1e6, -1e6}},
			{[2]float64{1e-30, -7e40}, [2]float64{3e-30, 0}},
		} {
			t.Run(fmt.Sprint(l, c), func(t *testing.T) {
				moved := mustFit(t, rt.Map(data, func(_, j int, v float64) float64 { return c.units[j]*v + c.offsets[j] }), l.family, mle.Options{})
				location, scale := make([]float64, 2), mat.NewSymDense(2, nil)
				for j := range 2 {
					location[j] = c.units[j]*r.Location[j] + c.offsets[j]
					for k := range j + 1 {
						scale.SetSym(j, k, c.units[j]*c.units[k]*r.Scale.At(j, k))
					}
				}
				rt.Near(t, "shape", moved.Shape, r.Shape, 1e-4*r.Shape)
				checkEllipsoid(t, moved, location, scale, 1e-4)
			})
		}
	}
}

func TestShapeLimits(t *testing.T) {
	rng := rand.New(rand.NewPCG(5, 5))
	uniform := rt.Map(mat.NewDense(1000, 1, nil), func(int, int, float64) float64 { return rng.Float64() })
	for _, l := range typicalLaws[1:] {
		r := mustFit(t, uniform, l.family, mle.Options{})
		if _, hi := l.family.ShapeRange(); !r.AtLimit || r.Shape != hi {
			t.Errorf("%s on light tails: shape %g, at limit %v", l.family, r.Shape, r.AtLimit)
		}
	}
	r := mustFit(t, rt.Draw(t, noise.SGAS, 0.3, 300, 1, 5), noise.VG, mle.Options{})
	if lo, _ := noise.VG.ShapeRange(); !r.AtLimit || r.Shape != lo {
		t.Errorf("vg on very heavy tails: shape %g, at limit %v", r.Shape, r.AtLimit)
	}
}

func TestRefitFindsTheSameMaximum(t *testing.T) {
	for _, l := range typicalLaws {
		t.Run(l.String(), func(t *testing.T) {
			first := mustFit(t, rt.Draw(t, l.family, l.shape, 2000, 2, 6), l.family, mle.Options{Scale: mle.Diagonal})
			data := rt.Draw(t, l.family, l.shape, 2000, 2, 7)
			want := mustFit(t, data, l.family, mle.Options{Scale: mle.Diagonal})
			got, err := first.Refit(t.Context(), data)
			if err != nil {
				t.Fatal(err)
			}
			rt.Near(t, "shape", got.Shape, want.Shape, 0.005*want.Shape)
			rt.Near(t, "log-likelihood", got.LogLikelihood, want.LogLikelihood, 0.02)
			checkEllipsoid(t, got, want.Location, want.Scale, 0.005)
			if _, err := first.Refit(t.Context(), data.Slice(0, 100, 0, 1)); err == nil {
				t.Error("a refit took data with other columns")
			}
		})
	}
}

func TestFitRefuses(t *testing.T) {
	data := rt.Draw(t, noise.Gaussian, 0, 50, 2, 8)
	for want, fit := range map[string]struct {
		data    mat.Matrix
		family  noise.Family
		options mle.Options
	}{
		"no residuals":            {nil, noise.Student, mle.Options{}},
		"unknown noise family":    {data, "cauchy", mle.Options{}},
		"unknown scale structure": {data, noise.Student, mle.Options{Scale: "round"}},
		"at least 5 rows":         {data.Slice(0, 4, 0, 2), noise.Student, mle.Options{}},
	} {
		if _, err := mle.Fit(t.Context(), fit.data, fit.family, fit.options); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
	if _, err := new(mle.Result).Refit(t.Context(), data); err == nil {
		t.Error("a refit started from nothing")
	}
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := mle.Fit(ctx, data, noise.SGAS, mle.Options{}); !errors.Is(err, context.Canceled) {
		t.Errorf("a cancelled fit gave %v", err)
	}
}

func benchmarkFit(b *testing.B, family noise.Family, shape float64) {
	data := rt.Draw(b, family, shape, 1000, 1, 1)
	b.ReportAllocs()
	for b.Loop() {
		mustFit(b, data, family, mle.Options{})
	}
}

func BenchmarkStudent(b *testing.B) { benchmarkFit(b, noise.Student, 3) }
func BenchmarkSlash(b *testing.B)   { benchmarkFit(b, noise.Slash, 2) }
func BenchmarkVG(b *testing.B)      { benchmarkFit(b, noise.VG, 3) }
func BenchmarkSGAS(b *testing.B)    { benchmarkFit(b, noise.SGAS, 1.3) }
