package formats

import (
	"bytes"
	"encoding/binary"
	"encoding/hex"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"math"
	"math/big"
	"slices"
	"strconv"
	"strings"
	"time"
	"unicode/utf8"

	"github.com/parquet-go/parquet-go"
	"github.com/parquet-go/parquet-go/format"

	"github.com/rkffit/rkffit/internal/logs/table"
)

// parquetFormat reads the columns of Apache Parquet that have one value a row, and the points of GeoParquet.
var parquetFormat = table.Format{Name: "parquet", Magic: isParquet, Decode: decodeParquet}

func isParquet(head []byte) bool { return bytes.HasPrefix(head, []byte("PAR1\x15")) }

// parquetColumn writes a value into the cells from its first.
type parquetColumn struct {
	first int
	write func(cells []string, v parquet.Value)
}

type parquetRows struct {
	rowQueue
	columns map[int]parquetColumn // by the index of the leaf
	groups  []parquet.RowGroup
	open    parquet.Rows
	batch   []parquet.Row
	width   int
	count   int
	size    int
}

func decodeParquet(in *table.Input, r *table.Reader) (_ table.Rows, err error) {
	data, err := readWhole(in.Bytes)
	if err != nil {
		return nil, err
	}
	defer recoverAsDamage("Parquet", &err)
	if err := checkParquet(data); err != nil {
		return nil, err
	}
	file, err := parquet.OpenFile(bytes.NewReader(data), int64(len(data)), parquet.SkipPageIndex(true), parquet.SkipBloomFilters(true))
	if err != nil {
		return nil, unreadableParquet(err)
	}
	const batchRows = 256
	p := &parquetRows{columns: map[int]parquetColumn{}, groups: file.RowGroups(), batch: make([]parquet.Row, batchRows)}
	header := p.plan(file, r)
	if p.width = len(header); p.width == 0 {
		return nil, errors.New("the Parquet file has no column with one value a row")
	}
	r.SetHeader(header, p.width)
	r.Faults.Place = "row"
	p.decode = p.decodeBatch
	return p, nil
}

func (p *parquetRows) plan(file *parquet.File, r *table.Reader) (header []string) {
	geometry, axes := geoColumn(file)
	var lists []string
	for _, path := range file.Schema().Columns() {
		leaf, _ := file.Schema().Lookup(path...)
		name, column := strings.Join(path, "."), parquetColumn{first: len(header)}
		switch {
		case leaf.MaxRepetitionLevel > 0:
			lists = append(lists, path[0])
			continue
		case name == geometry:
			r.Position = []int{len(header), len(header) + 1, len(header) + 2}[:len(axes)]
			header, column.write = append(header, axes...), func(cells []string, v parquet.Value) { writeWKBPoint(cells[:len(axes)], v) }
		default:
			if name == "__index_level_0__" { // from pandas
				name = "index"
			}
			text := parquetText(leaf.Node.Type())
			header, column.write = append(header, name), func(cells []string, v parquet.Value) { cells[0] = text(v) }
		}
		p.columns[leaf.ColumnIndex] = column
	}
	if lists != nil {
		r.Notes = append(r.Notes, "columns of lists, skipped: "+quoteSome(slices.Compact(lists)))
	}
	return header
}

func (p *parquetRows) decodeBatch() (err error) {
	defer recoverAsDamage("Parquet", &err)
	if p.open == nil {
		if len(p.groups) == 0 {
			return io.EOF
		}
		p.open, p.groups = p.groups[0].Rows(), p.groups[1:]
	}
	n, err := p.open.ReadRows(p.batch)
	for _, row := range p.batch[:n] {
		cells := make([]string, p.width)
		for _, v := range row {
			if column, ok := p.columns[v.Column()]; ok && !v.IsNull() {
				column.write(cells[column.first:], v)
				p.size += len(cells[column.first])
			}
		}
		if p.size += p.width; p.size > table.MaxUnpackedBytes {
			return table.ErrTooLarge
		}
		p.count++
		p.put(p.count, cells...)
	}
	if err == io.EOF || err == nil && n == 0 { //nolint:errorlint // an EOF inside another error is damage
		err, p.open = p.open.Close(), nil
	}
	if err != nil {
		return unreadableParquet(err)
	}
	return nil
}

const rewriteParquet = "write it again with Snappy or Zstandard, as pandas and DuckDB do, or as CSV"

// unreadableParquet is the error for what the library refuses, which may be a valid file.
func unreadableParquet(cause error) error {
	return fmt.Errorf("the Parquet file is damaged, or uses a rare feature that is not read: %s; if other tools open it, %s", table.Quote(cause.Error()), rewriteParquet)
}

// parquetText returns how the values of a type are written as cells.
func parquetText(t parquet.Type) func(parquet.Value) string {
	var logical any
	if t.LogicalType() != nil {
		logical = t.LogicalType().Value
	}
	switch l := logical.(type) {
	case *format.TimestampType:
		layout := "2006-01-02T15:04:05.999999999"
		if l.IsAdjustedToUTC {
			layout += "Z"
		}
		return func(v parquet.Value) string { return ticksTime(v.Int64(), l.Unit.Value.Duration()).Format(layout) }
	case *format.TimeType:
		return func(v parquet.Value) string {
			return ticksTime(signed(v).Int64(), l.Unit.Value.Duration()).Format("15:04:05.999999999")
		}
	case *format.DateType:
		return func(v parquet.Value) string {
			return time.Unix(0, 0).UTC().AddDate(0, 0, int(v.Int32())).Format(time.DateOnly)
		}
	case *format.DecimalType:
		const mostPlaces = 76
		places := min(max(int(l.Scale), 0), mostPlaces)
		scale := new(big.Int).Exp(big.NewInt(10), big.NewInt(int64(places)), nil)
		return func(v parquet.Value) string { return new(big.Rat).SetFrac(signed(v), scale).FloatString(places) }
	case *format.IntType:
		if !l.IsSigned {
			return unsignedText
		}
	case *format.UUIDType:
		return func(v parquet.Value) string { return hex.EncodeToString(v.ByteArray()) }
	}
	return plainText
}

func ticksTime(ticks int64, unit time.Duration) time.Time {
	perSecond := int64(time.Second / unit)
	return time.Unix(ticks/perSecond, ticks%perSecond*int64(unit)).UTC()
}

// signed reads an integer of any width; bytes are in two's complement, the highest first.
func signed(v parquet.Value) *big.Int {
	switch v.Kind() {
	case parquet.Int32:
		return big.NewInt(int64(v.Int32()))
	case parquet.Int64:
		return big.NewInt(v.Int64())
	}
	digits := v.ByteArray()
	n := new(big.Int).SetBytes(digits)
	if len(digits) > 0 && digits[0] >= 0x80 {
		n.Sub(n, new(big.Int).Lsh(big.NewInt(1), uint(8*len(digits))))
	}
	return n
}

func unsignedText(v parquet.Value) string {
	if v.Kind() == parquet.Int32 {
		return strconv.FormatUint(uint64(v.Uint32()), 10)
	}
	return strconv.FormatUint(v.Uint64(), 10)
}

func plainText(v parquet.Value) string {
	switch v.Kind() {
	case parquet.Boolean:
		return strconv.FormatBool(v.Boolean())
	case parquet.Int32:
		return strconv.Itoa(int(v.Int32()))
	case parquet.Int64:
		return strconv.FormatInt(v.Int64(), 10)
	case parquet.Int96: // Spark's time: nanoseconds of a Julian day
		const julianDayOf1970, secondsOfDay = 2440588, 86400
		words := v.Int96()
		return isoTime(time.Unix((int64(words[2])-julianDayOf1970)*secondsOfDay, int64(words[1])<<32|int64(words[0])))
	case parquet.Float:
		return floatText(float64(v.Float()), 32)
	case parquet.Double:
		return floatText(v.Double(), 64)
	}
	if !utf8.Valid(v.ByteArray()) {
		return hex.EncodeToString(v.ByteArray())
	}
	return table.Trim(string(v.ByteArray()))
}

// floatText writes the shortest decimal that reads back the same, without an exponent for an epoch time.
func floatText(value float64, bits int) string {
	switch size := math.Abs(value); {
	case math.IsNaN(value):
		return ""
	case size > 1e-5 && size < 1e21:
		return strconv.FormatFloat(value, 'f', -1, bits)
	}
	return strconv.FormatFloat(value, 'g', -1, bits)
}

// geoColumn returns the name of GeoParquet's main geometry if it is points, or else "", and names for its axes.
func geoColumn(file *parquet.File) (name string, axes []string) {
	var geo struct {
		Primary string `json:"primary_column"`
		Columns map[string]struct {
			Encoding string
			Types    []string `json:"geometry_types"`
			CRS      *struct{ Type string }
		}
	}
	text, _ := file.Lookup("geo")
	if json.Unmarshal([]byte(text), &geo) != nil {
		return "", nil
	}
	column, axes := geo.Columns[geo.Primary], []string{"lon", "lat", "ele"}
	if column.CRS != nil && column.CRS.Type != "GeographicCRS" {
		axes = []string{"x", "y", "z"}
	}
	switch {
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
