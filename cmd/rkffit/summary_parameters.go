package main

import (
	"cmp"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/rkffit/rkffit/filter"
	"github.com/rkffit/rkffit/fit"
)

// parameter is an estimated number with its unit, in which u stands for the file's own.
// The unit is empty for a pure number, and where it is not known.
type parameter struct {
	fit.Parameter
	Unit string `json:"unit,omitempty"`
}

// parametersOf is never nil, so that JSON has a list.
func parametersOf(c *fit.Calibration, unit string) []parameter {
	parameters := []parameter{}
	for _, p := range c.Estimated {
		parameters = append(parameters, parameter{p, unitOf(p.Name, &c.Config, unit)})
	}
	return parameters
}

// parameterName has a sensor's number, and the key without its index.
var parameterName = regexp.MustCompile(`^(?:vertical\.|sensors\.(\d+)\.)?([^\[]*)`)

func unitOf(name string, config *filter.Config, unit string) string {
	match, model := parameterName.FindStringSubmatch(name), config.Motion.Model
	if len(config.Angles) > 0 {
		unit = "" // the axes differ
	}
	key, unit := match[2], cmp.Or(unit, "u")
	square := unit + "²"
	if strings.HasPrefix(name, "vertical.") && config.Vertical != nil {
		model = config.Vertical.Motion.Model
	}
	if number, _ := strconv.Atoi(match[1]); number > 0 && number <= len(config.Sensors) {
		switch config.Sensors[number-1].Kind {
		case filter.Position, filter.Range:
		case filter.Velocity:
			unit, square = unit+"/s", square+"/s²"
		default: // its values have different units
			unit, square = "", ""
		}
	}
	switch last := key[strings.LastIndex(key, ".")+1:]; {
	case strings.HasPrefix(key, "offsets."):
		return unit
	case key == "motion.q":
		return square + cmp.Or(map[filter.Model]string{filter.RandomWalk: "/s", filter.ConstantAcceleration: "/s⁵"}[model], "/s³")
	case key == "noise.scale":
		return square
	case last == "time" || last == "latency":
		return "s"
	case slices.Contains([]string{"sd", "location", "skew", "ellipse_floor", "near_range", "bias_sd", "common_bias_sd"}, last):
		return unit
	}
	return ""
}

// describeCalibration gives a table of what was chosen and estimated.
func describeCalibration(c *fit.Calibration, unit string) string {
	if !estimatedAny(c) {
		return "Nothing was estimated: the config states the model."
	}
	var rows [][]string
	for _, choice := range c.Chosen {
		key, value, _ := strings.Cut(choice, ": ")
		rows = append(rows, []string{key, value})
	}
	legend := ""
	for _, p := range parametersOf(c, unit) {
		value := strings.TrimSpace(number(p.Value)+" "+p.Unit) + " (no standard error)"
		if p.StandardError > 0 {
			rounded, _ := strconv.ParseFloat(strconv.FormatFloat(p.StandardError, 'g', 2, 64), 64)
			value = number(p.Value) + " ± " + number(rounded) + " " + p.Unit
		}
		if rows = append(rows, []string{plainText(p.Name), value}); strings.HasPrefix(p.Unit, "u") {
			legend = "\n  where u is the column's unit"
		}
	}
	return fmt.Sprintf("Estimated from %s:\n%s%s", count(c.RowsUsed, "row"), strings.TrimSuffix(formatTable("  ", rows), "\n"), legend)
}

// showsParameters reports whether the summary lists them. With the user's own matrices they are the answer.
func showsParameters(c *fit.Calibration, verbose bool) bool {
	return verbose || c.Config.Motion.Model == filter.Matrices && estimatedAny(c)
}

// describeCandidates gives the table of the models that were compared, or "" if there was only one.
func describeCandidates(candidates []fit.Candidate) string {
	if len(candidates) < 2 {
		return ""
	}
	rows := [][]string{{"motion", "driven by", "noise", "drift", "parameters", "log-likelihood", "BIC", "BIC over best"}}
	for _, m := range candidates {
		drift := "no"
		if m.Drift {
			drift = "yes"
		}
		rows = append(rows, []string{
			string(m.Model), string(m.MotionFamily), string(m.Family), drift, strconv.Itoa(m.Parameters),
			fixed(m.LogLikelihood), fixed(m.BIC), fixed(m.BIC - candidates[0].BIC),
		})
	}
	return formatTable("", rows)
}
