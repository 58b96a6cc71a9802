package main

import (
	"fmt"
	"strconv"
	"strings"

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
	Estimated   []fit.Parameter         `json:"estimated"`
	Innovations *filter.InnovationCheck `json:"innovations,omitempty"`
	Sources     []filter.Source         `json:"sources,omitempty"`
	Score       *datasets.Score         `json:"score,omitempty"`
	Totals      []*pipeline.Totals      `json:"totals,omitempty"`
	Warnings    []string                `json:"warnings"`

	unit string
}

func (s *runSummary) describe(verb string) string {
	text := verb + " " + count(s.Rows, "row")
	if s.Tracks > 1 {
		text += " in " + count(s.Tracks, "track")
	}
	measured := max(1, s.Rows-s.Missing)
	text += fmt.Sprintf(": %d missing, %s (%s), %s.", s.Missing, count(s.Outliers, "outlier"),
		percent(float64(s.Outliers)/float64(measured)), count(s.Recoveries, "recovery"))
	if s.Stale > 0 {
		text += fmt.Sprintf("\nOf the missing rows, %d only repeat a fix from which the object had moved on.", s.Stale)
	}
	if s.Recoveries > 0 {
		text += "\nAt a recovery the track starts afresh, because a run of rows agreed with each other but not with it."
	}
	if s.Iterations > 0 {
		text += fmt.Sprintf("\nThe vb update took %.1f iterations a row", float64(s.Iterations)/float64(measured))
		if s.Fallbacks > 0 {
			text += fmt.Sprintf("; in %s of them the gamma series did not converge", percent(float64(s.Fallbacks)/float64(s.Iterations)))
		}
		text += "."
	}
	if len(s.Sources) > 1 {
		text += "\n" + describeSources(s.Sources)
	}
	if s.Totals != nil {
		text += "\n" + summariseTotals(s.Totals, s.unit)
	}
	if s.Innovations != nil {
		text += "\n" + describeInnovations(*s.Innovations)
	}
	text += "\n" + withFlags(s.Basis.Describe())
	if s.Score != nil {
		text += "\nAgainst the truth:\n" + strings.TrimSuffix(formatTable("  ", describeScore(s.Score)), "\n")
	}
	return text
}

func describeCalibration(c *fit.Calibration) string {
	if !estimatedAny(c) {
		return "Nothing was estimated: the config states the model."
	}
	var rows [][]string
	for _, choice := range c.Chosen {
		key, value, _ := strings.Cut(choice, ": ")
		rows = append(rows, []string{key, value})
	}
	for _, p := range c.Estimated {
		value := number(p.Value) + " (no standard error)"
		if p.StandardError > 0 {
			rounded, _ := strconv.ParseFloat(strconv.FormatFloat(p.StandardError, 'g', 2, 64), 64)
			value = number(p.Value) + " ± " + number(rounded)
		}
		rows = append(rows, []string{plainText(p.Name), value})
	}
	return fmt.Sprintf("Estimated from %s:\n%s", count(c.RowsUsed, "row"), strings.TrimSuffix(formatTable("  ", rows), "\n"))
}

func describeInnovations(check filter.InnovationCheck) string {
	const fewest = 20
	if check.Count < fewest {
		return "There are too few rows to check the innovations (the errors in predicting each row)."
	}
	colour, size := "white", "of the right size"
	if !check.White {
		colour = "not white"
	}
	if !check.RightSize && check.SD > 1 {
		size = "too large"
	} else if !check.RightSize {
		size = "too small"
	}
	text := fmt.Sprintf("The innovations (errors in predicting each row) are %s (lag-1 correlation %.2f), and are %s (%.2f times the model's).",
		colour, check.Lag1, size, check.SD)
	switch {
	case !check.RightSize && check.SD > 1:
		return text + "\nSo the stated uncertainty is likely too small."
	case !check.White:
		return text + "\nSo the model misses some of the motion or the drift, and the stated uncertainty is rough."
	case !check.RightSize:
		return text + "\nSo the stated uncertainty may be larger than it need be."
	default:
		return text
	}
}
