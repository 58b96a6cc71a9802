package config

import (
	"fmt"
	"io"
	"maps"
	"math"
	"reflect"
	"slices"
	"strconv"
	"strings"
	"unicode/utf8"

	"github.com/rkffit/rkffit/internal/kinematics"
)

// keyNotes holds the comment that follows each key in a written config.
var keyNotes = map[string]string{
	"motion.time":               "s: the velocity fades to 1/e in this time",
	"motion.F":                  "transition, once a row",
	"motion.H":                  "from the state to what is measured",
	"motion.Q":                  "process noise, once a row",
	"motion.family":             "of the driving noise",
	"motion.regimes":            "levels of agility that persist",
	"motion.regimes.factors":    "times q",
	"motion.regimes.rows":       "how long one lasts",
	"motion.max_speed":          "unit/s",
	"noise.adaptive":            "the scale and the drift follow the track",
	"noise.adaptive.rows":       "how far a row's evidence reaches",
	"noise.adaptive.prior_rows": "the weight of the scale above",
	"noise.adaptive.max_sd":     "unit: the most that the noise and the drift may grow to",
	"noise.slow":                "error that looks like motion; it widens the ellipses",
	"noise.stale":               "a fix that repeats while the object moves is missing",
	"noise.location":            "unit: subtracted from each measurement",
	"noise.scale":               "unit²: a covariance only for gaussian noise",
	"noise.skew":                "unit: large errors fall on this side",
	"noise.prior":               "inverse-Wishart, on the scale; used only by vb",
	"noise.prior.scale":         "unit²",
	"noise.drift":               "slow error on each axis",
	"noise.drift.sd":            "unit",
	"noise.drift.time":          "s: correlation time",
	"noise.accuracy_factor":     "times the reported accuracy",
	"noise.ellipse_factor":      "times each reported semi-axis, raised to ellipse_power",
	"noise.ellipse_power":       "1 takes the semi-axes in proportion",
	"noise.ellipse_floor":       "unit: added to each semi-axis in quadrature",
	"noise.class_factors":       "times the root of the scale, for each class",
	"sensors.noise.location":    "subtracted from each reading",
	"sensors.range_factor":      "a range reads this times the distance",
	"sensors.factor":            "a velocity reads this times the true one",
	"sensors.rotation":          "degrees clockwise by which it is turned",
	"sensors.offsets":           "unit: subtracted from each anchor's ranges",
	"sensors.bias_sd":           "unit: error that does not average out; widens the covariance",
	"noise.latency":             "s by which the stamps are late",
	"still":                     "for exports; a filter takes no notice of it",
	"still.rate":                "rows a second",
	"still.columns.white":       "unit/√Hz",
	"still.columns.random_walk": "unit/√s",
	"vertical":                  "the height, as a track of its own",
	"sensors.common_bias_sd":    "unit: the same, shared by all anchors",
	"sensors.near_range":        "unit: beyond it the noise grows with the distance",
	"initial":                   "the state at the first row's time, before its measurement",
	"update.particles":          "the paper's N",
	"update.roots":              "the paper's L",
	"update.series_terms":       "the paper's Ξ",
	"update.series_tolerance":   "the paper's ε₁",
	"update.series_window":      "the paper's τ₁",
	"update.max_iterations":     "the paper's M",
	"update.tolerance":          "the paper's ε₂",
	"update.window":             "the paper's τ₂",
}

// Write writes a valid config as YAML that reads back exactly, with notes on units.
// The comments, such as what it was fitted to, go at the top, each on one line.
func (c Config) Write(w io.Writer, comments ...string) error {
	if err := c.Validate(); err != nil {
		return err
	}
	for class := range c.Noise.ClassFactors {
		if !utf8.ValidString(class) {
			return faultAt(classKey(class), "the name is not valid UTF-8")
		}
	}
	c.Version = Version
	out := configWriter{config: &c}
	for _, comment := range comments {
		fmt.Fprintln(&out.text, strings.TrimSpace("# "+printable(comment)))
	}
	out.text.WriteString("# What is stated here is held fixed; what is left out is estimated from the track.\n")
	out.text.WriteString("# \"unit\" is that of the measurements: metres for latitude and longitude.\n")
	out.fields(reflect.ValueOf(c), "", "")
	_, err := io.WriteString(w, out.text.String())
	return err
}

// printable escapes whatever could end a comment or upset a YAML parser.
func printable(text string) string {
	var out strings.Builder
	for _, r := range text {
		if strconv.IsPrint(r) {
			out.WriteRune(r)
		} else {
			out.WriteString(strings.Trim(strconv.QuoteRune(r), "'"))
		}
	}
	return out.String()
}

// configWriter lays the text out itself, to put each row of a matrix on its own line and
// the notes in a column.
type configWriter struct {
	config *Config
	text   strings.Builder
}

func (w *configWriter) fields(parent reflect.Value, key, indent string) {
	for i, name := range fieldKeys(parent.Type()) {
		field := parent.Field(i)
		isEmpty := (field.Kind() == reflect.Slice || field.Kind() == reflect.Map) && field.Len() == 0
		if !field.IsZero() && !isEmpty {
			w.field(reflect.Indirect(field), subKey(key, name), indent+name+":", indent+"  ")
		}
	}
}

func (w *configWriter) field(field reflect.Value, key, label, indent string) {
	note := w.note(key)
	if drift, ok := field.Interface().(Drift); ok && drift.IsNone() {
		w.line(label+" "+NoDrift, note)
		return
	}
	switch value := field.Interface().(type) {
	case Vertical:
		if field.IsZero() {
			label += " {}"
		}
		w.line(label, note)
		own := configWriter{config: &Config{Motion: value.Motion}}
		own.fields(field, "", indent)
		w.text.WriteString(own.text.String())
	case float64:
		w.line(label+" "+yamlNumber(value), note)
	case PerAxis:
		if len(value) == 1 {
			w.line(label+" "+yamlNumber(value[0]), note)
		} else {
			w.line(label+" "+yamlList(value), note)
		}
	case []float64:
		w.line(label+" "+yamlList(value), note)
	case Matrix:
		w.line(label, note)
		for _, row := range value {
			w.line(indent+"- "+yamlList(row), "")
		}
	case string:
		w.line(label+" "+strconv.Quote(value), note)
	case map[string]float64:
		w.line(label, note)
		w.classes(value, indent)
	default:
		switch field.Kind() {
		case reflect.Struct:
			w.line(label, note)
			w.fields(field, key, indent)
		case reflect.Slice:
			w.line(label, note)
			for i := range field.Len() {
				item := configWriter{config: w.config}
				item.fields(field.Index(i), key, indent+"  ")
				w.text.WriteString(indent + "-" + item.text.String()[len(indent)+1:])
			}
		default:
			w.line(fmt.Sprintf("%s %v", label, value), note)
		}
	}
}

// classes quotes every name, so that 0, no and null stay text. YAML has all of Go's escapes.
func (w *configWriter) classes(factors map[string]float64, indent string) {
	const longestPlainKey = 1000
	for _, class := range slices.Sorted(maps.Keys(factors)) {
		name := strconv.Quote(class)
		if len(name) > longestPlainKey {
			name = "? " + name + "\n" + indent
		}
		w.line(indent+name+": "+yamlNumber(factors[class]), "")
	}
}

func (w *configWriter) line(text, note string) {
	if note != "" {
		text = fmt.Sprintf("%-30s  # %s", text, note)
	}
	w.text.WriteString(text + "\n")
}

func (w *configWriter) note(key string) string {
	order := kinematics.Models[string(w.config.Motion.Model)].Order
	switch {
	case key == "motion.q" && order > 0:
		return "unit²/s" + [...]string{1: "", 2: "³", 3: "⁵"}[order] + ": spectral density of the driving noise"
	case key == "motion.shape" || key == "noise.shape":
		return "the smaller, the heavier the tails"
	case key == "initial.mean" && order > 1:
		return "positions first, then their rates"
	default:
		return keyNotes[key]
	}
}

// yamlNumber keeps a point before any exponent: YAML 1.1, as in PyYAML, takes 1e-05 for text.
func yamlNumber(x float64) string {
	if size := math.Abs(x); size == 0 || size >= 1e-4 && size < 1e15 {
		return strconv.FormatFloat(x, 'f', -1, 64)
	}
	text := strconv.FormatFloat(x, 'e', -1, 64)
	if !strings.Contains(text, ".") {
		text = strings.Replace(text, "e", ".0e", 1)
	}
	return text
}

func yamlList(values []float64) string {
	words := make([]string, len(values))
	for i, x := range values {
		words[i] = yamlNumber(x)
	}
	return "[" + strings.Join(words, ", ") + "]"
}
