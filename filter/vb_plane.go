package filter

import (
	"math"

	"github.com/rkffit/rkffit/internal/numeric/small"
)

// updatePlane is update for a whole row of two axes. It leaves to the general
// version a singular prediction, and a row so far out that determinants would cancel.
func (v *variational) updatePlane(c *correction, o *observation) (weight float64, ok bool) {
	d, y := loadVec2(v.variance), loadVec2(v.innovation)
	if !(d.x > tiny && d.y > tiny && y.x*y.x+y.y*y.y < 1e60) {
		return 0, false
	}
	var inflated mat2
	var pull vec2
	if v.prior == nil {
		weight, inflated, pull = v.iterateFixedScale(d, y)
	} else {
		w := loadMat2(o.whiten)
		turn := loadMat2(v.basis).times(mat2{1 / w.a, 0, -w.c / (w.a * w.d), 1 / w.d})
		weight, inflated, pull = v.iterateWithPrior(d, y, turn.times(loadMat2(v.wholePrior)).times(turn.transposed()))
	}
	// As in matchMomentsPlane, the covariance is divided by the lengths of loading's rows.
	r := inflated.inverse()
	precision := mat2{d.x + d.x*d.x*r.a, d.x * d.y * r.b, d.x * d.y * r.b, d.y + d.y*d.y*r.d}
	back := loadMat2(v.loading).transposed()
	back.times(precision.inverseRoot(math.Min(d.x, d.y)).transposed()).store(c.factor)
	back.apply(pull).store(c.shift)
	return weight, true
}

// iterateFixedScale has R = I, so that every matrix is diagonal.
func (v *variational) iterateFixedScale(d, y vec2) (weight float64, inflated mat2, pull vec2) {
	weigher := v.weighers[1]
	weight = 1
	used := weight
	for range v.maxIterations {
		used = weight
		keepX, keepY := 1/(1+used*d.x), 1/(1+used*d.y)
		weight = boundWeight(weigher.Weight(keepX*(d.x+keepX*y.x*y.x) + keepY*(d.y+keepY*y.y*y.y)))
		precision := mat2{a: used * keepX, d: used * keepY}
		pull = vec2{precision.a * y.x, precision.d * y.y}
		if v.record(weight, precision, pull) {
			break
		}
	}
	return weight, mat2{a: 1 / used, d: 1 / used}, pull
}

func (v *variational) iterateWithPrior(d, y vec2, prior mat2) (weight float64, inflated mat2, pull vec2) {
	weigher, share := v.weighers[1], 1/(v.priorCount+1)
	scale := prior.scaled(1 / v.priorCount)
	weight = 1
	for range v.maxIterations {
		inflated = scale.scaled(1 / weight)
		precision := mat2{inflated.a + d.x, inflated.b, inflated.b, inflated.d + d.y}.inverse()
		keep := inflated.times(precision)
		residual := keep.apply(y)
		cross := keep.b*d.y + residual.x*residual.y
		scatter := mat2{keep.a*d.x + residual.x*residual.x, cross, cross, keep.d*d.y + residual.y*residual.y}
		inverse := scale.inverse()
		weight = boundWeight(weigher.Weight(atLeast(inverse.a*scatter.a+2*inverse.b*cross+inverse.d*scatter.d, 0)))
		ridge := leastRoundness * (scatter.a + scatter.d)
		scale = prior.plus(scatter.plus(mat2{a: ridge, d: ridge}).scaled(weight)).scaled(share)
		pull = precision.apply(y)
		if v.record(weight, precision, pull) {
			break
		}
	}
	return weight, inflated, pull
}

// record notes an iteration, and reports whether it is the last that is needed.
func (v *variational) record(weight float64, precision mat2, pull vec2) bool {
	it := v.test.next()
	it.weight = weight
	precision.store(it.precision)
	pull.store(it.pull)
	v.iterations++
	return v.test.passed()
}

// surelySettled is a quick sufficient condition for stateSettled. It finds the sizes of
// the state and covariance at the last iteration alone, and bounds the changes from above.
func (c *convergence) surelySettled() bool {
	var pullStep vec2
	var precisionStep mat2
	latest := c.at(c.count)
	pull, precision := loadVec2(latest.pull), loadMat2(latest.precision)
	p, w := pull, precision
	for t := c.count - 1; t >= c.count-c.terms; t-- {
		it := c.at(t)
		q, x := loadVec2(it.pull), loadMat2(it.precision)
		pullStep = pullStep.plus(vec2{math.Abs(p.x - q.x), math.Abs(p.y - q.y)})
		precisionStep = precisionStep.plus(mat2{a: math.Abs(w.a - x.a), b: math.Abs(w.b - x.b), d: math.Abs(w.d - x.d)})
		p, w = q, x
	}
	// The covariance's diagonal, and its entries between each position and its rate, stand in for its size.
	var reach vec2
	var meanSize, covarianceSize float64
	loading, root := loadMat2(c.row.loading), &c.predicted.root
	for i := c.stateAt; i < c.stateAt+c.states; i++ {
		row := root.Row(i)
		gain := loading.apply(loadVec2(row))
		drop := precision.apply(gain)
		reach = reach.plus(vec2{math.Abs(gain.x), math.Abs(gain.y)})
		meanSize += math.Abs(c.predicted.mean[i] + gain.x*pull.x + gain.y*pull.y)
		covarianceSize += small.Dot(row, row) - gain.x*drop.x - gain.y*drop.y
		if i-2 >= c.stateAt {
			earlier := root.Row(i - 2)
			other := loading.apply(loadVec2(earlier))
			covarianceSize += 2 * math.Abs(small.Dot(row, earlier)-other.x*drop.x-other.y*drop.y)
		}
	}
	meanStep := reach.x*pullStep.x + reach.y*pullStep.y
	covarianceStep := reach.x*(reach.x*precisionStep.a+2*reach.y*precisionStep.b) + reach.y*reach.y*precisionStep.d
	return meanStep < c.tolerance*(meanSize-meanStep) && covarianceStep < c.tolerance*(covarianceSize-covarianceStep)
}
