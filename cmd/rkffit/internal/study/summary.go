package study

import (
	"fmt"
	"slices"
	"strings"
)

// summary returns the main results and the verdict on each claim, as Markdown.
func (r *Results) summary() string {
	var out strings.Builder
	s := r.settings
	out.WriteString("## Results\n\n")
	fmt.Fprintf(&out, "Position RMSE in metres, and in brackets the share of true positions inside the 95%% ellipse.\n"+
		"From %d runs of %d steps, with parameters from %d fits, and seed %d.\n\n", s.Runs, s.Steps, s.Fits, s.Seed)
	writeTable(&out, slices.Concat([]string{"noise"}, mapped(comparison, comparisonLines.label)), r.headlineRows())
	out.WriteString(r.mixtureSummary())

	claims := r.claims()
	confirmed := 0
	rows := mapped(claims, func(c claim) []string {
		verdict := "**not confirmed**"
		if c.finding.holds {
			verdict = "confirmed"
			confirmed++
		}
		return []string{fmt.Sprint(c.figure), c.statement, verdict, c.finding.evidence}
	})
	fmt.Fprintf(&out, "\n## The paper's claims\n\n%d of %d are confirmed.", confirmed, len(claims))
	if s.Runs < Full().Runs {
		fmt.Fprintf(&out, " With only %d runs, these verdicts are rough.", s.Runs)
	}
	out.WriteString("\n\n")
	writeTable(&out, []string{"figure", "the paper says", "verdict", "measured"}, rows)
	return out.String()
}

// mixtureSummary compares the mixture update with moment, and with the best that a filter can do.
func (r *Results) mixtureSummary() string {
	heaviest, trials := stableNoise.heaviest(), trialsOf(everyAlpha, []contender{mixtureFilter})
	coverages := mapped(trials, r.coverage)
	return fmt.Sprintf("\nAt %s, over %d runs, mixture has %s of moment's RMSE. At every α its RMSE is %s times the particle filter's, and its ellipses hold %.0f to %.0f%%.\n",
		heaviest.label(), len(r.outcomes[trial{heaviest, longMixture}].runErrors),
		short(r.rmse(trial{heaviest, longMixture})/r.rmse(trial{heaviest, longMoment})),
		span(mapped(trials, r.overBest)), slices.Min(coverages), slices.Max(coverages))
}

// headlineRows covers the heaviest, third, middle and lightest level of each noise.
func (r *Results) headlineRows() [][]string {
	var rows [][]string
	for _, kind := range noiseKinds {
		for _, l := range []level{kind.heaviest(), kind.levels[2], kind.levels[4], kind.lightest()} {
			row := []string{kind.title + ", " + l.label()}
			for _, t := range trialsOf([]level{l}, comparison) {
				cell := "broke down"
				if r.outcomes[t].finished() > 0 {
					cell = fmt.Sprintf("%s (%.0f%%)", short(r.rmse(t)), r.coverage(t))
				}
				row = append(row, cell)
			}
			rows = append(rows, row)
		}
	}
	return rows
}

func writeTable(out *strings.Builder, header []string, rows [][]string) {
	fmt.Fprintf(out, "| %s |\n|%s\n", strings.Join(header, " | "), strings.Repeat("---|", len(header)))
	for _, row := range rows {
		fmt.Fprintf(out, "| %s |\n", strings.Join(row, " | "))
	}
}
