package formats

import (
	"bufio"
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/go-json-experiment/json/jsontext"
	"golang.org/x/text/encoding/charmap"

	"github.com/rkffit/rkffit/internal/logs/table"
)

// jsonFormat reads the objects that a document lists, or that follow each other, one at a time.
// Each is a feature of GeoJSON, or else a record.
var jsonFormat = table.Format{Name: "geojson", Prefix: isJSON, Decode: decodeJSON}

// labelledJSONFormat reads lines that end in a record, behind a stamp or a topic, as OwnTracks and MQTT clients write.
var labelledJSONFormat = table.Format{Lines: holdsLabelledJSON, Decode: decodeLabelledJSON}

// recordSeparator starts each object of a sequence (RFC 7464).
const recordSeparator = "\x1e"

func isJSON(start string) bool {
	start = strings.TrimPrefix(strings.Join(strings.Fields(start), ""), recordSeparator)
	return strings.HasPrefix(start, "{") || strings.HasPrefix(start, "[{") || strings.HasPrefix(start, "[[")
}

// holdsLabelledJSON leaves a table that has a column of JSON to CSV, as its header holds no object.
func holdsLabelledJSON(start []table.Line) bool {
	const judged = 20
	start = start[:min(judged, len(start))]
	return len(start) > 0 && jsontext.Value(objectIn(start[0])).IsValid() && slices.ContainsFunc(start, func(l table.Line) bool {
		return table.CoordinatesIn(objectIn(l)).Rank() > 0
	})
}

func objectIn(l table.Line) string {
	if i := strings.IndexByte(l.Text, '{'); i >= 0 {
		return l.Text[i:]
	}
	return ""
}

// jsonField is a member of an object. The names of nested objects are joined by dots.
type jsonField struct {
	name, cell string
	list       []byte // as typed, if the value is a list
}

// jsonObject keeps the order of its members, and the digits of numbers.
type jsonObject []jsonField

func (o jsonObject) get(name string) jsonField {
	for _, field := range o {
		if field.name == name {
			return field
		}
	}
	return jsonField{}
}

// jsonDocument sorts the objects of a document into layers.
type jsonDocument struct {
	geoJSON
	jsonRecords
	held int64 // the bytes taken in since the last object of an outermost list
}

func newJSONDocument(in *table.Input) *jsonDocument {
	return &jsonDocument{
		geoJSON:     geoJSON{points: newPoints(&in.Budget), lines: newPoints(&in.Budget)},
		jsonRecords: jsonRecords{layers: map[string]*recordList{}, coordinates: map[string]table.Coordinates{}, budget: &in.Budget, wanted: in.Sheet},
	}
}

// hold bounds one object, which takes several times its text in memory.
func (d *jsonDocument) hold(size int) error {
	const copies = 4
	d.held += int64(size)
	return d.budget.CheckBytes(copies * d.held)
}

func newJSONDecoder(text io.Reader) *jsontext.Decoder {
	return jsontext.NewDecoder(text, jsontext.AllowDuplicateNames(true), jsontext.AllowInvalidUTF8(true))
}

// jsonText counts the lines and bytes that the decoder has taken.
type jsonText struct {
	source   io.Reader
	document *jsonDocument
	lines    int
}

func (t *jsonText) Read(p []byte) (int, error) {
	const mostAhead = 1 << 16
	n, err := t.source.Read(p[:min(len(p), mostAhead)])
	t.lines += bytes.Count(p[:n], []byte("\n"))
	copy(p, bytes.ReplaceAll(p[:n], []byte(recordSeparator), []byte(" ")))
	if err := t.document.hold(n); err != nil {
		return 0, err // the decoder overlooks an error that comes with bytes
	}
	return n, err
}

func decodeJSON(in *table.Input, r *table.Reader) (table.Rows, error) {
	source, err := in.Text()
	if err != nil {
		return nil, err
	}
	buffered := bufio.NewReader(source)
	if first, _, _ := buffered.ReadRune(); first != '\ufeff' {
		_ = buffered.UnreadRune() // an error of reading comes again
	}
	d := newJSONDocument(in)
	text := &jsonText{source: buffered, document: d}
	decoder := newJSONDecoder(text)
	for err == nil {
		if decoder.PeekKind() == '[' {
			_, err = d.readList(decoder, "", nil)
		} else {
			err = d.readObject(decoder, "", nil, true)
		}
	}
	syntax, isSyntax := errors.AsType[*jsontext.SyntacticError](err)
	switch {
	case errors.Is(err, io.ErrUnexpectedEOF) && d.features+d.records == 0:
		return nil, errors.New("the JSON is cut short")
	case errors.Is(err, io.ErrUnexpectedEOF):
		r.Faults.Add("JSON documents cut short, read up to the last whole object", d.features+d.records)
	case isSyntax:
		unread := decoder.UnreadBuffer()
		unread = unread[min(max(syntax.ByteOffset-decoder.InputOffset(), 0), int64(len(unread))):]
		return nil, &table.Error{Line: 1 + text.lines - bytes.Count(unread, []byte("\n")), Cause: "the JSON is malformed: " + syntax.Err.Error()}
	case !errors.Is(err, io.EOF):
		for errors.Unwrap(err) != nil && strings.HasPrefix(err.Error(), "jsontext") { // the decoder's preface to the source's error
			err = errors.Unwrap(err)
		}
		return nil, err
	}
	r.Faults.Place = "record"
	return d.present(r)
}

func decodeLabelledJSON(in *table.Input, r *table.Reader) (table.Rows, error) {
	lines, err := in.Lines()
	if err != nil {
		return nil, err
	}
	d := newJSONDocument(in)
	for {
		line, err := lines.Next()
		switch object := []byte(objectIn(line)); {
		case errors.Is(err, io.EOF):
			return d.present(r)
		case err != nil:
			return nil, err
		case jsontext.Value(object).IsValid(jsontext.AllowDuplicateNames(true)):
			d.records, d.held = line.Number-1, 0
			if err := d.readObject(newJSONDecoder(bytes.NewBuffer(object)), "", nil, false); err != nil {
				return nil, err
			}
		case table.Trim(line.Text) != "":
			r.Faults.Add(unreadableLines, line.Number)
		}
	}
}

func (d *jsonDocument) present(r *table.Reader) (table.Rows, error) {
	if !d.isGeoJSON || d.bestRank > 0 && len(d.points.rows)+len(d.lines.rows) == 0 {
		return d.presentRecords(r)
	}
	if others := d.layers["features"]; others != nil {
		r.Doubts = append(r.Doubts, fmt.Sprintf("members of the collection that are no feature, skipped: %d", len(others.rows)+others.skipped))
	}
	return d.presentFeatures(r)
}

// readList takes each object of the list at a path, and returns the list of its other values.
func (d *jsonDocument) readList(decoder *jsontext.Decoder, path string, parent jsonObject) (rest []byte, err error) {
	if decoder.StackDepth() > maxDepth {
		return nil, errNested
	}
	for _, err = decoder.ReadToken(); err == nil && decoder.PeekKind() != ']'; {
		var value []byte
		switch decoder.PeekKind() {
		case '{':
			if err = d.readObject(decoder, path, parent, false); parent == nil && rest == nil {
				d.held = 0
			}
		case '[':
			value, err = d.readList(decoder, path, parent)
		default:
			value, err = decoder.ReadValue()
		}
		if len(value) > 0 {
			rest = append(append(rest, ','), value...)
		}
	}
	if err == nil {
		_, err = decoder.ReadToken()
	}
	if rest != nil {
		rest[0], rest = '[', append(rest, ']')
	}
	return rest, err
}

// readObject takes an object, and then those of the lists in it, which may need to know all its members.
// The lists of a document's root can't wait for that, as they are the whole file.
func (d *jsonDocument) readObject(decoder *jsontext.Decoder, path string, parent jsonObject, isRoot bool) error {
	if decoder.PeekKind() != '{' {
		return cmp.Or(decoder.SkipValue(), errNoRecords)
	}
	object, err := d.appendMembers(make(jsonObject, 0, 16), decoder, "", isRoot)
	if err != nil {
		return err
	}
	if isRoot {
		d.held = 0
	}
	if taken, err := d.addFeature(object); taken {
		return err
	}
	if err := d.addRecord(path, object, parent); err != nil {
		return err
	}
	for _, field := range object {
		if !bytes.Contains(field.list, []byte("{")) {
			continue
		}
		if err := d.hold(len(field.list)); err != nil || strings.Count(path, ".") > maxDepth {
			return cmp.Or(err, errNested)
		}
		if _, err := d.readList(newJSONDecoder(bytes.NewBuffer(field.list)), path+"."+field.name, slices.Concat(object, parent)); err != nil {
			return err
		}
	}
	return nil
}

func (d *jsonDocument) appendMembers(object jsonObject, decoder *jsontext.Decoder, prefix string, isRoot bool) (jsonObject, error) {
	if _, err := decoder.ReadToken(); err != nil || decoder.StackDepth() > maxDepth {
		return nil, cmp.Or(err, errNested)
	}
	for decoder.PeekKind() != '}' {
		value, err := decoder.ReadValue()
		if err != nil {
			return nil, err
		}
		field := jsonField{name: prefix + jsonCell(value)}
		if err := d.hold(len(prefix)); err != nil || len(object) > table.MaxColumns {
			return nil, cmp.Or(err, errNoRecords)
		}
		switch kind := decoder.PeekKind(); {
		case kind == '{':
			if object, err = d.appendMembers(object, decoder, field.name+".", isRoot && field.name != "properties" && field.name != "geometry"); err != nil {
				return nil, err
			}
			continue
		case kind == '[' && isRoot:
			field.list, err = d.readList(decoder, "."+field.name, nil)
		case kind == '[':
			value, err = decoder.ReadValue()
			field.list = bytes.Clone(value)
		default:
			value, err = decoder.ReadValue()
			field.cell = jsonCell(value)
		}
		if err != nil {
			return nil, err
		}
		object = append(object, field)
	}
	_, err := decoder.ReadToken()
	return object, err
}

// jsonCell gives a string without its quotes, and anything else as typed. Text that is not UTF-8 is Windows-1252.
func jsonCell(value []byte) string {
	switch {
	case len(value) == 0 || value[0] == 'n':
		return ""
	case value[0] != '"':
		return string(value)
	case !utf8.Valid(value):
		value, _ = charmap.Windows1252.NewDecoder().Bytes(value) // every byte has a meaning
	}
	if bytes.IndexByte(value, '\\') < 0 {
		return string(value[1 : len(value)-1])
	}
	text, _ := jsontext.AppendUnquote(nil, value) // half a surrogate pair becomes U+FFFD
	return string(text)
}

// listCursor steps through the values of nested lists, which have been read once and so are well formed.
type listCursor struct{ decoder *jsontext.Decoder }

func newListCursor(list []byte) listCursor { return listCursor{newJSONDecoder(bytes.NewBuffer(list))} }

// next returns the next value that is no list, and whether it ends its own.
func (c listCursor) next() (cell string, isLast, ok bool) {
	for kind := c.decoder.PeekKind(); kind == '[' || kind == ']'; kind = c.decoder.PeekKind() {
		_, _ = c.decoder.ReadToken()
	}
	value, err := c.decoder.ReadValue()
	cell = jsonCell(value)
	return cell, c.decoder.PeekKind() == ']', err == nil
}

// countValues returns the number of values in nested lists, and of the innermost lists.
func countValues(list []byte) (values, lists int) {
	for c := newListCursor(list); ; values++ {
		_, isLast, ok := c.next()
		if !ok {
			return values, lists
		}
		if isLast {
			lists++
		}
	}
}
