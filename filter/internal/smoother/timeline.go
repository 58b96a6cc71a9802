package smoother

import (
	"errors"
	"fmt"
	"math"
	"sort"

	"github.com/rkffit/rkffit/filter/internal/sensor"
	"github.com/rkffit/rkffit/filter/internal/state"
	"github.com/rkffit/rkffit/internal/numeric/small"
)

// CheckTimes returns an error if the smoother can't estimate at the times asked for.
func CheckTimes(m *state.Model, at []float64, track *sensor.Track) error {
	switch {
	case track.Len() > math.MaxInt32 || len(at) > math.MaxInt32:
		return fmt.Errorf("the smoother takes at most %d rows", math.MaxInt32)
	case len(at) == 0:
		return nil
	case track.Len() == 0:
		return errors.New("the track has no rows to estimate from")
	case m.Config.Initial != nil && at[0] < track.Times[0]:
		return errors.New("a time asked for is before the first row, where the config's initial state begins: leave out initial, or that time")
	}
	for i, time := range at {
		if !small.IsFinite(time) || i > 0 && time < at[i-1] {
			return fmt.Errorf("time %d of those asked for is %g: they must be finite and in order", i+1, time)
		}
	}
	return m.CheckStep(max(track.Times[0]-at[0], at[len(at)-1]-track.Times[track.Len()-1]))
}

// measuredPoints returns the points that a segment's sites depend on.
func (s *Smoother) measuredPoints(segment *Segment) []point {
	if segment.points != nil {
		return segment.points
	}
	points := make([]point, 0, segment.To-segment.From)
	for i := segment.From; i < segment.To; i++ {
		sensor.Load(s.track, i, &s.row)
		p := point{time: s.row.Time, row: int32(i), next: int32(i), out: -1} // checkTimes bounds the rows
		if sensor.IsEmpty(&s.row) {
			if !s.PerRow() && (i > 0 || !segment.Stated) {
				continue
			}
			p.row = -1
		}
		points = append(points, p)
	}
	segment.points = points
	return points
}

// allPoints adds to a segment's measured points the outputs in a span, whose times are given.
func (s *Smoother) allPoints(segment *Segment, times []float64, outputs Span, ownRows bool) []point {
	measured := s.measuredPoints(segment)
	segment.points = nil // they are about to change
	if ownRows && len(measured) == outputs.To-outputs.From {
		for i := range measured {
			measured[i].out = measured[i].next
		}
		return measured
	}
	points := make([]point, 0, len(measured)+outputs.To-outputs.From)
	next := int32(segment.To - 1) // checkTimes bounds the rows
	for i := outputs.From; i < outputs.To; i++ {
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

// outputsOf returns the times that are nearer to a segment than to those beside it.
func (s *Smoother) outputsOf(segment *Segment, times []float64) Span {
	boundary := func(row int) int {
		switch row {
		case 0:
			return 0
		case s.track.Len():
			return len(times)
		}
		return sort.SearchFloat64s(times, (s.track.Times[row-1]+s.track.Times[row])/2)
	}
	return Span{boundary(segment.From), boundary(segment.To)}
}

// Posterior is the smoothed state at one time: Mean + Root·ξ, where ξ has the covariance Spread.
type Posterior struct {
	state.Belief
	Spread *small.Matrix
	// Filtered is the state given the rows up to this one.
	Filtered *state.Belief
	Time     float64
	// Row is the measured row there, and Out the output that it fills. Either may be −1.
	// Next is the row that the step to it leads up to.
	Row, Out, Next int
	// Weight and Outlier judge a measured row by all the others.
	Weight  float64
	Outlier bool
}

// Visit makes the last pass, from a segment's end to its start, through its rows and those
// of the times at that belong to it. It returns their span. Nil times stand for the rows' own.
func (s *Smoother) Visit(part *Segment, at []float64, visit func(*Posterior) error) (Span, error) {
	times, outputs := s.track.Times, part.Span
	if at != nil {
		times, outputs = at, s.outputsOf(part, at)
	}
	points := s.allPoints(part, times, outputs, at == nil)
	if len(points) == 0 {
		return Span{}, nil
	}
	s.begin(part, points)
	s.sampler.begin()
	out := Posterior{Belief: state.NewBelief(s.Size)}
	return outputs, s.sweep(&pass{points: points, weigh: (*Smoother).judge, visit: func(p *point, r *record) error {
		if p.row >= 0 {
			out.Weight, out.Outlier = r.verdict[0], r.verdict[1] > 0
		}
		out.Time, out.Row, out.Out, out.Next, out.Root = p.time, int(p.row), int(p.out), int(p.next), r.Root
		out.Filtered, out.Spread = &r.Belief, &r.later.Root
		for i, v := range r.Mean {
			out.Mean[i] = v + small.Dot(r.Root.Row(i), r.later.Mean)
		}
		defer s.sampler.stepBack(r)
		return visit(&out)
	}})
}

// judge sets the verdict on a point's row.
func (s *Smoother) judge(p *point, r *record) {
	if p.row < 0 {
		return
	}
	s.leaveOneOut(p, r)
	if *r.verdict = [2]float64{s.Update.Posterior.Weight, 0}; s.Update.IsOutlier() {
		r.verdict[1] = 1
	}
}
