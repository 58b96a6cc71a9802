package filter

import (
	"cmp"

	"github.com/rkffit/rkffit/filter/internal/sensor"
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
	// Agility, if positive, is the known factor on the driving noise's variance in the step to this row.
	Agility float64

	// Sensor names the sensor that gave Values. Config.Noise describes the unnamed one.
	Sensor string
	// Readings holds raw measurements. Where there is no position beside them, Values is all NaN.
	Readings []Reading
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
	Agility  []float64
	Sensor   []string
	Readings [][]Reading
	// Jump has, for the step to each row, the spectral density of a random walk that is added to the first
	// axis of the position, and to the others in proportion to q. It counts where the row has an Agility.
	// A Measurement has no such field, so Run with a lag takes no notice of it.
	Jump []float64
}

// Len returns the number of rows.
func (t *Track) Len() int { return len(t.Times) }

// Row returns row i. Its Values share memory with the track.
func (t *Track) Row(i int) Measurement {
	return Measurement{
		Time: t.Times[i], Values: t.Values[i*t.Axes : (i+1)*t.Axes], Accuracy: cell(t.Accuracy, i), Class: cell(t.Class, i),
		Ellipse: cell(t.Ellipse, i), Lambda: cell(t.Lambda, i), Rotation: cell(t.Rotation, i), Agility: cell(t.Agility, i),
		Sensor: cell(t.Sensor, i), Readings: cell(t.Readings, i),
	}
}

func cell[T any](column []T, i int) (value T) {
	if column != nil {
		value = column[i]
	}
	return value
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
		Agility:  sliceColumn(t.Agility, from, to),
		Sensor:   sliceColumn(t.Sensor, from, to),
		Jump:     sliceColumn(t.Jump, from, to),
		Readings: sliceColumn(t.Readings, from, to),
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
func (t *Track) Validate() error { return cmp.Or(t.inner().Validate(), t.checkReadings()) }

// ErrLate is the error for a row whose time is before that of the row above it.
var ErrLate = sensor.ErrLate

func (m *Measurement) inner() sensor.Measurement {
	return sensor.Measurement{
		Time: m.Time, Values: m.Values, Accuracy: m.Accuracy, Class: m.Class, Ellipse: m.Ellipse, Lambda: m.Lambda, Rotation: m.Rotation,
		Agility: m.Agility,
	}
}

func (t *Track) inner() *sensor.Track {
	inner := &sensor.Track{
		Axes: t.Axes, Times: t.Times, Values: t.Values, Accuracy: t.Accuracy, Class: t.Class, Lambda: t.Lambda, Rotation: t.Rotation,
		Agility: t.Agility, Jump: t.Jump,
	}
	if t.Ellipse != nil {
		inner.Ellipse = make([]sensor.Ellipse, len(t.Ellipse))
		for i, e := range t.Ellipse {
			inner.Ellipse[i] = e
		}
	}
	return inner
}
