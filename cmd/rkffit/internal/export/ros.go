package export

import (
	"fmt"
	"math"
	"slices"

	"github.com/rkffit/rkffit/filter"
)

// robot_localization's states are x, y, z, roll, pitch, yaw, their six rates, and ax, ay, az.
const (
	rosStates       = 15
	rosPosition     = 0
	rosVelocity     = 6
	rosAcceleration = 12
)

// rosDefaultNoise is the diagonal of that package's default process noise.
var rosDefaultNoise = [rosStates]float64{0.05, 0.05, 0.06, 0.03, 0.03, 0.06, 0.025, 0.025, 0.04, 0.01, 0.01, 0.02, 0.01, 0.01, 0.015}

// rosDriven gives the states that each model's noise drives.
var rosDriven = map[filter.Model]int{
	filter.RandomWalk:           rosPosition,
	filter.ConstantVelocity:     rosVelocity,
	filter.DampedVelocity:       rosVelocity,
	filter.ConstantAcceleration: rosAcceleration,
}

// rosNode holds the parameters of a robot_localization node.
type rosNode struct {
	*sensor
	standIn
	R filter.Matrix
	// ProcessNoise is per second; nil if the motion cannot be expressed.
	ProcessNoise filter.Matrix
	MotionFactor float64
	// Levelled says that x and y had different densities, and both took the larger.
	Levelled bool
}

func newROSNode(s *sensor) (*rosNode, error) {
	if s.Axes > 3 {
		return nil, fmt.Errorf("robot_localization has three axes of position, and the config has %d", s.Axes)
	}
	node := &rosNode{sensor: s, standIn: s.standIn()}
	node.R = s.withDrift(scaled(s.Noise.Scale, node.Factor))
	driven, expressible := rosDriven[s.Motion.Model]
	if !expressible || !s.HasMotion() {
		return node, nil
	}
	var err error
	if node.MotionFactor, err = s.motionFactor(); err != nil {
		return nil, err
	}
	diagonal := rosDefaultNoise
	for axis := range s.Axes {
		diagonal[rosPosition+axis], diagonal[rosVelocity+axis], diagonal[rosAcceleration+axis] = 0, 0, 0
		diagonal[driven+axis] = node.MotionFactor * s.Motion.Density.At(axis)
	}
	// Rates are in the robot's own frame, which turns against the sensor's x and y.
	if level := diagonal[driven : driven+2]; driven != rosPosition && s.Axes > 1 && level[0] != level[1] {
		larger := slices.Max(level)
		level[0], level[1], node.Levelled = larger, larger, true
	}
	node.ProcessNoise = padded(nil, rosStates, rosStates)
	for i, v := range diagonal {
		node.ProcessNoise[i][i] = v
	}
	return node, nil
}

// Threshold is the gate as an unsquared distance.
func (n *rosNode) Threshold() float64 { return math.Sqrt(n.Gate) }
