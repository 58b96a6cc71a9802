package report

import (
	"math"
	"slices"
)

// z95 is the half-width of a Gaussian's 95% interval, in standard deviations.
const z95 = 1.96

// A quantity gives a number for each row.
type quantity = func(row int) float64

func (t *Track) measured(axis int) quantity {
	return func(row int) float64 { return t.Input.Values[row*t.Input.Axes+axis] }
}

func (t *Track) estimated(axis int) quantity {
	return func(row int) float64 { return t.Result.Position[row*t.Input.Axes+axis] }
}

func (t *Track) actual(axis int) quantity {
	return func(row int) float64 { return t.Truth.Values[row*t.Input.Axes+axis] }
}

func (t *Track) residual(axis int) quantity {
	measured, estimated := t.measured(axis), t.estimated(axis)
	return func(row int) float64 { return measured(row) - estimated(row) }
}

func (t *Track) sd(axis int) quantity {
	axes := t.Result.Axes
	return func(row int) float64 { return math.Sqrt(t.Result.Covariance[(row*axes+axis)*axes+axis]) }
}

// margin is the half-width of the estimate's 95% interval.
func (t *Track) margin(axis int) quantity {
	sd := t.sd(axis)
	return func(row int) float64 { return z95 * sd(row) }
}

func (t *Track) widestMargin(row int) float64 {
	widest := 0.0
	for axis := range t.Input.Axes {
		widest = max(widest, t.margin(axis)(row))
	}
	return widest
}

// correlation is that of the estimate's errors on the first two axes.
func (t *Track) correlation(row int) float64 {
	axes := t.Result.Axes
	return t.Result.Covariance[row*axes*axes+1] / (t.sd(0)(row) * t.sd(1)(row))
}

// change is the distance from a row's measurement to its estimate, on the axes that have both.
func (t *Track) change(row int) float64 {
	var squares float64
	for axis := range t.Result.Axes {
		if r := t.residual(axis)(row); isFinite(r) {
			squares += r * r
		}
	}
	return math.Sqrt(squares)
}

func (t *Track) measuredRows() (ordinary, outliers []int) {
	for row, measured := range t.Result.Measured {
		if t.Result.Outlier[row] {
			outliers = append(outliers, row)
		} else if measured {
			ordinary = append(ordinary, row)
		}
	}
	return ordinary, outliers
}

func (t *Track) timeText(row int) string { return t.FormatTime(t.Input.Times[row]) }

// stepQuantile returns a quantile of the times between rows, leaving out those of 0. It is NaN if there are no others.
func (t *Track) stepQuantile(p float64) float64 {
	times := t.Input.Times
	steps := gather(spread(len(times)-1, 2000), func(row int) float64 { return times[row+1] - times[row] })
	return quantile(sortedFinite(slices.DeleteFunc(steps, func(step float64) bool { return step == 0 })), p)
}

// shortestGap is the time without a row across which no solid line is drawn.
func (t *Track) shortestGap() float64 { return 10 * t.stepQuantile(0.9) }
