package tracker

import (
	"math"
	"slices"

	"github.com/rkffit/rkffit/filter/internal/sensor"
	"github.com/rkffit/rkffit/filter/internal/state"
	"github.com/rkffit/rkffit/filter/internal/update"
)

const (
	// maxComponents is enough: on the paper's scenario, three times as many gain under 0.5%.
	maxComponents = 4
	// negligible is the probability below which a candidate is dropped.
	negligible = 1e-4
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
	pool       []component
	candidates []*component
}

// steady is the ladder of Gaussian driving noise.
var steady = []rung{{boost: 1, probability: 1}}

func newMixture(e *Engine) *mixture {
	m := &mixture{Engine: e, ladder: steady, splitter: update.NewSplitter(e.Update), predicted: state.NewBelief(e.Size)}
	if e.Manoeuvres != nil {
		m.ladder = slices.DeleteFunc(slices.Clone(e.Manoeuvres.Ladder), func(r rung) bool { return r.probability <= 0 })
	}
	m.rival, m.reserve, m.rivalFrom = NewHypothesis(e.Model), NewHypothesis(e.Model), -1
	most := maxComponents * len(m.ladder) * update.Parts
	m.components, m.pool = newComponents(e.Size, maxComponents)[:0], newComponents(e.Size, most)
	m.reducer, m.candidates = newReducer(e.Size, most), make([]*component, 0, most)
	return m
}

func newComponents(size, count int) []component {
	components := make([]component, count)
	for i := range components {
		components[i].Belief = state.NewBelief(size)
	}
	return components
}

// rowFit is what some candidates made of a row. While they are being added up, its numbers are
// weighted sums, and weights are in units of exp(LogDensity), the largest density so far.
type rowFit struct {
	Verdict
	// distance is the squared Mahalanobis distance under the heaviest candidate.
	distance                  float64
	total, outlying, heaviest float64
}

// branch makes a candidate for each component, each size of step and each part of the noise law.
func (m *mixture) branch(main *Hypothesis, row *sensor.Measurement, moves bool) rowFit {
	if len(m.components) == 0 {
		m.components = m.components[:1]
		m.components[0].Set(&main.Belief)
		m.components[0].weight = 1
	}
	o, dt, ladder := m.Sensor.Observe(row), row.Time-main.Time, m.ladder
	if moves = moves && (dt > 0 || m.PerRow()); !moves {
		ladder = steady
	}
	fit := rowFit{Verdict: Verdict{LogDensity: -math.MaxFloat64}}
	for _, rung := range ladder {
		for i := range m.components {
			parent := &m.components[i]
			if m.predicted.Set(&parent.Belief); moves {
				m.Motion.Predict(&m.predicted, dt, row.Rotation, rung.boost)
			}
			outlier := m.Compare(&m.predicted, o)
			for part := range m.splitter.Split(o.Lambda) {
				m.splitter.Choose(part)
				m.addCandidate(&fit, parent.weight*rung.probability, rung.boost, outlier)
			}
		}
	}
	total := fit.total
	m.candidates = slices.DeleteFunc(m.candidates, func(c *component) bool { return c.weight < negligible*total })
	for _, c := range m.candidates {
		c.weight /= total
	}
	fit.Weight, fit.Boost, fit.Outlier = fit.Weight/total, fit.Boost/total, fit.outlying > total/2
	fit.LogDensity += math.Log(total)
	return fit
}

// addCandidate counts the update that has just been weighed, and makes it if it matters.
func (m *mixture) addCandidate(fit *rowFit, weight, boost float64, outlier bool) {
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
	fit.total, fit.Weight, fit.Boost = fit.total+weight, fit.Weight+weight*u.Posterior.Weight, fit.Boost+weight*boost
	if outlier {
		fit.outlying += weight
	}
	if weight > fit.heaviest {
		fit.heaviest, fit.distance, fit.blind = weight, u.Distance(), u.Variance[0] > Thresholds.BlindVariance*u.Law.Bulk
	}
	if !(weight < negligible*fit.total) {
		c := &m.pool[len(m.candidates)]
		u.MatchMoments(&m.correction)
		c.Set(&m.predicted)
		c.Correct(&m.correction)
		c.weight, m.candidates = weight, append(m.candidates, c)
	}
}

// accept makes the candidates the components, if there are any.
func (m *mixture) accept(main *Hypothesis, row *sensor.Measurement) {
	if len(m.candidates) > 0 {
		m.components, main.Time = m.reducer.reduce(m.components, m.candidates), row.Time
		m.collapse(main)
	}
}

// coast takes the components to a row's time, without the row.
func (m *mixture) coast(main *Hypothesis, row *sensor.Measurement) {
	if len(m.components) == 0 {
		m.Advance(main, row, 1)
		return
	}
	if dt := row.Time - main.Time; dt > 0 || m.PerRow() {
		for i := range m.components {
			m.Motion.Predict(&m.components[i].Belief, dt, row.Rotation, 1)
		}
	}
	main.Time = row.Time
	m.collapse(main)
}

// collapse sets main to the mean and covariance of the components.
func (m *mixture) collapse(main *Hypothesis) {
	m.candidates = m.candidates[:0]
	for i := range m.components {
		m.candidates = append(m.candidates, &m.components[i])
	}
	m.reducer.merge(&main.Belief, m.candidates)
}
