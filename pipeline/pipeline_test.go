package pipeline

import (
	"context"
	"errors"
	"io"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/rkffit/rkffit/datasets"
	"github.com/rkffit/rkffit/filter"
)

// twins returns a log of two tracks with the same rows.
func twins() *datasets.Log {
	rng := rand.New(rand.NewPCG(5, 0))
	path, _ := cruise(80, 0.1, 10, rng)
	track := measured(path, 10, rng)
	return &datasets.Log{Tracks: []filter.Track{track, track}}
}

func TestAPartialConfigIsCompletedAndRun(t *testing.T) {
	log, config := twins(), statedConfig(3, 0.1, 10)
	config.Motion.Density = nil
	shares := map[Stage]float64{}
	result, err := Filter(t.Context(), log, Options{Config: config, Progress: func(stage Stage, share float64) { shares[stage] = share }})
	if err != nil {
		t.Fatal(err)
	}
	if diff := cmp.Diff(config.Noise.Scale, result.Calibration.Config.Noise.Scale); diff != "" {
		t.Errorf("the stated scale was changed:\n%s", diff)
	}
	want, err := filter.Run(t.Context(), result.Calibration.Config, log.Tracks[1], filter.Options{})
	if err != nil || !slices.Equal(result.Tracks[1].Position, want.Position) {
		t.Errorf("the track is not the filter's under the completed config: %v", err)
	}
	if result.Summary.Rows != 160 || result.Innovations.Count == 0 || shares[Calibrating] < 0.999 || shares[Filtering] < 0.999 {
		t.Errorf("the summary is %+v, the check %+v and the progress %v", result.Summary, result.Innovations, shares)
	}
}

func TestPathsDifferByTrackButNotByJobs(t *testing.T) {
	var results []*Result
	for _, jobs := range []int{1, 3} {
		result, err := Smooth(t.Context(), twins(), Options{Config: statedConfig(3, 0.1, 10), Paths: 2, Totals: true, Jobs: jobs})
		if err != nil {
			t.Fatal(err)
		}
		results = append(results, result)
	}
	if diff := cmp.Diff(results[0].Tracks, results[1].Tracks) + cmp.Diff(results[0].Totals, results[1].Totals); diff != "" {
		t.Error(diff)
	}
	if tracks := results[0].Tracks; len(tracks[0].Paths) != 2 || slices.Equal(tracks[0].Paths[0], tracks[1].Paths[0]) {
		t.Error("want two paths for each track, drawn apart")
	}
}

func TestMisuseIsAnError(t *testing.T) {
	ctx, config := t.Context(), statedConfig(3, 0.1, 10)
	write := func(r *Result, err error) error {
		if err != nil {
			return err
		}
		return r.Write(ctx, io.Discard, datasets.WriteOptions{})
	}
	for want, err := range map[string]error{
		"no log":            write(Smooth(ctx, nil, Options{})),
		"no track":          write(Smooth(ctx, &datasets.Log{}, Options{})),
		"only the smoother": write(Filter(ctx, twins(), Options{Config: config, Totals: true})),
		"not made by":       write(Smooth(ctx, twins(), Options{Config: config, Schedule: &datasets.Schedule{}})),
		"`Paths` is -1":     write(Smooth(ctx, twins(), Options{Config: config, Paths: -1})),
		"at most 104166":    write(Smooth(ctx, twins(), Options{Config: config, Paths: 200_000})),
		"Filter or Smooth":  write(Calibrate(ctx, []*datasets.Log{twins()}, Options{Config: config})),
		"as ReadLog gave":   write(Smooth(ctx, twins(), Options{Config: config})),
	} {
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("the error is %v, want one with %q", err, want)
		}
	}
	stopped, stop := context.WithCancel(ctx)
	stop()
	if _, err := Smooth(stopped, twins(), Options{Config: config}); !errors.Is(err, context.Canceled) {
		t.Errorf("the error is %v after cancelling", err)
	}
}
