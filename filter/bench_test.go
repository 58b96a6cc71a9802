package filter

import (
	"slices"
	"testing"

	"github.com/rkffit/rkffit/noise"
)

// stepper returns a function that takes a filter through one more row of sgas noise.
func stepper(t testing.TB, config Config) func() {
	t.Helper()
	track, _ := simulate(t, noise.SGAS, 1.3, 20000, 1)
	f, err := New(config, Options{})
	if err != nil {
		t.Fatal(err)
	}
	i := 0
	return func() {
		if i == track.Len() {
			i, f.lastTime = 0, 0
			f.tracker.Reset()
		}
		if _, err := f.Step(Measurement{Time: track.Times[i], Values: track.Values[2*i : 2*i+2]}); err != nil {
			t.Fatal(err)
		}
		i++
	}
}

func benchmarkStep(b *testing.B, edit func(*Config)) {
	b.Helper()
	config := planeConfig(noise.SGAS, 1.3)
	edit(&config)
	step := stepper(b, config)
	b.ReportAllocs()
	for b.Loop() {
		step()
	}
}

func BenchmarkMomentStep(b *testing.B) { benchmarkStep(b, func(*Config) {}) }

func BenchmarkVBStep(b *testing.B) { benchmarkStep(b, func(c *Config) { c.Update.Method = VB }) }

func BenchmarkPriorVBStep(b *testing.B) {
	benchmarkStep(b, func(c *Config) { c.Update.Method, c.Noise.Prior = VB, &Prior{DOF: 103, Scale: diagonal(1000, 1000)} })
}

func BenchmarkDriftStep(b *testing.B) {
	benchmarkStep(b, func(c *Config) { c.Noise.Drift = &Drift{SD: PerAxis{1}, Time: 5} })
}

func BenchmarkCalibratedDensities(b *testing.B) {
	track := unevenTrack(b, 5000)
	track.Agility, track.Rotation = slices.Repeat([]float64{1}, track.Len()), nil
	for b.Loop() {
		if _, err := LogDensities(b.Context(), nil, unevenConfig(), []Track{track}); err != nil {
			b.Fatal(err)
		}
	}
	b.ReportMetric(float64(b.Elapsed().Nanoseconds())/float64(b.N*track.Len()), "ns/row")
}

func BenchmarkSmooth(b *testing.B) {
	track, _ := simulate(b, noise.SGAS, 1.3, 20000, 1)
	for b.Loop() {
		if _, err := Smooth(b.Context(), planeConfig(noise.SGAS, 1.3), track, Options{}); err != nil {
			b.Fatal(err)
		}
	}
	b.ReportMetric(float64(b.Elapsed().Nanoseconds())/float64(b.N*track.Len()), "ns/row")
}

func TestAStepDoesNotAllocate(t *testing.T) {
	for name, config := range variants() {
		step := stepper(t, config)
		for range 20000 { // the laws build their tables on first use
			step()
		}
		if allocations := testing.AllocsPerRun(2000, step); allocations != 0 {
			t.Errorf("%s: %g allocations a step", name, allocations)
		}
	}
}
