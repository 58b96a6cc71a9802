package noise

import (
	"math"

	"github.com/rkffit/rkffit/internal/numeric/kernel"
)

// Posterior holds means over p(λ | y) in the model yᵢ = xᵢ + vᵢ, with independent
// xᵢ ~ N(0, dᵢ) and v | λ ~ N(0, λI). It is a Kalman update in the axes that make
// both the prediction's covariance and the scale diagonal: xᵢ/√dᵢ has posterior
// mean √dᵢ·Precision[i]·yᵢ and covariance diag(Keep) + √dᵢ√dⱼ·Spread[i·dim+j].
type Posterior struct {
	// LogEvidence is log p(y).
	LogEvidence float64
	// Weight is E[1/λ]. For VG, where that can be infinite, it is E[1/(λ + 1e-8)].
	Weight float64
	// Precision holds E[1/(dᵢ+λ)].
	Precision []float64
	// Keep holds E[λ/(dᵢ+λ)].
	Keep []float64
	// Spread is the dim×dim covariance of gᵢ = yᵢ/(dᵢ+λ), by rows.
	Spread []float64
	// Innovation is set by [Law.SkewedPosterior] alone. It takes the place of y in the posterior mean.
	Innovation []float64

	// moments is what Precision, Keep and Spread are slices of.
	moments, scratch []float64
	survey           survey
	skewed           skewedSurvey
	part             []kernel.Block // for SplitPosterior
}

// NewPosterior returns a Posterior to fill again and again, from one goroutine at a
// time. Filling it for another dimension allocates. Its slices may be read and
// written, but not replaced.
func NewPosterior(dim int) *Posterior {
	dim = max(dim, 0)
	moments := make([]float64, dim*(dim+2))
	return &Posterior{
		Precision: moments[:dim:dim], Keep: moments[dim : 2*dim : 2*dim], Spread: moments[2*dim:],
		Innovation: make([]float64, dim),
		moments:    moments, scratch: make([]float64, kernel.ScratchSize(dim)), survey: newSurvey(dim),
	}
}

// Posterior fills dst for the variances d ≥ 0 and the innovation y. It panics unless
// both have the law's dimension. Once it has met arguments of a given size, it
// does not allocate. The results are finite unless an argument is NaN.
func (l *Law) Posterior(dst *Posterior, d, y []float64) {
	if len(d) != l.dim || len(y) != l.dim {
		panic("noise: Posterior needs one variance and one innovation for each dimension")
	}
	if len(dst.survey.d) != l.dim {
		*dst = *NewPosterior(l.dim)
	}
	if l.normal {
		dst.setNormal(d, y)
		return
	}
	if rule := l.ruleFor(d, y); rule != nil {
		total, weight := kernel.Moments(dst.moments, rule, d, y, dst.scratch)
		if total > 1e-100 && total < 1e100 {
			dst.LogEvidence, dst.Weight = math.Log(total)-float64(l.dim)/2*log2Pi, weight
			return
		}
	}
	l.surveyPosterior(dst, d, y)
}

func (p *Posterior) setNormal(d, y []float64) {
	volume, fit := likelihood(d, y, 1)
	p.LogEvidence, p.Weight = max(volume+fit-float64(len(d))/2*log2Pi, -math.MaxFloat64), 1
	for i, variance := range d {
		p.Precision[i] = 1 / (variance + 1)
		p.Keep[i] = p.Precision[i]
	}
	clear(p.Spread)
}

// likelihood returns the two parts of log p(y | λ), without its constant:
// −½ Σ log(dᵢ+λ), which falls with λ, and −½ Σ yᵢ²/(dᵢ+λ), which rises.
func likelihood(d, y []float64, lambda float64) (volume, fit float64) {
	product := 1.0
	for i, variance := range d {
		total := variance + lambda
		fit += y[i] / total * y[i]
		if next := product * total; next > 1e-300 && next < 1e300 {
			product = next
		} else {
			volume += math.Log(product)
			product = total
		}
	}
	return -(volume + math.Log(product)) / 2, -fit / 2
}
