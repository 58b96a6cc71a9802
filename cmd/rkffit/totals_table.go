package main

import (
	"bufio"
	"context"
	"io"
	"slices"
	"strconv"
	"strings"

	"github.com/rkffit/rkffit/internal/logs/table"
	"github.com/rkffit/rkffit/internal/typed"
	"github.com/rkffit/rkffit/pipeline"
)

// totalsRow is the totals of a track, or of one of its days.
type totalsRow struct {
	File string `json:"file,omitempty"`
	*pipeline.Totals
	// Unit is in the JSON only where rows come from several files.
	Unit string `json:"unit,omitempty"`
}

// totalsTable has the same columns whatever its rows hold, so that the tables of like runs can be stacked.
type totalsTable struct {
	rows             []totalsRow
	hasFiles, byDays bool
}

// totalsColumn is a column's name and type, and one row's cell in it.
type totalsColumn struct {
	name string
	kind typed.Kind
	cell string
}

func (t *totalsTable) keys(row totalsRow) []totalsColumn {
	columns := []totalsColumn{{"id", typed.Text, row.ID}}
	if t.hasFiles {
		columns = slices.Insert(columns, 0, totalsColumn{"file", typed.Text, row.File})
	}
	if t.byDays {
		columns = append(columns, totalsColumn{"day", typed.Text, row.Day})
	}
	return columns
}

func (t *totalsTable) columns(row totalsRow) []totalsColumn {
	const digits = 10
	columns := t.keys(row)
	add := func(name string, value float64) {
		columns = append(columns, totalsColumn{name, typed.Number, string(table.AppendSignificant(nil, value, digits))})
	}
	names := []string{"distance", "duration", "moving_time", "mean_speed", "max_speed", "ascent"}
	for i, total := range []*pipeline.Total{&row.Distance, &row.Duration, &row.MovingTime, &row.MeanSpeed, &row.MaxSpeed, row.Ascent} {
		for k, suffix := range []string{"", "_low", "_high"} {
			if total == nil {
				columns = append(columns, totalsColumn{names[i] + suffix, typed.Number, ""})
			} else {
				add(names[i]+suffix, []float64{total.Value, total.Low, total.High}[k])
			}
		}
	}
	columns = append(columns, totalsColumn{"gaps", typed.Whole, strconv.Itoa(row.Gaps)})
	add("gap_time", row.GapTime)
	add("gap_distance", row.GapDistance)
	return append(columns, totalsColumn{"unit", typed.Text, row.Unit})
}

func (t *totalsTable) header() (names []string, kinds []typed.Kind) {
	for _, column := range t.columns(totalsRow{Totals: &pipeline.Totals{}}) {
		names, kinds = append(names, column.name), append(kinds, column.kind)
	}
	return names, kinds
}

func (t *totalsTable) cells(row int) (cells []string) {
	for _, column := range t.columns(t.rows[row]) {
		cells = append(cells, column.cell)
	}
	return cells
}

func (t *totalsTable) writeParquet(ctx context.Context, w io.Writer) error {
	names, kinds := t.header()
	return typed.WriteParquet(ctx, w, names, kinds, len(t.rows), t.cells)
}

func (t *totalsTable) writeCSV(w io.Writer) error {
	text := bufio.NewWriter(w)
	names, _ := t.header()
	_, _ = text.WriteString(strings.Join(names, ",") + "\n") // an error comes again at the flush
	for row := range t.rows {
		var line []byte
		for _, cell := range t.cells(row) {
			line = append(table.AppendCell(line, cell), ',')
		}
		line[len(line)-1] = '\n'
		_, _ = text.Write(line)
	}
	return text.Flush()
}

// text gives each row a line, without the columns that are empty throughout.
func (t *totalsTable) text() string {
	figures := []string{"distance", "duration", "moving time", "mean speed", "top speed", "ascent", "gaps"}
	var header []string
	for _, key := range t.keys(totalsRow{Totals: &pipeline.Totals{}}) {
		header = append(header, key.name)
	}
	lines := [][]string{append(header, figures...)}
	for _, row := range t.rows {
		var line []string
		for _, key := range t.keys(row) {
			line = append(line, plainText(key.cell))
		}
		line = append(line, make([]string, len(figures))...)
		for _, figure := range describeTotals(row.Totals, row.Unit) {
			line[slices.Index(lines[0], figure[0])] = figure[1]
		}
		lines = append(lines, line)
	}
	for column := len(lines[0]) - 1; column >= 0; column-- {
		if !slices.ContainsFunc(lines[1:], func(line []string) bool { return line[column] != "" }) {
			for i := range lines {
				lines[i] = slices.Delete(lines[i], column, column+1)
			}
		}
	}
	return formatTable("", lines)
}
