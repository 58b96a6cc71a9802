package state

import (
	"slices"

	"github.com/rkffit/rkffit/filter/internal/config"
)

// placeSensors appends the drifts of the other sensors to the state, and sizes the head.
func (m *Model) placeSensors() {
	m.Head = m.Axes
	m.SensorDriftAt = make([]int, len(m.Config.Sensors))
	for i, s := range m.Config.Sensors {
		switch s.Kind {
		case config.Velocity, config.SpeedCourse:
			m.Head = max(m.Head, 2*m.Axes)
		case config.Custom:
			m.Head = m.States
		}
		if s.Noise.Latency != m.Config.Noise.Latency {
			m.Head = max(m.Head, 2*m.Axes)
		}
		if drift := s.Noise.Drift; drift != nil && !drift.IsNone() {
			m.SensorDriftAt[i] = m.Size
			m.Size += len(s.Noise.Scale)
		}
	}
	if len(m.Config.Sensors) > 0 && m.Size > m.States {
		m.Head = m.Size
	}
}

// Locates reports whether tracks start and recover from fixes that are solved from several
// readings. Otherwise the rows' own positions serve, and other sensors give only velocities.
func (m *Model) Locates() bool {
	return len(m.Config.Noise.Scale) == 0 || slices.ContainsFunc(m.Config.Sensors, func(s config.Sensor) bool { return !s.Kind.IsRate() })
}

// IsPosition reports whether an entry of Config.Sensors, or the main sensor for −1, gives positions.
func (m *Model) IsPosition(sensor int) bool {
	return sensor < 0 || m.Config.Sensors[sensor].Kind == config.Position
}

// NoiseOf returns the noise of such an entry.
func (m *Model) NoiseOf(sensor int) *config.Noise {
	if sensor < 0 {
		return &m.Config.Noise
	}
	return &m.Config.Sensors[sensor].Noise
}

// Nonlinear reports whether a sensor's Jacobian depends on the state.
func (m *Model) Nonlinear() bool {
	return slices.ContainsFunc(m.Config.Sensors, func(s config.Sensor) bool {
		return s.Kind == config.Range || s.Kind == config.Polar || s.Kind == config.Custom
	})
}
