package formats

import (
	"bytes"
	"encoding/binary"
	"encoding/hex"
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

// pandasIndex is what pandas calls an index that has no name.
const pandasIndex = "__index_level_0__"

// parquetColumn writes a value into the cells from its first.
type parquetColumn struct {
	first int
	write func(cells []string, v parquet.Value)
}

type parquetRows struct {
	rowQueue
	data    []byte
	footer  format.FileMetaData // with the groups of rows that are still to come
	budget  table.Budget
	columns map[int]parquetColumn // by the index of the leaf
	open    parquet.Rows
	batch   []parquet.Row
	width   int
	count   int
}

func decodeParquet(in *table.Input, r *table.Reader) (_ table.Rows, err error) {
	const batchRows = 256
	p := &parquetRows{budget: in.Budget, columns: map[int]parquetColumn{}, batch: make([]parquet.Row, batchRows)}
	if p.data, err = readWhole(in.Bytes, in.Budget); err != nil {
		return nil, err
	}
	defer recoverAsDamage("Parquet", &err)
	if p.footer, err = parquetFooter(p.data); err != nil {
		return nil, err
	}
	if err := in.Budget.CheckRows(p.footer.NumRows); err != nil && !in.Live {
		return nil, err
	}
	empty, err := unpackGroups(nil, p.footer.Schema, nil, p.budget)
	if err != nil {
		return nil, err
	}
	header := p.plan(empty.Schema(), r)
	if p.width = len(header); p.width == 0 {
		return nil, errors.New("the Parquet file has no column with one value a row")
	}
	r.SetHeader(header, p.width)
	if units := durationUnits(p.metadata("ARROW:schema")); len(units) > 0 {
		for _, name := range header {
			r.Units = append(r.Units, units[name])
		}
	}
	r.Faults.Place = "row"
	p.decode = p.decodeBatch
	return p, nil
}

func (p *parquetRows) metadata(key string) string {
	for _, pair := range p.footer.KeyValueMetadata {
		if pair.Key == key {
			return pair.Value
		}
	}
	return ""
}

func (p *parquetRows) plan(schema *parquet.Schema, r *table.Reader) (header []string) {
	geometry, axes := geoColumn(p.metadata("geo"))
	leaves := slices.DeleteFunc(slices.Clone(p.footer.Schema), func(e format.SchemaElement) bool { return !e.Type.Valid || e.NumChildren.V > 0 })
	var lists []string
	for _, path := range schema.Columns() {
		leaf, _ := schema.Lookup(path...)
		name, column := strings.Join(path, "."), parquetColumn{first: len(header)}
		switch {
		case leaf.MaxRepetitionLevel > 0:
			lists = append(lists, path[0])
			continue
		case name == geometry:
			r.Position = []int{len(header), len(header) + 1, len(header) + 2}[:len(axes)]
			header, column.write = append(header, axes...), func(cells []string, v parquet.Value) { writeWKBPoint(cells[:len(axes)], v) }
		default:
			if name == pandasIndex {
				name = "index"
			}
			if axis := slices.Index([]string{geometry + ".x", geometry + ".y", geometry + ".z"}[:len(axes)], name); axis >= 0 {
				name, r.Position = axes[axis], append(r.Position, len(header))
			}
			text := parquetText(leaf.Node.Type())
			if _, isHalf := leaves[leaf.ColumnIndex].LogicalType.Value.(*format.Float16Type); isHalf { // the library's schema leaves it out
				text = halfText
			}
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
		groups := p.footer.RowGroups
		if len(groups) == 0 {
			p.data, p.batch = nil, nil // the reader outlives its rows
			return io.EOF
		}
		file, err := unpackGroups(p.data, p.footer.Schema, groups[:1], p.budget)
		if err != nil {
			return err
		}
		p.open, p.footer.RowGroups = file.RowGroups()[0].Rows(), groups[1:]
	}
	n, err := p.open.ReadRows(p.batch)
	for _, row := range p.batch[:n] {
		cells, size := make([]string, p.width), 0
		p.count++
		for _, v := range row {
			if column, ok := p.columns[v.Column()]; ok && !v.IsNull() {
				column.write(cells[column.first:], v)
				size += len(cells[column.first])
			}
			if size > table.MaxLineBytes {
				return &table.Error{Line: p.count, Place: "row", Cause: fmt.Sprintf("the row is longer than the limit of %d MiB", table.MaxLineBytes>>20)}
			}
		}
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

// halfText reads IEEE 754's binary16: a sign, five bits of exponent and ten of fraction.
func halfText(v parquet.Value) string {
	bits := binary.LittleEndian.Uint16(v.ByteArray())
	sign, exponent, fraction := 1-2*float64(bits>>15), int(bits>>10&0x1f), float64(bits&0x3ff)
	switch exponent {
	case 0:
		return floatText(sign*math.Ldexp(fraction, -24), 64)
	case 0x1f: // infinite, or not a number
		return ""
	}
	return floatText(sign*math.Ldexp(0x400+fraction, exponent-25), 64)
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
