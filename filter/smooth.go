package filter

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"
	"sort"

	"github.com/rkffit/rkffit/filter/internal/sensor"
	"github.com/rkffit/rkffit/filter/internal/smoother"
	"github.com/rkffit/rkffit/filter/internal/state"
)

// Smooth estimates each row of a track from all of its rows. With Options.At it
// estimates at those times instead.
//
// It runs the moment filter, and then Rauch-Tung-Striebel passes of expectation
// propagation, which judge each row against all the others. Config.Update's method plays no part.
func Smooth(ctx context.Context, config Config, track Track, options Options) (*Result, error) {
	m, err := state.NewModel(config.inner())
	if err != nil {
		return nil, err
	}
	if options.Lag != 0 {
		return nil, errLagged
	}
	if m.PerRow() && len(options.At) > 0 {
		return smoothAtSteps(ctx, m, track, options)
	}
	return smooth(ctx, m, track, options, nil)
}

// checkpoint asks for the belief at a row, given it and the rows before, each weighed with hindsight.
type checkpoint struct {
	row    int
	belief *state.Belief
}

func smooth(ctx context.Context, m *state.Model, track Track, options Options, next *checkpoint) (*Result, error) {
	if trackHasReadings(m, &track) {
		return smoothReadings(ctx, m, &track, options, next)
	}
	return smoothRows(ctx, m, track.inner(), options, next, nil)
}

// smoothRows smooths rows of one measurement each. It calls measured, if not nil, with the posterior at each.
func smoothRows(ctx context.Context, m *state.Model, rows *sensor.Track, options Options, next *checkpoint, measured func(*smoother.Posterior)) (*Result, error) {
	if err := cmp.Or(checkTrack(m, rows), smoother.CheckTimes(m, options.At, rows), checkPaths(options.Paths)); err != nil {
		return nil, err
	}
	stale, impossible := screenRows(m, rows)
	work := newMeter(ctx, options.Progress, rows.Len()*(2+smoother.Passes(m))+len(options.At))
	s, err := smoother.New(m, rows, options.Jobs, work.tick)
	if err != nil {
		return nil, err
	}
	segments, err := s.Fit()
	if err != nil {
		return nil, err
	}
	times := options.At
	if times == nil {
		times = rows.Times
	}
	w := &resultWriter{track: rows, next: next, measured: measured, readout: newReadout(m), result: newResult(m, times, options.StateCovariance)}
	w.paths = newPathWriter(s, w, &options)
	for i := range segments {
		before := w.last
		w.first, w.last = nil, nil
		outputs, err := s.Visit(&segments[i], options.At, w.write)
		if err != nil {
			return nil, err
		}
		if w.last == nil {
			w.last = before
		} else if before != nil {
			w.result.bridge(before, w.first)
			w.paths.bridge(before, w.first)
		}
		w.blankUnseen(&segments[i], outputs)
	}
	w.paths.finish()
	w.summarise(smoother.RestartRows(segments), options.At)
	if m.Config.Motion.Regimes != nil {
		w.result.Agility, w.result.Jump = s.Steps()
	}
	w.result.noteScreened(stale, impossible, options.At == nil)
	work.finish()
	return w.result, nil
}

// resultWriter is the visitor of the last pass.
type resultWriter struct {
	track    *sensor.Track
	readout  *readout
	result   *Result
	estimate Estimate
	paths    *pathWriter
	next     *checkpoint
	measured func(*smoother.Posterior)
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

func (w *resultWriter) write(p *smoother.Posterior) error {
	result := w.result
	if p.Row >= 0 {
		if result.Summary.count(true, p.Outlier); w.measured != nil {
			w.measured(p)
		}
		if p.Out >= 0 {
			result.Measured[p.Out], result.Weight[p.Out], result.Outlier[p.Out] = true, p.Weight, p.Outlier
		}
	}
	if p.Out < 0 {
		w.noteEnd(p)
		return nil
	}
	if w.next != nil && p.Out == w.next.row {
		w.next.belief = new(state.NewBelief(len(p.Mean)))
		w.next.belief.Set(p.Filtered)
	}
	if w.track.Accuracy != nil && w.track.Accuracy[p.Next] > 0 {
		w.readout.accuracy = w.track.Accuracy[p.Next]
	}
	if result.StateCovariance != nil {
		w.readout.stateCovariance(result.stateCovariance(p.Out), &p.Belief, p.Spread)
	}
	w.paths.write(p)
	result.view(p.Out, &w.estimate)
	if err := w.readout.fill(&w.estimate, &p.Belief, p.Spread); err != nil {
		return fmt.Errorf("row %d of the track: %w", p.Next+1, err)
	}
	return nil
}

func (w *resultWriter) summarise(restarts []int, at []float64) {
	for _, row := range restarts {
		if at != nil {
			row = sort.SearchFloat64s(at, w.track.Times[row])
		}
		if row < w.result.Len() && !slices.Contains(w.result.Recoveries, row) {
			w.result.Recoveries = append(w.result.Recoveries, row)
		}
	}
	summary := &w.result.Summary
	summary.Missing = w.track.Len() - summary.Rows
	summary.Rows, summary.Recoveries = w.track.Len(), len(restarts)
}

// noteEnd is called from the last row of a segment back to its first.
func (w *resultWriter) noteEnd(p *smoother.Posterior) {
	if w.last == nil {
		w.first, w.last = &end{position: make([]float64, w.result.Axes)}, &end{p.Time, make([]float64, w.result.Axes)}
		w.readout.position(w.last.position, &p.Belief)
	}
	w.first.time = p.Time
	w.readout.position(w.first.position, &p.Belief)
}

// blankUnseen blanks the axes that a segment with no initial state never measures.
func (w *resultWriter) blankUnseen(segment *smoother.Segment, outputs smoother.Span) {
	track, seen := w.track, make([]int, w.result.Axes)
	if track.Fixes != nil && slices.ContainsFunc(track.Fixes[segment.From:segment.To], func(fix *state.Belief) bool { return fix != nil }) {
		return
	}
	var row sensor.Measurement
	for i := segment.From; i < segment.To; i++ {
		if sensor.Load(track, i, &row); row.Reading != nil && w.readout.IsPosition(row.Source()) {
			row.Values = row.Reading.Values
		}
		for axis, v := range row.Values {
			if !math.IsNaN(v) {
				seen[axis]++
			}
		}
		if !slices.Contains(seen, 0) {
			return
		}
	}
	for i := outputs.From; i < outputs.To && !segment.Stated; i++ {
		w.result.view(i, &w.estimate)
		w.readout.blankUnseen(&w.estimate, seen)
	}
}
