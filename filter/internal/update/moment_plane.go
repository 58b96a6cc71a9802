package update

import (
	"math"

	"github.com/rkffit/rkffit/filter/internal/sensor"
	"github.com/rkffit/rkffit/filter/internal/state"
	"github.com/rkffit/rkffit/internal/numeric/small"
)

// The kernels in this file are those of moment.go, for a whole row of two axes. They
// return false on a nearly singular prediction, and leave that to the general ones.

func (u *Updater) projectPlane(expected *state.Head, o *sensor.Observation) bool {
	basis := small.LoadMat2(o.Jacobian)
	loading := basis.Times(small.LoadMat2(expected.Root))
	if gram := loading.Outer(); gram.B*gram.B > 1e-24*gram.A*gram.D {
		cos, sin := small.JacobiRotation(gram.A, gram.D, gram.B)
		turn := small.Mat2{A: cos, B: -sin, C: sin, D: cos}
		basis, loading = turn.Times(basis), turn.Times(loading)
	}
	gram := loading.Outer()
	basis.Store(u.basis)
	loading.Store(u.loading)
	small.Vec2{X: gram.A, Y: gram.D}.Store(u.Variance)
	basis.Apply(small.LoadVec2(o.Residual)).Store(u.Innovation)
	return gram.B*gram.B <= 1e-22*gram.A*gram.D
}

func (u *Updater) matchMomentsPlane(c *state.Correction) bool {
	variance := small.LoadVec2(u.Variance)
	if !(variance.X > small.Tiny && variance.Y > small.Tiny) {
		return false
	}
	// Dividing ξ's covariance by the lengths of loading's rows makes these rows
	// serve in place of their directions.
	spread, keep := small.LoadMat2(u.Posterior.Spread), small.LoadVec2(u.Posterior.Keep)
	first := small.AtLeast(spread.A+keep.X/variance.X, small.Tiny)
	a := math.Sqrt(first)
	root := small.Mat2{A: a, B: 0, C: spread.C / a, D: math.Sqrt(small.AtLeast(spread.D+keep.Y/variance.Y-spread.C*(spread.C/first), small.Tiny))}
	back := small.LoadMat2(u.loading).Transposed()
	back.Times(root).Store(c.Factor)
	back.Apply(u.meanPullPlane()).Store(c.Shift)
	return true
}

func (u *Updater) meanPullPlane() small.Vec2 {
	y, precision := small.LoadVec2(u.pulled), small.LoadVec2(u.Posterior.Precision)
	return small.Vec2{X: y.X * precision.X, Y: y.Y * precision.Y}
}
