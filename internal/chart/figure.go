// Package chart draws figures in the project's one style, with gonum/plot.
//
// A Figure is plain data: panels, each with two axes and some series. Values
// that an axis cannot show (NaN, infinite, or not positive on a log axis) leave
// a gap, and whatever lies outside an axis's limits is clipped.
package chart

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"image/color"
	"io"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
	"gonum.org/v1/plot/vg/vgimg"
	"gonum.org/v1/plot/vg/vgsvg"
)

const (
	defaultPanelWidth  = 340
	defaultPanelHeight = 240
	margin             = vg.Length(6)
	pngDPI             = 144
)

// Figure is a grid of panels over one legend, which lists each named series once.
type Figure struct {
	Title  string
	Panels []Panel
	// Columns is the number of panels in a row; 0 puts them all in one row.
	Columns int
	// PanelWidth and PanelHeight are in points; 0 takes the default.
	PanelWidth, PanelHeight float64
}

// WriteSVG writes the figure as an SVG document.
func (f Figure) WriteSVG(w io.Writer) error {
	return f.write(w, func(width, height vg.Length) vg.CanvasWriterTo {
		return vgsvg.New(width, height)
	})
}

// WritePNG writes the figure as a PNG image, at two pixels a point.
func (f Figure) WritePNG(w io.Writer) error {
	return f.write(w, func(width, height vg.Length) vg.CanvasWriterTo {
		return vgimg.PngCanvas{Canvas: vgimg.NewWith(vgimg.UseWH(width, height), vgimg.UseDPI(pngDPI))}
	})
}

// InlineSVG returns the figure as an svg element for an HTML page. Its text is escaped.
func (f Figure) InlineSVG() (string, error) {
	var document bytes.Buffer
	if err := f.WriteSVG(&document); err != nil {
		return "", err
	}
	_, element, _ := bytes.Cut(document.Bytes(), []byte("<svg"))
	return "<svg" + string(element), nil
}

func (f Figure) write(w io.Writer, newCanvas func(width, height vg.Length) vg.CanvasWriterTo) error {
	if err := f.check(); err != nil {
		return err
	}
	columns := min(cmp.Or(f.Columns, len(f.Panels)), len(f.Panels))
	rows := (len(f.Panels) + columns - 1) / columns
	width := vg.Length(cmp.Or(f.PanelWidth, defaultPanelWidth) * float64(columns))
	height := vg.Length(cmp.Or(f.PanelHeight, defaultPanelHeight) * float64(rows))
	key := newLegend(f.Panels, width-2*margin)
	var titleHeight vg.Length
	if f.Title != "" {
		titleHeight = 2 * titleSize
	}

	target := newCanvas(width, height+key.height()+titleHeight)
	canvas := draw.New(target)
	canvas.SetColor(color.White)
	canvas.Fill(canvas.Path())
	canvas = draw.Crop(canvas, margin, -margin, margin, -margin)
	if f.Title != "" {
		style := textStyle(titleSize)
		style.XAlign, style.YAlign = draw.XCenter, draw.YTop
		canvas.FillText(style, vg.Point{X: canvas.Center().X, Y: canvas.Max.Y}, f.Title)
	}
	key.draw(canvas)
	f.drawPanels(draw.Crop(canvas, 0, 0, key.height(), -titleHeight), rows, columns)
	_, err := target.WriteTo(w)
	return err
}

func (f Figure) drawPanels(canvas draw.Canvas, rows, columns int) {
	tiles := draw.Tiles{Rows: rows, Cols: columns, PadX: 3 * margin, PadY: 2 * margin}
	plots := make([][]*plot.Plot, rows)
	for row := range plots {
		plots[row] = make([]*plot.Plot, columns)
	}
	for i, panel := range f.Panels {
		plots[i/columns][i%columns] = panel.plot(tiles.At(canvas, i%columns, i/columns))
	}
	cells := plot.Align(plots, tiles, canvas)
	for i, panel := range f.Panels {
		p, cell := plots[i/columns][i%columns], cells[i/columns][i%columns]
		if panel.EqualAspect {
			equaliseAspect(p, cell)
		}
		p.Draw(cell)
	}
}

func (f Figure) check() error {
	if len(f.Panels) == 0 {
		return errors.New("chart: a figure needs a panel")
	}
	if f.Columns < 0 || f.PanelWidth < 0 || f.PanelHeight < 0 {
		return errors.New("chart: a figure's sizes must not be negative")
	}
	for _, panel := range f.Panels {
		for _, s := range panel.Series {
			if len(s.Y) != len(s.X) || s.Kind == Band && len(s.Upper) != len(s.X) || len(s.Labels) > len(s.X) {
				return fmt.Errorf("chart: the columns of series %q differ in length", s.Name)
			}
		}
	}
	return nil
}
