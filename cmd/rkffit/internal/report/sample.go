package report

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/rkffit/rkffit/internal/chart"
)

func isFinite(v float64) bool { return !math.IsNaN(v) && !math.IsInf(v, 0) }

// spread returns at most the given number of indices below n, evenly spaced from the first to the last.
func spread(n, most int) []int {
	indices := make([]int, min(n, most))
	for i := 1; i < len(indices); i++ {
		indices[i] = int(math.Round(float64(i) * float64(n-1) / float64(len(indices)-1)))
	}
	return indices
}

// thinned returns at most the given number of rows, evenly spaced among them.
func thinned(rows []int, most int) []int {
	kept := spread(len(rows), most)
	for i, index := range kept {
		kept[i] = rows[index]
	}
	return kept
}

// gather returns the value of each of the rows.
func gather(rows []int, value func(row int) float64) []float64 {
	values := make([]float64, len(rows))
	for i, row := range rows {
		values[i] = value(row)
	}
	return values
}

// column returns one axis of values that are laid out row after row.
func column(values []float64, axes, axis int) []float64 {
	out := make([]float64, len(values)/axes)
	for i := range out {
		out[i] = values[i*axes+axis]
	}
	return out
}

func finite(values []float64) []float64 {
	return slices.DeleteFunc(slices.Clone(values), func(v float64) bool { return !isFinite(v) })
}

func sortedFinite(values []float64) []float64 {
	sorted := finite(values)
	slices.Sort(sorted)
	return sorted
}

// quantile returns NaN if there are no values.
func quantile(sorted []float64, p float64) float64 {
	if len(sorted) == 0 {
		return math.NaN()
	}
	return stat.Quantile(p, stat.Empirical, sorted, nil)
}

// orderRanks picks the ranks, from 0, to draw of n sorted values: every one at the
// two ends, where each matters, and ever fewer towards the middle.
func orderRanks(n int) []int {
	var ranks []int
	for rank := 0; rank < n; rank += 1 + min(rank, n-1-rank)/25 {
		ranks = append(ranks, rank)
	}
	return ranks
}

// extent returns the range that a path covers, leaving out brief leaps: those that
// a running median does not follow, and that are not made in steps of modest length.
func extent(path []float64) (lo, hi float64) {
	path = finite(path)
	if len(path) == 0 {
		return 0, 0
	}
	reach := min(10, len(path)/6)
	lo, hi = math.Inf(1), math.Inf(-1)
	for i := reach; i < len(path)-reach; i++ {
		median := sortedFinite(path[i-reach : i+reach+1])[reach]
		lo, hi = min(lo, median), max(hi, median)
	}
	modest := (hi - lo) / 4
	for range 2 { // forwards, then backwards, to reach both ends
		for _, v := range path {
			if lo-modest <= v && v <= hi+modest {
				lo, hi = min(lo, v), max(hi, v)
			}
		}
		slices.Reverse(path)
	}
	return lo, hi
}

// framed returns an axis over lo to hi, and over those values that lie within margin of that.
func framed(lo, hi, margin float64, columns ...[]float64) chart.Axis {
	least, most := lo-margin, hi+margin
	for _, v := range slices.Concat(columns...) {
		if least <= v && v <= most {
			lo, hi = min(lo, v), max(hi, v)
		}
	}
	pad := 0.04 * (hi - lo)
	if pad == 0 {
		pad = max(0.5, 1e-6*math.Abs(hi))
	}
	return chart.Axis{Min: lo - pad, Max: hi + pad}
}

// mostLags is the longest lag of an autocorrelation that is drawn.
const mostLags = 40

// autocorrelation draws each column's correlations, which start at lag 0, and
// the band that chance allows so many independent rows.
func autocorrelation(names []string, columns [][]float64, rows float64) chart.Panel {
	bound := z95 / math.Sqrt(rows)
	lowest, last := max(-1, min(-0.25, -1.2*bound)), 1.0
	var series []chart.Series
	for axis, lags := range columns {
		s := chart.Series{Name: label(names[axis], ""), Kind: chart.LinePoints, Style: chart.Nth(axis)}
		s.Style.Radius = 1.8
		for lag := 1; lag < min(len(lags), mostLags+1); lag++ {
			s.X, s.Y, last = append(s.X, float64(lag)), append(s.Y, lags[lag]), max(last, float64(lag+1))
		}
		series, lowest = append(series, s), slices.Min(append(finite(s.Y), lowest))
	}
	chance := chart.Series{
		Name: "95% of white noise", Kind: chart.Band, Style: chart.Style{Colour: chart.Grey},
		X: []float64{0, last}, Y: []float64{-bound, -bound}, Upper: []float64{bound, bound},
	}
	return chart.Panel{
		X:      chart.Axis{Label: "lag (rows)", Min: 0, Max: last},
		Y:      chart.Axis{Label: "correlation", Min: lowest - 0.03, Max: 1.03},
		Series: append([]chart.Series{chance}, series...),
	}
}
