package travel

import (
	"cmp"
	"math"

	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"
)

// least returns the figures of a path through some corners, less what their errors could have added.
func (r *Route) least(stretches [][]int, span Span) figures {
	z := distuv.UnitNormal.Quantile(0.975)
	f, margin := r.walk(r.Position, stretches, span), z*r.lengthSD(stretches)
	f[distance] -= margin + r.excursions(stretches)
	f[rise] -= margin / 2 // rise is half of the length and the net climb together
	f[movingTime], f[maxSpeed] = 0, 0
	for _, rows := range stretches {
		for i, to := range rows[1:] {
			from := rows[i]
			length, duration := r.length(r.Position, from, to), r.Times[to]-r.Times[from]
			sure := length - z*r.lengthSD([][]int{{from, to}})
			if duration > 0 && sure > r.restSpeed*duration {
				f[movingTime] += span.share(r.Times[from], r.Times[to]) * duration * sure / length // it may have rested for the time that the remainder would take
				f[maxSpeed] = max(f[maxSpeed], sure/duration)
			}
		}
	}
	return f
}

// excursions returns what the path gains where it leaps in one step, and again within a few rows.
// The smoother keeps such fixes when it can't rule out that the object went there, but they may be the sensor's.
func (t *Track) excursions(stretches [][]int) (sum float64) {
	const within = 7
	isLeap := func(from, to int) bool {
		step := t.length(t.Position, from, to)
		return to == from+1 && t.Jump != nil && t.Jump[to]*(t.Times[to]-t.Times[from]) > step*step/20
	}
	for _, rows := range stretches {
		for i := 1; i < len(rows); i++ {
			for k := i + 1; isLeap(rows[i-1], rows[i]) && k < len(rows) && rows[k]-rows[i] <= within; k++ {
				if isLeap(rows[k-1], rows[k]) {
					sum += t.detour(rows[i-1 : k+1])
					i = k
					break
				}
			}
		}
	}
	return sum
}

// detour is how much longer a path through some rows is than the straight line between its ends.
func (t *Track) detour(rows []int) float64 {
	sum := -t.length(t.Position, rows[0], rows[len(rows)-1])
	for i, row := range rows[1:] {
		sum += t.length(t.Position, rows[i], row)
	}
	return sum
}

// lengthSD is the error of a length if its corners err independently. Moving a corner by e
// adds (u − v)·e, where u and v are the directions of the legs into and out of it.
func (t *Track) lengthSD(stretches [][]int) float64 {
	variance, m := 0.0, t.Axes
	for _, rows := range stretches {
		for i, row := range rows {
			before, after := rows[max(i-1, 0)], rows[min(i+1, len(rows)-1)]
			in, out := cmp.Or(t.length(t.Position, before, row), 1), cmp.Or(t.length(t.Position, row, after), 1)
			for _, a := range t.Along {
				turn := (t.Position[row*m+a]-t.Position[before*m+a])/in - (t.Position[after*m+a]-t.Position[row*m+a])/out
				if term := turn * turn * t.Covariance[(row*m+a)*m+a]; !math.IsNaN(term) {
					variance += term
				}
			}
		}
	}
	return math.Sqrt(variance)
}

// interval returns one that reaches down to low at least, and holds a further draw 95 times in 100.
// Student's t makes that so however few draws there were, if the figure is Gaussian.
func interval(value, low float64, drawn []figures, figure int) Total {
	values, n := make([]float64, len(drawn)), float64(len(drawn))
	for k := range drawn {
		values[k] = drawn[k][figure]
	}
	mean, sd := stat.MeanStdDev(values, nil)
	low, high := min(low, value), mean
	if sd > 0 {
		further := distuv.StudentsT{Mu: mean, Sigma: sd * math.Sqrt(1+1/n), Nu: n - 1}
		low = min(low, further.Quantile(0.025))
		high = further.Quantile(0.95 + further.CDF(low))
	}
	return Total{value, max(0, low), max(value, high)}
}
