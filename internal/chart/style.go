package chart

import (
	"image/color"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/text"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

const (
	titleSize = vg.Length(13)
	labelSize = vg.Length(11)
	tickSize  = vg.Length(10)
)

// Okabe and Ito's colours, which colour-blind readers can tell apart, and a grey.
// Their yellow is left out: it is too faint on white.
var (
	Blue      = color.NRGBA{R: 0x00, G: 0x72, B: 0xb2, A: 0xff}
	Vermilion = color.NRGBA{R: 0xd5, G: 0x5e, B: 0x00, A: 0xff}
	Green     = color.NRGBA{R: 0x00, G: 0x9e, B: 0x73, A: 0xff}
	Purple    = color.NRGBA{R: 0xcc, G: 0x79, B: 0xa7, A: 0xff}
	Orange    = color.NRGBA{R: 0xe6, G: 0x9f, B: 0x00, A: 0xff}
	Sky       = color.NRGBA{R: 0x56, G: 0xb4, B: 0xe9, A: 0xff}
	Black     = color.NRGBA{R: 0x11, G: 0x11, B: 0x11, A: 0xff}
	Grey      = color.NRGBA{R: 0x99, G: 0x99, B: 0x99, A: 0xff}

	gridColour = color.Gray{Y: 0xd0}
	axisColour = color.Gray{Y: 0x66}
)

// Length is a length in points.
type Length = vg.Length

// Triangle is a hollow marker, which hides little of what it marks.
var Triangle draw.GlyphDrawer = draw.TriangleGlyph{}

// Style is the look of a series. Zero fields give a solid blue line and round markers.
type Style struct {
	Colour color.NRGBA
	// Dashes lists the lengths of dashes and gaps, in points.
	Dashes []vg.Length
	Marker draw.GlyphDrawer
	// Width is that of a line, and Radius that of a marker or dot, in points.
	Width, Radius vg.Length
}

// Nth returns the style of series i, from 0. Colour, dashes and marker all
// change from one to the next, so that a figure also reads in grey.
func Nth(i int) Style {
	colours := []color.NRGBA{Blue, Vermilion, Green, Purple, Orange, Sky, Black}
	dashes := [][]vg.Length{nil, {6, 2.5}, {1.5, 2}, {7, 2, 1.5, 2}, {3.5, 2}}
	markers := []draw.GlyphDrawer{
		draw.CircleGlyph{}, draw.BoxGlyph{}, draw.PyramidGlyph{}, draw.RingGlyph{},
		draw.SquareGlyph{}, draw.TriangleGlyph{}, draw.CrossGlyph{}, draw.PlusGlyph{},
	}
	return Style{Colour: colours[i%len(colours)], Dashes: dashes[i%len(dashes)], Marker: markers[i%len(markers)]}
}

// Guide returns the style of a line to compare with, such as a diagonal or a bound.
func Guide() Style {
	return Style{Colour: Black, Dashes: []vg.Length{4, 3}, Width: 0.8, Marker: draw.PlusGlyph{}}
}

func textStyle(size vg.Length) text.Style {
	return text.Style{
		Color:   color.Black,
		Font:    font.Font{Typeface: "Liberation", Variant: "Sans", Size: size},
		Handler: plot.DefaultTextHandler,
	}
}
