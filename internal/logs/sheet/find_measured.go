package sheet

import (
	"cmp"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/rkffit/rkffit/filter"
)

// axisSystems lists the ways to name a position, the one preferred in a tie first.
var axisSystems = [][]vocabulary{
	{xWords, yWords, zWords},
	{longitudeWords, latitudeWords},
	{eastWords, northWords, upWords},
}

const geographicSystem = 1

// emptyPenalty puts a group without values behind all others.
const emptyPenalty = 100

// axisGroup is a set of columns whose names differ only in the axis.
type axisGroup struct {
	columns []int
	system  int
	strange int // words in the names that may make them something else
	twin    int // a second column with one of the names, or -1
}

// axisReading is a word of a name taken for an axis, and the rest of the name.
type axisReading struct {
	axis int
	stem words
}

// axisReadings returns the system that a name speaks of, or -1, and each way to find an axis in it:
// the x of "0x6a21 y" may only be a part of a prefix.
func axisReadings(name words) (system int, readings []axisReading) {
	const mostWords = 40
	name = name[max(0, len(name)-mostWords):]
	for _, system := range []int{geographicSystem, 0, 2} {
		for axis, v := range axisSystems[system] {
			for i, word := range name {
				if !v[word] {
					continue
				}
				stem := slices.Delete(slices.Clone(name), i, i+1)
				if system == geographicSystem { // as in "Latitude N/S"
					stem = stem.without(eastWords, northWords, hemisphereWords)
				}
				readings = append(readings, axisReading{axis, stem})
			}
		}
		if readings != nil {
			return system, readings
		}
	}
	return -1, nil
}

// axisOf returns the axis that a name speaks of first, or -1.
func axisOf(name words) int {
	if _, readings := axisReadings(name); readings != nil {
		return readings[0].axis
	}
	return -1
}

var (
	hemisphereWords = vocabularyOf("s w south west ns ew 7")
	calendarWords   = vocabularyOf("year month day hour minute week")
	packedWords     = vocabularyOf("position coordinates geometry geom wkt")
	packedPair      = regexp.MustCompile(`^[\[(]?\s*-?\d+\.\d+,\s*-?\d+\.\d+\s*[\])]?$`)
)

// axisGroups returns the positions among the free columns, likeliest first.
func (s *Sheet) axisGroups(truth bool) []axisGroup {
	var groups []axisGroup
	index := map[string]int{}
	for _, column := range s.free(func(i int) bool { return s.names[i].hasAny(truthWords) == truth }) {
		system, readings := axisReadings(s.names[column])
		if system < 0 || !truth && s.Position != nil && !slices.Contains(s.Position, column) || s.names[column].hasAny(otherQuantities) || s.holdsHemispheres(column) ||
			s.hasOtherUnit(column) || system == geographicSystem && s.isLength(column) {
			continue
		}
		for _, reading := range readings {
			stem := reading.stem.without(lengthUnits)
			key := fmt.Sprint(system, stem)
			if _, seen := index[key]; !seen {
				index[key] = len(groups)
				strange := len(stem.without(positionFillers, truthWords))
				groups = append(groups, axisGroup{columns: []int{-1, -1, -1}, system: system, strange: strange, twin: -1})
			}
			if g := &groups[index[key]]; g.columns[reading.axis] < 0 {
				g.columns[reading.axis] = column
			} else if g.columns[reading.axis] != column {
				g.twin = column
			}
		}
	}
	groups = slices.DeleteFunc(groups, func(g axisGroup) bool { return g.columns[0] < 0 || g.columns[1] < 0 })
	for i := range groups {
		g := &groups[i]
		if g.columns[2] < 0 {
			g.columns = g.columns[:2]
		}
		if s.isEmpty(g.columns[0]) && s.isEmpty(g.columns[1]) {
			g.strange += emptyPenalty
		}
	}
	slices.SortStableFunc(groups, func(a, b axisGroup) int { return cmp.Or(a.strange-b.strange, a.system-b.system) })
	return groups
}

// findPosition takes the measured columns by their names, if they name a position.
// It reports whether they did.
func (s *Sheet) findPosition() (bool, error) {
	groups := s.axisGroups(false)
	switch s.options.Coordinates {
	case inDegrees, inDegreesE6, inDegreesE7, inDegreesMinutes:
		if i := slices.IndexFunc(groups, func(g axisGroup) bool { return g.system == geographicSystem }); i >= 0 {
			groups = groups[i:]
		}
	}
	if len(groups) == 0 || s.options.Axes > 3 {
		return false, nil
	}
	if err := s.checkAlone(groups, "`Columns`"); err != nil {
		return false, err
	}
	columns := groups[0].columns
	if s.options.Axes == 2 && len(columns) == 3 {
		s.note("%s is left out, as the config has two axes", s.List(columns[2:]))
		columns = columns[:2]
	}
	if len(groups) > 1 && !slices.Contains(s.sixtiethsAfter(columns[0]), groups[1].columns[0]) {
		s.note("%s are taken, not %s (`Columns` chooses)", s.List(columns), s.List(groups[1].columns))
	}
	s.Measured.Columns, s.OptionalTop = columns, len(columns) == 3 && s.options.Axes != 3
	s.take(columns...)
	return true, nil
}

// checkAlone refuses a best group that has an equal.
func (s *Sheet) checkAlone(groups []axisGroup, option string) error {
	best := groups[0]
	if best.twin >= 0 {
		return fmt.Errorf("two columns have a name like %s; choose the columns by number, such as %s %d,%d",
			s.List([]int{best.twin}), option, best.columns[0]+1, best.columns[1]+1)
	}
	var choices []string
	for _, g := range groups {
		if (g.strange == best.strange || best.strange > 0 && g.strange < emptyPenalty) && g.system == best.system && len(choices) < 6 {
			choices = append(choices, s.List(g.columns))
		}
	}
	if len(choices) > 1 {
		return fmt.Errorf("the position may be %s; choose with %s", strings.Join(choices, " or "), option)
	}
	return nil
}

// plainNumbers returns the free columns of numbers that are no index, id or truth.
func (s *Sheet) plainNumbers() []int {
	hasAxes := len(s.axisGroups(false)) > 0
	return s.free(func(i int) bool {
		name := s.names[i]
		if hasAxes && axisOf(name) >= 0 && len(name) == 1 { // n beside e is north, not a count
			return s.isNumeric(i)
		}
		return s.isNumeric(i) && !s.isIndex(i) && !name.hasAny(truthWords) && !name.hasAny(idWords) && !name.isOnly(calendarWords) &&
			!name.isOnly(subjectWords, idFillers) && !name.isOnly(carrierWords, idFillers)
	})
}

// findOtherMeasured takes what numbers are left, if they are few or of one kind.
func (s *Sheet) findOtherMeasured() error {
	packed := s.free(func(i int) bool {
		return s.names[i].isOnly(packedWords) && !s.isEmpty(i) && !s.isNumeric(i) || s.mostly(i, packedPair.MatchString)
	})
	if len(packed) > 0 {
		return fmt.Errorf("%s seems to hold a whole position in each cell; save each coordinate in a column of its own, or name other columns with `Columns`", s.List(packed))
	}
	all := s.plainNumbers()
	columns := slices.DeleteFunc(slices.Clone(all), func(i int) bool {
		return s.names[i].hasAny(sideWords) || s.names[i].hasAny(otherQuantities) || s.hasOtherUnit(i)
	})
	if len(columns) == 0 || len(all) == s.options.Axes {
		columns = all
	}
	if len(columns) == 0 {
		return fmt.Errorf("no column of measurements was found among %s; name them with `Columns`", s.List(s.where(func(int) bool { return true })))
	}
	kind := func(column int) string {
		return strings.Join(strings.FieldsFunc(s.names[column].String(), func(r rune) bool { return r <= '9' }), " ")
	}
	alike := s.Named[columns[0]] && !slices.ContainsFunc(columns, func(i int) bool { return kind(i) != kind(columns[0]) })
	halfPosition := slices.ContainsFunc(columns, func(i int) bool { return s.names[i].hasAny(latitudeWords) || s.names[i].hasAny(longitudeWords) })
	if len(columns) > 3 && !alike && len(columns) != s.options.Axes || halfPosition && len(columns) > 1 {
		return fmt.Errorf("the measurements may be any of %s; name them with `Columns`", s.List(columns))
	}
	s.Measured.Columns = columns
	s.take(columns...)
	return nil
}

// findTruth takes the columns of a truth file that answer to its companion's measured ones.
func (s *Sheet) findTruth() error {
	other := s.companion
	geographic := other.Measured.Degrees != nil
	for _, truth := range []bool{true, false} {
		if columns := s.namesakes(truth); columns != nil {
			s.Measured.Columns = columns
			return nil
		}
		groups := slices.DeleteFunc(s.axisGroups(truth), func(g axisGroup) bool { return (g.system == geographicSystem) != geographic })
		if len(groups) > 0 && len(other.Measured.Columns) > 1 {
			s.Measured.Columns = s.inCompanionsOrder(groups[0].columns)
			return s.checkAlone(groups, "`TruthColumns`")
		}
	}
	columns := s.free(func(i int) bool { return s.names[i].hasAny(truthWords) && s.isNumeric(i) })
	if len(columns) == 0 {
		columns = s.plainNumbers()
	}
	if len(columns) != len(other.Measured.Columns) {
		return fmt.Errorf("no columns answer to %s of %s; name them with `TruthColumns`", other.List(other.Measured.Columns), other.Name)
	}
	s.Measured.Columns = columns
	return nil
}

// namesakes returns the columns with the companion's measured names, or nil.
func (s *Sheet) namesakes(truth bool) []int {
	var columns []int
	for _, theirs := range s.companion.Measured.Columns {
		wanted := s.companion.names[theirs].without(lengthUnits)
		found := s.free(func(i int) bool {
			return s.names[i].hasAny(truthWords) == truth && slices.Equal(s.names[i].without(truthWords, lengthUnits), wanted)
		})
		if len(found) != 1 || len(wanted) == 0 {
			return nil
		}
		columns = append(columns, found[0])
	}
	return columns
}

// inCompanionsOrder arranges a group as the companion's axes are, which may be y,x.
func (s *Sheet) inCompanionsOrder(group []int) []int {
	var columns []int
	for _, theirs := range s.companion.Measured.Columns {
		axis := axisOf(s.companion.names[theirs])
		if axis < 0 || axis >= len(group) || slices.Contains(columns, group[axis]) {
			return group[:min(len(group), len(s.companion.Measured.Columns))]
		}
		columns = append(columns, group[axis])
	}
	return columns
}

func checkAxes(count int) error {
	if count > filter.MaxAxes {
		return fmt.Errorf("%d measured columns are more than the limit of %d; choose some with `Columns`", count, filter.MaxAxes)
	}
	if count == 0 {
		return errors.New("no column of numbers was found; name the columns with `Columns`")
	}
	return nil
}
