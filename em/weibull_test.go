package em

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	rt "github.com/rkffit/rkffit/internal/residual/residualtest"
)

// countingSource counts the random numbers drawn, which is the sampler's cost.
type countingSource struct {
	rand.Source
	calls int
}

func (s *countingSource) Uint64() uint64 {
	s.calls++
	return s.Source.Uint64()
}

// integratedCDF integrates the density of log w over a range that holds all its mass.
func integratedCDF(alpha, d float64, dim int) func(logW float64) float64 {
	const lo, hi, cells = -40.0, 20.0, 12000
	step := (hi - lo) / cells
	masses := make([]float64, cells+1)
	for i := range cells {
		u := lo + step*(float64(i)+0.5)
		masses[i+1] = math.Exp((alpha+float64(dim))*u - math.Exp(alpha*u) - d*math.Exp(2*u)/2)
	}
	floats.CumSum(masses, masses)
	return func(logW float64) float64 {
		cell, part := math.Modf((logW - lo) / step)
		return ((1-part)*masses[int(cell)] + part*masses[int(cell)+1]) / masses[cells]
	}
}

func TestWeibullPosterior(t *testing.T) {
	const draws = 5000
	source := &countingSource{Source: rand.NewPCG(1, 2)}
	rng, logs := rand.New(source), make([]float64, draws)
	for _, alpha := range []float64{0.1, 0.5, 1.1, 2} {
		for _, dim := range []int{1, 2, 10} {
			for exponent := -12; exponent <= 12; exponent += 3 {
				d := math.Pow10(exponent)
				source.calls = 0
				for i := range logs {
					logs[i] = newWeibullPosterior(alpha, dim).sampleLog(d, rng)
				}
				slices.Sort(logs)
				cdf, distance := integratedCDF(alpha, d, dim), 0.0
				for i, logW := range logs {
					distance = max(distance, math.Abs(cdf(logW)-(float64(i)+0.5)/draws))
				}
				// Chance passes this in one of the 108 cases with probability 0.005.
				if distance > 2.3/math.Sqrt(draws) {
					t.Errorf("α %g, dim %d, d %g: Kolmogorov distance %.4f", alpha, dim, d, distance)
				}
				// A proposal takes about three numbers.
				if cost := float64(source.calls) / draws; cost > 4*math.Sqrt(2/alpha) {
					t.Errorf("α %g, dim %d, d %g: %.1f random numbers a draw", alpha, dim, d, cost)
				}
			}
		}
	}
}

func TestWeibullPosteriorAtTheExtremes(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 3))
	for _, alpha := range []float64{0.1, 2} {
		for _, d := range []float64{0, 1e-300, 1e300} {
			if logW := newWeibullPosterior(alpha, 32).sampleLog(d, rng); !(math.Abs(logW) < 350) {
				t.Errorf("α %g, d %g: log w = %g", alpha, d, logW)
			}
		}
	}
}

func TestWeibullShape(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 4))
	for alpha, want := range map[float64]float64{0.05: 0.1, 0.3: 0.3, 1.5: 1.5, 4: 2} {
		logs := make([]float64, 20000)
		for i := range logs {
			logs[i] = math.Log(rng.ExpFloat64()) / alpha
		}
		for _, start := range []float64{0.2, 2} {
			rt.Near(t, "shape", weibullShape(logs, start), want, 0.02*want)
		}
	}
}
