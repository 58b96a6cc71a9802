package sensor

import (
	"math"

	"github.com/rkffit/rkffit/filter/internal/config"
	"github.com/rkffit/rkffit/internal/numeric/small"
)

// function sets values to what a sensor would read of a reading's state, with no noise, location or drift,
// and jacobian to their derivatives. Each row of jacobian is as long as the state, and comes cleared.
type function func(s *mapped, values, jacobian, state []float64)

// functions lists the kinds of sensor.
var functions = map[config.Kind]function{
	config.Position:    position,
	config.Range:       distance,
	config.Polar:       polar,
	config.Velocity:    velocity,
	config.SpeedCourse: velocity,
	config.Custom:      custom,
}

const degree = math.Pi / 180

func position(_ *mapped, values, jacobian, state []float64) {
	for i := range values {
		values[i], jacobian[i*len(state)+i] = state[i], 1
	}
}

func distance(s *mapped, values, jacobian, state []float64) {
	values[0] = Direction(jacobian[:s.Axes], state, s.origin)
}

// Direction returns the distance from origin to a position, and sets dst to its gradient. Coordinates
// of origin beyond those of dst are relative to the position, and those that it lacks are zero.
func Direction(dst, position, origin []float64) float64 {
	copy(dst, position)
	beyond := 0.0
	for i, v := range origin {
		if i < len(dst) {
			dst[i] -= v
		} else {
			beyond += v * v
		}
	}
	within := small.Dot(dst, dst)
	length := math.Sqrt(within + beyond)
	if !(within > 1e-18*beyond) { // at the origin, or right under it, any direction will do
		dst[0] = 1e-9
		return length
	}
	small.ScaleInto(dst, dst, 1/length)
	return length
}

func polar(s *mapped, values, jacobian, state []float64) {
	distance(s, values, jacobian, state)
	east, north := jacobian[0], jacobian[1]
	values[1] = (math.Atan2(east, north) + s.turn) / degree
	slope := 1 / (degree * (east*east + north*north) * max(values[0], 1e-9))
	jacobian[len(state)], jacobian[len(state)+1] = north*slope, -east*slope
}

// velocity is in axes that are turned anticlockwise by the reading's turn.
func velocity(s *mapped, values, jacobian, state []float64) {
	n := len(state)
	for i := range values {
		jacobian[i*n+s.Axes+i] = 1
	}
	if len(values) > 1 && s.turn != 0 {
		sin, cos := math.Sincos(s.turn)
		jacobian[s.Axes], jacobian[s.Axes+1], jacobian[n+s.Axes], jacobian[n+s.Axes+1] = cos, sin, -sin, cos
	}
	for i := range values {
		values[i] = small.Dot(state, jacobian[i*n:])
	}
}

// custom takes central differences. The step is a power of two, so that adding it loses no digits.
func custom(s *mapped, values, jacobian, state []float64) {
	for j, x := range state[:s.States] {
		step := math.Ldexp(1, max(-16, math.Ilogb(x)-26))
		state[j] = x + step
		s.config.Measure(s.scratch, state[:s.States], s.origin)
		state[j] = x - step
		s.config.Measure(values, state[:s.States], s.origin)
		state[j] = x
		for i, below := range values {
			jacobian[i*len(state)+j] = (s.scratch[i] - below) / (2 * step)
		}
	}
	s.config.Measure(values, state[:s.States], s.origin)
}
