package datasets

import (
	"cmp"
	"context"
	"io"
	"slices"
	"strconv"

	"github.com/parquet-go/parquet-go"

	"github.com/rkffit/rkffit/internal/logs/table"
)

// writeParquet writes the columns of CSV with types, and null for an empty cell.
func (o *output) writeParquet(ctx context.Context, to io.Writer) error {
	const batchRows, groupRows = 1024, 1 << 18
	w := o.newRowWriter()
	kinds := w.kinds(true)
	file := parquet.NewWriter(to, parquetSchema(w.header(), kinds), parquet.Compression(&parquet.Snappy), parquet.MaxRowsPerRowGroup(groupRows))
	var batch []parquet.Row
	for i := range o.rowCount() {
		cells, _ := w.rowCells(i)
		row := make(parquet.Row, len(cells))
		for column, cell := range cells {
			row[column] = parquet.NullValue().Level(0, 0, column)
			if cell != "" && (kinds[column] == textCells || !table.IsMissing(cell)) {
				row[column] = parquetValue(cell, kinds[column]).Level(0, 1, column)
			}
		}
		if batch = append(batch, row); len(batch) == batchRows || i == o.rowCount()-1 {
			if _, err := file.WriteRows(batch); err != nil || ctx.Err() != nil {
				return cmp.Or(err, ctx.Err())
			}
			batch = batch[:0]
		}
	}
	return file.Close()
}

// parquetValue reads a cell that is known to be of its kind.
func parquetValue(cell string, kind cellKind) parquet.Value {
	switch kind {
	case wholeCells:
		whole, _ := strconv.ParseInt(cell, 10, 64)
		return parquet.Int64Value(whole)
	case numberCells:
		number, _ := strconv.ParseFloat(cell, 64)
		return parquet.DoubleValue(number)
	case utcCells, localTimeCells:
		t, _ := parseISO(cell)
		return parquet.Int64Value(t.UnixNano())
	}
	return parquet.ByteArrayValue([]byte(cell))
}

func parquetSchema(names []string, kinds []cellKind) *parquet.Schema {
	types := map[cellKind]parquet.Node{
		textCells: parquet.String(), wholeCells: parquet.Int(64), numberCells: parquet.Leaf(parquet.DoubleType),
		utcCells: parquet.Timestamp(parquet.Nanosecond), localTimeCells: parquet.TimestampAdjusted(parquet.Nanosecond, false),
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
