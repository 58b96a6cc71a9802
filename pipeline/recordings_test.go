package pipeline

import (
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/rkffit/rkffit/datasets"
	"github.com/rkffit/rkffit/filter"
	"github.com/rkffit/rkffit/internal/numeric/special"
)

// lengthAfterMean returns the length of a track's whole rows after a running mean over some of them.
func lengthAfterMean(track filter.Track, window int) float64 {
	rows, length := slices.DeleteFunc(slices.Collect(slices.Chunk(track.Values, track.Axes)), floats.HasNaN), 0.0
	for i := window; i < len(rows); i++ {
		length += floats.Distance(rows[i], rows[i-window], 2) / float64(window)
	}
	return length
}

// readFixes returns a recording without its truth, and the truth.
func readFixes(t *testing.T, path string) (*datasets.Log, filter.Track) {
	t.Helper()
	data, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	options := datasets.ReadOptions{Columns: []string{"x", "y"}, TruthColumns: []string{"true_x", "true_y"}}
	if strings.Contains(string(data), "true_z") {
		options.Columns, options.TruthColumns = append(options.Columns, "z"), append(options.TruthColumns, "true_z")
	}
	log, err := datasets.ReadLog(t.Context(), datasets.Source{Name: path, Reader: strings.NewReader(string(data))}, options)
	if err != nil {
		t.Fatal(err)
	}
	return &datasets.Log{Tracks: log.Tracks}, log.Truth[0]
}

func TestDistancesOfRecordings(t *testing.T) {
	paths, _ := filepath.Glob(filepath.Join(os.Getenv("RKFFIT_DATA"), "panel", "fixes", "*.csv"))
	if len(paths) == 0 {
		t.Skip("set RKFFIT_DATA to the folder of real recordings")
	}
	var errs, still []float64
	held := 0
	for _, path := range paths {
		log, truth := readFixes(t, path)
		distance := mustTotal(t, Options{}, log.Tracks...)[0].Distance
		want := lengthAfterMean(truth, 5) // the truth has its own jitter
		if want == 0 {
			still = append(still, distance.Value/lengthAfterMean(log.Tracks[0], 1))
			continue
		}
		t.Logf("%-26s %.3f (%.3f to %.3f) of the truth", filepath.Base(path), distance.Value/want, distance.Low/want, distance.High/want)
		if errs = append(errs, math.Abs(distance.Value/want-1)); distance.Low <= want && want <= distance.High {
			held++
		}
	}
	t.Logf("median error %.3f, worst %.2f, %d of %d intervals hold; still sensors %.2g", special.Median(errs), slices.Max(errs), held, len(errs), still)
	requireNear(t, "the median error", special.Median(errs), 0, 0.1)
	requireNear(t, "a still sensor's share of its raw path", slices.Max(still), 0, 0.05)
}

func TestABirdsShortVisitIsKept(t *testing.T) {
	path := filepath.Join(os.Getenv("RKFFIT_DATA"), "logs", "movebank_oystercatchers.csv.gz")
	if _, err := os.Stat(path); err != nil {
		t.Skip("set RKFFIT_DATA to the folder of real recordings")
	}
	log, result, _ := smoothFile(t, path)
	track := slices.Index(log.IDs, "5515867")
	var moves []float64
	for row, time := range log.Tracks[track].Times {
		if at := strings.Replace(log.FormatTime(track, time), "T", " ", 1); at > "2019-05-19 07:37" && at < "2019-05-19 08:07" {
			moves = append(moves, floats.Distance(result.Tracks[track].Row(row).Position, log.Tracks[track].Row(row).Values, 2))
		}
	}
	if len(moves) != 7 || slices.Max(moves) > 30 {
		t.Errorf("the seven fixes that agree were moved by %.0f m", moves)
	}
}
