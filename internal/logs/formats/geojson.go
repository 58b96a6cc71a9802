package formats

import (
	"bytes"
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"regexp"
	"slices"
	"strings"
	"sync"
	"unicode/utf8"

	"golang.org/x/text/encoding/charmap"

	"github.com/rkffit/rkffit/internal/logs/table"
)

// geoJSONFormat reads the points or the lines of GeoJSON (RFC 7946), or of a sequence of features.
// It decodes with encoding/json, since the orb library drops the third coordinate.
var geoJSONFormat = table.Format{Name: "geojson", Prefix: isJSON, Decode: decodeGeoJSON}

// recordSeparator starts each feature of a sequence (RFC 8142).
const recordSeparator = "\x1e"

func isJSON(start string) bool {
	start = strings.TrimPrefix(strings.Join(strings.Fields(start), ""), recordSeparator)
	return strings.HasPrefix(start, "{") || strings.HasPrefix(start, "[{")
}

// geoObject is a feature, a geometry, or a collection of either.
type geoObject struct {
	Type                 string
	Features, Geometries []geoObject
	Geometry             *geoObject
	Coordinates          json.RawMessage
	Properties           geoProperties
	CRS                  struct{ Properties struct{ Name string } }
}

// geoProperties keeps the order of the members, and the digits of numbers.
type geoProperties []geoProperty

type geoProperty struct {
	name  string
	value json.RawMessage
}

// UnmarshalJSON joins the names in nested objects by dots.
func (p *geoProperties) UnmarshalJSON(text []byte) error { return p.add("", text) }

func (p *geoProperties) add(prefix string, text []byte) error {
	decoder := json.NewDecoder(bytes.NewReader(text))
	if opening, err := decoder.Token(); opening != json.Delim('{') {
		return err
	}
	for decoder.More() {
		var value json.RawMessage
		key, err := decoder.Token()
		if err = cmp.Or(err, decoder.Decode(&value)); err != nil {
			return err
		}
		name, _ := key.(string)
		if value[0] != '{' {
			*p = append(*p, geoProperty{prefix + name, value})
		} else if err := p.add(prefix+name+".", value); err != nil {
			return err
		}
	}
	return nil
}

// jsonCell gives a string without its quotes, and anything else as typed.
func jsonCell(value json.RawMessage) string {
	var text string
	switch {
	case string(value) == "null":
	case !bytes.HasPrefix(value, []byte(`"`)) || json.Unmarshal(value, &text) != nil:
		return string(value)
	}
	return text
}

type geoJSON struct {
	points, lines *points
	features      int
	others        int // geometries that are no point or line
	projected     bool
}

func decodeGeoJSON(in *table.Input, r *table.Reader) (table.Rows, error) {
	text, err := readJSON(in)
	if err != nil {
		return nil, err
	}
	g := &geoJSON{points: newPoints(), lines: newPoints()}
	for decoder := json.NewDecoder(bytes.NewReader(text)); ; {
		var object geoObject
		err := decoder.Decode(&object)
		if errors.Is(err, io.EOF) {
			break
		}
		if err == nil {
			err = g.add(&object, nil)
		}
		if err != nil {
			return nil, jsonError(text, err)
		}
	}
	if g.others > 0 {
		r.Notes = append(r.Notes, fmt.Sprintf("geometries that are no point or line, skipped: %d", g.others))
	}
	for _, p := range []*points{g.points, g.lines} {
		if g.projected {
			p.names[lonColumn], p.names[latColumn] = "x", "y"
		}
	}
	r.Faults.Place = "feature"
	return presentLikeliest(r, "GeoJSON", layer{g.points, "points"}, layer{g.lines, "points of lines"})
}

// readJSON returns the text in UTF-8, once its nesting is known to be bounded.
func readJSON(in *table.Input) ([]byte, error) {
	source, err := in.Text()
	if err != nil {
		return nil, err
	}
	text, err := readWhole(source)
	if text = bytes.TrimPrefix(text, []byte("\ufeff")); err == nil && !utf8.Valid(text) {
		text, err = charmap.Windows1252.NewDecoder().Bytes(text)
	}
	depth, quoted := 0, false
	for i := 0; i < len(text); i++ {
		switch c := text[i]; {
		case c == '"':
			quoted = !quoted
		case quoted && c == '\\':
			i++
		case quoted:
		case c == recordSeparator[0]:
			text[i] = ' '
		case c == '}' || c == ']':
			depth--
		case c == '{' || c == '[':
			if depth++; depth > maxDepth {
				return nil, &table.Error{Line: lineAt(text, int64(i)), Cause: fmt.Sprintf("values are nested deeper than the limit of %d", maxDepth)}
			}
		}
	}
	return text, err
}

func lineAt(text []byte, offset int64) int {
	return 1 + bytes.Count(text[:min(offset, int64(len(text)))], []byte("\n"))
}

var errNotGeoJSON = errors.New("this is JSON, but not GeoJSON; save it as GeoJSON, CSV or GPX")

func jsonError(text []byte, err error) error {
	var syntax *json.SyntaxError
	var mismatch *json.UnmarshalTypeError
	switch {
	case errors.As(err, &syntax):
		return &table.Error{Line: lineAt(text, syntax.Offset), Cause: "the JSON is malformed: " + syntax.Error()}
	case errors.As(err, &mismatch):
		return errNotGeoJSON
	case errors.Is(err, io.ErrUnexpectedEOF):
		return errors.New("the JSON is cut short")
	}
	return err
}

// geographicCRS matches the systems in degrees that files older than the RFC name:
// WGS 84, and NAD83, ETRS89 and GDA, which lie within metres of it.
var geographicCRS = sync.OnceValue(func() *regexp.Regexp {
	return regexp.MustCompile(`CRS:?8[34]|\b(4326|4979|4269|4258|4283|7844)$`)
})

func (g *geoJSON) add(object *geoObject, properties geoProperties) error {
	if name := object.CRS.Properties.Name; name != "" {
		g.projected = !geographicCRS().MatchString(name)
	}
	var lines [][][]json.RawMessage
	var err error
	switch object.Type {
	case "Feature":
		if g.features++; object.Geometry == nil {
			g.addPoint(nil, object.Properties)
			return nil
		}
		return g.add(object.Geometry, object.Properties)
	case "FeatureCollection", "GeometryCollection":
		for _, member := range slices.Concat(object.Features, object.Geometries) {
			if err := g.add(&member, properties); err != nil {
				return err
			}
		}
	case "Point":
		var position []json.RawMessage
		err = json.Unmarshal(object.Coordinates, &position)
		g.addPoint(position, properties)
	case "LineString", "MultiPoint":
		lines = make([][][]json.RawMessage, 1)
		err = json.Unmarshal(object.Coordinates, &lines[0])
	case "MultiLineString":
		err = json.Unmarshal(object.Coordinates, &lines)
	case "Polygon", "MultiPolygon":
		g.others++
	case "":
		return errNotGeoJSON
	default:
		return fmt.Errorf("this is JSON, but the type %s is not one of GeoJSON's", table.Quote(object.Type))
	}
	if err != nil {
		return fmt.Errorf("feature %d: the coordinates are not those of a %s", max(g.features, 1), object.Type)
	}
	if lines != nil {
		g.addLine(slices.Concat(lines...), properties)
	}
	return nil
}

// setGeoPosition takes a fourth coordinate as the time, as kepler.gl and deck.gl write it.
func setGeoPosition(p *points, position []json.RawMessage) {
	for i, name := range []string{"lon", "lat", "ele", "time"}[:min(4, len(position))] {
		p.set(name, jsonCell(position[i]))
	}
}

func (g *geoJSON) addPoint(position []json.RawMessage, properties geoProperties) {
	setGeoPosition(g.points, position)
	for _, property := range properties {
		g.points.setOther(property.name, jsonCell(property.value))
	}
	g.points.add(max(g.features, 1))
}

// addLine makes a track, with a column for each property that lists a value for every position.
func (g *geoJSON) addLine(positions [][]json.RawMessage, properties geoProperties) {
	var title string
	var names []string
	var lists [][]json.RawMessage
	for _, property := range properties {
		if property.name == "name" || property.name == "id" && title == "" {
			title = jsonCell(property.value)
		}
		if list := flatList(property.value); len(list) == len(positions) {
			name := strings.TrimPrefix(property.name, "coordinateProperties.")
			if slices.Contains([]string{"times", "coordTimes", "timestamps", "datetimes"}, name) {
				name = "time"
			}
			names, lists = append(names, name), append(lists, list)
		}
	}
	g.lines.startTrack(title)
	for i, position := range positions {
		setGeoPosition(g.lines, position)
		for k, name := range names {
			g.lines.setOther(name, jsonCell(lists[k][i]))
		}
		g.lines.add(max(g.features, 1))
	}
}

// flatList returns the values of a list, or of a list of lists, or nil.
func flatList(value json.RawMessage) []json.RawMessage {
	var lists [][]json.RawMessage
	if json.Unmarshal(value, &lists) == nil && len(slices.Concat(lists...)) > 0 {
		return slices.Concat(lists...)
	}
	var list []json.RawMessage
	if json.Unmarshal(value, &list) != nil {
		return nil
	}
	return list
}
