package noise

import (
	"fmt"
	"math"
	"math/rand/v2"
	"testing"
)

const benchmarkSize = 1024

func benchmarkLaws(b *testing.B, dim int, run func(*testing.B, *Law)) {
	b.Helper()
	for _, c := range typicalLaws[1:] {
		b.Run(fmt.Sprint(c, "-dim", dim), func(b *testing.B) { run(b, mustLaw(b, c.family, c.shape, dim)) })
	}
}

func sampleEtas(law *Law) *[benchmarkSize]float64 {
	rng := rand.New(rand.NewPCG(1, 2))
	var etas [benchmarkSize]float64
	for i := range etas {
		for range law.dim {
			etas[i] += math.Pow(rng.NormFloat64(), 2)
		}
		etas[i] *= law.SampleLambda(rng)
	}
	return &etas
}

// Each weight waits for the one before, as in the variational update.
func BenchmarkWeightChain(b *testing.B) {
	benchmarkLaws(b, 2, func(b *testing.B, law *Law) {
		etas, weight := sampleEtas(law), 1.0
		for i := range b.N {
			weight = law.Weight(etas[i%benchmarkSize] + weight)
		}
	})
}

func BenchmarkLogDensity(b *testing.B) {
	benchmarkLaws(b, 2, func(b *testing.B, law *Law) {
		etas := sampleEtas(law)
		for i := range b.N {
			law.LogDensity(etas[i%benchmarkSize])
		}
	})
}

// One step of a fit: a new law, and its density at 1,024 values.
func BenchmarkNewLikelihood(b *testing.B) {
	benchmarkLaws(b, 1, func(b *testing.B, law *Law) {
		etas := sampleEtas(law)
		for b.Loop() {
			fresh, _ := New(law.family, law.shape, law.dim)
			for _, eta := range etas {
				fresh.LogDensity(eta)
			}
		}
	})
}

func BenchmarkNewCDF(b *testing.B) {
	benchmarkLaws(b, 1, func(b *testing.B, law *Law) {
		etas := sampleEtas(law)
		for b.Loop() {
			fresh, _ := New(law.family, law.shape, law.dim)
			for _, eta := range etas {
				fresh.CDF(eta)
			}
		}
	})
}

// The variances run from 0.05 to 5, and y follows the model.
func BenchmarkPosterior(b *testing.B) {
	for _, dim := range []int{1, 2, 3, 6} {
		benchmarkLaws(b, dim, func(b *testing.B, law *Law) {
			rng := rand.New(rand.NewPCG(3, 4))
			d, y := make([]float64, benchmarkSize*dim), make([]float64, benchmarkSize*dim)
			var lambda float64
			for i := range d {
				if i%dim == 0 {
					lambda = law.SampleLambda(rng)
				}
				d[i] = 0.05 * math.Pow(100, rng.Float64())
				y[i] = math.Sqrt(d[i]+lambda) * rng.NormFloat64()
			}
			p := NewPosterior(dim)
			b.ResetTimer()
			for i := range b.N {
				at := i % benchmarkSize * dim
				law.Posterior(p, d[at:at+dim], y[at:at+dim])
			}
		})
	}
}

func BenchmarkNewPosterior(b *testing.B) {
	benchmarkLaws(b, 2, func(b *testing.B, law *Law) {
		p := NewPosterior(2)
		for b.Loop() {
			fresh, _ := New(law.family, law.shape, law.dim)
			fresh.Posterior(p, []float64{0.5, 1}, []float64{1, 2})
		}
	})
}

func BenchmarkNewMedian(b *testing.B) {
	benchmarkLaws(b, 2, func(b *testing.B, law *Law) {
		for b.Loop() {
			fresh, _ := New(law.family, law.shape, law.dim)
			fresh.Quantile(0.5)
		}
	})
}

func BenchmarkWeigher(b *testing.B) {
	law := mustLaw(b, SGAS, 1.3, 2)
	etas := sampleEtas(law)
	for _, e := range []Estimator{IS, GLQ, GSIS, GSGL} {
		b.Run(string(e), func(b *testing.B) {
			weigher := mustWeigher(b, law, e, WeightSettings{})
			for i := 0; b.Loop(); i++ {
				weigher.Weight(etas[i%benchmarkSize])
			}
		})
	}
}

func mustWeigher(t testing.TB, law *Law, e Estimator, s WeightSettings) *Weigher {
	t.Helper()
	weigher, err := NewWeigher(law, e, s, rand.New(rand.NewPCG(7, 8)))
	if err != nil {
		t.Fatal(err)
	}
	return weigher
}
