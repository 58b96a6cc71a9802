package motion

import (
	"math"

	"github.com/rkffit/rkffit/filter/internal/state"
	"github.com/rkffit/rkffit/internal/numeric/small"
)

// The kernels in this file are those of dynamics.go for two axes of position and velocity, with or
// without a drift. They work on 2×2 blocks, whose rows are the head (h), the velocity (v) and the drift (d).
// Forming the covariance and factorising that is several times quicker than Gram-Schmidt.
// Where a pivot would lose digits they return false, with the belief unchanged.

// suitsPlane reports whether a model's roots are lower triangular in such blocks.
func suitsPlane(m *state.Model) bool {
	return m.Axes == 2 && m.Head == 2 && m.Kind.Order == 2 && (m.Size == 4 || m.Size == 6 && m.DriftAt == 4)
}

// blockAt returns the block that begins at s[0], in a matrix whose rows are stride apart.
func blockAt(s []float64, stride int) small.Mat2 {
	return small.Mat2{D: s[stride+1], A: s[0], B: s[1], C: s[stride]}
}

func setBlock(s []float64, stride int, m small.Mat2) {
	s[stride+1], s[0], s[1], s[stride] = m.D, m.A, m.B, m.C
}

// factorise returns the Cholesky factor of what is left of a diagonal block, and its inverse.
func factorise(left small.Mat2, wholeA, wholeD float64) (root, inverse small.Lower2, ok bool) {
	const leastShare = 1e-4
	det := left.A*left.D - left.B*left.B
	first, both := math.Sqrt(left.A), math.Sqrt(det)
	a, d := first*(1/left.A), first*both*(1/det)
	root = small.Lower2{A: first, C: left.B * a, D: both * a}
	return root, small.Lower2{A: a, C: -root.C * a * d, D: d}, left.A > leastShare*wholeA && det > leastShare*(left.A*wholeD)+small.Tiny
}

func (d *Dynamics) predictPlane(b *state.Belief) bool {
	s, x, g := (*[16]float64)(b.Root.Data), (*[4]float64)(b.Mean), &d.root
	reach, kept := d.step.Transition[0][1], d.step.Transition[1][1]

	v1, v2 := blockAt(s[8:], 4), blockAt(s[10:], 4)
	h1, h2 := blockAt(s[:], 4).Plus(v1.Scaled(reach)), v2.Scaled(reach)
	v1, v2 = v1.Scaled(kept), v2.Scaled(kept)
	driving := d.drivingAxes.Outer()
	hh := h2.Outer().Plus(driving.Scaled(g[0][0] * g[0][0])).Plus(h1.Outer())
	head, toHead, okHead := factorise(hh, 0, hh.D)
	vh := v2.Times(h2.Transposed()).Plus(driving.Scaled(g[1][0] * g[0][0])).Plus(v1.Times(h1.Transposed()))
	vv := v2.Outer().Plus(driving.Scaled(g[1][0]*g[1][0] + g[1][1]*g[1][1])).Plus(v1.Outer())
	vh = toHead.Times(vh.Transposed()).Transposed()
	rate, toRate, okRate := factorise(vv.Minus(vh.Outer()), vv.A, vv.D)
	if !okHead || !okRate {
		return false
	}
	setBlock(s[:], 4, head.Full())
	setBlock(s[8:], 4, vh)
	setBlock(s[10:], 4, rate.Full())
	x[0], x[1], x[2], x[3] = x[0]+reach*x[2], x[1]+reach*x[3], kept*x[2], kept*x[3]
	if !d.NeedRotation {
		return true
	}

	// The rotation is the new root's inverse times [transition·root, noise root].
	q, noise := (*[32]float64)(d.Rotation.Data), d.drivingAxes
	for i, column := range &[3][2]small.Mat2{{h1, v1}, {h2, v2}, {noise.Scaled(g[0][0]), noise.Scaled(g[1][0])}} {
		top := toHead.Times(column[0])
		setBlock(q[2*i:], 8, top)
		setBlock(q[16+2*i:], 8, toRate.Times(column[1].Minus(vh.Times(top))))
	}
	setBlock(q[6:], 8, small.Mat2{})
	setBlock(q[22:], 8, toRate.Times(noise.Scaled(g[1][1])))
	return true
}

func (d *Dynamics) predictPlaneWithDrift(b *state.Belief) bool {
	s, x, g := (*[48]float64)(b.Root.Data), (*[6]float64)(b.Mean), &d.root
	reach, kept, lost := d.step.Transition[0][1], d.step.Transition[1][1], d.driftLost

	fresh := d.driftAxes
	if d.DriftRoot != nil {
		fresh = fresh.Times(small.LoadMat2(d.DriftRoot))
	}
	v1, v2 := blockAt(s[16:], 8), blockAt(s[18:], 8)
	d1, d2, d3 := blockAt(s[32:], 8), blockAt(s[34:], 8), blockAt(s[36:], 8)
	h1 := blockAt(s[:], 8).Plus(v1.Scaled(reach)).Minus(d1.Scaled(lost))
	h2, h3 := v2.Scaled(reach).Minus(d2.Scaled(lost)), d3.Scaled(-lost)
	driving, drifting := d.drivingAxes.Outer(), fresh.Outer()
	hh := h3.Outer().Plus(h2.Outer()).Plus(driving.Scaled(g[0][0] * g[0][0])).Plus(drifting).Plus(h1.Outer())
	head, toHead, okHead := factorise(hh, 0, hh.D)

	v1, v2 = v1.Scaled(kept), v2.Scaled(kept)
	vh := v2.Times(h2.Transposed()).Plus(driving.Scaled(g[1][0] * g[0][0])).Plus(v1.Times(h1.Transposed()))
	vv := v2.Outer().Plus(driving.Scaled(g[1][0]*g[1][0] + g[1][1]*g[1][1])).Plus(v1.Outer())
	vh = toHead.Times(vh.Transposed()).Transposed()
	rate, toRate, okRate := factorise(vv.Minus(vh.Outer()), vv.A, vv.D)

	d1, d2, d3 = d1.Scaled(1-lost), d2.Scaled(1-lost), d3.Scaled(1-lost)
	dh := toHead.Times(h3.Times(d3.Transposed()).Plus(h2.Times(d2.Transposed())).Plus(drifting).Plus(h1.Times(d1.Transposed()))).Transposed()
	dv := toRate.Times(v2.Times(d2.Transposed()).Plus(v1.Times(d1.Transposed())).Minus(vh.Times(dh.Transposed()))).Transposed()
	dd := d3.Outer().Plus(d2.Outer()).Plus(drifting).Plus(d1.Outer())
	drift, toDrift, okDrift := factorise(dd.Minus(dh.Outer()).Minus(dv.Outer()), dd.A, dd.D)
	if !okHead || !okRate || !okDrift {
		return false
	}
	setBlock(s[:], 8, head.Full())
	setBlock(s[16:], 8, vh)
	setBlock(s[18:], 8, rate.Full())
	setBlock(s[32:], 8, dh)
	setBlock(s[34:], 8, dv)
	setBlock(s[36:], 8, drift.Full())
	x[0], x[1] = x[0]+reach*x[2]-lost*x[4], x[1]+reach*x[3]-lost*x[5]
	x[2], x[3], x[4], x[5] = kept*x[2], kept*x[3], (1-lost)*x[4], (1-lost)*x[5]
	if !d.NeedRotation {
		return true
	}

	q, noise, none := (*[96]float64)(d.Rotation.Data), d.drivingAxes, small.Mat2{}
	solve := func(column int, h, v, d small.Mat2) {
		h = toHead.Times(h)
		v = toRate.Times(v.Minus(vh.Times(h)))
		setBlock(q[column:], 16, h)
		setBlock(q[32+column:], 16, v)
		setBlock(q[64+column:], 16, toDrift.Times(d.Minus(dh.Times(h)).Minus(dv.Times(v))))
	}
	solve(0, h1, v1, d1)
	solve(2, h2, v2, d2)
	solve(4, h3, none, d3)
	solve(8, noise.Scaled(g[0][0]), noise.Scaled(g[1][0]), none)
	solve(10, none, noise.Scaled(g[1][1]), none)
	solve(12, fresh, none, fresh)
	return true
}

// discretisePlane sets the roots of the driving noise's density, and of the drift that a step adds.
func (d *Dynamics) discretisePlane() {
	sin, cos := 0.0, 1.0
	if d.angle != 0 {
		sin, cos = math.Sincos(d.angle)
	}
	turned := func(sd []float64) small.Mat2 {
		return small.Mat2{A: cos * sd[0], B: -sin * sd[1], C: sin * sd[0], D: cos * sd[1]}
	}
	d.drivingAxes, d.driftAxes = turned(d.drivingSD), turned(d.driftSD).Scaled(math.Sqrt(d.driftLost*(2-d.driftLost)))
}
