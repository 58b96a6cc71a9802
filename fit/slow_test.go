package fit_test

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/rkffit/rkffit/fit"
	"github.com/rkffit/rkffit/noise"
)

// The errors are white noise of sd 2, plus a Gauss-Markov term of sd 3 that lasts 40 rows.
func TestResidualsShowTheirSlowPart(t *testing.T) {
	const rows, seeds = 8000, 4
	variance := 0.0
	for seed := range uint64(seeds) {
		rng, values, slow, kept := rand.New(rand.NewPCG(seed, 2)), make([]float64, rows), 0.0, math.Exp(-1.0/40)
		for i := range values {
			slow = kept*slow + 3*math.Sqrt(1-kept*kept)*rng.NormFloat64()
			values[i] = slow + 2*rng.NormFloat64()
		}
		result := mustRank(t, mat.NewDense(rows, 1, values), fit.Options{Family: noise.Gaussian, Step: 0.5})
		for _, term := range result.Config().Noise.Slow {
			if variance += term.SD[0] * term.SD[0] / seeds; term.SD[0] > 2 && term.Time != 20 {
				t.Errorf("seed %d: the main term is %+v, want one of 20 s", seed, term)
			}
		}
	}
	requireWithin(t, "the slow sd", math.Sqrt(variance), 3, 0.1)
}
