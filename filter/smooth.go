package filter

import (
	"context"
	"math"
)

// damping is the share of the way that a pass moves each site and boost.
const damping = 0.7

// passes returns how many times the smoother refits its sites. The filter's own sites are
// a close start, and more passes than these change the error by well under 1%.
func (m *model) passes() int {
	switch {
	case m.heavyMotion():
		return 10
	case m.heavyNoise():
		return 5
	default:
		return 0 // Gaussian sites are exact
	}
}

// Smooth estimates each row of a track from all of its rows. With Options.At it
// estimates at those times instead.
//
// It runs the moment filter, and then Rauch-Tung-Striebel passes of expectation
// propagation, which judge each row against all the others. Config.Update's method plays no part.
func Smooth(ctx context.Context, config Config, track Track, options Options) (*Result, error) {
	m, err := newModel(config)
	if err != nil {
		return nil, err
	}
	if err := m.checkTrack(&track); err != nil {
		return nil, err
	}
	if err := m.checkTimes(options.At, &track); err != nil {
		return nil, err
	}
	e, err := newEngine(m, Moment, options.Seed)
	if err != nil {
		return nil, err
	}
	work := newMeter(ctx, options.Progress, track.Len()*(2+m.passes())+len(options.At))
	s := &smoother{
		sweeper: newSweeper(e, &track, work), first: newBelief(m.size), fresh: make(site, siteSize(m.axes)),
		filtered: newHead(m.axes), later: newHead(m.axes), others: newHead(m.axes),
	}
	if m.heavyMotion() && m.heavyNoise() {
		s.spikes = &spikeTest{before: newHypothesis(m), trial: newHypothesis(m)}
	}
	segments, err := s.filter()
	if err != nil {
		return nil, err
	}
	for i := range segments {
		if err := s.refine(&segments[i]); err != nil {
			return nil, err
		}
	}
	result, err := s.report(segments, &options)
	if err != nil {
		return nil, err
	}
	work.finish()
	return result, nil
}

// smoother fits a site to each row.
type smoother struct {
	*sweeper
	row   Measurement
	first belief
	fresh site
	// filtered and later are the arguments of setCavity, and others its result.
	filtered, later, others head
	spikes                  *spikeTest // nil unless both the motion and the noise have heavy tails
}

// filter finds the segments, and each row's first site.
func (s *smoother) filter() ([]segment, error) {
	defer func() { s.site = nil }()
	t := newTracker(s.engine)
	for i := range s.track.Len() {
		if err := s.work.tick(); err != nil {
			return nil, err
		}
		if s.track.load(i, &s.row); s.row.isEmpty() {
			t.skip(&s.row)
			s.setBoost(i, 1)
			continue
		}
		s.site = s.siteOf(i)
		s.setBoost(i, t.follow(&s.row).boost)
	}
	s.placeCuts(t.changes)
	segments := cutTrack(s.track.Len(), s.config.Initial != nil, t.changes)
	if len(t.changes) > 0 || s.spikes != nil {
		for i := range segments {
			s.refilter(t.main, &segments[i])
		}
	}
	return segments, nil
}

func (s *smoother) setBoost(row int, boost float64) {
	if s.boosts != nil {
		s.boosts[row] = boost
	}
}

// refilter sets the sites of a segment as the filter would have with hindsight.
func (s *smoother) refilter(h *hypothesis, segment *segment) {
	h.started = false
	for i, trusted := range segment.trusted {
		s.track.load(i, &s.row)
		used, moves := trusted && !s.row.isEmpty(), h.started
		if !moves && (used || segment.stated) {
			s.start(h, &s.row, segment.stated)
		}
		s.site = s.siteOf(i)
		if used && s.retake(h, i, segment.to, moves) {
			continue
		}
		clear(s.site)
		s.setBoost(i, 1)
		if moves && s.perRow() {
			s.advance(h, &s.row, 1)
		}
	}
}

// retake steps through the loaded row. If that turns out a spike, it undoes the step and returns false.
func (s *smoother) retake(h *hypothesis, row, end int, moves bool) bool {
	if s.spikes != nil {
		s.spikes.before.copyFrom(h)
	}
	v := s.step(h, &s.row, moves)
	if s.spikes != nil && s.isSpike(h, row, end, v) {
		h.copyFrom(s.spikes.before)
		return false
	}
	s.setBoost(row, v.boost)
	return true
}

// refine fits the sites of a segment to each other.
func (s *smoother) refine(segment *segment) error {
	if s.passes() == 0 {
		return nil
	}
	points := s.measuredPoints(segment)
	if len(points) == 0 {
		return nil
	}
	s.begin(segment, points)
	var stepBack func(*point, *record)
	if s.heavyMotion() {
		stepBack = s.reboost
	}
	for range s.passes() {
		if err := s.sweep(points, &s.first, s.propagate, stepBack); err != nil {
			return err
		}
	}
	return nil
}

// begin sets the belief at a segment's first point.
func (s *smoother) begin(segment *segment, points []point) {
	s.track.load(int(points[0].next), &s.row)
	if segment.stated {
		s.motion.startStated(&s.first, s.row.Rotation)
		return
	}
	s.motion.startVague(&s.first, s.row.Rotation)
	centred, left, firstTime, spanned := make([]bool, s.axes), s.axes, math.NaN(), false
	for i, trusted := range segment.trusted {
		if s.track.load(i, &s.row); !trusted || s.row.isEmpty() {
			continue
		}
		if math.IsNaN(firstTime) {
			firstTime = s.row.Time
		} else if !spanned && s.row.Time > firstTime {
			s.motion.setVagueRates(&s.first, s.row.Time-firstTime)
			spanned = true
		}
		o := s.sensor.observe(&s.row)
		for _, axis := range o.axes {
			if !centred[axis] {
				s.motion.centre(&s.first, axis, o.values[axis])
				centred[axis] = true
				left--
			}
		}
		if left == 0 && spanned {
			break
		}
	}
}

// isFixed reports whether a point's site has nothing to learn from the other rows.
func (s *smoother) isFixed(p *point) bool {
	return p.row < 0 || !s.update.heavy || s.track.Lambda != nil && s.track.Lambda[p.row] > 0
}

func (s *smoother) propagate(p *point, r *record) error {
	if s.isFixed(p) {
		return nil
	}
	s.judge(p, r)
	// The rows of a burst stay out while they are outliers: their small pulls would add up.
	if own := s.siteOf(int(p.row)); !s.update.isOutlier() || !own.isEmpty() {
		s.update.setSite(s.fresh, &s.others)
		own.blend(s.fresh, damping, s.axes)
	}
	return nil
}

// judge weighs the row at a point against all the other rows.
func (s *smoother) judge(p *point, r *record) {
	s.track.load(int(p.row), &s.row)
	s.filtered.take(&r.belief)
	s.later.take(&belief{mean: s.mean.Data, root: s.spread})
	o := s.sensor.observe(&s.row)
	s.update.setCavity(&s.others, &s.filtered, &s.later, &r.correction)
	s.update.project(&s.others, o)
	s.update.weigh(o.lambda)
}

func (s *smoother) reboost(p *point, r *record) {
	if p.row >= 0 {
		pull, known, dims := s.drivingNoise(r)
		old := s.boosts[p.row]
		s.boosts[p.row] = old * math.Pow(refitBoost(s.manoeuvres.ladder, old, pull, known, dims)/old, damping)
	}
}
