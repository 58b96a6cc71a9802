package filter

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/rkffit/rkffit/noise"
)

// mixtureVariants lists the variants with the mixture in place of the moment update.
func mixtureVariants() map[string]Config {
	all := map[string]Config{}
	for name, config := range variants() {
		if config.Update.Method == "" {
			config.Update.Method = Mixture
			all["mixture, "+name] = config
		}
	}
	return all
}

func TestMixtureIsKalmansFilterOnGaussianNoise(t *testing.T) {
	track, _ := simulate(t, noise.Gaussian, 0, 50, 1)
	track.Values[0], track.Values[21], track.Values[40], track.Values[41], track.Times[31] = nan, nan, nan, nan, 30
	for name, config := range mixtureVariants() {
		config.Noise.Family, config.Noise.Shape, config.Motion.Family, config.Motion.Shape = noise.Gaussian, 0, "", 0
		got := mustRun(t, config, track)
		config.Update.Method = Moment
		want := mustRun(t, config, track)
		requireClose(t, name, got.State[4:], want.State[4:], 1e-9)
		requireClose(t, name, got.StateCovariance[48:], want.StateCovariance[48:], 1e-9)
	}
}

// A position that does not move has a posterior that a sum over a grid gives exactly.
func TestMixtureIsNearTheExactPosterior(t *testing.T) {
	const priorVariance, shape = 100, 0.8
	values := []float64{12, -7, -6.5, 30, -7.5}
	law, err := noise.New(noise.Student, shape, 1)
	if err != nil {
		t.Fatal(err)
	}
	var total, sum float64
	for x := -80.0; x < 80; x += 0.005 {
		logDensity := -x*x/(2*priorVariance) - math.Log(2*math.Pi*priorVariance)/2
		for _, v := range values {
			logDensity += law.LogDensity((v - x) * (v - x))
		}
		total, sum = total+math.Exp(logDensity)*0.005, sum+x*math.Exp(logDensity)*0.005
	}
	track := Track{Axes: 1, Times: []float64{0, 1, 2, 3, 4}, Values: values}
	misses := map[Method][2]float64{}
	for _, method := range []Method{Moment, Mixture} {
		config := Config{
			Motion: Motion{Model: RandomWalk, Density: PerAxis{1e-12}}, Noise: Noise{Family: noise.Student, Shape: shape, Scale: diagonal(1)},
			Initial: &Initial{[]float64{0}, diagonal(priorVariance)}, Update: Update{Method: method, Recovery: new(false)},
		}
		densities, err := LogDensities(t.Context(), nil, config, []Track{track})
		if err != nil {
			t.Fatal(err)
		}
		misses[method] = [2]float64{math.Abs(mustRun(t, config, track).Position[4] - sum/total), math.Abs(floats.Sum(densities) - math.Log(total))}
	}
	if got, moment := misses[Mixture], misses[Moment]; got[0] > 0.1 || got[1] > 0.3 || got[0] > moment[0]/3 || got[1] > moment[1]/3 {
		t.Errorf("the mean and the log-likelihood are off by %v", misses)
	}
}

func TestMixtureWeighsStartsBurstsAndJumps(t *testing.T) {
	const rows, at, seeds = 170, 100, 10
	type fault struct {
		name string
		// Rows from to to are moved by size. From good on, the estimate must be within limit sds.
		from, to, good int
		size, limit    float64
	}
	faults := []fault{
		{"a bad first row", 0, 1, 2, 50 * sd, 4},
		{"a vast second row", 1, 2, 3, 1e30, 4},
		{"a bad third row", 2, 3, 4, 500 * sd, 4},
		{"a bad start", 0, 5, 10, 50 * sd, 4},
		{"a vast spike", at, at + 1, 5, 1e30, 4},
		{"a burst", at, at + 8, 5, 50 * sd, 16}, // it coasts
		{"a long burst", at, at + 40, at + 44, 500 * sd, 4},
		{"a jump", at, rows, at + 14, 50 * sd, 4},
	}
	all := mixtureVariants()
	all["calibrated"] = calibratedConfig(Mixture)
	for name, config := range all {
		for _, f := range faults {
			failures := 0
			for seed := range uint64(seeds) {
				track, truth := simulate(t, noise.Gaussian, 0, rows, seed)
				if shift(track.Values, f.from, f.to, f.size); f.to == rows {
					shift(truth, f.from, f.to, f.size)
				}
				if result := mustRun(t, config, track); !(worstError(result, truth, f.good, rows) < f.limit*sd) {
					failures++
				}
			}
			if failures > 1 {
				t.Errorf("%s, %s: %d of %d runs stray", name, f.name, failures, seeds)
			}
		}
	}
}

func TestMixtureAdmitsThatABurstMayBeAJump(t *testing.T) {
	track, _ := simulate(t, noise.Gaussian, 0, 130, 1)
	shift(track.Values, 100, 130, 1000)
	result := mustRun(t, mixtureVariants()["mixture, student"], track)
	if !slices.Equal(result.Recoveries, []int{112}) && !slices.Equal(result.Recoveries, []int{113}) {
		t.Errorf("recoveries at %v", result.Recoveries)
	}
	if p := result.Row(110).Covariance; p[0] < 400*400 || p[3] > 30*30 {
		t.Errorf("just before the jump is accepted, the covariance is %v", p)
	}
}

func TestMixtureRecoversFromBadFixesAfterAGap(t *testing.T) {
	failures := 0
	for seed := range uint64(20) {
		long, longTruth := simulate(t, noise.Gaussian, 0, 750, seed)
		track := Track{Axes: 2, Times: slices.Concat(long.Times[:100], long.Times[700:]), Values: slices.Concat(long.Values[:200], long.Values[1400:])}
		bad := 1 + int(seed%3)
		shift(track.Values, 100, 100+bad, 100*sd)
		result := mustRun(t, mixtureVariants()["mixture, student"], track)
		if worstError(result, slices.Concat(longTruth[:200], longTruth[1400:]), 100+bad+4, 150) > 4*sd {
			failures++
		}
	}
	if failures > 1 {
		t.Errorf("%d of 20 runs stray", failures)
	}
}

func TestMixtureStaysPositiveAndDoesNotAllocate(t *testing.T) {
	all := mixtureVariants()
	light, singular := all["mixture, student"], all["mixture, matrices"]
	light.Noise.Family, light.Noise.Shape = noise.VG, 1.5
	singular.Motion.Q = Matrix{{0.25, 0, 0.5, 0}, {0, 0.25, 0, 0.5}, {0.5, 0, 1, 0}, {0, 0.5, 0, 1}}
	all["vg"], all["singular Q"], all["calibrated"] = light, singular, calibratedConfig(Mixture)
	for name, config := range all {
		t.Run(name, func(t *testing.T) {
			step := stepper(t, config)
			for range 2000 { // the laws build their tables on first use
				step()
			}
			if allocations := testing.AllocsPerRun(1000, step); allocations != 0 {
				t.Errorf("%g allocations a step", allocations)
			}
			track, truth := simulate(t, noise.Gaussian, 0, 120, 5)
			track.Values[3], track.Values[80], track.Values[101], track.Values[100] = nan, 1e30, -1e30, 3e29
			config.Initial = &Initial{make([]float64, 4), diagonal(1e19, 1e19, 1e19, 1e19)}
			result := mustRun(t, config, track)
			if requirePositive(t, result); !(worstError(result, truth, 39, 120) < 5*sd) {
				t.Errorf("%g sd off", worstError(result, truth, 39, 120)/sd)
			}
		})
	}
}

func BenchmarkMixtureStep(b *testing.B) {
	benchmarkStep(b, func(c *Config) { c.Update.Method = Mixture })
}

func TestMixtureDoesNotRestartAtAPartialRow(t *testing.T) {
	track, _ := simulate(t, noise.Gaussian, 0, 3, 1)
	track.Values[4], track.Values[5] = 1e6, nan
	if got := mustRun(t, mixtureVariants()["mixture, student"], track).Row(2); math.IsNaN(got.Position[1]) || !got.Outlier {
		t.Errorf("got %+v", got)
	}
}
