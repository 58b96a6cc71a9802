package noise

import (
	"math"

	"github.com/rkffit/rkffit/internal/numeric/special"
)

// CDF returns the probability that η is at most eta.
func (l *Law) CDF(eta float64) float64 { return min(math.Exp(l.tails.at(eta, 0)), 1) }

// Survival returns the probability that η exceeds eta. Unlike 1 − CDF, it stays
// accurate far into the tail.
func (l *Law) Survival(eta float64) float64 { return min(math.Exp(l.tails.at(eta, 1)), 1) }

// Quantile returns the η at which CDF is p: 0 for p ≤ 0 and +Inf for p ≥ 1.
// Otherwise it is held within [1e-300, 1e300]. It builds no table.
func (l *Law) Quantile(p float64) float64 {
	switch {
	case math.IsNaN(p):
		return p
	case p <= 0:
		return 0
	case p >= 1:
		return math.Inf(1)
	}
	// Newton's method on the log odds against log η, where power tails are straight.
	half := float64(l.dim) / 2
	logSphere := half*math.Log(math.Pi) - special.LogGamma(half)
	target := math.Log(p) - math.Log1p(-p)
	lo, hi := math.Log(minLambda), math.Log(maxLambda)
	x, lastMove := math.Log(2*half), math.Inf(1)
	for range 200 {
		eta := math.Exp(x)
		lower, upper := l.logTails(eta)
		excess := lower - upper - target
		if excess > 0 {
			hi = x
		} else {
			lo = x
		}
		logDensity, _ := l.density(eta)
		move := -excess / math.Exp(logDensity+logSphere+half*x-lower-upper)
		if math.Abs(move) < 1e-8 {
			return math.Exp(x + move)
		}
		if next := x + move; !(next > lo && next < hi && math.Abs(move) < 2*lastMove) {
			move = (lo+hi)/2 - x
		}
		x, lastMove = x+move, math.Abs(move)
		if hi-lo < 1e-12 {
			break
		}
	}
	return math.Exp(x)
}

func (l *Law) logTails(eta float64) (lower, upper float64) {
	switch {
	case math.IsNaN(eta):
		return eta, eta
	case eta <= 0:
		return math.Inf(-1), 0
	case math.IsInf(eta, 1):
		return 0, math.Inf(-1)
	}
	lower, upper = l.mixture.tails(eta)
	return math.Log(lower), math.Log(upper)
}
