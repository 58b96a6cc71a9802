// Package still finds the noise of a sensor at rest, one column at a time.
//
// The cosine transform makes white noise plus a random walk exactly independent from one frequency to the next,
// and flicker and Gauss-Markov noise nearly so. The likelihood is then a sum over a few hundred bins of frequency.
//
// Up to three Gauss-Markov terms are added while each gains 5 in log-likelihood. Values over five sds from the running level
// are spikes, and are replaced by it if they add 2% to the variance. A low-pass filter shows as a spectrum that falls to the
// end, and only frequencies under half its corner are fitted.
package still

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/rkffit/rkffit/internal/numeric/special"
)

// LeastRows is the fewest values of which a spectrum is taken.
const LeastRows = 100

// Series is a column as if its rows were evenly spaced, with any gaps closed up.
type Series struct {
	Times, Values []float64
	// Step is the mean time between rows outside gaps, and Covered the share of the duration that is outside them.
	Step, Covered float64
	// Resolution is the spacing of the grid that the values lie on, or 0 if that is too fine to matter.
	Resolution float64
	// Spikes counts the values that Clean has replaced by the level around them. It is Values itself if there are none.
	Spikes int
	Clean  []float64
	// blockLevels and blockSpreads are the median, and the mean distance from it, of each block of levelRows.
	blockLevels, blockSpreads []float64
}

const levelRows = 25

// NewSeries takes values that are all numbers, at times that never fall and are not all the same.
func NewSeries(times, values []float64) *Series {
	s := &Series{Times: times, Values: values, Clean: values}
	s.measureStep()
	s.blockLevels = blockMedians(values, levelRows)
	s.takeOutSpikes()
	return s
}

// thinned returns up to most values of a function of the row, spread evenly over some rows.
func thinned(rows, most int, value func(row int) float64) []float64 {
	kept := make([]float64, min(rows, most))
	for i := range kept {
		kept[i] = value(int(int64(i) * int64(rows) / int64(len(kept))))
	}
	return kept
}

// measureStep takes a step for a gap if it is well over the usual. Stamps of arrival come in bunches, so there the usual is a long one.
func (s *Series) measureStep() {
	n := len(s.Times)
	steps := thinned(n-1, 10_007, func(i int) float64 { return s.Times[i+1] - s.Times[i] })
	median, longest := special.Median(steps), 3*special.Quantile(steps, 0.99)
	if special.Quantile(steps, 0.1) > 0.75*median && special.Quantile(steps, 0.7) < 1.1*median && median > 0 {
		longest = 1.5 * median
	}
	sum, count := 0.0, 0.0
	for i := 1; i < n; i++ {
		if step := s.Times[i] - s.Times[i-1]; step <= longest || longest == 0 {
			sum, count = sum+step, count+1
		}
	}
	s.Step = sum / count
	s.Covered = min(1, s.Step*float64(n-1)/(s.Times[n-1]-s.Times[0]))
}

func blockMedians(values []float64, rows int) []float64 {
	medians, block := make([]float64, 0, len(values)/rows+1), make([]float64, rows)
	for from := 0; from < len(values); from += rows {
		copy(block, values[min(from, len(values)-rows):])
		medians = append(medians, special.Select(block, rows/2))
	}
	return medians
}

// levelAt joins the medians of blocks of some rows by straight lines.
func levelAt(medians []float64, rows, row int) float64 {
	place := min(float64(len(medians)-1), max(0, (float64(row)+0.5)/float64(rows)-0.5))
	i := min(int(place), len(medians)-2)
	return medians[i] + (place-float64(i))*(medians[i+1]-medians[i])
}

// takeOutSpikes leaves the values alone unless those far from the level add a noticeable share to the variance.
func (s *Series) takeOutSpikes() {
	const far, noticeable, normalNinthDecile = 5, 0.02, 1.645
	miss := func(i int) float64 { return math.Abs(s.Values[i] - levelAt(s.blockLevels, levelRows, i)) }
	sd := special.Quantile(thinned(len(s.Values), 20_011, miss), 0.9) / normalNinthDecile
	s.measureResolution(sd)
	var spikes []int
	var inside, outside float64
	s.blockSpreads = make([]float64, len(s.blockLevels))
	for i := range s.Values {
		distance, limit := miss(i), far*max(sd, s.Resolution/2)
		if s.blockSpreads[i/levelRows] += min(distance, 4*limit) / levelRows; distance > limit {
			spikes, outside = append(spikes, i), outside+distance*distance
		} else {
			inside += distance * distance
		}
	}
	if outside > noticeable*inside && inside > 0 {
		s.Spikes, s.Clean = len(spikes), slices.Clone(s.Values)
		for _, i := range spikes {
			s.Clean[i] = levelAt(s.blockLevels, levelRows, i)
		}
	}
}

// measureResolution takes the smallest change between rows for the grid, if some rows repeat and the noise is only a few of those.
func (s *Series) measureResolution(sd float64) {
	const coarse = 0.1 // of the sd
	least, repeats := math.Inf(1), 0
	for i := 1; i < len(s.Values); i++ {
		if change := math.Abs(s.Values[i] - s.Values[i-1]); change > 0 {
			least = min(least, change)
		} else {
			repeats++
		}
	}
	if repeats > 0 && least > coarse*sd && !math.IsInf(least, 1) {
		s.Resolution = least
	}
}

// Mean returns that of the values without their spikes.
func (s *Series) Mean() float64 { return stat.Mean(s.Clean, nil) }

// WhitePart returns a function that gives a row's value less the median of the block of rows around it.
func (s *Series) WhitePart(rows int) func(row int) float64 {
	rows = max(2, min(rows, len(s.Values)/2))
	medians := blockMedians(s.Values, rows)
	return func(row int) float64 {
		miss := s.Values[row] - levelAt(medians, rows, row)
		if s.Resolution > 0 { // so that the fit of a family sees the ties
			miss = s.Resolution * math.Round(miss/s.Resolution)
		}
		return miss
	}
}

// changes returns the change from each of some equal parts of the series to the next.
func (s *Series) changes(parts int) []float64 {
	means, rows := make([]float64, parts), len(s.Clean)/parts
	for i := range means {
		means[i] = stat.Mean(s.Clean[i*rows:][:rows], nil)
	}
	return floats.SubTo(make([]float64, parts-1), means[1:], means[:parts-1])
}
