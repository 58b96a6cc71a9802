package update

import (
	"github.com/rkffit/rkffit/filter/internal/sensor"
	"github.com/rkffit/rkffit/internal/numeric/small"
)

// Under a skew b the noise is N(bλ, λI). Given λ the update is still Kalman's, so only
// the weighing differs: it leaves another innovation for the posterior mean.

// projectSkewed ends Project for skewed noise. It measures Innovation from the centre of ordinary noise.
func (u *Updater) projectSkewed(o *sensor.Observation) {
	m, count := u.axes, len(o.Axes)
	if u.skewSpace == nil {
		u.skewSpace = make([]float64, 2*m)
	}
	u.skew = u.skewSpace[:count]
	copy(u.skew, o.Skew)
	if count > 1 {
		// The basis is the Jacobian J turned by basis·Jᵀ(JJᵀ)⁻¹, and the skew turns with it.
		for i := range count {
			for j := range count {
				u.Work[i*count+j] = small.Dot(o.Jacobian[i*m:][:m], o.Jacobian[j*m:])
			}
		}
		small.InverseRoot(u.Work, count, small.Tiny)
		small.Product(u.scratch, u.Work, u.skew, count, count, 1)
		small.Product(u.skew, u.scratch, u.Work, 1, count, count)
		small.Product(u.scratch, u.skew, o.Jacobian, 1, count, m)
		small.Product(u.skew, u.basis, u.scratch, count, m, 1)
	}
	median := u.Law.Mixing().Median
	for i, b := range u.skew {
		u.Innovation[i] -= b * median
	}
}

// skewedDistance widens ordinary noise along the skew by the spread of λ.
func (u *Updater) skewedDistance() float64 {
	var distance, along, reach float64
	for i, y := range u.Innovation {
		precision := 1 / (u.Variance[i] + u.Law.Bulk)
		along += y * u.skew[i] * precision
		reach += u.skew[i] * u.skew[i] * precision
		distance += y * y * precision
	}
	spread := u.Law.Mixing().Spread
	if taken := along * (along / (1/(spread*spread) + reach)); taken < distance {
		return distance - taken
	}
	return distance // only by overflow
}

// weighSkewed is Weigh for skewed noise.
func (u *Updater) weighSkewed(lambda float64) {
	p, median := u.Posterior, u.Law.Mixing().Median
	u.pulled = p.Innovation
	if lambda > 0 {
		for i, b := range u.skew {
			p.Innovation[i] = u.Innovation[i] + b*(median-lambda)
		}
		u.weighKnown(lambda)
		return
	}
	y := u.skewSpace[u.axes:][:len(u.skew)]
	for i, b := range u.skew {
		y[i] = u.Innovation[i] + b*median
	}
	u.Law.SkewedPosterior(p, u.Variance, y, u.skew)
}
