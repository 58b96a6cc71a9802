package noise

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"
)

func TestNewErrors(t *testing.T) {
	for want, c := range map[string]struct {
		lawCase
		dim int
	}{
		`"cauchy": choose gaussian, student, slash, vg or sgas`: {lawCase{"cauchy", 1}, 1},
		"α of sgas must be from 0.05 to 2, not 2.5":             {lawCase{SGAS, 2.5}, 1},
		"ν of student must be from 0.05 to 1e+06, not NaN":      {lawCase{Student, math.NaN()}, 1},
		"gaussian takes no shape":                               {lawCase{Gaussian, 3}, 1},
		"dimensions, not 0":                                     {lawCase{VG, 3}, 0},
	} {
		_, err := New(c.family, c.shape, c.dim)
		wantError(t, err, want)
	}
}

func TestNamesParse(t *testing.T) {
	if family, err := ParseFamily(" SGAS"); family != SGAS || err != nil {
		t.Errorf("%q, %v", family, err)
	}
	if e, err := ParseEstimator("GSIS"); e != GSIS || err != nil {
		t.Errorf("%q, %v", e, err)
	}
	_, err := ParseEstimator("gs")
	wantError(t, err, "choose exact, is, glq, gsis, gsgl or map")
}

func TestStableMixingAtOneIsLevy(t *testing.T) {
	law := mustLaw(t, SGAS, 1, 1)
	for lambda := 1e-12; lambda < 1e100; lambda *= 1.7 {
		want := -1.5*math.Log(lambda) - 1/(4*lambda) - math.Log(4*math.Pi)/2
		if got := law.LogMixingDensity(lambda); !(relativeError(got, want, 1) < 1e-12) {
			t.Errorf("λ = %g: %v, want %v", lambda, got, want)
		}
	}
}

func TestStableMixingHasItsLaplaceTransform(t *testing.T) {
	for _, alpha := range []float64{0.05, 0.4, 1.3, 1.8, 1.9, 1.97, 1.9999, 2 - 1e-10, math.Nextafter(2, 0)} {
		lambdas, probabilities := mustLaw(t, SGAS, alpha, 1).Quadrature()
		for _, s := range []float64{1e-3, 1, 4} {
			var got float64
			for i, lambda := range lambdas {
				got += probabilities[i] * math.Exp(-s*lambda)
			}
			if want := math.Exp(-math.Pow(s, alpha/2)); !(relativeError(got, want, 0) < 1e-5) {
				t.Errorf("α = %v, s = %g: %v, want %v", alpha, s, got, want)
			}
		}
	}
}

// At 0 the density is (2π)^(−m/2) E[λ^(−m/2)], and E[λ^−t] = Γ(1 + 2t/α)/Γ(1 + t).
func TestStableDensityAtZero(t *testing.T) {
	for _, dim := range []int{1, 4, 34, 200} {
		for _, alpha := range []float64{0.05, 0.1, 0.6, 1.2, 1.6, 1.8, 1.87, 1.93, 1.98, 1.9999, 2 - 1e-12} {
			half := float64(dim) / 2
			above, _ := math.Lgamma(1 + 2*half/alpha)
			below, _ := math.Lgamma(1 + half)
			if got, want := mustLaw(t, SGAS, alpha, dim).LogDensity(0), above-below-half*log2Pi; !(relativeError(got, want, 1) < 1e-11) {
				t.Errorf("α = %v, dim %d: %v, want %v", alpha, dim, got, want)
			}
		}
	}
}

func TestVGDistributionFunctionIsContinuousNearZero(t *testing.T) {
	for _, nu := range []float64{0.05, 0.7, 2, 2 + 1e-9, 3, 4, 9} {
		m, at := newVG(nu, 2), 4/nu*math.Exp(-40)
		below, _ := m.tails(at * (1 - 1e-12))
		if above, _ := m.tails(at * (1 + 1e-12)); !(relativeError(below, above, 0) < 1e-10) {
			t.Errorf("ν = %v: %v, then %v", nu, below, above)
		}
	}
}

func TestDistribution(t *testing.T) {
	location, scale := []float64{1, -2, 3}, mat.NewSymDense(3, []float64{4, 1, -1, 1, 2, 0.5, -1, 0.5, 3})
	d, err := NewDistribution(Student, 12, location, scale)
	if err != nil {
		t.Fatal(err)
	}
	var inverse mat.Dense
	if err := inverse.Inverse(scale); err != nil {
		t.Fatal(err)
	}
	rng := rand.New(rand.NewPCG(1, 2))
	draws := mat.NewDense(40_000, 3, nil)
	for i := range 40_000 {
		v := d.Rand(draws.RawRowView(i), rng)
		e := mat.NewVecDense(3, floats.SubTo(make([]float64, 3), v, location))
		want := math.Log(math.Gamma(7.5)/math.Gamma(6)/math.Pow(12*math.Pi, 1.5)/math.Sqrt(mat.Det(scale))) - 7.5*math.Log1p(mat.Inner(e, &inverse, e)/12)
		if !(math.Abs(d.LogProb(v)-want) < 1e-12) {
			t.Fatalf("at %g: %v, want %v", v, d.LogProb(v), want)
		}
	}
	var got, want mat.SymDense
	stat.CovarianceMatrix(&got, draws, nil)
	want.ScaleSym(12.0/10, scale)
	if !mat.EqualApprox(&got, &want, 0.06) {
		t.Errorf("covariance\n%.3g\nwant\n%.3g", mat.Formatted(&got), mat.Formatted(&want))
	}
}

func TestDistributionErrors(t *testing.T) {
	for _, c := range []struct {
		location []float64
		scale    mat.Symmetric
		want     string
	}{
		{nil, nil, "missing"},
		{[]float64{1, 2}, mat.NewSymDense(1, []float64{1}), "has 2 values"},
		{[]float64{math.Inf(1)}, mat.NewSymDense(1, []float64{1}), "value 1 of the location"},
		{nil, mat.NewSymDense(2, []float64{1, 2, 2, 1}), "positive definite"},
		{nil, mat.NewSymDense(1, []float64{math.NaN()}), "positive definite"},
		{nil, mat.NewSymDense(1, []float64{math.Inf(1)}), "positive definite"},
	} {
		_, err := NewDistribution(SGAS, 1, c.location, c.scale)
		wantError(t, err, c.want)
	}
}
