package sheet

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/rkffit/rkffit/internal/logs/table"
)

var (
	temperatureWords = vocabularyOf("temp temperature tmp thermometer")
	// bookkeepingWords name what a message carries beside its readings.
	bookkeepingWords = vocabularyOf("covariance orientation quaternion seq stamp header")
)

// ReadStill reads the log of a sensor at rest: its position if it has one, and otherwise every column of readings.
// A column of temperatures that is not among those is read as its Truth.
func ReadStill(ctx context.Context, source Source, o Options) (_ *Records, isPosition bool, err error) {
	o.MaxRows = cmp.Or(o.MaxRows, 3*table.DefaultMaxRows) // no track is estimated, so a row takes less memory
	s, err := Open(source, o, false)
	if err != nil {
		return nil, false, err
	}
	if err := s.takeOptions(); err != nil {
		return nil, false, err
	}
	if s.Measured.Columns == nil {
		if _, err := s.findPosition(); err != nil {
			return nil, false, err
		}
	}
	if err := s.findTimeAndID(); err != nil {
		return nil, false, err
	}
	temperatures := s.free(func(i int) bool { return s.names[i].hasAny(temperatureWords) && s.isNumeric(i) })
	if s.Measured.Columns == nil {
		if s.Measured.Columns = s.findReadings(temperatures); len(s.Measured.Columns) == 0 {
			s.Measured.Columns, temperatures = temperatures, nil
		}
	}
	if err := s.settleQuantity(&s.Measured, nil); err != nil {
		return nil, false, err
	}
	s.Truth.Columns = temperatures[:min(1, len(temperatures))]
	if err := s.settleMarks(s.Truth.Columns); err != nil {
		return nil, false, err
	}
	s.planValidity()
	r, err := s.readRecords(ctx)
	if err == nil && len(r.IDs.Texts) > 1 {
		err = fmt.Errorf("it has %d ids in %s, but a log at rest is of one sensor; part them, or give `ID` none", len(r.IDs.Texts), s.List([]int{s.ID}))
	}
	first := s.Measured.Columns[0]
	return r, len(s.Measured.Columns) > 1 && (s.Measured.Degrees != nil || axisOf(s.names[first]) == 0 && !s.names[first].hasAny(otherQuantities) && !s.hasOtherUnit(first)), err
}

func (s *Sheet) findReadings(temperatures []int) []int {
	return slices.DeleteFunc(s.plainNumbers(), func(i int) bool {
		return slices.Contains(temperatures, i) || s.names[i].hasAny(bookkeepingWords) || s.names[i].hasAny(sideWords) || s.timeRank(i) > notTime
	})
}

// UnitOf returns what a row of units gives for a column, or "".
func (s *Sheet) UnitOf(column int) string {
	if s.Units == nil {
		return ""
	}
	return strings.Trim(s.Units[column], "()[] ")
}
