package chart

import (
	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg/draw"
)

// Panel is one pair of axes. Its series are drawn in order, the last on top.
type Panel struct {
	Title  string
	X, Y   Axis
	Series []Series
	// EqualAspect widens one of two linear axes until a unit is as long on both.
	EqualAspect bool
}

// plot lays the panel out for a canvas of about the size of cell.
func (p Panel) plot(cell draw.Canvas) *plot.Plot {
	out := plot.New()
	out.BackgroundColor = nil
	out.Title.Text = p.Title
	out.Title.TextStyle.Font = textStyle(labelSize + 1).Font
	out.Title.Padding = 0

	grid := plotter.NewGrid()
	grid.Vertical.Color, grid.Horizontal.Color = gridColour, gridColour
	out.Add(grid)

	var xs, ys [][]float64
	for _, s := range p.Series {
		xs, ys = append(xs, s.X), append(ys, s.Y, s.Upper)
		if s.Kind == Stems {
			ys = append(ys, []float64{0})
		}
		out.Add(seriesPlotter{Series: s, x: p.X, y: p.Y})
	}
	p.X.apply(&out.X, xs, int(cell.Size().X/60))
	p.Y.apply(&out.Y, ys, int(cell.Size().Y/36))
	return out
}

// equaliseAspect repeats its step because new limits bring new tick labels,
// whose width changes the room left for the data.
func equaliseAspect(p *plot.Plot, cell draw.Canvas) {
	width, height := p.X.Max-p.X.Min, p.Y.Max-p.Y.Min
	x, y := p.X.Min+width/2, p.Y.Min+height/2
	for range 4 {
		size := p.DataCanvas(cell).Size()
		perPoint := max(width/float64(size.X), height/float64(size.Y))
		halfX, halfY := perPoint*float64(size.X)/2, perPoint*float64(size.Y)/2
		p.X.Min, p.X.Max, p.Y.Min, p.Y.Max = x-halfX, x+halfX, y-halfY, y+halfY
	}
}
