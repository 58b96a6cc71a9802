package filter

import (
	"math"

	"github.com/rkffit/rkffit/internal/numeric/small"
	"github.com/rkffit/rkffit/noise"
)

// updater holds one row's innovation in the basis where both the prediction's
// covariance and the noise's scale are diagonal, and does the moment update there.
type updater struct {
	axes     int
	heavy    bool
	partials []partial // by the number of axes in the row, less one

	// Of the present row:
	*partial
	logDet float64
	// basis takes an error of the head to that basis, and loading takes ξ there.
	// The rows of loading are orthogonal, with squared lengths variance.
	basis, loading []float64

	gap, work, other []float64
}

// partial is what serves the rows that have one number of axes.
type partial struct {
	law                  *noiseLaw
	posterior            *noise.Posterior
	variance, innovation []float64
}

func newUpdater(m *model) (*updater, error) {
	square := m.axes * m.axes
	u := &updater{
		axes: m.axes, heavy: m.heavyNoise(), partials: make([]partial, m.axes),
		basis: make([]float64, square), loading: make([]float64, square),
		gap: make([]float64, m.axes), work: make([]float64, square), other: make([]float64, square),
	}
	for i := range u.partials {
		law, err := lawFor(m.config.Noise.Family, m.config.Noise.Shape, i+1)
		if err != nil {
			return nil, err
		}
		u.partials[i] = partial{law, nil, make([]float64, i+1), make([]float64, i+1)}
	}
	return u, nil
}

// plainKernels turns off the kernels for two axes, for tests to compare.
var plainKernels bool

// inPlane reports whether the present row suits the kernels for two axes.
func (u *updater) inPlane() bool { return u.axes == 2 && len(u.variance) == 2 && !plainKernels }

// project compares a row with what is expected of it.
func (u *updater) project(expected *head, o *observation) {
	m, count := u.axes, len(o.axes)
	u.partial, u.logDet = &u.partials[count-1], o.logDet
	if u.inPlane() && u.projectPlane(expected, o) {
		return
	}
	copy(u.basis, o.whiten)
	small.Product(u.loading, o.whiten, expected.root, count, m, m)
	small.OrthogonaliseRows(u.loading, u.basis, count, m)
	o.gap(u.gap, expected.mean)
	for i := range count {
		row := u.loading[i*m:][:m]
		u.variance[i] = small.Dot(row, row)
		u.innovation[i] = small.Dot(u.gap, u.basis[i*m:])
	}
}

func (u *updater) isOutlier() bool { return u.distance() > u.law.gate }

// distance is the row's squared Mahalanobis distance, for Gaussian noise as wide as the bulk of the real noise.
func (u *updater) distance() float64 {
	distance := 0.0
	for i, y := range u.innovation {
		distance += y * y / (u.variance[i] + u.law.bulk)
	}
	return distance
}

// weigh finds the posterior of λ, which is certain if lambda is positive.
func (u *updater) weigh(lambda float64) {
	if u.posterior == nil {
		u.posterior = noise.NewPosterior(len(u.variance)) // large, and most logs have only whole rows
	}
	p := u.posterior
	if !(lambda > 0) {
		if u.heavy {
			u.law.Posterior(p, u.variance, u.innovation)
			return
		}
		lambda = 1
	}
	p.Weight, p.LogEvidence = 1/lambda, 0
	clear(p.Spread)
	for i, y := range u.innovation {
		precision := 1 / (u.variance[i] + lambda)
		p.Precision[i], p.Keep[i] = precision, lambda*precision
		p.LogEvidence += (math.Log(precision/(2*math.Pi)) - y*y*precision) / 2
	}
}

// logDensity is that of the row, in its own units, once it has been weighed.
func (u *updater) logDensity() float64 { return u.posterior.LogEvidence + u.logDet }

// matchMoments sets c to the mean and covariance of the exact posterior, a mixture
// over λ of Kalman updates.
func (u *updater) matchMoments(c *correction) {
	if u.inPlane() && u.matchMomentsPlane(c) {
		return
	}
	count := len(u.variance)
	u.setCovariance(u.work, 1)
	small.Cholesky(u.work, count, tiny)
	u.setCorrection(c, u.meanPull(), u.work)
}

// meanPull returns E[g], where g = S(λ)⁻¹·innovation.
func (u *updater) meanPull() []float64 {
	pull := u.gap[:len(u.innovation)]
	for i, y := range u.innovation {
		pull[i] = y * u.posterior.Precision[i]
	}
	return pull
}

// setCovariance sets dst to the posterior covariance of ξ along the rows of loading,
// counting only a share of the spread between the mixture's means.
func (u *updater) setCovariance(dst []float64, share float64) {
	count := len(u.variance)
	for i, di := range u.variance {
		for j, dj := range u.variance {
			dst[i*count+j] = share * math.Sqrt(di) * math.Sqrt(dj) * u.posterior.Spread[i*count+j]
		}
		dst[i*count+i] += u.posterior.Keep[i]
	}
}

// setCorrection sets c from the mean pull and from root, a factor of the posterior
// covariance of ξ along the rows of loading. It overwrites root.
func (u *updater) setCorrection(c *correction, pull, root []float64) {
	m, count := u.axes, len(pull)
	small.Product(c.shift, pull, u.loading, 1, count, m)
	directions, spansHead := u.other, count == m
	for i, variance := range u.variance {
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
		small.TransposedProduct(c.factor, directions, root, m, m, m)
		return
	}
	// Other directions keep their variance: the factor is I + Vᵀ(root − I)V.
	for i := range count {
		root[i*count+i]--
	}
	small.TransposedProduct(c.factor, directions, root, m, count, count)
	copy(root, c.factor[:m*count])
	small.Product(c.factor, root, directions, m, count, m)
	for i := range m {
		c.factor[i*m+i]++
	}
}
