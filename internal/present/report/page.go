// Package report writes a fit, a calibration or a run as one self-contained HTML
// page, which opens with its verdict in plain words.
package report

import (
	"bytes"
	_ "embed" // for the page's template
	"html/template"
	"io"
	"path/filepath"
	"strings"

	"github.com/rkffit/rkffit/internal/present/chart"
)

// Origin says what a report was made from.
type Origin struct {
	// Files are shown by their base names, since a report may be passed on.
	Files   []string
	Version string
}

func (o Origin) subject() string {
	const mostNamed = 3
	var names []string
	for _, file := range o.Files[:min(len(o.Files), mostNamed)] {
		if file == "-" {
			file = "standard input"
		}
		names = append(names, filepath.Base(file))
	}
	if more := len(o.Files) - mostNamed; more > 0 {
		names = append(names, "and "+count(more)+" more")
	}
	return strings.Join(names, ", ")
}

type page struct {
	Title, Subject, Version string
	Verdict                 verdict
	Sections                []section
}

type verdict struct {
	Headline string
	// Doubtful says that a check failed.
	Doubtful bool
	Findings []string
	Warnings []string
}

type section struct {
	Heading string
	Text    string
	Tables  []table
	Figures []figure
	// Config is YAML, shown as it is.
	Config string
}

type table struct {
	Caption string
	Header  []string
	Rows    [][]string
	// Ranked marks the first row as the best.
	Ranked bool
}

type figure struct {
	Title, Caption string
	// Panels are stacked.
	Panels []chart.Panel
	// Height is that of each panel, in points.
	Height float64
	// Wide asks for the page's whole width, where there is room.
	Wide bool
}

// Widths in points, at which a chart's text stays readable on a phone and on a desktop.
const (
	narrowWidth = 340
	wideWidth   = 720
)

// NarrowSVG draws the figure for a phone, or for half a desktop page.
func (f figure) NarrowSVG() (template.HTML, error) { return f.svg(narrowWidth) }

// WideSVG draws the figure for a whole desktop page.
func (f figure) WideSVG() (template.HTML, error) { return f.svg(wideWidth) }

func (f figure) svg(width float64) (template.HTML, error) {
	svg, err := chart.Figure{Panels: f.Panels, Columns: 1, PanelWidth: width, PanelHeight: f.Height}.InlineSVG()
	return template.HTML(svg), err // the chart has escaped its text
}

//go:embed page.html
var pageTemplate string

func (p *page) write(w io.Writer) error {
	parsed, err := template.New("page").Parse(pageTemplate)
	if err != nil {
		return err
	}
	var html bytes.Buffer
	if err := parsed.Execute(&html, p); err != nil {
		return err
	}
	_, err = html.WriteTo(w)
	return err
}
