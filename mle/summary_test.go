package mle

import (
	"math"
	"testing"

	"github.com/rkffit/rkffit/internal/residual"
	rt "github.com/rkffit/rkffit/internal/residual/residualtest"
	"github.com/rkffit/rkffit/noise"
)

func TestSummaryAgreesWithTheRows(t *testing.T) {
	const rows = 20000
	sample, err := residual.New(rt.Draw(t, noise.Student, 2, rows, 2, 1), nil)
	if err != nil {
		t.Fatal(err)
	}
	frame := residual.NewFrame(sample)
	if err := frame.Measure(residual.Ellipsoid{Location: rt.Location(2), Scale: rt.Scale(2)}); err != nil {
		t.Fatal(err)
	}
	for _, family := range noise.Families() {
		p, err := newProfile(sample, family)
		if err != nil {
			t.Fatal(err)
		}
		best := p.maximise(frame)
		shape, _ := p.shape(best)
		laws, err := sample.Laws(family, shape)
		if err != nil {
			t.Fatal(err)
		}
		rt.Near(t, string(family), best.value-frame.LogVolume, frame.LogLikelihood(laws, math.Exp(best.logSize)), 5e-6*rows)
	}
}

func TestFallingRoot(t *testing.T) {
	for _, start := range []float64{-300, -3, 0, 40, 500} {
		root, _, found := fallingRoot(func(x float64) float64 { return -math.Tanh(x - 2) }, start, -1)
		if !found {
			t.Errorf("no root from %g", start)
		}
		rt.Near(t, "root", root, 2, 1e-6)
	}
	if root, _, found := fallingRoot(func(float64) float64 { return -0.1 }, 0, -1); found {
		t.Errorf("a constant has the root %g", root)
	}
}

// BenchmarkFirstSGAS pays for its tables, as the first fit of a process does.
func BenchmarkFirstSGAS(b *testing.B) {
	data := rt.Draw(b, noise.SGAS, 1.3, 1000, 1, 1)
	for b.Loop() {
		ladders.Clear()
		if _, err := Fit(b.Context(), data, noise.SGAS, Options{}); err != nil {
			b.Fatal(err)
		}
	}
}
