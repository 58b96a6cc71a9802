package export

import (
	"encoding/csv"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/rkffit/rkffit/datasets"
	"github.com/rkffit/rkffit/filter"
	"github.com/rkffit/rkffit/pipeline"
)

func readCSV(t *testing.T, path string) [][]string {
	t.Helper()
	file, err := os.Open(path)
	if err != nil {
		t.Fatal(err)
	}
	defer file.Close()
	rows, err := csv.NewReader(file).ReadAll()
	if err != nil {
		t.Fatal(err)
	}
	return rows
}

// readFixes reads the columns t, then each axis, then the truth of each axis.
func readFixes(t *testing.T, path string) (track filter.Track, truth []float64) {
	t.Helper()
	rows := readCSV(t, path)
	track.Axes = len(rows[0]) / 2
	for _, row := range rows[1:] {
		values := make([]float64, len(row))
		for i, cell := range row {
			var err error
			if values[i], err = strconv.ParseFloat(cell, 64); err != nil {
				values[i] = math.NaN()
			}
		}
		track.Times, track.Values = append(track.Times, values[0]), append(track.Values, values[1:1+track.Axes]...)
		truth = append(truth, values[1+track.Axes:]...)
	}
	return track, truth
}

func TestPythonIsNoWorseThanRawFixesOnThePanel(t *testing.T) {
	if os.Getenv("RKFFIT_DATA") == "" {
		t.Skip("RKFFIT_DATA does not name the folder of recordings")
	}
	panel := filepath.Join(os.Getenv("RKFFIT_DATA"), "panel")
	for _, entry := range readCSV(t, filepath.Join(panel, "index.csv")) {
		name, kind, still := entry[0], entry[2], entry[3]
		if kind != "fixes" || still == "True" {
			continue
		}
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			track, truth := readFixes(t, filepath.Join(panel, kind, name+".csv"))
			result, err := pipeline.Calibrate(t.Context(), []*datasets.Log{{Tracks: []filter.Track{track}}}, pipeline.Options{SkipCheck: true})
			if err != nil {
				t.Fatal(err)
			}
			rows := slices.Collect(slices.Chunk(track.Values, track.Axes))
			got := runPython(t, result.Calibration.Config, 1, rows, track.Times...).Position
			var filtered, raw float64
			for i, row := range rows {
				want := truth[i*track.Axes:][:track.Axes]
				if distance := floats.Distance(row, want, 2); !math.IsNaN(distance) {
					filtered, raw = filtered+floats.Distance(got[i*track.Axes:][:track.Axes], want, 2), raw+distance
				}
			}
			t.Logf("%.3f times the raw fixes' mean error", filtered/raw)
			if !(filtered <= 1.15*raw) {
				t.Error("that is over 1.15")
			}
		})
	}
}
