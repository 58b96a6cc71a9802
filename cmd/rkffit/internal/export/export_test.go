package export

import (
	"math"
	"math/rand/v2"
	"regexp"
	"strconv"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"
	"go.yaml.in/yaml/v3"

	"github.com/rkffit/rkffit/filter"
	"github.com/rkffit/rkffit/noise"
)

func load(t *testing.T, name string) filter.Config {
	t.Helper()
	config, err := filter.LoadConfig("testdata/" + name + ".yaml")
	if err != nil {
		t.Fatal(err)
	}
	return config
}

func exported(t *testing.T, config filter.Config, target Target, step float64) string {
	t.Helper()
	var text strings.Builder
	if err := Write(&text, config, target, Options{Step: step, Source: "coding: rot13\nnext line\\"}); err != nil {
		t.Fatal(err)
	}
	return text.String()
}

// numbersIn returns the numbers in what the pattern's group matches.
func numbersIn(t *testing.T, text, pattern string) []float64 {
	t.Helper()
	match := regexp.MustCompile("(?s)" + pattern).FindStringSubmatch(text)
	if match == nil {
		t.Fatalf("no %s in:\n%s", pattern, text)
	}
	var values []float64
	for _, word := range regexp.MustCompile(`-?\d+\.\d+(e[-+]\d+)?`).FindAllString(match[1], -1) {
		v, _ := strconv.ParseFloat(word, 64)
		values = append(values, v)
	}
	return values
}

func near(t *testing.T, what string, got, want any, tolerance float64) {
	t.Helper()
	if diff := cmp.Diff(want, got, cmpopts.EquateApprox(tolerance, tolerance)); diff != "" {
		t.Errorf("%s (-want +got):\n%s", what, diff)
	}
}

// In two dimensions, Student t has P(η > x) = (1 + x/ν)^(−ν/2), and χ² has exp(−x/2).
func TestStandInForStudent(t *testing.T) {
	const dof = 2.5
	s, err := newSensor(load(t, "student"), "")
	if err != nil {
		t.Fatal(err)
	}
	factor, gate := dof*(math.Pow(2, 2/dof)-1)/(2*math.Ln2), -2*math.Log(0.001)
	near(t, "stand-in", s.standIn(), standIn{factor, gate, math.Pow(1+factor*gate/dof, -dof/2)}, 1e-6)
}

type rosParameters struct {
	Threshold float64 `yaml:"pose0_rejection_threshold"`
	Noise     []any   `yaml:"process_noise_covariance"`
}

func parseROS(t *testing.T, text string) rosParameters {
	t.Helper()
	var file map[string]map[string]rosParameters
	if err := yaml.Unmarshal([]byte(text), &file); err != nil || len(file) != 1 {
		t.Fatalf("%v in:\n%s", err, text)
	}
	return file["ekf_filter_node"]["ros__parameters"]
}

func TestRobotLocalization(t *testing.T) {
	for model, want := range map[filter.Model][]float64{
		filter.RandomWalk:           {2, 1e-5, 0.06, 0.03, 0.03, 0.06, 0, 0, 0.04, 0.01, 0.01, 0.02, 0, 0, 0.015},
		filter.ConstantVelocity:     {0, 0, 0.06, 0.03, 0.03, 0.06, 2, 2, 0.04, 0.01, 0.01, 0.02, 0, 0, 0.015},
		filter.ConstantAcceleration: {0, 0, 0.06, 0.03, 0.03, 0.06, 0, 0, 0.04, 0.01, 0.01, 0.02, 2, 2, 0.015},
	} {
		config := load(t, "gaussian")
		config.Motion, config.Initial = filter.Motion{Model: model, Density: filter.PerAxis{2, 1e-5}}, nil
		text := exported(t, config, RobotLocalization, 0.1)
		got := parseROS(t, text)
		flat := make([]any, 15*15)
		for i := range flat {
			flat[i] = 0.0 // an integer among floats would be refused by ROS 2
		}
		for i, v := range want {
			flat[16*i] = v
		}
		near(t, string(model), got, rosParameters{Noise: flat}, 1e-9)
		near(t, "the gate, in a comment", numbersIn(t, text, `# pose0_rejection_threshold:(.*?)\n`), []float64{math.Sqrt(-2 * math.Log(0.001))}, 1e-9)
		near(t, "R with the drift", numbersIn(t, text, `covariance\.\n(.*?)# It`), []float64{4.49, 1.2, 1.2, 3.25}, 1e-12)
	}
}

func TestSaysWhatItCannotExpress(t *testing.T) {
	matrices := load(t, "student")
	identity := filter.Matrix{{1, 0}, {0, 1}}
	matrices.Motion = filter.Motion{Model: filter.Matrices, F: identity, H: identity, Q: identity}
	partial := load(t, "student")
	partial.Motion.Model, partial.Noise.Drift = filter.ConstantVelocity, &filter.Drift{Time: 3}
	for _, test := range []struct {
		config filter.Config
		target Target
		want   []string
	}{
		{partial, FilterPy, []string{"does not state the motion", "drift is left out"}},
		{partial, Ceres, []string{"motion is left out", "drift is left out", "exactly a Cauchy"}},
		{partial, RobotLocalization, []string{"No process_noise_covariance", "[0.5, -1.0]"}},
		{matrices, RobotLocalization, []string{"cannot take the config's own matrices"}},
		{matrices, GTSAM, []string{"Transition()"}},
		{load(t, "gaussian"), RobotLocalization, []string{"cannot damp", "overconfident", "initial state is left out"}},
		{load(t, "everything"), GTSAM, []string{"approximation", "also drifts", "--dt", "ellipse:", "accuracy a:"}},
		{load(t, "calibrated"), RobotLocalization, []string{"motion.regimes:", "4 regimes", "max_speed:", "adaptive:", "stale:", "add [5 5] to"}},
		{load(t, "calibrated"), Ceres, []string{"//   motion.regimes:", "max_speed:", "adaptive:", "stale:", "add [5 5] to"}},
		{load(t, "everything"), FilterPy, []string{"stand-in", "95th percentile", "sensor's drift"}},
	} {
		text := exported(t, test.config, test.target, 0)
		for _, want := range test.want {
			if !strings.Contains(text, want) {
				t.Errorf("%s lacks %q:\n%s", test.target, want, text)
			}
		}
	}
}

func TestUsersTextCannotLeaveItsLine(t *testing.T) {
	for target, comment := range map[Target]string{Ceres: "//", GTSAM: "//", RobotLocalization: "#"} {
		found := 0
		for line := range strings.Lines(exported(t, load(t, "everything"), target, 1)) {
			if strings.Contains(line, "SystemExit") || strings.Contains(line, "next line") {
				found++
				if !strings.HasPrefix(line, comment) || strings.HasSuffix(line, "\\\n") {
					t.Errorf("%s: %q is not a whole comment", target, line)
				}
			}
		}
		if found != 2 {
			t.Errorf("%s: the class and the source stand on %d lines, want 2", target, found)
		}
	}
}

func TestRefusals(t *testing.T) {
	fourAxes := filter.Config{Version: 1, Noise: filter.Noise{Family: noise.Gaussian, Scale: padded(nil, 4, 4)}}
	for i := range 4 {
		fourAxes.Noise.Scale[i][i] = 1
	}
	for _, test := range []struct {
		config filter.Config
		target Target
		step   float64
		want   string
	}{
		{filter.Config{Version: 1}, Ceres, 0, "rkffit calibrate"},
		{fourAxes, RobotLocalization, 0, "three axes"},
		{fourAxes, "matlab", 0, "unknown target"},
		{fourAxes, FilterPy, math.NaN(), "positive and finite"},
		{load(t, "everything"), FilterPy, 1e200, "overflows"},
	} {
		var out strings.Builder
		err := Write(&out, test.config, test.target, Options{Step: test.step})
		if err == nil || !strings.Contains(err.Error(), test.want) || out.Len() > 0 {
			t.Errorf("got %v after %d bytes, want an error with %q and no output", err, out.Len(), test.want)
		}
	}
}

func TestASymmetricTargetCentresSkewedNoiseOnItsMedian(t *testing.T) {
	config := load(t, "student")
	config.Noise.Skew = []float64{2, -0.5}
	law, err := noise.New(noise.Student, 2.5, 1)
	if err != nil {
		t.Fatal(err)
	}
	text := exported(t, config, RobotLocalization, 0)
	offset, rng, below := numbersIn(t, text, `offset, \[(.*?)\]`), rand.New(rand.NewPCG(1, 2)), make([]float64, 2)
	const draws = 20000
	for range draws {
		lambda := law.SampleLambda(rng)
		for axis, skew := range config.Noise.Skew {
			if config.Noise.Location[axis]+skew*lambda+math.Sqrt(lambda*config.Noise.Scale[axis][axis])*rng.NormFloat64() < offset[axis] {
				below[axis] += 1.0 / draws
			}
		}
	}
	near(t, "shares below the offset", below, []float64{0.5, 0.5}, 0.015)
	if !strings.Contains(text, "#   noise.skew: ") {
		t.Errorf("the skew is not named in:\n%s", text)
	}
}
