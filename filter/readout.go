package filter

import (
	"errors"

	"github.com/rkffit/rkffit/internal/numeric/small"
)

var errOverflow = errors.New("the estimate overflows: the config's numbers, or the step in time, are too large for this data")

// readout turns the engine's state into the user's.
type readout struct {
	*model
	// rows holds the rows of a root that give the position or the user's state.
	rows, weighted small.Matrix
}

func newReadout(m *model) *readout {
	most := max(m.axes, m.states)
	return &readout{model: m, rows: small.New(most, m.size), weighted: small.New(most, m.size)}
}

func (r *readout) newEstimate() Estimate {
	e := Estimate{Position: make([]float64, r.axes), Covariance: make([]float64, r.axes*r.axes), State: make([]float64, r.states)}
	if r.hasRate() {
		e.Rate = make([]float64, r.axes)
	}
	return e
}

// fill sets the numbers of an estimate from the engine's state, mean + root·ξ.
// spread is the covariance of ξ; nil stands for I.
func (r *readout) fill(dst *Estimate, b *belief, spread *small.Matrix) error {
	for i := range dst.State {
		dst.State[i] = b.mean[r.stateAt+i]
	}
	r.position(dst.Position, b)
	if r.driftAt > 0 && !r.perRow() {
		copy(dst.State, dst.Position)
	}
	for axis := range dst.Rate {
		dst.Rate[axis] = b.mean[r.axes+axis]
	}
	r.covariance(dst.Covariance, b, spread, 0, r.axes)
	sum := 0.0
	for axis, position := range dst.Position {
		sum += position + dst.Covariance[axis*r.axes+axis]
	}
	if !isFinite(sum) {
		return errOverflow
	}
	return nil
}

func (r *readout) position(dst []float64, b *belief) {
	for axis := range dst {
		if dst[axis] = b.mean[axis]; r.driftAt > 0 {
			dst[axis] -= b.mean[r.driftAt+axis]
		}
	}
}

func (r *readout) stateCovariance(dst []float64, b *belief, spread *small.Matrix) {
	r.covariance(dst, b, spread, r.stateAt, r.states)
}

// covariance sets dst to that of count elements of the engine's state, with the drift taken out of the head.
func (r *readout) covariance(dst []float64, b *belief, spread *small.Matrix, first, count int) {
	left := &b.root
	if r.driftAt > 0 || first > 0 {
		left = &r.rows
		for i := range count {
			row := left.Row(i)
			copy(row, b.root.Row(first+i))
			if r.driftAt > 0 && first+i < r.axes {
				for j, v := range b.root.Row(r.driftAt + i) {
					row[j] -= v
				}
			}
		}
	}
	right := left
	if spread != nil {
		right = &r.weighted
		right.Rows = count
		small.Mul(right, left, spread)
	}
	for i := range count {
		row := left.Row(i)
		for j := range i {
			v := small.Dot(row, right.Data[j*right.Stride:])
			dst[i*count+j], dst[j*count+i] = v, v
		}
		if dst[i*count+i] = small.Dot(row, right.Data[i*right.Stride:]); dst[i*count+i] < 0 {
			dst[i*count+i] = 0
		}
	}
}
