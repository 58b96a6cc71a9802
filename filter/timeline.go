package filter

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"sort"
)

// checkTimes returns an error if the smoother can't estimate at the times asked for.
func (m *model) checkTimes(at []float64, track *Track) error {
	switch {
	case track.Len() > math.MaxInt32 || len(at) > math.MaxInt32:
		return fmt.Errorf("the smoother takes at most %d rows", math.MaxInt32)
	case len(at) == 0:
		return nil
	case m.perRow():
		return errors.New("a matrices model steps once a row, so it has no estimate between rows: use a model that runs by the clock")
	case track.Len() == 0:
		return errors.New("the track has no rows to estimate from")
	case m.config.Initial != nil && at[0] < track.Times[0]:
		return errors.New("a time asked for is before the first row, where the config's initial state begins: leave out initial, or that time")
	}
	for i, time := range at {
		if !isFinite(time) || i > 0 && time < at[i-1] {
			return fmt.Errorf("time %d of those asked for is %g: they must be finite and in order", i+1, time)
		}
	}
	return nil
}

// measuredPoints returns the points that a segment's sites depend on.
func (s *smoother) measuredPoints(segment *segment) []point {
	points := make([]point, 0, segment.to-segment.from)
	for i := segment.from; i < segment.to; i++ {
		s.track.load(i, &s.row)
		p := point{time: s.row.Time, row: int32(i), next: int32(i), out: -1} // checkTimes bounds the rows
		if s.row.isEmpty() {
			if !s.perRow() && (i > 0 || !segment.stated) {
				continue
			}
			p.row = -1
		}
		points = append(points, p)
	}
	return points
}

// allPoints adds to a segment's measured points the outputs in a span, whose times are given.
func (s *smoother) allPoints(segment *segment, times []float64, outputs span, ownRows bool) []point {
	measured := s.measuredPoints(segment)
	if ownRows && len(measured) == outputs.to-outputs.from {
		for i := range measured {
			measured[i].out = measured[i].next
		}
		return measured
	}
	points := make([]point, 0, len(measured)+outputs.to-outputs.from)
	next := int32(segment.to - 1) // checkTimes bounds the rows
	for i := outputs.from; i < outputs.to; i++ {
		out := int32(i) // checkTimes bounds the rows
		for !ownRows && len(measured) > 0 && measured[0].time <= times[i] {
			points, measured = append(points, measured[0]), measured[1:]
		}
		if len(measured) > 0 {
			next = measured[0].next
		}
		p := point{time: times[i], row: -1, next: next}
		if ownRows && len(measured) > 0 && next == out {
			p, measured = measured[0], measured[1:]
		}
		p.out = out
		points = append(points, p)
	}
	return append(points, measured...)
}

// report makes the last pass, which writes the result.
func (s *smoother) report(segments []segment, options *Options) (*Result, error) {
	times, ownRows := options.At, options.At == nil
	if ownRows {
		times = s.track.Times
	}
	w := &resultWriter{smoother: s, readout: newReadout(s.model), result: newResult(s.model, times, options.StateCovariance), state: newBelief(s.size)}
	for i := range segments {
		segment := &segments[i]
		outputs := segment.span
		if !ownRows {
			outputs = s.outputsOf(segment, times)
		}
		points := s.allPoints(segment, times, outputs, ownRows)
		if len(points) == 0 {
			continue
		}
		s.begin(segment, points)
		before := w.last
		w.first, w.last = nil, nil
		if err := s.sweep(points, &s.first, w.write, nil); err != nil {
			return nil, err
		}
		if !ownRows && before != nil && w.first != nil {
			w.result.bridge(before, w.first)
		}
		w.blankUnseen(segment, outputs)
	}
	restarts := restartRows(segments)
	for _, row := range restarts {
		if !ownRows {
			row = sort.SearchFloat64s(times, s.track.Times[row])
		}
		if row < len(times) && !slices.Contains(w.result.Recoveries, row) {
			w.result.Recoveries = append(w.result.Recoveries, row)
		}
	}
	summary := &w.result.Summary
	summary.Missing = s.track.Len() - summary.Rows
	summary.Rows, summary.Recoveries = s.track.Len(), len(restarts)
	return w.result, nil
}

// outputsOf returns the times that are nearer to a segment than to those beside it.
func (s *smoother) outputsOf(segment *segment, times []float64) span {
	boundary := func(row int) int {
		switch row {
		case 0:
			return 0
		case s.track.Len():
			return len(times)
		}
		return sort.SearchFloat64s(times, (s.track.Times[row-1]+s.track.Times[row])/2)
	}
	return span{boundary(segment.from), boundary(segment.to)}
}
