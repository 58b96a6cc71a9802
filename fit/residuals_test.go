package fit_test

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/rkffit/rkffit/fit"
	rt "github.com/rkffit/rkffit/internal/residual/residualtest"
	"github.com/rkffit/rkffit/mle"
	"github.com/rkffit/rkffit/noise"
)

// mustRank also checks that every number is finite, and that every config loads.
func mustRank(tb testing.TB, data mat.Matrix, options fit.Options) *fit.Result {
	tb.Helper()
	r, err := fit.Residuals(context.Background(), data, options)
	if err != nil {
		tb.Fatal(err)
	}
	if _, err := json.Marshal(r); err != nil {
		tb.Fatal(err)
	}
	for _, f := range r.Fits {
		checkConfigLoads(tb, f.Config())
	}
	return r
}

func familyFit(t *testing.T, r *fit.Result, family noise.Family) fit.Fit {
	t.Helper()
	at := slices.IndexFunc(r.Fits, func(f fit.Fit) bool { return f.Family == family })
	if at < 0 {
		t.Fatalf("%s is missing: %q", family, r.Warnings)
	}
	return r.Fits[at]
}

func wantWarning(t *testing.T, r *fit.Result, text string) {
	t.Helper()
	if !strings.Contains(strings.Join(r.Warnings, "\n"), text) {
		t.Errorf("no warning has %q: %q", text, r.Warnings)
	}
}

// standardNormals returns one column with lag-1 correlation rho.
func standardNormals(rows int, rho float64, seed uint64) *mat.Dense {
	rng := rand.New(rand.NewPCG(seed, 2))
	value := rng.NormFloat64()
	return rt.Map(mat.NewDense(rows, 1, nil), func(int, int, float64) float64 {
		value = rho*value + math.Sqrt(1-rho*rho)*rng.NormFloat64()
		return value
	})
}

func TestRankingNamesTheTrueFamily(t *testing.T) {
	if testing.Short() {
		t.Skip("needs large samples")
	}
	for family, shapes := range map[noise.Family][]float64{
		noise.Gaussian: {0}, noise.Student: {0.5, 4}, noise.Slash: {1, 3}, noise.VG: {1, 5}, noise.SGAS: {0.5, 1.3, 1.7},
	} {
		for _, shape := range shapes {
			t.Run(fmt.Sprint(family, shape), func(t *testing.T) {
				r := mustRank(t, rt.Draw(t, family, shape, 20000, 2, 1), fit.Options{})
				best := r.Fits[0]
				if r.Best != family || best.Goodness.Grade != fit.Good || len(r.Fits) != len(noise.Families()) {
					t.Errorf("%s, among %d fits", r.Verdict, len(r.Fits))
				}
				if family != noise.Gaussian && len(r.Warnings) > 0 {
					t.Errorf("needless warnings: %q", r.Warnings)
				}
				rt.Near(t, "BIC", best.BIC, float64(best.Parameters)*math.Log(20000)-2*best.LogLikelihood, 1e-6)
				rt.Near(t, "AIC", best.AIC, float64(best.Parameters)*2-2*best.LogLikelihood, 1e-6)
			})
		}
	}
}

func TestNoFamilyFits(t *testing.T) {
	normals := standardNormals(2000, 0, 1)
	for name, f := range map[string]func(i, j int, v float64) float64{
		"two humps": func(i, _ int, v float64) float64 { return v + math.Copysign(3, normals.At((i+1000)%2000, 0)) },
		"skewed":    func(_, _ int, v float64) float64 { return math.Exp(v) },
	} {
		r := mustRank(t, rt.Map(normals, f), fit.Options{})
		if !strings.Contains(r.Verdict, "no family fits") {
			t.Errorf("%s: %s", name, r.Verdict)
		}
		wantWarning(t, r, "no family fits")
	}
}

// A few moderate outliers hardly move the Kolmogorov distance.
func TestGoodnessSeesTheTails(t *testing.T) {
	data := rt.Map(standardNormals(2000, 0, 2), func(i, _ int, v float64) float64 {
		if i%100 == 0 {
			return math.Copysign(4.5, v)
		}
		return v
	})
	g := mustRank(t, data, fit.Options{Family: noise.Gaussian}).Fits[0].Goodness
	if g.Grade != fit.Poor || g.Distance > 0.04 || g.TailShare < 0.01 {
		t.Errorf("%+v", g)
	}
}

// The Gaussian's intervals and prior have closed forms. The last case has more
// rows than a resample.
func TestBootstrapOfTheGaussian(t *testing.T) {
	if testing.Short() {
		t.Skip("needs large samples")
	}
	for _, c := range []struct {
		rows int
		rho  float64
	}{{2000, 0}, {10000, 0.8}, {60000, 0}} {
		t.Run(fmt.Sprint(c), func(t *testing.T) {
			r := mustRank(t, standardNormals(c.rows, c.rho, 3), fit.Options{Family: noise.Gaussian, Bootstrap: 400})
			f, n := r.Fits[0], float64(c.rows)
			forMean, forVariance := n*(1-c.rho)/(1+c.rho), n*(1-c.rho*c.rho)/(1+c.rho*c.rho)
			width := func(i fit.Interval) float64 { return (i[1] - i[0]) / 2 / 1.96 }
			rt.Near(t, "relative location error", width(f.Intervals.Location[0])*math.Sqrt(forMean), 1, 0.2)
			rt.Near(t, "relative scale error", width(f.Intervals.Scale[0][0])*math.Sqrt(forVariance/2), 1, 0.2)
			rt.Near(t, "relative dof", f.Prior.DOF/forVariance, 1, 0.3)
			rt.Near(t, "the prior's mean", f.Prior.Scale[0][0]/(f.Prior.DOF-2), f.Scale[0][0], 0.01)
			rt.Near(t, "relative effective rows", r.Correlation.EffectiveRows/forMean, 1, 0.3)
			rt.Near(t, "lag 1", r.Correlation.Lag1, 6/math.Pi*math.Asin(c.rho/2), 0.05)
			if correlated := c.rho > 0; r.Correlation.Correlated != correlated || (r.Bootstrap.Block > 1) != correlated {
				t.Errorf("correlated %v, in blocks of %d", r.Correlation.Correlated, r.Bootstrap.Block)
			} else if correlated {
				wantWarning(t, r, "correlated in time")
			}
		})
	}
}

func TestShapeIntervalsCover(t *testing.T) {
	if testing.Short() {
		t.Skip("needs large samples")
	}
	const trials = 40
	covered := 0
	for seed := range uint64(trials) {
		r := mustRank(t, rt.Draw(t, noise.Student, 2, 300, 1, seed), fit.Options{Family: noise.Student, Bootstrap: 100})
		if i := r.Fits[0].Intervals.Shape; i[0] < 2 && 2 < i[1] && i[1] < 3*i[0] {
			covered++
		}
	}
	if covered < 34 {
		t.Errorf("%d of %d intervals hold the true shape", covered, trials)
	}
}

func TestJobsDoNotMatter(t *testing.T) {
	data := rt.Draw(t, noise.SGAS, 1.4, 300, 2, 4)
	run := func(jobs int, seed uint64) []byte {
		var shares []float64
		options := fit.Options{Method: fit.EM, Bootstrap: 20, Jobs: jobs, Seed: seed, Progress: func(s float64) { shares = append(shares, s) }}
		text, _ := json.Marshal(mustRank(t, data, options))
		if !slices.IsSorted(shares) || shares[len(shares)-1] != 1 {
			t.Errorf("progress %v", shares)
		}
		return text
	}
	first := run(8, 1)
	if !bytes.Equal(first, run(1, 1)) {
		t.Error("the result depends on Jobs")
	}
	if bytes.Equal(first, run(8, 2)) {
		t.Error("the seed has no effect")
	}
}

func TestEMAndItsConfig(t *testing.T) {
	r := mustRank(t, rt.Draw(t, noise.SGAS, 1.2, 500, 2, 5), fit.Options{Family: noise.SGAS, Method: fit.EM, Scale: mle.Diagonal, Bootstrap: 50})
	f := r.Fits[0]
	if i := f.Intervals.Shape; f.Method != fit.EM || len(f.Trace) != 200 || f.Shape <= i[0] || f.Shape >= i[1] || f.Parameters != 5 {
		t.Errorf("%s with %d iterates and %d parameters: α %g in %v", f.Method, len(f.Trace), f.Parameters, f.Shape, i)
	}
	config := r.Config()
	rt.Near(t, "the prior's mean", config.Noise.Prior.Scale[1][1]/(config.Noise.Prior.DOF-3), f.Scale[1][1], 0.05*f.Scale[1][1])
	if n := config.Noise; n.Family != noise.SGAS || n.Shape != f.Shape || !slices.Equal(n.Location, f.Location) ||
		n.Scale[0][1] != 0 || n.Prior.Scale[0][1] != 0 || !n.Drift.IsNone() || config.Motion.Model != "" {
		t.Errorf("config %+v", config)
	}
}

func TestResidualsRefuses(t *testing.T) {
	data := standardNormals(50, 0, 6)
	for want, options := range map[string]fit.Options{
		"unknown noise family":    {Family: "cauchy"},
		"unknown method":          {Method: "moments"},
		"fits only sgas":          {Family: noise.Student, Method: fit.EM},
		"unknown scale structure": {Scale: "round"},
		"resamples":               {Bootstrap: 1},
		"jobs":                    {Jobs: -1},
		"2 column names":          {Columns: []string{"x", "y"}},
	} {
		if _, err := fit.Residuals(t.Context(), data, options); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	options := fit.Options{Family: noise.Student, Bootstrap: 100, Progress: func(float64) { cancel() }}
	if _, err := fit.Residuals(ctx, data, options); !errors.Is(err, context.Canceled) {
		t.Errorf("a cancelled fit gave %v", err)
	}
}

func BenchmarkResiduals(b *testing.B) {
	for _, c := range []struct{ rows, bootstrap int }{
		{1e4, fit.DefaultBootstrap}, {1e5, fit.DefaultBootstrap}, {1e4, 0}, {1e5, 0}, {1e6, 0},
	} {
		b.Run(fmt.Sprintf("rows=%d/bootstrap=%d", c.rows, c.bootstrap), func(b *testing.B) {
			data := rt.Draw(b, noise.SGAS, 1.3, c.rows, 2, 1)
			for b.Loop() {
				mustRank(b, data, fit.Options{Bootstrap: c.bootstrap})
			}
		})
	}
}
