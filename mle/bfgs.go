package mle

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// bfgs is a quasi-Newton ascent. Unlike gonum's it can resume on similar data with the
// curvature that it has learnt, which takes a refit to its maximum in a few steps.
type bfgs struct {
	x []float64
	// inverse approximates the inverse of minus the Hessian.
	inverse    *mat.SymDense
	value      float64
	iterations int
	converged  bool
}

// objective returns a value and sets its gradient. The value is −Inf where there is none.
type objective func(x, gradient []float64) float64

func newBFGS(x []float64) bfgs {
	inverse := mat.NewSymDense(len(x), nil)
	for i := range x {
		inverse.SetSym(i, i, 1)
	}
	return bfgs{x: x, inverse: inverse}
}

// resumed returns a copy that shares no memory with b.
func (b bfgs) resumed() bfgs {
	inverse := mat.NewSymDense(len(b.x), nil)
	inverse.CopySym(b.inverse)
	return bfgs{x: slices.Clone(b.x), inverse: inverse}
}

// climb iterates until a step would gain less than tolerance, or none gains at all.
func (b *bfgs) climb(ctx context.Context, f objective, tolerance float64) error {
	const maxBacktracks = 12
	n := len(b.x)
	gradient, nextGradient, next := make([]float64, n), make([]float64, n), make([]float64, n)
	step := mat.NewVecDense(n, nil)
	b.value, b.converged = f(b.x, gradient), false
	for range maxIterations {
		if err := ctx.Err(); err != nil || math.IsInf(b.value, -1) {
			return err
		}
		step.MulVec(b.inverse, mat.NewVecDense(n, gradient))
		slope := floats.Dot(step.RawVector().Data, gradient)
		if b.converged = !(slope/2 > tolerance); b.converged {
			return nil
		}
		length := min(1, 1/mat.Norm(step, math.Inf(1)))
		var value float64
		for try := 0; ; try++ {
			value = f(floats.AddScaledTo(next, b.x, length, step.RawVector().Data), nextGradient)
			if value > b.value+1e-4*length*slope {
				break
			}
			if b.converged = try == maxBacktracks; b.converged {
				return nil
			}
			// The top of the parabola through both values, but at least a tenth of the way.
			length *= max(0.1, slope*length/2/(slope*length+b.value-value))
		}
		step.ScaleVec(length, step)
		floats.Sub(gradient, nextGradient)
		b.learn(step, mat.NewVecDense(n, gradient))
		copy(b.x, next)
		copy(gradient, nextGradient)
		b.value = value
		b.iterations++
	}
	return nil
}

// learn updates the curvature from a step and the fall in the gradient along it.
func (b *bfgs) learn(step, fall *mat.VecDense) {
	curvature := mat.Dot(step, fall)
	if !(curvature > 0) {
		b.inverse.ScaleSym(2, b.inverse) // the objective is not concave here, so the step was too short
		return
	}
	var mapped mat.VecDense
	mapped.MulVec(b.inverse, fall)
	b.inverse.RankTwo(b.inverse, -1/curvature, &mapped, step)
	b.inverse.SymRankOne(b.inverse, (1+mat.Dot(fall, &mapped)/curvature)/curvature, step)
}
