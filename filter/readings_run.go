package filter

import (
	"context"
	"fmt"
	"math"
	"slices"
	"sort"

	"github.com/rkffit/rkffit/filter/internal/locate"
	"github.com/rkffit/rkffit/filter/internal/sensor"
	"github.com/rkffit/rkffit/filter/internal/smoother"
	"github.com/rkffit/rkffit/filter/internal/state"
	"github.com/rkffit/rkffit/filter/internal/tracker"
)

// stepReadings is step for a row that may have several measurements. It appends their residuals, unless that list is nil.
func (f *Filter) stepReadings(dst *Estimate, row *Measurement, residuals *[]Residual) error {
	m := f.tracker.Model
	if f.splitter == nil {
		f.splitter = newSplitter(m)
	}
	parts, err := f.splitter.split(row)
	if err == nil && residuals != nil && f.splitter.sensors == nil {
		f.splitter.sensors, err = sensor.NewSet(m)
	}
	if err != nil {
		return err
	}
	var sum verdict
	recovered := false
	f.lastTime = row.Time
	for i := range parts {
		part := &parts[i]
		if f.geometry != nil && !sensor.IsEmpty(part) {
			f.geometry.Add(part)
		}
		f.row = *part
		if err := f.step(dst, part); err != nil {
			return err
		} else if !dst.Measured {
			continue
		}
		sum.add(m, part.Reading, dst.Weight, dst.Outlier)
		recovered = recovered || dst.Recovered
		if residuals != nil {
			r := explain(m, f.splitter.sensors, part, f.shown.Mean)
			r.Weight, r.Outlier = dst.Weight, dst.Outlier
			*residuals = append(*residuals, r)
		}
	}
	dst.Measured, dst.Weight, dst.Outlier, dst.Recovered = sum.count > 0, sum.weight, sum.outlier, recovered
	return nil
}

// runReadings takes in row i of a track, and adds its residuals to a result.
func (f *Filter) runReadings(dst *Estimate, track *Track, i int, result *Result) error {
	row, from := track.Row(i), len(result.Residuals)
	err := f.stepReadings(dst, &row, &result.Residuals)
	for k := from; k < len(result.Residuals); k++ {
		result.Residuals[k].Row = i
	}
	return err
}

// smoothReadings is smooth for a track whose rows may have several measurements.
func smoothReadings(ctx context.Context, m *state.Model, track *Track, options Options, next *checkpoint) (*Result, error) {
	parts, ends, err := splitTrack(m, track)
	if err != nil {
		return nil, err
	}
	readings := parts.Readings
	stale, tooFast := screenRows(m, parts)
	sensors, err := sensor.NewSet(m)
	if err != nil {
		return nil, err
	}
	if next != nil {
		next.row = ends[next.row] - 1
	}
	residuals := make([]Residual, parts.Len())
	var part sensor.Measurement
	result, err := smoothRows(ctx, m, parts, options, next, func(p *smoother.Posterior) {
		sensor.Load(parts, p.Row, &part)
		residuals[p.Row] = explain(m, sensors, &part, p.Mean)
		residuals[p.Row].Weight, residuals[p.Row].Outlier = p.Weight, p.Outlier
	})
	if err != nil {
		return nil, err
	}
	if options.At == nil {
		result.keepRows(track.Times, ends)
	}
	result.Agility, result.Jump = firstParts(result.Agility, ends), firstParts(result.Jump, ends)
	result.Summary = Summary{Recoveries: result.Summary.Recoveries}
	from := 0
	for row, end := range ends {
		var sum verdict
		for i := from; i < end; i++ {
			_, isTooFast := slices.BinarySearch(tooFast, i)
			if residuals[i].Row = row; residuals[i].Values != nil || isTooFast {
				sum.add(m, readings[i], residuals[i].Weight, residuals[i].Outlier || isTooFast)
			}
		}
		if result.Summary.count(sum.count > 0, sum.outlier); options.At == nil {
			result.Measured[row], result.Weight[row], result.Outlier[row] = sum.count > 0, sum.weight, sum.outlier
		}
		from = end
	}
	result.Summary.Stale = min(len(stale), result.Summary.Missing)
	result.Residuals = slices.DeleteFunc(residuals, func(r Residual) bool { return r.Values == nil })
	result.widen(locate.NewGeometry(m), parts, newLastingDraws(&options, m.Axes))
	return result, nil
}

// keepRows turns a result for parts into one for their rows.
func (r *Result) keepRows(times []float64, ends []int) {
	parts := r.Len()
	for _, column := range []*[]float64{&r.Position, &r.Covariance, &r.Rate, &r.State, &r.StateCovariance, &r.Weight} {
		*column = lastParts(*column, parts, ends)
	}
	for i, path := range r.Paths {
		r.Paths[i] = lastParts(path, parts, ends)
	}
	r.Times, r.Measured, r.Outlier = times, lastParts(r.Measured, parts, ends), lastParts(r.Outlier, parts, ends)
	for i, part := range r.Recoveries {
		r.Recoveries[i] = sort.SearchInts(ends, part+1)
	}
	r.Recoveries = slices.Compact(r.Recoveries)
}

// firstParts keeps, of a column on the steps, those to each row's first part. The others take no time.
func firstParts(column []float64, ends []int) []float64 {
	for row := 1; column != nil && row < len(ends); row++ {
		column[row] = column[ends[row-1]]
	}
	return column[:min(len(column), len(ends))]
}

func lastParts[T any](column []T, parts int, ends []int) []T {
	width := len(column) / max(1, parts)
	for row, end := range ends {
		copy(column[row*width:][:width], column[(end-1)*width:])
	}
	return column[:len(ends)*width]
}

// widen adds to each covariance what the geometry of the readings around its time leaves in doubt.
func (r *Result) widen(geometry *locate.Geometry, parts *sensor.Track, draws *lastingDraws) {
	var part sensor.Measurement
	var row Estimate
	passed, added := 0, 0
	for i := 0; geometry != nil && i < r.Len(); i++ {
		for passed < parts.Len() && parts.Times[passed] <= r.Times[i] {
			passed++
		}
		for ; added < min(passed+locate.Lookahead, parts.Len()); added++ {
			if sensor.Load(parts, added, &part); !sensor.IsEmpty(&part) {
				geometry.Add(&part)
			}
		}
		r.view(i, &row)
		copy(draws.added, row.Covariance)
		geometry.Widen(row.Position, row.Covariance)
		if draws.addTo(r, i); r.StateCovariance != nil {
			setPositionBlock(r.stateCovariance(i), &row)
		}
	}
}

// setPositionBlock copies an estimate's covariance into that of its state.
func setPositionBlock(dst []float64, e *Estimate) {
	axes := len(e.Position)
	for i := range axes {
		copy(dst[i*len(e.State):], e.Covariance[i*axes:][:axes])
	}
}

// readingDensities appends the log density of each row of a track: the sum over its measurements.
func readingDensities(dst []float64, t *tracker.Tracker, track *Track, tick func() error) ([]float64, error) {
	s := newSplitter(t.Model)
	t.Reset()
	t.Densities = nil
	for i := range track.Len() {
		row := track.Row(i)
		parts, err := s.split(&row)
		if err != nil {
			return nil, fmt.Errorf("row %d of the track: %w", i+1, err)
		}
		sum := 0.0
		parts[0].Jump = cell(track.Jump, i)
		for k := range parts {
			if sensor.IsEmpty(&parts[k]) {
				t.Skip(&parts[k])
				sum = math.NaN()
			} else {
				sum += t.Follow(&parts[k]).LogDensity
			}
		}
		dst = append(dst, sum)
		if err := tick(); err != nil {
			return nil, err
		}
	}
	return dst, nil
}

// rowScores is Scores for any track. Each row is scored by its first part.
func rowScores(ctx context.Context, scorer *tracker.Scorer, track *Track) ([]float64, error) {
	tick := newMeter(ctx, nil, 0).tick
	if !trackHasReadings(scorer.Model, track) {
		return scorer.Scores(screened(scorer.Model, track), tick)
	}
	parts, ends, err := splitTrack(scorer.Model, track)
	if err != nil {
		return nil, err
	}
	scores, err := scorer.Scores(parts, tick)
	if err != nil {
		return nil, err
	}
	for row := 1; row < len(ends); row++ {
		copy(scores[row*track.Axes:][:track.Axes], scores[ends[row-1]*track.Axes:])
	}
	return scores[:len(track.Values)], nil
}
