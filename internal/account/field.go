package account

import (
	"math"
)

// evidence is what a pass shows of one variance v. With u the smoothed disturbance over v, seen is v·u²
// on each axis, and expected is its mean under the model. Their difference is twice the slope of the
// log-likelihood in log v (Koopman and Shephard, 1992).
type evidence struct{ seen, expected float64 }

func (e evidence) plus(other evidence) evidence {
	return evidence{e.seen + other.seen, e.expected + other.expected}
}

// split shares the evidence between two variances that add up, the first being a share of the sum.
func (e evidence) split(share float64) (first, second evidence) {
	return evidence{share * e.seen, share * e.expected}, evidence{(1 - share) * e.seen, (1 - share) * e.expected}
}

// revised is MacKay's fixed-point step for a factor that makes a disturbance Student's t.
func (e evidence) revised(factor, dof, axes float64) float64 {
	return (dof + axes*e.seen*factor) / (dof + axes*e.expected)
}

// fieldPrior is a prior on the logarithms of a field. A change d from one row to the next costs
// stiffness·d²/2 while it is well under edge, and grows in proportion beyond, so that a field can
// step. The logarithm itself costs in the same way, with the stiffness pull and an edge of 1.
type fieldPrior struct{ stiffness, edge, pull float64 }

// field is a variance that changes along the track.
type field struct {
	fieldPrior
	values, logs []float64
	shown        []evidence
	// carry and solved serve the tridiagonal solve.
	carry, solved []float64
}

func newField(prior fieldPrior, values []float64) field {
	rows := len(values)
	f := field{prior, values, make([]float64, rows), make([]evidence, rows), make([]float64, rows), make([]float64, rows)}
	for i, v := range values {
		f.logs[i] = math.Log(v)
	}
	return f
}

// revise takes one step of Fisher scoring, of at most a factor e, and keeps the values within bounds.
func (f *field) revise(axes, least, most float64) {
	var link, carry, solved float64
	for i, log := range f.logs {
		e, next := f.shown[i], 0.0
		if i+1 < len(f.logs) {
			change := (f.logs[i+1] - log) / f.edge
			next = f.stiffness / math.Sqrt(1+change*change)
		}
		// Disturbances that are each little known overlap, and together show less than their sum.
		information := axes/2*e.expected*max(0.4, min(1, 1.5*e.expected)) + 1e-6
		pivot := 1 / (information + f.pull/math.Sqrt(1+log*log) + next + link*(1-carry))
		carry, solved = next*pivot, (information*log+axes/2*(e.seen-e.expected)+link*solved)*pivot
		f.carry[i], f.solved[i], link = carry, solved, next
	}
	low, high, target := math.Log(least), math.Log(most), 0.0
	for i := len(f.logs) - 1; i >= 0; i-- {
		target = f.solved[i] + f.carry[i]*target
		f.logs[i] = max(low, min(high, f.logs[i]+max(-1, min(1, target-f.logs[i]))))
		f.values[i] = math.Exp(f.logs[i])
	}
}
