package export

import (
	"cmp"
	"math"

	"github.com/rkffit/rkffit/filter"
)

// vague is the sd of an unknown state in sds of the noise: wide, but leaving
// a filter in covariance form half its digits.
const vague = 1e4

// kalman is a gated Gaussian Kalman filter.
type kalman struct {
	*sensor
	standIn
	R filter.Matrix
	// Space is nil if the config states no motion.
	Space *stateSpace
	X     []float64
	P     filter.Matrix
	// Forget is the variance of each state about which nothing is known; 0 for the drift.
	Forget []float64
}

func newKalman(s *sensor, step float64) (*kalman, error) {
	k := &kalman{sensor: s, standIn: s.standIn()}
	k.R = scaled(s.Noise.Scale, k.Factor)
	if !s.HasMotion() {
		return k, nil
	}
	var err error
	if k.Space, err = s.stateSpace(cmp.Or(step, 1)); err != nil {
		return nil, err
	}
	k.start()
	return k, nil
}

func (k *kalman) start() {
	states, motionStates := len(k.Space.F), k.Space.MotionStates
	k.X, k.Forget, k.P = make([]float64, states), make([]float64, states), padded(nil, states, states)
	for i := range motionStates {
		k.Forget[i] = rounded(k.vagueVariance(i), 2)
		k.P[i][i] = k.Forget[i]
	}
	if k.Initial != nil {
		copy(k.X, k.Initial.Mean)
		k.P = padded(k.Initial.Covariance, states, states)
	}
	for i := motionStates; i < states; i++ {
		k.P[i][i] = k.driftVariance(i - motionStates)
	}
}

func (k *kalman) vagueVariance(state int) float64 {
	widest := 0.0
	for axis := range k.Axes {
		widest = max(widest, k.R[axis][axis]+k.driftVariance(axis))
	}
	if k.Motion.Model != filter.Matrices {
		widest /= math.Pow(k.Space.Step, float64(2*(state/k.Axes))) // a rate is a difference over a step
	}
	return vague * vague * (widest + k.Space.Q[state][state])
}
