package noise

import (
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"gonum.org/v1/gonum/stat"
)

func TestEstimatorsApproachTheExactWeight(t *testing.T) {
	for _, c := range []struct {
		estimator Estimator
		settings  WeightSettings
		tolerance float64
	}{
		{Exact, WeightSettings{}, 0},
		{IS, WeightSettings{Particles: 30_000}, 0.06},
		{GSIS, WeightSettings{Particles: 30_000}, 0.06},
		{GLQ, WeightSettings{Roots: 200}, 0.01},
		{GSGL, WeightSettings{Roots: 200}, 0.01},
	} {
		for _, alpha := range []float64{0.5, 1.1, 1.5, 2} {
			law := mustLaw(t, SGAS, alpha, 2)
			weigher := mustWeigher(t, law, c.estimator, c.settings)
			for _, eta := range []float64{1, 4, 15, 60} {
				if got := weigher.Weight(eta); !(relativeError(got, law.Weight(eta), 0) <= c.tolerance) {
					t.Errorf("%s, α = %g, η = %g: %g, want %g", c.estimator, alpha, eta, got, law.Weight(eta))
				}
			}
		}
	}
}

// At α = 1, λ has Lévy's density, so Theorem 2 can be written out for L = 2.
func TestLaguerreEstimatorFollowsThePaper(t *testing.T) {
	weigher := mustWeigher(t, mustLaw(t, SGAS, 1, 3), GLQ, WeightSettings{Roots: 2})
	for _, eta := range []float64{0.1, 3, 1e6} {
		var sum, moment float64
		for _, x := range []float64{2 - math.Sqrt2, 2 + math.Sqrt2} {
			lambda := eta / 2 / x
			term := (4 - x) / 4 * math.Pow(x, -0.5) * math.Pow(lambda, -1.5) * math.Exp(-1/(4*lambda))
			sum, moment = sum+term, moment+term*x
		}
		if got, want := weigher.Weight(eta), moment/sum/(eta/2); !(relativeError(got, want, 0) < 1e-9) {
			t.Errorf("η = %g: %g, want %g", eta, got, want)
		}
	}
}

func TestPooledParticlesVaryLikeFreshOnes(t *testing.T) {
	const particles, eta = 40, 5.0
	law, rng := mustLaw(t, SGAS, 1.1, 2), rand.New(rand.NewPCG(1, 2))
	weigher := mustWeigher(t, law, IS, WeightSettings{Particles: particles})
	pooled, fresh := make([]float64, 20_000), make([]float64, 20_000)
	for i := range pooled {
		var sum, moment float64
		for range particles {
			lambda := law.SampleLambda(rng)
			term := math.Exp(-eta/2/lambda) / lambda
			sum, moment = sum+term, moment+term/lambda
		}
		pooled[i], fresh[i] = weigher.Weight(eta), moment/sum
	}
	mean, sd := stat.MeanStdDev(pooled, nil)
	wantMean, wantSD := stat.MeanStdDev(fresh, nil)
	if !(relativeError(mean, wantMean, 0) < 0.02 && relativeError(sd, wantSD, 0) < 0.08) {
		t.Errorf("mean %g and sd %g, want %g and %g", mean, sd, wantMean, wantSD)
	}
	if lag := stat.Correlation(pooled[1:], pooled[:len(pooled)-1], nil); math.Abs(lag) > 0.06 {
		t.Errorf("successive weights have correlation %g", lag)
	}
}

func TestHybridsFallBackOnlyWhereTheSeriesFails(t *testing.T) {
	for _, c := range []struct {
		alpha, eta float64
		settings   WeightSettings
		fallbacks  int
	}{
		{0.3, 1, WeightSettings{}, 0},
		{1.7, 1e3, WeightSettings{}, 0},
		{1.7, 1e300, WeightSettings{}, 0},
		{1.7, 1, WeightSettings{}, 1},
		{0.3, 0, WeightSettings{}, 1},
		// The window covers terms 2 to 6 at the soonest, and must close before term Ξ.
		{0.9, 1e30, WeightSettings{SeriesTerms: 6}, 1},
		{0.9, 1e30, WeightSettings{SeriesTerms: 7}, 0},
	} {
		law := mustLaw(t, SGAS, c.alpha, 2)
		weigher := mustWeigher(t, law, GSGL, c.settings)
		got := weigher.Weight(c.eta)
		if weigher.Fallbacks() != c.fallbacks || c.fallbacks == 0 && !(relativeError(got, law.Weight(c.eta), 0) < 1e-3) {
			t.Errorf("%+v: %g with %d fallbacks; exact %g", c, got, weigher.Fallbacks(), law.Weight(c.eta))
		}
	}
}

func TestEstimatorsStayFiniteWithoutAllocating(t *testing.T) {
	for _, alpha := range []float64{0.05, 0.5, 1, 1.999} {
		for _, e := range []Estimator{IS, GLQ, GSIS, GSGL} {
			weigher := mustWeigher(t, mustLaw(t, SGAS, alpha, 2), e, WeightSettings{})
			allocations := testing.AllocsPerRun(2, func() {
				for _, eta := range []float64{0, 1e-300, 1e-9, 0.01, 1, 1e60, 1e300, math.Inf(1)} {
					if got := weigher.Weight(eta); !(got >= 0 && got < math.Inf(1)) {
						t.Errorf("%s, α = %g, η = %g: %g", e, alpha, eta, got)
					}
				}
			})
			if allocations != 0 {
				t.Errorf("%s, α = %g: %g allocations", e, alpha, allocations)
			}
		}
	}
}

func TestMAPIsTheModeOfTheWeight(t *testing.T) {
	for _, dim := range []int{1, 5, 9} {
		law := mustLaw(t, VG, 3, dim)
		weigher := mustWeigher(t, law, MAP, WeightSettings{})
		for _, eta := range []float64{1e-4, 1, 1e4} {
			logPosterior := func(w float64) float64 {
				return law.LogMixingDensity(1/w) + (float64(dim)/2-2)*math.Log(w) - eta*w/2
			}
			if w := weigher.Weight(eta); !(logPosterior(w) > max(logPosterior(w*1.001), logPosterior(w/1.001))) {
				t.Errorf("dim %d, η = %g: %g is not the mode", dim, eta, w)
			}
		}
	}
}

func wantError(t *testing.T, err error, want string) {
	t.Helper()
	if err == nil || !strings.Contains(err.Error(), want) {
		t.Errorf("error %v, want %q", err, want)
	}
}

func TestWeigherErrors(t *testing.T) {
	stable, student := mustLaw(t, SGAS, 1, 2), mustLaw(t, Student, 3, 2)
	for want, c := range map[string]struct {
		law       *Law
		estimator Estimator
		settings  WeightSettings
	}{
		"gsis is for sgas noise, not student": {student, GSIS, WeightSettings{}},
		"map is for vg noise, not sgas":       {stable, MAP, WeightSettings{}},
		`unknown estimator "best"`:            {stable, "best", WeightSettings{}},
		"needs a source of random numbers":    {stable, IS, WeightSettings{}},
		"roots must be from 1 to 200, not -1": {stable, GLQ, WeightSettings{Roots: -1}},
		"series tolerance must be":            {stable, GSGL, WeightSettings{SeriesTolerance: math.NaN()}},
		"needs a noise law":                   {nil, Exact, WeightSettings{}},
	} {
		_, err := NewWeigher(c.law, c.estimator, c.settings, nil)
		wantError(t, err, want)
	}
}
