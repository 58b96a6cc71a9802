package report

import (
	"math"
	"slices"

	"github.com/rkffit/rkffit/filter"
)

// z95 is the half-width of a Gaussian's 95% interval, in standard deviations.
const z95 = 1.96

// A quantity gives a number for each row.
type quantity = func(row int) float64

func (t *Track) measured(axis int) quantity {
	return func(row int) float64 { return t.fixes[row*t.Input.Axes+axis] }
}

func (t *Track) estimated(axis int) quantity {
	return func(row int) float64 { return t.Result.Position[row*t.Input.Axes+axis] }
}

func (t *Track) actual(axis int) quantity {
	return func(row int) float64 { return t.Truth.Values[row*t.Input.Axes+axis] }
}

func (t *Track) residual(axis int) quantity {
	return func(row int) float64 { return t.difference(axis, t.measured(axis)(row), t.estimated(axis)(row)) }
}

// difference takes the short way round on an axis that wraps.
func (t *Track) difference(axis int, a, b float64) float64 {
	if angle := t.angles[axis]; angle != nil {
		return math.Remainder(a-b, angle.Period)
	}
	return a - b
}

func (t *Track) sortAxes(angles []filter.Angle) {
	t.angles, t.lengths = make([]*filter.Angle, t.Input.Axes), nil
	for i := range angles {
		t.angles[angles[i].Axis-1] = &angles[i]
	}
	for axis, angle := range t.angles {
		if angle == nil || len(angles) == len(t.angles) {
			t.lengths = append(t.lengths, axis)
		}
	}
}

func (t *Track) hasPath() bool { return len(t.angles) > 1 && t.angles[0] == nil && t.angles[1] == nil }

func (t *Track) hasFixes() bool { return slices.ContainsFunc(t.fixes, isFinite) }

// isStale says that a row's fix was left out as a mere repeat.
func (t *Track) isStale(row int) bool { return !t.Result.Measured[row] && t.change(row) > 0 }

func (t *Track) speed(row int) float64 {
	var speed float64
	for _, axis := range t.lengths {
		speed = math.Hypot(speed, t.Result.Rate[row*t.Result.Axes+axis])
	}
	return speed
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

// correlation is that of the estimate's errors on the first two axes.
func (t *Track) correlation(row int) float64 {
	axes := t.Result.Axes
	return t.Result.Covariance[row*axes*axes+1] / (t.sd(0)(row) * t.sd(1)(row))
}

// change is the distance from a row's measurement to its estimate: that of its fix, or of its worst range.
func (t *Track) change(row int) float64 {
	var squares float64
	for _, axis := range t.lengths {
		if r := t.residual(axis)(row); isFinite(r) {
			squares += r * r
		}
	}
	return max(math.Sqrt(squares), math.Abs(t.worstRange(row).residual))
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
