package tracker

import (
	"math"
	"slices"

	"github.com/rkffit/rkffit/filter/internal/sensor"
	"github.com/rkffit/rkffit/filter/internal/state"
	"github.com/rkffit/rkffit/filter/internal/update"
	"github.com/rkffit/rkffit/internal/numeric/small"
	"github.com/rkffit/rkffit/noise"
)

// Heavy-tailed driving noise is Gaussian with its variance multiplied, at each step,
// by a boost drawn from the family's mixing law. That law is put on a ladder of boosts.
const (
	lowestBoost = 0.1
	boostRatio  = 10
	boostRungs  = 10
)

// rung is one boost, with its probability.
type rung struct{ boost, probability float64 }

// boostLadder shares each node of the mixing law between the rungs beside it, so as to
// keep its mean, and takes the probability rarest off the top.
func boostLadder(family noise.Family, shape, rarest float64) ([]rung, error) {
	law, err := sensor.LawFor(family, shape, 1)
	if err != nil {
		return nil, err
	}
	ladder := make([]rung, boostRungs)
	for i := range ladder {
		ladder[i].boost = lowestBoost * math.Pow(boostRatio, float64(i))
	}
	lambdas, probabilities := law.Quadrature()
	for k, lambda := range lambdas {
		i := 0
		for i < boostRungs-2 && lambda > ladder[i+1].boost {
			i++
		}
		upper := min(1, max(0, (lambda-ladder[i].boost)/(ladder[i+1].boost-ladder[i].boost)))
		ladder[i].probability += (1 - upper) * probabilities[k]
		ladder[i+1].probability += upper * probabilities[k]
	}
	for i, left := boostRungs-1, rarest; i >= 0; i-- {
		taken := min(left, ladder[i].probability)
		ladder[i].probability, left = (ladder[i].probability-taken)/(1-rarest), left-taken
	}
	return ladder, nil
}

// manoeuvres steps a hypothesis once for each rung, and merges the results into one Gaussian.
type manoeuvres struct {
	// With regimes, Ladder has their shares, and earlyLadder their probabilities at the present step.
	Ladder, earlyLadder []rung
	outcomes            []outcome
	// columns holds each outcome's root and its offset from the common mean, side by side.
	columns, rotation small.Matrix
}

type outcome struct {
	state.Belief
	Verdict
	site  update.Site
	share float64
}

func newManoeuvres(m *state.Model) (_ *manoeuvres, err error) {
	var ladder, earlyLadder []rung
	if motion := &m.Config.Motion; motion.Regimes != nil {
		chain := newChain(motion.Regimes)
		for i, factor := range chain.Factors {
			ladder = append(ladder, rung{factor, chain.Shares[i]})
		}
		earlyLadder = slices.Clone(ladder)
	} else if ladder, err = boostLadder(motion.Family, motion.Shape, Thresholds.RarestBoost); err != nil {
		return nil, err
	} else if earlyLadder, err = boostLadder(motion.Family, motion.Shape, Thresholds.RarestEarlyBoost); err != nil {
		return nil, err
	}
	width := 2 * small.Padded((len(ladder)*(m.Size+1)+1)/2)
	s := &manoeuvres{Ladder: ladder, earlyLadder: earlyLadder, columns: small.New(m.Size, width), rotation: small.New(m.Size, width)}
	for range ladder {
		s.outcomes = append(s.outcomes, outcome{Belief: state.NewBelief(m.Size), site: make(update.Site, update.SiteSize(m.Head))})
	}
	return s, nil
}

func (s *manoeuvres) step(e *Engine, h *Hypothesis, row *sensor.Measurement, o *sensor.Observation) Verdict {
	site := e.Site
	outcomes, likeliest := s.tryRungs(e, h, row, o)
	if e.Site = site; site != nil {
		copy(site, likeliest.site)
	}
	// The updater is left with the widest rung that was tried.
	held := e.holds(h, o, outcomes[len(outcomes)-1].Outlier)
	total, peak := 0.0, likeliest.share
	for i := range outcomes {
		outcomes[i].share = math.Exp(outcomes[i].share - peak)
		total += outcomes[i].share
	}
	v := Verdict{LogDensity: peak + math.Log(total)}
	if held {
		clear(site)
		e.Advance(h, row, 1)
		v.Outlier, v.Boost = true, 1
		return v
	}
	doubt := 0.0
	for i := range outcomes {
		out := &outcomes[i]
		out.share /= total
		v.Weight += out.share * out.Weight
		v.Boost += out.share * out.Boost
		if out.Outlier {
			doubt += out.share
		}
	}
	if v.Outlier = doubt > 0.5; e.Chain != nil {
		clear(h.regimes)
		for i := range outcomes {
			h.regimes[i] = outcomes[i].share
		}
		v.Boost = e.Chain.Boost(h.regimes)
	}
	s.merge(&h.Belief, outcomes, likeliest)
	h.Time = row.Time
	return v
}

// tryRungs returns the outcomes that matter, with the logs of their joint densities as shares.
func (s *manoeuvres) tryRungs(e *Engine, h *Hypothesis, row *sensor.Measurement, o *sensor.Observation) (outcomes []outcome, likeliest *outcome) {
	const negligible = -9 // log of the share of the variance below which higher rungs are left out
	count, ladder := 0, s.Ladder
	if h.support < Thresholds.Established || e.Chain != nil {
		ladder = s.earlyLadder
	}
	if e.Chain != nil {
		e.Chain.Next(h.regimes)
		for i, probability := range h.regimes {
			ladder[i].probability = probability
		}
	}
	for _, rung := range ladder {
		if rung.probability <= 0 {
			continue
		}
		out := &s.outcomes[count]
		count++
		if e.Site != nil {
			e.Site = out.site
		}
		out.Set(&h.Belief)
		e.Motion.Predict(&out.Belief, row.Time-h.Time, row.Rotation, rung.boost)
		out.Verdict = e.measure(&out.Belief, o, false, e.Compare(&out.Belief, o))
		out.Boost, out.share = rung.boost, math.Log(rung.probability)+out.LogDensity
		if likeliest == nil || out.share > likeliest.share {
			likeliest = out
			e.noteEvidence()
		} else if !out.Outlier && out.share-likeliest.share+math.Log(out.Boost/likeliest.Boost) < negligible {
			break
		}
	}
	return s.outcomes[:count], likeliest
}

func (s *manoeuvres) merge(dst *state.Belief, outcomes []outcome, likeliest *outcome) {
	size := len(dst.Mean)
	for i, centre := range likeliest.Mean {
		offset := 0.0
		for k := range outcomes {
			offset += outcomes[k].share * (outcomes[k].Mean[i] - centre)
		}
		dst.Mean[i] = centre + offset
	}
	clear(s.columns.Data)
	for k := range outcomes {
		out := &outcomes[k]
		factor := math.Sqrt(out.share)
		for i := range size {
			row := s.columns.Row(i)[k*(size+1):]
			small.ScaleInto(row, out.Root.Row(i), factor)
			row[size] = factor * (out.Mean[i] - dst.Mean[i])
		}
	}
	small.LQ(&dst.Root, &s.rotation, &s.columns)
}

// RefitBoost is expectation propagation for one step's boost. The smoothed driving
// noise, in units of its present sd, has a mean of squared length pull, and has lost
// a share known of its variance in each of dims directions. The result is the one boost
// that shrinks that mean as the whole ladder would.
func RefitBoost(ladder []rung, boost, pull, known, dims float64) float64 {
	known = min(known, 1-1e-12)
	var logWeights [boostRungs]float64
	peak := math.Inf(-1)
	for i, rung := range ladder {
		ratio := rung.boost / boost
		width := 1 - known + ratio*known
		logWeights[i] = math.Log(rung.probability) - (dims/2+1)*math.Log(width) - pull/(2*known*width)
		peak = max(peak, logWeights[i])
	}
	sum, total := 0.0, 0.0
	for i, rung := range ladder {
		weight := math.Exp(logWeights[i] - peak)
		sum += weight * rung.boost
		total += weight
	}
	return sum / total
}
