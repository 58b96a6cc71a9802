package filter

import (
	"errors"
	"math"

	"github.com/rkffit/rkffit/filter/internal/state"
	"github.com/rkffit/rkffit/internal/numeric/small"
)

var errOverflow = errors.New("the estimate overflows: the config's numbers, or the step in time, are too large for this data")

// readout turns the engine's state into the user's.
type readout struct {
	*state.Model
	// rows holds the rows of a root that give the position or the user's state.
	rows, weighted small.Matrix
	// accuracy is what the sensor last reported, which the slow error follows.
	accuracy float64
}

func newReadout(m *state.Model) *readout {
	most := max(m.Axes, m.States)
	return &readout{Model: m, rows: small.New(most, m.Size), weighted: small.New(most, m.Size)}
}

func (r *readout) newEstimate() Estimate {
	e := Estimate{Position: make([]float64, r.Axes), Covariance: make([]float64, r.Axes*r.Axes), State: make([]float64, r.States)}
	if r.HasRate() {
		e.Rate = make([]float64, r.Axes)
	}
	return e
}

// fill sets the numbers of an estimate from the engine's state, mean + root·ξ.
// spread is the covariance of ξ; nil stands for I.
func (r *readout) fill(dst *Estimate, b *state.Belief, spread *small.Matrix) error {
	for i := range dst.State {
		dst.State[i] = b.Mean[r.StateAt+i]
	}
	r.position(dst.Position, b)
	if !r.PerRow() {
		copy(dst.State, dst.Position)
	}
	for axis := range dst.Rate {
		dst.Rate[axis] = b.Mean[r.Axes+axis]
	}
	r.covariance(dst.Covariance, b, spread, 0, r.Axes)
	sum := 0.0
	for axis, position := range dst.Position {
		sum += position + dst.Covariance[axis*r.Axes+axis]
	}
	if !small.IsFinite(sum) {
		return errOverflow
	}
	return nil
}

func (r *readout) position(dst []float64, b *state.Belief) {
	for axis := range dst {
		if dst[axis] = b.Mean[axis]; r.DriftAt > 0 {
			dst[axis] -= b.Mean[r.DriftAt+axis]
		}
		if latency := r.Config.Noise.Latency; latency != 0 {
			dst[axis] += latency * b.Mean[r.Axes+axis]
		}
	}
	r.wrapAngles(dst)
}

// loading sets dst to the row of a root that gives a position. The engine's state has the drift in it, and keeps the
// main sensor's time, so the position at a stamp is further on by the latency times the velocity.
func (r *readout) loading(dst []float64, root *small.Matrix, axis int) {
	if copy(dst, root.Row(axis)); r.DriftAt > 0 {
		for j, v := range root.Row(r.DriftAt + axis) {
			dst[j] -= v
		}
	}
	if latency := r.Config.Noise.Latency; latency != 0 {
		for j, v := range root.Row(r.Axes + axis) {
			dst[j] += latency * v
		}
	}
}

func (r *readout) wrapAngles(dst []float64) {
	for _, angle := range r.Config.Angles {
		v := &dst[angle.Axis-1]
		if *v -= angle.Period * math.Floor((*v-angle.From)/angle.Period); *v >= angle.From+angle.Period {
			*v = angle.From // rounded up from just under it
		}
	}
}

func (r *readout) stateCovariance(dst []float64, b *state.Belief, spread *small.Matrix) {
	r.covariance(dst, b, spread, r.StateAt, r.States)
}

// covariance sets dst to that of count elements of the engine's state, with the drift taken out of the head.
func (r *readout) covariance(dst []float64, b *state.Belief, spread *small.Matrix, first, count int) {
	left := &b.Root
	if r.DriftAt > 0 || first > 0 || r.Config.Noise.Latency != 0 {
		left = &r.rows
		for i := range count {
			if first+i < r.Axes {
				r.loading(left.Row(i), &b.Root, i)
			} else {
				copy(left.Row(i), b.Root.Row(first+i))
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
		for k := 0; k < len(r.Config.Noise.Slow) && first+i < r.Axes; k++ {
			dst[i*count+i] += r.Config.Noise.Slow[k].Variance(i, r.accuracy)
		}
	}
}

// blankUnseen puts NaN in place of the estimates for axes that no row has measured.
func (r *readout) blankUnseen(dst *Estimate, seen []int) {
	nan, unseen := math.NaN(), 0
	for axis, count := range seen {
		if count > 0 {
			continue
		}
		unseen++
		dst.Position[axis] = nan
		for other := range r.Axes {
			dst.Covariance[axis*r.Axes+other], dst.Covariance[other*r.Axes+axis] = nan, nan
		}
		for order := range r.Kind.Order {
			dst.State[order*r.Axes+axis] = nan
		}
		if dst.Rate != nil {
			dst.Rate[axis] = nan
		}
	}
	if unseen == r.Axes {
		for i := range dst.State {
			dst.State[i] = nan
		}
	}
}
