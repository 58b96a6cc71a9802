package sensor

import (
	"fmt"
	"math"

	"github.com/rkffit/rkffit/filter/internal/config"
	"github.com/rkffit/rkffit/filter/internal/state"
	"github.com/rkffit/rkffit/internal/numeric/small"
)

// Set is the sensors of a config that has several, or raw ones. It hands each row to its own.
type Set struct {
	unnamed *mapped // nil if no row has a position of its own
	others  []*mapped
}

// NewSet returns the sensors of a model.
func NewSet(m *state.Model) (set *Set, err error) {
	set = &Set{others: make([]*mapped, len(m.Config.Sensors))}
	if m.Config.HasPositions() {
		set.unnamed, err = newMapped(m, &config.Sensor{Kind: config.Position, Noise: m.Config.Noise}, m.DriftAt)
	}
	for i := 0; err == nil && i < len(set.others); i++ {
		set.others[i], err = newMapped(m, &m.Config.Sensors[i], m.SensorDriftAt[i])
	}
	return set, err
}

func (s *Set) sensorOf(row *Measurement) *mapped {
	if row.Reading == nil {
		return s.unnamed
	}
	return s.others[row.Reading.Sensor]
}

// Observe implements Sensor.
func (s *Set) Observe(row *Measurement) *Observation { return s.sensorOf(row).Observe(row) }

// Linearise implements Sensor.
func (s *Set) Linearise(o *Observation, head []float64) { o.Linearise(head) }

// Explain sets residual to a row's values less all that a head predicts of them, and bias to the
// part of that prediction which the sensor adds to the truth.
func (s *Set) Explain(residual, bias []float64, row *Measurement, head []float64) {
	sensor := s.sensorOf(row)
	sensor.Observe(row)
	sensor.compare(head)
	copy(residual, sensor.gap)
	copy(bias, sensor.bias)
	for i, v := range sensor.config.Noise.Location {
		bias[i] += v
	}
}

// mapped measures a function of the state. Its values are whitened as a position would be.
type mapped struct {
	*state.Model
	config   *config.Sensor
	function function
	driftAt  int
	noise    Sensor // whitens the values

	// Of the present row:
	observation Observation
	white       *Observation
	row         Measurement
	origin      []float64
	offset      float64 // its anchor's
	turn        float64 // radians anticlockwise from the track's axes to the reading's

	// gap is the values less their prediction, slope is the prediction's derivative, and bias its error.
	gap, bias, slope               []float64
	state, jacobian, gram, scratch []float64
}

func newMapped(m *state.Model, c *config.Sensor, driftAt int) (*mapped, error) {
	if c.Kind == config.Custom && c.Measure == nil {
		return nil, fmt.Errorf("the custom sensor %q has no function: set its Sensor.Measure", c.Name)
	}
	noise, err := NewPosition(&c.Noise)
	width := len(c.Noise.Scale)
	floats := func(n int) []float64 { return make([]float64, n) }
	if m.Head < m.Size && m.DriftAt > 0 { // a sole sensor's head leaves out the drift, which Explain needs
		whole := *m
		m, whole.Head = &whole, m.Size
	}
	s := &mapped{
		Model: m, config: c, function: functions[c.Kind], driftAt: driftAt, noise: noise, row: Measurement{Values: floats(width)},
		gap: floats(width), bias: floats(width), slope: floats(width * m.Head), scratch: floats(width),
		state: floats(m.Head), jacobian: floats(width * m.Head), gram: floats(width * width),
	}
	s.observation = Observation{source: s, Residual: floats(m.Head)}
	return s, err
}

// Observe implements Sensor.
func (s *mapped) Observe(row *Measurement) *Observation {
	values, read := s.row.Values, row.Values
	s.row, s.turn = *row, row.Rotation
	if r := row.Reading; r != nil {
		read, s.origin, s.offset = r.Values, r.Origin, s.config.Offsets[r.Anchor]
	}
	s.row.Values = values
	copy(values, read)
	if s.config.Kind != config.Position {
		s.row.Rotation = 0
	}
	if s.config.Kind == config.SpeedCourse {
		// In axes along the course and across it, the velocity reads (speed, 0).
		s.turn, values[1] = s.turn+(90-read[1])*degree, 0
	}
	s.white = s.noise.Observe(&s.row)
	o, w := &s.observation, s.white
	o.Axes, o.Values, o.Law, o.Lambda, o.Skew, o.LogDet = w.Axes, w.Values, w.Law, w.Lambda, w.Skew, w.LogDet
	o.Jacobian, o.IsReading, o.At = s.jacobian[:len(o.Axes)*s.Head], row.Reading != nil, nil
	return o
}

// compare sets gap, bias and slope at a head. It returns the factor on the root of the noise's scale there.
func (s *mapped) compare(head []float64) (growth float64) {
	n, predicted := s.Head, s.gap
	copy(s.state, head)
	for axis := 0; s.DriftAt > 0 && axis < s.Axes; axis++ {
		s.state[axis] -= head[s.DriftAt+axis] // the head begins with the position plus this drift
	}
	lag := s.config.Noise.Latency - s.Config.Noise.Latency // the state keeps the main sensor's time
	for axis := 0; lag != 0 && axis < s.Axes; axis++ {
		s.state[axis] -= lag * head[s.Axes+axis]
	}
	clear(s.slope)
	clear(s.bias)
	s.function(s, predicted, s.slope, s.state)
	if growth = 1; s.config.Kind == config.Range || s.config.Kind == config.Polar {
		factor := orOne(s.config.RangeFactor)
		s.bias[0] = (factor-1)*predicted[0] + s.offset
		small.ScaleInto(s.slope, s.slope[:n], factor)
		if near := s.config.NearRange; near > 0 {
			growth = math.Sqrt(1 + predicted[0]*predicted[0]/(near*near))
		}
	}
	if s.config.Factor != 0 || s.config.Rotation != 0 {
		s.distort(predicted)
	}
	for i := range predicted {
		slope := s.slope[i*n:][:n]
		for axis := 0; s.DriftAt > 0 && axis < s.Axes; axis++ {
			slope[s.DriftAt+axis] = -slope[axis]
		}
		for axis := 0; lag != 0 && axis < s.Axes; axis++ {
			slope[s.Axes+axis] -= lag * slope[axis]
		}
		if s.driftAt > 0 {
			s.bias[i] += head[s.driftAt+i]
			slope[s.driftAt+i]++
		}
		s.gap[i] = s.white.Values[i] - predicted[i] - s.bias[i]
	}
	switch s.config.Kind {
	case config.Polar:
		s.gap[1] = math.Remainder(s.gap[1], 360)
	case config.Position:
		wrap(s.gap, s.Config.Angles)
	}
	return growth
}

// distort sets bias and slope to those of a velocity that is read with the config's factor and rotation.
func (s *mapped) distort(predicted []float64) {
	turn := s.turn
	s.turn += s.config.Rotation * degree
	s.function(s, s.scratch, s.slope, s.state)
	s.turn = turn
	factor := orOne(s.config.Factor)
	small.ScaleInto(s.slope, s.slope, factor)
	for i, v := range predicted {
		s.bias[i] = factor*s.scratch[i] - v
	}
}

// Linearise implements Sensor.
func (s *mapped) Linearise(o *Observation, head []float64) {
	at, n, width, count := head, s.Head, len(s.gap), len(o.Axes)
	if o.At != nil {
		at = o.At
	}
	growth := s.compare(at)
	small.Product(o.Jacobian, s.white.Jacobian, s.slope, count, width, n)
	whitened := s.scratch[:count]
	for i := range whitened {
		whitened[i] = 0
		for _, axis := range o.Axes {
			whitened[i] += s.white.Jacobian[i*width+axis] * s.gap[axis]
		}
		for j := range count {
			s.gram[i*count+j] = small.Dot(o.Jacobian[i*n:][:n], o.Jacobian[j*n:])
		}
	}
	// The shortest move that explains the row is Jᵀ(JJᵀ)⁻¹ times its whitened residual.
	small.InverseRoot(s.gram, count, 1e-100)
	small.Product(s.slope, s.gram, whitened, count, count, 1)
	small.Product(whitened, s.slope, s.gram, 1, count, count)
	small.Product(o.Residual, whitened, o.Jacobian, 1, count, n)
	for j := range o.Residual {
		o.Residual[j] += at[j] - head[j]
	}
	if growth != 1 {
		small.ScaleInto(o.Jacobian, o.Jacobian, 1/growth)
		o.LogDet = s.white.LogDet - float64(count)*math.Log(growth)
	}
}

// wrap takes residuals of angles the short way round.
func wrap(residual []float64, angles []config.Angle) {
	for _, angle := range angles {
		residual[angle.Axis-1] = math.Remainder(residual[angle.Axis-1], angle.Period)
	}
}

// angular is a position sensor with axes that wrap.
type angular struct {
	*Position
	angles []config.Angle
}

// Observe implements Sensor.
func (s *angular) Observe(row *Measurement) *Observation {
	o := s.Position.Observe(row)
	o.source = s
	return o
}

// Linearise implements Sensor.
func (s *angular) Linearise(o *Observation, head []float64) {
	s.Position.Linearise(o, head)
	wrap(o.Residual, s.angles)
}
