// Package config checks, reads and writes configs. Its types mirror those of package filter, where
// their fields are documented: a type that left that package, even behind an alias, would fail apidiff.
// A new key goes in both, and a test holds them equal.
//
//nolint:revive // package filter documents these types
package config

import (
	"maps"
	"reflect"

	"github.com/rkffit/rkffit/noise"
)

type Config struct {
	Version int      `json:"version"`
	Motion  Motion   `json:"motion,omitzero"`
	Noise   Noise    `json:"noise,omitzero"`
	Initial *Initial `json:"initial,omitempty"`
	Update  Update   `json:"update,omitzero"`
	Axes    int      `json:"axes,omitempty"`
	Sensors []Sensor `json:"sensors,omitempty"`
	Angles  []Angle  `json:"angles,omitempty"`

	Vertical *Vertical `json:"vertical,omitempty"`
	Still    *Still    `json:"still,omitempty"`
}

type Still struct {
	Rate    float64       `json:"rate"`
	Columns []StillColumn `json:"columns"`
}

type StillColumn struct {
	Name       string  `json:"name"`
	Unit       string  `json:"unit,omitempty"`
	White      float64 `json:"white"`
	RandomWalk float64 `json:"random_walk"`
	IsBound    bool    `json:"is_bound,omitempty"`
}

type Vertical struct {
	Motion Motion `json:"motion,omitzero"`
	Noise  Noise  `json:"noise,omitzero"`
}

type Matrix [][]float64

type PerAxis []float64

// At returns the number for an axis.
func (p PerAxis) At(axis int) float64 {
	if len(p) == 1 {
		return p[0]
	}
	return p[axis]
}

type Model string

// The motion models that have keys of their own. Package kinematics lists the others.
const (
	DampedVelocity Model = "damped-velocity"
	Matrices       Model = "matrices"
)

type Motion struct {
	Model    Model        `json:"model,omitempty"`
	Density  PerAxis      `json:"q,omitempty"`
	Time     float64      `json:"time,omitempty"`
	F        Matrix       `json:"F,omitempty"`
	H        Matrix       `json:"H,omitempty"`
	Q        Matrix       `json:"Q,omitempty"`
	Family   noise.Family `json:"family,omitempty"`
	Shape    float64      `json:"shape,omitempty"`
	Regimes  *Regimes     `json:"regimes,omitempty"`
	MaxSpeed float64      `json:"max_speed,omitempty"`
	Unknowns []Unknown    `json:"unknowns,omitempty"`
}

type Noise struct {
	Family         noise.Family       `json:"family,omitempty"`
	Shape          float64            `json:"shape,omitempty"`
	Location       []float64          `json:"location,omitempty"`
	Scale          Matrix             `json:"scale,omitempty"`
	Skew           []float64          `json:"skew,omitempty"`
	Prior          *Prior             `json:"prior,omitempty"`
	Drift          *Drift             `json:"drift,omitempty"`
	AccuracyFactor float64            `json:"accuracy_factor,omitempty"`
	EllipseFactor  float64            `json:"ellipse_factor,omitempty"`
	EllipseFloor   float64            `json:"ellipse_floor,omitempty"`
	EllipsePower   float64            `json:"ellipse_power,omitempty"`
	ClassFactors   map[string]float64 `json:"class_factors,omitempty"`

	Adaptive *Adaptive `json:"adaptive,omitempty"`
	Slow     []Slow    `json:"slow,omitempty"`
	Stale    bool      `json:"stale,omitempty"`
	Latency  float64   `json:"latency,omitempty"`
}

type Prior struct {
	DOF   float64 `json:"dof"`
	Scale Matrix  `json:"scale"`
}

type Drift struct {
	SD   PerAxis `json:"sd,omitempty"`
	Time float64 `json:"time,omitempty"`
}

// IsNone reports whether d is stated, and states that there is no drift.
func (d *Drift) IsNone() bool { return d != nil && len(d.SD) == 0 && d.Time == 0 }

type Initial struct {
	Mean       []float64 `json:"mean"`
	Covariance Matrix    `json:"covariance"`
}

type Method string

// The updates. Moment, the default, matches the exact posterior's mean and
// covariance. Mixture keeps a few Gaussians, so that later rows can
// decide how far to trust a row. VB is the paper's variational update.
const (
	Moment  Method = "moment"
	Mixture Method = "mixture"
	VB      Method = "vb"
)

type Update struct {
	Method    Method          `json:"method,omitempty"`
	Estimator noise.Estimator `json:"estimator,omitempty"`

	Particles       int     `json:"particles,omitempty"`
	Roots           int     `json:"roots,omitempty"`
	SeriesTerms     int     `json:"series_terms,omitempty"`
	SeriesTolerance float64 `json:"series_tolerance,omitempty"`
	SeriesWindow    int     `json:"series_window,omitempty"`
	MaxIterations   int     `json:"max_iterations,omitempty"`
	Tolerance       float64 `json:"tolerance,omitempty"`
	Window          int     `json:"window,omitempty"`

	Recovery *bool `json:"recovery,omitempty"`
}

// Mirror returns a deep copy of a value, as a type that has the same fields in the same order.
func Mirror[To any](from any) (to To) {
	mirror(reflect.ValueOf(&to).Elem(), reflect.ValueOf(from))
	return to
}

func mirror(to, from reflect.Value) {
	switch kind := from.Kind(); {
	case from.IsZero() && kind != reflect.Float64 && kind != reflect.Struct:
	case kind == reflect.Pointer:
		to.Set(reflect.New(to.Type().Elem()))
		mirror(to.Elem(), from.Elem())
	case kind == reflect.Struct:
		for i := range from.NumField() {
			mirror(to.Field(i), from.Field(i))
		}
	case kind == reflect.Slice:
		to.Set(reflect.MakeSlice(to.Type(), from.Len(), from.Len()))
		for i := range from.Len() {
			mirror(to.Index(i), from.Index(i))
		}
	case kind == reflect.Map:
		to.Set(reflect.ValueOf(maps.Clone(from.Interface().(map[string]float64))))
	default:
		to.Set(from.Convert(to.Type()))
	}
}
