package filter

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/rkffit/rkffit/noise"
)

var nan = math.NaN()

func diagonal(values ...float64) Matrix {
	m := zeros(len(values), len(values))
	for i, v := range values {
		m[i][i] = v
	}
	return m
}

func planeConfig(family noise.Family, shape float64) Config {
	return Config{
		Version: 1, Motion: Motion{Model: ConstantVelocity, Density: PerAxis{0.1}},
		Noise: Noise{Family: family, Shape: shape, Scale: diagonal(10, 10), Drift: &Drift{}},
	}
}

// simulate simulates planeConfig at one row a second, and returns the true positions too.
func simulate(t testing.TB, family noise.Family, shape float64, rows int, seed uint64) (Track, []float64) {
	t.Helper()
	law, err := noise.New(family, shape, 2)
	if err != nil {
		t.Fatal(err)
	}
	rng := rand.New(rand.NewPCG(seed, 7))
	track, truth := Track{Axes: 2}, []float64{}
	position, velocity := [2]float64{}, [2]float64{10, 10}
	for i := range rows {
		track.Times = append(track.Times, float64(i))
		sd := math.Sqrt(10 * law.SampleLambda(rng))
		for axis := range 2 {
			kick := math.Sqrt(0.1) * rng.NormFloat64()
			position[axis] += velocity[axis] + kick/2 + math.Sqrt(0.1/12)*rng.NormFloat64()
			velocity[axis] += kick
			truth = append(truth, position[axis])
			track.Values = append(track.Values, position[axis]+sd*rng.NormFloat64())
		}
	}
	return track, truth
}

func mustRun(t testing.TB, config Config, track Track) *Result {
	t.Helper()
	result, err := Run(t.Context(), config, track, Options{StateCovariance: true})
	if err != nil {
		t.Fatal(err)
	}
	return result
}

func mustSmooth(t testing.TB, config Config, track Track, at ...float64) *Result {
	t.Helper()
	result, err := Smooth(t.Context(), config, track, Options{StateCovariance: true, At: at})
	if err != nil {
		t.Fatal(err)
	}
	return result
}

func requireClose(t *testing.T, what string, got, want []float64, tolerance float64) {
	t.Helper()
	if len(got) != len(want) {
		t.Fatalf("%s: %d numbers, want %d", what, len(got), len(want))
	}
	for i := range want {
		if !(math.Abs(got[i]-want[i]) <= tolerance*max(1, math.Abs(want[i]))) {
			t.Fatalf("%s: number %d is %.12g, want %.12g", what, i, got[i], want[i])
		}
	}
}

// worstError is the largest distance between estimate and truth over some rows of two axes.
func worstError(result *Result, truth []float64, from, to int) float64 {
	worst := 0.0
	for i := from; i < to; i++ {
		worst = max(worst, math.Hypot(result.Position[2*i]-truth[2*i], result.Position[2*i+1]-truth[2*i+1]))
	}
	return worst
}

func zeros(rows, cols int) Matrix {
	m := make(Matrix, rows)
	for i := range m {
		m[i] = make([]float64, cols)
	}
	return m
}
