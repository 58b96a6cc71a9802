package report

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/rkffit/rkffit/filter"
	"github.com/rkffit/rkffit/noise"
)

// fewestScores is the least number of predictions on which a model is judged.
const fewestScores = 20

// verdict says only what was checked. A warning or a suspect sensor outranks a check that passed.
func (r *Run) verdict(check filter.InnovationCheck, tracks []*Track) verdict {
	v := judgeInnovations(check)
	findings, isSuspect := r.findings(tracks)
	switch {
	case v.Doubtful:
	case isSuspect:
		v.Headline, v.Doubtful = "A sensor or an anchor disagrees with the track.", true
	case len(r.Notes) > 0:
		v.Headline, v.Doubtful = "Read the warnings below before you use this.", true
	}
	v.Findings = slices.Concat([]string{r.describeRows()}, findings, r.describeTruth(tracks), v.Findings)
	v.Warnings = sentences(r.withoutFolders(r.Notes)...)
	if len(r.Tracks) == 1 {
		v.Totals = r.Tracks[0].Totals
	}
	return v
}

func judgeInnovations(check filter.InnovationCheck) verdict {
	if check.Count < fewestScores {
		return verdict{Headline: "There are too few rows to check the model.", Doubtful: true}
	}
	size, order := "are of the size that the model expects", "show little correlation from a sensor's row to its next"
	v := verdict{Headline: "Only the errors in predicting each row were checked. Slow error or a misread file would not show in them.", Doubtful: !check.White || !check.RightSize}
	if !check.White {
		order = "show a pattern from a sensor's row to its next"
		v.Headline = "The model misses a pattern in the data: treat the uncertainty with care."
	}
	if !check.RightSize && check.SD > 1 {
		size = "are larger than the model expects"
		v.Headline = "The data are rougher than the model says: the uncertainty is too small."
	} else if !check.RightSize {
		size = "are smaller than the model expects"
		v.Headline = "The data are steadier than the model says: treat the uncertainty with care."
	}
	v.Findings = []string{fmt.Sprintf("The errors in predicting each row %s (%s, where 1 is ideal), and %s (%s, where 0 is ideal).",
		size, grouped(check.SD, 2), order, grouped(check.Lag1, 2))}
	return v
}

func (r *Run) describeRows() string {
	var total filter.Summary
	rows := 0
	for _, track := range r.Tracks {
		rows += track.Input.Len()
		if track.Result != nil {
			s := track.Result.Summary
			total.Rows += s.Rows
			total.Missing += s.Missing - s.Stale
			total.Stale += s.Stale
			total.Outliers += s.Outliers
			total.Recoveries += s.Recoveries
		}
	}
	text := countOf(rows, "row") + " over " + duration(span(&r.Tracks[0].Input))
	if len(r.Tracks) > 1 {
		text = countOf(rows, "row") + " in " + countOf(len(r.Tracks), "track")
	}
	counts := []string{countOf(total.Outliers, "outlier")}
	if total.Outliers > 0 {
		counts[0] += " (" + percent(float64(total.Outliers)/float64(total.Rows)) + ")"
		if r.Config.Noise.Family == noise.Gaussian {
			counts[0] += ", which a Gaussian model takes at full weight"
		}
	}
	if total.Missing > 0 {
		counts = append(counts, countOf(total.Missing, "empty row"))
	}
	if total.Stale > 0 {
		counts = append(counts, countOf(total.Stale, "stale repeat"))
	}
	if total.Recoveries > 0 {
		counts = append(counts, countOf(total.Recoveries, "restart")+" after a jump")
	}
	return text + ": " + strings.Join(counts, "; ") + "."
}

func (r *Run) describeTruth(tracks []*Track) (findings []string) {
	var errs truthErrors
	for _, track := range tracks {
		errs.add(track)
	}
	if errs.estimated.rows > 0 {
		text := fmt.Sprintf("Against the truth, on %s, the root mean square error is %s", countOf(errs.estimated.rows, "row"), errs.estimated.root(r.Unit))
		if errs.measured.rows > 0 {
			text += "; that of the measurements is " + errs.measured.root(r.Unit)
		}
		findings = append(findings, text+".")
	}
	return findings
}

// truthErrors sums squared errors over the rows whose time the truth shares.
type truthErrors struct{ measured, estimated meanSquare }

type meanSquare struct {
	rows int
	sum  float64
}

func (m *meanSquare) add(square float64) {
	if isFinite(square) {
		m.rows, m.sum = m.rows+1, m.sum+square
	}
}

func (m *meanSquare) root(unit string) string { return length(math.Sqrt(m.sum/float64(m.rows)), unit) }

func (e *truthErrors) add(track *Track) {
	if track.Truth == nil {
		return
	}
	for row, time := range track.Input.Times {
		match, found := slices.BinarySearch(track.Truth.Times, time)
		if !found {
			continue
		}
		var measured, estimated float64
		for _, axis := range track.lengths {
			truth := track.actual(axis)(match)
			raw, left := track.difference(axis, track.measured(axis)(row), truth), track.difference(axis, track.estimated(axis)(row), truth)
			measured, estimated = measured+raw*raw, estimated+left*left
		}
		e.measured.add(measured)
		e.estimated.add(estimated)
	}
}
