package filter

import (
	"github.com/rkffit/rkffit/filter/internal/config"
	"github.com/rkffit/rkffit/noise"
)

// Config describes a filter. A zero field is one that the config leaves out:
// fit.Calibrate estimates it, and holds the others fixed. Time is in seconds.
type Config struct {
	Version int      `json:"version"`
	Motion  Motion   `json:"motion,omitzero"`
	Noise   Noise    `json:"noise,omitzero"`
	Initial *Initial `json:"initial,omitempty"`
	Update  Update   `json:"update,omitzero"`

	// Axes is the number of coordinates of a position. It is needed only where Noise is left out,
	// because no row has a position of the unnamed sensor.
	Axes int `json:"axes,omitempty"`
	// Sensors describes the rows' Readings, and their positions from named sensors.
	Sensors []Sensor `json:"sensors,omitempty"`
	// Angles lists the axes that wrap.
	Angles []Angle `json:"angles,omitempty"`
	// Vertical is for a height beside latitude and longitude. A filter takes no notice of it:
	// package pipeline runs the heights as a track of their own.
	Vertical *Vertical `json:"vertical,omitempty"`
	// Still is what a log at rest showed of each column. It is for exports, and a filter takes no notice of it.
	Still *Still `json:"still,omitempty"`
}

// Still describes a sensor that gave Rate rows a second.
type Still struct {
	Rate    float64       `json:"rate"`
	Columns []StillColumn `json:"columns"`
}

// StillColumn has a column's white noise density, in its unit over √Hz, and its random walk, in its unit over √s.
type StillColumn struct {
	Name       string  `json:"name"`
	Unit       string  `json:"unit,omitempty"`
	White      float64 `json:"white"`
	RandomWalk float64 `json:"random_walk"`
	// IsBound says that the log was too short to show a walk, and RandomWalk is an upper bound.
	IsBound bool `json:"is_bound,omitempty"`
}

// Vertical is the model of a single axis of heights, in metres.
type Vertical struct {
	Motion Motion `json:"motion,omitzero"`
	Noise  Noise  `json:"noise,omitzero"`
}

// Matrix is a matrix as a list of rows.
type Matrix [][]float64

// PerAxis holds one number for every axis, or one for each.
type PerAxis []float64

// At returns the number for an axis.
func (p PerAxis) At(axis int) float64 { return config.PerAxis(p).At(axis) }

// Model names a motion model.
type Model string

// The motion models. All but Matrices are discretised exactly for any step.
const (
	RandomWalk           Model = "random-walk"
	ConstantVelocity     Model = "constant-velocity"
	DampedVelocity       Model = "damped-velocity"
	ConstantAcceleration Model = "constant-acceleration"
	Matrices             Model = "matrices"
)

// Motion describes how the state moves between rows.
type Motion struct {
	Model Model `json:"model,omitempty"`
	// Density is the spectral density of the driving noise: the key q.
	Density PerAxis `json:"q,omitempty"`
	// Time is how long the velocity of DampedVelocity takes to fade to 1/e.
	Time float64 `json:"time,omitempty"`
	// F, H and Q belong to Matrices, and apply once a row whatever the time step. A Q that is left out is estimated as a diagonal.
	F Matrix `json:"F,omitempty"`
	H Matrix `json:"H,omitempty"`
	Q Matrix `json:"Q,omitempty"`
	// Family and Shape give the driving noise of each step heavy tails.
	Family  noise.Family `json:"family,omitempty"`
	Shape   float64      `json:"shape,omitempty"`
	Regimes *Regimes     `json:"regimes,omitempty"`
	// MaxSpeed, in units a second, makes an outlier of any row that the object could not have reached.
	MaxSpeed float64 `json:"max_speed,omitempty"`
	// Unknowns are numbers of F, H and Q that are to be estimated. A config file may write their names in the matrices.
	Unknowns []Unknown `json:"unknowns,omitempty"`
}

// Unknown is one number, which may stand in several cells.
type Unknown struct {
	Name string `json:"name"`
	// Start, Min and Max are nil if left to the estimator.
	Start *float64 `json:"start,omitempty"`
	Min   *float64 `json:"min,omitempty"`
	Max   *float64 `json:"max,omitempty"`
	// Cells lists its places. What the matrices hold there is not used.
	Cells []Cell `json:"cells,omitempty"`
}

// Cell is a place in the matrix "F", "H" or "Q", counted from 1.
type Cell struct {
	Matrix string `json:"matrix"`
	Row    int    `json:"row"`
	Column int    `json:"column"`
}

// Noise describes the measurement error: Location, plus Drift, plus a white
// term v with v | λ ~ N(λ·Skew, λ·Scale).
//
// What the sensor reports about a row changes that row's scale. The first that
// the row has is used: its ellipse, its accuracy, its class.
type Noise struct {
	Family   noise.Family `json:"family,omitempty"`
	Shape    float64      `json:"shape,omitempty"`
	Location []float64    `json:"location,omitempty"`
	Scale    Matrix       `json:"scale,omitempty"`
	// Skew makes large errors fall on one side. It grows with a row's own size, as the root of Scale does.
	Skew  []float64 `json:"skew,omitempty"`
	Prior *Prior    `json:"prior,omitempty"`
	// Drift is nil when left out, and &Drift{} for "none".
	Drift *Drift `json:"drift,omitempty"`
	// AccuracyFactor turns a row's accuracy a into the scale
	// (AccuracyFactor·a)² · Scale / (mean of Scale's diagonal).
	AccuracyFactor float64 `json:"accuracy_factor,omitempty"`
	// EllipseFactor, EllipsePower and EllipseFloor turn each reported semi-axis s into
	// the variance (EllipseFactor·s^EllipsePower)² + EllipseFloor². They are estimated
	// together. Beside a stated factor, the power defaults to 1 and the floor to 0.
	EllipseFactor float64 `json:"ellipse_factor,omitempty"`
	EllipseFloor  float64 `json:"ellipse_floor,omitempty"`
	EllipsePower  float64 `json:"ellipse_power,omitempty"`
	// ClassFactors gives a row of class c the scale ClassFactors[c]² · Scale.
	ClassFactors map[string]float64 `json:"class_factors,omitempty"`

	Adaptive *Adaptive `json:"adaptive,omitempty"`
	Slow     []Slow    `json:"slow,omitempty"`
	// Stale says that the sensor may repeat its last fix while the object moves on. Such rows count as missing.
	Stale bool `json:"stale,omitempty"`
	// Latency is the seconds by which the sensor's stamps are late. Estimates are for the stamped times.
	Latency float64 `json:"latency,omitempty"`
}

// Prior is an inverse-Wishart prior on the scale, used by the VB update.
// DOF must exceed the number of axes plus one.
type Prior struct {
	DOF   float64 `json:"dof"`
	Scale Matrix  `json:"scale"`
}

// Drift is a slow error on each measured axis: a first-order Gauss-Markov
// process with standard deviation SD and correlation time Time.
type Drift struct {
	SD   PerAxis `json:"sd,omitempty"`
	Time float64 `json:"time,omitempty"`
}

// IsNone reports whether d is stated, and states that there is no drift.
func (d *Drift) IsNone() bool { return d != nil && len(d.SD) == 0 && d.Time == 0 }

// Initial is the state at the first row's time, before its measurement:
// positions first, then their rates. The drift is no part of it.
type Initial struct {
	Mean       []float64 `json:"mean"`
	Covariance Matrix    `json:"covariance"`
}

// Method names a measurement update.
type Method string

// The updates. Moment, the default, matches the exact posterior's mean and
// covariance. Mixture keeps a few Gaussians, so that later rows can
// decide how far to trust a row. VB is the paper's variational update.
const (
	Moment  Method = "moment"
	Mixture Method = "mixture"
	VB      Method = "vb"
)

// Update chooses the measurement update. Zero fields take their defaults.
type Update struct {
	Method    Method          `json:"method,omitempty"`
	Estimator noise.Estimator `json:"estimator,omitempty"`

	Particles       int     `json:"particles,omitempty"`        // the paper's N
	Roots           int     `json:"roots,omitempty"`            // L
	SeriesTerms     int     `json:"series_terms,omitempty"`     // Ξ
	SeriesTolerance float64 `json:"series_tolerance,omitempty"` // ε₁
	SeriesWindow    int     `json:"series_window,omitempty"`    // τ₁
	MaxIterations   int     `json:"max_iterations,omitempty"`   // M
	Tolerance       float64 `json:"tolerance,omitempty"`        // ε₂
	Window          int     `json:"window,omitempty"`           // τ₂

	// Recovery, on unless false, restarts a filter that has locked out good rows.
	Recovery *bool `json:"recovery,omitempty"`
}

// The largest model: measured axes, and states of the motion.
const (
	MaxAxes   = config.MaxAxes
	MaxStates = config.MaxStates
)
