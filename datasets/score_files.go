package datasets

import (
	"context"
	"fmt"
	"slices"
)

// ScoreFiles scores a file of estimates, as Log.Write gives it, or a raw log,
// against a file of truth. Rows are matched by id, and by time as in ScoreTracks.
// The estimates are in o.Columns and the truth in o.TruthColumns, if those are given.
func ScoreFiles(ctx context.Context, estimate, truth Source, o ReadOptions) (*Score, error) {
	estimates, spread, err := readEstimates(ctx, estimate, o)
	if err != nil {
		return nil, inFile(estimate.Name, err)
	}
	actual, err := readTruthRecords(ctx, truth, o, estimates.sheet)
	if err != nil {
		return nil, inFile(truth.Name, err)
	}
	if estimates.optionalTop && len(actual.measured.columns) == 2 {
		estimates.dropTop("the truth has two axes")
		estimates.values = firstTwo(estimates.values)
	}
	if err := checkAlike(actual.sheet, &actual.measured, estimates.sheet); err != nil {
		return nil, inFile(truth.Name, err)
	}
	score, err := scoreRecords(estimates, actual, spread)
	if err != nil {
		return nil, inFile(truth.Name, err)
	}
	var remarks Remarks
	for i, r := range []*records{estimates, actual} {
		r.describe([]string{"estimate", "truth"}[i])
		r.reportFaults()
		remarks.add(r.Remarks)
	}
	remarks.add(score.Remarks)
	score.Remarks = remarks
	return score, nil
}

// spreadLayout says where, among a row's uncertainty cells, each entry of the
// covariance is: -1 for one that is absent. The diagonal holds standard deviations.
type spreadLayout [][]int

// readEstimates reads the uncertainty cells into the place that a log has for its truth.
func readEstimates(ctx context.Context, source Source, o ReadOptions) (*records, spreadLayout, error) {
	o.TruthColumns, o.Accuracy, o.Class, o.Ellipse = nil, "", "", nil
	s, err := openSheet(source, o, false)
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
	written := len(s.options.Columns) != len(o.Columns)
	if err := s.planLog(); err != nil {
		return nil, nil, err
	}
	s.optionalTop = s.optionalTop || written && len(s.measured.columns) == 3
	spread := s.findSpread()
	if err := s.settleMarks(s.truth.columns); err != nil {
		return nil, nil, err
	}
	r, err := s.readRecords(ctx)
	s.truth.columns = nil
	return r, spread, err
}

func (s *sheet) findSpread() spreadLayout {
	names := s.axisNames()
	spread := make(spreadLayout, len(names))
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
	s.truth.columns = columns
	return spread
}

// covariances returns the covariance of the first axes for each of rows.
func (spread spreadLayout) covariances(r *records, rows []int32, axes int) []float64 {
	if spread == nil {
		return nil
	}
	width := len(r.truthValues) / r.count
	covariance := make([]float64, 0, len(rows)*axes*axes)
	for _, row := range rows {
		cells := r.truthValues[int(row)*width:]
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

func scoreRecords(estimates, truth *records, spread spreadLayout) (*Score, error) {
	groups, err := truth.matchIDs(estimates.ids.texts)
	if err != nil {
		return nil, err
	}
	axes := len(estimates.measured.columns)
	sum := scorer{geographic: estimates.measured.degrees != nil}
	for id, rows := range estimates.byID() {
		if len(rows) == 0 {
			continue
		}
		origin := originOf(estimates.instants[rows[0]])
		sum.addTrack(
			series{axes, estimates.timesOf(rows, origin), gather(estimates.values, rows, axes), spread.covariances(estimates, rows, axes)},
			series{axes: axes, times: truth.timesOf(groups[id], origin), values: gather(truth.values, groups[id], axes)},
		)
	}
	score, err := sum.score()
	if err != nil {
		return nil, fmt.Errorf("against %s, %w", estimates.name, err)
	}
	return score, nil
}
