package filter

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/rkffit/rkffit/filter/internal/config"
	"github.com/rkffit/rkffit/filter/internal/sensor"
	"github.com/rkffit/rkffit/filter/internal/state"
)

// splitter turns a row into one for each of its measurements, since each has a λ of its own.
type splitter struct {
	*state.Model
	none     []float64 // the values of a row that has no position
	parts    []sensor.Measurement
	readings []sensor.Reading
	// sensors explains the parts. It is made when first needed.
	sensors *sensor.Set
}

func newSplitter(m *state.Model) *splitter {
	return &splitter{Model: m, none: slices.Repeat([]float64{math.NaN()}, m.Axes)}
}

// split returns the parts of a row, its position first, or else one empty part. They are valid until the next call.
func (s *splitter) split(row *Measurement) ([]sensor.Measurement, error) {
	whole := row.inner()
	s.parts, s.readings = s.parts[:0], slices.Grow(s.readings[:0], 1+len(row.Readings))
	if !sensor.IsEmpty(&whole) {
		if err := s.add(whole, &Reading{Kind: Position, Sensor: row.Sensor, Values: row.Values}); err != nil {
			return nil, err
		}
	}
	for i := range row.Readings {
		r := &row.Readings[i]
		if err := s.add(sensor.Measurement{Time: row.Time, Rotation: row.Rotation, Agility: row.Agility, Accuracy: r.Accuracy}, r); err != nil {
			return nil, err
		}
	}
	if len(s.parts) == 0 {
		s.parts = append(s.parts, whole)
	}
	return s.parts, nil
}

func (s *splitter) add(part sensor.Measurement, r *Reading) error {
	if r.isEmpty() {
		return nil
	}
	noise, unnamed := &s.Config.Noise, r.Kind == Position && r.Sensor == s.Main
	which := slices.IndexFunc(s.Config.Sensors, func(c config.Sensor) bool { return c.Kind == config.Kind(r.Kind) && c.Name == r.Sensor })
	switch {
	case which >= 0:
		noise = &s.Config.Sensors[which].Noise
	case !unnamed || len(noise.Scale) == 0:
		return fmt.Errorf("the config has no %s: calibrate on a log that has one", r.describe())
	}
	if len(r.Values) != len(noise.Scale) {
		return fmt.Errorf("the %s gave %d values, but the config's scale is for %d", r.describe(), len(r.Values), len(noise.Scale))
	}
	if part.Values = r.Values; !unnamed {
		s.readings = append(s.readings, sensor.Reading{Sensor: which, Anchor: r.Anchor, Origin: r.Origin, Values: r.Values})
		part.Values, part.Reading = s.none, &s.readings[len(s.readings)-1]
	}
	s.parts = append(s.parts, part)
	return r.check()
}

// splitTrack returns the parts of all rows. Those of row i end at ends[i].
func splitTrack(m *state.Model, track *Track) (parts *sensor.Track, ends []int, err error) {
	if err := cmp.Or(track.checkReadings(), checkTrack(m, track.inner())); err != nil {
		return nil, nil, err
	}
	s, count := newSplitter(m), track.Len()
	for _, readings := range track.Readings {
		count += len(readings)
	}
	parts, ends = &sensor.Track{Axes: m.Axes}, make([]int, track.Len())
	readings := make([]sensor.Reading, 0, count)
	for i := range ends {
		row := track.Row(i)
		own, err := s.split(&row)
		if err != nil {
			return nil, nil, fmt.Errorf("row %d of the track: %w", i+1, err)
		}
		for _, part := range own {
			if part.Reading != nil {
				readings = append(readings, *part.Reading)
				part.Reading = &readings[len(readings)-1]
			}
			parts.Times, parts.Values = append(parts.Times, part.Time), append(parts.Values, part.Values...)
			parts.Readings, parts.Accuracy = append(parts.Readings, part.Reading), append(parts.Accuracy, part.Accuracy)
			parts.Class = appendIf(track.Class != nil, parts.Class, part.Class)
			parts.Ellipse = appendIf(track.Ellipse != nil, parts.Ellipse, part.Ellipse)
			parts.Agility = appendIf(track.Agility != nil, parts.Agility, part.Agility)
			parts.Jump = appendIf(track.Jump != nil, parts.Jump, cell(track.Jump, i))
			parts.Lambda = appendIf(track.Lambda != nil, parts.Lambda, part.Lambda)
			parts.Rotation = appendIf(track.Rotation != nil, parts.Rotation, part.Rotation)
		}
		ends[i] = parts.Len()
	}
	parts.Fixes = make([]*state.Belief, parts.Len())
	return parts, ends, nil
}

func appendIf[T any](present bool, column []T, value T) []T {
	if !present {
		return nil
	}
	return append(column, value)
}

func (t *Track) checkReadings() error {
	if t.Sensor != nil && len(t.Sensor) != t.Len() || t.Readings != nil && len(t.Readings) != t.Len() {
		return fmt.Errorf("each optional column of the track must be nil or have %d entries", t.Len())
	}
	for row, readings := range t.Readings {
		for i := range readings {
			if err := readings[i].check(); err != nil {
				return fmt.Errorf("row %d of the track: %w", row+1, err)
			}
		}
	}
	return nil
}

// isEmpty reports whether a reading says nothing. A speed is no use without its course.
func (r *Reading) isEmpty() bool {
	if r.Kind == SpeedCourse {
		return slices.ContainsFunc(r.Values, math.IsNaN)
	}
	return sensor.IsEmpty(&sensor.Measurement{Values: r.Values})
}

func (r *Reading) check() error {
	for _, v := range r.Origin {
		if !(math.Abs(v) < 1e100) {
			return fmt.Errorf("the anchor %q has the coordinate %g", r.Anchor, v)
		}
	}
	if err := sensor.Check(&sensor.Measurement{Values: r.Values}); err != nil {
		return fmt.Errorf("the %s: %w", r.describe(), err)
	}
	return nil
}

func (r *Reading) describe() string {
	if r.Sensor == "" {
		return fmt.Sprintf("unnamed %s sensor", r.Kind)
	}
	return fmt.Sprintf("%s sensor %q", r.Kind, r.Sensor)
}

// hasReadings reports whether a model or a row needs more than the unnamed position sensor.
func hasReadings(m *state.Model, row *Measurement) bool {
	return len(m.Config.Sensors) > 0 || m.Main+row.Sensor != "" || len(row.Readings) > 0
}

func trackHasReadings(m *state.Model, track *Track) bool {
	return len(m.Config.Sensors) > 0 || m.Main != "" || slices.ContainsFunc(track.Readings, func(r []Reading) bool { return len(r) > 0 }) ||
		slices.ContainsFunc(track.Sensor, func(name string) bool { return name != "" })
}

// explain returns the residual of a part that is not empty, at a state.
func explain(m *state.Model, sensors *sensor.Set, part *sensor.Measurement, mean []float64) Residual {
	r, width := Residual{Kind: Position, Sensor: m.Main}, m.Axes
	if reading := part.Reading; reading != nil {
		c := &m.Config.Sensors[reading.Sensor]
		r.Kind, r.Sensor, r.Anchor, width = Kind(c.Kind), c.Name, reading.Anchor, len(reading.Values)
	}
	both := make([]float64, 2*width)
	r.Values, r.Bias = both[:width:width], both[width:]
	sensors.Explain(r.Values, r.Bias, part, mean)
	return r
}

// verdict sums up what became of a row's parts: that of its position if it has one, and otherwise
// their mean weight, and whether any is an outlier.
type verdict struct {
	count         int
	weight        float64
	outlier, done bool
}

func (v *verdict) add(m *state.Model, part *sensor.Reading, weight float64, outlier bool) {
	if !v.done {
		v.count++
		v.weight += (weight - v.weight) / float64(v.count)
		v.outlier = v.outlier || outlier
		v.done = part == nil || m.Config.Sensors[part.Sensor].Kind == config.Position
	}
}
