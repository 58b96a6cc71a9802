package main

import (
	"encoding/json"
	"flag"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/rkffit/rkffit/filter"
	"github.com/rkffit/rkffit/fit"
)

var update = flag.Bool("update", false, "write the measured table into the manual")

const accuracyPage = "../../docs/accuracy.md"

type recordingScore struct{ RMSE, Median, Coverage float64 }

// recordings runs the command on the tracks under RKFFIT_DATA, with their truth cut out.
type recordings struct {
	*testing.T
	folder, scratch string
}

func openRecordings(t *testing.T) recordings {
	t.Helper()
	folder := os.Getenv("RKFFIT_DATA")
	if folder == "" {
		t.Skip("RKFFIT_DATA is not set: docs/accuracy.md says what it holds")
	}
	return recordings{t, folder, t.TempDir()}
}

func (r recordings) path(name string) string { return filepath.Join(r.folder, "tracks", name+".csv") }

func (r recordings) rkffit(args ...string) string {
	r.Helper()
	var stdout, stderr strings.Builder
	if status := run(r.Context(), args, nil, &stdout, &stderr); status != exitDone {
		r.Fatalf("%v: status %d: %s", args, status, &stderr)
	}
	return stdout.String()
}

func (r recordings) write(name, text string) string {
	path := filepath.Join(r.scratch, name)
	writeTestFile(r.T, path, text)
	return path
}

func (r recordings) withoutTruth(name string) string {
	var kept strings.Builder
	var header []string
	for line := range strings.Lines(readTestFile(r.T, r.path(name))) {
		cells, column := strings.Split(strings.TrimSpace(line), ","), -1
		if header == nil {
			header = slices.Clone(cells)
		}
		cells = slices.DeleteFunc(cells, func(string) bool { column++; return strings.HasPrefix(header[column], "tru") })
		kept.WriteString(strings.Join(cells, ",") + "\n")
	}
	return r.write("input.csv", kept.String())
}

func (r recordings) score(estimate, truth string) (s recordingScore) {
	if err := json.Unmarshal([]byte(r.rkffit("score", estimate, truth, "--truth-columns", "true_x,true_y", "--json")), &s); err != nil {
		r.Fatal(err)
	}
	return s
}

func (r recordings) smooth(name, truth string, flags ...string) recordingScore {
	input, output := r.withoutTruth(name), filepath.Join(r.scratch, "smoothed.csv")
	r.rkffit(append([]string{"smooth", input, "-o", output}, flags...)...)
	return r.score(output, truth)
}

// publish logs a table, and with -update writes it between its marks in the accuracy page.
func (r recordings) publish(mark, table string) {
	r.Log("\n" + table)
	if *update {
		between := regexp.MustCompile(`(?s)(<!-- ` + mark + `: start -->\n).*(<!-- ` + mark + `: end -->)`)
		writeTestFile(r.T, accuracyPage, between.ReplaceAllString(readTestFile(r.T, accuracyPage), "${1}"+table+"${2}"))
	}
}

func (s recordingScore) String() string { return fmt.Sprintf("%.3g | %.0f%%", s.RMSE, 100*s.Coverage) }

func TestRecordingsWithAConfigFromAnother(t *testing.T) {
	r := openRecordings(t)
	config := filepath.Join(r.scratch, "sensor.yaml")
	table := "| config from | run on | RMSE | in the ellipse |\n|---|---|--:|--:|\n"
	for _, sight := range []string{"uwb_raw_los", "uwb_raw_nlos"} {
		r.rkffit("calibrate", r.path(sight+"1"), "--truth-columns", "true_x,true_y", "-o", config)
		got := r.smooth(sight+"2", r.path(sight+"2"), "-c", config)
		table += fmt.Sprintf("| `calibrate` with truth on %s1 | %[1]s2 | %v |\n", sight, got)
		if got.Coverage < 0.8 || got.Coverage > 0.995 {
			t.Errorf("%s: got %v, want 80 to 99.5%% inside", sight, got)
		}
	}
	r.rkffit("fit", filepath.Join(r.folder, "residuals", "uwb_position_los1.csv"), "-o", config)
	got := r.smooth("uwb_raw_los2", r.path("uwb_raw_los2"), "-c", config)
	r.publish("another config", table+fmt.Sprintf("| `fit` on the residuals of uwb_raw_los1 | uwb_raw_los2 | %v |\n", got))
	if got.RMSE > 0.6 || got.Coverage < 0.8 {
		t.Errorf("with the config from fit: got %v, want at most 0.6 m, and 80%% inside", got)
	}
}

func TestRecordingsAreAligned(t *testing.T) {
	r := openRecordings(t)
	var pair struct{ Median float64 }
	pairs := filepath.Join(r.folder, "pairs", "primesense_")
	if err := json.Unmarshal([]byte(r.rkffit("score", pairs+"camera.csv", pairs+"vicon.csv", "--align", "all", "--json")), &pair); err != nil || !(pair.Median <= 0.016) {
		t.Errorf("the camera is left %g m off: %v", pair.Median, err)
	}
	config, scores := filepath.Join(r.scratch, "sensor.yaml"), map[string]recordingScore{}
	for _, choice := range []string{"none", "time"} {
		r.rkffit("calibrate", r.path("uwb_raw_los1"), "--truth-columns", "true_x,true_y", "--align", choice, "-o", config)
		scores[choice] = r.smooth("uwb_raw_los2", r.path("uwb_raw_los2"), "-c", config)
	}
	saved, err := filter.LoadConfig(config)
	if latency := saved.Noise.Latency; err != nil || latency < 0.15 || latency > 0.22 || !(scores["time"].RMSE < scores["none"].RMSE) {
		t.Errorf("a latency of %g s gives %v: %v", latency, scores, err)
	}
}

func TestRecordingsAtRestFollowTheirFits(t *testing.T) {
	r := openRecordings(t)
	for _, name := range []string{"ms5611_barometer.csv", "gps_1pps.csv"} {
		var result fit.StillResult
		if err := json.Unmarshal([]byte(r.rkffit("fit", filepath.Join(r.folder, "still", name), "--still", "--json")), &result); err != nil {
			t.Fatal(err)
		}
		for _, a := range result.Columns[0].Allan {
			if a.Tau <= result.Duration/50 && math.Abs(a.Model/a.Deviation-1) > 0.3 {
				t.Errorf("%s: %+v", name, a)
			}
		}
	}
}
