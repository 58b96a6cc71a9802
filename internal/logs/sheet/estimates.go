package sheet

import (
	"context"
	"slices"
)

// SpreadLayout says where, among a row's uncertainty cells, each entry of the
// covariance is: -1 for one that is absent. The diagonal holds standard deviations.
type SpreadLayout [][]int

// ReadEstimates reads the uncertainty cells into the place that a log has for its truth.
func ReadEstimates(ctx context.Context, source Source, o Options) (*Records, SpreadLayout, error) {
	o.TruthColumns, o.Accuracy, o.Class, o.Ellipse = nil, "", "", nil
	o.Confidence, o.ReportsFor = "", nil
	s, err := Open(source, o, false)
	if err != nil {
		return nil, nil, err
	}
	if len(o.Columns) == 0 && slices.Contains(s.Header, "outlier") && !slices.Contains(s.Header, "east_sd") {
		for _, name := range s.Header {
			if slices.Contains(s.Header, name+"_sd") {
				s.options.Columns = append(s.options.Columns, name)
			}
		}
	}
	// A row without a fix has an estimate all the same.
	s.options.KeepInvalid = o.KeepInvalid || slices.Contains(s.Header, "outlier") && slices.Contains(s.Header, "weight")
	written := len(s.options.Columns) != len(o.Columns)
	if err := s.PlanLog(); err != nil {
		return nil, nil, err
	}
	s.OptionalTop = s.OptionalTop || written && len(s.Measured.Columns) == 3
	spread := s.findSpread()
	if err := s.settleMarks(s.Truth.Columns); err != nil {
		return nil, nil, err
	}
	r, err := s.readRecords(ctx)
	s.Truth.Columns = nil
	return r, spread, err
}

func (s *Sheet) findSpread() SpreadLayout {
	names := s.AxisNames()
	spread := make(SpreadLayout, len(names))
	var columns []int
	for i, a := range names {
		for j, b := range names {
			found := append(s.lookUp("cov_"+a+"_"+b), s.lookUp("cov_"+b+"_"+a)...)
			if i == j {
				if found = s.lookUp(a + "_sd"); len(found) == 0 {
					return nil
				}
			}
			if len(found) == 0 {
				spread[i] = append(spread[i], -1)
				continue
			}
			if !slices.Contains(columns, found[0]) {
				columns = append(columns, found[0])
			}
			spread[i] = append(spread[i], slices.Index(columns, found[0]))
		}
	}
	s.Truth.Columns = columns
	return spread
}

// Covariances returns the covariance of the first axes for each of rows.
func (spread SpreadLayout) Covariances(r *Records, rows []int32, axes int) []float64 {
	if spread == nil {
		return nil
	}
	width := len(r.TruthValues) / r.Count
	covariance := make([]float64, 0, len(rows)*axes*axes)
	for _, row := range rows {
		cells := r.TruthValues[int(row)*width:]
		for i := range axes {
			for j, cell := range spread[i][:axes] {
				switch {
				case cell < 0:
					covariance = append(covariance, 0)
				case i == j:
					covariance = append(covariance, cells[cell]*cells[cell])
				default:
					covariance = append(covariance, cells[cell])
				}
			}
		}
	}
	return covariance
}
