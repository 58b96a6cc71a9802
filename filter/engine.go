package filter

import (
	"math"
	"slices"

	"github.com/rkffit/rkffit/internal/numeric/small"
)

// hypothesis is one account of a track up to some row. A filter usually has one,
// and a few more while it recovers.
type hypothesis struct {
	belief
	time    float64
	started bool
	// vagueRates says that no time has passed yet, so the rates' prior is still to be sized.
	vagueRates bool
	// seen counts the different times at which each axis was measured, up to the
	// model's settling. lastSeen is the latest of them.
	seen     []int
	lastSeen []float64
	settled  bool
	// support counts the rows that were no outliers, since the start or the last blind prediction.
	support int
	// width is the variance of recent predictions; 0 before the first.
	width float64
	burst burst
}

func newHypothesis(m *model) *hypothesis {
	return &hypothesis{belief: newBelief(m.size), seen: make([]int, m.axes), lastSeen: make([]float64, m.axes)}
}

func (h *hypothesis) copyFrom(from *hypothesis) {
	h.set(&from.belief)
	copy(h.seen, from.seen)
	copy(h.lastSeen, from.lastSeen)
	h.time, h.started, h.vagueRates, h.settled = from.time, from.started, from.vagueRates, from.settled
	h.support, h.width, h.burst = from.support, from.width, from.burst
}

// verdict is what a hypothesis made of a row.
type verdict struct {
	weight  float64
	outlier bool
	// blind says that the prediction was too wide to tell a bad row, as after a long gap.
	blind bool
	// logDensity is that of the row given those before it. It is NaN while the
	// track settles, and where the VB update had no need of it.
	logDensity float64
	// boost is the mean factor on the driving noise's variance in the step to the row.
	boost float64
}

// engine takes hypotheses through rows. It holds the scratch space, and no state of the track.
type engine struct {
	*model
	motion     *starter
	sensor     *sensor
	update     *updater
	vb         *variational // nil for the moment update
	manoeuvres *manoeuvres  // nil if the driving noise is Gaussian

	watching bool // for bursts and lock-outs

	expected   head
	correction correction
	// needDensity makes the VB update find the log density of every row.
	needDensity bool
	// site, if not nil, receives the Gaussian that stands in for each row.
	site site
}

func newEngine(m *model, method Method, seed uint64) (*engine, error) {
	update, err := newUpdater(m)
	if err != nil {
		return nil, err
	}
	e := &engine{
		model: m, motion: newStarter(newDynamics(m)), sensor: newSensor(m), update: update, watching: m.recovers(),
		expected: newHead(m.axes), correction: newCorrection(m.axes),
	}
	if method == VB {
		if e.vb, err = newVariational(m, update, seed); err != nil {
			return nil, err
		}
	}
	if m.heavyMotion() {
		e.manoeuvres, err = newManoeuvres(m)
	}
	return e, err
}

// start begins a hypothesis at a row's time: from the config's initial state if
// stated is true, and otherwise knowing nothing.
func (e *engine) start(h *hypothesis, row *Measurement, stated bool) {
	h.time, h.started, h.vagueRates, h.settled, h.width = row.Time, true, !stated, stated, 0
	h.burst = burst{}
	if stated {
		e.motion.startStated(&h.belief, row.Rotation)
		h.support = trustedSupport
		return
	}
	e.motion.startVague(&h.belief, row.Rotation)
	h.support = 0
	clear(h.seen)
}

// advance moves a hypothesis to a row's time.
func (e *engine) advance(h *hypothesis, row *Measurement, boost float64) {
	dt := row.Time - h.time
	if dt == 0 && !e.perRow() {
		return
	}
	if h.vagueRates {
		e.motion.setVagueRates(&h.belief, dt)
		h.vagueRates = false
	}
	e.motion.predict(&h.belief, dt, row.Rotation, boost)
	h.time = row.Time
}

// step takes a hypothesis through a row that is not empty. If moves is false, the
// hypothesis was started at this row.
func (e *engine) step(h *hypothesis, row *Measurement, moves bool) verdict {
	o := e.sensor.observe(row)
	var v verdict
	if moves && h.settled && e.manoeuvres != nil && (row.Time > h.time || e.perRow()) {
		v = e.manoeuvres.step(e, h, row, o)
	} else {
		if moves {
			e.advance(h, row, 1)
		}
		settling := !h.settled && e.settle(h, o)
		outlier := e.compare(&h.belief, o) && !settling
		if e.holds(h, o, outlier) {
			e.update.weigh(0)
			clear(e.site)
			return verdict{outlier: true, logDensity: e.update.logDensity(), boost: 1}
		}
		if v = e.measure(&h.belief, o, settling, outlier); !settling && !outlier {
			v.blind = e.noteWidth(h)
		}
	}
	if !v.outlier {
		h.support++
	}
	return v
}

// noteWidth reports whether the prediction just used was blind: ten times as wide as
// both the noise and the predictions before it. The track must then earn its support anew.
func (e *engine) noteWidth(h *hypothesis) (blind bool) {
	const blindVariance = 100
	width := small.Dot(e.expected.root, e.expected.root)
	blind = h.width > 0 && width > blindVariance*h.width && slices.Min(e.update.variance) > blindVariance*e.update.law.bulk
	if h.width = atLeast(width, h.width/2); blind {
		h.support = 0
	}
	return blind
}

// settle counts a row towards pinning down the state, and reports whether it was
// needed for that. There is nothing to judge such a row by.
func (e *engine) settle(h *hypothesis, o *observation) (needed bool) {
	for _, axis := range o.axes {
		if h.seen[axis] == 0 {
			e.motion.centre(&h.belief, axis, o.values[axis])
		}
		isNew := h.seen[axis] == 0 || h.lastSeen[axis] != h.time || e.perRow()
		if isNew && h.seen[axis] < e.settling {
			h.seen[axis]++
			h.lastSeen[axis], needed = h.time, true
		}
	}
	h.settled = true
	for _, seen := range h.seen {
		h.settled = h.settled && seen == e.settling
	}
	return needed
}

// compare sets the updater to a row and its prediction, and reports whether the row is an outlier.
func (e *engine) compare(predicted *belief, o *observation) bool {
	e.expected.take(predicted)
	e.update.project(&e.expected, o)
	return e.update.isOutlier()
}

// holds reports whether the row just compared belongs to a burst on an established track.
func (e *engine) holds(h *hypothesis, o *observation, outlier bool) bool {
	return e.watching && (h.support >= trustedSupport || h.burst.endless) && !(o.lambda > 0) && h.burst.holds(e.update, outlier)
}

// measure updates the belief just compared. A settling row is taken as ordinary noise:
// under a vague prediction, the mean of λ would be vast.
func (e *engine) measure(b *belief, o *observation, settling, outlier bool) verdict {
	u := e.update
	v := verdict{outlier: outlier, logDensity: math.NaN(), boost: 1}
	lambda := o.lambda
	if settling && !(lambda > 0) {
		lambda = u.law.bulk
	}
	byVB := e.vb != nil && !(lambda > 0)
	if !byVB || v.outlier || e.needDensity || e.manoeuvres != nil {
		u.weigh(lambda)
		v.weight = u.posterior.Weight
		if !settling {
			v.logDensity = u.logDensity()
		}
	}
	if byVB {
		v.weight = e.vb.update(&e.correction, b, o)
	} else {
		u.matchMoments(&e.correction)
	}
	if e.site != nil {
		u.setSite(e.site, &e.expected)
	}
	b.correct(&e.correction)
	return v
}
