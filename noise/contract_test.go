package noise

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/rkffit/rkffit/internal/numeric/special"
)

type lawCase struct {
	family Family
	shape  float64
}

func (c lawCase) String() string { return fmt.Sprint(c.family, "-", c.shape) }

var typicalLaws = []lawCase{{Gaussian, 0}, {Student, 2.5}, {Slash, 2.5}, {VG, 6}, {SGAS, 1.3}}

// forEachLaw runs a test for every listed family, from end to end of its shapes.
func forEachLaw(t *testing.T, dims []int, test func(*testing.T, *Law)) {
	t.Helper()
	for _, d := range definitions {
		shapes := []float64{d.shapes.min, 0.3, 1, 1.3, 1.9, 1.999, 2 - 1e-9, 6, 40, d.shapes.searchMax, d.shapes.max}
		slices.Sort(shapes)
		for _, shape := range slices.Compact(shapes) {
			if d.family.CheckShape(shape) != nil || d.shapes.max > 2 && shape > 1 && shape < 1.9999 {
				continue
			}
			for _, dim := range dims {
				t.Run(fmt.Sprint(lawCase{d.family, shape}, "-dim", dim), func(t *testing.T) {
					test(t, mustLaw(t, d.family, shape, dim))
				})
			}
		}
	}
}

// tolerance allows for the rounding of log Γ(ν), which grows with ν.
func tolerance(law *Law) float64 { return 1e-9 + 1e-13*law.shape }

// etaDensity returns the density of log η.
func etaDensity(law *Law, logEta float64) float64 {
	half := float64(law.dim) / 2
	return math.Exp(law.LogDensity(math.Exp(logEta)) + half*(logEta+math.Log(math.Pi)) - special.LogGamma(half))
}

func TestDensityIntegratesToTheDistributionFunction(t *testing.T) {
	forEachLaw(t, []int{1, 2, 34}, func(t *testing.T, law *Law) {
		// Simpson's rule over log η, outward from the median to each side.
		const step = 1.0 / 128
		median := math.Log(law.Quantile(0.5))
		for _, side := range []struct {
			direction float64
			tail      func(float64) float64
		}{{-1, law.CDF}, {1, law.Survival}} {
			mass, x, h := 0.5, median, side.direction*step
			for n := 1; n <= 512; n++ {
				mass -= step / 3 * (etaDensity(law, x) + 4*etaDensity(law, x+h) + etaDensity(law, x+2*h))
				x += 2 * h
				if n&(n-1) == 0 && !(math.Abs(side.tail(math.Exp(x))-mass) < 2e-7) {
					t.Fatalf("the tail from %g holds %g, but the density leaves %g", math.Exp(x), side.tail(math.Exp(x)), mass)
				}
			}
		}
	})
}

func TestWeightIsTheSlopeAndTheRatioOfDensities(t *testing.T) {
	forEachLaw(t, []int{1, 2, 7, 32}, func(t *testing.T, law *Law) {
		higher := mustLaw(t, law.family, law.shape, law.dim+2)
		for _, eta := range []float64{1e-30, 1e-9, 0.02, 1, 7, 31, 64, 130, 263, 390, 1e3, 1e5} {
			weight, logDensity := law.Weight(eta), law.LogDensity(eta)
			size := max(1, math.Abs(logDensity))
			if ratio := 2 * math.Pi * math.Exp(higher.LogDensity(eta)-logDensity); !(relativeError(weight, ratio, 0) < tolerance(law)*size) {
				t.Errorf("η = %g: weight %.12g, 2π f(m+2)/f(m) = %.12g", eta, weight, ratio)
			}
			const h = 1e-4
			slope := (law.LogDensity(eta*(1-h)) - law.LogDensity(eta*(1+h))) / h
			if !(math.Abs(slope-weight*eta) < 1e-5*weight*eta+tolerance(law)*size/h) {
				t.Errorf("η = %g: weight %g, −2 d/dη log f = %g", eta, weight, slope/eta)
			}
		}
	})
}

func TestTablesMatchDirectEvaluation(t *testing.T) {
	forEachLaw(t, []int{1, 34}, func(t *testing.T, law *Law) {
		for eta := 1e-22; eta < 1e41; eta *= 1.3 + math.Abs(math.Log(eta/50)) {
			logDensity, weight := law.density(eta)
			if !(max(relativeError(law.LogDensity(eta), logDensity, 1), relativeError(law.Weight(eta), weight, 0)) < tolerance(law)/5) {
				t.Errorf("η = %g: tabulated %v and %v, direct %v and %v", eta, law.LogDensity(eta), law.Weight(eta), logDensity, weight)
			}
		}
	})
}

func TestEveryEtaGivesOrderedNumbers(t *testing.T) {
	etas := []float64{-1, 0, 5e-324, 1e-300, 1e-100, 1e-20, 1, 300, 1e4, 1e20, 1e100, 1e300, math.MaxFloat64, math.Inf(1)}
	forEachLaw(t, []int{1, 2, 3, 34}, func(t *testing.T, law *Law) {
		for name, falling := range map[string]func(float64) float64{
			"LogDensity": law.LogDensity, "Weight": law.Weight, "Survival": law.Survival,
			"−CDF": func(eta float64) float64 { return -law.CDF(eta) },
		} {
			previous := math.Inf(1)
			for _, eta := range etas {
				value := falling(eta)
				if !(value <= previous+tolerance(law)*max(1, math.Abs(previous))) || math.IsInf(value, 0) && eta >= 1e-300 && eta <= 1e300 {
					t.Errorf("%s(%g) = %g, after %g", name, eta, value, previous)
				}
				previous = value
			}
		}
	})
}

func TestQuantileInvertsTheTails(t *testing.T) {
	forEachLaw(t, []int{1, 2, 34}, func(t *testing.T, law *Law) {
		for _, p := range []float64{1e-6, 0.05, 0.5, 0.999, 1 - 1e-6} {
			eta := law.Quantile(p)
			if !(max(relativeError(law.CDF(eta), p, 0), relativeError(law.Survival(eta), 1-p, 0)) < 100*tolerance(law)) {
				t.Errorf("quantile %g is %g, with tails %g and %g", p, eta, law.CDF(eta), law.Survival(eta))
			}
		}
	})
}

func TestSamplesFollowTheDistributionFunction(t *testing.T) {
	forEachLaw(t, []int{2}, func(t *testing.T, law *Law) {
		const n = 20_000
		rng := rand.New(rand.NewPCG(5, 6))
		etas := make([]float64, n)
		for i := range etas {
			etas[i] = law.SampleLambda(rng) * 2 * rng.ExpFloat64()
		}
		slices.Sort(etas)
		for i := n / 100; i < n; i += n / 50 {
			// The Kolmogorov-Smirnov bound at the 0.1% level.
			if gap := law.CDF(etas[i]) - float64(i)/n; !(math.Abs(gap) < 1.95/math.Sqrt(n)) {
				t.Fatalf("the distribution function is %.4f off at %g", gap, etas[i])
			}
		}
	})
}

func TestQuadratureAndPosteriorGiveTheDensity(t *testing.T) {
	forEachLaw(t, []int{1, 2, 5}, func(t *testing.T, law *Law) {
		lambdas, probabilities := law.Quadrature()
		if !slices.IsSorted(lambdas) || floats.Min(probabilities) <= 0 || math.Abs(floats.Sum(probabilities)-1) > 1e-12 {
			t.Fatal("the nodes are out of order, or the probabilities are no distribution")
		}
		p, d, y := NewPosterior(law.dim), make([]float64, law.dim), make([]float64, law.dim)
		for _, eta := range []float64{1e-3, 2, 25, 100, 1e4, 1e12, 1e200} {
			y[0] = math.Sqrt(eta)
			law.Posterior(p, d, y)
			want := law.LogDensity(eta)
			if !(relativeError(p.LogEvidence, want, 1e6) < 1e-11 && relativeError(p.Precision[0], law.Weight(eta), 0) < 2e-5) {
				t.Errorf("η = %g: evidence %.9g and precision %.9g, want %.9g and %.9g", eta, p.LogEvidence, p.Precision[0], want, law.Weight(eta))
			}
			var sum float64
			for i, lambda := range lambdas {
				sum += probabilities[i] * math.Exp(-eta/2/lambda) * math.Pow(2*math.Pi*lambda, -float64(law.dim)/2)
			}
			if eta <= 25 && !(math.Abs(math.Log(sum)-want) < 1e-5) {
				t.Errorf("η = %g: the quadrature gives %.9g, want %.9g", eta, math.Log(sum), want)
			}
		}
	})
}
