package locate

import (
	"math"
	"slices"

	"github.com/rkffit/rkffit/filter/internal/state"
)

// Code saves or restores what the locator knows of its track.
func (l *Locator) Code(c *state.Codec) {
	l.window.Code(c)
	c.Ints(&l.acquired, &l.acquiredAt, &l.rest, &l.Since)
	c.Bools(&l.stayedBlind)
}

// Code saves or restores the kept readings.
func (w *window) Code(c *state.Codec) {
	c.Ints(&w.added)
	if count := c.Count(len(w.sources), len(c.Data)); c.Restoring {
		w.sources, w.spare = w.sources[:0], append(w.spare, w.sources...)
		for range count {
			w.newSource()
		}
	}
	for _, s := range w.sources {
		s.sensor = c.Count(s.sensor+1, len(w.Config.Sensors)) - 1
		s.count = 1 + c.Count(s.count-1, math.MaxInt)
		c.Texts(&s.anchor)
		for i := range s.kept() {
			e := &s.entries[i]
			c.Ints(&e.index)
			c.Bools(&e.outlier)
			c.Floats(&e.Time, &e.Accuracy, &e.Lambda, &e.Rotation, &e.Ellipse.Major, &e.Ellipse.Minor, &e.Ellipse.Angle)
			c.Texts(&e.Class)
			for _, values := range [...]*[]float64{&e.Values, &e.reading.Origin, &e.reading.Values} {
				size := c.Count(len(*values), len(c.Data))
				*values = slices.Grow((*values)[:0], size)[:size]
				c.Vector(*values)
			}
			if e.reading.Sensor, e.reading.Anchor, e.Reading = s.sensor, s.anchor, nil; s.sensor >= 0 {
				e.Reading = &e.reading
			}
		}
	}
}
