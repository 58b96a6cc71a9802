package datasets

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/rkffit/rkffit/internal/logs/table"
)

// Residuals is a table of errors: measured minus true.
type Residuals struct {
	Remarks
	Columns []string
	// Values has NaN where a value is missing. Rows without any are left out.
	Values *mat.Dense
}

// ReadResiduals reads one or more tables with the same columns, one after another.
// It takes o.Columns, or else every column of numbers that is no time, index, id or truth.
func ReadResiduals(ctx context.Context, sources []Source, o ReadOptions) (*Residuals, error) {
	if len(sources) == 0 {
		return nil, errors.New("there is no file of residuals to read")
	}
	var (
		residuals Residuals
		values    []float64
		first     *sheet
	)
	for _, source := range sources {
		s, err := openResiduals(source, o, first)
		if err == nil {
			values, err = s.appendResiduals(ctx, values)
		}
		if err != nil {
			return nil, inFile(source.Name, err)
		}
		if residuals.add(s.Remarks); first == nil {
			first = s
		}
	}
	residuals.Columns = first.valueNames()
	residuals.Values = mat.NewDense(len(values)/len(residuals.Columns), len(residuals.Columns), values)
	return &residuals, nil
}

func openResiduals(source Source, o ReadOptions, first *sheet) (*sheet, error) {
	s, err := openSheet(source, o, false)
	if err != nil {
		return nil, err
	}
	if s.measured.columns, err = s.takeNamed("--columns", o.Columns...); err != nil {
		return nil, err
	}
	if first != nil && s.measured.columns == nil && first.Named[first.measured.columns[0]] && s.hasAll(first.valueNames()) {
		if s.measured.columns, err = s.takeNamed("--columns", first.valueNames()...); err != nil {
			return nil, err
		}
	}
	left := ""
	if s.measured.columns == nil {
		if err := s.findResiduals(); err != nil {
			return nil, err
		}
		if others := s.where(func(i int) bool { return !slices.Contains(s.measured.columns, i) && (s.Named[i] || !s.isEmpty(i)) }); len(others) > 0 {
			left = "; left out " + s.list(others) + " (--columns chooses)"
		}
	}
	if err := checkAxes(len(s.measured.columns)); err != nil {
		return nil, err
	}
	if first != nil {
		if err := s.checkAgainst(first); err != nil {
			return nil, err
		}
	}
	s.note("residuals %s%s", s.list(s.measured.columns), left)
	return s, s.settleMarks(s.measured.columns)
}

func (s *sheet) findResiduals() error {
	for flag, names := range map[string][]string{"--id": {s.options.ID}, "--time": s.options.Time} {
		if len(names) > 0 && names[0] != "" && names[0] != noColumn {
			if _, err := s.takeNamed(flag, names...); err != nil {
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
	s.measured.columns = s.plainNumbers()
	// A config fitted here must have its axes in the order in which tracks are read.
	if groups := s.axisGroups(false); len(groups) > 0 && slices.Equal(slices.Sorted(slices.Values(groups[0].columns)), s.measured.columns) {
		s.measured.columns = groups[0].columns
	}
	if slices.ContainsFunc(s.names, func(name words) bool { return name.hasAny(truthWords) }) || slices.ContainsFunc(s.measured.columns, func(i int) bool {
		return s.names[i].isOnly(latitudeWords, positionFillers, lengthUnits)
	}) {
		s.warn("this looks like a track, not residuals (measured minus true); calibrate is the command for a track")
	}
	return nil
}

// checkAgainst refuses columns that can't be those of the first file.
func (s *sheet) checkAgainst(first *sheet) error {
	own, theirs := s.measured.columns, first.measured.columns
	byPlace := len(own) == 1 || len(s.options.Columns) > 0 || !s.Named[own[0]] || !first.Named[theirs[0]]
	if len(own) != len(theirs) || !byPlace && !s.hasAll(first.valueNames()) {
		return fmt.Errorf("its columns (%s) are not those of %s (%s); choose with --columns, by name or number", s.list(own), first.name, first.list(theirs))
	}
	return nil
}

func (s *sheet) appendResiduals(ctx context.Context, values []float64) ([]float64, error) {
	before, width := len(values), len(s.measured.columns)
	err := s.eachRow(ctx, func(row table.Row) (err error) {
		if values, err = s.appendValues(grown(values, width), row, &s.measured); err == nil && allMissing(values[len(values)-width:]) {
			values = values[:len(values)-width]
			s.Faults.Add("rows without any value, skipped", row.Line)
		}
		return err
	})
	if err == nil && len(values) == before {
		err = fmt.Errorf("there are no values in %s", s.list(s.measured.columns))
	}
	s.reportFaults()
	return values, err
}
