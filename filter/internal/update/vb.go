package update

import (
	"cmp"
	"math"
	"math/rand/v2"

	"github.com/rkffit/rkffit/filter/internal/config"
	"github.com/rkffit/rkffit/filter/internal/sensor"
	"github.com/rkffit/rkffit/filter/internal/state"
	"github.com/rkffit/rkffit/internal/numeric/small"
	"github.com/rkffit/rkffit/noise"
)

// The paper's settings for the fixed-point iteration.
const (
	defaultMaxIterations = 50
	defaultTolerance     = 1e-2
	defaultWindow        = 4
)

// Variational is the paper's update, its Algorithm 2. It iterates in the updater's
// basis, where the prediction's covariance is diagonal and the config's scale is I.
type Variational struct {
	*Updater
	weighers      []*noise.Weigher // by the number of axes in the row, less one
	maxIterations int
	test          convergence
	Iterations    int // over all rows

	prior *config.Prior
	scale config.Matrix
	// priorCount is u − m − 1, which a row that lacks some axes shares with a whole one.
	priorCount float64
	// wholePrior is U where the config's scale is I. priorScale is U in the present basis.
	wholePrior, priorScale []float64

	// noiseScale is E[R⁻¹]⁻¹, and inflated is R̃: that over the weight.
	noiseScale, inflated   []float64
	scatter, first, second []float64
}

// NewVariational returns the VB update that works on the rows of u.
func NewVariational(m *state.Model, u *Updater, seed uint64) (*Variational, error) {
	settings := m.Config.Update
	square := func() []float64 { return make([]float64, m.Axes*m.Axes) }
	v := &Variational{
		Updater: u, maxIterations: cmp.Or(settings.MaxIterations, defaultMaxIterations),
		prior: m.Config.Noise.Prior, scale: m.Config.Noise.Scale,
		wholePrior: square(), priorScale: square(), noiseScale: square(), inflated: square(),
		scatter: square(), first: square(), second: square(),
	}
	v.test = newConvergence(m, min(cmp.Or(settings.Window, defaultWindow), v.maxIterations), cmp.Or(settings.Tolerance, defaultTolerance))
	rng := rand.New(rand.NewPCG(seed, 0))
	var axes []int
	for axis := range m.Axes {
		axes = append(axes, axis)
		law, err := sensor.LawFor(m.Config.Noise.Family, m.Config.Noise.Shape, axis+1)
		if err != nil {
			return nil, err
		}
		weigher, err := noise.NewWeigher(law.Law, cmp.Or(settings.Estimator, noise.Exact), noise.WeightSettings{
			Particles: settings.Particles, Roots: settings.Roots, SeriesTerms: settings.SeriesTerms,
			SeriesWindow: settings.SeriesWindow, SeriesTolerance: settings.SeriesTolerance,
		}, rng)
		if err != nil {
			return nil, err
		}
		v.weighers = append(v.weighers, weigher)
	}
	if v.prior != nil {
		v.priorCount = v.prior.DOF - float64(m.Axes) - 1
		v.whitenPrior(v.wholePrior, axes)
	}
	return v, nil
}

// Fallbacks counts the weights for which the gamma series did not converge.
func (v *Variational) Fallbacks() int {
	total := 0
	for _, weigher := range v.weighers {
		total += weigher.Fallbacks()
	}
	return total
}

// whitenPrior sets dst to the part of U on some axes, where the same part of the scale is I.
func (v *Variational) whitenPrior(dst []float64, axes []int) {
	count := len(axes)
	for i, row := range axes {
		for j, col := range axes {
			v.first[i*count+j], dst[i*count+j] = v.scale[row][col], v.prior.Scale[row][col]
		}
	}
	small.InverseRoot(v.first, count, small.Tiny)
	v.sandwich(dst, v.first, count)
}

// sandwich replaces the symmetric matrix a by left·a·leftᵀ.
func (v *Variational) sandwich(a, left []float64, n int) {
	small.Product(v.second, left, a, n, n, n)
	small.Transpose(v.second, n)
	small.Product(a, left, v.second, n, n, n)
}

// turnPrior sets priorScale. The turn T from the whitened row to the present basis
// has basis = T·whiten, where whiten is triangular on the row's axes.
func (v *Variational) turnPrior(o *sensor.Observation) {
	m, count := v.axes, len(o.Axes)
	if count == m {
		copy(v.priorScale, v.wholePrior)
	} else {
		v.whitenPrior(v.priorScale, o.Axes)
	}
	for i := range count {
		for j, axis := range o.Axes {
			v.second[i*count+j], v.scatter[i*count+j] = o.Jacobian[i*m+axis], v.basis[i*m+axis]
		}
	}
	small.InvertLower(v.second, count)
	small.Product(v.first, v.scatter, v.second, count, count, count)
	v.sandwich(v.priorScale, v.first, count)
}

// Update sets c for the row that the updater has projected, and returns its weight.
func (v *Variational) Update(c *state.Correction, predicted *state.Belief, o *sensor.Observation) float64 {
	count := len(o.Axes)
	v.test.begin(predicted, v.Updater)
	if v.inPlane() {
		if weight, ok := v.updatePlane(c, o); ok {
			return weight
		}
	}
	small.Identity(v.noiseScale, count)
	if v.prior != nil {
		v.turnPrior(o)
		small.ScaleInto(v.noiseScale, v.priorScale, 1/v.priorCount)
	}
	weight := 1.0
	var latest *iterate
	for range v.maxIterations {
		latest = v.test.next()
		small.ScaleInto(v.inflated, v.noiseScale, 1/weight)
		weight = boundWeight(v.weighers[count-1].Weight(v.kalman(latest)))
		latest.weight = weight
		if v.prior != nil {
			v.updateNoiseScale(weight)
		}
		v.Iterations++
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
func (v *Variational) updateNoiseScale(weight float64) {
	n, trace := len(v.Variance), 0.0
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
	return small.AtLeast(weight, 1e-140)
}

// kalman does the update with R̃ into it, sets scatter to the paper's B, and returns η.
func (v *Variational) kalman(it *iterate) float64 {
	n := len(v.Variance)
	copy(v.first, v.inflated)
	for i, d := range v.Variance {
		v.first[i*n+i] += d
	}
	small.InverseRoot(v.first, n, small.Tiny)
	small.TransposedProduct(it.precision, v.first, v.first, n, n, n)
	small.Product(it.pull, it.precision, v.Innovation, n, n, 1)
	// The residual is R̃·g and HPHᵀ is R̃·S⁻¹·D: products, in which nothing cancels.
	residual := v.scratch
	small.Product(residual, v.inflated, it.pull, n, n, 1)
	small.Product(v.scatter, v.inflated, it.precision, n, n, n)
	for i := range n {
		for j, d := range v.Variance {
			v.scatter[i*n+j] = v.scatter[i*n+j]*d + residual[i]*residual[j]
		}
	}
	copy(v.first, v.noiseScale)
	small.InverseRoot(v.first, n, small.Tiny)
	small.Product(v.second, v.first, v.scatter, n, n, n)
	return small.AtLeast(small.Dot(v.first[:n*n], v.second), 0)
}

// posteriorRoot returns a factor of ξ's covariance, (I + √D·R̃⁻¹·√D)⁻¹.
func (v *Variational) posteriorRoot() []float64 {
	n := len(v.Variance)
	small.InverseRoot(v.inflated, n, small.Tiny)
	for i := range n {
		for j, d := range v.Variance {
			v.inflated[i*n+j] *= math.Sqrt(d)
		}
	}
	small.TransposedProduct(v.Work, v.inflated, v.inflated, n, n, n)
	for i := range n {
		v.Work[i*n+i]++
	}
	small.InverseRoot(v.Work, n, 1)
	small.Transpose(v.Work, n)
	return v.Work
}
