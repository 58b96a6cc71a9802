package sheet

import (
	"fmt"
	"slices"
	"strings"

	"github.com/rkffit/rkffit/internal/logs/table"
)

// How surely a column's name says that it tells tracks apart.
const (
	notID = iota
	maybeID
	carrierID
	subjectID
)

func (s *Sheet) idRank(column int) int {
	name := s.names[column]
	if len(name) == 0 || s.isRepeatedName(column) {
		return notID
	}
	fractional := func(cell string) bool {
		return table.IsNumber(cell) && (strings.Count(cell, ".") == 1 || strings.Count(cell, ",") == 1) && !strings.HasSuffix(cell, ".0")
	}
	switch {
	case name.String() == "track" && s.isHeading():
		return notID
	case name.isOnly(subjectWords, carrierWords, idWords, idFillers) && !s.mostly(column, fractional):
		return subjectID
	case name.isOnly(idWords):
		return carrierID
	case name.isOnly(carrierWords, idWords, idFillers) && !s.mostly(column, fractional):
		return carrierID
	case name.String() == "name", name.hasAny(idWords) && len(name) > 1 && !name.hasAny(notSubjects):
		return maybeID
	}
	return notID
}

// isRepeatedName reports whether a column is one of a list, such as an Id for each satellite.
func (s *Sheet) isRepeatedName(column int) bool {
	return slices.Contains(s.Header[:column], s.Header[column]) || slices.Contains(s.Header[column+1:], s.Header[column])
}

// isHeading reports whether "track" would mean the course, as it does beside a speed.
func (s *Sheet) isHeading() bool {
	track := s.lookUp("track")
	return len(track) > 0 && s.isNumeric(track[0]) && slices.ContainsFunc(s.names, func(name words) bool {
		return name.has("speed") || name.has("groundspeed") || name.has("gs")
	})
}

func (s *Sheet) findID() error {
	name := s.options.ID
	if s.companion != nil {
		if s.companion.ID < 0 {
			name = ""
		} else {
			name = s.companion.Header[s.companion.ID]
		}
		if s.options.ID == noColumn {
			return nil
		}
		if !s.hasAll([]string{name}) {
			name = ""
		}
	}
	switch name {
	case noColumn:
		return nil
	case "":
		return s.guessID()
	}
	columns, err := s.takeNamed("`ID`", name)
	if err == nil {
		s.ID = columns[0]
	}
	return err
}

func (s *Sheet) guessID() error {
	if s.TrackColumn == table.OneTrack {
		return nil
	}
	if i := slices.Index(s.Header, s.TrackColumn); i >= 0 && !s.taken[i] {
		s.ID = i
		s.take(i)
		return nil
	}
	for rank := subjectID; rank > notID; rank-- {
		columns := s.free(func(i int) bool { return s.idRank(i) == rank && !s.isEmpty(i) })
		if len(columns) > 1 {
			if repeating := slices.DeleteFunc(slices.Clone(columns), s.NumbersRows); len(repeating) > 0 {
				columns = repeating
			}
		}
		if len(columns) == 0 {
			continue
		}
		finest := slices.MaxFunc(columns, func(a, b int) int { return s.distinct(a) - s.distinct(b) })
		if s.distinct(columns...) > s.distinct(finest) || rank == maybeID && s.distinct(columns[0]) != s.distinct(finest) {
			return fmt.Errorf("tracks may be told apart by any of %s; choose with `ID`, or give `ID` none", s.List(columns))
		}
		if s.distinct(columns[0]) != s.distinct(finest) {
			s.note("%s is taken as the id, as it parts the rows most finely of %s (`ID` chooses)", s.List([]int{finest}), s.List(columns))
		}
		s.ID, s.DoubtfulID = finest, rank < subjectID
		s.take(columns...)
		return nil
	}
	return nil
}

// distinct counts the different values that columns take together in the sample.
func (s *Sheet) distinct(columns ...int) int {
	seen := map[string]bool{}
	for _, row := range s.Sample {
		seen[JoinCells(row, columns)] = true
	}
	return len(seen)
}

// NumbersRows reports whether a column is different on every row of the sample.
func (s *Sheet) NumbersRows(column int) bool {
	return len(s.Sample) > 2 && s.distinct(column) == len(s.Sample)
}

// DropID gives up a column that turned out to name rows, not tracks.
func (s *Sheet) DropID(reason string) {
	s.note("%s %s, so it is not taken as the id (`ID` takes it)", s.List([]int{s.ID}), reason)
	s.ID = -1
}

// JoinCells returns a row's cells in some columns as one text.
func JoinCells(row table.Row, columns []int) string {
	if len(columns) == 1 {
		return row.Cells[columns[0]]
	}
	cells := make([]string, 0, len(dateParts))
	for _, column := range columns {
		cells = append(cells, row.Cells[column])
	}
	return strings.Join(cells, table.Joint)
}
