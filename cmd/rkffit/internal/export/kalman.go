package export

import (
	"cmp"
	"math"

	"gonum.org/v1/gonum/stat"

	"github.com/rkffit/rkffit/filter"
)

// vague is the sd of an unknown state in sds of the noise: wide, but leaving
// a filter in covariance form half its digits.
const vague = 1e4

// kalman is a Kalman filter with the moment update.
type kalman struct {
	*sensor
	standIn
	R filter.Matrix
	// NoiseLadder multiplies R, and MotionLadder the motion's part of Q.
	NoiseLadder, MotionLadder ladder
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
	k.NoiseLadder = noiseLadder(s.law).over(k.Factor)
	if !s.HasMotion() {
		return k, nil
	}
	var err error
	if k.Space, err = s.stateSpace(cmp.Or(step, 1)); err != nil {
		return nil, err
	}
	if k.MotionLadder, err = s.motionLadder(); err != nil {
		return nil, err
	}
	k.MotionLadder = k.MotionLadder.over(k.Space.MotionFactor)
	k.start()
	return k, nil
}

// Densities returns each axis's q, as it enters Q.
func (k *kalman) Densities() []float64 {
	densities := make([]float64, k.Axes)
	for axis := range densities {
		densities[axis] = k.Space.MotionFactor * k.Motion.Density.At(axis)
	}
	return densities
}

// Recovers reports whether the filter can lock out good rows, and is to watch for that.
func (k *kalman) Recovers() bool {
	return k.Heavy() && (k.Update.Recovery == nil || *k.Update.Recovery)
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
	variance := vague * vague * (widest + k.Space.Q[state][state])
	if r := k.Motion.Regimes; r != nil && k.Motion.Time > 0 && state >= k.Axes {
		// As in the filter, a damped velocity starts within twice its usual sd.
		return min(variance, 2*k.Motion.Time*k.Motion.Density.At(state%k.Axes)*max(1, stat.Mean(r.Factors, r.Shares)))
	}
	return variance
}

// BurstBegins is the probability that an outlier begins a burst, as the mixture update has it.
func (k *kalman) BurstBegins() float64 {
	const usual, usualOutliers = 0.02, 0.02
	return usual / max(1, k.Rejected/usualOutliers)
}

// Skew returns the noise's mean at a factor of 1 on R; nil if it is symmetric.
func (k *kalman) Skew() []float64 {
	if !isSkewed(&k.Config) {
		return nil
	}
	return scaled(filter.Matrix{k.Noise.Skew}, k.Factor)[0]
}
