package filter

import (
	"math"
	"slices"

	"github.com/rkffit/rkffit/filter/internal/state"
)

// heldRow is a row in a LagFilter's window, with its number in order of arrival.
type heldRow struct {
	Measurement
	number int
}

func emptyRow(m *state.Model, time float64) Measurement {
	return Measurement{Time: time, Values: slices.Repeat([]float64{math.NaN()}, m.Axes)}
}

func cloneRow(row *Measurement) Measurement {
	clone := *row
	clone.Values, clone.Readings = slices.Clone(row.Values), slices.Clone(row.Readings)
	for i := range clone.Readings {
		r := &clone.Readings[i]
		r.Origin, r.Values = slices.Clone(r.Origin), slices.Clone(r.Values)
	}
	return clone
}

// trackOf lays out at least one row by column.
func trackOf(rows []heldRow) Track {
	size, axes := len(rows), len(rows[0].Values)
	track := Track{Axes: axes, Times: make([]float64, size), Values: make([]float64, 0, size*axes)}
	for i := range rows {
		row := &rows[i]
		track.Times[i], track.Values = row.Time, append(track.Values, row.Values...)
		setCell(&track.Accuracy, i, size, row.Accuracy, row.Accuracy != 0)
		setCell(&track.Lambda, i, size, row.Lambda, row.Lambda != 0)
		setCell(&track.Rotation, i, size, row.Rotation, row.Rotation != 0)
		setCell(&track.Agility, i, size, row.Agility, row.Agility != 0)
		setCell(&track.Class, i, size, row.Class, row.Class != "")
		setCell(&track.Ellipse, i, size, row.Ellipse, row.Ellipse != Ellipse{})
		setCell(&track.Sensor, i, size, row.Sensor, row.Sensor != "")
		setCell(&track.Readings, i, size, row.Readings, len(row.Readings) > 0)
	}
	return track
}

// setCell leaves a column nil until a row has a cell in it.
func setCell[T any](column *[]T, row, size int, cell T, present bool) {
	if present {
		if *column == nil {
			*column = make([]T, size)
		}
		(*column)[row] = cell
	}
}

func (r *heldRow) code(c *state.Codec) {
	c.Ints(&r.number)
	c.Floats(&r.Time, &r.Accuracy, &r.Lambda, &r.Rotation, &r.Agility, &r.Ellipse.Major, &r.Ellipse.Minor, &r.Ellipse.Angle)
	c.Vector(state.Sized(c, &r.Values))
	c.Texts(&r.Class, &r.Sensor)
	for i := range state.Sized(c, &r.Readings) {
		reading := &r.Readings[i]
		c.Texts((*string)(&reading.Kind), &reading.Sensor, &reading.Anchor)
		c.Vector(state.Sized(c, &reading.Origin))
		c.Vector(state.Sized(c, &reading.Values))
		c.Floats(&reading.Accuracy)
	}
}
