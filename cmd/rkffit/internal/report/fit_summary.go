package report

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat/distuv"
)

// Summary says in a few sentences which law fits, how well, and how large the errors are.
func (f *Fit) Summary() []string {
	tails, _ := f.judgeTails()
	return slices.Concat([]string{f.verdict().Headline, f.Result.Verdict, tails}, f.describeErrors())
}

// judgeTails compares the count outside the best law's 99.9% region with a Poisson count. It is rough
// for rows that are correlated, so it also asks for a factor of two.
func (f *Fit) judgeTails() (text string, tooLight bool) {
	const ideal, chance = 0.001, 0.005
	share, rows := f.Result.Fits[0].Goodness.TailShare, float64(f.Result.Rows)
	law, outside := distuv.Poisson{Lambda: ideal * rows}, math.Round(share*rows)
	evidence := fmt.Sprintf(": %s of the errors lie outside the law's 99.9%% region, where 0.1%% should.", percent(share))
	switch {
	case share > 2*ideal && law.Survival(outside-1) < chance:
		return "The law's tails are too light, so it expects too few large errors" + evidence, true
	case share < ideal/2 && law.CDF(outside) < chance:
		return "The law's tails are too heavy, so it expects too many large errors" + evidence, false
	case law.Lambda < 1:
		return "There are too few rows to tell whether the tails fit" + evidence, false
	}
	return "The tails fit, as far as " + countOf(f.Result.Rows, "row") + " can tell" + evidence, false
}

// describeErrors takes the errors as they are, whichever law fits.
func (f *Fit) describeErrors() []string {
	const outlierSize = 4
	rows, _ := f.Residuals.Dims()
	var sizes, centres []string
	isOutlier, outliers := make([]bool, rows), 0
	for axis, name := range f.names() {
		values := mat.Col(nil, axis, f.Residuals)
		centre := quantile(sortedFinite(values), 0.5)
		for row := range values {
			values[row] = math.Abs(values[row] - centre)
		}
		size := sdPerMedianSize * quantile(sortedFinite(values), 0.5)
		for row, v := range values {
			if size > 0 && v > outlierSize*size && !isOutlier[row] {
				isOutlier[row], outliers = true, outliers+1
			}
		}
		sizes, centres = append(sizes, roughLength(size, "")+" in "+label(name, "")), append(centres, roughLength(centre, ""))
	}
	lines := []string{fmt.Sprintf("The typical error is %s, about a median of %s. In %s of the rows an error is over %d times that.",
		strings.Join(sizes, ", "), strings.Join(centres, ", "), percent(float64(outliers)/float64(f.Result.Rows)), outlierSize)}
	var slow []string
	for _, term := range f.Result.Slow {
		lasts := number(term.Rows) + " rows"
		if term.Time > 0 {
			lasts = duration(term.Time)
		}
		slow = append(slow, roughLength(slices.Max(term.SD), "")+" for about "+lasts)
	}
	if slow != nil {
		lines = append(lines, "Some of the error lasts from row to row: up to "+strings.Join(slow, ", ")+".")
	}
	return lines
}
