package main

import (
	"errors"
	"flag"
	"fmt"
	"math"
	"path/filepath"
	"strings"
	"testing"

	"github.com/rkffit/rkffit/filter"
)

var update = flag.Bool("update", false, "record the results of the version 1 configs afresh")

const version1Folder = "../../testdata/version1"

var (
	version1Commands = []string{"filter", "smooth"}
	version1Columns  = []string{"x", "y", "x_sd", "y_sd"}
)

// A config that a user has saved must go on giving the same track.
func TestVersion1ConfigsGiveTheRecordedResults(t *testing.T) {
	yamls, _ := filepath.Glob(filepath.Join(version1Folder, "*.yaml"))
	jsons, _ := filepath.Glob(filepath.Join(version1Folder, "*.json"))
	if len(yamls) == 0 || len(jsons) == 0 {
		t.Fatal("the configs are missing")
	}
	for _, path := range append(yamls, jsons...) {
		t.Run(filepath.Base(path), func(t *testing.T) {
			config, err := filter.LoadConfig(path)
			if err != nil {
				t.Fatal(err)
			}
			got := version1Results(t, path, &config)
			record := strings.TrimSuffix(path, filepath.Ext(path)) + ".csv"
			if *update {
				writeTestFile(t, record, got)
			}
			tolerance := 1e-3
			if len(config.Missing()) > 0 {
				tolerance = 0.05 // the likelihood is flat at its top, so searches end a little apart
			}
			compareResults(t, got, readTestFile(t, record), tolerance)
		})
	}
}

// version1Results returns the columns of both commands, as CSV.
func version1Results(t *testing.T, path string, config *filter.Config) string {
	t.Helper()
	var lines [][]string
	for _, command := range version1Commands {
		args := []string{command, filepath.Join(version1Folder, "track.csv"), "-c", path, "--id", "none"}
		if config.Noise.ClassFactors != nil {
			args = append(args, "--accuracy", "hdop", "--class", "class", "--ellipse", "major,minor,angle")
		}
		var stdout, stderr strings.Builder
		if status := run(t.Context(), args, nil, &stdout, &stderr); status != exitDone {
			t.Fatalf("status %d: %s", status, &stderr)
		}
		for _, name := range version1Columns {
			values, err := csvColumn(stdout.String(), name)
			if err != nil {
				t.Fatal(err)
			}
			if lines == nil {
				lines = make([][]string, 1+len(values))
			}
			lines[0] = append(lines[0], command+"_"+name)
			for i, x := range values {
				lines[i+1] = append(lines[i+1], fmt.Sprintf("%.5f", x))
			}
		}
	}
	var text strings.Builder
	for _, line := range lines {
		text.WriteString(strings.Join(line, ",") + "\n")
	}
	return text.String()
}

// compareResults takes its tolerance in standard deviations.
func compareResults(t *testing.T, gotText, wantText string, tolerance float64) {
	t.Helper()
	for _, command := range version1Commands {
		for _, column := range version1Columns {
			name := command + "_" + column
			got, gotErr := csvColumn(gotText, name)
			want, wantErr := csvColumn(wantText, name)
			sd, sdErr := csvColumn(wantText, strings.TrimSuffix(name, "_sd")+"_sd")
			if err := errors.Join(gotErr, wantErr, sdErr); err != nil || len(got) != len(want) {
				t.Fatalf("%s has %d rows, want %d: %v", name, len(got), len(want), err)
			}
			for i := range want {
				if !(math.Abs(got[i]-want[i]) <= tolerance*sd[i]) {
					t.Errorf("%s is %g in row %d, but %g was recorded; if that is meant, run this test with -update", name, got[i], i+1, want[i])
					break
				}
			}
		}
	}
}
