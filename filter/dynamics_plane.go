package filter

import "math"

// predictPlane is predict for position and velocity in two axes, without the rotation.
// It forms the covariance by blocks and factorises that, which is several times quicker
// than Gram-Schmidt. It returns false, with b unchanged, if a pivot would lose digits.
func (d *dynamics) predictPlane(b *belief) bool {
	const leastShare = 1e-4
	s, g, f := (*[16]float64)(b.root.Data), (*[32]float64)(d.stacked.Data), &d.step.transition
	reach, kept := f[0][1], f[1][1]

	// The columns of [F·root, noise root] in pairs: the rows of the position (p) and velocity (v).
	v1, v2 := mat2{s[8], s[9], s[12], s[13]}, mat2{s[10], s[11], s[14], s[15]}
	p1, p2 := mat2{s[0], s[1], s[4], s[5]}.plus(v1.scaled(reach)), v2.scaled(reach)
	p3, v3, v4 := mat2{g[4], g[5], g[12], g[13]}, mat2{g[20], g[21], g[28], g[29]}, mat2{g[22], g[23], g[30], g[31]}
	v1, v2 = v1.scaled(kept), v2.scaled(kept)
	pp := p1.outer().plus(p2.outer()).plus(p3.outer())
	vp := v1.times(p1.transposed()).plus(v2.times(p2.transposed())).plus(v3.times(p3.transposed()))
	vv := v1.outer().plus(v2.outer()).plus(v3.outer()).plus(v4.outer())

	// Elimination, with the square roots left to the end.
	first := 1 / pp.a
	slope := pp.b * first
	pivot2 := pp.d - slope*pp.b
	second := 1 / pivot2
	vp.b, vp.d = vp.b-slope*vp.a, vp.d-slope*vp.c
	pivot3 := vv.a - vp.a*vp.a*first - vp.b*vp.b*second
	cross := vv.b - vp.a*vp.c*first - vp.b*vp.d*second
	third := 1 / pivot3
	pivot4 := vv.d - vp.c*vp.c*first - vp.d*vp.d*second - cross*cross*third
	if !(pivot2 > leastShare*pp.d && pivot3 > leastShare*vv.a && pivot4 > leastShare*vv.d) {
		return false
	}
	l1, l2, l3 := math.Sqrt(pp.a), math.Sqrt(pivot2), math.Sqrt(pivot3)
	first, second = first*l1, second*l2
	s[0], s[1] = l1, 0
	s[4], s[5] = pp.b*first, l2
	s[8], s[9], s[10], s[11] = vp.a*first, vp.b*second, l3, 0
	s[12], s[13], s[14], s[15] = vp.c*first, vp.d*second, cross*third*l3, math.Sqrt(pivot4)
	return true
}

func (d *dynamics) moveMeanPlane(mean []float64) {
	x, f := (*[4]float64)(mean), &d.step.transition
	x[0], x[1], x[2], x[3] = x[0]+f[0][1]*x[2], x[1]+f[0][1]*x[3], f[1][1]*x[2], f[1][1]*x[3]
}
