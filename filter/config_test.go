package filter_test

import (
	"bytes"
	"encoding/json"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"go.yaml.in/yaml/v3"
	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"

	"github.com/rkffit/rkffit/filter"
	"github.com/rkffit/rkffit/noise"
)

const everyKeyYAML = `version: 1 # units: m², s
motion: {model: damped-velocity, q: [0.1, 1e-7], time: 30, family: student, shape: 4}
noise:
  family: sgas
  shape: 0.5
  location: [0, -010]
  scale: &scale [[10, 1], [1, 10]]
  prior: {dof: 103, scale: *scale}
  drift: {sd: 0.3, time: 2}
  accuracy_factor: 1.5
  ellipse_factor: 2
  ellipse_floor: 0
  ellipse_power: 0.8
  class_factors: {0: 1, no: 2, null: 3, "=1+1": 4, é: 5}
initial:
  mean: [10, 10, 10, 10]
  covariance: [[1, 1, 0, 0], [1, 1, 0, 0], [0, 0, 0, 0], [0, 0, 0, 2]]
update:
  method: vb
  estimator: gsis
  particles: 50
  roots: 4
  series_terms: 20
  series_tolerance: 0.1
  series_window: 3
  max_iterations: 9
  tolerance: 0.001
  window: 2
  recovery: false
`

func everyKeyConfig() filter.Config {
	scale := filter.Matrix{{10, 1}, {1, 10}}
	return filter.Config{
		Version: 1,
		Motion:  filter.Motion{Model: filter.DampedVelocity, Density: filter.PerAxis{0.1, 1e-7}, Time: 30, Family: noise.Student, Shape: 4},
		Noise: filter.Noise{
			Family: noise.SGAS, Shape: 0.5, Location: []float64{0, -10}, Scale: scale, Prior: &filter.Prior{DOF: 103, Scale: scale},
			Drift: &filter.Drift{SD: filter.PerAxis{0.3}, Time: 2}, AccuracyFactor: 1.5, EllipseFactor: 2, EllipsePower: 0.8,
			ClassFactors: map[string]float64{"0": 1, "no": 2, "null": 3, "=1+1": 4, "é": 5},
		},
		Initial: &filter.Initial{Mean: []float64{10, 10, 10, 10}, Covariance: filter.Matrix{{1, 1, 0, 0}, {1, 1, 0, 0}, {0, 0, 0, 0}, {0, 0, 0, 2}}},
		Update: filter.Update{
			Method: filter.VB, Estimator: noise.GSIS, Particles: 50, Roots: 4, SeriesTerms: 20, SeriesTolerance: 0.1,
			SeriesWindow: 3, MaxIterations: 9, Tolerance: 0.001, Window: 2, Recovery: new(false),
		},
	}
}

func requireParses(t *testing.T, data []byte, want filter.Config) {
	t.Helper()
	got, err := filter.ParseConfig(data, "c.yaml")
	if err != nil {
		t.Fatalf("%v, in:\n%s", err, data)
	}
	if diff := cmp.Diff(want, got); diff != "" {
		t.Fatalf("config (-want +got):\n%s\nfrom:\n%s", diff, data)
	}
}

func requireRoundTrips(t *testing.T, config filter.Config, comments ...string) {
	t.Helper()
	var text bytes.Buffer
	if err := config.Write(&text, comments...); err != nil {
		t.Fatal(err)
	}
	requireParses(t, text.Bytes(), config)
	data, err := json.MarshalIndent(config, "\t", "\t")
	if err != nil {
		t.Fatal(err)
	}
	requireParses(t, data, config)
}

func TestConfigLoadsInEveryEncoding(t *testing.T) {
	for name, to := range map[string]encoding.Encoding{
		"UTF-8": unicode.UTF8, "UTF-8 with a mark": unicode.UTF8BOM, "Windows-1252": charmap.Windows1252,
		"UTF-16LE": unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM), "UTF-16LE with a mark": unicode.UTF16(unicode.LittleEndian, unicode.UseBOM),
		"UTF-16BE": unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM), "UTF-16BE with a mark": unicode.UTF16(unicode.BigEndian, unicode.UseBOM),
	} {
		for _, ending := range []string{"\n", "\r\n", "\r"} {
			t.Run(fmt.Sprintf("%s %q", name, ending), func(t *testing.T) {
				data, err := to.NewEncoder().Bytes([]byte(strings.ReplaceAll(everyKeyYAML, "\n", ending)))
				if err != nil {
					t.Fatal(err)
				}
				requireParses(t, data, everyKeyConfig())
			})
		}
	}
}

func TestConfigReadsBackExactly(t *testing.T) {
	awkward := everyKeyConfig()
	awkward.Noise.Location = []float64{math.Pi * 1e-300, math.Nextafter(1e22, 0)}
	for i, class := range []string{"", "<script>", "a: b\nnoise: {}", "# x", "\x00\x7f\u0085\u2028\ufeff😀", "~", strings.Repeat("\t", 900)} {
		awkward.Noise.ClassFactors[class] = float64(i+1) / 3
	}
	matrices := filter.Config{
		Version: 1, Noise: filter.Noise{Drift: &filter.Drift{}},
		Motion: filter.Motion{Model: filter.Matrices, F: filter.Matrix{{1, 1}, {0, 1}}, H: filter.Matrix{{1, 0}}, Q: filter.Matrix{{0.25, 0.5}, {0.5, 1}}},
	}
	for _, config := range []filter.Config{everyKeyConfig(), awkward, matrices, {Version: 1}} {
		requireRoundTrips(t, config, "file\nversion: 2", "\r\u2028\xff\x00")
	}
}

func TestConfigHasTheSameKeysInYAMLAndJSON(t *testing.T) {
	config := everyKeyConfig()
	config.Noise.Drift = &filter.Drift{}
	var text bytes.Buffer
	var tree any
	if err := config.Write(&text); err != nil {
		t.Fatal(err)
	}
	if err := yaml.Unmarshal(text.Bytes(), &tree); err != nil {
		t.Fatal(err)
	}
	data, err := json.Marshal(tree)
	if err != nil {
		t.Fatal(err)
	}
	var whole filter.Config
	var parts struct {
		Motion filter.Motion
		Noise  filter.Noise
	}
	for _, target := range []any{&whole, &parts} {
		if err := json.Unmarshal(data, target); err != nil {
			t.Fatal(err)
		}
	}
	if diff := cmp.Diff(config, whole) + cmp.Diff(config.Motion, parts.Motion) + cmp.Diff(config.Noise, parts.Noise); diff != "" {
		t.Error(diff)
	}
}

func TestPartialConfigsSayWhatIsMissing(t *testing.T) {
	const complete = "motion: {model: random-walk, q: 0}\nnoise: {family: Gaussian, shape: 0, scale: 4"
	for text, want := range map[string]string{
		"version: 1\nmotion:\nupdate: {}":                   "motion.model motion.q noise.family noise.scale",
		"motion: {model: damped-velocity, family: student}": "motion.q motion.time motion.shape noise.family noise.scale",
		"motion: {q: 1}\nnoise: {family: sgas, scale: 1}":   "motion.model noise.shape",
		complete + "}":                     "",
		complete + ", drift: None}\n---\n": "",
		complete + ", drift: {sd: 1}}":     "noise.drift.time",
		complete + ", drift: {time: 1}}":   "noise.drift.sd",
	} {
		config, err := filter.ParseConfig([]byte(text), "c.yaml")
		if got := strings.Join(config.Missing(), " "); err != nil || got != want {
			t.Errorf("%q misses %q with error %v, want %q", text, got, err, want)
		}
	}
}

var badConfigs = []struct{ text, want string }{
	{"", "c.yaml: the config is empty"},
	{"t,x,y\n0,1,2\n", "line 1, column 1: this is not a config"},
	{"noise:\n\tfamily: sgas", "line 2: not valid YAML or JSON"},
	{"version: 1\nnoise:\n\tfamily: sgas", "line 3 is indented with a tab"},
	{"version:\u00a01\nnoise: {}", "line 1 has a no-break space"},
	{"noise:\n  family:sgas\n  shape: 1", "line 2 needs a colon and a space"},
	{"version: 1\n---\nversion: 1", "line 2, column 1: a second YAML document"},
	{"gadget: 1\nversion: 2", "line 2, column 10: version: the config has version 2"},
	{"version: 0", "version: can't be 0"},
	{"noise:\n  shpae: 1", `c.yaml, line 2, column 3: noise: unknown key "shpae": did you mean shape?`},
	{"{\n\t\"noise\": {\"é\\/\": 1}}", `line 2, column 12: noise: unknown key "é/": choose from family, shape`},
	{"noise: {alpha: 1}", "did you mean shape?"},
	{"family: sgas", "under motion or noise"},
	{"noise: {shape: 1,\n shape: 2}", `line 2, column 2: noise: the key "shape" is already on line 1`},
	{"noise: {family: studnet}", "column 17: noise.family: unknown family \"studnet\": did you mean student?"},
	{"noise: {family: sgas, shape: 2.5}", "column 30: noise.shape: the shape α of sgas must be from 0.05 to 2, not 2.5"},
	{"noise: {family: sgas, shape: 0}", "noise.shape: can't be 0"},
	{"noise: {family: gaussian, shape: 3}", "gaussian takes no shape"},
	{"noise: {shape: 3}", "needs a family"},
	{"noise:\n  shape: 0,5", "write a decimal point"},
	{"noise: {location: [1, .nan]}", `column 23: noise.location: wants a finite number, not ".nan"`},
	{"noise: {location: [1, null]}", "wants a finite number"},
	{"noise: {location: [1e999]}", "wants a finite number"},
	{"noise: {scale: [[1, 2], [2, 1]]}", "column 16: noise.scale: is not positive definite"},
	{"noise: {scale: [[1, 2], [2, 4]]}", "is not positive definite"},
	{"noise: {scale: [[1, 0], [0, 0]]}", "its diagonal has 0 in row 2"},
	{"noise: {scale: [[1, 0.1], [0, 1]]}", "row 1, column 2 has 0.1, but row 2, column 1 has 0"},
	{"noise: {scale: [[1, 0], [0]]}", "row 1 has 2 numbers and row 2 has 1"},
	{"noise: {scale: [1, 1]}", "a matrix is a list of rows"},
	{"noise: {scale: []}", "from 1 to 128 entries, not 0"},
	{"noise: {scale: [[1, 0], [0, 1]], location: [1, 2, 3]}", "noise.location: must have 2 numbers (the measured axes of noise.scale), not 3"},
	{"noise: {location: [" + strings.Repeat("0,", 33) + "]}", "the limit is 32"},
	{"noise: {prior: {dof: 2, scale: 1}}", "noise.prior.dof: must be finite and exceed 2"},
	{"noise: {prior: {dof: 9}}", "needs both dof and scale"},
	{"noise: {drift: {}}", "noise.drift: must be none, or state"},
	{"noise: {drift: }", "noise.drift: has no value"},
	{"noise: {drift: {sd: 0, time: 1}}", `write "drift: none"`},
	{"noise: {drift: {sd: 1, time: 0}}", "column 30: noise.drift.time: can't be 0"},
	{"noise: {ellipse_floor: 3}", "needs ellipse_factor"},
	{"noise: {ellipse_power: 1}", "noise.ellipse_power: needs ellipse_factor"},
	{"noise: {ellipse_factor: 1, ellipse_power: 2.5}", "at most 2, not 2.5"},
	{"noise: {class_factors: {A: 1, B: 0}}", `column 34: noise.class_factors."B": must be positive`},
	{"motion: {model: constant_velocity}", "did you mean constant-velocity?"},
	{"motion: {q: -1}", "motion.q: can't be negative"},
	{"motion: {model: random-walk, Q: 1}", "motion.Q: belongs only to"},
	{"motion: {model: random-walk, time: 1}", "motion.time: belongs only to"},
	{"motion: {model: matrices, F: 1, Q: 1}", "line 1, column 9: motion.H: is missing"},
	{"motion: {model: matrices, F: [[1,0,1,0],[0,1,0,1],[0,0,1,0],[0,0,0,1]], H: [[1,0,0,0]],\n Q: 0.1}", "line 2, column 5: motion.Q: must be 4×4"},
	{"motion: {model: matrices, F: [[1,1],[0,1]], H: [[1,0]], Q: [[0,1],[1,1]]}", "is not positive semidefinite"},
	{"motion: {model: matrices, F: 1, H: [[1,0]], Q: 1}", "motion.H: must be 1×1"},
	{"motion: {model: constant-velocity, q: [1, 2]}\ninitial: {mean: [1, 2], covariance: 1}", "initial.mean: must have 4 numbers"},
	{"initial: {mean: [1, 2], covariance: 1}", "initial.covariance: must be 2×2"},
	{"update: {estimator: gsis}", `used only by "method: vb"`},
	{"noise: {family: vg}\nupdate: {method: vb, estimator: gsis}", "is for sgas noise, not vg"},
	{"update: {roots: 2.5}", "wants a whole number"},
	{"update: {roots: 5000}", "update.roots: roots must be from 1 to 200"},
	{"update: {recovery: maybe}", "wants true or false"},
	{"noise: &a {prior: *a}", "unknown key"},
	{"noise: {scale: &a [*a, *a]}", "wants a finite number, not a list"},
	{"noise: " + strings.Repeat("[", 50) + strings.Repeat("]", 50), "nested more than 20 deep"},
	{strings.Repeat("[", 50) + strings.Repeat("]", 50), "nested more than 20 deep"},
}

func TestBadConfigsNameThePlaceAndTheCause(t *testing.T) {
	for _, bad := range badConfigs {
		if _, err := filter.ParseConfig([]byte(bad.text), "c.yaml"); err == nil || !strings.Contains(err.Error(), bad.want) {
			t.Errorf("%q: got %v, want %q", bad.text, err, bad.want)
		}
	}
}

func TestLoadConfigRefusesAHugeFile(t *testing.T) {
	path := filepath.Join(t.TempDir(), "huge.yaml")
	if err := os.WriteFile(path, bytes.Repeat([]byte("# padding\n"), 500_000), 0o600); err != nil {
		t.Fatal(err)
	}
	if _, err := filter.LoadConfig(path); err == nil || !strings.Contains(err.Error(), "at most 4 MiB") {
		t.Errorf("got %v", err)
	}
}

func TestValidateIgnoresUnitsAndRefusesNaN(t *testing.T) {
	config := filter.Config{Noise: filter.Noise{Scale: filter.Matrix{{1e200, 0.9}, {0.9, 1e-200}}}}
	if err := config.Validate(); err != nil {
		t.Error(err)
	}
	config.Noise.Scale[0][0] = math.NaN()
	if config.Validate() == nil || config.Write(new(bytes.Buffer)) == nil {
		t.Error("a scale of NaN passed")
	}
}

func FuzzParseConfig(f *testing.F) {
	f.Add([]byte(everyKeyYAML))
	f.Add([]byte(`{"motion": {"model": "matrices", "F": [[1]], "H": 1, "Q": [0]}, "noise": {"drift": "none", "class_factors": {"\ud83d\ude00": 1}}}`))
	for _, bad := range badConfigs {
		f.Add([]byte(bad.text))
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		config, err := filter.ParseConfig(data, "c.yaml")
		if err == nil {
			requireRoundTrips(t, config, string(data[:min(len(data), 200)]))
		} else if !strings.HasPrefix(err.Error(), "c.yaml") || strings.Contains(err.Error(), "%!") && !bytes.Contains(data, []byte("%!")) {
			t.Errorf("the error is malformed: %v", err)
		}
	})
}

func ExampleParseConfig() {
	config, err := filter.ParseConfig([]byte("noise: {family: student, shape: 3, drift: none}"), "sensor.yaml")
	fmt.Println(config.Missing(), err)
	_, err = filter.ParseConfig([]byte("noise: {famly: student}"), "sensor.yaml")
	fmt.Println(err)
	// Output:
	// [motion.model motion.q noise.scale] <nil>
	// sensor.yaml, line 1, column 9: noise: unknown key "famly": did you mean family?
}

func ExampleConfig_Write() {
	config := filter.Config{
		Motion: filter.Motion{Model: filter.ConstantVelocity, Density: filter.PerAxis{1e-5}},
		Noise:  filter.Noise{Family: noise.SGAS, Shape: 1.3, Scale: filter.Matrix{{10, 0}, {0, 10}}, Drift: &filter.Drift{}},
	}
	if err := config.Write(os.Stdout, "The tag on the forklift"); err != nil {
		fmt.Println(err)
	}
	// Output:
	// # The tag on the forklift
	// # What is stated here is held fixed; what is left out is estimated from the track.
	// # "unit" is that of the measurements: metres for latitude and longitude.
	// version: 1
	// motion:
	//   model: constant-velocity
	//   q: 1.0e-05                    # unit²/s³: spectral density of the driving noise
	// noise:
	//   family: sgas
	//   shape: 1.3                    # the smaller, the heavier the tails
	//   scale:                        # unit²: a covariance only for gaussian noise
	//     - [10, 0]
	//     - [0, 10]
	//   drift: none                   # slow error on each axis
}
