package pipeline

import (
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/rkffit/rkffit/datasets"
	"github.com/rkffit/rkffit/filter"
)

// smoothFile runs a log with no options. The truth is nil unless the file has one.
func smoothFile(t *testing.T, path string) (log *datasets.Log, result *Result, truth []float64) {
	t.Helper()
	data, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	options := datasets.ReadOptions{ReportsFor: &filter.Noise{}}
	if strings.Contains(string(data), "true_x") {
		options.Columns, options.TruthColumns = []string{"x", "y"}, []string{"true_x", "true_y"}
	}
	if log, err = datasets.ReadLog(t.Context(), datasets.Source{Name: path, Reader: strings.NewReader(string(data))}, options); err != nil {
		t.Fatal(err)
	}
	if log.Truth != nil {
		truth, log.Truth = log.Truth[0].Values, nil
	}
	if result, err = Smooth(t.Context(), log, Options{Totals: true}); err != nil {
		t.Fatal(err)
	}
	return log, result, truth
}

func TestMotionThatLooksLikeErrorIsKept(t *testing.T) {
	for name, c := range map[string]struct {
		// ratio is the most mean error over the fixes', and no fix may move by more than move.
		ratio, coverage, move float64
		distance, movingTime  [2]float64
		warning               string
	}{
		"rest_lap.csv":           {ratio: 1, distance: [2]float64{348, 443}},
		"rest_then_shuttle.csv":  {ratio: 1, distance: [2]float64{249, 317}},
		"shuttle_bursts.csv":     {ratio: 1.15, coverage: 0.8},
		"stays10.csv":            {ratio: 1, coverage: 0.9},
		"bird.csv":               {ratio: 1, distance: [2]float64{9293, 11827}},
		"bird_less_one_row.csv":  {ratio: 1, distance: [2]float64{9293, 11827}},
		"corners.csv":            {ratio: 1.05, distance: [2]float64{3930, 4050}},
		"glider_circles.igc":     {move: 25, distance: [2]float64{218635, 257388}},
		"sparse_collar.csv":      {move: 40, distance: [2]float64{20692, 31727}, warning: "can't tell"},
		"last_fix_after_gap.csv": {move: 1000},
		"stale_point.csv":        {distance: [2]float64{24097, 29452}},
		"two_devices.csv":        {warning: "`ID`"},
		"bunched.csv":            {ratio: 1.1},
		"ball_pixels.csv":        {coverage: 0.8},
		"interpolated.csv":       {coverage: 0.8, warning: "interpolated"},
		"commute.csv":            {movingTime: [2]float64{3300, 3600}},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			log, result, truth := smoothFile(t, filepath.Join("..", "testdata", "estimate", name))
			track := result.Tracks[0]
			if ratio := floats.Sum(distances(track.Position, truth)) / floats.Sum(distances(log.Tracks[0].Values, truth)); c.ratio > 0 && !(ratio <= c.ratio) {
				t.Errorf("%.2f times the fixes' error", ratio)
			}
			if c.coverage > 0 && coverage(track, truth) < c.coverage {
				t.Errorf("the coverage is %.2f", coverage(track, truth))
			}
			if move := slices.Max(distances(track.Position, log.Tracks[0].Values)); c.move > 0 && move > c.move {
				t.Errorf("a fix was moved by %g", move)
			}
			for total, want := range map[*Total][2]float64{&result.Totals[0].Distance: c.distance, &result.Totals[0].MovingTime: c.movingTime} {
				if want[1] > 0 && !(total.Value >= want[0] && total.Value <= want[1]) {
					t.Errorf("a total is %g, want %g", total.Value, want)
				}
			}
			if !strings.Contains(strings.Join(result.Warnings, "\n"), c.warning) {
				t.Errorf("the warnings are %q, want %q", result.Warnings, c.warning)
			}
		})
	}
}

// circling is a glider's track: three fixes to a circle of 100 m for most of the time, between straight glides.
func circling(sd float64) (track filter.Track, truth []float64) {
	rng, position := rand.New(rand.NewPCG(3, 3)), complex(0, 0)
	for i := range 400 {
		step := 173 * heading(2.1*float64(i))
		if i%100 < 30 {
			step = 200 * heading(float64(i/100))
		}
		position += step + 20
		track.Times, truth = append(track.Times, 8*float64(i)), append(truth, real(position), imag(position))
		track.Values = append(track.Values, real(position)+sd*rng.NormFloat64(), imag(position)+sd*rng.NormFloat64())
	}
	track.Axes = 2
	return track, truth
}

func TestWhatIsKnownOfTheErrorBoundsThePath(t *testing.T) {
	track, truth := circling(5)
	reported := track
	reported.Accuracy = slices.Repeat([]float64{5}, track.Len())
	for name, c := range map[string]struct {
		log     datasets.Log
		options Options
	}{
		"the units":         {log: datasets.Log{Tracks: []filter.Track{track}, Geographic: true}},
		"the typical error": {datasets.Log{Tracks: []filter.Track{track}}, Options{TypicalError: 5}},
		"the reports":       {log: datasets.Log{Tracks: []filter.Track{reported}, AccuracySD: 1}},
	} {
		result, err := Smooth(t.Context(), &c.log, c.options)
		if err != nil {
			t.Fatal(err)
		}
		if ratio := floats.Sum(distances(result.Tracks[0].Position, truth)) / floats.Sum(distances(track.Values, truth)); !(ratio < 1.1) {
			t.Errorf("%s: %.2f times the fixes' error", name, ratio)
		}
	}
}

func TestTheRowsOverruleTheUnits(t *testing.T) {
	for _, step := range []float64{1, 60} { // a walker's fixes from a radar, and from cell towers
		rng, track, truth := rand.New(rand.NewPCG(4, 4)), filter.Track{Axes: 2}, []float64{}
		for i := range 300 {
			time := step * float64(i)
			track.Times, truth = append(track.Times, time), append(truth, time, 0)
			track.Values = append(track.Values, time+300*rng.NormFloat64(), 300*rng.NormFloat64())
		}
		result, err := Smooth(t.Context(), &datasets.Log{Tracks: []filter.Track{track}, Geographic: true}, Options{})
		if err != nil {
			t.Fatal(err)
		}
		ratio := floats.Sum(distances(result.Tracks[0].Position, truth)) / floats.Sum(distances(track.Values, truth))
		if inside := coverage(result.Tracks[0], truth); !(ratio < 0.3 && inside > 0.7) {
			t.Errorf("every %g s: %.2f times the fixes' error, and a coverage of %.2f", step, ratio, inside)
		}
	}
}

func TestARunThatMovesManyFixesNamesTheStretch(t *testing.T) {
	rng := rand.New(rand.NewPCG(6, 0))
	path, _ := cruise(200, 0.2, 10, rng)
	track := measured(path, 10, rng)
	for row := 80; row < 90; row++ {
		track.Row(row).Values[1] += 5000
	}
	result, err := Smooth(t.Context(), &datasets.Log{Tracks: []filter.Track{track}}, Options{})
	if err != nil {
		t.Fatal(err)
	}
	if got := strings.Join(result.Warnings, "\n"); !strings.Contains(got, "rows 81 to 90 of the track, 80 to 89 s after its start") {
		t.Errorf("the warnings are %q", got)
	}
	if off := math.Abs(result.Tracks[0].Row(85).Position[1] - path[85][1]); off > 20 {
		t.Errorf("the false run draws the track %g off", off)
	}
}
