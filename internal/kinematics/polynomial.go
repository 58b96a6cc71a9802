package kinematics

import "math"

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
