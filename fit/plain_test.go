package fit_test

import (
	"encoding/json"
	"math"
	"math/rand/v2"
	"os"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/rkffit/rkffit/datasets"
	"github.com/rkffit/rkffit/filter"
	"github.com/rkffit/rkffit/fit"
	"github.com/rkffit/rkffit/noise"
)

const seriesFolder = "../testdata/series/"

func readSeries(t *testing.T, name string) filter.Track {
	t.Helper()
	text := string(must(os.ReadFile(seriesFolder + name + ".csv")))
	return must(datasets.ReadLog(t.Context(), datasets.Source{Reader: strings.NewReader(text)}, datasets.ReadOptions{})).Tracks[0]
}

func estimateOf(c *fit.Calibration, name string) fit.Parameter {
	return c.Estimated[slices.IndexFunc(c.Estimated, func(p fit.Parameter) bool { return p.Name == name })]
}

// The references are the maximum-likelihood fits of statsmodels 0.13.5: UnobservedComponents with a diffuse start, and SARIMAX with measurement error.
func TestGaussianUnknownsAgreeWithStatsmodels(t *testing.T) {
	var references map[string]struct {
		LogLikelihood  float64 `json:"log_likelihood"`
		Values         map[string]float64
		StandardErrors map[string]float64 `json:"standard_errors"`
	}
	if err := json.Unmarshal(must(os.ReadFile(seriesFolder+"statsmodels.json")), &references); err != nil || len(references) != 3 {
		t.Fatal(err)
	}
	for name, want := range references {
		c := mustCalibrate(t, fit.CalibrateOptions{Config: must(filter.LoadConfig(seriesFolder + name + ".yaml"))}, readSeries(t, name))
		if t.Log(name, c.LogLikelihood, c.Estimated); math.Abs(c.LogLikelihood-want.LogLikelihood) > 0.01 || len(c.Warnings) > 0 || c.Config.Noise.Slow != nil {
			t.Errorf("%s: the log-likelihood is %.4f, want %.4f; %q", name, c.LogLikelihood, want.LogLikelihood, c.Warnings)
		}
		for key, value := range want.Values {
			got, se := estimateOf(c, key), want.StandardErrors[key]
			if math.Abs(got.Value-value) > 0.1*se || math.Abs(got.StandardError/se-1) > 0.1 || !(got.Low < value && value < got.High) {
				t.Errorf("%s: got %+v, want %g ± %g", name, got, value, se)
			}
		}
	}
}

// Durbin and Koopman's estimates are 1,469.1 and 15,099.
func TestTheNileNeedsNoConfig(t *testing.T) {
	c := mustCalibrate(t, fit.CalibrateOptions{Plain: true}, readSeries(t, "nile")).Config
	if t.Log(c.Motion, c.Noise); c.Motion.Model != filter.RandomWalk || math.Abs(c.Motion.Density[0]/1469-1) > 0.15 || math.Abs(c.Noise.Scale[0][0]/15099-1) > 0.15 {
		t.Error("that is not their model")
	}
}

// ar1 has the coefficient 0.9 and the variance 1, under Student's t noise with ν = 2.5.
func ar1(seed uint64) (track filter.Track, states []float64) {
	rng, state := rand.New(rand.NewPCG(seed, 3)), 0.0
	track.Axes = 1
	for i := range 4000 {
		state = 0.9*state + rng.NormFloat64()
		track.Times, states = append(track.Times, float64(i)), append(states, state)
		track.Values = append(track.Values, state+distuv.StudentsT{Sigma: 1, Nu: 2.5, Src: rng}.Rand())
	}
	return track, states
}

func withMotion(text string) fit.CalibrateOptions {
	return fit.CalibrateOptions{Config: must(filter.ParseConfig([]byte("motion: {model: matrices, "+text+"}"), "config"))}
}

func TestAnAR1IsRecoveredUnderHeavyTails(t *testing.T) {
	skipIfShort(t)
	for seed := range uint64(3) {
		track, states := ar1(seed)
		for _, family := range []noise.Family{"", noise.Gaussian} {
			options := withMotion("F: phi, H: 1, Q: q")
			options.Config.Noise.Family = family
			c := mustCalibrate(t, options, track)
			var squares, stated float64
			result := must(filter.Smooth(t.Context(), c.Config, track, filter.Options{}))
			for i, state := range states {
				miss := result.Position[i] - state
				squares, stated = squares+miss*miss/4000, stated+miss*miss/result.Covariance[i]/4000
			}
			phi, q := estimateOf(c, "phi").Value, estimateOf(c, "q").Value
			t.Logf("%s %.3g: phi %.3f, q %.3f, RMSE %.3f, which is %.3f stated sds; BIC %.0f", c.Config.Noise.Family, c.Config.Noise.Shape, phi, q, math.Sqrt(squares), math.Sqrt(stated), c.BIC)
			if family == "" && (math.Abs(phi-0.9) > 0.04 || math.Abs(q-1) > 0.15 || math.Abs(math.Sqrt(stated)-1) > 0.15 || c.Config.Noise.Family == noise.Gaussian) {
				t.Errorf("seed %d is not recovered", seed)
			}
		}
	}
}

func TestTheScenarioIsRecoveredFromItsMatrices(t *testing.T) {
	skipIfShort(t)
	scenario := must(datasets.NewScenario(noise.SGAS, 1.3))
	track := must(scenario.Simulate(5000, 1, 0)).Track
	want := scenario.Config()
	_, _, q, _ := want.Motion.Discretise(1, 2)
	c := mustCalibrate(t, withMotion("F: [[1, 0, 1, 0], [0, 1, 0, 1], [0, 0, 1, 0], [0, 0, 0, 1]], H: [[1, 0, 0, 0], [0, 1, 0, 0]]"), track)
	n, got := &c.Config.Noise, c.Config.Motion.Q
	t.Log(c.Estimated, c.Warnings)
	if n.Family != noise.SGAS || math.Abs(n.Shape-1.3) > 0.07 || math.Abs(n.Scale[0][0]/want.Noise.Scale[0][0]-1) > 0.1 ||
		math.Abs(got[2][2]/q[2][2]-1) > 0.2 || math.Abs(got[3][3]/q[3][3]-1) > 0.2 {
		t.Errorf("got %+v and Q %v", n, got)
	}
}

func TestUnknownsThatTheDataCannotTellAreNamed(t *testing.T) {
	track := readSeries(t, "ar2")
	for motion, want := range map[string]string{
		"F: phi, H: h, Q: q": "can't tell h and q apart",
		"F: [[phi, 0], [0, hidden]], H: [[1, 0]], Q: [[q, 0], [0, 1]]": "next to nothing of hidden",
	} {
		options := withMotion(motion)
		options.Config.Noise.Family = noise.Gaussian
		if c := mustCalibrate(t, options, track); len(c.Warnings) != 1 || !strings.Contains(c.Warnings[0], want) {
			t.Errorf("%s: got %q", motion, c.Warnings)
		}
	}
}

func TestUnknownsKeepTheirBoundsAndQStaysACovariance(t *testing.T) {
	rng, track := rand.New(rand.NewPCG(1, 1)), filter.Track{Axes: 2}
	for i, level := 0, 0.0; i < 400; i++ {
		level += rng.NormFloat64() // the two axes share all of their motion
		track.Times, track.Values = append(track.Times, float64(i)), append(track.Values, level+rng.NormFloat64(), level+rng.NormFloat64())
	}
	options := withMotion("F: [[f, 0], [0, f]], H: [[1, 0], [0, 1]], Q: [[a, c], [c, b]], unknowns: [{name: f, min: 0, max: 0.95}]")
	options.Config.Noise.Family = noise.Gaussian
	m := mustCalibrate(t, options, track).Config.Motion
	if correlation := m.Q[0][1] / math.Sqrt(m.Q[0][0]*m.Q[1][1]); math.Abs(m.F[1][1]-0.95) > 1e-9 || !(correlation > 0.95 && correlation <= 1+1e-6) || math.Abs(m.Q[0][0]-1) > 0.5 {
		t.Errorf("F is %v, and Q %v", m.F, m.Q)
	}
}
