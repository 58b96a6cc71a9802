package noise

import (
	"math"
	"math/rand/v2"
	"sync"

	"github.com/rkffit/rkffit/internal/numeric/kernel"
	"github.com/rkffit/rkffit/internal/numeric/special"
)

// positiveStable is the law with E[exp(−sλ)] = exp(−s^a), for 0 < a < 1.
//
// Kanter (1975) showed that λ = (A(θ)/E)^κ, with κ = (1−a)/a, θ uniform on (0, π)
// and E ~ Exp(1). In ζ = log(λ)/κ − log A(0) the density has a peak of width
// about 1 near 0 for every a, so the methods are chosen by ζ.
type positiveStable struct {
	a, gap, kappa float64 // gap = 1 − a
	origin        float64 // log λ at ζ = 0

	once   sync.Once
	kanter kanterRule
	// The density of log λ is Σ series[k−1]·x^k, with x = exp(−gap·(ζ−tailStart)).
	series   []float64
	envelope []float64 // bounds on |series|, free of the sine's zeros
}

// kanterRule holds A(θ)/A(0) − 1 at nodes in θ, and the logs of A(θ)/A(0)·dθ/π.
type kanterRule struct{ excess, logWeights []float64 }

const (
	tailStart      = 2     // the ζ at which Kanter's integral gives way to the series
	kanterStep     = 0.025 // in atanh(θ/π)
	maxSeriesTerms = 256
)

func newPositiveStable(a float64) *positiveStable {
	gap := 1 - a
	return &positiveStable{a: a, gap: gap, kappa: gap / a, origin: math.Log(a) + gap/a*math.Log(gap)}
}

func (p *positiveStable) sample(rng *rand.Rand) float64 {
	theta := math.Pi * (float64(rng.Uint64()>>12) + 0.5) / (1 << 52)
	sine := math.Sin(theta)
	return math.Sin(p.a*theta) / sine * math.Exp(p.kappa*math.Log(math.Sin(p.gap*theta)/(sine*rng.ExpFloat64())))
}

// logDensity returns the log density of u = log λ.
func (p *positiveStable) logDensity(u float64) float64 {
	p.once.Do(p.prepare)
	zeta := (u - p.origin) / p.kappa
	if zeta > tailStart {
		logX := -p.gap * (zeta - tailStart)
		if sum, converged := p.sumSeries(math.Exp(logX)); converged {
			return logX + math.Log(sum)
		}
		return p.logPollard(u, zeta)
	}
	e := math.Exp(-zeta)
	rule := p.kanter
	switch sharpness := p.a * e; {
	case sharpness > 1e7: // Laplace's method is exact to rounding beside e
		return -zeta/2 - e - math.Log(2*math.Pi*p.a)/2 - math.Log(p.kappa)
	case sharpness > 80: // the integrand is too narrow for the stored nodes
		var excess, logWeights [24]float64
		rule = p.newKanterRule(kanterRule{excess[:0], logWeights[:0]}, 0.2/math.Sqrt(sharpness), 40/e)
	}
	shift, sum, _ := kernel.ExpSums(rule.logWeights, rule.excess, e)
	return shift + math.Log(sum/p.kappa) - zeta - e
}

func (p *positiveStable) prepare() {
	p.kanter = p.newKanterRule(kanterRule{}, kanterStep, 40*math.Exp(tailStart))
	logStart := -p.a * (p.origin + p.kappa*tailStart)
	for k := 1.0; k <= maxSeriesTerms; k++ {
		size := math.Exp(special.LogGamma(k*p.a+1)-special.LogGamma(k+1)+k*logStart) / math.Pi
		p.series = append(p.series, size*p.sine(k))
		p.envelope = append(p.envelope, size*min(1, k*math.Pi*p.gap))
		if p.envelope[len(p.envelope)-1] < 1e-18*p.series[0] {
			break
		}
	}
}

// sine returns (−1)^(k+1) sin(kπa), in a form that keeps its digits as a → 1.
func (p *positiveStable) sine(k float64) float64 { return math.Sin(k * math.Pi * p.gap) }

// newKanterRule appends midpoint nodes in s, with θ = π tanh s, until the excess passes limit.
func (p *positiveStable) newKanterRule(rule kanterRule, step, limit float64) kanterRule {
	for s, excess := step/2, 0.0; excess < limit; s += step {
		t := math.Tanh(s)
		logRatio := p.logKanterRatio(math.Pi * t)
		excess = math.Expm1(logRatio)
		rule.excess = append(rule.excess, excess)
		rule.logWeights = append(rule.logWeights, logRatio+math.Log(step*(1-t)*(1+t)))
	}
	return rule
}

// logKanterRatio returns log(A(θ)/A(0)), where
// A(θ) = (sin aθ / sin θ)^(1/κ) · sin((1−a)θ) / sin θ.
func (p *positiveStable) logKanterRatio(theta float64) float64 {
	sin, cos := math.Sincos(theta)
	halfSin, halfCos := math.Sincos(p.gap * theta / 2)
	gapSin := 2 * halfSin * halfCos
	change := -2*halfSin*halfSin - cos/sin*gapSin // sin aθ / sin θ − 1
	return math.Log1p((change+p.gap)/p.a)/p.kappa + math.Log(gapSin/(p.gap*sin))
}

// sumSeries returns the density over x.
func (p *positiveStable) sumSeries(x float64) (sum float64, converged bool) {
	power := 1.0
	for k, c := range p.series {
		sum += c * power
		if p.envelope[k]*power < 1e-16*sum {
			return sum, true
		}
		power *= x
	}
	return sum, len(p.series) < maxSeriesTerms
}

// logPollard serves a near 1, where the series is slow. It uses Pollard's (1946)
// density, (1/π) ∫ exp(−λr − r^a cos πa) sin(r^a sin πa) dr over r > 0.
func (p *positiveStable) logPollard(u, zeta float64) float64 {
	const step = 0.1
	sin := math.Sin(math.Pi * p.gap)
	logCos := math.Log1p(-sin*sin) / 2
	logScale, rise := -math.Log(p.gap*(zeta+1)), math.Expm1(u)
	var sum float64
	for s := -3.0; s < 4.2; s += step {
		squeeze := math.Exp(-s)
		logR := logScale + s - squeeze
		r, change := math.Exp(logR), math.Expm1(logCos-p.gap*logR)
		sum += math.Exp(r*(change-rise)) * math.Sin(r*(1+change)*sin/math.Exp(logCos)) * r * (1 + squeeze)
	}
	return u + math.Log(sum*step/math.Pi)
}

// latticeTail returns the total of the densities at u + step, u + 2·step, …
// times step, for u far in the tail.
func (p *positiveStable) latticeTail(u, step float64) float64 {
	x := math.Exp(-p.gap * ((u-p.origin)/p.kappa - tailStart))
	sum, power := 0.0, x
	for k, c := range p.series {
		sum += c * power * step / math.Expm1(float64(k+1)*p.a*step)
		if power *= x; power < 1e-18*x {
			break
		}
	}
	return sum
}
