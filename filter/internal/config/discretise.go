package config

import (
	"errors"
	"fmt"
	"math"

	"github.com/rkffit/rkffit/internal/kinematics"
)

// Discretise returns the matrices of a step of dt seconds.
func (m Motion) Discretise(dt float64, axes int) (f, h, q [][]float64, err error) {
	if err := (Config{Version: 1, Motion: m}).Validate(); err != nil {
		return nil, nil, nil, err
	}
	kind, isKinematic := kinematics.Models[string(m.Model)]
	switch {
	case m.Model == Matrices && (len(m.Q) == 0 || len(m.Unknowns) > 0):
		return nil, nil, nil, errors.New("the motion is incomplete: its matrices have unknowns")
	case m.Model == Matrices:
		return m.F, m.H, m.Q, nil
	case !isKinematic || len(m.Density) == 0 || kinematics.Models[string(m.Model)].Fades && m.Time == 0:
		return nil, nil, nil, fmt.Errorf("the motion is incomplete: it needs a model, q and, for %s, a time", DampedVelocity)
	case !(dt >= 0) || math.IsInf(dt, 0):
		return nil, nil, nil, fmt.Errorf("the step is %g s: it must be finite and not negative", dt)
	case axes < 1 || axes > MaxAxes || len(m.Density) > 1 && len(m.Density) != axes:
		return nil, nil, nil, fmt.Errorf("%d axes do not suit a motion with %d values of q", axes, len(m.Density))
	}
	var step kinematics.AxisStep
	kind.Step(&step, dt, m.Time)
	n := kind.Order * axes
	f, h, q = zeroMatrix(n, n), zeroMatrix(axes, n), zeroMatrix(n, n)
	for axis := range axes {
		h[axis][axis] = 1
		for i := range kind.Order {
			for j := range kind.Order {
				f[i*axes+axis][j*axes+axis] = step.Transition[i][j]
				for k := range kind.Order {
					q[i*axes+axis][j*axes+axis] += step.Root[i][k] * step.Root[j][k] * m.Density.At(axis)
				}
			}
		}
	}
	return f, h, q, nil
}

func zeroMatrix(rows, cols int) Matrix {
	m := make(Matrix, rows)
	for i := range m {
		m[i] = make([]float64, cols)
	}
	return m
}
