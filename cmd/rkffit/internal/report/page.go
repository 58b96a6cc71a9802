// Package report writes a fit, a calibration or a run as one self-contained HTML
// page, which opens with its verdict in plain words.
package report

import (
	"bytes"
	"crypto/sha256"
	"embed"
	"encoding/base64"
	"html/template"
	"io"
	"path/filepath"
	"strings"
	"sync"

	"github.com/rkffit/rkffit/internal/chart"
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

// withoutFolders cuts the files that messages name down to their base names.
func (o Origin) withoutFolders(messages []string) []string {
	var pairs []string
	for _, file := range o.Files {
		pairs = append(pairs, file, filepath.Base(file))
	}
	replacer, cut := strings.NewReplacer(pairs...), make([]string, len(messages))
	for i, message := range messages {
		cut[i] = replacer.Replace(message)
		// A message about another file, such as the truth, starts with its path.
		if path, rest, found := strings.Cut(cut[i], ": "); found && (filepath.IsAbs(path) || filepath.Ext(path) != "" && !strings.Contains(path, " ")) {
			cut[i] = filepath.Base(path) + ": " + rest
		}
	}
	return cut
}

type page struct {
	Title, Subject, Version string
	// Tracks lists the tracks, if there are several.
	Tracks  *table
	Verdict verdict
	// Stretches stand beside the verdict.
	Stretches []figure
	Sections  []section
	// Views are the tracks that the explorer can open. A page without any has no script.
	Views []*trackView
}

// link opens a track in the explorer: the rows from First to Last, or all if Last is 0.
type link struct{ Track, First, Last int }

type verdict struct {
	Headline string
	// Doubtful says that a check failed.
	Doubtful bool
	Findings []string
	Warnings []string
	// Totals has rows of a name and its figure.
	Totals [][]string
}

type section struct {
	Heading string
	Text    string
	Items   []string
	Tables  []table
	Figures []figure
	// Config is YAML, shown as it is.
	Config string
	// Explorer puts the explorer here. Once that runs, a Fallback is hidden.
	Explorer, Fallback bool
}

type table struct {
	Caption string
	Header  []string
	Rows    [][]string
	// Ranked marks the first row as the best.
	Ranked bool
	// Links are for the first cells of rows.
	Links map[int]*link
}

type figure struct {
	Title, Caption string
	// Panels are stacked.
	Panels []chart.Panel
	// Height is that of each panel, in points.
	Height float64
	// Wide asks for the page's whole width, where there is room.
	Wide bool
	Link *link
}

// Widths in points, at which a chart's text stays readable on a phone and on a desktop.
const (
	smallWidth  = 250
	narrowWidth = 340
	wideWidth   = 720
)

// SmallSVG draws the figure for a place beside the verdict.
func (f figure) SmallSVG() (template.HTML, error) { return f.svg(smallWidth) }

// NarrowSVG draws the figure for a phone, or for half a desktop page.
func (f figure) NarrowSVG() (template.HTML, error) { return f.svg(narrowWidth) }

// WideSVG draws the figure for a whole desktop page.
func (f figure) WideSVG() (template.HTML, error) { return f.svg(wideWidth) }

func (f figure) svg(width float64) (template.HTML, error) {
	svg, err := chart.Figure{Panels: f.Panels, Columns: 1, PanelWidth: width, PanelHeight: f.Height}.InlineSVG()
	return template.HTML(svg), err // the chart has escaped its text
}

//go:embed page.html page.css explorer.html script
var assets embed.FS

// script joins the explorer's files, each after those that it needs.
var script = sync.OnceValue(func() template.JS {
	var joined []byte
	for _, name := range []string{"data", "plot", "time", "path", "gestures", "readout", "explorer"} {
		part, _ := assets.ReadFile("script/" + name + ".js")
		joined = append(joined, part...)
	}
	// A browser hashes the script after it has made its line ends plain.
	return template.JS(bytes.ReplaceAll(joined, []byte("\r"), nil))
})

// ScriptHash names the one script that the page's security policy lets run.
func (*page) ScriptHash() string {
	sum := sha256.Sum256([]byte(script()))
	return base64.StdEncoding.EncodeToString(sum[:])
}

// pageBytes is the size up to which a page is filled with rows for the explorer.
const pageBytes = 4_800_000

func (p *page) write(w io.Writer) error {
	parsed, err := template.ParseFS(assets, "page.html", "page.css", "explorer.html")
	if err != nil {
		return err
	}
	var html bytes.Buffer
	if err := parsed.Execute(&html, p); err != nil {
		return err
	}
	var explorer struct{ Rows, Script template.JS }
	if len(p.Views) > 0 {
		explorer.Script = script()
		if explorer.Rows, err = explorerData(p.Views, pageBytes-html.Len()-len(explorer.Script)); err != nil {
			return err
		}
	}
	if err := parsed.ExecuteTemplate(&html, "end", explorer); err != nil {
		return err
	}
	_, err = html.WriteTo(w)
	return err
}
