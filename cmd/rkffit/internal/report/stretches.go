package report

import (
	"cmp"
	"fmt"
	"math"
	"math/cmplx"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/rkffit/rkffit/internal/chart"
)

const (
	stretchesShown   = 3
	pointsPerStretch = 300
)

// stretch is a run of rows, from to to-1, that the estimate moved far from their measurements.
type stretch struct {
	track    *Track
	from, to int
	score    float64
}

// surroundings adds some rows on each side, to show where the stretch comes from and goes.
func (s stretch) surroundings() (from, to int) {
	more := max(6, (s.to-s.from)/3)
	return max(0, s.from-more), min(s.track.Input.Len(), s.to+more)
}

// mostChanged returns the stretches that changed most, of all the tracks.
func mostChanged(tracks []*Track) []stretch {
	var found []stretch
	for _, track := range tracks {
		found = append(found, track.changedStretches()...)
	}
	slices.SortStableFunc(found, func(a, b stretch) int { return cmp.Compare(b.score, a.score) })
	return found[:min(len(found), stretchesShown)]
}

// changedStretches finds the runs of rows with the greatest sums of √change above the usual, by Kadane's scan.
// The root lets a cut corner or a deleted trip count for more than a lone spike that is farther out.
func (t *Track) changedStretches() []stretch {
	const taken = -1
	roots := make([]float64, t.Input.Len())
	for row := range roots {
		roots[row] = math.Sqrt(t.change(row))
	}
	var found []stretch
	for range stretchesShown {
		var total, rows float64
		for row, root := range roots {
			if root > 0 || root == 0 && t.Result.Measured[row] {
				total, rows = total+root, rows+1
			}
		}
		// Above the mean, so that a run of ordinary rows loses and ends.
		usual := 1.5 * total / rows
		best, run := stretch{}, stretch{track: t}
		for row, root := range roots {
			if root > 0 || t.Result.Measured[row] {
				run.to, run.score = row+1, run.score+root-usual
			}
			if root == taken || !(run.score > 0) {
				run.from, run.score = row+1, 0
			} else if run.score > best.score {
				best = run
			}
		}
		if best.score == 0 {
			break
		}
		found = append(found, best)
		for from, to := best.surroundings(); from < to; from++ {
			roots[from] = taken
		}
	}
	return found
}

// stretchFigure draws the measurements of a stretch, joined up, against the estimate.
func (v *trackView) stretchFigure(s stretch) figure {
	from, to := s.surroundings()
	farthest := s.from
	for row := s.from; row < s.to; row++ {
		if v.change(row) > v.change(farthest) {
			farthest = row
		}
	}
	var panel chart.Panel
	what := "Moved by "
	if worst := v.worstRange(farthest); math.Abs(worst.residual) == v.change(farthest) {
		// Each anchor has only some of the rows.
		more := 3 * len(v.sources)
		panel, what = v.rangePanel(worst.source, from-more, to+more), "Ranges are off by "
	} else {
		panel = v.stretchPanel(v.closeUp(farthest, from, to), farthest)
	}

	title := "Row " + count(s.from+1)
	if s.to-s.from > 1 {
		title = fmt.Sprintf("Rows %s to %s", count(s.from+1), count(s.to))
	}
	if len(v.run.Tracks) > 1 {
		title += " of " + label(v.name, "")
	}
	caption := what + length(v.change(farthest), v.run.Unit)
	if lasts := v.Input.Times[s.to-1] - v.Input.Times[s.from]; lasts > 0 {
		caption = what + "up to " + length(v.change(farthest), v.run.Unit) + ", in " + duration(lasts)
	}
	return figure{
		Title: title, Caption: caption + ".", Panels: []chart.Panel{panel}, Height: 170,
		Link: &link{Track: v.index, First: from, Last: to - 1},
	}
}

// closeUp returns the rows about the farthest, among from to to-1, that fit a picture in which its change can be seen.
func (t *Track) closeUp(farthest, from, to int) []int {
	isNear := func(row int) bool {
		return max(row-farthest, farthest-row) <= 2 ||
			floats.Distance(t.Result.Row(row).Position, t.Result.Row(farthest).Position, 2) < 7*t.change(farthest)
	}
	first, last := farthest, farthest
	for first > from && isNear(first-1) {
		first--
	}
	for last+1 < to && isNear(last+1) {
		last++
	}
	rows := []int{farthest}
	for _, offset := range spread(last+1-first, pointsPerStretch) {
		rows = append(rows, first+offset)
	}
	slices.Sort(rows)
	return slices.Compact(rows)
}

// isBesidePath reports whether a row's fix lies clear of the estimated path through some rows, and not just earlier or later on it.
func (t *Track) isBesidePath(row int, rows []int) bool {
	place := func(at func(axis int) quantity, row int) complex128 { return complex(at(0)(row), at(1)(row)) }
	fix := place(t.measured, row)
	for i := 1; i < len(rows); i++ {
		start := place(t.estimated, rows[i-1])
		step := place(t.estimated, rows[i]) - start
		share := min(max(real((fix-start)/step), 0), 1)
		if cmplx.Abs(start+complex(share, 0)*step-fix) < t.change(row)/3 {
			return false
		}
	}
	return isFinite(cmplx.Abs(fix))
}

// stretchPanel draws the path if that shows how the farthest row moved, and otherwise its most changed axis over time.
func (v *trackView) stretchPanel(rows []int, farthest int) chart.Panel {
	moves := make([]float64, v.Result.Axes)
	for _, axis := range v.lengths {
		moves[axis] = math.Abs(v.residual(axis)(farthest))
	}
	axis, elapsed := floats.MaxIdx(moves), v.elapsed(v.Input.Times)
	rawX, rawY, x, y := elapsed, v.measured(axis), elapsed, v.estimated(axis)
	isPath := v.hasPath() && axis < 2 && v.isBesidePath(farthest, rows)
	if isPath {
		rawX, rawY, x, y, axis = v.measured(0), v.measured(1), v.estimated(0), v.estimated(1), 1
	}
	measured := slices.DeleteFunc(slices.Clone(rows), func(row int) bool { return !isFinite(rawX(row) + rawY(row)) })
	outliers := slices.DeleteFunc(slices.Clone(measured), func(row int) bool { return !v.Result.Outlier[row] })
	panel := chart.Panel{EqualAspect: isPath, Series: []chart.Series{
		{X: gather(measured, rawX), Y: gather(measured, rawY), Style: chart.Style{Colour: chart.Grey, Width: 0.6}},
		{Kind: chart.Points, X: gather(measured, rawX), Y: gather(measured, rawY), Style: chart.Style{Colour: chart.Grey, Radius: 1.8}},
		{Kind: chart.Points, X: gather(outliers, rawX), Y: gather(outliers, rawY), Style: chart.Style{Colour: chart.Vermilion, Radius: 2}},
		{Kind: chart.LinePoints, X: gather(rows, x), Y: gather(rows, y), Style: chart.Style{Radius: 1.3}},
	}}
	size := v.change(farthest)
	panel.X, panel.Y = chart.Axis{Label: v.timeAxis().Label}, inUnit(chart.Axis{}, v.run.Columns[axis], v.unit(axis), size)
	if isPath {
		panel.X = inUnit(chart.Axis{}, v.run.Columns[0], v.run.Unit, size)
	}
	return panel
}
