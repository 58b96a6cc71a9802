package formats

import (
	"encoding/base64"
	"encoding/binary"
	"encoding/json"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strings"

	"github.com/parquet-go/parquet-go"
)

// A system is in degrees if it, or its horizontal part, is geographic, and no projection is built on that.
var (
	geographicSystem = regexp.MustCompile(`GeographicCRS|GEOGC|CRS:?84|^"EPSG:4326"$`)
	projectedSystem  = regexp.MustCompile(`ProjectedCRS|PROJC`)
)

// geoColumn returns the name of GeoParquet's main geometry if it is points, or else "", and names for its axes.
func geoColumn(metadata string) (name string, axes []string) {
	var geo struct {
		Primary string `json:"primary_column"`
		Columns map[string]struct {
			Encoding string
			Types    []string `json:"geometry_types"`
			CRS      json.RawMessage
		}
	}
	if json.Unmarshal([]byte(metadata), &geo) != nil {
		return "", nil
	}
	column, axes := geo.Columns[geo.Primary], []string{"lon", "lat", "ele"}
	// A system that is left out is WGS 84, but null is unknown.
	if column.CRS != nil && (!geographicSystem.Match(column.CRS) || projectedSystem.Match(column.CRS)) {
		axes = []string{"x", "y", "z"}
	}
	switch {
	case column.Encoding == "point":
	case column.Encoding != "WKB" || slices.ContainsFunc(column.Types, func(t string) bool { return !strings.HasPrefix(t, "Point") }):
		return "", nil
	case slices.Equal(column.Types, []string{"Point"}):
		axes = axes[:2]
	}
	return geo.Primary, axes
}

// writeWKBPoint reads well-known binary: the byte order, the kind of geometry, and its coordinates.
func writeWKBPoint(cells []string, v parquet.Value) {
	const start, point, pointZ, pointM, pointZM = 5, 1, 1001, 2001, 3001
	data := v.ByteArray()
	var order binary.ByteOrder = binary.LittleEndian
	if data[0] == 0 {
		order = binary.BigEndian
	}
	kind := order.Uint32(data[1:])
	axes, known := map[uint32]int{point: 2, pointZ: 3, pointM: 2, pointZM: 3}[kind]
	if !known {
		cells[0], cells[1] = fmt.Sprintf("a geometry of kind %d, not a point", kind), ""
	}
	for axis := range min(axes, len(cells)) {
		cells[axis] = floatText(math.Float64frombits(order.Uint64(data[start+8*axis:])), 64)
	}
}

// durationUnits returns the units of the columns that are durations. Parquet has no such type, so
// pandas and Polars write plain integers, and leave the unit in Arrow's schema, a FlatBuffers message.
func durationUnits(schema string) map[string]string {
	const (
		prefix                            = 8 // a mark and a length
		messageHeader, schemaFields       = 2, 1
		fieldName, fieldKind, fieldType   = 0, 2, 3
		durationKind, durationUnit, milli = 18, 0, 1
	)
	data, err := base64.StdEncoding.DecodeString(schema)
	if err != nil || !strings.HasPrefix(string(data), "\xff\xff\xff\xff") {
		return nil
	}
	b, units := flatBuffer(data), map[string]string{}
	fields := b.follow(b.slot(b.follow(b.slot(b.follow(prefix), messageHeader)), schemaFields))
	for i := range b.word(fields) {
		field := b.follow(fields + 4 + 4*i)
		if b[b.slot(field, fieldKind)] != durationKind {
			continue
		}
		name, unit := b.follow(b.slot(field, fieldName)), byte(milli)
		if at := b.slot(b.follow(b.slot(field, fieldType)), durationUnit); at > 0 {
			unit = b[at]
		}
		units[strings.Replace(string(b[name+4:][:b.word(name)]), pandasIndex, "index", 1)] = []string{"s", "ms", "us", "ns"}[unit]
	}
	return units
}

// flatBuffer panics at an offset that lies outside it.
type flatBuffer []byte

func (b flatBuffer) word(at int) int   { return int(int32(binary.LittleEndian.Uint32(b[at:]))) }
func (b flatBuffer) follow(at int) int { return at + b.word(at) }

// slot returns where a table holds its nth member, or 0 if that has its default.
func (b flatBuffer) slot(table, n int) int {
	layout := b[table-b.word(table):]
	if entry := 4 + 2*n; entry < int(binary.LittleEndian.Uint16(layout)) && binary.LittleEndian.Uint16(layout[entry:]) != 0 {
		return table + int(binary.LittleEndian.Uint16(layout[entry:]))
	}
	return 0
}
