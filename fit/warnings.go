package fit

import (
	"fmt"
	"math"
	"strings"

	"github.com/rkffit/rkffit/internal/residual"
)

const (
	// A fit wants at least enoughRows rows, and rowsPerParameter for each parameter.
	enoughRows       = 100
	rowsPerParameter = 10

	notableTies = 0.05 // as a share of a column
	notableSkew = 0.65 // the share of a column's outer values on one side
	// wildGap is how many times further out than the next a value must be to look like a fault.
	wildGap = 1e6
	// closeBIC is a lead too small to choose a family by.
	closeBIC = 2
)

func (r *ranking) warn(format string, args ...any) {
	r.result.Warnings = append(r.result.Warnings, fmt.Sprintf(format, args...))
}

// checkSample warns of what the families cannot describe.
func (r *ranking) checkSample(nearlyDependent string) {
	result := &r.result
	if result.EmptyRows > 0 {
		r.warn("rows left out because they have no values: %d", result.EmptyRows)
	}
	if result.PartialRows > 0 {
		r.warn("rows that lack some values, and count with the values that they have: %d", result.PartialRows)
	}
	parameters := residual.Constraints{Structure: r.options.Scale, ZeroMean: r.options.ZeroMean}.Parameters(len(r.sample.Columns))
	if wanted := max(enoughRows, rowsPerParameter*(parameters+1)); result.Rows < wanted {
		r.warn("%d rows are too few to judge the tails, so the ranking and the shape are uncertain: collect at least %d", result.Rows, wanted)
	}
	if c := result.Correlation; c.Correlated {
		r.warn("the residuals are correlated in time (%.2f at lag 1), so these %d rows tell as much as about %.0f independent ones "+
			"and BIC overstates the gaps between families",
			c.Lag1, result.Rows, c.EffectiveRows)
	}
	if nearlyDependent != "" {
		r.warn("%s (they are nearly collinear), so the scale matrix is close to singular: leave one out, or fit a diagonal scale", nearlyDependent)
	}
	for _, c := range r.sample.Columns {
		r.checkTies(&c)
		r.checkWildValues(&c)
		r.checkOffset(&c)
	}
}

func (r *ranking) checkTies(c *residual.Column) {
	const advice = "if they mark missing values, leave them empty"
	rounded := c.Resolution > 0 && (float64(c.Ties) >= notableTies*float64(len(c.Sorted)) || coarselyRounded(*c))
	if rounded {
		r.warn("%s has ties: %d of its %d values are exactly %g. The column counts as rounded to a step of %.3g; %s",
			c.Name, c.Ties, len(c.Sorted), c.Tie, c.Resolution, advice)
	}
	if value, count := tallestSpike(c); count > 0 && (!rounded || value != c.Tie) {
		r.warn("%s has ties: %d of its %d values are exactly %g, far more than their neighbours; %s", c.Name, count, len(c.Sorted), value, advice)
	}
}

// tallestSpike finds a value that is common and has rare neighbours, as a
// placeholder such as −9999 or a sensor's limit does. The count is 0 if there is none.
func tallestSpike(c *residual.Column) (value float64, count int) {
	const contrast = 5
	n := len(c.Sorted)
	least := max(contrast, n/100)
	// Any run of that length covers one of these places.
	for i := 0; i < n; i += least {
		from, to := c.Rank(c.Sorted[i])
		neighbours := 1
		for _, beside := range [2]int{from - 1, to} {
			if beside >= 0 && beside < n {
				below, upTo := c.Rank(c.Sorted[beside])
				neighbours = max(neighbours, upTo-below)
			}
		}
		if ties := to - from; ties > max(count, least, contrast*neighbours) {
			value, count = c.Sorted[i], ties
		}
	}
	return value, count
}

// checkSkew counts the outer fifth of the values on each side of the median.
func (r *ranking) checkSkew(c *residual.Column) {
	reach := (c.Quantile(0.9) - c.Quantile(0.1)) / 2
	// Rounding moves the median by up to half a step, and so this edge by a whole one.
	count := func(margin float64) (below, above float64) {
		low, _ := c.Rank(c.Median - reach - margin)
		_, high := c.Rank(c.Median + reach + margin)
		return float64(low), float64(len(c.Sorted) - high)
	}
	below, above := count(c.Resolution / 2)
	mostBelow, mostAbove := count(-c.Resolution / 2)
	side, more, fewer := "above", above, mostBelow
	if below > above {
		side, more, fewer = "below", below, mostAbove
	}
	// The median's own error widens the binomial spread by up to a half.
	if total := more + fewer; more > notableSkew*total && more-fewer > 4.5*math.Sqrt(total) {
		r.warn("%s is skewed: %.0f%% of its outer values lie %s the median, but the best fit is symmetric: `Skew` on fits a skew", c.Name, 100*more/total, side)
	}
}

func (r *ranking) checkWildValues(c *residual.Column) {
	n := len(c.Sorted)
	_, afterLowest := c.Rank(c.Sorted[0])
	beforeHighest, _ := c.Rank(c.Sorted[n-1])
	for _, end := range [2][2]float64{{c.Sorted[0], c.Sorted[afterLowest]}, {c.Sorted[n-1], c.Sorted[beforeHighest-1]}} {
		if math.Abs(end[0]-c.Median) > wildGap*max(math.Abs(end[1]-c.Median), c.Spread) {
			r.warn("%s has a wild value, %g, which makes the tails look heavier: if it marks a fault or a missing value, leave it empty", c.Name, end[0])
		}
	}
}

// checkOffset is a sign test of the median.
func (r *ranking) checkOffset(c *residual.Column) {
	if !r.options.ZeroMean {
		return
	}
	below, upTo := c.Rank(0)
	imbalance := math.Abs(float64(below+upTo)/float64(len(c.Sorted)) - 1)
	if imbalance > max(0.1, 4/math.Sqrt(r.result.Correlation.EffectiveRows)) {
		r.warn("%s has its median at %.3g, but the location is held at zero", c.Name, c.Median)
	}
}

func (r *ranking) checkFits() {
	for _, c := range r.sample.Columns {
		if r.options.Skew != SkewOn && !r.entries[0].skewed {
			r.checkSkew(&c)
		}
	}
	var normal []string
	for _, e := range r.entries {
		switch _, hi := e.Family.ShapeRange(); {
		case e.AtLimit && e.Shape > hi/2:
			normal = append(normal, fmt.Sprintf("%s (%g)", e.Family, hi))
		case e.AtLimit && e == r.entries[0]:
			r.warn("the shape of %s is at its lower limit, %.3g: the data are more peaked or heavier-tailed than it can be", e.Family, e.Shape)
		}
		if e.Method == ML && !e.ml.Converged {
			r.warn("the fit of %s had not converged after %d iterations", e.Family, e.ml.Iterations)
		}
	}
	if normal != nil {
		r.warn("the shape is at its upper limit, which is all but Gaussian, for %s", strings.Join(normal, ", "))
	}
	if best := r.entries[0]; best.Goodness.Grade == Poor {
		r.warn("%s: %s", r.noneFits(), describeMisfit(best.Goodness))
	}
}

func (r *ranking) noneFits() string {
	if len(r.families) == 1 {
		return fmt.Sprintf("%s does not fit well", r.families[0])
	}
	for _, e := range r.entries {
		if e.Goodness.Grade != Poor {
			return fmt.Sprintf("%s ranks first but does not fit well", r.entries[0].Family)
		}
	}
	return "no family fits well"
}

func describeMisfit(g Goodness) string {
	text := fmt.Sprintf("the fitted probabilities are off by up to %.1f percentage points", 100*g.Distance)
	if g.TailShare > 3*tailProbability {
		text += fmt.Sprintf(", and %.2g%% of rows lie outside the 99.9%% region", 100*g.TailShare)
	}
	return text
}

// verdict says in plain words whether the best family fits.
func (r *ranking) verdict() string {
	best := r.entries[0]
	text, name := "", string(best.Family)
	if best.skewed {
		name = "skewed " + name
	}
	switch misfit := describeMisfit(best.Goodness); best.Goodness.Grade {
	case Good:
		text = fmt.Sprintf("The %s family fits: it differs from the data by no more than chance.", name)
	case Approximate:
		text = fmt.Sprintf("The %s family fits closely, but not exactly: %s.", name, misfit)
	case Inconclusive:
		text = fmt.Sprintf("The %s family fits only roughly: %s. The rows are too correlated to tell whether that is chance.", name, misfit)
	case Poor:
		text = fmt.Sprintf("The fit is poor: %s. For %s, %s.", r.noneFits(), name, misfit)
	}
	if r.result.Rows < enoughRows {
		return text + fmt.Sprintf(" But %d rows are too few to tell much.", r.result.Rows)
	}
	if len(r.entries) > 1 && r.entries[1].BIC-best.BIC < closeBIC {
		text += fmt.Sprintf(" The data cannot tell it from %s.", r.entries[1].Family)
	}
	return text
}
