package export

import (
	"math"

	"github.com/rkffit/rkffit/filter"
)

// stateSpace is the linear Gaussian model of one step. Its states are the
// motion's, and then the drift of each axis if there is one.
type stateSpace struct {
	Step    float64
	F, H, Q filter.Matrix
	// MotionStates counts the states before the drift.
	MotionStates int
	// MotionFactor has multiplied the Q of heavy-tailed driving noise.
	MotionFactor float64
}

func (s *sensor) stateSpace(step float64) (*stateSpace, error) {
	f, h, q, err := s.Motion.Discretise(step, s.Axes)
	if err != nil {
		return nil, err
	}
	factor, err := s.motionFactor()
	if err != nil {
		return nil, err
	}
	states := len(f)
	if s.HasDrift() {
		states += s.Axes
	}
	space := &stateSpace{
		Step: step, MotionStates: len(f), MotionFactor: factor,
		F: padded(f, states, states), H: padded(h, s.Axes, states), Q: padded(scaled(q, factor), states, states),
	}
	for i := len(f); i < states; i++ {
		axis, drift := i-len(f), s.Noise.Drift
		space.F[i][i] = math.Exp(-step / drift.Time)
		space.Q[i][i] = -s.driftVariance(axis) * math.Expm1(-2*step/drift.Time)
		space.H[axis][i] = 1
	}
	return space, nil
}

func (s *sensor) driftVariance(axis int) float64 {
	if !s.HasDrift() {
		return 0
	}
	sd := s.Noise.Drift.SD.At(axis)
	return sd * sd
}

// withDrift returns covariance plus that of the drift, for a target that has no state for it.
func (s *sensor) withDrift(covariance filter.Matrix) filter.Matrix {
	sum := padded(covariance, s.Axes, s.Axes)
	for axis := range s.Axes {
		sum[axis][axis] += s.driftVariance(axis)
	}
	return sum
}

// padded returns a copy of m, filled up with zeros to the given size.
func padded(m filter.Matrix, rows, columns int) filter.Matrix {
	out := make(filter.Matrix, rows)
	for i := range out {
		out[i] = make([]float64, columns)
		if i < len(m) {
			copy(out[i], m[i])
		}
	}
	return out
}

func scaled(m filter.Matrix, factor float64) filter.Matrix {
	out := make(filter.Matrix, len(m))
	for i, row := range m {
		for _, v := range row {
			out[i] = append(out[i], factor*v)
		}
	}
	return out
}
