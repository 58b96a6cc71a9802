// Package kinematics has the exact step of each motion model, for one axis.
package kinematics

import (
	"cmp"
	"maps"
	"math"
	"slices"
)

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
	// Order is the number of states of each axis. Fades says that the model needs a time, which Step gets as fade.
	Order int
	Fades bool
	Step  func(s *AxisStep, dt, fade float64)
}

// DampedVelocity has a velocity that fades.
var DampedVelocity = Model{2, true, dampedVelocityStep}

// Models lists the models by their names in a config.
var Models = map[string]Model{
	"random-walk":           {1, false, randomWalkStep},
	"constant-velocity":     {2, false, constantVelocityStep},
	"damped-velocity":       DampedVelocity,
	"constant-acceleration": {3, false, constantAccelerationStep},
}

// Names returns those of the models, the simplest first.
func Names() []string {
	return slices.SortedFunc(maps.Keys(Models), func(a, b string) int { return cmp.Or(Models[a].Order-Models[b].Order, cmp.Compare(a, b)) })
}
