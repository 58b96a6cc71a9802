package main

import (
	"encoding/csv"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/rogpeppe/go-internal/testscript"
)

func TestMain(m *testing.M) {
	testscript.Main(m, map[string]func(){"rkffit": main})
}

// noExitDelay saves the second that the race detector waits at the end of each process.
const noExitDelay = "GORACE=atexit_sleep_ms=0"

func TestScripts(t *testing.T) {
	testscript.Run(t, testscript.Params{
		Dir:                 "testdata/script",
		RequireExplicitExec: true,
		Setup: func(env *testscript.Env) error {
			cases, err := filepath.Abs("../../testdata/cases")
			env.Vars = append(env.Vars, noExitDelay, "CASES="+cases)
			return err
		},
		Cmds: map[string]func(*testscript.TestScript, bool, []string){
			"rest": restCommand, "pair": pairCommand,
			"status": statusCommand, "line": lineCommand, "circle": circleCommand, "within": withinCommand, "agree": agreeCommand, "nodrafts": noDraftsCommand,
		},
	})
}

// status N PROGRAM ARG... runs a program, which must exit with status N.
func statusCommand(ts *testscript.TestScript, _ bool, args []string) {
	status := 0
	err := ts.Exec(args[1], args[2:]...)
	if exit, ok := errors.AsType[*exec.ExitError](err); ok {
		status = exit.ExitCode()
	} else {
		ts.Check(err)
	}
	if strconv.Itoa(status) != args[0] {
		ts.Fatalf("the exit status is %d, want %s", status, args[0])
	}
}

// line FILE ROWS [FROM:TO SHIFT] writes a track along a straight line, a row a second, with
// N(0, 1) noise. In rows FROM to TO, x is measured SHIFT too high: column jumped_x is the
// truth if the object really moved.
func lineCommand(ts *testscript.TestScript, _ bool, args []string) {
	rows := int(scriptNumber(ts, args[1]))
	from, to, shift := 0, 0, 0.0
	if len(args) > 2 {
		from, to = scriptRows(ts, args[2], rows)
		shift = scriptNumber(ts, args[3])
	}
	rng := rand.New(rand.NewPCG(1, 2))
	var text strings.Builder
	text.WriteString("t,x,y,true_x,true_y,jumped_x\n")
	for i := range rows {
		x, y := float64(i), float64(i)/2
		jumped := x
		if i >= from && i < to {
			jumped += shift
		}
		fmt.Fprintf(&text, "%d,%.3f,%.3f,%g,%g,%g\n", i, jumped+rng.NormFloat64(), y+rng.NormFloat64(), x, y, jumped)
	}
	ts.Check(os.WriteFile(ts.MkAbs(args[0]), []byte(text.String()), 0o600))
}

// within FILE COLUMN FROM:TO LOW HIGH checks the values in some rows of a CSV file.
func withinCommand(ts *testscript.TestScript, _ bool, args []string) {
	values := scriptColumn(ts, args[0], args[1])
	from, to := scriptRows(ts, args[2], len(values))
	low, high := scriptNumber(ts, args[3]), scriptNumber(ts, args[4])
	for i := from; i < to; i++ {
		if !(values[i] >= low && values[i] <= high) {
			ts.Fatalf("%s is %g in row %d, want %g to %g", args[1], values[i], i+1, low, high)
		}
	}
}

// agree FILE COLUMNS OTHER COLUMNS FROM:TO TOLERANCE compares some rows of two CSV files of one length.
func agreeCommand(ts *testscript.TestScript, _ bool, args []string) {
	otherNames := strings.Split(args[3], ",")
	for j, name := range strings.Split(args[1], ",") {
		got, want := scriptColumn(ts, args[0], name), scriptColumn(ts, args[2], otherNames[j])
		if len(got) != len(want) {
			ts.Fatalf("%s has %d rows, and %s has %d", args[0], len(got), args[2], len(want))
		}
		from, to := scriptRows(ts, args[4], len(got))
		for i := from; i < to; i++ {
			if !(math.Abs(got[i]-want[i]) <= scriptNumber(ts, args[5])) {
				ts.Fatalf("%s is %g in row %d, want %g", name, got[i], i+1, want[i])
			}
		}
	}
}

// nodrafts checks that no half-written file is left in the current folder.
func noDraftsCommand(ts *testscript.TestScript, _ bool, _ []string) {
	entries, err := os.ReadDir(ts.MkAbs("."))
	ts.Check(err)
	for _, entry := range entries {
		if strings.HasPrefix(entry.Name(), ".rkffit-") {
			ts.Fatalf("%s was left behind", entry.Name())
		}
	}
}

// scriptRows turns FROM:TO, counted from 1 and with either end open, into the bounds of a slice.
func scriptRows(ts *testscript.TestScript, text string, rows int) (from, to int) {
	first, last, _ := strings.Cut(text, ":")
	to = rows
	if first != "" {
		from = int(scriptNumber(ts, first)) - 1
	}
	if last != "" {
		to = int(scriptNumber(ts, last))
	}
	if from >= to || to > rows {
		ts.Fatalf("there are no rows %s among %d", text, rows)
	}
	return from, to
}

func scriptNumber(ts *testscript.TestScript, text string) float64 {
	x, err := strconv.ParseFloat(text, 64)
	ts.Check(err)
	return x
}

func scriptColumn(ts *testscript.TestScript, file, name string) []float64 {
	values, err := csvColumn(ts.ReadFile(file), name)
	ts.Check(err)
	return values
}

// csvColumn gives NaN for an empty cell.
func csvColumn(text, name string) ([]float64, error) {
	records, err := csv.NewReader(strings.NewReader(text)).ReadAll()
	if err != nil {
		return nil, err
	}
	if len(records) == 0 || !slices.Contains(records[0], name) {
		return nil, fmt.Errorf("there is no column %s", name)
	}
	column := slices.Index(records[0], name)
	values := make([]float64, len(records)-1)
	for i, record := range records[1:] {
		if record[column] == "" {
			values[i] = math.NaN()
		} else if values[i], err = strconv.ParseFloat(record[column], 64); err != nil {
			return nil, err
		}
	}
	return values, nil
}
