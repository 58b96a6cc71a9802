package kernel

import (
	"fmt"
	"math"
	"math/rand/v2"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"
)

func TestExpSums(t *testing.T) {
	// The terms are 1, 2, 3 and 4 times exp(−1000), and one that underflows.
	x := []float64{1, 2, 3, 4, 1e300}
	logWeights := []float64{-999, math.Log(2) - 998, math.Log(3) - 997, math.Log(4) - 996, 0}
	shift, sum, moment := ExpSums(logWeights, x, 1)
	want := []float64{math.Log(4) - 1000, 10.0 / 4, 30.0 / 4}
	if diff := cmp.Diff(want, []float64{shift, sum, moment}, cmpopts.EquateApprox(1e-12, 0)); diff != "" {
		t.Error(diff)
	}
}

func randomValues(rng *rand.Rand, n int, logSpread float64) []float64 {
	values := make([]float64, n)
	for i := range values {
		values[i] = math.Exp(logSpread * rng.NormFloat64())
	}
	return values
}

func TestExpSumsMatchesPortable(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	for n := 1; n < 200; n++ {
		logWeights, x, b := randomValues(rng, n, 1), randomValues(rng, n, 4), rng.ExpFloat64()
		var got, want [3]float64
		got[0], got[1], got[2] = ExpSums(logWeights, x, b)
		want[0], want[1], want[2] = expSumsPortable(logWeights, x, b)
		if diff := cmp.Diff(want, got, cmpopts.EquateApprox(1e-13, 0)); diff != "" {
			t.Errorf("%d terms: %s", n, diff)
		}
	}
}

func randomBlocks(rng *rand.Rand, n int) []Block {
	blocks := make([]Block, n)
	for i := range blocks {
		for lane, lambda := range randomValues(rng, Lanes, 2) {
			blocks[i].Lambda[lane], blocks[i].LogMass[lane], blocks[i].Inverse[lane] = lambda, -3*rng.ExpFloat64(), 1/lambda
		}
	}
	return blocks
}

func TestMomentsMatchesPortable(t *testing.T) {
	rng := rand.New(rand.NewPCG(3, 4))
	for _, dim := range []int{1, 2, 3, 4, 7} {
		for n := 1; n <= MaxBlocks; n++ {
			blocks, d, y := randomBlocks(rng, n), randomValues(rng, dim, 2), randomValues(rng, dim, 0.5)
			y[0] = -y[0]
			size := dim * (dim + 2)
			got, want := make([]float64, size+2), make([]float64, size+2)
			// Scratch at every alignment, with a value after it that must survive.
			space := make([]float64, ScratchSize(dim)+n%Lanes+1)
			scratch := space[n%Lanes : len(space)-1]
			got[size], got[size+1] = Moments(got[:size], blocks, d, y, scratch)
			want[size], want[size+1] = momentsPortable(want[:size], blocks, d, y, scratch)
			if diff := cmp.Diff(want, got, cmpopts.EquateApprox(3e-8, 0)); diff != "" || space[len(space)-1] != 0 {
				t.Errorf("dim %d, %d blocks: %s", dim, n, diff)
			}
		}
	}
}

func BenchmarkExpSums(b *testing.B) {
	rng := rand.New(rand.NewPCG(5, 6))
	logWeights, x := randomValues(rng, 1000, 1), randomValues(rng, 1000, 1)
	for b.Loop() {
		ExpSums(logWeights, x, 2)
	}
}

func BenchmarkMoments(b *testing.B) {
	rng := rand.New(rand.NewPCG(7, 8))
	for dim := 1; dim <= 4; dim++ {
		b.Run(fmt.Sprint("dim=", dim), func(b *testing.B) {
			blocks, d, y := randomBlocks(rng, 5), randomValues(rng, dim, 1), randomValues(rng, dim, 1)
			out, scratch := make([]float64, dim*(dim+2)), make([]float64, ScratchSize(dim))
			for b.Loop() {
				Moments(out, blocks, d, y, scratch)
			}
		})
	}
}
