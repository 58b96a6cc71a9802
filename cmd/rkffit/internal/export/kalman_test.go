package export

import (
	"bytes"
	"context"
	"encoding/json"
	"math"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"sync"
	"testing"

	"github.com/rkffit/rkffit/filter"
	"github.com/rkffit/rkffit/noise"
)

type pythonResult struct {
	Classes    map[string]float64
	Used       []bool
	Position   []float64
	RowScales  [][]float64
	Covariance []float64
}

// python names an interpreter that has numpy, if there is one.
var python = sync.OnceValue(func() string {
	for _, name := range []string{"/usr/bin/python3", "python3"} {
		if exec.CommandContext(context.Background(), name, "-c", "import numpy").Run() == nil {
			return name
		}
	}
	return ""
})

// runPython takes each row's own step if it is given their times.
func runPython(t *testing.T, config filter.Config, step float64, rows [][]float64, times ...float64) pythonResult {
	t.Helper()
	if python() == "" {
		t.Skip("no python3 with numpy")
	}
	script := filepath.Join(t.TempDir(), "exported.py")
	if err := os.WriteFile(script, []byte(exported(t, config, FilterPy, step)), 0o600); err != nil {
		t.Fatal(err)
	}
	cells := make([][]*float64, len(rows)) // JSON has null for NaN
	for i, row := range rows {
		cells[i] = make([]*float64, len(row))
		for axis := range row {
			if !math.IsNaN(row[axis]) {
				cells[i][axis] = &row[axis]
			}
		}
	}
	input, err := json.Marshal(map[string]any{"Rows": cells, "Times": times})
	if err != nil {
		t.Fatal(err)
	}
	command := exec.CommandContext(t.Context(), python(), "-W", "error::RuntimeWarning", "testdata/run_filterpy.py", script)
	command.Env = append(os.Environ(), "OPENBLAS_NUM_THREADS=1")
	command.Stdin = bytes.NewReader(input)
	var result pythonResult
	if err := json.Unmarshal([]byte(output(t, command)), &result); err != nil {
		t.Fatal(err)
	}
	return result
}

const sampleStep = 0.5

var (
	sampleRows = [][]float64{{2, 0.5}, {1, 1}, {4, 0}, {3.5, -2}, {6, -1}}
	// pythonPositions are what the exported Python gave for sampleRows with gaussian.yaml.
	pythonPositions = []float64{
		1.3694772987409385, 1.5964593666539488, 1.0628546982425422, 1.813691836295925, 2.178832110327923,
		1.12898891593056, 2.7696083201218777, -0.17440840406679914, 3.974164222711043, -0.3039001030979426,
	}
)

func ownPositions(t *testing.T, config filter.Config) []float64 {
	t.Helper()
	track := filter.Track{Axes: 2, Values: slices.Concat(sampleRows...)}
	for i := range sampleRows {
		track.Times = append(track.Times, sampleStep*float64(i))
	}
	result, err := filter.Run(t.Context(), config, track, filter.Options{})
	if err != nil {
		t.Fatal(err)
	}
	return result.Position
}

func TestPythonEqualsTheFilterOnGaussianNoise(t *testing.T) {
	config := load(t, "gaussian")
	near(t, "rkffit", ownPositions(t, config), pythonPositions, 1e-9)
	near(t, "Python", runPython(t, config, sampleStep, sampleRows).Position, pythonPositions, 1e-9)
}

func TestPythonStartsFromNothingInEveryModel(t *testing.T) {
	identity := filter.Matrix{{1, 0}, {0, 1}}
	for _, motion := range []filter.Motion{
		{Model: filter.RandomWalk, Density: filter.PerAxis{3}},
		{Model: filter.ConstantVelocity, Density: filter.PerAxis{3}},
		{Model: filter.ConstantAcceleration, Density: filter.PerAxis{3}},
		{Model: filter.Matrices, F: identity, H: identity, Q: identity},
	} {
		config := load(t, "gaussian")
		config.Motion, config.Initial = motion, nil
		near(t, string(motion.Model), runPython(t, config, sampleStep, sampleRows).Position, ownPositions(t, config), 1e-5)
	}
}

func TestPythonGatesAndKeepsText(t *testing.T) {
	config := load(t, "everything")
	const far = 5e6 // as in UTM coordinates
	got := runPython(t, config, 1, [][]float64{{far, far}, {far + 1, far}, {far + 2, far}, {far + 300, far}, {far + 4, far}})
	near(t, "rows used", got.Used, []bool{true, true, true, false, true}, 0)
	near(t, "position at the outlier", got.Position[6]-far, 3.0, 0.5)
	near(t, "classes", got.Classes, config.Noise.ClassFactors, 0)
	// Each is a row's scale over the config's 2: the ellipse points east, with 4² + 3² along it and 3² across.
	near(t, "row scales", got.RowScales, [][]float64{{12.5, 4.5}, {4.5, 4.5}, {0.25, 0.25}, {1, 1}}, 1e-9)
}

func TestPythonEqualsTheMomentUpdateAtEachRowsOwnStep(t *testing.T) {
	times := []float64{0, 0.01, 1, 1, 3.5, 4, 30, 31}
	rows := [][]float64{{2, 0.5}, {1, 1}, {9, -6}, {3.5, -2}, {math.NaN(), math.NaN()}, {12, 4}, {20, -9}, {18, -5}}
	for _, c := range []struct {
		family noise.Family
		shape  float64
		model  filter.Model
		skew   []float64
	}{
		{noise.Student, 2.5, filter.DampedVelocity, nil}, {noise.SGAS, 0.7, filter.ConstantVelocity, nil},
		{noise.Slash, 2, filter.ConstantAcceleration, nil}, {noise.VG, 4, filter.RandomWalk, nil},
		{noise.Student, 4, filter.DampedVelocity, []float64{0.5, -0.3}},
	} {
		config := load(t, "gaussian")
		config.Noise.Family, config.Noise.Shape, config.Update.Recovery = c.family, c.shape, new(false)
		config.Noise.Skew = c.skew
		if c.model != filter.DampedVelocity {
			config.Motion.Model, config.Motion.Time = c.model, 0
			f, _, _, err := config.Motion.Discretise(1, 2)
			if err != nil {
				t.Fatal(err)
			}
			config.Initial = &filter.Initial{Mean: make([]float64, len(f)), Covariance: padded(filter.Matrix{{9, 0}, {0, 9}}, len(f), len(f))}
		}
		want, err := filter.Run(t.Context(), config, filter.Track{Axes: 2, Times: times, Values: slices.Concat(rows...)}, filter.Options{})
		if err != nil {
			t.Fatal(err)
		}
		got := runPython(t, config, 1, rows, times...)
		near(t, string(c.family)+" position", got.Position, want.Position, 5e-3)
		near(t, string(c.family)+" covariance", got.Covariance, want.Covariance, 5e-3)
	}
}

func TestPythonCarriesTheKeysOfACalibratedConfig(t *testing.T) {
	config := load(t, "calibrated")
	config.Update.Recovery = new(false)
	rng := rand.New(rand.NewPCG(1, 1))
	var times []float64
	var rows [][]float64
	for i := range 150 {
		noise, x := 0.5+float64(i/50), 20*float64(i)
		times, rows = append(times, float64(i)), append(rows, []float64{x + noise*rng.NormFloat64(), 0.5*max(0, x-1500) + noise*rng.NormFloat64()})
	}
	rows[31], rows[32], rows[120] = rows[30], rows[30], []float64{9e3, 0}
	want, err := filter.Run(t.Context(), config, filter.Track{Axes: 2, Times: times, Values: slices.Concat(rows...)}, filter.Options{})
	if err != nil || want.Summary.Stale != 2 {
		t.Fatal(err, want)
	}
	got := runPython(t, config, 1, rows, times...)
	// The two steer the scale by slightly different sums, and step differently over rows that are left out.
	var apart, widths float64
	for i, position := range want.Position {
		sd := math.Sqrt(want.Covariance[2*i+i%2])
		apart += math.Abs(got.Position[i]-position) / sd / float64(len(want.Position))
		widths += math.Abs(math.Log(math.Sqrt(got.Covariance[2*i+i%2])/sd)) / float64(len(want.Position))
	}
	if t.Log(apart, widths); !(apart < 0.05 && widths < 0.05) {
		t.Errorf("on average the positions are %.3f sds apart, and the sds differ by %.3f", apart, widths)
	}
	near(t, "x at a stale row and at one out of reach", []float64{got.Position[2*32], got.Position[2*120]}, []float64{640, 2400}, 0.01)
}

func TestPythonSurvivesABadStartABurstAndAJump(t *testing.T) {
	config := load(t, "student")
	config.Motion = filter.Motion{Model: filter.ConstantVelocity, Density: filter.PerAxis{0.01}}
	var rows [][]float64
	for i := range 100 {
		rows = append(rows, []float64{3*float64(i) + 0.5, -1})
		switch {
		case i == 0, i >= 30 && i < 39, i >= 60:
			rows[i][1] += 1e4
		case i == 50:
			rows[i][1] = 1e30
		}
	}
	got := runPython(t, config, 1, rows).Position
	for i := 2; i < len(rows); i++ {
		if i < 60 {
			near(t, "position before the jump", got[2*i:2*i+2], []float64{3 * float64(i), 0}, 0.1)
		} else if i >= 73 {
			near(t, "position after it", []float64{got[2*i], got[2*i+1] - 1e4}, []float64{3 * float64(i), 0}, 0.1)
		}
	}
}

func TestPythonRunsWithoutMotion(t *testing.T) {
	if got := runPython(t, load(t, "student"), 0, sampleRows); len(got.Position) > 0 {
		t.Errorf("a config without motion gave the positions %v", got.Position)
	}
}
