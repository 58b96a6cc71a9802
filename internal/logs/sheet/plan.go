package sheet

import (
	"fmt"
	"maps"
	"slices"
	"strings"
)

// PlanLog gives the columns of a log their parts: first those that the options
// name, then those that their own names and cells show.
func (s *Sheet) PlanLog() error {
	s.isLog = true
	if err := s.takeOptions(); err != nil {
		return err
	}
	if err := s.takeRaw(); err != nil {
		return err
	}
	if s.Measured.Columns == nil {
		if _, err := s.findPosition(); err != nil && (s.ranges.columns == nil || s.sensor != nil) {
			return err
		}
	}
	if err := s.findTimeAndID(); err != nil {
		return err
	}
	if s.settlePosition(); s.Measured.Columns == nil {
		if err := s.findOtherMeasured(); err != nil {
			return err
		}
	}
	if err := s.settleMeasured(); err != nil {
		return err
	}
	if s.ellipse != nil && len(s.Measured.Columns) < 2 {
		return fmt.Errorf("`Ellipse` needs two measured columns, but there is only %s", s.List(s.Measured.Columns))
	}
	if err := s.planReports(); err != nil {
		return err
	}
	s.planValidity()
	s.planHeight()
	return s.planTruthColumns()
}

func (s *Sheet) takeOptions() (err error) {
	o := s.options
	for _, part := range []struct {
		option  string
		names   []string
		columns *[]int
	}{
		{"`Columns`", o.Columns, &s.Measured.Columns}, {"`TruthColumns`", o.TruthColumns, &s.Truth.Columns},
		{"`Ellipse`", o.Ellipse, &s.ellipse}, {"`Accuracy`", oneName(o.Accuracy), &s.accuracy},
		{"`Class`", oneName(o.Class), &s.class}, {"`Confidence`", oneName(o.Confidence), &s.confidence},
	} {
		if *part.columns, err = s.takeNamed(part.option, part.names...); err != nil {
			return err
		}
	}
	// findTimeAndID reports these if they are not there.
	for _, name := range append([]string{o.ID}, o.Time...) {
		s.take(s.lookUp(name)...)
	}
	return nil
}

func oneName(name string) []string {
	if name == "" || name == noColumn {
		return nil
	}
	return []string{name}
}

func (s *Sheet) findTimeAndID() error {
	if err := s.findID(); err != nil {
		return err
	}
	return s.findTime()
}

func (s *Sheet) settleQuantity(q, like *quantity) error {
	if err := checkAxes(len(q.Columns)); err != nil {
		return err
	}
	if err := s.settleMarks(q.Columns); err != nil {
		return err
	}
	return s.settleCoordinates(q, like)
}

func (s *Sheet) planTruthColumns() error {
	if s.Truth.Columns == nil {
		return nil
	}
	if len(s.Truth.Columns) == 2 && s.OptionalTop {
		s.DropTop("the truth has two axes")
	}
	if err := s.settleQuantity(&s.Truth, &s.Measured); err != nil {
		return err
	}
	return CheckAlike(s, &s.Truth, s)
}

// DropTop leaves out a third axis that was found, not named.
func (s *Sheet) DropTop(reason string) {
	s.note("%s is left out, as %s (`Columns` takes it)", s.List(s.Measured.Columns[2:]), reason)
	s.Measured.Columns, s.OptionalTop = s.Measured.Columns[:2], false
}

// CheckAlike refuses truth that can't be compared with what a log measures.
func CheckAlike(s *Sheet, truth *quantity, log *Sheet) error {
	measured := &log.Measured
	switch {
	case len(truth.Columns) != len(measured.Columns):
		return fmt.Errorf("the truth (%s) and the measurements (%s) differ in their number of columns; name them with `TruthColumns` and `Columns`",
			s.List(truth.Columns), log.List(measured.Columns))
	case (truth.Degrees == nil) != (measured.Degrees == nil):
		return fmt.Errorf("only one of the truth (%s) and the measurements (%s) is in degrees; name columns of one kind with `TruthColumns` and `Columns`",
			s.List(truth.Columns), log.List(measured.Columns))
	}
	return nil
}

// Describe notes what was taken.
func (s *Sheet) Describe(role string) {
	var parts []string
	add := func(label string, columns []int, detail string) {
		if len(columns) == 0 || columns[0] < 0 {
			return
		}
		if detail != "" {
			detail = " (" + detail + ")"
		}
		parts = append(parts, label+" "+s.List(columns)+detail)
	}
	add("id", []int{s.ID}, "")
	if s.Clock != nil {
		add("time", s.Time, s.Clock.Describe())
	}
	for i, q := range []quantity{s.Measured, s.Truth} {
		if label := []string{role, "truth"}[i]; i == 0 && s.added > 0 {
			continue
		} else if q.Degrees == nil {
			add(label, q.Columns, "")
		} else {
			add(label, q.Columns, "longitude and latitude in "+q.Degrees.describe())
		}
	}
	s.describeRaw(add)
	if s.Height != nil {
		add("height", []int{s.Height.Column}, "")
	}
	add("accuracy", s.accuracy, "")
	add("class", s.class, "")
	add("ellipse", s.ellipse, "")
	if s.weighted {
		add("confidence", s.confidence, "")
	}
	s.note("%s", strings.Join(parts, "; "))
	s.warnOfGuesses()
}

func (s *Sheet) warnOfGuesses() {
	o := s.options
	if s.Time == nil && len(o.Time) == 0 {
		s.Warn("no time column was found, so rows are taken to be 1 s apart (`Time` names one)")
	}
	if !slices.Contains(s.Named, true) && len(s.Header) > 1 && (len(o.Time) == 0 || len(o.Columns) == 0) {
		s.Warn("there is no header, so the columns are guessed; `Time`, `ID` and `Columns` take their numbers, and `Coordinates` degrees reads them as latitude, longitude")
	}
	s.warnOfTimeOfFix()
	s.warnOfUnusedDate()
	s.hintAtDegrees()
	units := map[string]bool{}
	for _, column := range s.Measured.Columns {
		if name := s.names[column]; s.Measured.Degrees == nil && name.hasAny(lengthUnits) {
			units[name[len(name)-1]] = true
		}
	}
	if maps.DeleteFunc(units, func(word string, _ bool) bool { return !lengthUnits[word] }); len(units) > 1 {
		s.Warn("%s have different units, which are not converted", s.List(s.Measured.Columns))
	}
}

// ValueNames returns the names under which the measured columns are written.
func (s *Sheet) ValueNames() []string {
	var names []string
	for axis, column := range s.Measured.Columns {
		name := s.Header[column]
		switch {
		case s.Named[column]:
		case s.Measured.Degrees != nil && axis < 2:
			name = []string{"lon", "lat"}[axis]
		case len(s.Measured.Columns) <= 3:
			name = []string{"x", "y", "z"}[axis]
		}
		names = append(names, name)
	}
	return names
}

// AxisNames is ValueNames, with east and north for degrees.
func (s *Sheet) AxisNames() []string {
	names := s.ValueNames()
	if s.Measured.Degrees != nil {
		names[0], names[1] = "east", "north"
	}
	return names
}
