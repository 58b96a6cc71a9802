package filter

import (
	"context"
	"math"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/rkffit/rkffit/internal/numeric/small"
)

// Innovations returns the filter's errors in predicting each row, as normal scores:
// each error is put through its own predicted distribution function, and then through the
// inverse of the Gaussian one. If the config is right, the scores on an axis are
// independent and N(0, 1), whatever the family. There are Axes numbers a row, within
// ±6, with NaN where there was no value or no prediction.
func Innovations(ctx context.Context, config Config, track Track) ([]float64, error) {
	t, err := momentTracker(config, []Track{track})
	if err != nil {
		return nil, err
	}
	return newScorer(t).scores(ctx, &track)
}

// InnovationCheck says whether a config's predictions erred as it said that they would.
type InnovationCheck struct {
	Count int `json:"count"` // of the scores behind the figures
	// SD is the root mean square of the scores of Innovations, and should be 1.
	// Lag1 is their correlation with those of the row before, and should be 0.
	SD   float64 `json:"sd"`
	Lag1 float64 `json:"lag1"`
	// White and RightSize say that Lag1 and SD are within 0.15 of those values,
	// or within three standard errors.
	White     bool `json:"white"`
	RightSize bool `json:"right_size"`
}

// CheckInnovations checks a config against tracks. It looks at no more than 3,000 rows,
// in stretches spread over them all.
func CheckInnovations(ctx context.Context, config Config, tracks []Track) (InnovationCheck, error) {
	const mostRows, stretch, tolerance = 3000, 300, 0.15
	t, err := momentTracker(config, tracks)
	if err != nil {
		return InnovationCheck{}, err
	}
	total := 0
	for i := range tracks {
		total += tracks[i].Len()
	}
	var sums scoreSums
	scorer, share, owed := newScorer(t), float64(mostRows)/float64(total), 0.0
	for i := range tracks {
		for from := 0; from < tracks[i].Len(); from += stretch {
			part := tracks[i].Slice(from, min(from+stretch, tracks[i].Len()))
			if owed >= 0 {
				t.stated = from == 0 && config.Initial != nil
				scores, err := scorer.scores(ctx, &part)
				if err != nil {
					return InnovationCheck{}, err
				}
				sums.add(scores, part.Axes)
				owed -= float64(part.Len())
			}
			owed += share * float64(part.Len())
		}
	}
	check := InnovationCheck{Count: sums.count, White: true, RightSize: true}
	if sums.squares > 0 {
		n := float64(sums.count)
		check.SD = math.Sqrt(sums.squares / n)
		check.Lag1 = sums.products / max(1, float64(sums.pairs)) / (sums.squares / n)
		check.White = math.Abs(check.Lag1) <= max(tolerance, 3/math.Sqrt(n))
		check.RightSize = math.Abs(check.SD-1) <= max(tolerance, 3/math.Sqrt(2*n))
	}
	return check, nil
}

type scoreSums struct {
	count, pairs      int
	squares, products float64
}

func (s *scoreSums) add(scores []float64, axes int) {
	for axis := range axes {
		previous := math.NaN()
		for i := axis; i < len(scores); i += axes {
			if math.IsNaN(scores[i]) {
				continue
			}
			s.count++
			s.squares += scores[i] * scores[i]
			if !math.IsNaN(previous) {
				s.pairs++
				s.products += previous * scores[i]
			}
			previous = scores[i]
		}
	}
}

// scorer finds normal scores beside a running tracker.
type scorer struct {
	*tracker
	mixing, boosts []rung
	predicted      *hypothesis
	loading        []float64
}

func newScorer(t *tracker) *scorer {
	s := &scorer{
		tracker: t, mixing: coarseMixing(t.update.partials[0].law), boosts: []rung{{1, 1}},
		predicted: newHypothesis(t.model), loading: make([]float64, t.axes),
	}
	if t.manoeuvres != nil {
		s.boosts = t.manoeuvres.ladder
	}
	return s
}

// coarseMixing merges the nodes of a law's quadrature into the few that a score needs.
func coarseMixing(law *noiseLaw) []rung {
	const widestRatio, leastProbability = 1.6, 1e-4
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

func (s *scorer) scores(ctx context.Context, track *Track) ([]float64, error) {
	s.reset()
	scores := make([]float64, len(track.Values))
	for i := range scores {
		scores[i] = math.NaN()
	}
	work := newMeter(ctx, nil, 0)
	var row Measurement
	for i := range track.Len() {
		if err := work.tick(); err != nil {
			return nil, err
		}
		if track.load(i, &row); row.isEmpty() {
			s.skip(&row)
			continue
		}
		if s.main.started && s.isSettledFor(&row) {
			s.score(scores[i*s.axes:], &row)
		}
		s.follow(&row)
	}
	return scores, nil
}

func (s *scorer) isSettledFor(row *Measurement) bool {
	for axis, v := range row.Values {
		if !s.main.settled && !math.IsNaN(v) && s.main.seen[axis] < s.settling {
			return false
		}
	}
	return true
}

func (s *scorer) score(dst []float64, row *Measurement) {
	const widest = 6
	m, o, gap := s.axes, s.sensor.observe(row), s.update.gap
	mixing := s.mixing
	if o.lambda > 0 {
		mixing = []rung{{o.lambda, 1}}
	}
	var errs, tails [MaxAxes]float64
	for _, boost := range s.boosts {
		s.predicted.copyFrom(s.main)
		s.advance(s.predicted, row, boost.boost)
		s.expected.take(&s.predicted.belief)
		o.gap(gap, s.expected.mean)
		for i := range o.axes {
			small.Product(s.loading, o.whiten[i*m:], s.expected.root, 1, m, m)
			variance := small.Dot(s.loading, s.loading)
			errs[i] = small.Dot(gap, o.whiten[i*m:])
			for _, node := range mixing {
				tails[i] += boost.probability * node.probability * math.Erfc(math.Abs(errs[i])/math.Sqrt(2*(variance+node.boost))) / 2
			}
		}
	}
	for i, axis := range o.axes {
		dst[axis] = math.Copysign(min(widest, -distuv.UnitNormal.Quantile(min(0.5, atLeast(tails[i], tiny)))), errs[i])
	}
}
