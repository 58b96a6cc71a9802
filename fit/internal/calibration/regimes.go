package calibration

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/rkffit/rkffit/filter"
	"github.com/rkffit/rkffit/internal/numeric/special"
)

// mostAgility is within what a track and a config may state.
const mostAgility = 1e28

// anyRegimes stands in until the steps are known. The smoother is not held to its levels.
func anyRegimes() *filter.Regimes {
	return &filter.Regimes{Factors: []float64{0.01, 0.1, 1, 10, 100}, Shares: []float64{0.03, 0.1, 1, 0.03, 0.01}, Rows: Priors.RegimeRows}
}

// holdSteps gives the sample the steps that the smoother finds at a point, so that the filter can't take their
// motion for error while the other numbers are fitted. It moves the point's q to that of the median step.
func (t *task) holdSteps(ctx context.Context, m *model, at point) error {
	x := m.coordinates(at)
	for i := range t.sample.stretches {
		t.sample.stretches[i].Agility, t.sample.stretches[i].Jump = nil, nil
	}
	results, err := t.sample.smooth(ctx, m.config(x), t.Jobs)
	if err != nil {
		return err
	}
	var all []float64
	for _, result := range results {
		all = append(all, result.Agility...)
	}
	before := m.point(x)[motionKey]
	t.usualMove = max(1e-6, before*math.Sqrt(special.Median(all)))
	at[motionKey] = t.usualMove
	for i, result := range results {
		for k, agility := range result.Agility {
			result.Agility[k] = min(mostAgility, agility*square(before/t.usualMove))
		}
		t.sample.stretches[i].Agility, t.sample.stretches[i].Jump = result.Agility, result.Jump
	}
	return nil
}

// regimesOfSteps reads a live filter's regimes off the held steps: levels about a decade apart, each with its share of
// the steps. A jump counts as the agility that would move the position as far.
func (t *task) regimesOfSteps(motion *filter.Motion) *filter.Regimes {
	const calmest, mostLevels, unseen = 1e-3, 12, 0.1 // unseen is the steps that every level counts as having
	var needs []float64
	for _, stretch := range t.sample.stretches {
		for i := 1; i < len(stretch.Agility); i++ {
			need, dt := stretch.Agility[i], stretch.Times[i]-stretch.Times[i-1]
			if stretch.Jump != nil && dt > 0 {
				need += 3 * stretch.Jump[i] / (motion.Density[0] * math.Pow(dt, float64(2*kindOf(motion.Model).Order-2)))
			}
			needs = append(needs, min(mostAgility, max(calmest, need)))
		}
	}
	low, top := slices.Min(append(needs, 1)), slices.Max(append(needs, 10))
	ratio := max(10, math.Pow(top/low, 1.0/(mostLevels-1)))
	level := func(factor float64) int { return int(math.Round(math.Log(factor) / math.Log(ratio))) }
	regimes := &filter.Regimes{Rows: Priors.RegimeRows}
	for k := level(low); k <= max(1, level(top)); k++ {
		regimes.Factors, regimes.Shares = append(regimes.Factors, math.Pow(ratio, float64(k))), append(regimes.Shares, unseen)
	}
	for _, need := range needs {
		regimes.Shares[level(need)-level(low)]++
	}
	floats.Scale(1/floats.Sum(regimes.Shares), regimes.Shares)
	return regimes
}
