package datasets

import (
	"fmt"
	"maps"
	"slices"
	"strings"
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
	s.warnOfGuesses()
}

func (s *sheet) warnOfGuesses() {
	o := s.options
	if s.time == nil && len(o.Time) == 0 {
		s.warn("no time column was found, so rows are taken to be 1 s apart (--time names one)")
	}
	if !slices.Contains(s.Named, true) && len(s.Header) > 1 && (len(o.Time) == 0 || len(o.Columns) == 0) {
		s.warn("there is no header, so the columns are guessed; --time, --id and --columns take their numbers, and --coordinates degrees reads them as latitude, longitude")
	}
	units := map[string]bool{}
	for _, column := range s.measured.columns {
		if name := s.names[column]; s.measured.degrees == nil && name.hasAny(lengthUnits) {
			units[name[len(name)-1]] = true
		}
	}
	if maps.DeleteFunc(units, func(word string, _ bool) bool { return !lengthUnits[word] }); len(units) > 1 {
		s.warn("%s have different units, which are not converted", s.list(s.measured.columns))
	}
}
