package sheet

import (
	"context"
	"errors"
	"fmt"
	"math"
	"strconv"
)

// ReadTruth reads the file of truth for a log.
func ReadTruth(ctx context.Context, source Source, o Options, log *Sheet) (*Records, error) {
	s, err := Open(source, o, false)
	if err != nil {
		return nil, err
	}
	s.companion = log
	if s.Measured.Columns, err = s.takeNamed("`TruthColumns`", o.TruthColumns...); err != nil {
		return nil, err
	}
	if err := s.findTimeAndID(); err != nil {
		return nil, err
	}
	if s.Time == nil && log.Time != nil {
		return nil, errors.New("no time column was found; name it with `Time`, or match row by row with `Time` none")
	}
	if s.Measured.Columns == nil {
		if err := s.findTruth(); err != nil {
			return nil, err
		}
	}
	if err := s.settleQuantity(&s.Measured, &log.Measured); err != nil {
		return nil, err
	}
	if !s.names[s.Measured.Columns[0]].hasAny(truthWords) { // or the marks may be those of the measurements beside it
		s.planValidity()
	}
	return s.readRecords(ctx)
}

// MatchIDs returns the rows for each of its companion's ids, in order of time.
func (r *Records) MatchIDs(ids []string) ([][]int32, error) {
	groups := r.ByID()
	if len(groups) == 1 && len(ids) == 1 && (r.ID < 0 || r.companion.ID < 0) {
		return groups, nil
	}
	if r.ID < 0 || r.companion.ID < 0 {
		return nil, fmt.Errorf("it has %d track(s) and %s has %d, but only one of them has an id column; name it with `ID`", len(groups), r.companion.Name, len(ids))
	}
	index := map[string]int{}
	for i, id := range r.IDs.Texts {
		index[canonicalID(id)] = i
	}
	matched, count := make([][]int32, len(ids)), 0
	for i, id := range ids {
		if own, ok := r.IDs.numbers[id]; ok {
			matched[i] = groups[own]
		} else if own, ok := index[canonicalID(id)]; ok {
			matched[i] = groups[own]
		} else {
			continue
		}
		count++
	}
	if count == 0 {
		return nil, fmt.Errorf("none of its ids in %s is in %s; `ID` names the column, and `ID` none ignores ids", r.List([]int{r.ID}), r.companion.Name)
	}
	if count < len(ids) || count < len(groups) {
		r.Warn("%d of its %d ids match the %d of %s", count, len(groups), len(ids), r.companion.Name)
	}
	return matched, nil
}

// canonicalID undoes what spreadsheets do to numbers: 007 and 7.0 are both 7.
func canonicalID(id string) string {
	if value, err := strconv.ParseFloat(id, 64); err == nil && math.Abs(value) < 1e15 {
		return strconv.FormatFloat(value, 'f', -1, 64)
	}
	return id
}

// ReadTimes reads a file of times at which a log is wanted.
func ReadTimes(ctx context.Context, source Source, o Options, log *Sheet) (*Records, error) {
	if len(o.Time) == 1 && o.Time[0] == noColumn {
		o.Time = nil
	}
	if log.ID < 0 {
		o.ID = noColumn
	}
	o.Axes = 0
	s, err := Open(source, o, false)
	if err != nil {
		return nil, err
	}
	s.companion = log
	if err := s.findTimeAndID(); err != nil {
		return nil, err
	}
	if s.Time == nil && len(s.Header) == 1 {
		s.Time = []int{0}
	}
	if s.Time == nil {
		return nil, errors.New("no time column was found; name it with `Time`")
	}
	return s.readRecords(ctx)
}
