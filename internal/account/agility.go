package account

import "slices"

// Agility goes on fitting the factor on each step's driving noise, from the passes of a smoother with a fuller model.
type Agility struct {
	field
	own  []float64
	axes float64
}

// NewAgility starts from some factors. own has the part of each that belongs to its step alone, or is nil.
func NewAgility(factors, own []float64, axes int) *Agility {
	if own == nil {
		own = slices.Repeat([]float64{1}, len(factors))
	}
	values := make([]float64, len(factors))
	for i, factor := range factors {
		values[i] = max(leastFactor, factor/own[i])
	}
	return &Agility{newField(settledPrior, values), own, float64(axes)}
}

const leastFactor, mostFactor = 1e-25, 1e25

// Observe records what a pass shows of the step to a row, which takes some median steps: the squared length of its
// smoothed noise, and the variance that the rows took from it, both in units of its prior and for one axis.
func (a *Agility) Observe(row int, dt, seen, expected float64) {
	a.shown[row] = evidence{seen, expected}
	a.own[row] = a.shown[row].revised(a.own[row], ownDOF(settledDOF, dt), a.axes)
}

// Revise takes in what was observed.
func (a *Agility) Revise() {
	a.revise(a.axes, leastFactor, mostFactor)
	clear(a.shown)
}

// At returns the factor in the step to a row.
func (a *Agility) At(row int) float64 { return min(mostFactor, a.values[row]*a.own[row]) }
