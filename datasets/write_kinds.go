package datasets

import (
	"context"
	"io"
	"slices"
	"strconv"
	"strings"

	"github.com/rkffit/rkffit/filter"
	"github.com/rkffit/rkffit/internal/typed"
)

// rowCells returns the cells of one of the rowCount rows, under the header, and its estimate.
func (w *rowWriter) rowCells(i int) ([]string, *filter.Estimate) {
	draw, row := i/len(w.places), i%len(w.places)
	var path []string
	if w.Paths != nil {
		path = []string{strconv.Itoa(draw + 1)}
	}
	e := w.load(draw, w.places[row])
	return slices.Concat(path, w.keyCells(row), strings.Split(string(w.appendNumbers(nil, w.places[row], e)), ","), w.keptCells(row)), e
}

// kinds returns the kind of each column. An id is text, and the cells decide for the kept columns and, if asked, the time.
func (w *rowWriter) kinds(typedTime bool) []typed.Kind {
	names, first := w.header(), 0
	kinds := slices.Repeat([]typed.Kind{typed.Number}, len(names))
	if w.Paths != nil {
		kinds[0], first = typed.Whole, 1
	} else {
		kinds[len(w.cells.header(w.log.sheet, w.timeNames))-1-w.states] = typed.Whole // outlier
	}
	keys, kept := make([]typed.Judge, w.keyCount()), make([]typed.Judge, len(w.keptNames()))
	for row := range w.places {
		if typedTime {
			for i, cell := range w.keyCells(row) {
				keys[i].See(cell)
			}
		}
		for i, cell := range w.keptCells(row) {
			kept[i].See(cell)
		}
	}
	for i, judge := range keys {
		kinds[first+i] = judge.Kind
	}
	for i, judge := range kept {
		kinds[len(kinds)-len(kept)+i] = judge.Kind
	}
	if w.log.sheet.ID >= 0 {
		kinds[first] = typed.Text
	}
	return kinds
}

// writeParquet writes the columns of CSV with types.
func (o *output) writeParquet(ctx context.Context, to io.Writer) error {
	w := o.newRowWriter()
	return typed.WriteParquet(ctx, to, w.header(), w.kinds(true), o.rowCount(), func(row int) []string {
		cells, _ := w.rowCells(row)
		return cells
	})
}
