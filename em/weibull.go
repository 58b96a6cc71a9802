package em

import (
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/rkffit/rkffit/noise"
)

// weibullPosterior is p(w) ∝ w^(k−1) exp(−w^α − dw²/2), with k = α + m.
//
// In r = (w/w₀)^α the last term is −(dw₀²/2)·r^(2/α), which lies below its tangent
// at r = 1. The tangent gives a gamma envelope, valid for any w₀. With w₀ near the
// mode it accepts about √(α/2) of its proposals or more, whatever d is.
type weibullPosterior struct {
	alpha, k       float64
	logK, priorTop float64 // priorTop is the mode of log w at d = 0
}

func newWeibullPosterior(alpha float64, dim int) weibullPosterior {
	k := alpha + float64(dim)
	return weibullPosterior{alpha: alpha, k: k, logK: math.Log(k), priorTop: math.Log(k/alpha) / alpha}
}

// sampleLog draws log w.
func (p weibullPosterior) sampleLog(d float64, rng *rand.Rand) float64 {
	mode, prior, data := p.mode(math.Log(d))
	proposal, power := distuv.Gamma{Alpha: p.k / p.alpha, Beta: (prior + data) / p.alpha, Src: rng}, 2/p.alpha
	for {
		r := proposal.Rand()
		logR := math.Log(r)
		if data/2*(math.Exp(power*logR)-1-power*(r-1)) <= rng.ExpFloat64() {
			return mode + logR/p.alpha
		}
	}
}

// mode returns u = log w₀ near the root of αw^α + dw² = k, and those two terms.
// The sum is convex in u, so Newton's method descends steadily from above.
func (p weibullPosterior) mode(logD float64) (u, prior, data float64) {
	u = min(p.priorTop, (p.logK-logD)/2)
	for {
		prior, data = p.alpha*math.Exp(p.alpha*u), math.Exp(logD+2*u)
		excess, curvature := prior+data-p.k, p.alpha*prior+2*data
		if excess*excess <= 0.1*p.alpha*p.k { // a third of the envelope's deviation
			return u, prior, data
		}
		u -= excess / curvature
	}
}

// weibullShape returns the maximum-likelihood shape of a Weibull with unit scale:
// the root of n/α + Σ log w − Σ w^α log w, which falls with α.
func weibullShape(logs []float64, alpha float64) float64 {
	lo, hi := noise.SGAS.ShapeRange()
	n := float64(len(logs))
	for range 100 {
		score, curvature := n/alpha, n/(alpha*alpha)
		for _, u := range logs {
			term := math.Exp(alpha*u) * u
			score += u - term
			curvature += term * u
		}
		last := alpha
		alpha = min(max(alpha+score/curvature, alpha/2, lo), 1.5*alpha, hi)
		if math.Abs(alpha-last) < 1e-3*alpha { // the error left is about its square
			break
		}
	}
	return alpha
}
