package calibration

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/rkffit/rkffit/filter"
	"github.com/rkffit/rkffit/internal/screen"
)

// calmRegimes is how many regimes lie below the usual one, and mostAgileRegimes bounds those above it.
const calmRegimes, mostAgileRegimes = 2, 10

// fitRegimes gives a fit of steady motion its regimes. The smoother finds each step's, and
// with those held, the other numbers are fitted again.
func (t *task) fitRegimes(ctx context.Context, steady *Fit, tracks []filter.Track) (*Fit, error) {
	const priorWeight = 0.1
	regimes := t.priorRegimes(steady.at()[motionKey], tracks)
	config := steady.Config
	config.Motion.Regimes, config.Initial = regimes, nil
	err := inParallel(t.Jobs, len(t.sample.stretches), func(i int) error {
		smoothed, err := filter.Smooth(ctx, config, t.sample.stretches[i], filter.Options{Jobs: workers(t.Jobs)})
		if err == nil {
			t.sample.stretches[i].Agility = smoothed.Agility
		}
		return err
	})
	if err != nil {
		return nil, err
	}
	floats.Scale(priorWeight, regimes.Shares)
	for _, stretch := range t.sample.stretches {
		for _, agility := range stretch.Agility {
			rung := math.Round(math.Log(agility/regimes.Factors[0]) / math.Log(regimes.Factors[1]/regimes.Factors[0]))
			regimes.Shares[min(len(regimes.Shares)-1, max(0, int(rung)))] += 1 / float64(len(t.sample.scored))
		}
	}
	floats.Scale(1/floats.Sum(regimes.Shares), regimes.Shares)
	t.stated.Motion.Regimes = regimes
	return t.newModel(steady.Config.Noise.Family, true).climb(ctx, steady.at(), full)
}

// priorRegimes lays out regimes a decade apart, up to one that can reach the top speed in a few steps. The
// likelihood would gladly take a sensor's leaps for motion, so the prior admits an agile regime only
// as far as the raw fixes show sustained motion that is fast enough for it.
func (t *task) priorRegimes(usualMove float64, tracks []filter.Track) *filter.Regimes {
	limit := math.Inf(1)
	if speed := t.stated.Motion.MaxSpeed; speed > 0 {
		limit = speed / slices.Min(t.units)
	}
	var needs []float64 // by row, the factor that would give a share of its speed in one step
	for i := range tracks {
		for _, speed := range fixesOf(&tracks[i]).CoherentSpeeds(t.units, t.step) {
			needs = append(needs, math.Pow(min(Priors.Reach*min(speed, limit)*t.step/usualMove, 1e12), 2))
		}
	}
	slices.Sort(needs)
	top := max(1, needs[len(needs)-1])
	ratio := max(10, math.Pow(top, 1.0/mostAgileRegimes))
	regimes := &filter.Regimes{Rows: Priors.RegimeRows}
	for k := -float64(calmRegimes); math.Pow(ratio, k-0.5) < top; k++ {
		share := math.Pow(1+math.Abs(k), -Priors.RegimeDecay)
		if slower, _ := slices.BinarySearch(needs, math.Pow(ratio, k-0.5)); k > 0 {
			share *= Priors.Manoeuvre * float64(len(needs)-slower) / float64(len(needs))
		}
		regimes.Factors, regimes.Shares = append(regimes.Factors, math.Pow(ratio, k)), append(regimes.Shares, share)
	}
	floats.Scale(1/floats.Sum(regimes.Shares), regimes.Shares)
	return regimes
}

func fixesOf(track *filter.Track) screen.Fixes {
	return screen.Fixes{Axes: track.Axes, Times: track.Times, Values: track.Values}
}
