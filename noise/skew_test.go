package noise

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/integrate/quad"
	"gonum.org/v1/gonum/mat"

	"github.com/rkffit/rkffit/internal/numeric/special"
)

var skewedLaws = []lawCase{{Student, 0.9}, {Student, 4}, {Student, 200}, {Slash, 2.5}, {Slash, 100}, {VG, 1}, {VG, 6}, {SGAS, 0.5}, {SGAS, 1.3}, {SGAS, 1.9}}

// evenGrid is a mixing law on the grid of bruteForce.
type evenGrid struct{ lambdas, logMasses []float64 }

func newEvenGrid(law *Law) (g evenGrid) {
	const step = 0.008
	for t := -70.0; t < 50; t += step {
		u, width := t, step
		if law.family == Slash {
			u, width = math.Log1p(math.Exp(t)), step/(1+math.Exp(-t))
		}
		if logMass := law.mixture.logMixing(u) + math.Log(width); logMass > -1e5 {
			g.lambdas, g.logMasses = append(g.lambdas, math.Exp(u)), append(g.logMasses, logMass)
		}
	}
	return g
}

// posterior integrates the definition directly.
func (g evenGrid) posterior(d, y, skew []float64) *Posterior {
	p, dim := NewPosterior(len(d)), len(d)
	shares := slices.Clone(g.logMasses)
	for n, lambda := range g.lambdas {
		for i := range d {
			gap := y[i] - skew[i]*lambda
			shares[n] -= (math.Log(2*math.Pi*(d[i]+lambda)) + gap*gap/(d[i]+lambda)) / 2
		}
	}
	p.LogEvidence = floats.LogSumExp(shares)
	for n := range shares {
		shares[n] = math.Exp(shares[n] - p.LogEvidence)
	}
	mean := func(f func(lambda float64) float64) (sum float64) {
		for n, share := range shares {
			if share > 0 {
				sum += share * f(g.lambdas[n])
			}
		}
		return sum
	}
	pull := func(i int, lambda float64) float64 { return (y[i] - skew[i]*lambda) / (d[i] + lambda) }
	pulls := make([]float64, dim)
	for i := range d {
		p.Precision[i] = mean(func(lambda float64) float64 { return 1 / (d[i] + lambda) })
		p.Keep[i] = mean(func(lambda float64) float64 { return lambda / (d[i] + lambda) })
		pulls[i] = mean(func(lambda float64) float64 { return pull(i, lambda) })
		p.Innovation[i] = pulls[i] / p.Precision[i]
		for j := range i + 1 {
			p.Spread[i*dim+j] = mean(func(lambda float64) float64 { return (pull(i, lambda) - pulls[i]) * (pull(j, lambda) - pulls[j]) })
			p.Spread[j*dim+i] = p.Spread[i*dim+j]
		}
	}
	return p
}

func TestSkewedLawsMatchDirectIntegration(t *testing.T) {
	if testing.Short() {
		t.Skip("slow under the race detector")
	}
	var worstDensity, worstEvidence, worstMoments float64
	for _, c := range skewedLaws {
		grid, rng := newEvenGrid(mustLaw(t, c.family, c.shape, 1)), rand.New(rand.NewPCG(1, 2))
		for trial := range 18 {
			dim := 1 + trial%3
			law, got := mustLaw(t, c.family, c.shape, dim), NewPosterior(dim)
			d, y, skew := make([]float64, dim), make([]float64, dim), make([]float64, dim)
			width, lean, outlier := math.Pow(10, 9*rng.Float64()-3), math.Pow(10, 3*rng.Float64()-2.3), math.Pow(30, rng.Float64())
			for i := range d {
				d[i], skew[i], y[i] = width*rng.ExpFloat64(), lean*rng.NormFloat64(), outlier*rng.NormFloat64()
			}
			densityError := math.Abs(law.SkewedLogDensity(y, skew) - grid.posterior(make([]float64, dim), y, skew).LogEvidence)

			for i := range y {
				y[i] *= math.Sqrt(1+d[i]) / 3
			}
			law.SkewedPosterior(got, d, y, skew)
			want := grid.posterior(d, y, skew)
			evidence, moments, _ := posteriorErrors(got, want, d)
			for i := range d { // the error of the state's mean, in posterior deviations
				gap := got.Precision[i]*got.Innovation[i] - want.Precision[i]*want.Innovation[i]
				moments = max(moments, math.Abs(gap)/math.Sqrt(want.Keep[i]/d[i]+want.Spread[i*dim+i]))
			}
			worstDensity, worstEvidence, worstMoments = max(worstDensity, densityError), max(worstEvidence, evidence), max(worstMoments, moments)
			if !(densityError < 1e-9 && evidence < 1e-5 && moments < 1e-4) {
				t.Errorf("%v, d = %.3g, y = %.3g, skew = %.3g: errors: density %.1e, evidence %.1e, moments %.1e", c, d, y, skew, densityError, evidence, moments)
			}
		}
	}
	t.Logf("largest errors: log density %.1e, evidence %.1e, moments %.1e", worstDensity, worstEvidence, worstMoments)
}

// Student t and VG are generalised hyperbolic laws, whose densities are Bessel functions.
func TestSkewedDensityMatchesClosedForms(t *testing.T) {
	for _, nu := range []float64{0.3, 1, 4, 50} {
		for _, skew := range []float64{1e-6, 0.05, 1, 10} {
			for _, y := range []float64{-1e4, -30, -1, 1e-3, 0.5, 7, 300, 1e6, 1e14, 1e60} {
				for _, family := range []Family{Student, VG} {
					// The integral over λ of λ^(p−1) exp(−(χ/λ + ψλ)/2) is 2(χ/ψ)^(p/2) K_p(√(χψ)).
					p, chi, psi := -(nu+1)/2, nu+y*y, skew*skew
					surplus := nu * psi // χψ − (skew·y)²
					if family == VG {
						p, chi, psi, surplus = (nu-1)/2, y*y, nu+skew*skew, nu*y*y
					}
					root := math.Sqrt(chi * psi)
					logScaled, _ := special.BesselK(p, root)
					exponent := skew*y - root
					if y > 0 {
						exponent = -surplus / (root + skew*y)
					}
					want := nu/2*math.Log(nu/2) - special.LogGamma(nu/2) - log2Pi/2 + math.Ln2 + p/2*math.Log(chi/psi) + logScaled + exponent
					got := mustLaw(t, family, nu, 1).SkewedLogDensity([]float64{y}, []float64{skew})
					tolerance := 1e-9
					if y > 1e10 {
						tolerance = 1e-4
					}
					if !(relativeError(got, want, 1) < tolerance) {
						t.Errorf("%s %g with skew %g at %g: got %.12g, want %.12g", family, nu, skew, y, got, want)
					}
				}
			}
		}
	}
}

func TestSkewedPosteriorIsFinite(t *testing.T) {
	forEachLaw(t, []int{2}, func(t *testing.T, law *Law) {
		if law.shape > 1000 {
			t.Skip("its lattice is too fine to walk to 1e300 quickly")
		}
		p := NewPosterior(2)
		for _, c := range [][3][]float64{
			{{0, 0}, {0, 0}, {1, 0}}, {{1e30, 1}, {1e15, 3}, {0.5, 2}}, {{1, 1}, {1e300, 1}, {3, 0}},
			{{1, 0}, {-1e30, 1e30}, {1e-9, 0}}, {{1e200, 1e200}, {1, 1}, {100, -100}}, {{1, 1}, {1e40, 0}, {0, 0}},
		} {
			law.SkewedPosterior(p, c[0], c[1], c[2])
			if all := slices.Concat(p.moments, p.Innovation, []float64{p.LogEvidence, p.Weight}); floats.HasNaN(all) || math.IsInf(floats.Norm(all, math.Inf(1)), 0) {
				t.Errorf("d, y and skew of %g give %g", c, all)
			}
		}
	})
}

func TestSkewedDistribution(t *testing.T) {
	const draws = 20000
	location, skew := []float64{1, -2}, []float64{0.8, -3}
	scale := mat.NewSymDense(2, []float64{1, 0.9, 0.9, 4})
	for _, c := range typicalLaws[1:] {
		both, err := NewSkewedDistribution(c.family, c.shape, location, skew, scale)
		if err != nil {
			t.Fatal(err)
		}
		second, _ := NewSkewedDistribution(c.family, c.shape, location[1:], skew[1:], scale.SliceSym(1, 2))
		rng, values := rand.New(rand.NewPCG(3, 4)), make([]float64, draws)
		for i := range values {
			values[i] = both.Rand(nil, rng)[1]
		}
		slices.Sort(values)
		for _, p := range []float64{0.01, 0.2, 0.5, 0.9, 0.99} {
			if got := both.MarginalCDF(1, values[int(p*draws)]); math.Abs(got-p) > 4*math.Sqrt(p*(1-p)/draws) {
				t.Errorf("%v: the draws' quantile %g has the probability %g", c, p, got)
			}
		}
		want := quad.Fixed(func(x float64) float64 { return math.Exp(second.LogProb([]float64{x})) }, -40, -3, 100, nil, 0)
		if got := both.MarginalCDF(1, -3) - both.MarginalCDF(1, -40); math.Abs(got-want) > 1e-6 {
			t.Errorf("%v: an interval has the probability %.9f, and the density's integral is %.9f", c, got, want)
		}
		symmetric, _ := NewDistribution(c.family, c.shape, location, scale)
		for _, x := range []float64{0, 3} {
			if got, want := symmetric.MarginalCDF(0, 1+x), (1+mustLaw(t, c.family, c.shape, 1).CDF(x*x))/2; math.Abs(got-want) > 1e-6 {
				t.Errorf("%v: without skew the probability at %g is %.9f, want %.9f", c, x, got, want)
			}
		}
	}
	for name, skew := range map[Family][]float64{Gaussian: skew, Student: {1}, Slash: {1, math.NaN()}} {
		_, shape := name.ShapeRange()
		if _, err := NewSkewedDistribution(name, shape, nil, skew, scale); err == nil {
			t.Errorf("%s took the skew %g", name, skew)
		}
	}
}

func BenchmarkSkewedPosterior(b *testing.B) {
	benchmarkLaws(b, 1, func(b *testing.B, law *Law) {
		rng, skew, p := rand.New(rand.NewPCG(1, 2)), []float64{1}, NewPosterior(1)
		var ds, ys [benchmarkSize]float64
		for i := range ds {
			lambda := law.SampleLambda(rng)
			ds[i] = 0.05 * math.Pow(100, rng.Float64())
			ys[i] = skew[0]*lambda + math.Sqrt(ds[i]+lambda)*rng.NormFloat64()
		}
		b.ReportAllocs()
		for i := range b.N {
			law.SkewedPosterior(p, ds[i%benchmarkSize:][:1], ys[i%benchmarkSize:][:1], skew)
		}
	})
}
