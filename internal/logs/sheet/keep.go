package sheet

import (
	"slices"
	"strings"

	"github.com/rkffit/rkffit/internal/logs/table"
)

// Kept holds the columns of a log that are no id, time or measurement.
type Kept struct {
	Names []string
	// Height is the place of the height among them, or -1.
	Height  int
	columns []int
	rows    textColumn
}

// OtherColumns lists the columns that are no id, time or measurement.
func (s *Sheet) OtherColumns() []int {
	return s.where(func(i int) bool {
		return i != s.ID && !slices.Contains(s.timeHeadings(), i) && !slices.Contains(s.Measured.Columns, i)
	})
}

// planKept also holds an id that may yet turn out to be none, and a third axis that may be flat.
func (s *Sheet) planKept() *Kept {
	if !s.options.Keep {
		return nil
	}
	return &Kept{columns: s.where(func(i int) bool { return !slices.Contains(s.timeHeadings(), i) })}
}

func (k *Kept) add(row table.Row) {
	cells := make([]string, len(k.columns))
	for i, column := range k.columns {
		cells[i] = strings.ReplaceAll(row.Cells[column], table.Joint, " ")
	}
	k.rows.add(strings.Join(cells, table.Joint))
}

// settle drops the columns that have a part, once all the rows are read.
func (k *Kept) settle(s *Sheet) {
	others := s.OtherColumns()
	k.Height = -1
	for i, column := range k.columns {
		if !slices.Contains(others, column) {
			k.columns[i] = -1
			continue
		}
		if s.Height != nil && s.Height.Column == column {
			k.Height = len(k.Names)
		}
		k.Names = append(k.Names, s.Header[column])
	}
}

// AppendCells appends those of a row of the file.
func (k *Kept) AppendCells(dst []string, row int) []string {
	i := 0
	for cell := range strings.SplitSeq(k.rows.At(row), table.Joint) {
		if k.columns[i] >= 0 {
			dst = append(dst, table.Unguard(cell))
		}
		i++
	}
	return dst
}
