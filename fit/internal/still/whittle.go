package still

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/rkffit/rkffit/internal/numeric/small"
)

// refit fits all the variances, and returns f.
func (f *Fit) refit() *Fit { return f.maximise(-1) }

// maximise fits all variances but a held one by Fisher scoring. The cost is Whittle's: Σ count·(log S + power/S)/2.
func (f *Fit) maximise(held int) *Fit {
	const mostSteps, mostHalvings, settled = 60, 12, 1e-3
	shapes := make([][]float64, len(f.Variances))
	for term := range shapes {
		if shapes[term] = make([]float64, len(f.bins)); f.absent&(1<<term) != 0 {
			f.Variances[term] = 0
		}
	}
	model := make([]float64, len(f.bins))
	for i, b := range f.bins {
		for term, c := 0, squaredChord(b.Omega); term < len(shapes); term++ {
			shapes[term][i] = f.shape(term, c)
		}
		model[i] = b.Power
	}
	costAt := func(variances, model []float64) (cost float64) {
		clear(model)
		for term, variance := range variances {
			floats.AddScaled(model, variance, shapes[term])
		}
		for i, b := range f.bins {
			model[i] = max(model[i], small.Tiny)
			cost += b.Count * (math.Log(model[i]) + b.Power/model[i]) / 2
		}
		return cost
	}
	if floats.Sum(f.Variances) == 0 { // the first weights are those of the measured spectrum
		for i := range model {
			model[i] = max(model[i], floats.Sum(model[max(0, i-5):min(len(model), i+6)])/11, small.Tiny)
		}
		f.Variances = f.score(shapes, model, held)
	}
	f.cost = costAt(f.Variances, model)
	for range mostSteps {
		next, before := f.score(shapes, model, held), f.cost
		cost := costAt(next, model)
		for i := 0; i < mostHalvings && !(cost <= before); i++ {
			floats.Add(next, f.Variances)
			floats.Scale(0.5, next)
			cost = costAt(next, model)
		}
		if cost <= before {
			f.Variances, f.cost = next, cost
		}
		if !(cost < before-settled) {
			break
		}
	}
	return f
}

// score returns the variances, none negative, that fit the powers best by least squares with the weights count/model².
func (f *Fit) score(shapes [][]float64, model []float64, held int) []float64 {
	n := len(shapes)
	gram, pull, row := make([]float64, n*n), make([]float64, n), make([]float64, n)
	for i, b := range f.bins {
		for term := range row {
			row[term] = shapes[term][i] / model[i]
		}
		for term, v := range row {
			pull[term] += b.Count * v * b.Power / model[i]
			for other, w := range row {
				gram[term*n+other] += b.Count * v * w
			}
		}
	}
	variances := make([]float64, n)
	if held >= 0 {
		variances[held] = f.Variances[held]
		floats.AddScaled(pull, -variances[held], gram[held*n:][:n])
	}
	solveNonNegative(variances, gram, pull, func(term int) bool { return term != held && f.absent&(1<<term) == 0 })
	return variances
}

// solveNonNegative minimises xᵀ·gram·x/2 − pullᵀx over the free entries of x, which come as 0, by Lawson and Hanson's active sets.
func solveNonNegative(x, gram, pull []float64, isFree func(int) bool) {
	n := len(x)
	var active []int
	for range 3 * n {
		next, steepest := -1, 1e-7
		for j := range n {
			slope := pull[j]
			for _, k := range active {
				slope -= gram[j*n+k] * x[k]
			}
			if slope /= math.Sqrt(gram[j*n+j]); isFree(j) && x[j] == 0 && slope > steepest {
				next, steepest = j, slope
			}
		}
		if next < 0 {
			return
		}
		for active = append(active, next); len(active) > 0; {
			target, share, blocking := solveOn(active, gram, pull), 1.0, -1
			for i, k := range active {
				if target[i] <= 0 && !(x[k] > share*(x[k]-target[i])) {
					share, blocking = x[k]/max(x[k]-target[i], small.Tiny), i
				}
			}
			for i, k := range active {
				x[k] += share * (target[i] - x[k])
			}
			if blocking < 0 {
				break
			}
			x[active[blocking]], active = 0, append(active[:blocking], active[blocking+1:]...)
		}
	}
}

// solveOn solves the normal equations of some entries. They are scaled to a unit diagonal, since the terms differ by many powers of ten.
func solveOn(active []int, gram, pull []float64) []float64 {
	const ridge = 1e-10
	n, m := len(pull), len(active)
	root, scales, x, work := make([]float64, m*m), make([]float64, m), make([]float64, m), make([]float64, m)
	for i, k := range active {
		scales[i] = 1 / math.Sqrt(gram[k*n+k])
		x[i] = pull[k] * scales[i]
	}
	for i, k := range active {
		for j, l := range active {
			root[i*m+j] = gram[k*n+l] * scales[i] * scales[j]
		}
		root[i*m+i] += ridge
	}
	small.InverseRoot(root, m, small.Tiny)
	small.Product(work, root, x, m, m, 1)
	small.Product(x, work, root, 1, m, m)
	floats.Mul(x, scales)
	return x
}
