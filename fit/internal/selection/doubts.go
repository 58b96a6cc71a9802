package selection

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/rkffit/rkffit/filter"
	"github.com/rkffit/rkffit/fit/internal/ascent"
)

// The likelihood rewards predicting the sensor, and users want the truth. The checks in
// this file overrule it where the two part ways.

// lead returns by how many standard errors one trial predicts the rows better than another.
// This is Vuong's test, on blocks of rows. It holds when neither model is true, and it
// discounts a lead that comes from a lucky moment or two.
func lead(a, b *Trial) float64 {
	size := min(50, max(1, len(a.terms)/20))
	blocks := make([]float64, (len(a.terms)+size-1)/size)
	for i, term := range a.terms {
		blocks[i/size] += term - b.terms[i]
	}
	// One block in twenty, at each end, counts for no more than its neighbour in rank.
	slices.Sort(blocks)
	extreme := len(blocks) / 20
	for i := range extreme {
		blocks[i], blocks[len(blocks)-1-i] = blocks[extreme], blocks[len(blocks)-1-extreme]
	}
	mean, sd := stat.MeanStdDev(blocks, nil)
	return mean / stat.StdErr(sd, float64(len(blocks)))
}

// clearLead is the lead that counts as proof.
const clearLead = 2.5

// hasFleetingDrift reports a drift that is gone within a row or two. It only mends the
// shape of the white noise, and would widen the ellipses for nothing.
func (t *task) hasFleetingDrift(trial *Trial) bool {
	return t.stated.Noise.Drift == nil && trial.Drift && trial.Config.Noise.Drift.Time < 1.1*quickestDrift*t.step
}

// isUnprovenDrift reports a drift whose lead over white noise could be luck, as with one bad row.
func (t *task) isUnprovenDrift(trial, white *Trial) bool {
	const leastLead = 1.5
	return !t.errorsOnly && !(lead(trial, white) > leastLead)
}

// guardTails checks a choice of light tails against the whole log, where a single gross
// outlier that the sample missed would pull the path away. It returns the trial to go on with.
func (t *task) guardTails(ctx context.Context, chosen *Trial, tracks []filter.Track) (*Trial, error) {
	robust := t.best(func(f Form) bool { return !f.hasLightTails() })
	if !chosen.hasLightTails() || robust == nil || countRows(tracks) == len(t.search.scored) {
		return chosen, nil
	}
	rivals, whole := [2]*Trial{chosen, robust}, newSample(tracks, math.MaxInt, t.errorsOnly)
	var scores [2]*Trial
	err := t.inParallel(len(rivals), func(i int) (err error) {
		scores[i], err = t.fit(ctx, whole, rivals[i].Form, rivals[i].numbers, ascent.Settings{})
		return err
	})
	if err != nil {
		return nil, err
	}
	// Only gross outliers count: the two were fitted to other rows, and differ a little on all.
	const grossLoss = 10
	for i, term := range scores[0].terms {
		if scores[1].terms[i]-term > grossLoss {
			return robust, nil
		}
	}
	return chosen, nil
}

// isRough reports a motion that keeps its velocity for only a few rows, or has none.
func (t *task) isRough(motion filter.Motion) bool {
	const fewSteps = 4
	return motion.Model == filter.RandomWalk || motion.Model == filter.DampedVelocity && motion.Time < fewSteps*t.step
}

// needsManoeuvres reports whether to take heavy-tailed driving noise that has the better
// BIC. It narrows the ellipses on calm stretches, where an unseen slow error then falls
// outside them. So it is taken only if the steady model loses part of the path.
func (t *task) needsManoeuvres(ctx context.Context, agile, steady *Trial) (bool, error) {
	// lostShare is how far the steady path must stray, beside the distance of the raw rows.
	const lostShare = 0.4
	// Rough motion may as well be the sensor's own jumps, unless it gains this much a row.
	const overwhelmingGain = 0.4
	gain := (agile.LogLikelihood - steady.LogLikelihood) / float64(t.search.count)
	if agile.BIC >= steady.BIC || !(lead(agile, steady) > clearLead) || t.isRough(agile.Config.Motion) && gain < overwhelmingGain {
		return false, nil
	}
	var strayed, raw float64
	scored := t.search.scored
	for _, stretch := range t.search.stretches {
		var paths [2][]float64
		for i, config := range []filter.Config{agile.Config, steady.Config} {
			config.Initial = nil
			result, err := filter.Smooth(ctx, config, stretch, filter.Options{})
			if err != nil {
				return false, err
			}
			paths[i] = result.Position
		}
		for i, v := range stretch.Values {
			if scored[i/t.axes] && isNumber(v) {
				size := t.rough[i%t.axes]
				stray := (paths[1][i] - paths[0][i]) / size
				// Gross outliers, which both paths ignore, would hide any difference between them.
				miss := min(10, math.Abs(v-paths[0][i])/size)
				strayed, raw = strayed+stray*stray, raw+miss*miss
			}
		}
		scored = scored[stretch.Len():]
	}
	return strayed > lostShare*lostShare*raw, nil
}

// provenMemory returns the longest time that the tracks could show a velocity to last, if
// they have a gap far longer than that, and otherwise +Inf. A velocity trusted across
// such a gap would swing the path out in a wide loop. Many gaps speak for themselves.
func provenMemory(tracks []filter.Track, step float64) float64 {
	const gapSteps, farLonger, manyGaps = 20, 3, 10
	var gaps []float64
	longestRun := step
	for i := range tracks {
		times := tracks[i].Times
		for j, from := 1, 0; j < len(times); j++ {
			if gap := times[j] - times[j-1]; gap > gapSteps*step {
				gaps, from = append(gaps, gap), j
			}
			longestRun = max(longestRun, times[j]-times[from])
		}
	}
	gaps = slices.DeleteFunc(gaps, func(gap float64) bool { return gap <= farLonger*longestRun })
	if len(gaps) == 0 || len(gaps) >= manyGaps {
		return math.Inf(1)
	}
	return longestRun
}
