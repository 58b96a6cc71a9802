package datasets

import (
	"context"
	"fmt"

	"github.com/rkffit/rkffit/internal/logs/sheet"
)

// ScoreFiles scores a file of estimates, as Log.Write gives it, or a raw log,
// against a file of truth. Rows are matched by id, and by time as in ScoreTracks.
// The estimates are in o.Columns and the truth in o.TruthColumns, if those are given.
func ScoreFiles(ctx context.Context, estimate, truth Source, o ReadOptions) (*Score, error) {
	estimates, spread, err := sheet.ReadEstimates(ctx, sheet.Source(estimate), sheet.Options(o))
	if err != nil {
		return nil, inFile(estimate.Name, err)
	}
	actual, err := sheet.ReadTruth(ctx, sheet.Source(truth), sheet.Options(o), estimates.Sheet)
	if err != nil {
		return nil, inFile(truth.Name, err)
	}
	if estimates.OptionalTop && len(actual.Measured.Columns) == 2 {
		estimates.DropTop("the truth has two axes")
		estimates.Values = sheet.FirstTwo(estimates.Values)
	}
	if err := sheet.CheckAlike(actual.Sheet, &actual.Measured, estimates.Sheet); err != nil {
		return nil, inFile(truth.Name, err)
	}
	score, err := scoreRecords(estimates, actual, spread)
	if err != nil {
		return nil, inFile(truth.Name, err)
	}
	var all Remarks
	for i, r := range []*sheet.Records{estimates, actual} {
		r.Describe([]string{"estimate", "truth"}[i])
		r.ReportFaults()
		all.add(Remarks(r.Remarks))
	}
	all.add(score.Remarks)
	score.Remarks = all
	return score, nil
}

func scoreRecords(estimates, truth *sheet.Records, spread sheet.SpreadLayout) (*Score, error) {
	groups, err := truth.MatchIDs(estimates.IDs.Texts)
	if err != nil {
		return nil, err
	}
	axes := len(estimates.Measured.Columns)
	sum := scorer{geographic: estimates.Measured.Degrees != nil}
	if sum.angles, err = estimates.FindAngles(estimates.Values); err != nil {
		return nil, err
	}
	for id, rows := range estimates.ByID() {
		if len(rows) == 0 {
			continue
		}
		origin := sheet.OriginOf(estimates.Instants[rows[0]])
		sum.addTrack(
			series{axes, estimates.TimesOf(rows, origin), sheet.Gather(estimates.Values, rows, axes), spread.Covariances(estimates, rows, axes)},
			series{axes: axes, times: truth.TimesOf(groups[id], origin), values: sheet.Gather(truth.Values, groups[id], axes)},
		)
	}
	score, err := sum.score()
	if err != nil {
		return nil, fmt.Errorf("against %s, %w", estimates.Name, err)
	}
	return score, nil
}
