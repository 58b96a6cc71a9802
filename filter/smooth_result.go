package filter

import (
	"fmt"
	"math"
	"slices"
	"sort"

	"github.com/rkffit/rkffit/internal/numeric/small"
)

// resultWriter is the visitor of the last pass.
type resultWriter struct {
	smoother *smoother
	readout  *readout
	result   *Result
	state    belief
	estimate Estimate
	// first and last are the ends of the latest segment, if other times were asked for.
	first, last *end
}

// end is the smoothed position at a row beside a jump.
type end struct {
	time     float64
	position []float64
}

// bridge redraws the times within a jump. Nothing says when in it the track moved, so
// they lie on the straight line, with the variance of being at one end or the other.
func (r *Result) bridge(from, to *end) {
	for i := sort.SearchFloat64s(r.Times, from.time); i < r.Len() && r.Times[i] < to.time; i++ {
		row, duration := r.Row(i), to.time-from.time
		share := (r.Times[i] - from.time) / duration
		for a := range r.Axes {
			jump := to.position[a] - from.position[a]
			if share == 0 || math.IsNaN(row.Position[a]) {
				continue
			}
			row.Position[a] = from.position[a] + share*jump
			if row.State[a] = row.Position[a]; row.Rate != nil {
				row.Rate[a], row.State[r.Axes+a] = jump/duration, jump/duration
			}
			for b := range r.Axes {
				row.Covariance[a*r.Axes+b] += share * (1 - share) * (jump * (to.position[b] - from.position[b]))
				if r.StateCovariance != nil {
					r.stateCovariance(i)[a*r.States+b] = row.Covariance[a*r.Axes+b]
				}
			}
		}
	}
}

func (w *resultWriter) write(p *point, r *record) error {
	s, result := w.smoother, w.result
	if p.row >= 0 {
		s.judge(p, r)
		outlier := s.update.isOutlier()
		result.Summary.count(true, outlier)
		if p.out >= 0 {
			result.Measured[p.out], result.Weight[p.out], result.Outlier[p.out] = true, s.update.posterior.Weight, outlier
		}
	}
	w.state.root = r.root
	for i, v := range r.mean {
		w.state.mean[i] = v + small.Dot(r.root.Row(i), s.mean.Data)
	}
	if p.out < 0 {
		w.noteEnd(p)
		return nil
	}
	if result.StateCovariance != nil {
		w.readout.stateCovariance(result.stateCovariance(int(p.out)), &w.state, &s.spread)
	}
	result.view(int(p.out), &w.estimate)
	if err := w.readout.fill(&w.estimate, &w.state, &s.spread); err != nil {
		return fmt.Errorf("row %d of the track: %w", p.next+1, err)
	}
	return nil
}

// noteEnd is called from the last row of a segment back to its first.
func (w *resultWriter) noteEnd(p *point) {
	if w.last == nil {
		w.first, w.last = &end{position: make([]float64, w.result.Axes)}, &end{p.time, make([]float64, w.result.Axes)}
		w.readout.position(w.last.position, &w.state)
	}
	w.first.time = p.time
	w.readout.position(w.first.position, &w.state)
}

// blankUnseen blanks the axes that a segment with no initial state never measures.
func (w *resultWriter) blankUnseen(segment *segment, outputs span) {
	track, seen := w.smoother.track, make([]int, w.result.Axes)
	for i, v := range track.Values[segment.from*track.Axes : segment.to*track.Axes] {
		if !math.IsNaN(v) {
			if seen[i%track.Axes]++; !slices.Contains(seen, 0) {
				return
			}
		}
	}
	for i := outputs.from; i < outputs.to && !segment.stated; i++ {
		w.result.view(i, &w.estimate)
		w.readout.blankUnseen(&w.estimate, seen)
	}
}
