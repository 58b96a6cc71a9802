package main

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/rkffit/rkffit/cmd/rkffit/internal/report"
	"github.com/rkffit/rkffit/datasets"
	"github.com/rkffit/rkffit/filter"
	"github.com/rkffit/rkffit/fit"
	"github.com/rkffit/rkffit/pipeline"
)

// runSummary is what filter and smooth say after a run, and what --json prints.
type runSummary struct {
	filter.Summary
	Tracks      int                     `json:"tracks,omitempty"`
	Columns     []string                `json:"columns,omitempty"`
	Config      filter.Config           `json:"config"`
	Basis       fit.Basis               `json:"uncertainty_basis"`
	Chosen      []string                `json:"chosen"`
	Estimated   []parameter             `json:"estimated"`
	Innovations *filter.InnovationCheck `json:"innovations,omitempty"`
	Sources     []filter.Source         `json:"sources,omitempty"`
	Score       *datasets.Score         `json:"score,omitempty"`
	Totals      []*pipeline.Totals      `json:"totals,omitempty"`
	Warnings    []string                `json:"warnings"`
}

// describeCounts is the first line of a summary, and with the basis all that a stream has.
func describeCounts(verb string, s filter.Summary, tracks int, verbose bool) string {
	text := verb + " " + count(s.Rows, "row")
	if tracks > 1 {
		text += " in " + count(tracks, "track")
	}
	measured := max(1, s.Rows-s.Missing)
	text += fmt.Sprintf(": %d missing, %s (%s), %s.", s.Missing, count(s.Outliers, "outlier"),
		percent(float64(s.Outliers)/float64(measured)), count(s.Recoveries, "recovery"))
	if s.Stale > 0 {
		text += fmt.Sprintf(" Of the missing rows, %d only repeat a fix from which the object had moved on.", s.Stale)
	}
	if s.Recoveries > 0 {
		text += " At a recovery the track starts afresh, because a run of rows agreed with each other but not with it."
	}
	if s.Iterations > 0 && verbose {
		text += fmt.Sprintf("\nThe vb update took %.1f iterations a row", float64(s.Iterations)/float64(measured))
		if s.Fallbacks > 0 {
			text += fmt.Sprintf("; in %s of them the gamma series did not converge", percent(float64(s.Fallbacks)/float64(s.Iterations)))
		}
		text += "."
	}
	return text
}

// summarise describes a job in a few lines, without the last line's end. totals is the line on those, if any.
func (r *recording) summarise(ctx context.Context, kind report.Kind, result *pipeline.Result, f *modelFlags, totals string) (string, error) {
	page, c := r.page(kind, result), result.Calibration
	words, err := report.Summarise(ctx, page, *result.Innovations)
	if err != nil {
		return "", err
	}
	var lines []string
	if f.verbose && kind == report.Calibrated {
		lines = append(lines, describeCandidates(c.Candidates))
	}
	if showsParameters(c, f.verbose) {
		lines = append(lines, describeCalibration(c, r.unit()))
	}
	switch kind {
	case report.Calibrated:
		lines = append(lines, "Calibrated on "+forTerminal(words.Rows))
	case report.Filtered:
		lines = append(lines, describeCounts("Filtered", result.Summary, len(result.Tracks), f.verbose))
	case report.Smoothed:
		lines = append(lines, describeCounts("Smoothed", result.Summary, len(result.Tracks), f.verbose))
	}
	for _, finding := range words.Findings {
		lines = append(lines, forTerminal(finding))
	}
	if f.verbose && len(result.Sources) > 1 {
		lines = append(lines, describeSources(result.Sources))
	}
	lines = append(lines, totals, summariseScore(result.Score, r.unit(), f.verbose))
	if words.Doubt != "" && f.report == "" {
		words.Doubt += " See the plots, with --report FILE.html."
	}
	if lines = append(lines, forTerminal(words.Doubt)); words.Doubt == "" && f.verbose {
		lines = append(lines, fmt.Sprintf("The errors in predicting each row are %.2f times the model's, with a correlation of %.2f. A wrong track can pass this check.",
			result.Innovations.SD, result.Innovations.Lag1))
	}
	return strings.Join(slices.DeleteFunc(lines, func(line string) bool { return line == "" }), "\n"), nil
}

func summariseScore(score *datasets.Score, unit string, verbose bool) string {
	switch {
	case score == nil:
		return ""
	case verbose:
		return "Against the truth:\n" + strings.TrimSuffix(formatTable("  ", describeScore(score)), "\n")
	}
	m := measure{unit, 1}
	text := fmt.Sprintf("Against the truth, the root mean square error is %s and the largest %s", m.showExact(score.RMSE), m.showExact(score.Max))
	if score.Coverage != nil {
		text += "; the 95% region holds " + percent(*score.Coverage) + " of the true positions"
	}
	return text + "."
}

// forTerminal gives one of the report's sentences plain spaces and signs, and makes the user's names in it harmless.
func forTerminal(sentence string) string {
	return plainText(strings.NewReplacer("\u00a0", " ", "−", "-").Replace(sentence))
}
