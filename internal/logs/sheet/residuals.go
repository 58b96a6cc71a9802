package sheet

import (
	"context"
	"fmt"
	"slices"

	"github.com/rkffit/rkffit/internal/logs/table"
	"github.com/rkffit/rkffit/internal/numeric/special"
)

// OpenResiduals opens a table of residuals, which must fit the first, if that is not nil.
func OpenResiduals(source Source, o Options, first *Sheet) (*Sheet, error) {
	s, err := Open(source, o, false)
	if err != nil {
		return nil, err
	}
	if s.Measured.Columns, err = s.takeNamed("`Columns`", o.Columns...); err != nil {
		return nil, err
	}
	if first != nil && s.Measured.Columns == nil && first.Named[first.Measured.Columns[0]] && s.hasAll(first.ValueNames()) {
		if s.Measured.Columns, err = s.takeNamed("`Columns`", first.ValueNames()...); err != nil {
			return nil, err
		}
	}
	left := ""
	if s.Measured.Columns == nil {
		if err := s.findResiduals(); err != nil {
			return nil, err
		}
		if others := s.where(func(i int) bool { return !slices.Contains(s.Measured.Columns, i) && (s.Named[i] || !s.isEmpty(i)) }); len(others) > 0 {
			left = "; left out " + s.List(others) + " (`Columns` chooses)"
		}
	}
	if err := checkAxes(len(s.Measured.Columns)); err != nil {
		return nil, err
	}
	if first != nil {
		if err := s.checkAgainst(first); err != nil {
			return nil, err
		}
	}
	s.note("residuals %s%s", s.List(s.Measured.Columns), left)
	if err := s.settleMarks(s.Measured.Columns); err != nil || slices.ContainsFunc(s.Measured.Columns, func(i int) bool { return s.names[i].hasAny(errorWords) }) {
		return s, err
	}
	return s, s.settleCoordinates(&s.Measured, nil)
}

func (s *Sheet) findResiduals() error {
	for option, names := range map[string][]string{"`ID`": {s.options.ID}, "`Time`": s.options.Time} {
		if len(names) > 0 && names[0] != "" && names[0] != noColumn {
			if _, err := s.takeNamed(option, names...); err != nil {
				return err
			}
		}
	}
	s.take(s.partsOfTime()...)
	s.take(s.free(func(i int) bool { return s.timeRank(i) > notTime && len(s.Header) > 1 })...)
	const telling = 10 // so many rising values in a row are no noise
	if numbers := s.sampleNumbers(0); !s.Named[0] && len(s.Header) > 1 && len(numbers) >= telling && slices.IsSorted(numbers) && numbers[0] < numbers[len(numbers)-1] {
		s.take(0)
	}
	s.Measured.Columns = s.plainNumbers()
	// A config fitted here must have its axes in the order in which tracks are read.
	if groups := s.axisGroups(false); len(groups) > 0 && slices.Equal(slices.Sorted(slices.Values(groups[0].columns)), s.Measured.Columns) {
		s.Measured.Columns = groups[0].columns
	}
	if slices.ContainsFunc(s.names, func(name words) bool { return name.hasAny(truthWords) }) || slices.ContainsFunc(s.Measured.Columns, func(i int) bool {
		return s.names[i].isOnly(latitudeWords, positionFillers, lengthUnits)
	}) {
		s.Warn("this looks like a track, not residuals (measured minus true); give `Still` for a sensor at rest, or its `Truth`")
	}
	return nil
}

// checkAgainst refuses columns that can't be those of the first file.
func (s *Sheet) checkAgainst(first *Sheet) error {
	own, theirs := s.Measured.Columns, first.Measured.Columns
	byPlace := len(own) == 1 || len(s.options.Columns) > 0 || !s.Named[own[0]] || !first.Named[theirs[0]]
	if len(own) != len(theirs) || !byPlace && !s.hasAll(first.ValueNames()) {
		return fmt.Errorf("its columns (%s) are not those of %s (%s); choose with `Columns`, by name or number", s.List(own), first.Name, first.List(theirs))
	}
	return nil
}

// AppendResiduals appends the rows that have a value.
func (s *Sheet) AppendResiduals(ctx context.Context, values []float64) ([]float64, error) {
	before, width := len(values), len(s.Measured.Columns)
	err := s.EachRow(ctx, func(row table.Row) (err error) {
		if values, err = s.AppendValues(grown(values, width), row, &s.Measured); err == nil && AllMissing(values[len(values)-width:]) {
			values = values[:len(values)-width]
			s.Faults.Add("rows without any value, skipped", row.Line)
		}
		return err
	})
	if err == nil && len(values) == before {
		err = fmt.Errorf("there are no values in %s", s.List(s.Measured.Columns))
	}
	s.ReportFaults()
	return values, err
}

// Step returns the median seconds between the first rows of residuals, or 0 if no column tells.
func (s *Sheet) Step() float64 {
	trial := *s
	trial.Remarks, trial.taken = Remarks{}, make([]bool, len(s.taken))
	trial.take(s.Measured.Columns...)
	if trial.findTime() != nil || trial.Time == nil || trial.SettleClock(trial.SampleTimes()) != nil {
		return 0
	}
	var steps []float64
	var last *table.Instant
	for cell := range trial.SampleTimes() {
		at, err := trial.Clock.Parse(cell)
		if err != nil {
			return 0
		}
		if last != nil {
			steps = append(steps, at.Since(last.Seconds)-last.Fraction)
		}
		last = &at
	}
	return max(0, special.Median(steps))
}
