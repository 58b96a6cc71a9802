package update

import (
	"math"
	"slices"

	"github.com/rkffit/rkffit/filter/internal/state"
	"github.com/rkffit/rkffit/internal/numeric/small"
)

// Site is the Gaussian factor that stands in for one row in the smoother:
//
//	exp(slopeᵀ(s − centre) − ½ (s − centre)ᵀ precision (s − centre))
//
// in the head s. It is centred near the estimate, never on the reading, so an outlier
// of any size leaves its numbers small. All zeros stand for no row.
type Site []float64

// SiteSize returns the length of a site.
func SiteSize(axes int) int { return axes * (axes + 2) }

func (s Site) parts(axes int) (centre, slope, precision []float64) {
	return s[:axes], s[axes : 2*axes], s[2*axes:]
}

// IsEmpty reports whether the site stands for no row.
func (s Site) IsEmpty() bool { return !slices.ContainsFunc(s, func(v float64) bool { return v != 0 }) }

// leastPrecision is the share of E[S⁻¹] that a site keeps in every direction. A doubtful
// row widens the posterior, which would take a negative precision to express. The
// mean is matched all the same.
const leastPrecision = 0.05

// spreadShare returns how much of the spread between the mixture's means a site can express.
func (u *Updater) spreadShare() float64 {
	count, lost := len(u.Variance), 0.0
	for i, precision := range u.Posterior.Precision {
		lost += u.Posterior.Spread[i*count+i] / small.AtLeast(precision, small.Tiny)
	}
	return (1 - leastPrecision) / small.AtLeast(lost, 1-leastPrecision)
}

// SetSite sets dst so that expected times dst has the posterior moments of the row just weighed.
func (u *Updater) SetSite(dst Site, expected *state.Head) {
	if u.inPlane() {
		u.setSitePlane(dst, expected)
		return
	}
	m, n, share := u.axes, len(u.Variance), u.spreadShare()
	centre, slope, precision := dst.parts(m)
	pull := u.meanPull()
	small.Product(slope, pull, u.loading, 1, n, m)
	small.Product(centre, expected.Root, slope, m, m, 1)
	for i, v := range expected.Mean {
		centre[i] += v
	}
	small.Product(slope, pull, u.basis, 1, n, m)

	// With W = E[S⁻¹] − Cov[g] and M the covariance of ξ, the precision is W + W√D·M⁻¹·√D·W.
	curvature := func(i, j int) float64 {
		w := -share * u.Posterior.Spread[i*n+j]
		if i == j {
			w += u.Posterior.Precision[i]
		}
		return w
	}
	u.setCovariance(u.Work, share)
	small.InverseRoot(u.Work, n, small.Tiny)
	for i, d := range u.Variance {
		for j := range n {
			u.other[i*n+j] = math.Sqrt(d) * curvature(i, j)
		}
	}
	small.Product(precision, u.Work, u.other, n, n, n)
	small.TransposedProduct(u.Work, precision, precision, n, n, n)
	for i := range n {
		for j := range n {
			u.Work[i*n+j] += curvature(i, j)
		}
	}
	small.Product(u.other, u.Work, u.basis, n, n, m)
	small.TransposedProduct(precision, u.basis, u.other, m, n, m)
}

// Blend moves a site a share of the way to another.
func (s Site) Blend(target Site, share float64, axes int) {
	if axes == 2 && !small.PlainKernels {
		blendPlane((*[8]float64)(s), (*[8]float64)(target), share)
		return
	}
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

// ApplySite sets c to the update of expected by a site.
func (u *Updater) ApplySite(c *state.Correction, expected *state.Head, s Site) {
	m := u.axes
	if m == 2 && !small.PlainKernels {
		applySitePlane(c, expected, s)
		return
	}
	centre, slope, precision := s.parts(m)
	for i := range m {
		u.scratch[i] = slope[i]
		for j, v := range expected.Mean {
			u.scratch[i] -= precision[i*m+j] * (v - centre[j])
		}
	}
	small.Product(u.Work, precision, expected.Root, m, m, m)
	small.TransposedProduct(c.Factor, expected.Root, u.Work, m, m, m)
	for i := range m {
		c.Factor[i*m+i]++
	}
	small.InverseRoot(c.Factor, m, 1)
	small.Product(c.Shift, u.scratch, expected.Root, 1, m, m)
	small.Product(u.scratch, c.Factor, c.Shift, m, m, 1)
	small.Transpose(c.Factor, m)
	small.Product(c.Shift, c.Factor, u.scratch, m, m, 1)
}

// leastCavityPrecision is where a cavity's precision, beside the filter's, is lost in rounding.
const leastCavityPrecision = 1e-14

// SetCavity sets dst to what all other rows say of the head. filtered is the head after
// the correction c, and later holds the smoothed mean and covariance of its ξ.
func (u *Updater) SetCavity(dst, filtered, later *state.Head, c *state.Correction) {
	m := u.axes
	if m == 2 && !small.PlainKernels {
		setCavityPlane(dst, filtered, later, c)
		return
	}
	// In ξ, the later rows contribute the precision Σ⁻¹ − I, and the earlier ones factorᵀ·factor.
	copy(u.other, later.Root)
	small.InverseRoot(u.other, m, small.Tiny)
	small.TransposedProduct(u.Work, u.other, u.other, m, m, m)
	small.Product(u.scratch, u.Work, later.Mean, m, m, 1)
	small.Product(dst.Mean, c.Shift, c.Factor, 1, m, m)
	small.TransposedProduct(u.other, c.Factor, c.Factor, m, m, m)
	for i := range m {
		u.scratch[i] -= dst.Mean[i]
		u.Work[i*m+i]--
	}
	for i, v := range u.other {
		u.Work[i] += v
	}
	small.InverseRoot(u.Work, m, leastCavityPrecision)
	small.Product(u.other, u.Work, u.scratch, m, m, 1)
	small.Transpose(u.Work, m)
	small.Product(dst.Root, filtered.Root, u.Work, m, m, m)
	for i := range m {
		dst.Mean[i] = filtered.Mean[i] + small.Dot(u.other[:m], dst.Root[i*m:])
	}
}
