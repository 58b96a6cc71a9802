//nolint:revive // package filter documents these types
package config

import (
	"cmp"
	"maps"
	"reflect"
	"slices"
	"strconv"

	"github.com/rkffit/rkffit/internal/kinematics"
	"github.com/rkffit/rkffit/internal/numeric/small"
)

type Kind string

const (
	Position    Kind = "position"
	Range       Kind = "range"
	Polar       Kind = "polar"
	Velocity    Kind = "velocity"
	SpeedCourse Kind = "speed-course"
	Custom      Kind = "custom"
)

type Sensor struct {
	Kind         Kind                               `json:"kind"`
	Name         string                             `json:"name,omitempty"`
	Noise        Noise                              `json:"noise,omitzero"`
	RangeFactor  float64                            `json:"range_factor,omitempty"`
	Offsets      map[string]float64                 `json:"offsets,omitempty"`
	NearRange    float64                            `json:"near_range,omitempty"`
	BiasSD       float64                            `json:"bias_sd,omitempty"`
	CommonBiasSD float64                            `json:"common_bias_sd,omitempty"`
	Factor       float64                            `json:"factor,omitempty"`
	Rotation     float64                            `json:"rotation,omitempty"`
	Measure      func(dst, state, origin []float64) `json:"-"`
}

type Angle struct {
	Axis   int     `json:"axis"`
	Period float64 `json:"period"`
	From   float64 `json:"from,omitempty"`
}

// IsRate reports whether a kind of sensor reads a velocity.
func (k Kind) IsRate() bool { return k == Velocity || k == SpeedCourse }

// widths returns the fewest and the most values that a reading can have on a track of some axes.
func (k Kind) widths(axes int) (fewest, most int) {
	switch k {
	case Position:
		return axes, axes
	case Range:
		return 1, 1
	case Polar, SpeedCourse:
		return 2, 2
	}
	return 1, axes
}

// SensorKey is how errors name entry i of the list of sensors.
func SensorKey(i int) string { return itemKey("sensors", i) }

func itemKey(list string, i int) string { return subKey(list, strconv.Itoa(i+1)) }

// HasPositions reports whether the config is for positions of the unnamed sensor, among any others.
func (c *Config) HasPositions() bool {
	return len(c.Sensors) == 0 || !reflect.ValueOf(c.Noise).IsZero()
}

func (c *Config) sensorsFault(axes int) *configError {
	for i, angle := range c.Angles {
		switch key := itemKey("angles", i); {
		case angle.Axis < 1 || angle.Axis > cmp.Or(axes, MaxAxes):
			return faultAt(key+".axis", "must be from 1 to %d, not %d", cmp.Or(axes, MaxAxes), angle.Axis)
		case !(angle.Period > 0) || !small.IsFinite(angle.Period+angle.From):
			return faultAt(key+".period", "must be positive and finite, such as 360")
		}
	}
	switch {
	case len(c.Sensors) == 0:
		return nil
	case c.Motion.Model == Matrices:
		return faultAt("sensors", "need a motion model that runs by the clock, not %s", Matrices)
	case c.Update.Method == VB:
		return faultAt("update.method", "%s takes only positions from one sensor: use %s", c.Update.Method, Moment)
	}
	for i, s := range c.Sensors {
		if slices.ContainsFunc(c.Sensors[:i], func(other Sensor) bool { return other.Kind == s.Kind && other.Name == s.Name }) {
			return faultAt(SensorKey(i), "there is already a %s sensor named %s", s.Kind, quoteShort(s.Name))
		}
		if err := s.fault(axes, c.Motion.Model); err != nil {
			err.key = subKey(SensorKey(i), err.key)
			return err
		}
	}
	return nil
}

func (s *Sensor) fault(axes int, model Model) *configError {
	kinds := []Kind{Position, Range, Polar, Velocity, SpeedCourse, Custom}
	switch {
	case !slices.Contains(kinds, s.Kind):
		return faultAt("kind", "unknown kind %s: %s", quoteShort(string(s.Kind)), suggestName(string(s.Kind), kinds))
	case s.Kind == Position && s.Name == "":
		return faultAt("name", "is missing: the unnamed position sensor is described by the top-level noise")
	case !s.Kind.IsRate() && (s.Factor != 0 || s.Rotation != 0):
		return faultAt("kind", "%s has no factor or rotation: those belong to a velocity", s.Kind)
	case s.Kind.IsRate() && kinematics.Models[string(model)].Order == 1:
		return faultAt("kind", "%s needs a motion model with a velocity, not %s", s.Kind, model)
	case (s.Kind == Polar || s.Kind == SpeedCourse) && axes == 1:
		return faultAt("kind", "%s needs two axes or more", s.Kind)
	case s.Kind != Range && s.Kind != Polar && (s.RangeFactor != 0 || s.NearRange != 0 || s.BiasSD+s.CommonBiasSD != 0 || len(s.Offsets) > 0):
		return faultAt("kind", "%s has no range_factor, offsets, near_range or bias_sd", s.Kind)
	}
	if err := cmp.Or(s.Noise.fault(), s.Noise.skewFault(), checkSizes("range_factor", s.RangeFactor),
		checkSizes("factor", s.Factor), checkNumbers("rotation", []float64{s.Rotation}),
		checkSizes("near_range", s.NearRange), checkSizes("bias_sd", s.BiasSD), checkSizes("common_bias_sd", s.CommonBiasSD),
		checkNumbers("offsets", slices.Sorted(maps.Values(s.Offsets)))); err != nil {
		return err
	}
	values, err := (&Config{Noise: s.Noise}).agreedAxes()
	fewest, most := s.Kind.widths(axes)
	if s.Kind == Custom {
		most *= cmp.Or(kinematics.Models[string(model)].Order, 1)
	}
	if err == nil && values > 0 && most > 0 && (values < fewest || values > most) {
		return faultAt("noise", "is for %d values, but a %s reading has %d here", values, s.Kind, min(max(values, fewest), most))
	}
	return err
}

// leads reports whether a noise has keys that only the main sensor's can have.
func (n *Noise) leads() bool { return n.Adaptive != nil || n.Slow != nil || n.Stale }

// mainSensor returns the index of the named sensor that takes the place of the unnamed one, or -1.
func (c *Config) mainSensor() int {
	if c.Noise.leads() {
		return -1
	}
	return slices.IndexFunc(c.Sensors, func(s Sensor) bool { return s.Kind == Position && s.Noise.leads() })
}

// WithMainSensor returns the config with that sensor's noise at the top level, and its name, if there is one.
// A sensor's name thus changes nothing in how its rows are run.
func (c Config) WithMainSensor() (_ Config, name string) {
	i := c.mainSensor()
	if i < 0 {
		return c, ""
	}
	main, others := c.Sensors[i], slices.Delete(slices.Clone(c.Sensors), i, i+1)
	if c.HasPositions() {
		others = append(others, Sensor{Kind: Position, Noise: c.Noise})
	}
	c.Noise, c.Sensors = main.Noise, others
	return c, main.Name
}
