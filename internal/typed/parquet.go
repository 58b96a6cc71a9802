package typed

import (
	"cmp"
	"context"
	"io"
	"slices"
	"strconv"

	"github.com/parquet-go/parquet-go"

	"github.com/rkffit/rkffit/internal/logs/table"
)

// WriteParquet writes rows whose cells are of their columns' kinds, with null for an empty one.
func WriteParquet(ctx context.Context, to io.Writer, names []string, kinds []Kind, rows int, cellsOf func(row int) []string) error {
	const batchRows, groupRows = 1024, 1 << 18
	file := parquet.NewWriter(to, parquetSchema(names, kinds), parquet.Compression(&parquet.Snappy), parquet.MaxRowsPerRowGroup(groupRows))
	var batch []parquet.Row
	for i := range rows {
		cells := cellsOf(i)
		row := make(parquet.Row, len(cells))
		for column, cell := range cells {
			row[column] = parquet.NullValue().Level(0, 0, column)
			if cell != "" && (kinds[column] == Text || !table.IsMissing(cell)) {
				row[column] = parquetValue(cell, kinds[column]).Level(0, 1, column)
			}
		}
		if batch = append(batch, row); len(batch) == batchRows || i == rows-1 {
			if _, err := file.WriteRows(batch); err != nil || ctx.Err() != nil {
				return cmp.Or(err, ctx.Err())
			}
			batch = batch[:0]
		}
	}
	return file.Close()
}

// parquetValue reads a cell that is known to be of its kind.
func parquetValue(cell string, kind Kind) parquet.Value {
	switch kind {
	case Whole:
		whole, _ := strconv.ParseInt(cell, 10, 64)
		return parquet.Int64Value(whole)
	case Number:
		number, _ := strconv.ParseFloat(cell, 64)
		return parquet.DoubleValue(number)
	case UTC, LocalTime:
		t, _ := parseISO(cell)
		return parquet.Int64Value(t.UnixNano())
	}
	return parquet.ByteArrayValue([]byte(cell))
}

func parquetSchema(names []string, kinds []Kind) *parquet.Schema {
	types := map[Kind]parquet.Node{
		Text: parquet.String(), Whole: parquet.Int(64), Number: parquet.Leaf(parquet.DoubleType),
		UTC: parquet.Timestamp(parquet.Nanosecond), LocalTime: parquet.TimestampAdjusted(parquet.Nanosecond, false),
	}
	group := parquet.Group{}
	for i, name := range names {
		group[name] = parquet.Optional(types[kinds[i]])
	}
	fields := group.Fields()
	slices.SortFunc(fields, func(a, b parquet.Field) int { return slices.Index(names, a.Name()) - slices.Index(names, b.Name()) })
	return parquet.NewSchema("track", orderedGroup{group, fields})
}

// orderedGroup keeps the columns in their order, where a Group sorts them by name.
type orderedGroup struct {
	parquet.Group
	fields []parquet.Field
}

func (g orderedGroup) Fields() []parquet.Field { return g.fields }
