// Package update has the measurement updates: moment, the paper's VB, and the smoother's sites.
package update

import (
	"math"

	"github.com/rkffit/rkffit/filter/internal/sensor"
	"github.com/rkffit/rkffit/filter/internal/state"
	"github.com/rkffit/rkffit/internal/numeric/small"
	"github.com/rkffit/rkffit/noise"
)

// Updater holds one row's innovation in the basis where both the prediction's
// covariance and the noise's scale are diagonal, and does the moment update there.
type Updater struct {
	axes     int
	partials []partial // by the number of axes in the row, less one

	// Of the present row:
	*partial
	Law       *sensor.Law
	logDet    float64
	isReading bool
	// basis takes an error of the head to that basis, and loading takes ξ there.
	// The rows of loading are orthogonal, with squared lengths variance.
	basis, loading []float64
	// skew is in that basis too, and nil for symmetric noise. pulled is the innovation that E[g] is a multiple of.
	skew, pulled, skewSpace []float64

	scratch, Work, other []float64
}

// partial is what serves the rows that have one number of axes.
type partial struct {
	Posterior            *noise.Posterior
	Variance, Innovation []float64
}

// New returns an updater with room for any row of a model.
func New(m *state.Model) *Updater {
	square := m.Head * m.Head
	u := &Updater{
		axes: m.Head, partials: make([]partial, m.Head),
		basis: make([]float64, square), loading: make([]float64, square),
		scratch: make([]float64, m.Head), Work: make([]float64, square), other: make([]float64, square),
	}
	for i := range u.partials {
		u.partials[i] = partial{nil, make([]float64, i+1), make([]float64, i+1)}
	}
	return u
}

// inPlane reports whether the present row suits the kernels for two axes.
func (u *Updater) inPlane() bool { return u.axes == 2 && len(u.Variance) == 2 && !small.PlainKernels }

// Project compares a row with what is expected of it.
func (u *Updater) Project(expected *state.Head, o *sensor.Observation) {
	count := len(o.Axes)
	o.Linearise(expected.Mean)
	u.partial, u.Law, u.logDet, u.isReading = &u.partials[count-1], o.Law, o.LogDet, o.IsReading
	if !u.inPlane() || !u.projectPlane(expected, o) {
		u.projectAny(expected, o)
	}
	if u.skew = nil; o.Skew != nil {
		u.projectSkewed(o)
	}
}

func (u *Updater) projectAny(expected *state.Head, o *sensor.Observation) {
	m, count := u.axes, len(o.Axes)
	copy(u.basis, o.Jacobian)
	small.Product(u.loading, o.Jacobian, expected.Root, count, m, m)
	small.OrthogonaliseRows(u.loading, u.basis, count, m)
	for i := range count {
		row := u.loading[i*m:][:m]
		u.Variance[i] = small.Dot(row, row)
		u.Innovation[i] = small.Dot(o.Residual, u.basis[i*m:])
	}
}

// IsOutlier reports whether the present row is outside the gate.
func (u *Updater) IsOutlier() bool { return u.Distance() > u.Law.Gate }

// Distance is the row's squared Mahalanobis distance, for Gaussian noise as wide as the bulk of the real noise.
func (u *Updater) Distance() float64 {
	if u.skew != nil {
		return u.skewedDistance()
	}
	distance := 0.0
	for i, y := range u.Innovation {
		distance += y * y / (u.Variance[i] + u.Law.Bulk)
	}
	return distance
}

// Weigh finds the posterior of λ, which is certain if lambda is positive.
func (u *Updater) Weigh(lambda float64) {
	if u.Posterior == nil {
		u.Posterior = noise.NewPosterior(len(u.Variance)) // large, and most logs have only whole rows
	}
	u.pulled = u.Innovation
	switch {
	case u.skew != nil:
		u.weighSkewed(lambda)
	case lambda > 0:
		u.weighKnown(lambda)
	case u.Law.Heavy:
		u.Law.Posterior(u.Posterior, u.Variance, u.Innovation)
	default:
		u.weighKnown(1)
	}
}

func (u *Updater) weighKnown(lambda float64) {
	p := u.Posterior
	p.Weight, p.LogEvidence = 1/lambda, 0
	clear(p.Spread)
	for i, y := range u.pulled {
		precision := 1 / (u.Variance[i] + lambda)
		p.Precision[i], p.Keep[i] = precision, lambda*precision
		p.LogEvidence += (math.Log(precision/(2*math.Pi)) - y*y*precision) / 2
	}
}

// LogDensity is that of the row, in its own units, once it has been weighed.
func (u *Updater) LogDensity() float64 { return u.Posterior.LogEvidence + u.logDet }

// MatchMoments sets c to the mean and covariance of the exact posterior, a mixture
// over λ of Kalman updates.
func (u *Updater) MatchMoments(c *state.Correction) {
	if u.inPlane() && u.matchMomentsPlane(c) {
		return
	}
	count := len(u.Variance)
	u.setCovariance(u.Work, 1)
	small.Cholesky(u.Work, count, small.Tiny)
	u.setCorrection(c, u.meanPull(), u.Work)
}

// meanPull returns E[g], where g = S(λ)⁻¹·innovation.
func (u *Updater) meanPull() []float64 {
	pull := u.scratch[:len(u.Innovation)]
	for i, y := range u.pulled {
		pull[i] = y * u.Posterior.Precision[i]
	}
	return pull
}

// setCovariance sets dst to the posterior covariance of ξ along the rows of loading,
// counting only a share of the spread between the mixture's means.
func (u *Updater) setCovariance(dst []float64, share float64) {
	count := len(u.Variance)
	for i, di := range u.Variance {
		for j, dj := range u.Variance {
			dst[i*count+j] = share * math.Sqrt(di) * math.Sqrt(dj) * u.Posterior.Spread[i*count+j]
		}
		dst[i*count+i] += u.Posterior.Keep[i]
	}
}

// setCorrection sets c from the mean pull and from root, a factor of the posterior
// covariance of ξ along the rows of loading. It overwrites root.
func (u *Updater) setCorrection(c *state.Correction, pull, root []float64) {
	m, count := u.axes, len(pull)
	small.Product(c.Shift, pull, u.loading, 1, count, m)
	directions, spansHead := u.other, count == m
	for i, variance := range u.Variance {
		inverseLength := 0.0
		if variance > 0 {
			inverseLength = 1 / math.Sqrt(variance)
		} else {
			spansHead = false
		}
		for j := range m {
			directions[i*m+j] = u.loading[i*m+j] * inverseLength
		}
	}
	if spansHead {
		small.TransposedProduct(c.Factor, directions, root, m, m, m)
		return
	}
	// Other directions keep their variance: the factor is I + Vᵀ(root − I)V.
	for i := range count {
		root[i*count+i]--
	}
	small.TransposedProduct(c.Factor, directions, root, m, count, count)
	copy(root, c.Factor[:m*count])
	small.Product(c.Factor, root, directions, m, count, m)
	for i := range m {
		c.Factor[i*m+i]++
	}
}
