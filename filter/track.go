package filter

import (
	"errors"
	"fmt"
	"math"
)

// Ellipse is a sensor's own error ellipse on the first two axes, east and north.
// One whose Major is not positive counts as absent.
type Ellipse struct {
	Major, Minor float64 // semi-axes
	Angle        float64 // of the major axis, in degrees clockwise from north
}

// Measurement is one row of a log.
type Measurement struct {
	Time   float64   // seconds
	Values []float64 // one for each axis; NaN where missing

	Accuracy float64 // a standard deviation or HDOP; absent unless positive
	Class    string
	Ellipse  Ellipse

	// Lambda, if positive, is the row's known λ: the row then gets the plain
	// Kalman update with the covariance Lambda·Scale, whatever the family.
	Lambda float64
	// Rotation is the angle, in radians anticlockwise, from the first axis of
	// Values to the local east. It lets the config and Ellipse speak of the local
	// east and north on a long track laid out in one plane. Results stay in that plane.
	Rotation float64
}

// Track holds the rows of one moving object by column, in order of time.
// Times and Values are required; each other column is nil or has one entry a row,
// with the meaning that it has in Measurement.
type Track struct {
	Axes   int
	Times  []float64
	Values []float64 // row after row, Axes numbers each

	Accuracy []float64
	Class    []string
	Ellipse  []Ellipse
	Lambda   []float64
	Rotation []float64
}

// Len returns the number of rows.
func (t *Track) Len() int { return len(t.Times) }

// Row returns row i. Its Values share memory with the track.
func (t *Track) Row(i int) Measurement {
	var row Measurement
	t.load(i, &row)
	return row
}

func (t *Track) load(i int, row *Measurement) {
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
}

// Slice returns rows from to to-1, sharing memory with t.
func (t *Track) Slice(from, to int) Track {
	return Track{
		Axes:     t.Axes,
		Times:    t.Times[from:to],
		Values:   t.Values[from*t.Axes : to*t.Axes],
		Accuracy: sliceColumn(t.Accuracy, from, to),
		Class:    sliceColumn(t.Class, from, to),
		Ellipse:  sliceColumn(t.Ellipse, from, to),
		Lambda:   sliceColumn(t.Lambda, from, to),
		Rotation: sliceColumn(t.Rotation, from, to),
	}
}

func sliceColumn[T any](column []T, from, to int) []T {
	if column == nil {
		return nil
	}
	return column[from:to]
}

// Validate returns an error if a column has the wrong length, a time is out of
// order, or a number is too large to work with.
func (t *Track) Validate() error {
	rows := t.Len()
	if t.Axes < 1 || t.Axes > MaxAxes {
		return fmt.Errorf("the track has %d axes: it must have 1 to %d", t.Axes, MaxAxes)
	}
	if len(t.Values) != rows*t.Axes {
		return fmt.Errorf("the track has %d values: %d rows of %d axes need %d", len(t.Values), rows, t.Axes, rows*t.Axes)
	}
	if !fits(t.Accuracy, rows) || !fits(t.Class, rows) || !fits(t.Ellipse, rows) || !fits(t.Lambda, rows) || !fits(t.Rotation, rows) {
		return fmt.Errorf("each optional column of the track must be nil or have %d entries", rows)
	}
	var row Measurement
	for i := range rows {
		t.load(i, &row)
		if err := row.check(); err != nil {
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

func (m *Measurement) check() error {
	if !isFinite(m.Time) {
		return fmt.Errorf("the time is %g", m.Time)
	}
	for axis, v := range m.Values {
		if math.Abs(v) > largestValue {
			return fmt.Errorf("value %d is %g, beyond ±%g: mark it as missing", axis+1, v, largestValue)
		}
	}
	if !isFinite(m.Rotation) || math.IsInf(m.Lambda, 0) {
		return fmt.Errorf("the rotation is %g and λ is %g: both must be finite", m.Rotation, m.Lambda)
	}
	return nil
}

func (m *Measurement) isEmpty() bool {
	for _, v := range m.Values {
		if !math.IsNaN(v) {
			return false
		}
	}
	return true
}

func isFinite(v float64) bool { return math.Abs(v) <= math.MaxFloat64 }
