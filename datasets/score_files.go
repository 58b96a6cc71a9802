package datasets

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/rkffit/rkffit/internal/align"
	"github.com/rkffit/rkffit/internal/logs/geo"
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
	score, err := scoreRecords(estimates, actual, spread, o.Align)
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

func scoreRecords(estimates, truth *sheet.Records, spread sheet.SpreadLayout, choice string) (*Score, error) {
	groups, err := truth.MatchIDs(estimates.IDs.Texts)
	if err != nil {
		return nil, err
	}
	axes := len(estimates.Measured.Columns)
	sum := scorer{geographic: estimates.Measured.Degrees != nil}
	if sum.angles, err = estimates.FindAngles(estimates.Values); err != nil {
		return nil, err
	}
	var pairs []align.Pair
	var covariances [][]float64
	for id, rows := range estimates.ByID() {
		if len(rows) > 0 {
			origin := sheet.OriginOf(estimates.Instants[rows[0]])
			pairs = append(pairs, align.Pair{Log: pathOf(estimates, rows, origin), Reference: pathOf(truth, groups[id], origin)})
			covariances = append(covariances, spread.Covariances(estimates, rows, axes))
		}
	}
	alignment, err := sum.align(pairs, choice, truth.Warn)
	if err != nil {
		return nil, err
	}
	for i, p := range pairs {
		sum.addTrack(series{axes, p.Log.Times, p.Log.Values, covariances[i]}, series{axes: axes, times: p.Reference.Times, values: p.Reference.Values})
	}
	score, err := sum.score()
	if err != nil {
		return nil, fmt.Errorf("against %s, %w", estimates.Name, err)
	}
	score.Alignment = alignment
	return score, nil
}

func pathOf(r *sheet.Records, rows []int32, origin int64) align.Path {
	axes := len(r.Measured.Columns)
	return align.Path{Axes: axes, Times: r.TimesOf(rows, origin), Values: sheet.Gather(r.Values, rows, axes), Orientations: sheet.Gather(r.Orientations, rows, 4)}
}

// align takes all of an offset out, the latency too. Degrees are aligned in metres, and stay so if anything was estimated.
func (s *scorer) align(pairs []align.Pair, choice string, warn func(string, ...any)) (*Alignment, error) {
	if len(pairs) == 0 || s.angles != nil && (choice == "" || choice == "none") {
		return nil, nil
	} else if s.angles != nil {
		return nil, errors.New("`Align` is for positions, not angles")
	}
	aligned := slices.Clone(pairs)
	for i := 0; i < len(aligned) && s.geographic; i++ {
		var origin *geo.Point
		for _, path := range []*align.Path{&aligned[i].Log, &aligned[i].Reference} {
			path.Values = slices.Clone(path.Values)
			for row := range slices.Chunk(path.Values, path.Axes) {
				if point := (geo.Point{Lon: row[0], Lat: row[1]}); !floats.HasNaN(row[:2]) {
					origin = cmp.Or(origin, &point)
					row[0], row[1] = geo.Offset(*origin, point)
				}
			}
		}
	}
	a, err := alignPairs(aligned, choice, warn)
	for i := 0; a != nil && i < len(pairs); i++ {
		pairs[i], s.isUnrolled = aligned[i], true
		pairs[i].Reference.Delay(a.Latency)
	}
	return a, err
}
