package main

import (
	"encoding/json"
	"flag"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"
)

var update = flag.Bool("update", false, "write the measured table into the manual")

const accuracyPage = "../../docs/accuracy.md"

// gaussianBaseline is a Gaussian smoother with fitted Q and R.
const gaussianBaseline = "motion: {model: constant-velocity, family: gaussian}\nnoise: {family: gaussian, drift: none}\n"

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

// truthWithin writes the rows of a track's own truth file that lie within its times.
func (r recordings) truthWithin(name string) string {
	text := readTestFile(r.T, r.path(name+"_truth"))
	times, err := csvColumn(readTestFile(r.T, r.path(name)), "t")
	truthTimes, truthErr := csvColumn(text, "t")
	if err != nil || truthErr != nil {
		r.Fatal(err, truthErr)
	}
	lines := slices.Collect(strings.Lines(text))
	kept := lines[0]
	for i, time := range truthTimes {
		if time >= times[0] && time <= times[len(times)-1] {
			kept += lines[i+1]
		}
	}
	return r.write("truth.csv", kept)
}

func (r recordings) score(estimate, truth string) (s recordingScore) {
	if err := json.Unmarshal([]byte(r.rkffit("score", estimate, truth, "--truth-columns", "true_x,true_y", "--json")), &s); err != nil {
		r.Fatal(err)
	}
	return s
}

func (r recordings) smooth(name, truth string, flags ...string) (recordingScore, time.Duration) {
	input, output, start := r.withoutTruth(name), filepath.Join(r.scratch, "smoothed.csv"), time.Now()
	r.rkffit(append([]string{"smooth", input, "-o", output}, flags...)...)
	took := time.Since(start)
	return r.score(output, truth), took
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

func TestRecordingsWithNoConfig(t *testing.T) {
	r := openRecordings(t)
	baseline := r.write("gaussian.yaml", gaussianBaseline)
	table := "| track | raw | Gaussian smoother | in its ellipse | rkffit | in its ellipse | time |\n|---|--:|--:|--:|--:|--:|--:|\n"
	for _, c := range []struct {
		name           string
		rmse, coverage float64
	}{
		{"uwb_raw_los1", 0.97, 0.65}, {"uwb_raw_los2", 0.48, 0.65}, {"uwb_raw_nlos1", 0.94, 0.65}, {"uwb_raw_nlos2", 0.86, 0.65},
		{"uwb_gated_nlos2", 1, 0}, {"gnss_phone_mtv", 2.8, 0.65}, {"gnss_car_berlin", 34.6, 0},
	} {
		truth := r.path(c.name)
		gaussian, _ := r.smooth(c.name, truth, "-c", baseline)
		got, took := r.smooth(c.name, truth)
		table += fmt.Sprintf("| %s | %.3g | %v | %v | %.1f s |\n", c.name, r.score(truth, truth).RMSE, gaussian, got, took.Seconds())
		if got.RMSE > c.rmse || got.Coverage < c.coverage {
			t.Errorf("%s: got %v, want at most %g m with %g%% inside", c.name, got, c.rmse, 100*c.coverage)
		}
	}

	const seal = "argos_bearded3000"
	truth := r.truthWithin(seal)
	gaussian, _ := r.smooth(seal, truth, "--at", truth, "-c", baseline)
	bare, bareTook := r.smooth(seal, truth, "--at", truth)
	got, took := r.smooth(seal, truth, "--at", truth, "--class", "lc", "--ellipse", "semi_major,semi_minor,orient_deg")
	row := func(label string, s recordingScore, took time.Duration) string {
		return fmt.Sprintf("| %s | | %.0f (median %.0f) | %.0f%% | %.0f (median %.0f) | %.0f%% | %.1f s |\n",
			label, gaussian.RMSE, gaussian.Median, 100*gaussian.Coverage, s.RMSE, s.Median, 100*s.Coverage, took.Seconds())
	}
	r.publish("no config", table+row(seal, bare, bareTook)+row("the same, with `--class` and `--ellipse`", got, took))
	if got.Median > 1900 {
		t.Errorf("%s: the median error is %g m, want at most 1900", seal, got.Median)
	}
}

func TestRecordingsWithAConfigFromAnother(t *testing.T) {
	r := openRecordings(t)
	config := filepath.Join(r.scratch, "sensor.yaml")
	table := "| config from | run on | RMSE | in the ellipse |\n|---|---|--:|--:|\n"
	for _, sight := range []string{"uwb_raw_los", "uwb_raw_nlos"} {
		r.rkffit("calibrate", r.path(sight+"1"), "--truth-columns", "true_x,true_y", "-o", config)
		got, _ := r.smooth(sight+"2", r.path(sight+"2"), "-c", config)
		table += fmt.Sprintf("| `calibrate` with truth on %s1 | %[1]s2 | %v |\n", sight, got)
		if got.Coverage < 0.8 || got.Coverage > 0.995 {
			t.Errorf("%s: got %v, want 80 to 99.5%% inside", sight, got)
		}
	}
	r.rkffit("fit", filepath.Join(r.folder, "residuals", "uwb_position_los1.csv"), "-o", config)
	got, _ := r.smooth("uwb_raw_los2", r.path("uwb_raw_los2"), "-c", config)
	r.publish("another config", table+fmt.Sprintf("| `fit` on the residuals of uwb_raw_los1 | uwb_raw_los2 | %v |\n", got))
	if got.RMSE > 0.6 {
		t.Errorf("with the config from fit: got %v, want at most 0.6 m", got)
	}
}
