package tracker

import (
	"github.com/rkffit/rkffit/filter/internal/sensor"
	"github.com/rkffit/rkffit/filter/internal/state"
)

// Code saves or restores all that the tracker knows of its track, and no scratch space. A stream
// keeps each idle track in this form, so hypotheses that are not in use are left out.
func (t *Tracker) Code(c *state.Codec) {
	t.Main.code(c)
	c.Ints(&t.index)
	t.Motion.Code(c)
	t.codeScale(c)
	if t.mixing {
		t.mixture.code(c)
	}
	if t.Locator != nil {
		t.Locator.Code(c)
	}
	if !t.watching {
		return
	}
	c.Ints(&t.supportFrom, &t.outlierTally, &t.streak, &t.abandonedAt, &t.reserveLeft, &t.reserveFrom, &t.reserveRun)
	if c.Floats(&t.reserveGain); t.reserveLeft > 0 {
		t.reserve.code(c)
	}
	t.suspects = t.suspects[:c.Count(len(t.suspects), cap(t.suspects))]
	for i := range t.suspects {
		s := &t.suspects[i]
		codeRow(c, &s.Measurement)
		c.Bools(&s.Outlier)
		c.Floats(&s.LogDensity)
		c.Ints(&s.index)
	}
}

func (h *Hypothesis) code(c *state.Codec) {
	h.Code(c)
	c.Floats(&h.Time, &h.width, &h.burst.size)
	c.Bools(&h.Started, &h.diffuseRates, &h.Settled, &h.burst.endless)
	c.Ints(&h.support, &h.burst.left)
	for i := range h.Seen {
		c.Ints(&h.Seen[i])
	}
	c.Vector(h.lastSeen)
	c.Vector(h.regimes)
}

func (m *mixture) code(c *state.Codec) {
	m.components = m.components[:c.Count(len(m.components), maxComponents)]
	for i := range m.components {
		m.components[i].Code(c)
		c.Floats(&m.components[i].weight)
		c.Vector(m.components[i].regimes)
	}
	c.Ints(&m.rivalFrom, &m.abandonedAt, &m.reserveLeft, &m.supportFrom)
	c.Floats(&m.burst, &m.jump, &m.lastStep)
	if c.Bools(&m.resumed); m.rivalFrom >= 0 {
		m.rival.code(c)
	}
	if m.reserveLeft > 0 {
		m.reserve.code(c)
	}
}

// codeRow saves or restores a row that has a position. Its Values must have their length.
func codeRow(c *state.Codec, row *sensor.Measurement) {
	c.Floats(&row.Time, &row.Accuracy, &row.Lambda, &row.Rotation, &row.Agility, &row.Ellipse.Major, &row.Ellipse.Minor, &row.Ellipse.Angle)
	c.Vector(row.Values)
	c.Texts(&row.Class)
}
