package pipeline

import (
	"math"
	"math/rand/v2"
	"testing"
	"time"

	"gonum.org/v1/gonum/floats"

	"github.com/rkffit/rkffit/datasets"
	"github.com/rkffit/rkffit/filter"
	"github.com/rkffit/rkffit/noise"
)

func statedConfig(axes int, q, variance float64) filter.Config {
	scale := make(filter.Matrix, axes)
	for i := range scale {
		scale[i] = make([]float64, axes)
		scale[i][i] = variance
	}
	return filter.Config{
		Motion: filter.Motion{Model: filter.ConstantVelocity, Density: filter.PerAxis{q}},
		Noise:  filter.Noise{Family: noise.Student, Shape: 4, Scale: scale, Drift: &filter.Drift{}},
	}
}

// measured adds Student t noise, as statedConfig has it, to positions a second apart.
func measured(truth [][]float64, variance float64, rng *rand.Rand) filter.Track {
	track := filter.Track{Axes: len(truth[0])}
	for i, position := range truth {
		track.Times = append(track.Times, float64(i))
		sd := math.Sqrt(variance * 2 / (rng.ExpFloat64() + rng.ExpFloat64()))
		for _, x := range position {
			track.Values = append(track.Values, x+sd*rng.NormFloat64())
		}
	}
	return track
}

func mustTotal(t *testing.T, options Options, tracks ...filter.Track) []*Totals {
	t.Helper()
	options.Totals, options.SkipCheck = true, true
	result, err := Smooth(t.Context(), &datasets.Log{Tracks: tracks}, options)
	if err != nil {
		t.Fatal(err)
	}
	return result.Totals
}

func requireNear(t *testing.T, what string, got, want, tolerance float64) {
	t.Helper()
	if !(math.Abs(got-want) <= tolerance) {
		t.Errorf("%s is %g, want %g ± %g", what, got, want, tolerance)
	}
}

// cruise simulates the constant-velocity model in three axes, and returns its true totals too.
func cruise(rows int, q, speed float64, rng *rand.Rand) ([][]float64, map[string]float64) {
	path, velocity, totals := [][]float64{{0, 0, 0}}, []float64{speed, 0, 0}, map[string]float64{}
	for range rows - 1 {
		step := make([]float64, 3)
		for a := range step {
			kick := math.Sqrt(q) * rng.NormFloat64()
			step[a] = velocity[a] + kick/2 + math.Sqrt(q/12)*rng.NormFloat64()
			velocity[a] += kick
		}
		totals["distance"] += floats.Norm(step, 2)
		totals["top speed"] = max(totals["top speed"], floats.Norm(step, 2))
		totals["ascent"] += max(0, step[2])
		path = append(path, floats.AddTo(step, step, path[len(path)-1]))
	}
	return path, totals
}

func TestIntervalsHoldTheTrueTotals(t *testing.T) {
	const runs, q, variance = 200, 0.1, 10
	for _, speed := range []float64{0, 10} {
		rng := rand.New(rand.NewPCG(1, uint64(speed)))
		tracks, truths := make([]filter.Track, runs), make([]map[string]float64, runs)
		for i := range runs {
			var path [][]float64
			path, truths[i] = cruise(60, q, speed, rng)
			tracks[i] = measured(path, variance, rng)
		}
		held := map[string]float64{}
		for i, totals := range mustTotal(t, Options{Config: statedConfig(3, q, variance)}, tracks...) {
			for name, total := range map[string]Total{"distance": totals.Distance, "top speed": totals.MaxSpeed, "ascent": *totals.Ascent} {
				if total.Low <= truths[i][name] && truths[i][name] <= total.High {
					held[name]++
				}
			}
		}
		t.Logf("from %g m/s, of %d runs: %v", speed, runs, held)
		for name := range truths[0] {
			requireNear(t, "the share of intervals that hold the "+name, held[name]/runs, 0.935, 0.0551)
		}
	}
}

func TestAStillSensorGoesNowhere(t *testing.T) {
	rng := rand.New(rand.NewPCG(2, 0))
	still := make([][]float64, 300)
	for i := range still {
		still[i] = []float64{5, 7}
	}
	for range 20 {
		track, raw := measured(still, 10, rng), 0.0
		for i := 1; i < track.Len(); i++ {
			raw += floats.Distance(track.Row(i-1).Values, track.Row(i).Values, 2)
		}
		// The config expects motion, so the estimate itself wanders.
		requireNear(t, "the share of the raw path", mustTotal(t, Options{Config: statedConfig(2, 0.1, 10)}, track)[0].Distance.Value/raw, 0, 0.05)
	}
}

func TestTotalsOfLapsWithARestAndAGap(t *testing.T) {
	// Twenty laps of 100 m radius at 2 m/s, with a rest of 600 s halfway.
	const radius, speed, rest = 100, 2, 600
	const moving = 6283
	var path [][]float64
	for i := range moving + rest + 1 {
		sin, cos := math.Sincos(float64(i-min(max(i-moving/2, 0), rest)) * speed / radius)
		path = append(path, []float64{radius * cos, radius * sin})
	}
	track := measured(path, 1, rand.New(rand.NewPCG(3, 0)))
	options := Options{Config: statedConfig(2, 0.01, 1)}
	totals := mustTotal(t, options, track)[0]
	requireNear(t, "the distance", totals.Distance.Value, speed*moving, 0.01*speed*moving)
	requireNear(t, "the moving time", totals.MovingTime.Value, moving, 60)
	requireNear(t, "the duration", totals.Duration.Value, moving+rest, 0)
	requireNear(t, "the top speed", totals.MaxSpeed.Value, speed, 0.3)
	if totals.Gaps != 0 || totals.Ascent != nil {
		t.Errorf("there are %d gaps, and the ascent is %v", totals.Gaps, totals.Ascent)
	}

	// Half a lap goes unmeasured.
	const from, to = 1000, 1157
	for i := 2 * (from + 1); i < 2*to; i++ {
		track.Values[i] = math.NaN()
	}
	gapped := mustTotal(t, options, track)[0]
	requireNear(t, "the distance lost", totals.Distance.Value-gapped.Distance.Value, math.Pi*radius, 10)
	requireNear(t, "the distance across the gap", gapped.GapDistance, 2*radius, 3)
	requireNear(t, "the time in the gap", gapped.GapTime, to-from, 0)
	requireNear(t, "the mean speed", gapped.MeanSpeed.Value, gapped.Distance.Value/float64(moving+rest-(to-from)), 1e-9)
	if options.MaxGap = time.Hour; mustTotal(t, options, track)[0].Gaps != 0 || gapped.Gaps != 1 {
		t.Errorf("want one gap, not %d, and none if an hour is bridged", gapped.Gaps)
	}
}

func TestAJumpIsNoTravel(t *testing.T) {
	var path [][]float64
	for i := range 200 {
		path = append(path, []float64{float64(i), float64(i / 100 * 5000)})
	}
	totals := mustTotal(t, Options{Config: statedConfig(2, 0.001, 1)}, measured(path, 1, rand.New(rand.NewPCG(4, 0))))[0]
	requireNear(t, "the distance", totals.Distance.Value, 198, 5)
	requireNear(t, "the jump", totals.GapDistance, 5000, 5)
	requireNear(t, "the top speed", totals.MaxSpeed.Value, 1, 0.2)
}
