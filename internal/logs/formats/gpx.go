package formats

import (
	"bufio"
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding/charmap"

	"github.com/rkffit/rkffit/internal/logs/table"
)

// maxDepth bounds the nesting of XML elements.
const maxDepth = 100

var gpxColumns = []string{"track", "time", "lat", "lon", "ele", "hdop", "sat", "fix"}

// gpxPoint keeps its cells in one string, which takes a third of the memory.
type gpxPoint struct {
	cells       string
	track, line int
}

// gpx holds the points of a GPX file: those of its tracks or, if there are none,
// of its routes or else its waypoints.
type gpx struct {
	names  []string              // of the tracks and routes
	found  map[string][]gpxPoint // by element
	points []gpxPoint
	cells  []string
	skip   int // 1 if the column of track names is left out
}

var gpxFormat = table.Format{Name: "gpx", Prefix: isMarkup, Decode: decodeGPX}

func isMarkup(start string) bool {
	return slices.ContainsFunc([]string{"<?xml", "<!", "<gpx", "<kml", "<html"}, func(p string) bool { return strings.HasPrefix(start, p) })
}

func decodeGPX(in *table.Input, r *table.Reader) (table.Rows, error) {
	text, err := in.Text()
	if err != nil {
		return nil, err
	}
	g := &gpx{found: map[string][]gpxPoint{}, names: []string{"waypoints"}}
	if err := g.parse(text, &r.Faults); err != nil {
		return nil, err
	}
	for _, kind := range []string{"trkpt", "rtept", "wpt"} {
		if points := g.found[kind]; g.points == nil {
			g.points = points
		} else if len(points) > 0 {
			r.Notes = append(r.Notes, fmt.Sprintf("<%s> points beside the track, skipped: %d", kind, len(points)))
		}
	}
	if len(g.points) == 0 {
		return nil, errors.New("the GPX file has no points")
	}
	if g.points[0].track == g.points[len(g.points)-1].track {
		g.skip = 1
	}
	g.nameTracks()
	r.SetHeader(gpxColumns[g.skip:], len(gpxColumns)-g.skip)
	return g, nil
}

func (g *gpx) parse(text io.Reader, faults *table.Tally) error {
	decoder := xml.NewDecoder(&xmlText{source: bufio.NewReader(text)})
	decoder.CharsetReader = func(_ string, decoded io.Reader) (io.Reader, error) { return decoded, nil }
	decoder.Strict = false // names such as "Out & back" are common
	var path []string
	var content []byte
	cells := make([]string, len(gpxColumns))
	for {
		token, err := decoder.Token()
		line, _ := decoder.InputPos()
		if err != nil {
			return g.finish(err, line, faults)
		}
		switch t := token.(type) {
		case xml.StartElement:
			if len(path) == 0 && t.Name.Local != "gpx" {
				return fmt.Errorf("this is an XML or HTML document of the kind %s, not GPX; save it as CSV or GPX", table.Quote(t.Name.Local))
			}
			if path, content = append(path, t.Name.Local), content[:0]; len(path) > maxDepth {
				return &table.Error{Line: line, Cause: fmt.Sprintf("elements are nested deeper than the limit of %d", maxDepth)}
			}
			g.start(t, cells)
		case xml.CharData:
			content = append(content, t...)
		case xml.EndElement:
			g.end(path, content, cells, line)
			path, content = path[:len(path)-1], content[:0]
		}
	}
}

func (g *gpx) finish(err error, line int, faults *table.Tally) error {
	var syntax *xml.SyntaxError
	switch {
	case errors.Is(err, io.EOF):
		return nil
	case !errors.As(err, &syntax):
		return err
	case strings.Contains(syntax.Msg, "unexpected EOF") && len(g.found) > 0:
		faults.Add("GPX documents cut short, read up to the last whole point", line)
		return nil
	}
	return &table.Error{Line: line, Cause: "the GPX is malformed: " + table.Quote(syntax.Msg)}
}

func isPoint(element string) bool {
	return element == "trkpt" || element == "rtept" || element == "wpt"
}

func (g *gpx) start(element xml.StartElement, cells []string) {
	switch name := element.Name.Local; {
	case name == "trk" || name == "rte":
		g.names = append(g.names, "")
	case isPoint(name):
		clear(cells)
		for _, a := range element.Attr {
			if a.Name.Local == "lat" || a.Name.Local == "lon" {
				cells[slices.Index(gpxColumns, a.Name.Local)] = table.Trim(a.Value)
			}
		}
	}
}

func (g *gpx) end(path []string, content []byte, cells []string, line int) {
	if len(path) < 2 {
		return
	}
	switch name, parent := path[len(path)-1], path[len(path)-2]; {
	case isPoint(name):
		point := gpxPoint{cells: strings.Join(cells[1:], table.Joint), line: line}
		if name != "wpt" {
			point.track = len(g.names) - 1
		}
		g.found[name] = append(g.found[name], point)
	case name == "name" && (parent == "trk" || parent == "rte"):
		g.names[len(g.names)-1] = table.Trim(string(content))
	case isPoint(parent):
		if i := slices.Index(gpxColumns, name); i > 0 {
			cells[i] = table.Trim(string(content))
		}
	}
}

// nameTracks gives each track a name of its own.
func (g *gpx) nameTracks() {
	taken := map[string]bool{}
	for i, name := range g.names[1:] {
		for name == "" || taken[name] {
			name = table.Trim(name + " " + strconv.Itoa(i+1))
		}
		g.names[i+1], taken[name] = name, true
	}
}

func (g *gpx) Ready() bool { return true }

func (g *gpx) Next() (table.Row, error) {
	if len(g.points) == 0 {
		return table.Row{}, io.EOF
	}
	point := g.points[0]
	g.points = g.points[1:]
	g.cells = slices.AppendSeq(append(g.cells[:0], g.names[point.track]), strings.SplitSeq(point.cells, table.Joint))
	return table.Row{Cells: g.cells[g.skip:len(gpxColumns)], Line: point.line}, nil
}

// xmlText reads stray bytes as Windows-1252, and holds each tag and text to
// table.MaxLineBytes: a whole GPX file may be one line.
type xmlText struct {
	source   *bufio.Reader
	sinceTag int
}

func (x *xmlText) Read(p []byte) (int, error) {
	n := 0
	for n+utf8.UTFMax <= len(p) {
		r, size, err := x.source.ReadRune()
		if err != nil {
			return n, err
		}
		if r == utf8.RuneError && size == 1 && x.source.UnreadRune() == nil {
			b, _ := x.source.ReadByte()
			r = charmap.Windows1252.DecodeByte(b)
		}
		if x.sinceTag += size; r == '<' {
			x.sinceTag = 0
		}
		if x.sinceTag > table.MaxLineBytes {
			return n, fmt.Errorf("a tag or text is longer than the limit of %d MiB", table.MaxLineBytes>>20)
		}
		n += utf8.EncodeRune(p[n:], r)
	}
	return n, nil
}
