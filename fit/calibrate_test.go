package fit_test

import (
	"context"
	"encoding/json"
	"errors"
	"flag"
	"fmt"
	"log"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/rkffit/rkffit/datasets"
	"github.com/rkffit/rkffit/filter"
	"github.com/rkffit/rkffit/fit"
	"github.com/rkffit/rkffit/noise"
)

// scenarioTrack simulates the paper's scenario: constant velocity, q = 0.1, scale 10.
func scenarioTrack(t *testing.T, family noise.Family, shape float64, rows int, run uint64) (track, truth filter.Track) {
	t.Helper()
	scenario, err := datasets.NewScenario(family, shape)
	if err != nil {
		t.Fatal(err)
	}
	sim, err := scenario.Simulate(rows, 1, run)
	if err != nil {
		t.Fatal(err)
	}
	return sim.Track, sim.Truth()
}

func addDrift(track filter.Track, sd, time float64) {
	rng, kept := rand.New(rand.NewPCG(5, 5)), math.Exp(-1/time)
	var drift [2]float64
	for i := range track.Values {
		drift[i%2] = kept*drift[i%2] + sd*math.Sqrt(1-kept*kept)*rng.NormFloat64()
		track.Values[i] += drift[i%2]
	}
}

func mustCalibrate(t *testing.T, options fit.CalibrateOptions, tracks ...filter.Track) *fit.Calibration {
	t.Helper()
	c, err := fit.Calibrate(t.Context(), tracks, options)
	if err != nil {
		t.Fatal(err)
	}
	return c
}

func requireWithin(t *testing.T, what string, got, want, share float64) {
	t.Helper()
	if t.Logf("%s: %+.1f%%", what, 100*(got/want-1)); !(math.Abs(got/want-1) <= share) {
		t.Errorf("%s is %g, want %g", what, got, want)
	}
}

func skipIfShort(t *testing.T) {
	t.Helper()
	if testing.Short() {
		t.Skip("slow under the race detector")
	}
}

func TestCalibrationRecoversTheScenario(t *testing.T) {
	skipIfShort(t)
	for _, c := range []struct {
		family         noise.Family
		shape, driftSD float64
	}{{noise.SGAS, 0.7, 0}, {noise.SGAS, 1.5, 0}, {noise.Student, 2.5, 0}, {noise.Gaussian, 0, 0}, {noise.Student, 2.5, 10}} {
		t.Run(fmt.Sprint(c), func(t *testing.T) {
			t.Parallel()
			track, _ := scenarioTrack(t, c.family, c.shape, 5000, 0)
			if c.driftSD > 0 {
				addDrift(track, c.driftSD, 8)
			}
			got := mustCalibrate(t, fit.CalibrateOptions{}, track).Config
			if got.Noise.Family != c.family || got.Noise.Drift.IsNone() != (c.driftSD == 0) || got.Motion.Family != "" {
				t.Fatalf("got %+v with the drift %+v", got, got.Noise.Drift)
			}
			for axis := range 2 {
				requireWithin(t, "q", got.Motion.Density.At(axis), 0.1, 0.25)
				requireWithin(t, "scale", got.Noise.Scale[axis][axis], 10, 0.25)
			}
			if c.shape > 0 {
				requireWithin(t, "shape", got.Noise.Shape, c.shape, 0.25)
			}
			if c.driftSD > 0 {
				requireWithin(t, "drift", got.Noise.Drift.SD[0], c.driftSD, 0.25)
			}
		})
	}
}

func TestStandardErrorsMatchTheScatter(t *testing.T) {
	skipIfShort(t)
	stated := filter.Config{
		Motion: filter.Motion{Model: filter.ConstantVelocity, Family: noise.Gaussian},
		Noise:  filter.Noise{Family: noise.Student, Drift: &filter.Drift{}},
	}
	truths, squares, count := map[string]float64{"motion.q": 0.1, "noise.shape": 3, "noise.scale": 10}, 0.0, 0.0
	for run := range uint64(16) {
		track, _ := scenarioTrack(t, noise.Student, 3, 800, run)
		for _, p := range mustCalibrate(t, fit.CalibrateOptions{Config: stated}, track).Estimated {
			if want, ok := truths[p.Name]; ok {
				z := (p.Value - want) / p.StandardError
				squares, count = squares+z*z, count+1
			}
		}
	}
	requireWithin(t, "the errors in standard errors", math.Sqrt(squares/count), 1, 0.3)
}

func TestCalibrationIgnoresUnitsAndJobs(t *testing.T) {
	track, _ := scenarioTrack(t, noise.Student, 2, 200, 1)
	want := mustCalibrate(t, fit.CalibrateOptions{Jobs: 1}, track)
	if diff := cmp.Diff(want, mustCalibrate(t, fit.CalibrateOptions{Jobs: 4}, track)); diff != "" {
		t.Error(diff)
	}
	other := filter.Track{Axes: 2}
	for i, time := range track.Times {
		other.Times = append(other.Times, 1e6+60*time)
		other.Values = append(other.Values, 500+track.Values[2*i]/1000, track.Values[2*i+1]/1000)
	}
	got := mustCalibrate(t, fit.CalibrateOptions{}, other)
	if !slices.Equal(got.Chosen, want.Chosen) {
		t.Fatalf("chose %v, and then %v", want.Chosen, got.Chosen)
	}
	requireWithin(t, "q", got.Config.Motion.Density[0]*1e6*60*60*60, want.Config.Motion.Density[0], 1e-3)
	requireWithin(t, "scale", got.Config.Noise.Scale[0][0]*1e6, want.Config.Noise.Scale[0][0], 1e-3)
}

func TestStatedValuesStayFixed(t *testing.T) {
	track, _ := scenarioTrack(t, noise.Student, 2, 300, 2)
	stated := filter.Config{Version: 1, Noise: filter.Noise{Family: noise.Slash, Shape: 1.5, Scale: filter.Matrix{{7, 1}, {1, 5}}, Drift: &filter.Drift{Time: 9}}}
	got := mustCalibrate(t, fit.CalibrateOptions{Config: stated}, track)
	if stated.Noise.Drift.SD != nil {
		t.Error("the caller's config was changed")
	}
	stated.Noise.Drift.SD, stated.Noise.Stale = got.Config.Noise.Drift.SD, true
	if diff := cmp.Diff(stated.Noise, got.Config.Noise); diff != "" {
		t.Error(diff)
	}
	if again := mustCalibrate(t, fit.CalibrateOptions{Config: got.Config}, track); len(again.Estimated) > 0 || !cmp.Equal(again.Config, got.Config) {
		t.Errorf("a complete config was changed: %+v", again)
	}
}

func TestFactorsForWhatTheSensorReports(t *testing.T) {
	skipIfShort(t)
	track, truth := scenarioTrack(t, noise.Gaussian, 0, 2400, 3)
	rng := rand.New(rand.NewPCG(1, 1))
	track.Accuracy, track.Class, track.Ellipse = make([]float64, 2400), make([]string, 2400), make([]filter.Ellipse, 2400)
	for i := range track.Len() {
		size := math.Exp(rng.NormFloat64())
		east, north := 2.0, 2.0
		switch track.Class[i] = "good"; i % 6 {
		case 0, 1:
			track.Ellipse[i], east, north = filter.Ellipse{Major: 4 * size, Minor: size, Angle: 90}, 8*size, 2*size
		case 2:
			track.Accuracy[i], east, north = size, 3*size, 3*size
		case 3:
			track.Class[i], east, north = "poor", 10, 10
		}
		track.Values[2*i], track.Values[2*i+1] = truth.Values[2*i]+east*rng.NormFloat64(), truth.Values[2*i+1]+north*rng.NormFloat64()
	}
	stated := filter.Config{Motion: filter.Motion{Model: filter.ConstantVelocity, Family: noise.Gaussian}, Noise: filter.Noise{Family: noise.Gaussian}}
	got := mustCalibrate(t, fit.CalibrateOptions{Config: stated}, track).Config.Noise
	requireWithin(t, "accuracy", got.AccuracyFactor, 3, 0.15)
	requireWithin(t, "ellipse", got.EllipseFactor, 2, 0.15)
	requireWithin(t, "class", got.ClassFactors["poor"]/got.ClassFactors["good"], 5, 0.15)
}

func TestTruthShowsASlowDriftAndABias(t *testing.T) {
	skipIfShort(t)
	track, truth := scenarioTrack(t, noise.Student, 3, 4000, 4)
	addDrift(track, 5, 60)
	sparse := filter.Track{Axes: 2}
	for i := range track.Len() {
		if track.Values[2*i] += 20; i%2 == 0 && i > 0 {
			sparse.Times = append(sparse.Times, truth.Times[i]-0.5)
			sparse.Values = append(sparse.Values, (truth.Values[2*i]+truth.Values[2*i-2])/2, (truth.Values[2*i+1]+truth.Values[2*i-1])/2)
		}
	}
	for name, truth := range map[string]filter.Track{"same clock": truth, "own clock": sparse} {
		stated := filter.Config{Motion: filter.Motion{Model: filter.ConstantVelocity, Family: noise.Gaussian}, Noise: filter.Noise{Family: noise.Student}}
		got := mustCalibrate(t, fit.CalibrateOptions{Config: stated, Truth: []filter.Track{truth}}, track).Config.Noise
		if got.Drift.IsNone() || got.Location == nil || got.Prior == nil {
			t.Fatalf("%s: got %+v", name, got)
		}
		requireWithin(t, name+", drift", got.Drift.SD[0], 5, 0.2)
		requireWithin(t, name+", its time", got.Drift.Time, 60, 0.4)
		requireWithin(t, name+", location", got.Location[0], 20, 0.15)
		requireWithin(t, name+", scale", got.Scale[0][0], 10, 0.15)
	}
}

func TestALongLogIsBoundedButItsOutliersCount(t *testing.T) {
	skipIfShort(t)
	track, _ := scenarioTrack(t, noise.Gaussian, 0, 40000, 5)
	track.Values[2*39990] += 1e4
	got := mustCalibrate(t, fit.CalibrateOptions{}, track)
	if got.RowsUsed > 10000 || got.Config.Noise.Family == noise.Gaussian {
		t.Errorf("used %d rows, chose %v, and warned %q", got.RowsUsed, got.Chosen, got.Warnings)
	}
}

func TestManyAxesEachGetTheirOwnSizes(t *testing.T) {
	skipIfShort(t)
	const rows, axes = 3000, 9
	track := filter.Track{Axes: axes, Values: make([]float64, rows*axes)}
	for axis := 1; axis < axes; axis++ { // the first never changes
		pair, _ := scenarioTrack(t, noise.Student, 3, rows, uint64(axis))
		track.Times = pair.Times
		for i := range rows {
			track.Values[i*axes+axis] = float64(axis) * pair.Values[2*i]
		}
	}
	got := mustCalibrate(t, fit.CalibrateOptions{Config: filter.Config{Noise: filter.Noise{Family: noise.Student, Shape: 3}}}, track).Config
	for axis := 1; axis < axes; axis++ {
		requireWithin(t, "q", got.Motion.Density[axis], 0.1*float64(axis*axis), 0.25)
		requireWithin(t, "scale", got.Noise.Scale[axis][axis], 10*float64(axis*axis), 0.25)
	}
	if _, err := filter.Smooth(t.Context(), got, track, filter.Options{}); err != nil {
		t.Error(err)
	}
}

func TestTooLittleData(t *testing.T) {
	track, _ := scenarioTrack(t, noise.Student, 3, 100, 6)
	still := filter.Track{Axes: 2, Times: track.Times, Values: slices.Repeat([]float64{3, 4}, 100)}
	for word, tracks := range map[string][]filter.Track{"too short": {track.Slice(0, 6)}, "too still": {still}} {
		_, err := fit.Calibrate(t.Context(), tracks, fit.CalibrateOptions{})
		if !errors.Is(err, fit.ErrTooLittleData) || !strings.Contains(err.Error(), word) || !strings.Contains(err.Error(), "noise.scale") {
			t.Errorf("%s: got %v", word, err)
		}
	}
	alone, among := mustCalibrate(t, fit.CalibrateOptions{}, track), mustCalibrate(t, fit.CalibrateOptions{}, track.Slice(0, 1), track, still)
	if diff := cmp.Diff(alone.Config, among.Config); diff != "" {
		t.Error(diff)
	}
}

// awkwardTrack draws a short track with some of the faults of real logs. Its roughness
// is the sum of its noise, its rounding and its move in a row.
func awkwardTrack(rng *rand.Rand) (track filter.Track, truth []float64, roughness float64) {
	track = filter.Track{Axes: 1 + rng.IntN(3)}
	chance := func() float64 { return []float64{0, 0, 0.05, 0.5}[rng.IntN(4)] }
	repeats, gaps, holes, wild, held := chance(), chance(), chance(), chance()/3, chance()
	unit, sd, step := math.Pow(10, float64(rng.IntN(19)-9)), float64(rng.IntN(3)), []float64{0, 0, 0.3, 5}[rng.IntN(4)]
	time, speed, flat := 0.0, float64(rng.IntN(3)), rng.IntN(6)
	for i := range 10 + rng.IntN(80) {
		if rng.Float64() >= repeats {
			time++
		}
		if rng.Float64() < gaps {
			time += math.Pow(10, 7*rng.Float64())
		}
		track.Times = append(track.Times, time)
		for axis := range track.Axes {
			v := speed*float64(i) + sd*rng.NormFloat64()
			truth = append(truth, unit*speed*float64(i))
			switch {
			case axis == flat:
				v, truth[len(truth)-1] = 7, 7*unit
			case rng.Float64() < holes:
				v = math.NaN()
			case rng.Float64() < wild:
				v = math.Pow(10, 30*rng.Float64())
			case step > 0:
				v = step * math.Round(v/step)
			}
			if v *= unit; i > 0 && rng.Float64() < held {
				v, truth[len(truth)-1] = track.Values[len(track.Values)-track.Axes], truth[len(track.Values)-track.Axes]
			}
			track.Values = append(track.Values, v)
		}
	}
	return track, truth, unit * max(sd+step+speed, 1)
}

var awkwardTracks = flag.Uint64("awkward", 25, "how many awkward tracks to calibrate")

func TestAwkwardTracksGiveSaneEstimatesOrAClearError(t *testing.T) {
	skipIfShort(t)
	var astray []uint64
	for seed := range *awkwardTracks {
		track, truth, roughness := awkwardTrack(rand.New(rand.NewPCG(seed, 1)))
		c, err := fit.Calibrate(t.Context(), []filter.Track{track}, fit.CalibrateOptions{})
		if errors.Is(err, fit.ErrTooLittleData) {
			continue
		} else if err != nil {
			t.Errorf("seed %d: %v", seed, err)
			continue
		}
		if _, err := json.Marshal(c); err != nil {
			t.Errorf("seed %d: %v", seed, err)
		}
		if _, err := filter.Run(t.Context(), c.Config, track, filter.Options{}); err != nil {
			t.Errorf("seed %d: filter: %v", seed, err)
		}
		smoothed, err := filter.Smooth(t.Context(), c.Config, track, filter.Options{})
		if err != nil {
			t.Errorf("seed %d: smoother: %v", seed, err)
			continue
		}
		if !(medianError(t, track, smoothed, truth) <= 3*roughness) {
			astray = append(astray, seed)
		}
	}
	if 10*len(astray) > int(*awkwardTracks) {
		t.Errorf("more than one track in ten is far from its truth: seeds %v", astray)
	}
}

// medianError returns that of the worst axis. It requires numbers wherever there was a value.
func medianError(t *testing.T, track filter.Track, smoothed *filter.Result, truth []float64) (worst float64) {
	t.Helper()
	for axis := range track.Axes {
		var errs []float64
		for i := range track.Len() {
			if at, row := i*track.Axes+axis, smoothed.Row(i); !math.IsNaN(track.Values[at]) {
				if variance := row.Covariance[axis*track.Axes+axis]; !(variance >= 0 && row.Weight >= 0) || math.IsNaN(row.Position[axis]) {
					t.Fatalf("row %d is %+v", i+1, row)
				}
				errs = append(errs, math.Abs(row.Position[axis]-truth[at]))
			}
		}
		if slices.Sort(errs); len(errs) > 0 {
			worst = max(worst, errs[len(errs)/2])
		}
	}
	return worst
}

func ExampleCalibrate() {
	scenario, err := datasets.NewScenario(noise.SGAS, 1.2)
	if err != nil {
		log.Fatal(err)
	}
	sim, err := scenario.Simulate(600, 1, 0)
	if err != nil {
		log.Fatal(err)
	}
	// State what is known. The rest is estimated.
	known := filter.Config{Motion: filter.Motion{Model: filter.ConstantVelocity}, Noise: filter.Noise{Family: noise.SGAS}}
	calibration, err := fit.Calibrate(context.Background(), []filter.Track{sim.Track}, fit.CalibrateOptions{Config: known})
	if err != nil {
		log.Fatal(err)
	}
	config := calibration.Config
	fmt.Printf("q %.1f, α %.1f, and ellipses that rest on the %s\n", config.Motion.Density[0], config.Noise.Shape, calibration.Basis)
	// Output: q 0.1, α 1.2, and ellipses that rest on the prior
}
