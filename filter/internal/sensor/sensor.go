// Package sensor says what a row tells of the state: its residual, its Jacobian and its noise law.
package sensor

import "github.com/rkffit/rkffit/filter/internal/state"

// Sensor is the contract between a kind of measurement and the updates. The convention is
//
//	Jacobian·(Residual − (true head − head)) ~ Law, with identity scale,
//
// near the head given to Linearise. So both carry the scale of the row's noise.
type Sensor interface {
	// Observe reads a row that is not empty. The result is valid until the next call.
	Observe(row *Measurement) *Observation
	// Linearise sets the observation's Residual and Jacobian at a value of the state's head.
	Linearise(o *Observation, head []float64)
}

// Observation is a row as the updates see it.
type Observation struct {
	source Sensor
	Axes   []int     // the values that the row has
	Values []float64 // for every axis: the reading less the location, or NaN
	// Residual is the move of the head that would explain the row.
	Residual []float64
	// Jacobian has a row for each of Axes and a column for each element of the head.
	Jacobian []float64
	LogDet   float64 // of the inverse root of the row's scale
	Law      *Law
	Lambda   float64 // known if positive
	// IsReading says that the row has a Reading, and no position of the unnamed sensor.
	IsReading bool
	// At, if not nil, is the head at which a nonlinear sensor is linearised, in place of the one given.
	At []float64
	// Skew is nil, or has b for each of Axes: given λ, the whitened noise is N(bλ, λI).
	Skew []float64
}

// Linearise asks the observation's sensor for its residual and Jacobian.
func (o *Observation) Linearise(head []float64) { o.source.Linearise(o, head) }

// New returns the sensor of a model. local is nil, or is the part of it that lets the main sensor's scale adapt.
func New(m *state.Model) (_ Sensor, local *Local, err error) {
	var whole Sensor
	main := &whole
	if len(m.Config.Sensors) > 0 {
		set, err := NewSet(m)
		if whole = set; err != nil || set.unnamed == nil {
			return set, nil, err
		}
		main = &set.unnamed.noise
	} else {
		position, err := NewPosition(&m.Config.Noise)
		if whole = position; err != nil {
			return nil, nil, err
		} else if len(m.Config.Angles) > 0 {
			whole = &angular{position, m.Config.Angles}
		}
	}
	if m.Config.Noise.Adaptive != nil {
		local = newLocal(*main, &m.Config.Noise)
		*main = local
	}
	return whole, local, nil
}
