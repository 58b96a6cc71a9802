package formats

import (
	"bufio"
	"bytes"
	"cmp"
	"encoding/xml"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"
	"sync"

	"github.com/klauspost/compress/s2"

	"github.com/rkffit/rkffit/internal/logs/table"
)

var gpxFormat = table.Format{Name: "gpx", Prefix: isGPX, Decode: decodeGPX}

// isGPX also takes a document whose root is not yet in sight, as behind a long comment.
func isGPX(start string) bool {
	root := rootOf(start)
	return root == "gpx" || root == "" && (isMarkup(start) || strings.HasPrefix(start, "<gpx"))
}

// gpxKinds are the elements that hold a point. The first kind that a file has is read.
var gpxKinds = []string{"trkpt", "rtept", "wpt"}

// gpxColumns are there even if no point has them.
var gpxColumns = []string{"time", "lat", "lon", "ele", "hdop", "sat", "fix"}

// gpx gathers the points of each kind, and where they stand in the text.
type gpx struct {
	xmlWalk
	points map[string]*points
	places map[string][]gpxPlace

	kind    string // of the open point, or ""
	depth   int    // of that point
	place   gpxPlace
	child   int // where its open child starts
	segment int
	whole   int      // the end of the last whole point
	open    []string // the tags that are open there
	tags    []string
	text    []byte
}

func decodeGPX(in *table.Input, r *table.Reader) (table.Rows, error) {
	source, err := in.Text()
	if err != nil {
		return nil, err
	}
	g := &gpx{points: map[string]*points{}, places: map[string][]gpxPlace{}}
	if g.text, err = readWhole(&xmlText{source: bufio.NewReader(source)}, in.Budget); err != nil {
		return nil, err
	}
	// Counting is far quicker than parsing. An ampersand may grow by four bytes.
	count := func(text string) int64 { return int64(bytes.Count(g.text, []byte(text))) }
	if err := cmp.Or(in.Budget.CheckRows(count("<trkpt")), in.Budget.CheckBytes(int64(len(g.text))+4*count("&"))); err != nil {
		return nil, err
	}
	g.text = escapeAmpersands(g.text)
	for _, kind := range gpxKinds {
		g.points[kind] = newPoints(&in.Budget, gpxColumns...)
	}
	g.xmlWalk = xmlWalk{kind: "GPX", start: g.startElement, end: g.endElement, faults: &r.Faults}
	if err := g.run(bytes.NewReader(g.text)); err != nil {
		return nil, err
	}
	first := slices.IndexFunc(gpxKinds, func(kind string) bool { return len(g.places[kind]) > 0 })
	if first < 0 {
		return nil, errors.New("the GPX file has no points")
	}
	for _, kind := range gpxKinds[first+1:] {
		if count := len(g.places[kind]); count > 0 {
			r.Notes = append(r.Notes, fmt.Sprintf("<%s> points beside the track, skipped: %d", kind, count))
		}
	}
	if s2.MaxEncodedLen(len(g.text)+table.MaxLineBytes) < 0 {
		return nil, errors.New("the GPX file is larger than the limit of 4 GB; split it first")
	}
	r.Original = &GPXDocument{packed: bytes.Clone(s2.Encode(nil, g.mended())), places: slices.Clone(g.places[gpxKinds[first]])}
	p := g.points[gpxKinds[first]]
	for i := range gpxColumns {
		p.filled[i] = true
	}
	r.TrackColumn = table.OneTrack // whatever an extension is called
	return p.present(r, "GPX")
}

var ampersands = sync.OnceValue(func() *regexp.Regexp { return regexp.MustCompile(`(?s)<!\[CDATA\[.*?\]\]>|&#?\w+;|&`) })

// escapeAmpersands mends names such as "Out & back", so that the text can be written as it is.
func escapeAmpersands(text []byte) []byte {
	if !bytes.Contains(text, []byte("&")) {
		return text
	}
	return ampersands().ReplaceAllFunc(text, func(match []byte) []byte {
		if len(match) == 1 {
			return []byte("&amp;")
		}
		return match
	})
}

// mended closes a document that was cut short after its last whole point.
func (g *gpx) mended() []byte {
	if len(g.path) == 0 {
		return g.text
	}
	text := g.text[:g.whole]
	for _, tag := range slices.Backward(g.open) {
		text = append(text, "\n</"+tag+">"...)
	}
	return append(text, '\n')
}

func (g *gpx) startElement(element xml.StartElement) error {
	g.tags = append(g.tags, tagName(g.text[g.from:g.to]))
	switch name := element.Name.Local; {
	case g.kind != "":
		if len(g.path) == g.depth+1 {
			g.child = g.from
		}
	case name == "trk" || name == "rte":
		g.points[name+"pt"].startTrack("")
		g.segment++
	case name == "trkseg":
		g.segment++
	case g.points[name] != nil:
		g.kind, g.depth = name, len(g.path)
		g.place = gpxPlace{from: g.from, content: g.to, segment: g.segment}
		g.points[name].set("lat", attribute(element, "lat"))
		g.points[name].set("lon", attribute(element, "lon"))
	}
	return nil
}

func (g *gpx) endElement(text string) error {
	g.tags = g.tags[:len(g.tags)-1]
	name, p := g.name(0), g.points[g.kind]
	switch {
	case p == nil:
		if parent := g.name(1); name == "name" && (parent == "trk" || parent == "rte") && g.points[parent+"pt"].tracks != nil {
			g.points[parent+"pt"].nameTrack(text)
		}
		return cmp.Or(g.points["trkpt"].err, g.points["rtept"].err)
	case len(g.path) == g.depth:
		p.add(g.line)
		g.place.to = g.to
		g.places[g.kind] = append(g.places[g.kind], g.place)
		g.kind, g.whole, g.open = "", g.to, append(g.open[:0], g.tags...)
	case len(g.path) == g.depth+1 && slices.Contains(gpxColumns, name):
		if p.set(name, text); name == "ele" {
			g.place.ele = [2]int{g.child, g.to}
		} else if name == "time" {
			g.place.time = [2]int{g.child, g.to}
		}
	case text != "" && (g.name(len(g.path)-g.depth-1) == "extensions" || slices.Contains(gpxNumbers, name)):
		p.setOther(name, text)
	}
	return p.err
}

// gpxNumbers are the further measurements that a point may have outside its extensions.
var gpxNumbers = []string{"speed", "course", "vdop", "pdop"}

// tagName returns the name in a start tag, with its prefix.
func tagName(tag []byte) string {
	tag = bytes.TrimPrefix(tag, []byte("<"))
	if end := bytes.IndexFunc(tag, func(r rune) bool { return strings.ContainsRune(" \t\r\n/>", r) }); end >= 0 {
		tag = tag[:end]
	}
	return string(tag)
}
