package sensor

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/rkffit/rkffit/filter/internal/config"
	"github.com/rkffit/rkffit/filter/internal/state"
	"github.com/rkffit/rkffit/internal/numeric/small"
)

// Ellipse is filter.Ellipse without its name, so that either can be assigned to the other.
type Ellipse = struct{ Major, Minor, Angle float64 }

// Measurement is one row, with the fields of filter.Measurement.
type Measurement struct {
	Time, Accuracy, Lambda, Rotation, Agility, Jump float64
	Values                                          []float64
	Class                                           string
	Ellipse                                         Ellipse
	// Reading, if not nil, is what the row measures, and Values is all NaN.
	Reading *Reading
	// Fix, if not nil, starts the track afresh at this row.
	Fix *state.Belief
}

// Source returns the index of the row's sensor in the config, or −1 for the main one.
func (m *Measurement) Source() int {
	if m.Reading == nil {
		return -1
	}
	return m.Reading.Sensor
}

// Reading is a measurement by one of the config's Sensors.
type Reading struct {
	Sensor         int // its index
	Anchor         string
	Origin, Values []float64
}

// Track holds rows by column, as filter.Track does.
type Track struct {
	Axes                                                     int
	Times, Values, Accuracy, Lambda, Rotation, Agility, Jump []float64
	Class                                                    []string
	Ellipse                                                  []Ellipse
	Readings                                                 []*Reading
	Fixes                                                    []*state.Belief
}

// Len returns the number of rows.
func (t *Track) Len() int { return len(t.Times) }

// Load sets row to row i of a track, leaving alone the columns that the track lacks.
func Load(t *Track, i int, row *Measurement) {
	row.Time = t.Times[i]
	row.Values = t.Values[i*t.Axes : (i+1)*t.Axes]
	if t.Accuracy != nil {
		row.Accuracy = t.Accuracy[i]
	}
	if t.Class != nil {
		row.Class = t.Class[i]
	}
	if t.Ellipse != nil {
		row.Ellipse = t.Ellipse[i]
	}
	if t.Lambda != nil {
		row.Lambda = t.Lambda[i]
	}
	if t.Rotation != nil {
		row.Rotation = t.Rotation[i]
	}
	if t.Agility != nil {
		row.Agility = t.Agility[i]
	}
	if t.Jump != nil {
		row.Jump = t.Jump[i]
	}
	if t.Readings != nil {
		row.Reading, row.Fix = t.Readings[i], t.Fixes[i]
	}
}

// Positions returns the values of one position sensor, which are NaN in the other sensors' rows.
func (t *Track) Positions(sensor int) []float64 {
	if sensor < 0 {
		return t.Values
	}
	values := slices.Repeat([]float64{math.NaN()}, len(t.Values))
	for i, r := range t.Readings {
		if r != nil && r.Sensor == sensor {
			copy(values[i*t.Axes:], r.Values)
		}
	}
	return values
}

// Validate returns an error if a column has the wrong length, a time is out of
// order, or a number is too large to work with.
func (t *Track) Validate() error {
	rows := t.Len()
	if t.Axes < 1 || t.Axes > config.MaxAxes {
		return fmt.Errorf("the track has %d axes: it must have 1 to %d", t.Axes, config.MaxAxes)
	}
	if len(t.Values) != rows*t.Axes {
		return fmt.Errorf("the track has %d values: %d rows of %d axes need %d", len(t.Values), rows, t.Axes, rows*t.Axes)
	}
	if !fits(t.Accuracy, rows) || !fits(t.Class, rows) || !fits(t.Ellipse, rows) || !fits(t.Lambda, rows) || !fits(t.Rotation, rows) || !fits(t.Agility, rows) || !fits(t.Jump, rows) {
		return fmt.Errorf("each optional column of the track must be nil or have %d entries", rows)
	}
	var row Measurement
	for i := range rows {
		Load(t, i, &row)
		if err := Check(&row); err != nil {
			return fmt.Errorf("row %d of the track: %w", i+1, err)
		}
		if i > 0 && row.Time < t.Times[i-1] {
			return fmt.Errorf("row %d of the track: %w", i+1, ErrLate)
		}
	}
	return nil
}

func fits[T any](column []T, rows int) bool { return column == nil || len(column) == rows }

// ErrLate is the error for a row whose time is before that of the row above it.
var ErrLate = errors.New("its time is before the previous row's")

// largestValue bounds measurements, so that their squares stay finite.
const largestValue = 1e100

// Check returns an error if a row has a number that no filter can work with.
func Check(m *Measurement) error {
	if !small.IsFinite(m.Time) {
		return fmt.Errorf("the time is %g", m.Time)
	}
	for axis, v := range m.Values {
		if math.Abs(v) > largestValue {
			return fmt.Errorf("value %d is %g, beyond ±%g: mark it as missing", axis+1, v, largestValue)
		}
	}
	if m.Agility > 1e30 {
		return fmt.Errorf("the agility is %g, beyond 1e30", m.Agility)
	}
	if !(m.Jump >= 0 && m.Jump <= largestValue*largestValue) {
		return fmt.Errorf("the jump is %g: it must be from 0 to %g", m.Jump, largestValue*largestValue)
	}
	if !small.IsFinite(m.Rotation) || math.IsInf(m.Lambda, 0) {
		return fmt.Errorf("the rotation is %g and λ is %g: both must be finite", m.Rotation, m.Lambda)
	}
	return nil
}

// IsEmpty reports whether a row has no value at all.
func IsEmpty(m *Measurement) bool {
	for _, v := range m.Values {
		if !math.IsNaN(v) {
			return false
		}
	}
	return m.Reading == nil
}
