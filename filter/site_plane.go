package filter

import "math"

// The kernels in this file are those of site.go, for two axes.

func (u *updater) setSitePlane(dst site, expected *head) {
	pull, basis := u.meanPullPlane(), loadMat2(u.basis)
	shift := loadMat2(u.loading).transposed().apply(pull)
	loadVec2(expected.mean).plus(loadMat2(expected.root).apply(shift)).store(dst)
	basis.transposed().apply(pull).store(dst[2:])

	spread := loadMat2(u.posterior.Spread).scaled(u.spreadShare())
	d, keep, precision := loadVec2(u.variance), loadVec2(u.posterior.Keep), loadVec2(u.posterior.Precision)
	lengths := mat2{a: math.Sqrt(d.x), d: math.Sqrt(d.y)}
	cross := lengths.a * lengths.d * spread.b
	covariance := mat2{keep.x + d.x*spread.a, cross, cross, keep.y + d.y*spread.d}
	curvature := mat2{precision.x - spread.a, -spread.b, -spread.b, precision.y - spread.d}
	own := curvature.plus(covariance.inverseRoot(tiny).times(lengths).times(curvature).gram())
	basis.transposed().times(own).times(basis).store(dst[4:])
}

func applySitePlane(c *correction, expected *head, s site) {
	root, precision := loadMat2(expected.root), loadMat2(s[4:])
	slope := loadVec2(s[2:]).minus(precision.apply(loadVec2(expected.mean).minus(loadVec2(s))))
	r := root.transposed().times(precision).times(root).plus(mat2{a: 1, d: 1}).inverseRoot(1)
	r.transposed().store(c.factor)
	r.transposed().apply(r.apply(root.transposed().apply(slope))).store(c.shift)
}

func setCavityPlane(dst, filtered, later *head, c *correction) {
	factor := loadMat2(c.factor)
	smoothed := loadMat2(later.root).inverseRoot(tiny).gram()
	slope := smoothed.apply(loadVec2(later.mean)).minus(factor.transposed().apply(loadVec2(c.shift)))
	r := smoothed.plus(mat2{a: -1, d: -1}).plus(factor.gram()).inverseRoot(leastCavityPrecision)
	root := loadMat2(filtered.root).times(r.transposed())
	root.store(dst.root)
	loadVec2(filtered.mean).plus(root.apply(r.apply(slope))).store(dst.mean)
}
