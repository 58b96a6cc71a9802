package filter

import (
	"math"

	"github.com/rkffit/rkffit/internal/numeric/small"
)

// The kernels in this file are those of moment.go, for a whole row of two axes. They
// return false on a nearly singular prediction, and leave that to the general ones.

func (u *updater) projectPlane(expected *head, o *observation) bool {
	basis := loadMat2(o.whiten)
	loading := basis.times(loadMat2(expected.root))
	if gram := loading.outer(); gram.b*gram.b > 1e-24*gram.a*gram.d {
		cos, sin := small.JacobiRotation(gram.a, gram.d, gram.b)
		turn := mat2{cos, -sin, sin, cos}
		basis, loading = turn.times(basis), turn.times(loading)
	}
	gram := loading.outer()
	basis.store(u.basis)
	loading.store(u.loading)
	vec2{gram.a, gram.d}.store(u.variance)
	basis.apply(loadVec2(o.values).minus(loadVec2(expected.mean))).store(u.innovation)
	return gram.b*gram.b <= 1e-22*gram.a*gram.d
}

func (u *updater) matchMomentsPlane(c *correction) bool {
	variance := loadVec2(u.variance)
	if !(variance.x > tiny && variance.y > tiny) {
		return false
	}
	// Dividing ξ's covariance by the lengths of loading's rows makes these rows
	// serve in place of their directions.
	spread, keep := loadMat2(u.posterior.Spread), loadVec2(u.posterior.Keep)
	first := atLeast(spread.a+keep.x/variance.x, tiny)
	a := math.Sqrt(first)
	root := mat2{a, 0, spread.c / a, math.Sqrt(atLeast(spread.d+keep.y/variance.y-spread.c*(spread.c/first), tiny))}
	back := loadMat2(u.loading).transposed()
	back.times(root).store(c.factor)
	back.apply(u.meanPullPlane()).store(c.shift)
	return true
}

func (u *updater) meanPullPlane() vec2 {
	y, precision := loadVec2(u.innovation), loadVec2(u.posterior.Precision)
	return vec2{y.x * precision.x, y.y * precision.y}
}
