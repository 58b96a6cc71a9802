package formats

import (
	"bufio"
	"bytes"
	"cmp"
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding/charmap"

	"github.com/rkffit/rkffit/internal/logs/table"
)

// otherMarkup refuses the documents that no format before it has recognised.
var otherMarkup = table.Format{Prefix: isMarkup, Decode: func(in *table.Input, _ *table.Reader) (table.Rows, error) {
	w := &xmlWalk{kind: "XML"}
	w.start = func(xml.StartElement) error {
		return fmt.Errorf("this is an XML or HTML document of the kind %s, not GPX, TCX or KML; save it as CSV or GPX", table.Quote(w.name(0)))
	}
	return nil, cmp.Or(w.read(in), errors.New("the XML document is empty"))
}}

func isMarkup(start string) bool {
	return slices.ContainsFunc([]string{"<?xml", "<!", "<html"}, func(p string) bool { return strings.HasPrefix(start, p) })
}

// rootOf returns the name of the first element at the start of a document, or "".
func rootOf(start string) string {
	if !strings.HasPrefix(start, "<") {
		return ""
	}
	for decoder := newXMLDecoder(strings.NewReader(strings.ToValidUTF8(start, ""))); ; {
		token, err := decoder.RawToken()
		if err != nil {
			return ""
		}
		if element, ok := token.(xml.StartElement); ok {
			return element.Name.Local
		}
	}
}

func hasRoot(name string) func(start string) bool {
	return func(start string) bool { return rootOf(start) == name }
}

func newXMLDecoder(text io.Reader) *xml.Decoder {
	decoder := xml.NewDecoder(text)
	decoder.CharsetReader = func(_ string, decoded io.Reader) (io.Reader, error) { return decoded, nil }
	decoder.Strict = false // names such as "Out & back" are common
	return decoder
}

// xmlWalk visits the elements of a document, by their names without a namespace.
type xmlWalk struct {
	kind string
	// start and end may be nil. end is given the text of an element without children.
	start func(element xml.StartElement) error
	end   func(text string) error
	// faults, if not nil, counts a document that is cut short, which is otherwise an error.
	faults    *table.Tally
	longTexts bool

	path     []string
	line     int
	from, to int // the offsets of the tag being visited
}

// name returns that of the element being visited, of its parent for 1, and so on.
func (w *xmlWalk) name(up int) string {
	if up >= len(w.path) {
		return ""
	}
	return w.path[len(w.path)-1-up]
}

func (w *xmlWalk) read(in *table.Input) error {
	text, err := in.Text()
	if err != nil {
		return err
	}
	return w.run(&xmlText{source: bufio.NewReader(text), longTexts: w.longTexts})
}

func (w *xmlWalk) run(text io.Reader) error {
	decoder := newXMLDecoder(text)
	var content []byte
	for {
		token, err := decoder.Token()
		w.line, _ = decoder.InputPos()
		w.from, w.to = w.to, int(decoder.InputOffset())
		if err != nil {
			return w.finish(err)
		}
		switch t := token.(type) {
		case xml.StartElement:
			if w.path, content = append(w.path, t.Name.Local), content[:0]; len(w.path) > maxDepth {
				return &table.Error{Line: w.line, Cause: fmt.Sprintf("elements are nested deeper than the limit of %d", maxDepth)}
			}
			if w.start != nil {
				err = w.start(t)
			}
		case xml.CharData:
			if content = append(content, t...); len(content) > maxTextBytes {
				err = textTooLong(maxTextBytes)
			}
		case xml.EndElement:
			if w.end != nil {
				err = w.end(table.Trim(string(content)))
			}
			w.path, content = w.path[:len(w.path)-1], content[:0]
		}
		if err != nil {
			return err
		}
	}
}

func (w *xmlWalk) finish(err error) error {
	var syntax *xml.SyntaxError
	switch {
	case errors.Is(err, io.EOF):
		return nil
	case !errors.As(err, &syntax):
		return err
	case strings.Contains(syntax.Msg, "unexpected EOF") && w.faults != nil:
		w.faults.Add(w.kind+" documents cut short, read up to the last whole point", w.line)
		return nil
	}
	return &table.Error{Line: w.line, Cause: "the " + w.kind + " is malformed: " + table.Quote(syntax.Msg)}
}

func attribute(element xml.StartElement, name string) string {
	for _, a := range element.Attr {
		if a.Name.Local == name {
			return table.Trim(a.Value)
		}
	}
	return ""
}

// maxTextBytes bounds the text between two tags: KML puts a whole line in one.
const maxTextBytes = 64 << 20

func textTooLong(limit int) error {
	return fmt.Errorf("a tag or text is longer than the limit of %d MiB", limit>>20)
}

// xmlText reads stray bytes as Windows-1252, and bounds each tag and text:
// a whole document may be one line.
type xmlText struct {
	source    *bufio.Reader
	longTexts bool // up to maxTextBytes
	sinceTag  int
}

func (x *xmlText) Read(p []byte) (int, error) {
	limit := table.MaxLineBytes
	if x.longTexts {
		limit = maxTextBytes
	}
	n := 0
	for n+utf8.UTFMax <= len(p) {
		size, err := x.next(p[n:])
		if err != nil {
			return n, err
		}
		tag := bytes.LastIndexByte(p[n:n+size], '<')
		if n, x.sinceTag = n+size, x.sinceTag+size; tag >= 0 {
			x.sinceTag = size - tag - 1
		}
		if x.sinceTag > limit {
			return n, textTooLong(limit)
		}
	}
	return n, nil
}

// next copies the ASCII that is at hand, or else one character.
func (x *xmlText) next(p []byte) (int, error) {
	text, _ := x.source.Peek(min(len(p), x.source.Buffered())) // no more than it has
	if ascii := slices.IndexFunc(text, func(b byte) bool { return b >= utf8.RuneSelf }); ascii >= 0 {
		text = text[:ascii]
	}
	if len(text) > 0 {
		return x.source.Discard(copy(p, text))
	}
	r, size, err := x.source.ReadRune()
	if err != nil {
		return 0, err
	}
	if r == utf8.RuneError && size == 1 && x.source.UnreadRune() == nil {
		b, _ := x.source.ReadByte()
		r = charmap.Windows1252.DecodeByte(b)
	}
	return utf8.EncodeRune(p, r), nil
}
