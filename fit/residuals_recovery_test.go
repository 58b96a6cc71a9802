package fit_test

import (
	"flag"
	"fmt"
	"math"
	"testing"

	"github.com/rkffit/rkffit/fit"
	rt "github.com/rkffit/rkffit/internal/residual/residualtest"
	"github.com/rkffit/rkffit/noise"
)

var recoveryTrials = flag.Int("recovery", 0, "print the recovery table of docs/fitting.md from this many `samples` a row")

func TestRecoveryTable(t *testing.T) {
	if *recoveryTrials == 0 {
		t.Skip("slow: ask for it with -recovery 100")
	}
	for _, c := range []struct {
		family noise.Family
		shape  float64
		method fit.Method
	}{
		{noise.SGAS, 0.5, fit.ML}, {noise.SGAS, 1.1, fit.ML}, {noise.SGAS, 1.7, fit.ML},
		{noise.SGAS, 0.5, fit.EM}, {noise.SGAS, 1.1, fit.EM}, {noise.SGAS, 1.7, fit.EM},
		{noise.Student, 0.5, fit.ML}, {noise.Student, 2, fit.ML}, {noise.Student, 5, fit.ML},
		{noise.Slash, 0.5, fit.ML}, {noise.Slash, 3, fit.ML},
		{noise.VG, 0.5, fit.ML}, {noise.VG, 2, fit.ML}, {noise.VG, 5, fit.ML},
	} {
		t.Run(fmt.Sprint(c.method, "/", c.family, c.shape), func(t *testing.T) { printRecovery(t, c.family, c.shape, c.method) })
	}
}

func printRecovery(t *testing.T, family noise.Family, shape float64, method fit.Method) {
	t.Helper()
	var squares, worst float64
	var covered, good, first int
	for seed := range uint64(*recoveryTrials) {
		options := fit.Options{Family: family, Method: method, Bootstrap: fit.DefaultBootstrap, Seed: seed}
		f := mustRank(t, rt.Draw(t, family, shape, 5000, 2, seed), options).Fits[0]
		relative := math.Abs(f.Shape/shape - 1)
		squares, worst = squares+relative*relative, max(worst, relative)
		if i := f.Intervals.Shape; i[0] <= shape && shape <= i[1] {
			covered++
		}
		if f.Goodness.Grade == fit.Good {
			good++
		}
		if method == fit.ML && mustRank(t, rt.Draw(t, family, shape, 20000, 2, seed), fit.Options{}).Best == family {
			first++
		}
	}
	rms := math.Sqrt(squares / float64(*recoveryTrials))
	if rms > 0.07 {
		t.Errorf("the shape's relative error is %.3f", rms)
	}
	ranked := ""
	if method == fit.ML {
		ranked = fmt.Sprint(first)
	}
	fmt.Printf("| %s %g | %s | %.1f%% | %.1f%% | %d | %d | %s |\n", family, shape, method, 100*rms, 100*worst, covered, good, ranked)
}
