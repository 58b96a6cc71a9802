package datasets

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/rkffit/rkffit/filter"
	"github.com/rkffit/rkffit/internal/table"
)

// planLog gives the columns of a log their parts: first those that the options
// name, then those that their own names and cells show.
func (s *sheet) planLog() error {
	if err := s.takeOptions(); err != nil {
		return err
	}
	if s.measured.columns == nil {
		if _, err := s.findPosition(); err != nil {
			return err
		}
	}
	if err := s.findTimeAndID(); err != nil {
		return err
	}
	if s.measured.columns == nil {
		if err := s.findOtherMeasured(); err != nil {
			return err
		}
	}
	if err := s.settleQuantity(&s.measured, nil); err != nil {
		return err
	}
	if s.ellipse != nil && len(s.measured.columns) < 2 {
		return fmt.Errorf("--ellipse needs two measured columns, but there is only %s", s.list(s.measured.columns))
	}
	if s.accuracy >= 0 {
		if err := s.settleMarks([]int{s.accuracy}); err != nil {
			return err
		}
	}
	if err := s.settleMarks(s.ellipse); err != nil {
		return err
	}
	return s.planTruthColumns()
}

func (s *sheet) takeOptions() (err error) {
	o := s.options
	for _, many := range []struct {
		flag    string
		names   []string
		columns *[]int
	}{{"--columns", o.Columns, &s.measured.columns}, {"--truth-columns", o.TruthColumns, &s.truth.columns}, {"--ellipse", o.Ellipse, &s.ellipse}} {
		if *many.columns, err = s.takeNamed(many.flag, many.names...); err != nil {
			return err
		}
	}
	for _, one := range []struct {
		flag, name string
		column     *int
	}{{"--accuracy", o.Accuracy, &s.accuracy}, {"--class", o.Class, &s.class}} {
		if one.name == "" {
			continue
		}
		columns, err := s.takeNamed(one.flag, one.name)
		if err != nil {
			return err
		}
		*one.column = columns[0]
	}
	// findTimeAndID reports these if they are not there.
	for _, name := range append([]string{o.ID}, o.Time...) {
		s.take(s.lookUp(name)...)
	}
	return nil
}

func (s *sheet) findTimeAndID() error {
	if err := s.findID(); err != nil {
		return err
	}
	return s.findTime()
}

func (s *sheet) settleQuantity(q, like *quantity) error {
	if err := checkAxes(len(q.columns)); err != nil {
		return err
	}
	if err := s.settleMarks(q.columns); err != nil {
		return err
	}
	return s.settleCoordinates(q, like)
}

func (s *sheet) planTruthColumns() error {
	if s.truth.columns == nil {
		return nil
	}
	if len(s.truth.columns) == 2 && s.optionalTop {
		s.dropTop("the truth has two axes")
	}
	if err := s.settleQuantity(&s.truth, &s.measured); err != nil {
		return err
	}
	return checkAlike(s, &s.truth, s)
}

// dropTop leaves out a third axis that was found, not named.
func (s *sheet) dropTop(reason string) {
	s.note("%s is left out, as %s (--columns takes it)", s.list(s.measured.columns[2:]), reason)
	s.measured.columns, s.optionalTop = s.measured.columns[:2], false
}

// checkAlike refuses truth that can't be compared with what a log measures.
func checkAlike(s *sheet, truth *quantity, log *sheet) error {
	measured := &log.measured
	switch {
	case len(truth.columns) != len(measured.columns):
		return fmt.Errorf("the truth (%s) and the measurements (%s) differ in their number of columns; name them with --truth-columns and --columns",
			s.list(truth.columns), log.list(measured.columns))
	case (truth.degrees == nil) != (measured.degrees == nil):
		return fmt.Errorf("only one of the truth (%s) and the measurements (%s) is in degrees; name columns of one kind with --truth-columns and --columns",
			s.list(truth.columns), log.list(measured.columns))
	}
	return nil
}

// describe notes what was taken.
func (s *sheet) describe(role string) {
	var parts []string
	add := func(label string, columns []int, detail string) {
		if len(columns) == 0 || columns[0] < 0 {
			return
		}
		if detail != "" {
			detail = " (" + detail + ")"
		}
		parts = append(parts, label+" "+s.list(columns)+detail)
	}
	add("id", []int{s.id}, "")
	if s.clock != nil {
		add("time", s.time, s.clock.Describe())
	}
	for i, q := range []quantity{s.measured, s.truth} {
		if label := []string{role, "truth"}[i]; q.degrees == nil {
			add(label, q.columns, "")
		} else {
			add(label, q.columns, "longitude and latitude in "+q.degrees.describe())
		}
	}
	add("accuracy", []int{s.accuracy}, "")
	add("class", []int{s.class}, "")
	add("ellipse", s.ellipse, "")
	s.note("%s", strings.Join(parts, "; "))
	switch {
	case s.time == nil && len(s.options.Time) == 0:
		s.warn("no time column was found, so rows are taken to be 1 s apart (--time names one)")
	case !slices.Contains(s.Named, true) && len(s.options.Time) == 0 && len(s.Header) > 1 && s.clock != nil && !s.clock.Dated:
		s.warn("there is no header, so column %d is taken as the time (--time none, or --time and --columns with numbers, say otherwise)", s.time[0]+1)
	}
}

// number reads a cell as a number, or as NaN if it is missing.
func (s *sheet) number(row table.Row, column int, angle bool) (float64, error) {
	cell := row.Cells[column]
	if s.isMissing(cell) {
		return math.NaN(), nil
	}
	if s.marks[column] == 0 { // only whole numbers so far
		if i := strings.IndexAny(cell, ".,"); i >= 0 && (cell[i] == '.' || s.Separator != ',') {
			s.marks[column] = cell[i]
		} else if i >= 0 {
			s.marks[column], _ = table.DecimalMark([]string{cell})
			if s.marks[column] == 0 {
				return math.NaN(), s.badCell(row.Line, column, cell, "may have a decimal or a thousands comma; say which with --decimal")
			}
		}
	}
	mark := s.marks[column]
	if mark == 0 {
		mark = '.'
	}
	value, ok := table.ParseNumber(cell, mark)
	if !ok && angle {
		value, ok = table.ParseDegrees(cell, mark)
	}
	const largest = 1e150 // its square must not overflow
	switch {
	case !ok && table.IsNumber(cell):
		return math.NaN(), s.badCell(row.Line, column, cell, "has another decimal mark than the rest of its column")
	case !ok:
		return math.NaN(), s.badCell(row.Line, column, cell, "is not a number; if it means no value, list it in --missing")
	case math.Abs(value) > largest:
		s.Faults.Add("cells that are infinite or beyond 1e150, which count as missing", row.Line)
		return math.NaN(), nil
	}
	return value, nil
}

// badCell returns the error for an unreadable cell, or counts it if the options say so.
func (s *sheet) badCell(line, column int, cell, cause string) error {
	if s.options.SkipBad {
		s.Faults.Add("unreadable cells, which count as missing", line)
		return nil
	}
	return &table.Error{Line: line, Column: s.Header[column],
		Cause: table.Quote(strings.ReplaceAll(cell, table.Joint, " ")) + " " + cause + " (--skip-bad passes over such cells)"}
}

// appendValues appends a row's values of a quantity.
func (s *sheet) appendValues(dst []float64, row table.Row, q *quantity) ([]float64, error) {
	for _, column := range q.columns {
		value, err := s.number(row, column, q.degrees != nil)
		if err != nil {
			return dst, err
		}
		dst = append(dst, value)
	}
	if q.degrees != nil {
		q.degrees.convert(dst[len(dst)-len(q.columns):], row, &s.Faults)
	}
	return dst, nil
}

// readReports reads what the sensor says about a row.
func (s *sheet) readReports(row table.Row, m *filter.Measurement) error {
	var numbers [4]float64
	for i, column := range append(append(make([]int, 0, 4), s.accuracy), s.ellipse...) {
		if column < 0 {
			continue
		}
		var err error
		if numbers[i], err = s.number(row, column, false); err != nil {
			return err
		}
	}
	m.Accuracy, m.Class, m.Ellipse = 0, "", filter.Ellipse{}
	if numbers[0] > 0 {
		m.Accuracy = numbers[0]
	}
	if numbers[1] > 0 && numbers[2] >= 0 && !math.IsNaN(numbers[3]) {
		m.Ellipse = filter.Ellipse{Major: numbers[1], Minor: numbers[2], Angle: numbers[3]}
	}
	if s.class >= 0 && !s.isMissing(row.Cells[s.class]) {
		m.Class = row.Cells[s.class]
	}
	return nil
}

// instant reads a time cell, and reports whether it has a time.
func (s *sheet) instant(cell string, line int) (table.Instant, bool, error) {
	if s.isMissingTime(cell) {
		s.Faults.Add("rows without a time, which get no estimate", line)
		return table.Instant{}, false, nil
	}
	at, err := s.clock.Parse(cell)
	if err != nil {
		return at, false, s.badCell(line, s.time[0], cell, err.Error())
	}
	return at, true, nil
}

// originOf returns the second from which a track's times count, given its earliest.
// Small times count from zero, so that they stay as the user knows them.
func originOf(earliest table.Instant) int64 {
	const small = 1e6
	if math.Abs(float64(earliest.Seconds)) < small {
		return 0
	}
	return earliest.Seconds
}

// idOf returns the id of a row.
func (s *sheet) idOf(row table.Row) string {
	if s.id < 0 {
		return ""
	}
	id := table.Unguard(row.Cells[s.id])
	if id == "" {
		s.Faults.Add("rows without an id, which form a track of their own", row.Line)
	}
	return id
}
