package sheet

import (
	"math"
	"slices"
	"strings"

	"github.com/rkffit/rkffit/internal/logs/table"
)

// number reads a cell as a number, or as NaN if it is missing.
func (s *Sheet) number(row table.Row, column int, angle bool) (float64, error) {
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
				return math.NaN(), s.badCell(row.Line, column, cell, "may have a decimal or a thousands comma; say which with `Decimal`")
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
		return math.NaN(), s.badCell(row.Line, column, cell, "is not a number; if it means no value, list it in `Missing`")
	case math.Abs(value) > largest:
		s.Faults.Add("cells that are infinite or beyond 1e150, which count as missing", row.Line)
		return math.NaN(), nil
	}
	return value, nil
}

// badCell returns the error for an unreadable cell, or counts it if the options say so.
func (s *Sheet) badCell(line, column int, cell, cause string) error {
	if s.options.SkipBad || s.unasked[column] {
		s.Faults.Add("unreadable cells, which count as missing", line)
		return nil
	}
	return &table.Error{Line: line, Place: s.Faults.Place, Column: s.Header[column],
		Cause: table.Quote(strings.ReplaceAll(cell, table.Joint, " ")) + " " + cause + " (`SkipBad` passes over such cells)"}
}

// AppendValues appends a row's values of a quantity.
func (s *Sheet) AppendValues(dst []float64, row table.Row, q *quantity) ([]float64, error) {
	if q == &s.Measured && s.isVetoed(row) {
		return append(dst, slices.Repeat([]float64{math.NaN()}, len(q.Columns))...), nil
	}
	for _, column := range q.Columns {
		value, err := s.number(row, column, q.Degrees != nil)
		if err != nil {
			return dst, err
		}
		dst = append(dst, value)
	}
	if q.Degrees != nil {
		values := dst[len(dst)-len(q.Columns):]
		if err := s.addSixtieths(values, row, q.Degrees); err != nil {
			return dst, err
		}
		q.Degrees.convert(values, row, &s.Faults)
	}
	return dst, nil
}

const withoutTime = "rows without a time, which get no estimate"

// Instant reads a time cell, and reports whether it has a time.
func (s *Sheet) Instant(cell string, line int) (table.Instant, bool, error) {
	if s.isMissingTime(cell) {
		s.Faults.Add(withoutTime, line)
		return table.Instant{}, false, nil
	}
	at, err := s.Clock.Parse(cell)
	if err != nil && isUnset(cell) {
		s.Faults.Add(unsetClock, line)
		return at, false, nil
	}
	if err != nil {
		return at, false, s.badCell(line, s.Time[0], cell, err.Error())
	}
	return at, true, nil
}

// OriginOf returns the second from which a track's times count, given its earliest.
// Small times count from zero, so that they stay as the user knows them.
func OriginOf(earliest table.Instant) int64 {
	const small = 1e6
	if math.Abs(float64(earliest.Seconds)) < small {
		return 0
	}
	return earliest.Seconds
}

const withoutID = "rows without an id, which form a track of their own"

// IDOf returns the id of a row.
func (s *Sheet) IDOf(row table.Row) string {
	if s.ID < 0 {
		return ""
	}
	id := table.Unguard(row.Cells[s.ID])
	if id == "" {
		s.Faults.Add(withoutID, row.Line)
	}
	return id
}
