package filter

import (
	"math"
	"slices"

	"github.com/rkffit/rkffit/internal/numeric/small"
)

// site is the Gaussian factor that stands in for one row in the smoother:
//
//	exp(slopeᵀ(s − centre) − ½ (s − centre)ᵀ precision (s − centre))
//
// in the head s. It is centred near the estimate, never on the reading, so an outlier
// of any size leaves its numbers small. All zeros stand for no row.
type site []float64

func siteSize(axes int) int { return axes * (axes + 2) }

func (s site) parts(axes int) (centre, slope, precision []float64) {
	return s[:axes], s[axes : 2*axes], s[2*axes:]
}

func (s site) isEmpty() bool { return !slices.ContainsFunc(s, func(v float64) bool { return v != 0 }) }

// leastPrecision is the share of E[S⁻¹] that a site keeps in every direction. A doubtful
// row widens the posterior, which would take a negative precision to express. The
// mean is matched all the same.
const leastPrecision = 0.05

// spreadShare returns how much of the spread between the mixture's means a site can express.
func (u *updater) spreadShare() float64 {
	count, lost := len(u.variance), 0.0
	for i, precision := range u.posterior.Precision {
		lost += u.posterior.Spread[i*count+i] / atLeast(precision, tiny)
	}
	return (1 - leastPrecision) / atLeast(lost, 1-leastPrecision)
}

// setSite sets dst so that expected times dst has the posterior moments of the row just weighed.
func (u *updater) setSite(dst site, expected *head) {
	if u.inPlane() {
		u.setSitePlane(dst, expected)
		return
	}
	m, n, share := u.axes, len(u.variance), u.spreadShare()
	centre, slope, precision := dst.parts(m)
	pull := u.meanPull()
	small.Product(slope, pull, u.loading, 1, n, m)
	small.Product(centre, expected.root, slope, m, m, 1)
	for i, v := range expected.mean {
		centre[i] += v
	}
	small.Product(slope, pull, u.basis, 1, n, m)

	// With W = E[S⁻¹] − Cov[g] and M the covariance of ξ, the precision is W + W√D·M⁻¹·√D·W.
	curvature := func(i, j int) float64 {
		w := -share * u.posterior.Spread[i*n+j]
		if i == j {
			w += u.posterior.Precision[i]
		}
		return w
	}
	u.setCovariance(u.work, share)
	small.InverseRoot(u.work, n, tiny)
	for i, d := range u.variance {
		for j := range n {
			u.other[i*n+j] = math.Sqrt(d) * curvature(i, j)
		}
	}
	small.Product(precision, u.work, u.other, n, n, n)
	small.TransposedProduct(u.work, precision, precision, n, n, n)
	for i := range n {
		for j := range n {
			u.work[i*n+j] += curvature(i, j)
		}
	}
	small.Product(u.other, u.work, u.basis, n, n, m)
	small.TransposedProduct(precision, u.basis, u.other, m, n, m)
}

// blend moves a site a share of the way to another.
func (s site) blend(target site, share float64, axes int) {
	centre, slope, precision := s.parts(axes)
	for i := range slope {
		for j, old := range centre {
			slope[i] -= precision[i*axes+j] * (target[j] - old)
		}
	}
	copy(centre, target)
	for i := axes; i < len(s); i++ {
		s[i] += share * (target[i] - s[i])
	}
}

// applySite sets c to the update of expected by a site.
func (u *updater) applySite(c *correction, expected *head, s site) {
	m := u.axes
	if m == 2 && !plainKernels {
		applySitePlane(c, expected, s)
		return
	}
	centre, slope, precision := s.parts(m)
	for i := range m {
		u.gap[i] = slope[i]
		for j, v := range expected.mean {
			u.gap[i] -= precision[i*m+j] * (v - centre[j])
		}
	}
	small.Product(u.work, precision, expected.root, m, m, m)
	small.TransposedProduct(c.factor, expected.root, u.work, m, m, m)
	for i := range m {
		c.factor[i*m+i]++
	}
	small.InverseRoot(c.factor, m, 1)
	small.Product(c.shift, u.gap, expected.root, 1, m, m)
	small.Product(u.gap, c.factor, c.shift, m, m, 1)
	small.Transpose(c.factor, m)
	small.Product(c.shift, c.factor, u.gap, m, m, 1)
}

// leastCavityPrecision is where a cavity's precision, beside the filter's, is lost in rounding.
const leastCavityPrecision = 1e-14

// setCavity sets dst to what all other rows say of the head. filtered is the head after
// the correction c, and later holds the smoothed mean and covariance of its ξ.
func (u *updater) setCavity(dst, filtered, later *head, c *correction) {
	m := u.axes
	if m == 2 && !plainKernels {
		setCavityPlane(dst, filtered, later, c)
		return
	}
	// In ξ, the later rows contribute the precision Σ⁻¹ − I, and the earlier ones factorᵀ·factor.
	copy(u.other, later.root)
	small.InverseRoot(u.other, m, tiny)
	small.TransposedProduct(u.work, u.other, u.other, m, m, m)
	small.Product(u.gap, u.work, later.mean, m, m, 1)
	small.Product(dst.mean, c.shift, c.factor, 1, m, m)
	small.TransposedProduct(u.other, c.factor, c.factor, m, m, m)
	for i := range m {
		u.gap[i] -= dst.mean[i]
		u.work[i*m+i]--
	}
	for i, v := range u.other {
		u.work[i] += v
	}
	small.InverseRoot(u.work, m, leastCavityPrecision)
	small.Product(u.other, u.work, u.gap, m, m, 1)
	small.Transpose(u.work, m)
	small.Product(dst.root, filtered.root, u.work, m, m, m)
	for i := range m {
		dst.mean[i] = filtered.mean[i] + small.Dot(u.other[:m], dst.root[i*m:])
	}
}
