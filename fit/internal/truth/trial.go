package truth

import (
	"context"
	"math"
	"slices"
	"sort"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/rkffit/rkffit/filter"
	"github.com/rkffit/rkffit/internal/numeric/small"
	"github.com/rkffit/rkffit/internal/numeric/special"
)

// Trial is how a config's smoother fares against the truth.
type Trial struct {
	// Error is the mean distance, or NaN if no row could be compared.
	Error float64
	axes  int
	// misses has the errors of the compared rows, and covariances what the smoother stated for them.
	misses, covariances []float64
}

// Try smooths the part of each track that has truth, and compares it with the rows of truth that are nearest to its own.
func Try(ctx context.Context, config filter.Config, tracks, truths []filter.Track, jobs int) (*Trial, error) {
	const mostRows = 50_000
	t, room, total := &Trial{axes: tracks[0].Axes}, mostRows, 0.0
	for k, truth := range truths {
		if truth.Len() == 0 {
			continue
		}
		from := max(0, sort.SearchFloat64s(tracks[k].Times, truth.Times[0])-1)
		part := tracks[k].Slice(from, min(from+room, tracks[k].Len()))
		rows, times := nearest(&truth, part.Times)
		if room -= part.Len(); rows == nil {
			continue
		}
		if from > 0 {
			config.Initial = nil
		}
		options := filter.Options{At: times, Jobs: jobs}
		if config.Motion.Model == filter.Matrices { // it has no estimates between its rows
			options.At = nil
		}
		result, err := filter.Smooth(ctx, config, part, options)
		if err != nil {
			return nil, err
		}
		for i, row := range rows {
			at, found := slices.BinarySearch(result.Times, times[i])
			if !found {
				continue
			}
			miss := floats.SubTo(make([]float64, t.axes), result.Row(at).Position, truth.Row(row).Values)
			for _, angle := range config.Angles {
				miss[angle.Axis-1] = math.Remainder(miss[angle.Axis-1], angle.Period)
			}
			if !floats.HasNaN(miss) {
				t.misses, t.covariances, total = append(t.misses, miss...), append(t.covariances, result.Row(at).Covariance...), total+floats.Norm(miss, 2)
			}
		}
	}
	t.Error = total / float64(len(t.misses)/t.axes)
	return t, nil
}

// nearest returns the row of truth that is nearest to each of some times, and within their span, once each.
func nearest(truth *filter.Track, times []float64) (rows []int, at []float64) {
	for _, time := range times {
		row := min(sort.SearchFloat64s(truth.Times, time), truth.Len()-1)
		if row > 0 && time-truth.Times[row-1] < truth.Times[row]-time {
			row--
		}
		if own := truth.Times[row]; own >= times[0] && own <= times[len(times)-1] && (at == nil || own > at[len(at)-1]) {
			rows, at = append(rows, row), append(at, own)
		}
	}
	return rows, at
}

// Unstated returns the sd that each axis lacks for the 95% regions to hold 95% of the truth. The axes share it as their errors do.
func (t *Trial) Unstated() filter.PerAxis {
	const held, halvings = 0.95, 20
	rows, sizes := len(t.misses)/t.axes, make([]float64, t.axes)
	for axis := range sizes {
		column := make([]float64, rows)
		for i := range column {
			column[i] = math.Abs(t.misses[i*t.axes+axis])
		}
		sizes[axis] = special.Quantile(column, held)
	}
	limit, low, high := distuv.ChiSquared{K: float64(t.axes)}.Quantile(held), 0.0, 2.0
	holds := func(factor float64) bool {
		inside, covariance := 0, make([]float64, t.axes*t.axes)
		for i := range rows {
			copy(covariance, t.covariances[i*len(covariance):])
			for axis, size := range sizes {
				covariance[axis*t.axes+axis] += factor * size * factor * size
			}
			small.InverseRoot(covariance, t.axes, small.Tiny)
			distance := 0.0
			for whitening := range slices.Chunk(covariance, t.axes) {
				distance += math.Pow(floats.Dot(whitening, t.misses[i*t.axes:][:t.axes]), 2)
			}
			if distance <= limit {
				inside++
			}
		}
		return float64(inside) >= held*float64(rows)
	}
	if holds(0) {
		high = 0
	}
	for i := 0; i < halvings && high > 0; i++ {
		if middle := (low + high) / 2; holds(middle) {
			high = middle
		} else {
			low = middle
		}
	}
	return floats.ScaleTo(sizes, high, sizes)
}
