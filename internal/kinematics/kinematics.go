// Package kinematics has the exact step of each motion model, for one axis.
package kinematics

import "math"

// maxOrder is the most states that a motion model gives one axis.
const maxOrder = 3

// AxisStep is one axis's exact step for a driving noise of unit density: the state
// is multiplied by transition, and gains noise of covariance root·rootᵀ.
type AxisStep struct {
	Transition [maxOrder][maxOrder]float64
	Root       Root
}

// Root is a lower triangular factor of a step's covariance.
type Root [maxOrder][maxOrder]float64

// Widen sets dst to the root of boost times the step's covariance, with a jump added to the position's variance.
func (s *AxisStep) Widen(dst *Root, boost, jump float64) {
	factor, extra := math.Sqrt(boost), [maxOrder]float64{math.Sqrt(jump)}
	for i, row := range &s.Root {
		dst[i] = [maxOrder]float64{factor * row[0], factor * row[1], factor * row[2]}
	}
	// Givens rotations take the jump's column into the others.
	for j := 0; j < maxOrder && jump > 0; j++ {
		length := math.Sqrt(dst[j][j]*dst[j][j] + extra[j]*extra[j])
		if length == 0 {
			continue
		}
		cos, sin := dst[j][j]/length, extra[j]/length
		for i := j; i < maxOrder; i++ {
			dst[i][j], extra[i] = cos*dst[i][j]+sin*extra[i], cos*extra[i]-sin*dst[i][j]
		}
	}
}

// Model describes a motion model in which all axes move alike.
type Model struct {
	Order int
	Step  func(s *AxisStep, dt, fade float64)
}

// DampedVelocity has a velocity that fades.
var DampedVelocity = Model{2, dampedVelocityStep}

// Models lists the models by their names in a config.
var Models = map[string]Model{
	"random-walk":           {1, randomWalkStep},
	"constant-velocity":     {2, constantVelocityStep},
	"damped-velocity":       DampedVelocity,
	"constant-acceleration": {3, constantAccelerationStep},
}

func randomWalkStep(s *AxisStep, dt, _ float64) {
	s.Transition[0][0] = 1
	s.Root[0][0] = math.Sqrt(dt)
}

// The noise has covariance [dt³/3, dt²/2; dt²/2, dt].
func constantVelocityStep(s *AxisStep, dt, _ float64) {
	r := math.Sqrt(dt)
	s.Transition[0] = [maxOrder]float64{1, dt}
	s.Transition[1][1] = 1
	s.Root[0][0] = r * dt / math.Sqrt(3)
	s.Root[1] = [maxOrder]float64{r * math.Sqrt(3) / 2, r / 2}
}

// The noise has covariance [dt⁵/20, dt⁴/8, dt³/6; ·, dt³/3, dt²/2; ·, ·, dt].
func constantAccelerationStep(s *AxisStep, dt, _ float64) {
	r := math.Sqrt(dt)
	s.Transition = [maxOrder][maxOrder]float64{{1, dt, dt * dt / 2}, {0, 1, dt}, {0, 0, 1}}
	s.Root = Root{
		{r * dt * dt / math.Sqrt(20)},
		{r * dt * math.Sqrt(20) / 8, r * dt / math.Sqrt(48)},
		{r * math.Sqrt(20) / 6, r / math.Sqrt(3), r / 3},
	}
}

// With τ = fade and e = 1 − exp(−dt/τ), the noise has covariance
// [τ³(dt/τ − e − e²/2), τ²e²/2; ·, τe(2−e)/2].
func dampedVelocityStep(s *AxisStep, dt, fade float64) {
	e := -math.Expm1(-dt / fade)
	s.Transition[0] = [maxOrder]float64{1, fade * e}
	s.Transition[1][1] = 1 - e
	s.Root = Root{}
	cubic := dt/fade - e - e*e/2
	if e < 1.0/16 {
		// That difference cancels; it is the sum of eʲ/j from j = 3.
		cubic = e * e * e * (1.0/3 + e*(1.0/4+e*(1.0/5+e*(1.0/6+e*(1.0/7+e*(1.0/8+e*(1.0/9+e*(1.0/10+e*(1.0/11+e/12)))))))))
	}
	if cubic <= 0 {
		return
	}
	position := fade * math.Sqrt(fade*cubic)
	shared := fade * fade * e * e / 2 / position
	s.Root[0][0] = position
	s.Root[1] = [maxOrder]float64{shared, math.Sqrt(max(0, fade*e*(2-e)/2-shared*shared))}
}
