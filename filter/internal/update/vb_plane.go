package update

import (
	"math"

	"github.com/rkffit/rkffit/filter/internal/sensor"
	"github.com/rkffit/rkffit/filter/internal/state"
	"github.com/rkffit/rkffit/internal/numeric/small"
)

// updatePlane is update for a whole row of two axes. It leaves to the general
// version a singular prediction, and a row so far out that determinants would cancel.
func (v *Variational) updatePlane(c *state.Correction, o *sensor.Observation) (weight float64, ok bool) {
	d, y := small.LoadVec2(v.Variance), small.LoadVec2(v.Innovation)
	if !(d.X > small.Tiny && d.Y > small.Tiny && y.X*y.X+y.Y*y.Y < 1e60) {
		return 0, false
	}
	var inflated small.Mat2
	var pull small.Vec2
	if v.prior == nil {
		weight, inflated, pull = v.iterateFixedScale(d, y)
	} else {
		w := small.LoadMat2(o.Jacobian)
		turn := small.LoadMat2(v.basis).Times(small.Mat2{A: 1 / w.A, B: 0, C: -w.C / (w.A * w.D), D: 1 / w.D})
		weight, inflated, pull = v.iterateWithPrior(d, y, turn.Times(small.LoadMat2(v.wholePrior)).Times(turn.Transposed()))
	}
	// As in matchMomentsPlane, the covariance is divided by the lengths of loading's rows.
	r := inflated.Inverse()
	precision := small.Mat2{A: d.X + d.X*d.X*r.A, B: d.X * d.Y * r.B, C: d.X * d.Y * r.B, D: d.Y + d.Y*d.Y*r.D}
	back := small.LoadMat2(v.loading).Transposed()
	back.Times(precision.InverseRoot(math.Min(d.X, d.Y)).Transposed()).Store(c.Factor)
	back.Apply(pull).Store(c.Shift)
	return weight, true
}

// iterateFixedScale has R = I, so that every matrix is diagonal.
func (v *Variational) iterateFixedScale(d, y small.Vec2) (weight float64, inflated small.Mat2, pull small.Vec2) {
	weigher := v.weighers[1]
	weight = 1
	used := weight
	for range v.maxIterations {
		used = weight
		keepX, keepY := 1/(1+used*d.X), 1/(1+used*d.Y)
		weight = boundWeight(weigher.Weight(keepX*(d.X+keepX*y.X*y.X) + keepY*(d.Y+keepY*y.Y*y.Y)))
		precision := small.Mat2{A: used * keepX, D: used * keepY}
		pull = small.Vec2{X: precision.A * y.X, Y: precision.D * y.Y}
		if v.record(weight, precision, pull) {
			break
		}
	}
	return weight, small.Mat2{A: 1 / used, D: 1 / used}, pull
}

func (v *Variational) iterateWithPrior(d, y small.Vec2, prior small.Mat2) (weight float64, inflated small.Mat2, pull small.Vec2) {
	weigher, share := v.weighers[1], 1/(v.priorCount+1)
	scale := prior.Scaled(1 / v.priorCount)
	weight = 1
	for range v.maxIterations {
		inflated = scale.Scaled(1 / weight)
		precision := small.Mat2{A: inflated.A + d.X, B: inflated.B, C: inflated.B, D: inflated.D + d.Y}.Inverse()
		keep := inflated.Times(precision)
		residual := keep.Apply(y)
		cross := keep.B*d.Y + residual.X*residual.Y
		scatter := small.Mat2{A: keep.A*d.X + residual.X*residual.X, B: cross, C: cross, D: keep.D*d.Y + residual.Y*residual.Y}
		inverse := scale.Inverse()
		weight = boundWeight(weigher.Weight(small.AtLeast(inverse.A*scatter.A+2*inverse.B*cross+inverse.D*scatter.D, 0)))
		ridge := leastRoundness * (scatter.A + scatter.D)
		scale = prior.Plus(scatter.Plus(small.Mat2{A: ridge, D: ridge}).Scaled(weight)).Scaled(share)
		pull = precision.Apply(y)
		if v.record(weight, precision, pull) {
			break
		}
	}
	return weight, inflated, pull
}

// record notes an iteration, and reports whether it is the last that is needed.
func (v *Variational) record(weight float64, precision small.Mat2, pull small.Vec2) bool {
	it := v.test.next()
	it.weight = weight
	precision.Store(it.precision)
	pull.Store(it.pull)
	v.Iterations++
	return v.test.passed()
}

// surelySettled is a quick sufficient condition for stateSettled. It finds the sizes of
// the state and covariance at the last iteration alone, and bounds the changes from above.
func (c *convergence) surelySettled() bool {
	var pullStep small.Vec2
	var precisionStep small.Mat2
	latest := c.at(c.count)
	pull, precision := small.LoadVec2(latest.pull), small.LoadMat2(latest.precision)
	p, w := pull, precision
	for t := c.count - 1; t >= c.count-c.terms; t-- {
		it := c.at(t)
		q, x := small.LoadVec2(it.pull), small.LoadMat2(it.precision)
		pullStep = pullStep.Plus(small.Vec2{X: math.Abs(p.X - q.X), Y: math.Abs(p.Y - q.Y)})
		precisionStep = precisionStep.Plus(small.Mat2{A: math.Abs(w.A - x.A), B: math.Abs(w.B - x.B), D: math.Abs(w.D - x.D)})
		p, w = q, x
	}
	// The covariance's diagonal, and its entries between each position and its rate, stand in for its size.
	var reach small.Vec2
	var meanSize, covarianceSize float64
	loading, root := small.LoadMat2(c.row.loading), &c.predicted.Root
	for i := c.StateAt; i < c.StateAt+c.States; i++ {
		row := root.Row(i)
		gain := loading.Apply(small.LoadVec2(row))
		drop := precision.Apply(gain)
		reach = reach.Plus(small.Vec2{X: math.Abs(gain.X), Y: math.Abs(gain.Y)})
		meanSize += math.Abs(c.predicted.Mean[i] + gain.X*pull.X + gain.Y*pull.Y)
		covarianceSize += small.Dot(row, row) - gain.X*drop.X - gain.Y*drop.Y
		if i-2 >= c.StateAt {
			earlier := root.Row(i - 2)
			other := loading.Apply(small.LoadVec2(earlier))
			covarianceSize += 2 * math.Abs(small.Dot(row, earlier)-other.X*drop.X-other.Y*drop.Y)
		}
	}
	meanStep := reach.X*pullStep.X + reach.Y*pullStep.Y
	covarianceStep := reach.X*(reach.X*precisionStep.A+2*reach.Y*precisionStep.B) + reach.Y*reach.Y*precisionStep.D
	return meanStep < c.tolerance*(meanSize-meanStep) && covarianceStep < c.tolerance*(covarianceSize-covarianceStep)
}
