package chart

import (
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

const (
	sampleWidth = vg.Length(22)
	sampleGap   = vg.Length(4)
	entryGap    = vg.Length(10)
	legendRow   = vg.Length(15)
)

// legend lies under the panels, where it can hide no data, in as many rows as it needs.
type legend struct {
	rows   [][]Series
	widths []vg.Length
}

func newLegend(panels []Panel, width vg.Length) legend {
	var l legend
	listed := map[string]bool{"": true}
	for _, panel := range panels {
		for _, s := range panel.Series {
			if listed[s.Name] || len(s.X) == 0 {
				continue
			}
			listed[s.Name] = true
			last := len(l.rows) - 1
			if last < 0 || l.widths[last]+entryWidth(s)-entryGap > width {
				l.rows, l.widths = append(l.rows, nil), append(l.widths, 0)
				last++
			}
			l.rows[last] = append(l.rows[last], s)
			l.widths[last] += entryWidth(s)
		}
	}
	return l
}

func entryWidth(s Series) vg.Length {
	const widerFont = 1.12 // a browser may have to show an SVG in another font
	return sampleWidth + sampleGap + widerFont*textStyle(tickSize).Width(s.Name) + entryGap
}

func (l legend) height() vg.Length {
	if len(l.rows) == 0 {
		return 0
	}
	return vg.Length(len(l.rows))*legendRow + margin
}

func (l legend) draw(c draw.Canvas) {
	style := textStyle(tickSize)
	style.YAlign = draw.YCenter
	for i, row := range l.rows {
		at := vg.Point{
			X: c.Center().X - (l.widths[i]-entryGap)/2,
			Y: c.Min.Y + (vg.Length(len(l.rows)-i)-0.5)*legendRow,
		}
		for _, s := range row {
			drawSample(c, s, at)
			c.FillText(style, vg.Point{X: at.X + sampleWidth + sampleGap, Y: at.Y + 1}, s.Name)
			at.X += entryWidth(s)
		}
	}
}

func drawSample(c draw.Canvas, s Series, left vg.Point) {
	at := func(share, rise vg.Length) vg.Point { return vg.Point{X: left.X + share*sampleWidth, Y: left.Y + rise} }
	switch s.Kind {
	case Line, Stems:
		c.StrokeLines(s.line(), []vg.Point{at(0, 0), at(1, 0)})
	case LinePoints:
		c.StrokeLines(s.line(), []vg.Point{at(0, 0), at(1, 0)})
		s.drawMarks(c, []vg.Point{at(0.5, 0)})
	case Points:
		s.drawMarks(c, []vg.Point{at(0.75, 0)})
	case Dots:
		s.drawMarks(c, []vg.Point{at(0.4, -1), at(0.65, 2), at(0.9, -2)})
	case Band:
		s.fillBand(c, []vg.Point{at(0, -4), at(1, -4), at(1, 4), at(0, 4)})
	}
}
