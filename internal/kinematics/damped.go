package kinematics

import "math"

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
