// Package smoother is expectation propagation over the rows of a track.
//
// A doubtful row would need a site of negative precision. Its precision is kept slightly positive instead, with the mean
// still matched, which keeps the passes stable.
//
// Each pass moves a site 70% of the way to its update. A steady model takes five passes, one with regimes eight, and raw
// readings ten.
//
// With only positions and velocities, it starts from the fixes of every position sensor. Each step takes the account that
// leaves it least in doubt. Where speeds were measured all through a step and show no spike, a jump in the fixes is left to
// the sensor, up to about five times its lasting error.
//
// It goes back through each step's orthogonal factor, and inverts no covariance. A long track is smoothed in blocks from
// checkpoints, which bounds the memory and changes no result.
package smoother

import (
	"math"
	"slices"

	"github.com/rkffit/rkffit/filter/internal/config"
	"github.com/rkffit/rkffit/filter/internal/sensor"
	"github.com/rkffit/rkffit/filter/internal/state"
	"github.com/rkffit/rkffit/filter/internal/tracker"
	"github.com/rkffit/rkffit/filter/internal/update"
	"github.com/rkffit/rkffit/internal/account"
	"github.com/rkffit/rkffit/internal/numeric/small"
	"github.com/rkffit/rkffit/internal/numeric/special"
)

// damping is the share of the way that a pass moves each site and boost.
const damping = 0.7

// Passes returns how many times the smoother refits its sites. The filter's own sites are
// a close start, and more passes than these change the error by well under 1%.
func Passes(m *state.Model) int {
	switch {
	case m.HeavyMotion() || m.Nonlinear():
		return 10
	case m.Config.Motion.Regimes != nil || m.Config.Noise.Adaptive != nil:
		return 8
	case m.HeavyNoise():
		return 5
	default:
		return 0 // Gaussian sites are exact
	}
}

// Smoother fits a site to each row.
type Smoother struct {
	*sweeper
	row   sensor.Measurement
	first state.Belief
	fresh update.Site
	// relinearises says that each pass linearises the sensors at smoothed, the posterior mean of the head.
	relinearises bool
	smoothed     []float64
	// filtered and later are the arguments of SetCavity, and others its result.
	filtered, later, others state.Head
	spikes                  *spikeTest       // nil unless both the motion and the noise have heavy tails
	agility                 *account.Agility // nil without regimes
	sampler                 *Sampler         // nil unless paths are drawn

	jobs int
	// crew has this smoother, and then those that take on some of its blocks.
	crew []*Smoother
	// checkpoints has the filter's belief before each block of the present pass.
	checkpoints []state.Belief
}

// New returns a smoother for one track, which works on up to jobs goroutines. It calls tick at each row of each pass.
func New(m *state.Model, track *sensor.Track, jobs int, tick func() error) (*Smoother, error) {
	s, err := newWorker(m, &rows{track: track, tick: tick, sites: make([]float64, track.Len()*update.SiteSize(m.Head))})
	if err != nil {
		return nil, err
	}
	s.jobs, s.crew = max(1, jobs), []*Smoother{s}
	if slices.ContainsFunc(m.Config.Sensors, func(c config.Sensor) bool { return c.Kind == config.Custom }) {
		s.jobs = 1 // the caller's functions need not be safe for concurrent use
	}
	e := s.Engine
	if e.Manoeuvres != nil || track.Agility != nil {
		s.boosts = make([]float64, track.Len())
	}
	if e.Local != nil {
		s.scales = newLocalScales(e.Local, track.Len())
	}
	if m.HeavyMotion() && m.HeavyNoise() {
		s.spikes = &spikeTest{before: tracker.NewHypothesis(m), trial: tracker.NewHypothesis(m)}
	}
	return s, nil
}

func newWorker(m *state.Model, shared *rows) (*Smoother, error) {
	e, err := tracker.NewEngine(m, config.Moment, 0)
	if err != nil {
		return nil, err
	}
	return &Smoother{
		sweeper: newSweeper(e, shared), first: state.NewBelief(m.Size), fresh: make(update.Site, update.SiteSize(m.Head)),
		filtered: state.NewHead(m.Head), later: state.NewHead(m.Head), others: state.NewHead(m.Head),
		relinearises: m.Nonlinear(), smoothed: make([]float64, m.Head),
	}, nil
}

// Fit cuts the track into segments, and fits the sites of each.
func (s *Smoother) Fit() ([]Segment, error) {
	segments, err := s.filter()
	for i := 0; err == nil && i < len(segments); i++ {
		err = s.refine(&segments[i])
	}
	return segments, err
}

// Steps returns the agility and the jump of the step to each row. Either may be nil.
func (s *Smoother) Steps() (agility, jump []float64) { return s.boosts, s.track.Jump }

// filter finds the segments, and each row's first site.
func (s *Smoother) filter() ([]Segment, error) {
	defer func() { s.Site, s.row = nil, sensor.Measurement{} }()
	if s.hasRegimes() {
		s.interval = special.MedianStep(s.track.Times)
	}
	// The few fixes of a window say less of its motion than its velocities do.
	if s.hasRegimes() && !s.PerRow() && !s.Nonlinear() && s.Config.HasPositions() && (s.Resume == nil || s.measuredSpeeds().times == nil) {
		if segments, err := s.startFromFixes(); segments != nil || err != nil {
			return segments, err
		}
	}
	t, err := s.follow()
	if err != nil {
		return nil, err
	}
	s.placeCuts(t.Changes)
	segments := cutAtFixes(cutTrack(s.track.Len(), s.HasStart(), t.Changes), s.track.Fixes)
	if len(t.Changes) > 0 || s.spikes != nil {
		for i := range segments {
			s.refilter(t.Main, &segments[i])
		}
	}
	if s.hasRegimes() {
		s.agility = account.NewAgility(s.boosts, nil, s.Axes)
	}
	return segments, nil
}

func (s *Smoother) hasRegimes() bool { return s.Chain != nil && s.Manoeuvres != nil }

// follow filters the track, and fits the local scales to what it saw.
func (s *Smoother) follow() (*tracker.Tracker, error) {
	t := tracker.New(s.Engine)
	if t.Locator != nil {
		if err := t.PlaceFixes(s.track, s.tick); err != nil {
			return nil, err
		}
	}
	t.Locator = nil
	t.Reset()
	for i := range s.track.Len() {
		if err := s.tick(); err != nil {
			return nil, err
		}
		if sensor.Load(s.track, i, &s.row); sensor.IsEmpty(&s.row) {
			t.Skip(&s.row)
			s.setBoost(i, 1)
			continue
		}
		s.Site = s.siteOf(i)
		v := t.Follow(&s.row)
		if s.setBoost(i, v.Boost); s.scales != nil {
			copy(s.scales.evidenceOf(i), t.Shown)
		}
	}
	s.scales.refit(Span{0, s.track.Len()})
	return t, nil
}

func (s *Smoother) setBoost(row int, boost float64) {
	if s.boosts != nil {
		s.boosts[row] = boost
	}
}

// refilter sets the sites of a segment as the filter would have with hindsight.
func (s *Smoother) refilter(h *tracker.Hypothesis, segment *Segment) {
	h.Started = false
	for i, trusted := range segment.trusted {
		sensor.Load(s.track, i, &s.row)
		s.scales.use(int32(i))
		used, moves := trusted && !sensor.IsEmpty(&s.row), h.Started
		if !moves && (used || segment.Stated) {
			s.Start(h, &s.row, segment.Stated)
		}
		s.Site = s.siteOf(i)
		if used && s.retake(h, i, segment.To, moves) {
			continue
		}
		clear(s.Site)
		s.setBoost(i, 1)
		if moves && s.PerRow() {
			s.Advance(h, &s.row, 1)
		}
	}
}

// retake steps through the loaded row. If that turns out a spike, it undoes the step and returns false.
func (s *Smoother) retake(h *tracker.Hypothesis, row, end int, moves bool) bool {
	if s.spikes != nil {
		s.spikes.before.CopyFrom(h)
	}
	v := s.Step(h, &s.row, moves)
	if s.spikes != nil && s.isSpike(h, row, end, v) {
		h.CopyFrom(s.spikes.before)
		return false
	}
	s.setBoost(row, v.Boost)
	return true
}

// refine fits the sites of a segment to each other.
func (s *Smoother) refine(segment *Segment) error {
	if Passes(s.Model) == 0 {
		return nil
	}
	points := s.measuredPoints(segment)
	if len(points) == 0 {
		return nil
	}
	s.begin(segment, points)
	for range Passes(s.Model) {
		if err := s.sweep(&pass{points: points, refitsBoosts: s.Manoeuvres != nil, weigh: (*Smoother).refitSite}); err != nil {
			return err
		}
		if s.scales.refit(segment.Span); s.agility != nil {
			s.agility.Revise()
			for _, p := range points {
				if !s.isKnownStep(&p) {
					s.boosts[p.row] = s.agility.At(int(p.row))
				}
			}
		}
	}
	return nil
}

// begin sets the belief at a segment's first point.
func (s *Smoother) begin(segment *Segment, points []point) {
	sensor.Load(s.track, int(points[0].next), &s.row)
	s.scales.use(points[0].next)
	if s.row.Fix != nil {
		s.Motion.StartAt(&s.first, s.row.Fix, s.row.Rotation)
		s.Motion.Retrodict(&s.first, s.row.Time-points[0].time, s.row.Rotation)
		return
	}
	if segment.Stated {
		s.Motion.StartStated(&s.first, s.row.Rotation)
		return
	}
	s.Motion.StartDiffuse(&s.first, s.row.Rotation)
	centred, left, firstTime, spanned := make([]bool, s.Axes), s.Axes, math.NaN(), false
	for i, trusted := range segment.trusted {
		if sensor.Load(s.track, i, &s.row); !trusted || sensor.IsEmpty(&s.row) || !s.IsPosition(s.row.Source()) {
			continue
		}
		if math.IsNaN(firstTime) {
			firstTime = s.row.Time
		} else if !spanned && s.row.Time > firstTime {
			if s.agility != nil {
				s.row.Agility = s.boosts[i]
			}
			s.Motion.SetDiffuseRates(&s.first, s.row.Time-firstTime, s.row.Agility)
			s.row.Agility = 0
			spanned = true
		}
		o := s.Sensor.Observe(&s.row)
		for _, axis := range o.Axes {
			if !centred[axis] {
				s.Motion.Centre(&s.first, axis, o.Values[axis])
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
func (s *Smoother) isFixed(p *point) bool {
	return p.row < 0 || !s.relinearises && s.scales == nil && (!s.HeavyNoise() || s.track.Lambda != nil && s.track.Lambda[p.row] > 0)
}

func (s *Smoother) refitSite(p *point, r *record) {
	if s.isFixed(p) {
		return
	}
	if s.leaveOneOut(p, r); s.scales != nil {
		s.Update.SetEvidence(s.scales.evidenceOf(int(p.row)), s.Local)
	}
	// The rows of a burst stay out while they are outliers: their small pulls would add up.
	if own := s.siteOf(int(p.row)); !s.Update.IsOutlier() || !own.IsEmpty() {
		s.Update.SetSite(s.fresh, &s.others)
		own.Blend(s.fresh, damping, s.Head)
	}
}

// leaveOneOut weighs the row at a point against all the other rows.
func (s *Smoother) leaveOneOut(p *point, r *record) {
	sensor.Load(s.track, int(p.row), &s.row)
	s.scales.use(p.row)
	s.filtered.Take(&r.Belief)
	s.later.Take(&r.later)
	o := s.Sensor.Observe(&s.row)
	if s.relinearises {
		for i := range s.smoothed {
			s.smoothed[i] = r.Mean[i] + small.Dot(r.Root.Row(i), r.later.Mean)
		}
		o.At = s.smoothed
	}
	s.Update.SetCavity(&s.others, &s.filtered, &s.later, &r.Correction)
	s.Update.Project(&s.others, o)
	s.Update.Weigh(o.Lambda)
}

func (s *Smoother) isKnownStep(p *point) bool {
	return p.row < 0 || s.track.Agility != nil && s.track.Agility[p.row] > 0
}

func (s *Smoother) refitBoost(p *point, r *record) {
	if s.isKnownStep(p) {
		return
	}
	old := s.boosts[p.row]
	pull, known, dims := s.drivingNoise(r)
	if s.agility == nil {
		s.boosts[p.row] = old * math.Pow(tracker.RefitBoost(s.Manoeuvres.Ladder, old, pull, known, dims)/old, damping)
		return
	}
	share, dt := 1/float64(s.Axes), p.time-s.track.Times[max(0, p.row-1)]
	if s.track.Jump != nil && s.track.Jump[p.row] > 0 { // the step's noise is partly the jump's
		driven := old * s.Config.Motion.Density.At(0) * math.Pow(dt, float64(2*s.Kind.Order-2)) / 3
		share *= driven / (driven + s.track.Jump[p.row])
	}
	s.agility.Observe(int(p.row), dt/s.interval, share*pull, share*known*dims)
}
