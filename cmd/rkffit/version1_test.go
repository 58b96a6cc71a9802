package main

import (
	"crypto/sha256"
	"errors"
	"fmt"
	"math"
	"path/filepath"
	"strings"
	"testing"

	"github.com/rkffit/rkffit/filter"
)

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
			if len(config.Missing()) == 0 {
				compareResults(t, got, readTestFile(t, record), version1Columns, 1e-3)
			} else { // what is left out is estimated anew, and that includes a slow error, which widens the sds
				compareResults(t, got, readTestFile(t, record), version1Columns[:2], 1)
			}
		})
	}
}

// The complete configs, their track and their results are frozen: a change that moves them is a fault.
func TestVersion1FilesAreFrozen(t *testing.T) {
	const want = "31a656fa4ccd50c3732ad462c2c86328203d63044c695909f2cfb02934637e95"
	digest := sha256.New()
	for _, name := range strings.Fields("acceleration-vg damped-drift gaussian heavy-motion matrices no-initial random-walk-slash sensor-reports track vb") {
		paths, _ := filepath.Glob(filepath.Join(version1Folder, name+".*"))
		for _, path := range paths {
			digest.Write([]byte(strings.ReplaceAll(readTestFile(t, path), "\r", "")))
		}
	}
	if got := fmt.Sprintf("%x", digest.Sum(nil)); got != want {
		t.Errorf("the files in %s were changed: restore them", version1Folder)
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
func compareResults(t *testing.T, gotText, wantText string, columns []string, tolerance float64) {
	t.Helper()
	for _, command := range version1Commands {
		for _, column := range columns {
			name := command + "_" + column
			got, gotErr := csvColumn(gotText, name)
			want, wantErr := csvColumn(wantText, name)
			sd, sdErr := csvColumn(wantText, strings.TrimSuffix(name, "_sd")+"_sd")
			if err := errors.Join(gotErr, wantErr, sdErr); err != nil || len(got) != len(want) {
				t.Fatalf("%s has %d rows, want %d: %v", name, len(got), len(want), err)
			}
			for i := range want {
				if !(math.Abs(got[i]-want[i]) <= tolerance*sd[i]) {
					t.Errorf("%s is %g in row %d, but %g was recorded", name, got[i], i+1, want[i])
					break
				}
			}
		}
	}
}
