// Package locate finds a position from the latest few readings alone, with no guess. Tracks of raw
// measurements start and recover from such fixes. It also says what the anchors' geometry leaves in doubt.
//
// A fix is a robust fit of position and velocity to each source's last four readings, searched from several sides. It is
// repeated when the prediction's standard deviation passes 0.3 of the range, or a third of the sources are being rejected.
package locate

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/rkffit/rkffit/filter/internal/config"
	"github.com/rkffit/rkffit/filter/internal/sensor"
	"github.com/rkffit/rkffit/filter/internal/state"
	"github.com/rkffit/rkffit/internal/numeric/small"
	"github.com/rkffit/rkffit/internal/numeric/special"
)

const (
	// depth is how many readings of each source are kept. With as many of each, a fast source can't outvote a slow one.
	depth = 4
	// A source counts as heard for recentRows readings, and while it has missed under missedTurns of its own.
	recentRows, missedTurns = 32, 3
)

// entry is a kept reading.
type entry struct {
	sensor.Measurement
	reading sensor.Reading
	index   int
	outlier bool
}

// source is an anchor, or a sensor that has none.
type source struct {
	sensor  int // its index in the config, or −1 for the unnamed position sensor
	anchor  string
	entries [depth]entry
	count   int // of all that were added
}

func (s *source) kept() []entry  { return s.entries[:min(s.count, depth)] }
func (s *source) latest() *entry { return &s.entries[(s.count-1)%depth] }

func (s *source) isHeard(time float64, index int) bool {
	last, first := s.latest(), &s.entries[s.count%depth]
	if s.count < depth {
		first = &s.entries[0]
	}
	return index-last.index <= recentRows || (time-last.Time)*float64(len(s.kept())-1) < missedTurns*(last.Time-first.Time)
}

// window holds the sources that are being heard.
type window struct {
	*state.Model
	sources, spare []*source
	added          int
	lengths        []float64

	// The sources' origins have the mean middle, and the principal axes normals, along which their sds are in proportion to extents.
	middle, normals, extents []float64
	scatter                  []float64
}

func newWindow(m *state.Model) window {
	n := m.Axes
	return window{Model: m, middle: make([]float64, n), normals: make([]float64, n*n), extents: make([]float64, n), scatter: make([]float64, n*n)}
}

// add keeps a copy of a row that is not empty, and returns its source.
func (w *window) add(row *sensor.Measurement) *source {
	which, anchor := -1, ""
	if row.Reading != nil {
		which, anchor = row.Reading.Sensor, row.Reading.Anchor
	}
	w.added++
	var own *source
	heard := w.sources[:0]
	for _, s := range w.sources {
		if s.sensor == which && s.anchor == anchor && (anchor != "" || row.Reading == nil || slices.Equal(s.latest().reading.Origin, row.Reading.Origin)) {
			own = s
		} else if !s.isHeard(row.Time, w.added) {
			w.spare = append(w.spare, s)
			continue
		}
		heard = append(heard, s)
	}
	if w.sources = heard; own == nil {
		own = w.newSource()
		own.sensor, own.anchor, own.count = which, anchor, 0
	}
	own.count++
	e := own.latest()
	values := e.Values[:0]
	e.Measurement, e.index, e.outlier = *row, w.added, false
	values = append(values, row.Values...)
	e.Values = values
	if r := row.Reading; r != nil {
		e.reading = sensor.Reading{
			Sensor: r.Sensor, Anchor: r.Anchor, Origin: append(e.reading.Origin[:0], r.Origin...), Values: append(e.reading.Values[:0], r.Values...),
		}
		e.Reading = &e.reading
	}
	return own
}

// newSource appends a source, whose fields are still those of its last use.
func (w *window) newSource() *source {
	if len(w.spare) == 0 {
		w.spare = append(w.spare, &source{})
	}
	last := len(w.spare) - 1
	w.sources, w.spare = append(w.sources, w.spare[last]), w.spare[:last]
	return w.sources[len(w.sources)-1]
}

// describe returns a source's part of the config.
func (w *window) describe(s *source) (config.Kind, *config.Noise) {
	if s.sensor < 0 {
		return config.Position, &w.Config.Noise
	}
	return w.Config.Sensors[s.sensor].Kind, &w.Config.Sensors[s.sensor].Noise
}

// reach is the size of the scene: the median distance to the anchors, or 0 if there are none.
// Where it was not measured, it is taken from the given position.
func (w *window) reach(position []float64) float64 {
	w.lengths = w.lengths[:0]
	var direction [config.MaxAxes]float64
	for _, s := range w.sources {
		kind, noise := w.describe(s)
		for i := range s.kept() {
			r := &s.entries[i].reading
			switch {
			case (kind == config.Range || kind == config.Polar) && !math.IsNaN(r.Values[0]):
				w.lengths = append(w.lengths, math.Abs(r.Values[0])+10*math.Sqrt(noise.Scale[0][0]))
			case kind == config.Polar || kind == config.Custom && len(r.Origin) > 0:
				w.lengths = append(w.lengths, sensor.Direction(direction[:w.Axes], position, r.Origin))
			}
		}
	}
	return special.Median(w.lengths)
}

// findLayout sets middle, normals and extents.
func (w *window) findLayout() {
	var room [config.MaxAxes]float64
	n, offset, count := w.Axes, room[:w.Axes], 0.0
	clear(w.middle)
	clear(w.scatter)
	for _, s := range w.sources {
		if r := s.latest().Reading; r != nil && len(r.Origin) > 0 {
			clear(offset)
			copy(offset, r.Origin)
			floats.Sub(offset, w.middle)
			count++
			floats.AddScaled(w.middle, 1/count, offset)
			addOuter(w.scatter, offset, 1-1/count) // Welford's update
		}
	}
	// The rows of normals become the scatter's eigenvectors, and its own as long as its eigenvalues.
	small.Identity(w.normals, n)
	small.OrthogonaliseRows(w.scatter, w.normals, n, n)
	for i := range n {
		w.extents[i] = math.Sqrt(floats.Norm(w.scatter[i*n:][:n], 2))
	}
}
