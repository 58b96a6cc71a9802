package filter

import (
	"context"
	"errors"
	"math"
	"reflect"
	"slices"
	"testing"

	"github.com/rkffit/rkffit/internal/numeric/small"
	"github.com/rkffit/rkffit/noise"
)

func TestOtherTimesEqualEmptyRows(t *testing.T) {
	for _, config := range []Config{planeConfig(noise.Gaussian, 0), planeConfig(noise.SGAS, 1.3), variants()["drift"]} {
		track, _ := simulate(t, noise.SGAS, 1.3, 40, 2)
		padded := Track{
			Axes: 2, Times: slices.Concat([]float64{-3}, track.Times[:11], []float64{10.4}, track.Times[11:], []float64{45}),
			Values: slices.Concat([]float64{nan, nan}, track.Values[:22], []float64{nan, nan}, track.Values[22:], []float64{nan, nan}),
		}
		want, got := mustSmooth(t, config, padded), mustSmooth(t, config, track, padded.Times...)
		requireClose(t, "states", got.State, want.State, 1e-6)
		requireClose(t, "covariances", got.StateCovariance, want.StateCovariance, 1e-6)
		own := mustSmooth(t, config, track)
		requireClose(t, "the other rows", want.State[4:48], own.State[:44], 1e-6)
		requireClose(t, "the filter's other rows", mustRun(t, config, padded).State[52:168], mustRun(t, config, track).State[44:], 1e-12)
		if got.Summary != own.Summary || want.Summary.Missing != 3 {
			t.Errorf("summaries: %+v, %+v and %+v", got.Summary, own.Summary, want.Summary)
		}
	}
}

func TestTimesWithinAJumpAreBridged(t *testing.T) {
	track, _ := simulate(t, noise.Gaussian, 0, 100, 2)
	shift(track.Values, 50, 100, 1000)
	got := mustSmooth(t, planeConfig(noise.Student, 3), track, 49, 49.5, 50)
	requireClose(t, "the middle", got.Position[2:3], []float64{(got.Position[0] + got.Position[4]) / 2}, 1e-9)
	if spread := math.Sqrt(got.Row(1).Covariance[0]); spread < 480 || spread > 540 {
		t.Errorf("the sd there is %g, want half the jump", spread)
	}
}

func TestALongTrackIsSmoothedInBlocksExactly(t *testing.T) {
	track, _ := simulate(t, noise.Gaussian, 0, 4000, 2)
	config := planeConfig(noise.Gaussian, 0)
	whole, part := mustSmooth(t, config, track), mustSmooth(t, config, track.Slice(500, 3500))
	requireClose(t, "states", whole.State[4*800:4*3200], part.State[4*300:4*2700], 1e-9)
}

// unevenConfig has all that a calibration puts into a config, with axes that differ.
func unevenConfig() Config {
	config := planeConfig(noise.Student, 3)
	config.Motion = Motion{Model: DampedVelocity, Density: PerAxis{0.1, 0.3}, Time: 40}
	config.Motion.Regimes = &Regimes{Factors: []float64{0.1, 1, 10}, Shares: []float64{0.2, 0.7, 0.1}, Rows: 50}
	config.Noise.Drift, config.Noise.Adaptive = &Drift{SD: PerAxis{1, 2}, Time: 5}, &Adaptive{Rows: 30, PriorRows: 5}
	return config
}

// unevenTrack has steps of many sizes, and axes that turn.
func unevenTrack(t testing.TB, rows int) Track {
	t.Helper()
	track, _ := simulate(t, noise.SGAS, 1.3, rows, 4)
	track.Rotation = make([]float64, rows)
	for i := range rows {
		track.Times[i] += 0.4 * math.Sin(float64(i/3))
		track.Rotation[i] = float64(i) / 100
	}
	return track
}

func TestSmoothingDoesNotDependOnJobs(t *testing.T) {
	track := unevenTrack(t, 1500)
	var results [2]*Result
	for i, jobs := range []int{1, 3} {
		var err error
		if results[i], err = Smooth(t.Context(), unevenConfig(), track, Options{Jobs: jobs, Paths: 1}); err != nil {
			t.Fatal(err)
		}
	}
	if !reflect.DeepEqual(results[0], results[1]) {
		t.Error("three jobs give another result than one")
	}
}

func TestSmoothingOnManyJobsStopsWhenCancelled(t *testing.T) {
	track, _ := simulate(t, noise.Student, 3, 9000, 1)
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	_, err := Smooth(ctx, planeConfig(noise.Student, 3), track, Options{Jobs: 3, Progress: func(share float64) {
		if share > 0.3 {
			cancel()
		}
	}})
	if !errors.Is(err, context.Canceled) {
		t.Errorf("the error is %v", err)
	}
}

func TestPlaneKernelsMatchTheGeneralOnes(t *testing.T) {
	even, _ := simulate(t, noise.SGAS, 0.9, 400, 4)
	configs := variants()
	configs["calibrated"] = unevenConfig()
	for name, config := range configs {
		track := even
		if name == "calibrated" {
			track = unevenTrack(t, 400)
		}
		config.Noise.Scale = Matrix{{10, 4}, {4, 6}}
		filtered, smoothed := mustRun(t, config, track), mustSmooth(t, config, track)
		small.PlainKernels = true
		plainFiltered, plainSmoothed := mustRun(t, config, track), mustSmooth(t, config, track)
		small.PlainKernels = false
		requireClose(t, name+" filter", filtered.State, plainFiltered.State, 1e-7)
		requireClose(t, name+" filter's covariance", filtered.StateCovariance, plainFiltered.StateCovariance, 1e-7)
		requireClose(t, name+" smoother", smoothed.State, plainSmoothed.State, 1e-7)
		requireClose(t, name+" smoother's covariance", smoothed.StateCovariance, plainSmoothed.StateCovariance, 1e-7)
		if filtered.Summary != plainFiltered.Summary {
			t.Errorf("%s: %+v, but %+v", name, filtered.Summary, plainFiltered.Summary)
		}
	}
}

func TestReportsSetARowsScale(t *testing.T) {
	config := planeConfig(noise.Gaussian, 0)
	config.Noise = Noise{
		Family: noise.Gaussian, Scale: diagonal(2, 6), AccuracyFactor: 3,
		EllipseFactor: 2, EllipsePower: 0.5, EllipseFloor: 1, ClassFactors: map[string]float64{"B": 5},
	}
	for name, c := range map[string]struct {
		row  Measurement
		want []float64
	}{
		"nothing":            {Measurement{Class: "unknown", Accuracy: nan}, []float64{2, 0, 0, 6}},
		"class":              {Measurement{Class: "B"}, []float64{50, 0, 0, 150}},
		"accuracy":           {Measurement{Class: "B", Accuracy: 2}, []float64{18, 0, 0, 54}},
		"ellipse due east":   {Measurement{Accuracy: 2, Ellipse: Ellipse{Major: 9, Minor: 4, Angle: 90}}, []float64{37, 0, 0, 17}},
		"ellipse north-east": {Measurement{Ellipse: Ellipse{Major: 9, Minor: 4, Angle: 45}}, []float64{27, 10, 10, 27}},
		"turned ellipse":     {Measurement{Ellipse: Ellipse{Major: 9, Minor: 4, Angle: 90}, Rotation: math.Pi / 4}, []float64{27, 10, 10, 27}},
		"turned scale":       {Measurement{Rotation: math.Pi / 4}, []float64{4, -2, -2, 4}},
	} {
		f, err := New(config, Options{})
		if err != nil {
			t.Fatal(err)
		}
		c.row.Values = []float64{1, 2}
		got, err := f.Step(c.row)
		if err != nil {
			t.Fatal(err)
		}
		requireClose(t, name, got.Covariance, c.want, 1e-8)
	}
}

func TestTurningThePlaneTurnsTheResult(t *testing.T) {
	config := variants()["drift"]
	config.Motion.Density, config.Noise.Drift.SD, config.Noise.Scale = PerAxis{0.1, 2}, PerAxis{1, 3}, diagonal(4, 20)
	track, _ := simulate(t, noise.Student, 3, 60, 1)
	turn := func(values []float64) (turned []float64) {
		for i := 0; i < len(values); i += 2 {
			turned = append(turned, 0.8*values[i]-0.6*values[i+1], 0.6*values[i]+0.8*values[i+1])
		}
		return turned
	}
	turned := Track{Axes: 2, Times: track.Times, Values: turn(track.Values), Rotation: slices.Repeat([]float64{math.Atan2(0.6, 0.8)}, 60)}
	requireClose(t, "positions", mustSmooth(t, config, turned).Position, turn(mustSmooth(t, config, track).Position), 1e-3)
}

func TestInnovationCheck(t *testing.T) {
	track, _ := simulate(t, noise.SGAS, 0.9, 20000, 1)
	check := func(config Config) InnovationCheck {
		got, err := CheckInnovations(t.Context(), config, []Track{track})
		if err != nil {
			t.Fatal(err)
		}
		return got
	}
	config := planeConfig(noise.SGAS, 0.9)
	if got := check(config); !got.White || !got.RightSize || math.Abs(got.SD-1) > 0.04 || got.Count < 5000 || got.Count > 7000 {
		t.Errorf("the true config: %+v", got)
	}
	config.Noise.Scale = diagonal(1000, 1000)
	if got := check(config); got.RightSize {
		t.Errorf("too wide a scale: %+v", got)
	}
	config = planeConfig(noise.SGAS, 0.9)
	if config.Motion.Density = (PerAxis{1e-4}); check(config).White {
		t.Errorf("too stiff a motion: %+v", check(config))
	}
}

func TestCancellation(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	track, _ := simulate(t, noise.Gaussian, 0, 10, 1)
	for _, estimate := range []func(context.Context, Config, Track, Options) (*Result, error){Run, Smooth} {
		if _, err := estimate(ctx, planeConfig(noise.Student, 3), track, Options{}); !errors.Is(err, context.Canceled) {
			t.Errorf("got %v", err)
		}
	}
}
