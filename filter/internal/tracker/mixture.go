package tracker

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/rkffit/rkffit/filter/internal/sensor"
	"github.com/rkffit/rkffit/filter/internal/state"
	"github.com/rkffit/rkffit/filter/internal/update"
)

const (
	// maxComponents is enough: on the paper's scenario, three times as many gain under 0.5%.
	maxComponents = 4
	// negligible is the probability below which a candidate is dropped.
	negligible = 1e-4
	// rare is the probability below which a size of step is tried on the sum of the components, and not on each.
	rare = 0.01
)

// mixture is the Gaussian-sum update. The moment update must settle at once how far to trust a
// row. This one keeps a component for each answer, and lets the following rows decide.
type mixture struct {
	*Engine
	// components sum to the main hypothesis. There are none until it has settled.
	components []component
	contest

	ladder     []rung
	splitter   *update.Splitter
	reducer    *reducer
	predicted  state.Belief
	whole      component
	pool       []component
	candidates []*component
}

func newMixture(e *Engine) *mixture {
	m := &mixture{Engine: e, splitter: update.NewSplitter(e.Update), predicted: state.NewBelief(e.Size)}
	if e.Manoeuvres != nil {
		m.ladder = e.Manoeuvres.Ladder
	}
	m.rival, m.reserve, m.rivalFrom = NewHypothesis(e.Model), NewHypothesis(e.Model), -1
	most := maxComponents * max(1, len(m.ladder)) * update.Parts
	m.components, m.pool = m.newComponents(maxComponents)[:0], m.newComponents(most)
	m.whole = m.newComponents(1)[0]
	m.reducer, m.candidates = newReducer(e.Size, most), make([]*component, 0, most)
	return m
}

func (m *mixture) newComponents(count int) []component {
	components := make([]component, count)
	for i := range components {
		components[i] = component{Belief: state.NewBelief(m.Size), regimes: make([]float64, len(m.rival.regimes))}
		if m.Local != nil {
			components[i].evidence = make(sensor.Evidence, m.Axes*m.Axes+1)
		}
	}
	return components
}

// rowFit is what some candidates made of a row. While they are being added up, its numbers are
// weighted sums, Boost that of logs, and weights are in units of exp(LogDensity), the largest density so far.
type rowFit struct {
	Verdict
	// distance is the squared Mahalanobis distance under the heaviest candidate.
	distance                  float64
	total, outlying, heaviest float64
	// blind says that the prediction was too wide to tell a bad row.
	blind bool
}

// branch makes a candidate for each component, each size of step and each part of the noise law.
func (m *mixture) branch(main *Hypothesis, row *sensor.Measurement, moves bool) rowFit {
	if len(m.components) == 0 {
		m.components = m.components[:1]
		m.components[0].Set(&main.Belief)
		m.components[0].weight = 1
		copy(m.components[0].regimes, main.regimes)
	}
	step := branching{row: row, observation: m.Sensor.Observe(row), dt: row.Time - main.Time, regime: -1, boost: 1}
	step.moves = moves && (step.dt > 0 || m.PerRow())
	fit := rowFit{Verdict: Verdict{LogDensity: -math.MaxFloat64}}
	if step.moves && m.Manoeuvres != nil && !(row.Agility > 0) {
		m.branchOverLadder(&fit, &step)
	} else {
		if row.Agility > 0 {
			step.boost, step.logBoost = row.Agility, math.Log(row.Agility)
		}
		for i := range m.components {
			m.branchOnce(&fit, &step, &m.components[i], m.components[i].weight)
		}
	}
	total := fit.total
	m.candidates = slices.DeleteFunc(m.candidates, func(c *component) bool { return c.weight < negligible*total })
	for _, c := range m.candidates {
		if c.weight /= total; m.evidence != nil {
			floats.AddScaled(m.evidence, c.weight, c.evidence)
		}
	}
	m.evidence = nil
	fit.Weight, fit.Boost, fit.Outlier = fit.Weight/total, math.Exp(fit.Boost/total), fit.outlying > total/2
	fit.LogDensity += math.Log(total)
	return fit
}

// branching is one way to step to a row.
type branching struct {
	row                 *sensor.Measurement
	observation         *sensor.Observation
	moves               bool
	dt, boost, logBoost float64
	regime              int // −1 if the step draws none
}

func (m *mixture) branchOverLadder(fit *rowFit, step *branching) {
	m.sum(&m.whole.Belief, m.whole.regimes)
	m.candidates = m.candidates[:0]
	for k, rung := range m.ladder {
		if step.boost, step.logBoost = rung.boost, math.Log(rung.boost); m.Chain != nil {
			step.regime = k
		}
		before, count := fit.LogDensity, len(m.candidates)
		probability := m.probability(&m.whole, k)
		if probability < rare {
			m.branchOnce(fit, step, &m.whole, probability)
		} else {
			for i := range m.components {
				parent := &m.components[i]
				m.branchOnce(fit, step, parent, parent.weight*m.probability(parent, k))
			}
		}
		// Once a wider step explains the row no better, and is too rare to matter, so are all above it.
		if count > 0 && len(m.candidates) == count && fit.LogDensity == before && fit.outlying < fit.total/2 && m.isRarerAbove(k) {
			return
		}
	}
}

// probability is that of a rung of the ladder, in the step after a component.
func (m *mixture) probability(parent *component, rung int) float64 {
	share := m.ladder[rung].probability
	if m.Chain == nil {
		return share
	}
	return parent.regimes[rung] + m.Chain.Rate*(share-parent.regimes[rung])
}

func (m *mixture) isRarerAbove(rung int) bool {
	for k := rung + 1; k < len(m.ladder); k++ {
		if m.probability(&m.whole, k) > m.probability(&m.whole, rung) {
			return false
		}
	}
	return true
}

func (m *mixture) branchOnce(fit *rowFit, step *branching, parent *component, weight float64) {
	if weight <= 0 {
		return
	}
	if m.predicted.Set(&parent.Belief); step.moves {
		m.Motion.Jump = step.row.Jump
		m.Motion.Predict(&m.predicted, step.dt, step.row.Rotation, step.boost)
	}
	outlier := m.Compare(&m.predicted, step.observation)
	for part := range m.splitter.Split(step.observation.Lambda) {
		m.splitter.Choose(part)
		if c := m.addCandidate(fit, weight, step.logBoost, outlier); c != nil && step.regime < 0 {
			copy(c.regimes, parent.regimes)
		} else if c != nil {
			clear(c.regimes)
			c.regimes[step.regime] = 1
		}
	}
}

// addCandidate counts the update that has just been weighed, and makes and returns it if it matters.
func (m *mixture) addCandidate(fit *rowFit, weight, logBoost float64, outlier bool) *component {
	u := m.Update
	if density := u.LogDensity(); density > fit.LogDensity {
		shrink := math.Exp(fit.LogDensity - density)
		for _, c := range m.candidates {
			c.weight *= shrink
		}
		fit.total, fit.outlying, fit.heaviest = shrink*fit.total, shrink*fit.outlying, shrink*fit.heaviest
		fit.LogDensity, fit.Weight, fit.Boost = density, shrink*fit.Weight, shrink*fit.Boost
	} else {
		weight *= math.Exp(max(density, -math.MaxFloat64) - fit.LogDensity)
	}
	fit.total, fit.Weight, fit.Boost = fit.total+weight, fit.Weight+weight*u.Posterior.Weight, fit.Boost+weight*logBoost
	if outlier {
		fit.outlying += weight
	}
	if weight > fit.heaviest {
		fit.heaviest, fit.distance, fit.blind = weight, u.Distance(), u.Variance[0] > Thresholds.BlindVariance*u.Law.Bulk
	}
	if weight < negligible*fit.total {
		return nil
	}
	c := &m.pool[len(m.candidates)]
	if m.evidence != nil {
		u.SetEvidence(c.evidence, m.Local)
	}
	u.MatchMoments(&m.correction)
	c.Set(&m.predicted)
	c.Correct(&m.correction)
	c.weight, m.candidates = weight, append(m.candidates, c)
	return c
}

// accept makes the candidates the components, if there are any.
func (m *mixture) accept(main *Hypothesis, row *sensor.Measurement) {
	if len(m.candidates) > 0 {
		m.components, main.Time = m.reducer.reduce(m.components, m.candidates), row.Time
		m.sum(&main.Belief, main.regimes)
	}
}

// coast takes the components to a row's time, without the row.
func (m *mixture) coast(main *Hypothesis, row *sensor.Measurement) {
	boost := m.UsualBoost(main, row)
	if len(m.components) == 0 {
		m.Advance(main, row, boost)
		return
	}
	if dt := row.Time - main.Time; dt > 0 || m.PerRow() {
		for i := range m.components {
			m.Motion.Predict(&m.components[i].Belief, dt, row.Rotation, boost)
		}
	}
	main.Time = row.Time
	m.sum(&main.Belief, main.regimes)
}

// UsualBoost returns the factor on the driving noise for a step that no row will judge.
func (e *Engine) UsualBoost(h *Hypothesis, row *sensor.Measurement) float64 {
	switch {
	case row.Agility > 0:
		return row.Agility
	case e.Chain != nil && h.Settled:
		return e.Chain.Boost(h.regimes)
	default:
		return 1
	}
}

// sum sets dst to the mean and covariance of the components, and regimes to their probabilities.
func (m *mixture) sum(dst *state.Belief, regimes []float64) {
	m.candidates = m.candidates[:0]
	for i := range m.components {
		m.candidates = append(m.candidates, &m.components[i])
	}
	m.reducer.merge(dst, regimes, m.candidates)
}
