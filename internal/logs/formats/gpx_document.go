package formats

import (
	"bufio"
	"bytes"
	"encoding/xml"
	"io"
	"regexp"
	"slices"
	"strings"
	"sync"

	"github.com/klauspost/compress/s2"
)

// GPXDocument is a GPX file as it was read, to be written again with other points.
type GPXDocument struct {
	packed []byte     // the text, which waits for the whole job and may never be needed
	text   []byte     // only while it is written
	places []gpxPlace // one for each row
}

// gpxPlace holds the offsets of a point in the text.
type gpxPlace struct {
	from, content, to int
	ele, time         [2]int // zero if it has none
	segment           int
}

// GPXPoint is what to change in a point. An empty field keeps what it has.
type GPXPoint struct {
	Lat, Lon, Ele, Time string
	// Break starts a new segment.
	Break bool
}

// Segment returns a number that the rows of one segment or route share.
func (d *GPXDocument) Segment(row int) int { return d.places[row].segment }

var declaredEncoding = sync.OnceValue(func() *regexp.Regexp {
	return regexp.MustCompile(`^(<\?xml[^>]*?encoding\s*=\s*["'])[^"']*`)
})

// Write writes the document in UTF-8, with the point of each row replaced by any number of others.
func (d *GPXDocument) Write(w io.Writer, replace func(row int) ([]GPXPoint, error)) error {
	whole, err := s2.Decode(nil, d.packed)
	if err != nil {
		return err
	}
	d = &GPXDocument{text: whole, places: d.places}
	out := bufio.NewWriter(w)
	head := bytes.TrimLeft(d.text[:d.places[0].from], "\ufeff \t\r\n")
	between := declaredEncoding().ReplaceAll(head, []byte("${1}UTF-8"))
	var text []byte
	for row, place := range d.places {
		if row > 0 {
			between = d.text[d.places[row-1].to:place.from]
		}
		replacements, err := replace(row)
		if err != nil {
			return err
		}
		before := bytes.TrimRight(between, " \t\r\n")
		indent := between[len(before):]
		text = append(text[:0], before...)
		for _, p := range replacements {
			if prefix, isTrack := strings.CutSuffix(tagName(d.text[place.from:]), "trkpt"); p.Break && isTrack {
				text = append(append(text, indent...), "</"+prefix+"trkseg><"+prefix+"trkseg>"...)
			}
			text = d.appendPoint(append(text, indent...), place, p)
		}
		if _, err := out.Write(text); err != nil {
			return err
		}
	}
	if _, err := out.Write(d.text[d.places[len(d.places)-1].to:]); err != nil {
		return err
	}
	return out.Flush()
}

// appendPoint adds no element that the point lacks.
func (d *GPXDocument) appendPoint(dst []byte, at gpxPlace, p GPXPoint) []byte {
	if p.Lat == "" {
		return append(dst, d.text[at.from:at.to]...)
	}
	tag := tagName(d.text[at.from:])
	dst = appendOtherAttributes(append(dst, "<"+tag+` lat="`+p.Lat+`" lon="`+p.Lon+`"`...), d.text[at.from:at.content])
	if at.content == at.to {
		return append(dst, "/>"...)
	}
	dst = append(dst, '>')
	spans, texts, done := [][2]int{at.ele, at.time}, []string{p.Ele, p.Time}, at.content
	if at.time[0] < at.ele[0] {
		slices.Reverse(spans)
		slices.Reverse(texts)
	}
	for i, span := range spans {
		if span[1] > 0 && texts[i] != "" {
			name := tagName(d.text[span[0]:])
			dst, done = append(append(dst, d.text[done:span[0]]...), "<"+name+">"+texts[i]+"</"+name+">"...), span[1]
		}
	}
	return append(dst, d.text[done:at.to]...)
}

// appendOtherAttributes copies those of a start tag but lat and lon, such as a namespace.
func appendOtherAttributes(dst, tag []byte) []byte {
	if bytes.Count(tag, []byte("=")) <= 2 {
		return dst
	}
	token, _ := newXMLDecoder(bytes.NewReader(tag)).RawToken() // it has been read before
	element, _ := token.(xml.StartElement)
	for _, a := range element.Attr {
		if a.Name.Local != "lat" && a.Name.Local != "lon" {
			dst = append(dst, " "+strings.TrimPrefix(a.Name.Space+":", ":")+a.Name.Local+`="`+EscapeXML(a.Value)+`"`...)
		}
	}
	return dst
}

// EscapeXML makes a user's text safe inside an element or an attribute.
func EscapeXML(text string) string {
	var escaped strings.Builder
	_ = xml.EscapeText(&escaped, []byte(text)) // a Builder never fails
	return escaped.String()
}
