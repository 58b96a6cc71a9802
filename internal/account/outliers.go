package account

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// logStudent is the log density, up to a constant, of an error whose mean square on each axis is given.
func (f *fit) logStudent(square, scale, dof float64) float64 {
	m := float64(f.Axes)
	return -m/2*math.Log(scale) - (dof+m)/2*math.Log1p(m*square/(scale*dof))
}

// restoreFixes believes again each outlier that is likelier to be motion. The fixed-point steps can't
// undo a rejection, since the motion around it has shrunk to suit. With widely, the motion is also that
// which the object has shown it can make: in the steps nearby, or in the most agile tenth of its track.
func (f *fit) restoreFixes(widely bool) {
	const doubted, nearby = 5, 2 // the λ of an outlier, and rows
	usualBest := 0.0
	if widely {
		sizes := floats.AddTo(make([]float64, len(f.rows)), f.agility.values, f.walk.values)
		slices.Sort(sizes)
		usualBest = sizes[9*len(sizes)/10]
	}
	for i, lambda := range f.lambda {
		if lambda < doubted {
			continue
		}
		best := usualBest
		for k := max(1, i-nearby); widely && !f.inBurst[i] && k < min(len(f.rows), i+2+nearby); k++ {
			if r := &f.rows[k]; r.dt < longStep {
				best = max(best, r.jump+r.agility*r.xx)
			}
		}
		// The other rows predict this one with some variance, and miss it by some square.
		r, ordinary := &f.rows[i], f.ordinary(i)
		keep := min(1-1e-12, max(1e-12, r.ofNoise.expected))
		variance, square := r.noise*(1/keep-1), r.ofNoise.seen*r.noise/(keep*keep)
		switch {
		case variance > ordinary && !f.inBurst[i] && f.logStudent(square, variance+ordinary, predictedDOF) > f.logStudent(square, ordinary, f.Tail):
			f.lambda[i] = 1
		case best > ordinary && math.Log(agileOdds)+f.logStudent(square, best, predictedDOF) > f.logStudent(square, ordinary, fixDOF):
			f.lambda[i], f.inBurst[i] = 1, false
			f.leap[i], f.leap[min(i+1, len(f.leap)-1)] = square, square
		}
	}
}

// longStep is the intervals in which an object may well have gone far.
const longStep = 3
