package update

import (
	"math"

	"github.com/rkffit/rkffit/filter/internal/state"
	"github.com/rkffit/rkffit/internal/numeric/small"
)

// The kernels in this file are those of site.go, for two axes.

func (u *Updater) setSitePlane(dst Site, expected *state.Head) {
	pull, basis := u.meanPullPlane(), small.LoadMat2(u.basis)
	shift := small.LoadMat2(u.loading).Transposed().Apply(pull)
	small.LoadVec2(expected.Mean).Plus(small.LoadMat2(expected.Root).Apply(shift)).Store(dst)
	basis.Transposed().Apply(pull).Store(dst[2:])

	spread := small.LoadMat2(u.Posterior.Spread).Scaled(u.spreadShare())
	d, keep, precision := small.LoadVec2(u.Variance), small.LoadVec2(u.Posterior.Keep), small.LoadVec2(u.Posterior.Precision)
	lengths := small.Mat2{A: math.Sqrt(d.X), D: math.Sqrt(d.Y)}
	cross := lengths.A * lengths.D * spread.B
	covariance := small.Mat2{A: keep.X + d.X*spread.A, B: cross, C: cross, D: keep.Y + d.Y*spread.D}
	curvature := small.Mat2{A: precision.X - spread.A, B: -spread.B, C: -spread.B, D: precision.Y - spread.D}
	own := curvature.Plus(covariance.InverseRoot(small.Tiny).Times(lengths).Times(curvature).Gram())
	basis.Transposed().Times(own).Times(basis).Store(dst[4:])
}

func blendPlane(s, target *[8]float64, share float64) {
	centre, precision := small.LoadVec2(target[:]), small.LoadMat2(s[4:])
	slope := small.LoadVec2(s[2:]).Minus(precision.Apply(centre.Minus(small.LoadVec2(s[:]))))
	s[0], s[1], s[2], s[3] = centre.X, centre.Y, slope.X+share*(target[2]-slope.X), slope.Y+share*(target[3]-slope.Y)
	precision.Plus(small.LoadMat2(target[4:]).Minus(precision).Scaled(share)).Store(s[4:])
}

func applySitePlane(c *state.Correction, expected *state.Head, s Site) {
	root, precision := small.LoadMat2(expected.Root), small.LoadMat2(s[4:])
	slope := small.LoadVec2(s[2:]).Minus(precision.Apply(small.LoadVec2(expected.Mean).Minus(small.LoadVec2(s))))
	r := root.Transposed().Times(precision).Times(root).Plus(small.Mat2{A: 1, D: 1}).InverseRoot(1)
	r.Transposed().Store(c.Factor)
	r.Transposed().Apply(r.Apply(root.Transposed().Apply(slope))).Store(c.Shift)
}

func setCavityPlane(dst, filtered, later *state.Head, c *state.Correction) {
	factor := small.LoadMat2(c.Factor)
	smoothed := small.LoadMat2(later.Root).InverseRoot(small.Tiny).Gram()
	slope := smoothed.Apply(small.LoadVec2(later.Mean)).Minus(factor.Transposed().Apply(small.LoadVec2(c.Shift)))
	r := smoothed.Plus(small.Mat2{A: -1, D: -1}).Plus(factor.Gram()).InverseRoot(leastCavityPrecision)
	root := small.LoadMat2(filtered.Root).Times(r.Transposed())
	root.Store(dst.Root)
	small.LoadVec2(filtered.Mean).Plus(root.Apply(r.Apply(slope))).Store(dst.Mean)
}
