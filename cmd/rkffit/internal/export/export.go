// Package export writes a config in the terms of other tools. Each target gets
// what it can express, and a comment on what it cannot.
package export

import (
	"bytes"
	"embed"
	"encoding/json"
	"fmt"
	"io"
	"math"
	"text/template"

	"github.com/rkffit/rkffit/filter"
)

// Target names a tool.
type Target string

// The targets.
const (
	JSON              Target = "json"
	FilterPy          Target = "filterpy"
	Ceres             Target = "ceres"
	GTSAM             Target = "gtsam"
	RobotLocalization Target = "robot_localization"
	Kalibr            Target = "kalibr"
)

// Targets returns every target.
func Targets() []Target { return []Target{JSON, FilterPy, Ceres, GTSAM, RobotLocalization, Kalibr} }

// Options holds the settings of an export. The zero value works.
type Options struct {
	// Step is the time between rows, in seconds. If it is 0, FilterPy takes
	// one second, and Ceres and GTSAM get no motion that depends on it.
	Step float64
	// Source is the config's name, for the opening comment.
	Source string
	IMU    IMU
}

//go:embed templates
var templates embed.FS

// Write writes config for target. It writes nothing if the config does not suit the target.
func Write(w io.Writer, config filter.Config, target Target, options Options) error {
	if err := config.Validate(); err != nil {
		return err
	}
	if !(options.Step >= 0) || math.IsInf(options.Step, 0) {
		return fmt.Errorf("the step is %g s: it must be positive and finite", options.Step)
	}
	if target == JSON {
		encoder := json.NewEncoder(w)
		encoder.SetIndent("", "  ")
		return encoder.Encode(config)
	}
	view, err := newView(config, target, options)
	if err != nil {
		return err
	}
	parsed, err := template.New("").Funcs(formatters()).ParseFS(templates, "templates/*")
	if err != nil {
		return err
	}
	var text bytes.Buffer
	if err := parsed.ExecuteTemplate(&text, string(target)+".tmpl", view); err != nil {
		return err
	}
	_, err = text.WriteTo(w)
	return err
}

// newView returns what the target's template shows.
func newView(config filter.Config, target Target, options Options) (any, error) {
	if target == Kalibr {
		return newKalibr(config, options)
	}
	s, err := newSensor(config, options.Source)
	if err != nil {
		return nil, err
	}
	if s.LeftOut = s.leftOut(target); target != FilterPy {
		if err := s.centreOnMedian(); err != nil {
			return nil, err
		}
	}
	switch target {
	case FilterPy:
		return newKalman(s, options.Step)
	case Ceres, GTSAM:
		return newLoss(s, options.Step)
	case RobotLocalization:
		return newROSNode(s)
	default:
		return nil, fmt.Errorf("unknown target %q", target)
	}
}
