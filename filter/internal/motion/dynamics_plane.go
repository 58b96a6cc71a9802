package motion

import (
	"math"

	"github.com/rkffit/rkffit/filter/internal/state"
	"github.com/rkffit/rkffit/internal/numeric/small"
)

// predictPlane is predict for position and velocity in two axes, without the rotation.
// It forms the covariance by blocks and factorises that, which is several times quicker
// than Gram-Schmidt. It returns false, with b unchanged, if a pivot would lose digits.
func (d *Dynamics) predictPlane(b *state.Belief) bool {
	const leastShare = 1e-4
	s, g, f := (*[16]float64)(b.Root.Data), (*[32]float64)(d.stacked.Data), &d.step.Transition
	reach, kept := f[0][1], f[1][1]

	// The columns of [F·root, noise root] in pairs: the rows of the position (p) and velocity (v).
	v1, v2 := small.Mat2{A: s[8], B: s[9], C: s[12], D: s[13]}, small.Mat2{A: s[10], B: s[11], C: s[14], D: s[15]}
	p1, p2 := small.Mat2{A: s[0], B: s[1], C: s[4], D: s[5]}.Plus(v1.Scaled(reach)), v2.Scaled(reach)
	p3, v3, v4 := small.Mat2{A: g[4], B: g[5], C: g[12], D: g[13]}, small.Mat2{A: g[20], B: g[21], C: g[28], D: g[29]}, small.Mat2{A: g[22], B: g[23], C: g[30], D: g[31]}
	v1, v2 = v1.Scaled(kept), v2.Scaled(kept)
	pp := p1.Outer().Plus(p2.Outer()).Plus(p3.Outer())
	vp := v1.Times(p1.Transposed()).Plus(v2.Times(p2.Transposed())).Plus(v3.Times(p3.Transposed()))
	vv := v1.Outer().Plus(v2.Outer()).Plus(v3.Outer()).Plus(v4.Outer())

	// Elimination, with the square roots left to the end.
	first := 1 / pp.A
	slope := pp.B * first
	pivot2 := pp.D - slope*pp.B
	second := 1 / pivot2
	vp.B, vp.D = vp.B-slope*vp.A, vp.D-slope*vp.C
	pivot3 := vv.A - vp.A*vp.A*first - vp.B*vp.B*second
	cross := vv.B - vp.A*vp.C*first - vp.B*vp.D*second
	third := 1 / pivot3
	pivot4 := vv.D - vp.C*vp.C*first - vp.D*vp.D*second - cross*cross*third
	if !(pivot2 > leastShare*pp.D && pivot3 > leastShare*vv.A && pivot4 > leastShare*vv.D) {
		return false
	}
	l1, l2, l3 := math.Sqrt(pp.A), math.Sqrt(pivot2), math.Sqrt(pivot3)
	first, second = first*l1, second*l2
	s[0], s[1] = l1, 0
	s[4], s[5] = pp.B*first, l2
	s[8], s[9], s[10], s[11] = vp.A*first, vp.B*second, l3, 0
	s[12], s[13], s[14], s[15] = vp.C*first, vp.D*second, cross*third*l3, math.Sqrt(pivot4)
	return true
}

func (d *Dynamics) moveMeanPlane(mean []float64) {
	x, f := (*[4]float64)(mean), &d.step.Transition
	x[0], x[1], x[2], x[3] = x[0]+f[0][1]*x[2], x[1]+f[0][1]*x[3], f[1][1]*x[2], f[1][1]*x[3]
}
