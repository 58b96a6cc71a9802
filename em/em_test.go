package em_test

import (
	"context"
	"errors"
	"fmt"
	"math"
	"testing"

	"github.com/google/go-cmp/cmp"
	"gonum.org/v1/gonum/mat"

	"github.com/rkffit/rkffit/em"
	rt "github.com/rkffit/rkffit/internal/residual/residualtest"
	"github.com/rkffit/rkffit/noise"
)

func mustFit(tb testing.TB, data mat.Matrix, options em.Options) *em.Result {
	tb.Helper()
	r, err := em.Fit(context.Background(), data, options)
	if err != nil {
		tb.Fatal(err)
	}
	return r
}

func checkRecovered(t *testing.T, r *em.Result, alpha float64) {
	t.Helper()
	rt.Near(t, "α", r.Alpha, alpha, 0.07*alpha)
	for j, location := range rt.Location(2) {
		rt.Near(t, "location", r.Location[j], location, 0.15)
		for k := range j + 1 {
			rt.Near(t, "scale", r.Scale.At(j, k), rt.Scale(2).At(j, k), 0.2*rt.Scale(2).At(j, k))
		}
	}
}

func TestRecovery(t *testing.T) {
	for _, alpha := range []float64{0.5, 1.1, 1.7} {
		t.Run(fmt.Sprint(alpha), func(t *testing.T) {
			checkRecovered(t, mustFit(t, rt.Draw(t, noise.SGAS, alpha, 5000, 2, 1), em.Options{}), alpha)
		})
	}
}

func TestMissingAndWildValues(t *testing.T) {
	data := rt.Map(rt.Draw(t, noise.SGAS, 1.1, 4000, 2, 2), func(i, j int, value float64) float64 {
		if i%4 == j {
			return math.NaN()
		}
		return value
	})
	data.Set(2, 0, 1e30)
	checkRecovered(t, mustFit(t, data, em.Options{}), 1.1)
}

func TestTraceAndSeed(t *testing.T) {
	data := rt.Draw(t, noise.SGAS, 1.3, 100, 2, 3)
	r := mustFit(t, data, em.Options{Seed: 1})
	if len(r.Trace) != 200 {
		t.Fatalf("the trace has %d iterates", len(r.Trace))
	}
	var alpha, cross float64
	for _, iterate := range r.Trace[185:] {
		alpha, cross = alpha+iterate.Alpha/15, cross+iterate.Scale.At(0, 1)/15
	}
	rt.Near(t, "α", r.Alpha, alpha, 1e-12)
	rt.Near(t, "scale", r.Scale.At(0, 1), cross, 1e-12)

	law, err := noise.NewDistribution(noise.SGAS, r.Alpha, r.Location, r.Scale)
	if err != nil {
		t.Fatal(err)
	}
	var logLikelihood float64
	for i := range 100 {
		logLikelihood += law.LogProb(data.RawRowView(i))
	}
	rt.Near(t, "log-likelihood", r.LogLikelihood, logLikelihood, 1e-8)

	if diff := cmp.Diff(r, mustFit(t, data, em.Options{Seed: 1}), cmp.AllowUnexported(mat.SymDense{})); diff != "" {
		t.Errorf("the same seed differs:\n%s", diff)
	}
	if mustFit(t, data, em.Options{Seed: 2}).Alpha == r.Alpha {
		t.Error("the seed has no effect")
	}
}

func TestUnitSignAndOffset(t *testing.T) {
	data := rt.Draw(t, noise.SGAS, 0.9, 200, 2, 4)
	r := mustFit(t, data, em.Options{})
	moved := mustFit(t, rt.Map(data, func(_, _ int, value float64) float64 { return 5e20 - 1e20*value }), em.Options{})
	rt.Near(t, "α", moved.Alpha, r.Alpha, 1e-6)
	rt.Near(t, "location", 5-moved.Location[1]/1e20, r.Location[1], 1e-6)
	rt.Near(t, "scale", moved.Scale.At(0, 1)/1e40, r.Scale.At(0, 1), 1e-6)
}

func TestConstraints(t *testing.T) {
	r := mustFit(t, rt.Draw(t, noise.SGAS, 1.3, 100, 2, 5), em.Options{Scale: "scalar", ZeroMean: true, Iterations: 10})
	if r.Location[0] != 0 || r.Location[1] != 0 || r.Scale.At(0, 1) != 0 || r.Scale.At(0, 0) != r.Scale.At(1, 1) {
		t.Errorf("location %v, scale %v", r.Location, mat.Formatted(r.Scale))
	}
}

func TestFitRefuses(t *testing.T) {
	data := rt.Draw(t, noise.SGAS, 1.3, 50, 1, 6)
	for _, options := range []em.Options{{Iterations: -1}, {Averaged: -1}, {Iterations: 5, Averaged: 6}, {Scale: "round"}} {
		if _, err := em.Fit(t.Context(), data, options); err == nil {
			t.Errorf("no error for %+v", options)
		}
	}
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := em.Fit(ctx, data, em.Options{}); !errors.Is(err, context.Canceled) {
		t.Errorf("a cancelled fit gave %v", err)
	}
}

func BenchmarkFit(b *testing.B) {
	data := rt.Draw(b, noise.SGAS, 1.3, 1000, 1, 1)
	for b.Loop() {
		mustFit(b, data, em.Options{})
	}
}
