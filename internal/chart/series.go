package chart

import (
	"cmp"
	"math"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// Kind says how a series is drawn.
type Kind int

// The kinds of series.
const (
	Line       Kind = iota
	LinePoints      // a line with a marker at each point
	Points          // markers alone
	Dots            // small points, cheap enough for thousands
	Band            // the area from Y to Upper, translucent
	Stems           // an upright line from 0 to each point
)

// Series is one curve or cloud of points.
type Series struct {
	// Name is the legend's entry; an empty one has none.
	Name  string
	Kind  Kind
	X, Y  []float64
	Upper []float64 // for Band
	// Labels, if not nil, has a text to write beside each point.
	Labels []string
	Style  Style
	// Pinned draws the markers or dots that lie beyond the limits on the panel's edge.
	Pinned bool
}

const bandOpacity = 0x55

func (s Series) line() draw.LineStyle {
	return draw.LineStyle{Color: cmp.Or(s.Style.Colour, Blue), Width: cmp.Or(s.Style.Width, 1.4), Dashes: s.Style.Dashes}
}

func (s Series) glyph() draw.GlyphStyle {
	glyph := draw.GlyphStyle{Color: s.line().Color, Radius: cmp.Or(s.Style.Radius, 2.6), Shape: s.Style.Marker}
	if glyph.Shape == nil {
		glyph.Shape = draw.CircleGlyph{}
	}
	return glyph
}

func (s Series) fillBand(c draw.Canvas, outline []vg.Point) {
	colour := cmp.Or(s.Style.Colour, Blue)
	colour.A = bandOpacity
	c.FillPolygon(colour, outline)
}

// seriesPlotter stands in for gonum's plotters, which refuse NaN, panic on a log
// axis at zero, and write an SVG element for every point.
type seriesPlotter struct {
	Series
	x, y Axis
}

// Plot implements plot.Plotter.
func (s seriesPlotter) Plot(c draw.Canvas, p *plot.Plot) {
	toX, toY := p.Transforms(&c)
	// Beyond this reach, clipping would lose its precision.
	const reach = 1e7
	place := func(x, y float64) vg.Point {
		return vg.Point{X: tenth(min(max(toX(s.x.position(x)), -reach), reach)), Y: tenth(min(max(toY(s.y.position(y)), -reach), reach))}
	}
	for _, run := range s.runs() {
		points := make([]vg.Point, 0, run.to-run.from)
		for i := run.from; i < run.to; i++ {
			points = append(points, place(s.X[i], s.Y[i]))
		}
		switch s.Kind {
		case Line, LinePoints:
			c.StrokeLines(s.line(), c.ClipLinesXY(simplified(points))...)
		case Band:
			for i := run.to - 1; i >= run.from; i-- {
				points = append(points, place(s.X[i], s.Upper[i]))
			}
			s.fillBand(c, c.ClipPolygonXY(simplified(points)))
		case Stems:
			s.drawStems(c, points, toY)
		case Points, Dots:
		}
	}
	if s.Kind == LinePoints || s.Kind == Points || s.Kind == Dots {
		s.drawMarks(c, s.distinct(c, place))
	}
	for i, text := range s.Labels {
		if at := place(s.X[i], s.Y[i]); s.shows(i) && c.Contains(at) {
			style := textStyle(tickSize - 1)
			if at.X > c.Center().X {
				style.XAlign = draw.XRight
			}
			c.FillText(style, at.Add(vg.Point{Y: 4}), text)
		}
	}
}

// tenth rounds to a tenth of a point, which the eye misses and an SVG writes in few digits.
func tenth(v vg.Length) vg.Length { return vg.Length(math.Round(10*float64(v)) / 10) }

// simplified drops the points of a line that lie within half a point of the last one kept.
func simplified(points []vg.Point) []vg.Point {
	kept := points[:1]
	for i, point := range points[1:] {
		if step := point.Sub(kept[len(kept)-1]); step.Dot(step) > 0.25 || i == len(points)-2 {
			kept = append(kept, point)
		}
	}
	return kept
}

type run struct{ from, to int }

// runs returns the stretches of consecutive points that the axes can show.
func (s seriesPlotter) runs() []run {
	var runs []run
	from := 0
	for i := 0; i <= len(s.X); i++ {
		if i < len(s.X) && s.shows(i) {
			continue
		}
		if i > from {
			runs = append(runs, run{from, i})
		}
		from = i + 1
	}
	return runs
}

func (s seriesPlotter) shows(i int) bool {
	return s.x.shows(s.X[i]) && s.y.shows(s.Y[i]) && (s.Kind != Band || s.y.shows(s.Upper[i]))
}

// distinct returns the points inside the canvas, but for those that an earlier one hides.
func (s seriesPlotter) distinct(c draw.Canvas, place func(x, y float64) vg.Point) []vg.Point {
	var points []vg.Point
	taken := make(map[[2]int]bool)
	for i := range s.X {
		if !s.shows(i) {
			continue
		}
		point := place(s.X[i], s.Y[i])
		if s.Pinned {
			point = vg.Point{X: min(max(point.X, c.Min.X), c.Max.X), Y: min(max(point.Y, c.Min.Y), c.Max.Y)}
		}
		if cell := [2]int{int(point.X), int(point.Y)}; c.Contains(point) && !taken[cell] {
			taken[cell] = true
			points = append(points, point)
		}
	}
	return points
}

func (s Series) drawMarks(c draw.Canvas, points []vg.Point) {
	if s.Kind != Dots {
		for _, point := range points {
			c.DrawGlyphNoClip(s.glyph(), point)
		}
		return
	}
	// A dot is a stroke as long as it is wide, and one path holds them all.
	radius := cmp.Or(s.Style.Radius, 0.8)
	var path vg.Path
	for _, point := range points {
		path.Move(vg.Point{X: tenth(point.X - radius), Y: tenth(point.Y)})
		path.Line(vg.Point{X: tenth(point.X + radius), Y: tenth(point.Y)})
	}
	if len(path) > 0 {
		c.SetLineStyle(draw.LineStyle{Color: s.line().Color, Width: 2 * radius})
		c.Stroke(path)
	}
}

func (s seriesPlotter) drawStems(c draw.Canvas, tips []vg.Point, toY func(float64) vg.Length) {
	base := c.Min.Y
	if !s.y.Log {
		base = toY(0)
	}
	for _, tip := range tips {
		c.StrokeLines(s.line(), c.ClipLinesXY([]vg.Point{{X: tip.X, Y: base}, tip})...)
	}
}
