// Package locate finds a position from the latest few readings alone, with no guess. Tracks of raw
// measurements start and recover from such fixes. It also says what the anchors' geometry leaves in doubt.
package locate

import (
	"math"
	"slices"

	"github.com/rkffit/rkffit/filter/internal/config"
	"github.com/rkffit/rkffit/filter/internal/sensor"
	"github.com/rkffit/rkffit/filter/internal/state"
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
	values := append(e.Values[:0], row.Values...)
	e.Measurement, e.index, e.outlier = *row, w.added, false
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

// centre sets dst to the mean of the sources' origins, and returns how many have one.
func (w *window) centre(dst []float64) (count int) {
	clear(dst)
	for _, s := range w.sources {
		if origin := s.latest().reading.Origin; s.sensor >= 0 && len(origin) > 0 {
			count++
			for i, v := range origin[:min(len(origin), len(dst))] {
				dst[i] += (v - dst[i]) / float64(count)
			}
		}
	}
	return count
}
