package export

import (
	"errors"
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/rkffit/rkffit/filter"
	"github.com/rkffit/rkffit/noise"
)

// loss is the noise as a term of a robust least-squares problem: a Student t,
// which is exactly a Cauchy loss, or a Gaussian.
type loss struct {
	*sensor
	student
	Approximate bool
	// Whitening is W with WᵀW the inverse of the Student t's scale.
	Whitening filter.Matrix
	// LogPeak is the log density of a zero error.
	LogPeak float64
	// Space is nil if the config states no motion, or the step is not known.
	Space *stateSpace
}

func newLoss(s *sensor, step float64) (*loss, error) {
	l := &loss{sensor: s, student: student{Factor: 1, dim: s.Axes}}
	l.LogPeak = -float64(s.Axes) / 2 * math.Log(2*math.Pi)
	var err error
	if s.Heavy() {
		l.DOF = s.Noise.Shape
		if l.Approximate = s.Noise.Family != noise.Student; l.Approximate {
			l.student = nearestStudent(s.law)
		}
		l.LogPeak = student{DOF: l.DOF, Factor: 1, dim: s.Axes}.logDensity(0)
	}
	if l.Whitening, err = whitening(scaled(s.Noise.Scale, l.Factor)); err != nil {
		return nil, err
	}
	for axis, row := range l.Whitening {
		l.LogPeak += math.Log(row[axis])
	}
	if s.HasMotion() && (step > 0 || s.Motion.Model == filter.Matrices && !s.HasDrift()) {
		l.Space, err = s.stateSpace(step)
	}
	return l, err
}

// CeresWidth is a in Ceres' CauchyLoss(a), whose cost is a²/2·log(1 + η/a²).
func (l *loss) CeresWidth() float64 { return math.Sqrt(l.DOF) }

// CeresScale raises that cost to the Student t's (ν+m)/2·log(1 + η/ν).
func (l *loss) CeresScale() float64 { return (l.DOF + float64(l.Axes)) / l.DOF }

// GTSAMWidth is k in GTSAM's Cauchy(k), whose cost is k²/2·log(1 + d²/k²).
func (l *loss) GTSAMWidth() float64 { return math.Sqrt(l.DOF + float64(l.Axes)) }

// GTSAMCovariance makes d²/k² equal η/ν, since GTSAM cannot scale a loss.
func (l *loss) GTSAMCovariance() filter.Matrix {
	if !l.Heavy() {
		return l.Noise.Scale
	}
	return scaled(l.Noise.Scale, l.Factor/l.CeresScale())
}

// whitening returns the inverse of scale's lower Cholesky factor.
func whitening(scale filter.Matrix) (filter.Matrix, error) {
	n := len(scale)
	symmetric := mat.NewSymDense(n, nil)
	for i, row := range scale {
		for j := range i + 1 {
			symmetric.SetSym(i, j, row[j])
		}
	}
	var cholesky mat.Cholesky
	if !cholesky.Factorize(symmetric) {
		return nil, errors.New("noise.scale is not positive definite")
	}
	var lower, inverse mat.TriDense
	cholesky.LTo(&lower)
	// Axes in very different units give a large condition number, which does no harm here.
	var condition mat.Condition
	if err := inverse.InverseTri(&lower); err != nil && !errors.As(err, &condition) {
		return nil, err
	}
	out := make(filter.Matrix, n)
	for i := range out {
		out[i] = mat.Row(nil, i, &inverse)
	}
	return out, nil
}
