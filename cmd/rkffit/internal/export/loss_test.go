package export

import (
	"fmt"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/rkffit/rkffit/filter"
	"github.com/rkffit/rkffit/noise"
)

var sampleErrors = [][]float64{{0.5, -1}, {1, 0}, {-3, 2}, {40, -25}, {1e6, 3e5}}

// ceresCosts are what Ceres 2.1.0 printed for sampleErrors in TestCeresCompiled.
var ceresCosts = map[string][]float64{
	"student":  {0, 0.8768626900650567, 5.678666739664641, 15.451277278295635, 56.988978801643185},
	"gaussian": {0, 0.595703125, 14.345703125, 1199.111328125, 1.2499987500106445e+11},
}

// logDensities gives rkffit's own log density of each of sampleErrors.
func logDensities(t *testing.T, config filter.Config) []float64 {
	t.Helper()
	n := config.Noise
	distribution, err := noise.NewDistribution(n.Family, n.Shape, n.Location, mat.NewSymDense(2, slices.Concat(n.Scale...)))
	if err != nil {
		t.Fatal(err)
	}
	var out []float64
	for _, e := range sampleErrors {
		out = append(out, distribution.LogProb(e))
	}
	return out
}

// costs applies a target's documented cost to each of sampleErrors, less the header's location.
func costs(t *testing.T, header string, cost func(e *mat.VecDense) float64) []float64 {
	t.Helper()
	location := numbersIn(t, header, `v << (.*?);`)
	var out []float64
	for _, e := range sampleErrors {
		out = append(out, cost(mat.NewVecDense(2, []float64{e[0] - location[0], e[1] - location[1]})))
	}
	return out
}

func belowPeak(t *testing.T, header string, costs []float64) []float64 {
	t.Helper()
	peak := numbersIn(t, header, `kLogPeak = (.*?);`)[0]
	var out []float64
	for _, cost := range costs {
		out = append(out, peak-cost)
	}
	return out
}

func TestCeresCostIsTheLogDensity(t *testing.T) {
	for name, recorded := range ceresCosts {
		config := load(t, name)
		header := exported(t, config, Ceres, 0)
		whitening := mat.NewDense(2, 2, numbersIn(t, header, `Whitening\(\) \{(.*?)return`))
		got := costs(t, header, func(e *mat.VecDense) float64 {
			e.MulVec(whitening, mat.VecDenseCopyOf(e))
			if name == "gaussian" {
				return mat.Dot(e, e) / 2
			}
			loss := numbersIn(t, header, `new ceres::CauchyLoss(.*?);`)
			return loss[1] * loss[0] * loss[0] / 2 * math.Log1p(mat.Dot(e, e)/(loss[0]*loss[0]))
		})
		near(t, name+" costs", got, recorded, 1e-12)
		near(t, name+" log density", belowPeak(t, header, recorded), logDensities(t, config), 1e-9)
	}
}

func TestGTSAMErrorIsTheLogDensity(t *testing.T) {
	config := load(t, "student")
	header := exported(t, config, GTSAM, 0)
	var precision mat.Dense
	if err := precision.Inverse(mat.NewDense(2, 2, numbersIn(t, header, `MatrixXd Covariance\(\) \{(.*?)return`))); err != nil {
		t.Fatal(err)
	}
	k := numbersIn(t, header, `Cauchy::Create(.*?),`)[0]
	got := costs(t, header, func(e *mat.VecDense) float64 { return k * k / 2 * math.Log1p(mat.Inner(e, &precision, e)/(k*k)) })
	near(t, "log density", belowPeak(t, header, got), logDensities(t, config), 1e-9)
}

func TestCeresCompiled(t *testing.T) {
	if os.Getenv("RKFFIT_CERES") == "" {
		t.Skip("set RKFFIT_CERES=1 to compile the exported header; it needs g++ and libceres-dev")
	}
	for _, name := range []string{"student", "gaussian", "everything"} {
		dir := t.TempDir()
		if err := os.WriteFile(filepath.Join(dir, "noise.h"), []byte(exported(t, load(t, name), Ceres, 0.5)), 0o600); err != nil {
			t.Fatal(err)
		}
		program := filepath.Join(dir, "cost")
		output(t, exec.CommandContext(t.Context(), "g++", "-std=c++17", "-Wall", "-Werror", "-isystem/usr/include/eigen3", "-I"+dir,
			"testdata/ceres_cost.cc", "-o", program, "-lceres", "-lglog"))
		run := exec.CommandContext(t.Context(), program)
		run.Stdin = strings.NewReader(strings.NewReplacer("[", "", "]", "").Replace(fmt.Sprint(sampleErrors)))
		printed := strings.NewReader(output(t, run))
		got := make([]float64, len(sampleErrors))
		for i := range got {
			if _, err := fmt.Fscan(printed, &got[i]); err != nil {
				t.Fatal(err)
			}
		}
		if want, isExact := ceresCosts[name]; isExact {
			near(t, name, got, want, 1e-12)
		}
	}
}

func output(t *testing.T, command *exec.Cmd) string {
	t.Helper()
	var messages strings.Builder
	command.Stderr = &messages
	out, err := command.Output()
	if err != nil {
		t.Fatalf("%s: %v\n%s", command, err, &messages)
	}
	return string(out)
}

func nearestTo(t *testing.T, family noise.Family, shape float64, dim int) student {
	t.Helper()
	law, err := noise.New(family, shape, dim)
	if err != nil {
		t.Fatal(err)
	}
	return nearestStudent(law)
}

func TestNearestStudentToCauchyIsItself(t *testing.T) {
	for dim := 1; dim <= 3; dim++ {
		got := nearestTo(t, noise.SGAS, 1, dim)
		near(t, "ν, factor and divergence", []float64{got.DOF, got.Factor, got.Divergence}, []float64{1, 0.5, 0}, 1e-3)
	}
}

func TestNearestStudentIsNearButForTheLowestShapes(t *testing.T) {
	for _, family := range []noise.Family{noise.SGAS, noise.Slash, noise.VG} {
		lo, hi := family.ShapeRange()
		for _, shape := range []float64{math.Sqrt(lo * hi), 0.999 * hi} {
			got := nearestTo(t, family, shape, 2)
			if !(got.DOF > 0 && got.Factor > 0 && got.Divergence < 0.05) {
				t.Errorf("%s %g: got %+v", family, shape, got)
			}
		}
	}
	spiky := load(t, "student")
	spiky.Noise.Family, spiky.Noise.Shape = noise.VG, 0.1
	if header := exported(t, spiky, Ceres, 0); !strings.Contains(header, "no Student t is close") {
		t.Errorf("no warning in:\n%s", header)
	}
}
