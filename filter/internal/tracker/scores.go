package tracker

import (
	"math"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/rkffit/rkffit/filter/internal/config"
	"github.com/rkffit/rkffit/filter/internal/sensor"
	"github.com/rkffit/rkffit/internal/numeric/small"
)

// Scorer finds normal scores beside a running tracker.
type Scorer struct {
	*Tracker
	boosts    []rung
	mixings   [][]rung // the unnamed sensor's, and then those of the others
	predicted *Hypothesis
	loading   []float64
}

// NewScorer returns a scorer that drives t.
func NewScorer(t *Tracker) *Scorer {
	s := &Scorer{
		Tracker: t, boosts: []rung{{1, 1}},
		predicted: NewHypothesis(t.Model), loading: make([]float64, t.Head),
	}
	s.mixings = append(s.mixings, coarseMixing(&t.Config.Noise))
	for i := range t.Config.Sensors {
		s.mixings = append(s.mixings, coarseMixing(&t.Config.Sensors[i].Noise))
	}
	if t.Manoeuvres != nil {
		s.boosts = t.Manoeuvres.Ladder
	}
	return s
}

// coarseMixing merges the nodes of a law's quadrature into the few that a score needs.
func coarseMixing(n *config.Noise) []rung {
	const widestRatio, leastProbability = 1.6, 1e-4
	law, err := sensor.LawFor(n.Family, n.Shape, 1)
	if err != nil {
		return nil // the config has no such sensor
	}
	lambdas, probabilities := law.Quadrature()
	var nodes []rung
	first, mass, logSum := 0.0, 0.0, 0.0
	for i, lambda := range lambdas {
		if mass == 0 {
			first = lambda
		}
		mass += probabilities[i]
		logSum += probabilities[i] * math.Log(lambda)
		if last := i == len(lambdas)-1; mass > 0 && (last || mass > leastProbability && lambdas[i+1] > widestRatio*first) {
			nodes = append(nodes, rung{math.Exp(logSum / mass), mass})
			mass, logSum = 0, 0
		}
	}
	return nodes
}

// Scores returns the normal score of each value of a track. It calls tick at each row.
func (s *Scorer) Scores(track *sensor.Track, tick func() error) ([]float64, error) {
	s.Reset()
	scores := make([]float64, len(track.Values))
	for i := range scores {
		scores[i] = math.NaN()
	}
	var row sensor.Measurement
	for i := range track.Len() {
		if err := tick(); err != nil {
			return nil, err
		}
		if sensor.Load(track, i, &row); sensor.IsEmpty(&row) {
			s.Skip(&row)
			continue
		}
		if s.Main.Started && s.isSettledFor(&row) {
			s.score(scores[i*s.Axes:][:s.Axes], &row)
		}
		s.Follow(&row)
	}
	return scores, nil
}

func (s *Scorer) isSettledFor(row *sensor.Measurement) bool {
	for axis, v := range row.Values {
		if !s.Main.Settled && !math.IsNaN(v) && s.Main.Seen[axis] < s.Settling {
			return false
		}
	}
	return s.Main.Settled || row.Reading == nil
}

func (s *Scorer) score(dst []float64, row *sensor.Measurement) {
	const widest = 6
	m, o := s.Head, s.Sensor.Observe(row)
	mixing := s.mixings[0]
	if row.Reading != nil {
		mixing = s.mixings[1+row.Reading.Sensor]
	}
	if o.Lambda > 0 {
		mixing = []rung{{o.Lambda, 1}}
	}
	var errs, tails [3 * config.MaxAxes]float64
	for _, boost := range s.boosts {
		s.predicted.CopyFrom(s.Main)
		s.Advance(s.predicted, row, boost.boost)
		s.Expected.Take(&s.predicted.Belief)
		o.Linearise(s.Expected.Mean)
		for i := range o.Axes {
			small.Product(s.loading, o.Jacobian[i*m:], s.Expected.Root, 1, m, m)
			variance := small.Dot(s.loading, s.loading)
			errs[i] = small.Dot(o.Residual, o.Jacobian[i*m:])
			for _, node := range mixing {
				beyond := math.Abs(errs[i])
				if o.Skew != nil {
					beyond -= math.Copysign(1, errs[i]) * o.Skew[i] * node.boost
				}
				tails[i] += boost.probability * node.probability * math.Erfc(beyond/math.Sqrt(2*(variance+node.boost))) / 2
			}
		}
	}
	for i, axis := range o.Axes {
		if axis >= len(dst) {
			break
		}
		dst[axis] = math.Copysign(1, errs[i]) * min(widest, -distuv.UnitNormal.Quantile(min(1-1e-9, small.AtLeast(tails[i], small.Tiny))))
	}
}
