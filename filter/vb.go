package filter

import (
	"cmp"
	"math"
	"math/rand/v2"

	"github.com/rkffit/rkffit/internal/numeric/small"
	"github.com/rkffit/rkffit/noise"
)

// The paper's settings for the fixed-point iteration.
const (
	defaultMaxIterations = 50
	defaultTolerance     = 1e-2
	defaultWindow        = 4
)

// variational is the paper's update, its Algorithm 2. It iterates in the updater's
// basis, where the prediction's covariance is diagonal and the config's scale is I.
type variational struct {
	*updater
	weighers      []*noise.Weigher // by the number of axes in the row, less one
	maxIterations int
	test          convergence
	iterations    int // over all rows

	prior *Prior
	scale Matrix
	// priorCount is u − m − 1, which a row that lacks some axes shares with a whole one.
	priorCount float64
	// wholePrior is U where the config's scale is I. priorScale is U in the present basis.
	wholePrior, priorScale []float64

	// noiseScale is E[R⁻¹]⁻¹, and inflated is R̃: that over the weight.
	noiseScale, inflated   []float64
	scatter, first, second []float64
}

func newVariational(m *model, u *updater, seed uint64) (*variational, error) {
	settings := m.config.Update
	square := func() []float64 { return make([]float64, m.axes*m.axes) }
	v := &variational{
		updater: u, maxIterations: cmp.Or(settings.MaxIterations, defaultMaxIterations),
		prior: m.config.Noise.Prior, scale: m.config.Noise.Scale,
		wholePrior: square(), priorScale: square(), noiseScale: square(), inflated: square(),
		scatter: square(), first: square(), second: square(),
	}
	v.test = newConvergence(m, min(cmp.Or(settings.Window, defaultWindow), v.maxIterations), cmp.Or(settings.Tolerance, defaultTolerance))
	rng := rand.New(rand.NewPCG(seed, 0))
	for _, partial := range u.partials {
		weigher, err := noise.NewWeigher(partial.law.Law, cmp.Or(settings.Estimator, noise.Exact), noise.WeightSettings{
			Particles: settings.Particles, Roots: settings.Roots, SeriesTerms: settings.SeriesTerms,
			SeriesWindow: settings.SeriesWindow, SeriesTolerance: settings.SeriesTolerance,
		}, rng)
		if err != nil {
			return nil, err
		}
		v.weighers = append(v.weighers, weigher)
	}
	if v.prior != nil {
		v.priorCount = v.prior.DOF - float64(m.axes) - 1
		v.whitenPrior(v.wholePrior, newSensor(m).usual.axes)
	}
	return v, nil
}

func (v *variational) fallbacks() int {
	total := 0
	for _, weigher := range v.weighers {
		total += weigher.Fallbacks()
	}
	return total
}

// whitenPrior sets dst to the part of U on some axes, where the same part of the scale is I.
func (v *variational) whitenPrior(dst []float64, axes []int) {
	count := len(axes)
	for i, row := range axes {
		for j, col := range axes {
			v.first[i*count+j], dst[i*count+j] = v.scale[row][col], v.prior.Scale[row][col]
		}
	}
	small.InverseRoot(v.first, count, tiny)
	v.sandwich(dst, v.first, count)
}

// sandwich replaces the symmetric matrix a by left·a·leftᵀ.
func (v *variational) sandwich(a, left []float64, n int) {
	small.Product(v.second, left, a, n, n, n)
	small.Transpose(v.second, n)
	small.Product(a, left, v.second, n, n, n)
}

// turnPrior sets priorScale. The turn T from the whitened row to the present basis
// has basis = T·whiten, where whiten is triangular on the row's axes.
func (v *variational) turnPrior(o *observation) {
	m, count := v.axes, len(o.axes)
	if count == m {
		copy(v.priorScale, v.wholePrior)
	} else {
		v.whitenPrior(v.priorScale, o.axes)
	}
	for i := range count {
		for j, axis := range o.axes {
			v.second[i*count+j], v.scatter[i*count+j] = o.whiten[i*m+axis], v.basis[i*m+axis]
		}
	}
	small.InvertLower(v.second, count)
	small.Product(v.first, v.scatter, v.second, count, count, count)
	v.sandwich(v.priorScale, v.first, count)
}

// update sets c for the row that the updater has projected, and returns its weight.
func (v *variational) update(c *correction, predicted *belief, o *observation) float64 {
	count := len(o.axes)
	v.test.begin(predicted, v.updater)
	if v.inPlane() {
		if weight, ok := v.updatePlane(c, o); ok {
			return weight
		}
	}
	small.Identity(v.noiseScale, count)
	if v.prior != nil {
		v.turnPrior(o)
		scaleInto(v.noiseScale, v.priorScale, 1/v.priorCount)
	}
	weight := 1.0
	var latest *iterate
	for range v.maxIterations {
		latest = v.test.next()
		scaleInto(v.inflated, v.noiseScale, 1/weight)
		weight = boundWeight(v.weighers[count-1].Weight(v.kalman(latest)))
		latest.weight = weight
		if v.prior != nil {
			v.updateNoiseScale(weight)
		}
		v.iterations++
		if v.test.passed() {
			break
		}
	}
	v.setCorrection(c, latest.pull[:count], v.posteriorRoot())
	return weight
}

// leastRoundness, times its trace, is added to the diagonal of D. A far outlier with too large
// a weight would otherwise leave U + D of rank one, to within rounding.
const leastRoundness = 1e-12

// updateNoiseScale sets noiseScale from the posterior IW(u + 1, U + D), where D is weight·scatter.
func (v *variational) updateNoiseScale(weight float64) {
	n, trace := len(v.variance), 0.0
	for i := range n {
		trace += v.scatter[i*n+i]
	}
	for i := range n {
		v.scatter[i*n+i] += leastRoundness * trace
	}
	for i := range n * n {
		v.noiseScale[i] = (v.priorScale[i] + weight*v.scatter[i]) / (v.priorCount + 1)
	}
}

// boundWeight keeps R̃, and its determinant, finite.
func boundWeight(weight float64) float64 {
	if weight > 1e100 {
		return 1e100
	}
	return atLeast(weight, 1e-140)
}

// kalman does the update with R̃ into it, sets scatter to the paper's B, and returns η.
func (v *variational) kalman(it *iterate) float64 {
	n := len(v.variance)
	copy(v.first, v.inflated)
	for i, d := range v.variance {
		v.first[i*n+i] += d
	}
	small.InverseRoot(v.first, n, tiny)
	small.TransposedProduct(it.precision, v.first, v.first, n, n, n)
	small.Product(it.pull, it.precision, v.innovation, n, n, 1)
	// The residual is R̃·g and HPHᵀ is R̃·S⁻¹·D: products, in which nothing cancels.
	residual := v.gap
	small.Product(residual, v.inflated, it.pull, n, n, 1)
	small.Product(v.scatter, v.inflated, it.precision, n, n, n)
	for i := range n {
		for j, d := range v.variance {
			v.scatter[i*n+j] = v.scatter[i*n+j]*d + residual[i]*residual[j]
		}
	}
	copy(v.first, v.noiseScale)
	small.InverseRoot(v.first, n, tiny)
	small.Product(v.second, v.first, v.scatter, n, n, n)
	return atLeast(small.Dot(v.first[:n*n], v.second), 0)
}

// posteriorRoot returns a factor of ξ's covariance, (I + √D·R̃⁻¹·√D)⁻¹.
func (v *variational) posteriorRoot() []float64 {
	n := len(v.variance)
	small.InverseRoot(v.inflated, n, tiny)
	for i := range n {
		for j, d := range v.variance {
			v.inflated[i*n+j] *= math.Sqrt(d)
		}
	}
	small.TransposedProduct(v.work, v.inflated, v.inflated, n, n, n)
	for i := range n {
		v.work[i*n+i]++
	}
	small.InverseRoot(v.work, n, 1)
	small.Transpose(v.work, n)
	return v.work
}

func scaleInto(dst, src []float64, factor float64) {
	for i, v := range src {
		dst[i] = factor * v
	}
}
