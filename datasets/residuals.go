package datasets

import (
	"context"
	"errors"

	"gonum.org/v1/gonum/mat"

	"github.com/rkffit/rkffit/internal/logs/sheet"
)

// Residuals is a table of errors: measured minus true.
type Residuals struct {
	Remarks
	Columns []string
	// Values has NaN where a value is missing. Rows without any are left out.
	Values *mat.Dense
	// Step is the usual seconds between rows, or 0 if the first table has no times.
	Step float64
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
		first     *sheet.Sheet
	)
	for _, source := range sources {
		s, err := sheet.OpenResiduals(sheet.Source(source), sheet.Options(o), first)
		if err == nil && first == nil {
			residuals.Step = s.Step()
		}
		before := len(values)
		if err == nil {
			values, err = s.AppendResiduals(ctx, values)
		}
		if err != nil {
			return nil, inFile(source.Name, err)
		}
		if s.Measured.Degrees != nil {
			toMetres(values[before:], len(s.Measured.Columns))
			s.Warn("latitude and longitude are taken as metres east and north of their median, which is right only for a sensor at rest")
		}
		if residuals.add(Remarks(s.Remarks)); first == nil {
			first = s
		}
	}
	residuals.Columns = first.AxisNames()
	residuals.Values = mat.NewDense(len(values)/len(residuals.Columns), len(residuals.Columns), values)
	return &residuals, nil
}
