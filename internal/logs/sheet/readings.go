package sheet

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"golang.org/x/text/unicode/norm"

	"github.com/rkffit/rkffit/filter"
	"github.com/rkffit/rkffit/internal/logs/geo"
	"github.com/rkffit/rkffit/internal/logs/table"
)

// raw lists the columns that give other things than one sensor's positions.
type raw struct {
	ranges      ranges
	rates       rates
	angles      []int
	sensor      []int
	sensorNames interner
	values      arena

	// added counts the empty columns that stand for the position in a log that has none.
	added  int
	padded []string
	// fused says that the sheet is one of several for a track. It takes its axes from lender if it has none.
	fused  bool
	lender *Sheet
}

// maxSensors is far more than one object carries, and far fewer than the values of a wrong column.
const maxSensors = 32

func (o Options) validateReadings() error {
	switch {
	case len(o.Polar) != 0 && len(o.Polar) != 2:
		return errors.New("`Polar` takes two columns: RANGE,BEARING")
	case (o.Speed == "") != (o.Course == ""):
		return errors.New("`Speed` and `Course` go together")
	case o.Speed != "" && len(o.Velocity) > 0:
		return errors.New("give `Velocity`, or `Speed` and `Course`, but not both")
	case o.Height != nil && !(math.Abs(*o.Height) < 1e100):
		return fmt.Errorf("`Height` must be finite, not %g", *o.Height)
	}
	return nil
}

// takeRaw takes the raw columns, before any other can be mistaken for them.
func (s *Sheet) takeRaw() (err error) {
	o := s.options
	if o.Anchors == nil && (o.Height != nil || o.AnchorColumn != "") {
		return errors.New("`Height` and `AnchorColumn` need `Anchors`")
	}
	if s.sensor, err = s.takeNamed("`Sensor`", oneName(o.Sensor)...); err != nil {
		return err
	}
	if err := s.takeRates(); err != nil {
		return err
	}
	return s.planRanges()
}

// settlePosition gives empty columns for its position to a log that has none. Positions beside
// ranges count only as another sensor's, since they may have been solved from the same ranges.
func (s *Sheet) settlePosition() {
	if s.ranges.columns != nil && s.Measured.Columns != nil && s.sensor == nil && (s.ranges.bearing == nil || len(s.options.Columns) == 0) {
		s.note("%s are left out beside the ranges (`Sensor` takes both, from different sensors)", s.List(s.Measured.Columns))
		s.Measured.Columns, s.OptionalTop = nil, false
	}
	switch a := s.options.Anchors; {
	case s.Measured.Columns != nil:
		s.OptionalTop = s.OptionalTop && (a == nil || s.rangeAxes() == 2) && (s.rates.hasCourse || len(s.rates.columns) < 3)
		if s.OptionalTop && a != nil {
			s.DropTop("the ranges give two axes")
		}
	case s.ranges.columns != nil && a != nil:
		s.addPosition(a.axisNames[:s.rangeAxes()])
	case s.ranges.columns != nil:
		s.addPosition([]string{"x", "y"})
	case s.lender != nil:
		s.addPosition(s.lender.ValueNames())
	}
}

func (s *Sheet) addPosition(names []string) {
	s.added = len(names)
	for _, name := range names {
		s.Measured.Columns = append(s.Measured.Columns, len(s.Header))
		s.Header, s.Named, s.names = append(s.Header, name), append(s.Named, true), append(s.names, splitName(name))
		s.taken, s.unasked, s.marks = append(s.taken, true), append(s.unasked, false), append(s.marks, '.')
		if s.Units != nil {
			s.Units = append(s.Units, "")
		}
	}
	for i := range s.Sample {
		s.Sample[i].Cells = append(s.Sample[i].Cells, make([]string, s.added)...)
	}
	if names[0] == "lon" { // so that the latitude is written first
		first := s.Measured.Columns[0]
		s.Header[first], s.Header[first+1], s.names[first], s.names[first+1] = names[1], names[0], s.names[first+1], s.names[first]
	}
}

// Next is the reader's, with plain times of day, and a cell for each added column.
func (s *Sheet) Next() (table.Row, error) {
	row, err := s.Reader.Next()
	if err == nil {
		s.dropDayZero(row)
	}
	if err == nil && s.added > 0 && len(row.Cells) < len(s.Header) {
		s.padded = append(append(s.padded[:0], row.Cells...), make([]string, s.added)...)
		row.Cells = s.padded
	}
	return row, err
}

// settleMeasured settles the measured axes, and fits the raw columns to them.
func (s *Sheet) settleMeasured() error {
	if err := s.takeAngles(); err != nil {
		return err
	}
	if err := s.settleQuantity(&s.Measured, nil); err != nil {
		return err
	}
	if err := s.settleRates(); err != nil {
		return err
	}
	return s.settleOrigins(len(s.Measured.Columns))
}

// HasReadings reports whether rows may hold raw measurements.
func (s *Sheet) HasReadings() bool { return s.ranges.columns != nil || s.rates.columns != nil }

// ValueColumns lists the columns that are measured, raw or not.
func (s *Sheet) ValueColumns() []int {
	return slices.Concat(s.Measured.Columns[min(s.added, len(s.Measured.Columns)):], s.ranges.columns, s.ranges.bearing, s.rates.columns)
}

func (s *Sheet) describeRaw(add func(label string, columns []int, detail string)) {
	add("sensor", s.sensor, "")
	add("anchor", s.ranges.anchor, "")
	add("range", s.ranges.columns, "")
	add("bearing", s.ranges.bearing, "")
	if s.rates.hasCourse {
		add("speed and course", s.rates.columns, "in "+s.rates.unit)
	} else {
		add("velocity", s.rates.columns, "in "+s.rates.unit)
	}
}

// arena hands out small slices from larger ones.
type arena []float64

func (a *arena) copy(values ...float64) []float64 {
	if cap(*a)-len(*a) < len(values) {
		*a = make([]float64, 0, max(1024, len(values)))
	}
	*a = append(*a, values...)
	return slices.Clip((*a)[len(*a)-len(values):])
}

// ReadRaw sets a row's Sensor and Readings, which share no memory with other rows' values.
// A reported accuracy, which m holds already, is that of the ranges in a row that has them.
func (s *Sheet) ReadRaw(row table.Row, m *filter.Measurement) (err error) {
	m.Sensor, m.Readings = "", nil
	if s.sensor != nil {
		known := len(s.sensorNames.Texts)
		number := s.sensorNames.number(table.Unguard(row.Cells[s.sensor[0]]))
		if int(number) == known {
			s.warnOfLikeSensors()
		}
		if m.Sensor = s.sensorNames.Texts[number]; number == maxSensors {
			return fmt.Errorf("`Sensor`: %s has more than the limit of %d different values", s.List(s.sensor), maxSensors)
		}
	}
	if !s.HasReadings() || s.vetoOf(row) != nil {
		return nil
	}
	if m.Readings, err = s.appendRanges(nil, row, &s.values); err != nil {
		return err
	}
	for i := range m.Readings {
		m.Readings[i].Accuracy = m.Accuracy
	}
	m.Readings, err = s.appendRates(m.Readings, row, &s.values)
	for i := range m.Readings {
		m.Readings[i].Sensor = m.Sensor
	}
	return err
}

// warnOfLikeSensors points out a new name that may be a misspelling of an earlier one.
func (s *Sheet) warnOfLikeSensors() {
	names := s.sensorNames.Texts
	bare := func(name string) string { return strings.Join(splitName(strings.ToLower(norm.NFKC.String(name))), "") }
	newest := names[len(names)-1]
	if i := slices.IndexFunc(names[:len(names)-1], func(name string) bool { return bare(name) == bare(newest) }); i >= 0 {
		s.Warn("%s and %s in %s are taken as two sensors; if they are one, spell them alike", table.Quote(names[i]), table.Quote(newest), s.List(s.sensor))
	}
}

func (r *Records) addRaw(row table.Row) error {
	if r.sensor == nil && !r.HasReadings() {
		return nil
	}
	var m filter.Measurement
	if r.hasAccuracy() {
		m.Accuracy = r.Accuracies[len(r.Accuracies)-1]
	}
	err := r.ReadRaw(row, &m)
	if r.sensor != nil {
		r.Sensors = append(grown(r.Sensors, 1), m.Sensor)
	}
	if r.HasReadings() {
		r.Readings = append(grown(r.Readings, 1), m.Readings)
	}
	return err
}

// HasRanges reports whether some row has a reading that can place it.
func HasRanges(rows [][]filter.Reading) bool {
	return slices.ContainsFunc(rows, func(readings []filter.Reading) bool {
		return len(readings) > 0 && (readings[0].Kind == filter.Range || readings[0].Kind == filter.Polar)
	})
}

// PlaceAnchors moves the origins of a row's readings from the globe into the plane, after
// the row's own fix. In a track that has had no fix, the plane starts at the first anchor.
func (u *Unroller) PlaceAnchors(row int, readings []filter.Reading) {
	for i := range readings {
		reading := &readings[i]
		if reading.Origin == nil {
			continue
		}
		anchor := geo.Point{Lon: reading.Origin[0], Lat: reading.Origin[1]}
		if u.Plane.Empty() {
			u.last = anchor
			u.Plane.Add(row, anchor)
		}
		at := u.Plane.Beside(anchor)
		reading.Origin = append([]float64{at.X, at.Y}, reading.Origin[2:]...)
		if reading.Kind == filter.Polar { // north at the anchor is not north at the object
			reading.Values[1] -= (at.Rotation - u.rotation) * 180 / math.Pi
		}
	}
}
