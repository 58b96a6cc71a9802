package special

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mathext"
)

func near(t *testing.T, name string, got, want, tolerance float64) {
	t.Helper()
	if !(math.Abs(got-want) <= tolerance*math.Abs(want)) {
		t.Errorf("%s = %v, want %v", name, got, want)
	}
}

func TestBesselKAtHalfOrders(t *testing.T) {
	for _, x := range []float64{1e-150, 1e-39, 1e-8, 0.3, 2, 50, 1e9, 1e150} {
		// K_(±1/2) = √(π/2x) exp(−x), and K_(3/2) is 1 + 1/x times that.
		logHalf := math.Log(math.Pi/2/x) / 2
		for _, c := range [][3]float64{{0.5, logHalf, 1}, {1.5, logHalf + math.Log1p(1/x), x / (1 + x)}, {-0.5, logHalf, 1 + 1/x}} {
			logScaled, ratio := BesselK(c[0], x)
			near(t, "log K", logScaled, c[1], 1e-12)
			near(t, "ratio", ratio, c[2], 1e-12)
		}
	}
}

func TestBesselKRecurrence(t *testing.T) {
	for _, p := range []float64{-7.3, 0.01, 0.2, 0.97, 1, 40, 3000} {
		for _, x := range []float64{1e-60, 9e-10, 2e-9, 1e-3, 1, 700} {
			// K_(p+1) − K_(p−1) = (2p/x) K_p
			_, below := BesselK(p, x)
			_, above := BesselK(p+1, x)
			near(t, "recurrence", 1/above+max(-2*p/x, 0), below+max(2*p/x, 0), 1e-10)
		}
	}
}

func TestBesselKIsContinuousBetweenMethods(t *testing.T) {
	for _, p := range []float64{0, 1e-12, 1e-4, 0.3, 0.6, 0.89, 0.91, 1 - 1e-9, 1, 1.2, 5} {
		logBelow, ratioBelow := BesselK(p, math.Nextafter(1e-9, 0))
		logAbove, ratioAbove := BesselK(p, 1e-9)
		near(t, "log K", logBelow, logAbove, 1e-12)
		near(t, "ratio", ratioBelow, ratioAbove, 1e-11)
	}
}

func TestGammaTailsMatchGonum(t *testing.T) {
	for _, k := range []float64{0.025, 0.5, 1, 1.5, 17} {
		for x := 1e-9; x < 500; x *= 1.9 {
			lower, upper := GammaTails(k, x)
			near(t, "lower tail", lower, mathext.GammaIncReg(k, x), 1e-12)
			near(t, "upper tail", upper, mathext.GammaIncRegComp(k, x), 1e-12)
		}
	}
}

func TestTruncatedGamma(t *testing.T) {
	for _, b := range []float64{0.5, 1.99, 2.01, 30, 1e200} {
		logIntegral, mean := TruncatedGamma(1, b)
		near(t, "log integral", logIntegral, math.Log(-math.Expm1(-b)/b), 1e-13)
		near(t, "mean", mean, 1/b-1/math.Expm1(b), 1e-13)
	}
}

func TestTrapezoidStep(t *testing.T) {
	for _, k := range []float64{1, 5, 400} {
		step := TrapezoidStep(k, 14)
		var worst float64
		for start := -40.0; start < -40+step; start += step / 8 {
			var sum float64
			for u := start; u < 10; u += step {
				sum += step * math.Exp(k*u-math.Exp(u)-LogGamma(k))
			}
			worst = max(worst, math.Abs(sum-1))
		}
		near(t, "log error", math.Log(worst), -14, 0.1)
	}
}

func TestGaussLaguerreIntegratesPowers(t *testing.T) {
	for _, n := range []int{1, 2, 30, 200} {
		roots, logWeights, err := GaussLaguerre(n)
		if err != nil {
			t.Fatal(err)
		}
		for _, power := range []float64{0, 1, float64(2*n - 1)} {
			var sum float64
			for i, x := range roots {
				sum += math.Exp(logWeights[i] + power*math.Log(x) - LogGamma(power+1))
			}
			near(t, "moment over its factorial", sum, 1, 1e-7)
		}
	}
}

func TestDiscreteGaussKeepsMoments(t *testing.T) {
	points, masses := []float64{9, 7, 4, 3.5, 2, 1, 0.1}, []float64{1e-3, 2, 1, 5, 0.1, 3, 1}
	nodes, weights, ok := DiscreteGauss(points, masses)
	if !ok {
		t.Fatal("no rule")
	}
	moment := func(x, w []float64, power int) (sum float64) {
		for i := range x {
			sum += w[i] * math.Pow(x[i], float64(power))
		}
		return sum
	}
	for power := range 2 * GaussPoints {
		near(t, "moment", moment(nodes[:], weights[:], power), moment(points, masses, power), 1e-12)
	}
	if _, _, ok := DiscreteGauss([]float64{1, 1, 1, 1, 1}, masses[:5]); ok {
		t.Error("a rule for a single point")
	}
}

func TestSelectAgreesWithSorting(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for size := 1; size < 60; size++ {
		values := make([]float64, size)
		for i := range values {
			values[i] = float64(random.IntN(size)) // with ties
		}
		for index, want := range slices.Sorted(slices.Values(values)) {
			if got := Select(slices.Clone(values), index); got != want {
				t.Fatalf("at %d of %v: got %g, want %g", index, values, got, want)
			}
		}
	}
}
