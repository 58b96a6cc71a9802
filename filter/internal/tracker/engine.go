package tracker

import (
	"math"
	"slices"

	"github.com/rkffit/rkffit/filter/internal/config"
	"github.com/rkffit/rkffit/filter/internal/motion"
	"github.com/rkffit/rkffit/filter/internal/sensor"
	"github.com/rkffit/rkffit/filter/internal/state"
	"github.com/rkffit/rkffit/filter/internal/update"
	"github.com/rkffit/rkffit/internal/numeric/small"
)

// Hypothesis is one hypothesis of a track up to some row. A filter usually has one,
// and a few more while it recovers.
type Hypothesis struct {
	state.Belief
	Time    float64
	Started bool
	// diffuseRates says that no time has passed yet, so the rates' prior is still to be sized.
	diffuseRates bool
	// Seen counts the different times at which each axis was measured, up to the
	// model's settling. lastSeen is the latest of them.
	Seen     []int
	lastSeen []float64
	Settled  bool
	// support counts the rows that were no outliers, since the start or the last blind prediction.
	support int
	// width is the variance of recent predictions; 0 before the first.
	width float64
	burst burst
	// regimes has the probability of each, if the motion has any.
	regimes []float64
}

// NewHypothesis returns one that is not yet started.
func NewHypothesis(m *state.Model) *Hypothesis {
	h := &Hypothesis{Belief: state.NewBelief(m.Size), Seen: make([]int, m.Axes), lastSeen: make([]float64, m.Axes)}
	if regimes := m.Config.Motion.Regimes; regimes != nil {
		h.regimes = make([]float64, len(regimes.Shares))
	}
	return h
}

// CopyFrom makes h the same as another.
func (h *Hypothesis) CopyFrom(from *Hypothesis) {
	h.Set(&from.Belief)
	copy(h.Seen, from.Seen)
	copy(h.regimes, from.regimes)
	copy(h.lastSeen, from.lastSeen)
	h.Time, h.Started, h.diffuseRates, h.Settled = from.Time, from.Started, from.diffuseRates, from.Settled
	h.support, h.width, h.burst = from.support, from.width, from.burst
}

// Verdict is what a hypothesis made of a row. With no more than four fields, the compiler keeps it in registers.
type Verdict struct {
	Weight  float64
	Outlier bool
	// LogDensity is that of the row given those before it. It is NaN while the
	// track settles, and where the VB update had no need of it.
	LogDensity float64
	// Boost is the mean factor on the driving noise's variance in the step to the row; a geometric one over regimes.
	Boost float64
}

// Engine takes hypotheses through rows. It holds the scratch space, and no state of the track.
type Engine struct {
	*state.Model
	Motion     *motion.Starter
	Sensor     sensor.Sensor
	Update     *update.Updater
	VB         *update.Variational // nil for the moment update
	Manoeuvres *manoeuvres         // nil if the driving noise is Gaussian
	Chain      *Chain              // nil without regimes
	Local      *sensor.Local       // nil if the scale is steady

	watching bool // for bursts and lock-outs, by rules that the mixture has no need of
	mixing   bool

	Expected   state.Head
	correction state.Correction
	// blind says that the latest Step's prediction was too wide to tell a bad row, as after a long gap.
	blind bool
	// needDensity makes the VB update find the log density of every row.
	needDensity bool
	// site, if not nil, receives the Gaussian that stands in for each row.
	Site update.Site
	// evidence, if not nil, receives what the next Step shows of the local scale.
	evidence sensor.Evidence
}

// NewEngine returns an engine whose updates are by the given method.
func NewEngine(m *state.Model, method config.Method, seed uint64) (*Engine, error) {
	var err error
	if method == config.VB {
		if m, err = sensor.WithoutSkew(m); err != nil {
			return nil, err
		}
	}
	sensors, local, err := sensor.New(m)
	if err != nil {
		return nil, err
	}
	e := &Engine{
		Model: m, Motion: motion.NewStarter(motion.NewDynamics(m)), Sensor: sensors, Local: local, Update: update.New(m),
		watching: m.Recovers() && method != config.Mixture, mixing: method == config.Mixture,
		Expected: state.NewHead(m.Head), correction: state.NewCorrection(m.Head),
	}
	if method == config.VB {
		if e.VB, err = update.NewVariational(m, e.Update, seed); err != nil {
			return nil, err
		}
	}
	if local != nil {
		e.Motion.DriftRoot = local.Root
	}
	if regimes := m.Config.Motion.Regimes; regimes != nil {
		e.Chain = newChain(regimes)
	}
	if m.HeavyMotion() || e.Chain != nil && (len(e.Chain.Factors) > 1 || e.Chain.Factors[0] != 1) {
		e.Manoeuvres, err = newManoeuvres(m)
	}
	return e, err
}

// Start begins a hypothesis at a row's time: from the config's initial state if
// stated is true, and otherwise knowing nothing.
func (e *Engine) Start(h *Hypothesis, row *sensor.Measurement, stated bool) {
	if e.Chain != nil {
		copy(h.regimes, e.Chain.Shares)
	}
	if row.Fix != nil {
		e.Motion.StartAt(&h.Belief, row.Fix, row.Rotation)
		h.Time, h.Started, h.diffuseRates, h.Settled, h.support = row.Time, true, false, true, Thresholds.Established
		return
	}
	h.Time, h.Started, h.diffuseRates, h.Settled, h.width = row.Time, true, !stated, stated, 0
	h.burst = burst{}
	if stated {
		e.Motion.StartStated(&h.Belief, row.Rotation)
		h.support = Thresholds.Established
		return
	}
	e.Motion.StartDiffuse(&h.Belief, row.Rotation)
	h.support = 0
	clear(h.Seen)
}

// Advance moves a hypothesis to a row's time.
func (e *Engine) Advance(h *Hypothesis, row *sensor.Measurement, boost float64) {
	dt := row.Time - h.Time
	if dt == 0 && !e.PerRow() {
		return
	}
	if h.diffuseRates {
		e.Motion.SetDiffuseRates(&h.Belief, dt, row.Agility)
		h.diffuseRates = false
	}
	if row.Agility > 0 {
		boost = row.Agility
	}
	e.Motion.Jump = row.Jump
	e.Motion.Predict(&h.Belief, dt, row.Rotation, boost)
	h.Time = row.Time
}

// Step takes a hypothesis through a row that is not empty. If moves is false, the
// hypothesis was started at this row.
func (e *Engine) Step(h *Hypothesis, row *sensor.Measurement, moves bool) Verdict {
	e.blind = false
	v := e.step(h, row, moves)
	if e.evidence = nil; row.Agility > 0 {
		v.Boost = row.Agility
		e.Chain.settleAt(h.regimes, row.Agility)
	}
	return v
}

// noteEvidence records what the row just weighed shows of the local scale, if that is wanted.
func (e *Engine) noteEvidence() {
	if e.evidence != nil {
		e.Update.SetEvidence(e.evidence, e.Local)
	}
}

func (e *Engine) step(h *Hypothesis, row *sensor.Measurement, moves bool) Verdict {
	o := e.Sensor.Observe(row)
	var v Verdict
	if moves && h.Settled && e.Manoeuvres != nil && !(row.Agility > 0) && (row.Time > h.Time || e.PerRow()) {
		v = e.Manoeuvres.step(e, h, row, o)
	} else {
		if moves {
			e.Advance(h, row, 1)
		}
		isPosition := e.IsPosition(row.Source()) // only those settle a track
		h.diffuseRates = h.diffuseRates && isPosition
		settling := !h.Settled && (!isPosition || e.settle(h, o))
		outlier := e.Compare(&h.Belief, o) && !settling
		if e.holds(h, o, outlier) {
			e.Update.Weigh(0)
			e.noteEvidence()
			clear(e.Site)
			return Verdict{Outlier: true, LogDensity: e.Update.LogDensity(), Boost: 1}
		}
		if v = e.measure(&h.Belief, o, settling, outlier); !o.IsReading && !settling && !outlier {
			e.blind = e.noteWidth(h)
		}
		if !settling {
			e.noteEvidence()
		}
	}
	if !v.Outlier && row.Reading == nil {
		h.support++
	}
	return v
}

// noteWidth reports whether the prediction just used was blind: ten times as wide as
// both the noise and the predictions before it. The track must then earn its support anew.
func (e *Engine) noteWidth(h *Hypothesis) (blind bool) {
	width := small.Dot(e.Expected.Root, e.Expected.Root)
	blind = h.width > 0 && width > Thresholds.BlindVariance*h.width && slices.Min(e.Update.Variance) > Thresholds.BlindVariance*e.Update.Law.Bulk
	if h.width = small.AtLeast(width, h.width/2); blind {
		h.support = 0
	}
	return blind
}

// settle counts a row towards pinning down the state, and reports whether it was
// needed for that. There is nothing to judge such a row by.
func (e *Engine) settle(h *Hypothesis, o *sensor.Observation) (needed bool) {
	for _, axis := range o.Axes {
		if h.Seen[axis] == 0 {
			e.Motion.Centre(&h.Belief, axis, o.Values[axis])
		}
		isNew := h.Seen[axis] == 0 || h.lastSeen[axis] != h.Time || e.PerRow()
		if isNew && h.Seen[axis] < e.Settling {
			h.Seen[axis]++
			h.lastSeen[axis], needed = h.Time, true
		}
	}
	h.Settled = true
	for _, seen := range h.Seen {
		h.Settled = h.Settled && seen == e.Settling
	}
	return needed
}

// Compare sets the updater to a row and its prediction, and reports whether the row is an outlier.
func (e *Engine) Compare(predicted *state.Belief, o *sensor.Observation) bool {
	e.Expected.Take(predicted)
	e.Update.Project(&e.Expected, o)
	return e.Update.IsOutlier()
}

// holds reports whether the row just compared belongs to a burst on an established track.
func (e *Engine) holds(h *Hypothesis, o *sensor.Observation, outlier bool) bool {
	return e.watching && !o.IsReading && (h.support >= Thresholds.Established || h.burst.endless) && !(o.Lambda > 0) && h.burst.holds(e.Update, outlier)
}

// measure updates the belief just compared. A settling row is taken as ordinary noise:
// under a diffuse prediction, the mean of λ would be vast.
func (e *Engine) measure(b *state.Belief, o *sensor.Observation, settling, outlier bool) Verdict {
	u := e.Update
	v := Verdict{Outlier: outlier, LogDensity: math.NaN(), Boost: 1}
	lambda := o.Lambda
	if settling && !(lambda > 0) {
		lambda = u.Law.Bulk
	}
	byVB := e.VB != nil && !(lambda > 0)
	if !byVB || v.Outlier || e.needDensity || e.Manoeuvres != nil || e.evidence != nil {
		u.Weigh(lambda)
		v.Weight = u.Posterior.Weight
		if !settling {
			v.LogDensity = u.LogDensity()
		}
	}
	if byVB {
		v.Weight = e.VB.Update(&e.correction, b, o)
	} else {
		u.MatchMoments(&e.correction)
	}
	if e.Site != nil {
		u.SetSite(e.Site, &e.Expected)
	}
	b.Correct(&e.correction)
	return v
}
