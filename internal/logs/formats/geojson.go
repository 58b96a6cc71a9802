package formats

import (
	"bytes"
	"cmp"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strings"

	"github.com/rkffit/rkffit/internal/logs/table"
)

// geoJSON gathers the points and the lines of GeoJSON (RFC 7946).
type geoJSON struct {
	points, lines *points
	isGeoJSON     bool
	features      int
	others        int    // geometries that are no point or line
	system        string // the name of the coordinates' reference system, which files older than the RFC may state
	inDegrees     int    // the positions that can be degrees, less those that can't
}

// geometryDepths has the nesting of each kind of geometry's coordinates, or 0 for the kinds that are skipped.
var geometryDepths = map[string]int{"Point": 1, "LineString": 2, "MultiPoint": 2, "MultiLineString": 3, "Polygon": 0, "MultiPolygon": 0, "GeometryCollection": 0}

// earthSystem matches the systems of the globe. In those that are projected, no log lies within 90 m of the origin.
var earthSystem = regexp.MustCompile(`(?i)EPSG|CRS:?\d\d|WGS`)

func (g *geoJSON) presentFeatures(r *table.Reader) (table.Rows, error) {
	if g.others > 0 {
		r.Notes = append(r.Notes, fmt.Sprintf("geometries that are no point or line, skipped: %d", g.others))
	}
	best := likeliest(r, layer{g.points, "points"}, layer{g.lines, "points of lines"})
	if g.system != "" && (g.inDegrees < 0 || !earthSystem.MatchString(g.system)) {
		best.names[lonColumn], best.names[latColumn] = "x", "y"
	}
	r.Faults.Place = "feature"
	return best.present(r, "GeoJSON")
}

// addFeature takes an object if it is one of GeoJSON's, and reports whether it is.
func (d *jsonDocument) addFeature(object jsonObject) (bool, error) {
	kind, prefix := object.get("type").cell, ""
	_, isGeometry := geometryDepths[kind]
	switch {
	case kind == "Feature", kind != "" && object.get("geometry.coordinates").list != nil:
		prefix = "geometry."
	case kind == "FeatureCollection", kind == "GeometryCollection": // its members come as those of any list
		d.isGeoJSON, d.system = true, cmp.Or(object.get("crs.properties.name").cell, d.system)
		return false, nil
	case !isGeometry || object.get("coordinates").list == nil:
		return false, nil
	}
	var properties jsonObject
	for _, field := range object {
		if name, ok := strings.CutPrefix(field.name, "properties."); ok {
			properties = append(properties, jsonField{name, field.cell, field.list})
		}
	}
	d.isGeoJSON, d.features = true, d.features+1
	err := d.addGeometry(object, prefix, properties)
	return true, cmp.Or(err, d.points.err, d.lines.err)
}

func (d *jsonDocument) addGeometry(object jsonObject, prefix string, properties jsonObject) error {
	kind, coordinates := object.get(prefix+"type").cell, object.get(prefix+"coordinates").list
	d.system = cmp.Or(object.get("crs.properties.name").cell, object.get("geometry.crs.properties.name").cell, d.system)
	depth, known := geometryDepths[kind]
	inside := bytes.TrimLeft(coordinates, "[ \t\r\n")
	switch {
	case kind == "GeometryCollection":
		return d.addGeometries(object.get(prefix+"geometries").list, properties)
	case kind != "" && !known:
		return fmt.Errorf("feature %d: the type %s is not one of GeoJSON's", d.features, table.Quote(kind))
	case kind != "" && depth == 0:
		d.others++
	case len(inside) > 0 && inside[0] != ']' && bytes.Count(coordinates[:len(coordinates)-len(inside)], []byte("[")) != depth:
		return fmt.Errorf("feature %d: the coordinates are not those of a %s", d.features, kind)
	case depth > 1:
		return d.addLine(coordinates, properties)
	default:
		d.setPosition(d.points, newListCursor(coordinates))
		for _, property := range properties {
			d.points.setOther(property.name, property.cell+string(property.list))
		}
		d.points.add(d.features)
	}
	return nil
}

// addGeometries takes the members of a collection, but no collection within it, which the RFC advises against.
func (d *jsonDocument) addGeometries(list []byte, properties jsonObject) error {
	decoder := newJSONDecoder(bytes.NewBuffer(list))
	for _, _ = decoder.ReadToken(); decoder.PeekKind() == '{'; { // the list has been read once
		member, err := d.appendMembers(nil, decoder, "", false)
		if err == nil && member.get("type").cell == "GeometryCollection" {
			d.others++
		} else if err == nil {
			err = d.addGeometry(member, "", properties)
		}
		if err = cmp.Or(err, d.points.err); err != nil {
			return err
		}
	}
	return nil
}

// setPosition takes a fourth coordinate as the time, as kepler.gl and deck.gl write it.
func (g *geoJSON) setPosition(p *points, coordinates listCursor) {
	names := []string{"lon", "lat", "ele", "time"}
	for i, isLast := 0, false; !isLast; i++ {
		cell, ends, ok := coordinates.next()
		if isLast = ends || !ok; i < len(names) {
			p.set(names[i], cell)
		}
	}
	if lon, lat := math.Abs(number(p.cells[lonColumn])), math.Abs(number(p.cells[latColumn])); lon > 360 || lat > 90 {
		g.inDegrees--
	} else if lon+lat > 0 {
		g.inDegrees++
	}
}

// addLine makes a track, with a column for each property that lists a value for every position.
func (g *geoJSON) addLine(coordinates []byte, properties jsonObject) error {
	_, count := countValues(coordinates)
	if err := g.lines.budget.CheckRows(int64(count)); err != nil {
		return err
	}
	var names []string
	var lists []listCursor
	for _, property := range properties {
		if values, _ := countValues(property.list); values == count {
			name := strings.TrimPrefix(property.name, "coordinateProperties.")
			if slices.Contains([]string{"times", "coordTimes", "timestamps", "datetimes"}, name) {
				name = "time"
			}
			names, lists = append(names, name), append(lists, newListCursor(property.list))
		}
	}
	g.lines.startTrack(cmp.Or(properties.get("name").cell, properties.get("id").cell))
	for positions := newListCursor(coordinates); count > 0 && g.lines.err == nil; count-- {
		g.setPosition(g.lines, positions)
		for k, name := range names {
			cell, _, _ := lists[k].next()
			g.lines.setOther(name, cell)
		}
		g.lines.add(g.features)
	}
	return g.lines.err
}
