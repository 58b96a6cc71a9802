package datasets

import (
	"context"
	"io"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/rkffit/rkffit/filter"
	"github.com/rkffit/rkffit/internal/logs/sheet"
	"github.com/rkffit/rkffit/internal/logs/table"
)

// The formats that are tables share their columns: the path, the keys (id and time),
// the numbers (the estimate, and then its height), and the kept columns.

// rowWriter gives the parts of the rows of an output. It is for one goroutine.
type rowWriter struct {
	*output
	cells    *cellWriter
	estimate filter.Estimate
	height   filter.Estimate
	kept     []string
}

func (o *output) newRowWriter() *rowWriter {
	cells := newCellWriter(o.log.sheet, o.rates, o.states)
	cells.resampled = o.Schedule != nil
	return &rowWriter{output: o, cells: cells}
}

// rowCount counts the rows of all the draws.
func (o *output) rowCount() int { return o.draws * len(o.places) }

// keyCount counts the columns of the id and time.
func (o *output) keyCount() int {
	if o.log.sheet.ID >= 0 {
		return 1 + len(o.timeNames)
	}
	return len(o.timeNames)
}

func (w *rowWriter) header() []string {
	names := w.cells.header(w.log.sheet, w.timeNames)
	more := w.keptNames()
	if w.Paths != nil {
		more, names = append(names[:w.keyCount()+w.cells.axes], more...), []string{"path"}
	}
	if w.heightCells > 0 {
		more = append(heightNames(w.log.sheet.Height.Name, w.heightCells > 2), more...)
	}
	return appendDistinct(names, more)
}

func heightNames(name string, hasRate bool) []string {
	if hasRate {
		return []string{name, name + "_rate", name + "_sd"}
	}
	return []string{name, name + "_sd"}
}

// appendDistinct gives a name that is taken a number, so that the estimates keep theirs.
func appendDistinct(names, more []string) []string {
	for _, name := range more {
		for base, n := name, 2; slices.Contains(names, name); n++ {
			name = base + "_" + strconv.Itoa(n)
		}
		names = append(names, name)
	}
	return names
}

// load returns the estimate at a place, or nil if there is none. It is valid until the next call.
func (w *rowWriter) load(draw int, p place) *filter.Estimate {
	if p.track < 0 || w.results[p.track] == nil {
		return nil
	}
	result, e := w.results[p.track], &w.estimate
	if *e = result.Row(int(p.index)); w.Paths != nil {
		e.Position = w.Paths[p.track][draw][int(p.index)*result.Axes:][:result.Axes]
	}
	if w.log.Geographic {
		w.cells.localise(e, &w.log.unrollers[p.track].Plane, w.trackRow(p), w.Smoothed)
	}
	return e
}

// trackRow returns the row of its track that a place estimates, or else the latest before it.
func (o *output) trackRow(p place) int {
	if o.Schedule == nil {
		return int(p.index)
	}
	return o.log.rowAt(int(p.track), o.Schedule.Times[p.track][p.index])
}

// fileRow is trackRow, counted in the file.
func (o *output) fileRow(p place) int { return int(o.log.fileRows[p.track][o.trackRow(p)]) }

func (w *rowWriter) keyCells(row int) []string {
	cells := strings.SplitN(w.timeCell(row), table.Joint, len(w.timeNames))
	cells = append(cells, make([]string, len(w.timeNames)-len(cells))...)
	if w.log.sheet.ID >= 0 {
		cells = slices.Insert(cells, 0, w.log.rowIDs[w.places[row].id])
	}
	return cells
}

// appendNumbers appends the numbers of a row, with commas between them.
func (w *rowWriter) appendNumbers(dst []byte, p place, e *filter.Estimate) []byte {
	if w.Paths != nil {
		for _, axis := range w.cells.order {
			if e != nil {
				dst = w.cells.appendPosition(dst, e, axis)
			}
			dst = append(dst, ',')
		}
		return dst[:len(dst)-1]
	}
	dst = w.cells.appendEstimate(dst, e)
	var height *filter.Estimate
	if w.heightCells > 0 && e != nil && w.Heights[p.track] != nil {
		w.height = w.Heights[p.track].Row(int(p.index))
		height = &w.height
	}
	return appendHeight(dst[:len(dst)-1], w.heightCells, height, w.log.sheet.Height)
}

// appendHeight appends some cells, each after a comma, in the column's own unit. A nil estimate leaves them empty.
func appendHeight(dst []byte, cells int, e *filter.Estimate, column *sheet.Height) []byte {
	if e == nil {
		return append(dst, ",,,"[:cells]...)
	}
	if dst = table.AppendDecimals(append(dst, ','), e.Position[0]/column.Metres, heightPlaces); e.Rate != nil {
		dst = table.AppendSignificant(append(dst, ','), e.Rate[0]/column.Metres, otherDigits)
	}
	return table.AppendSignificant(append(dst, ','), math.Sqrt(e.Covariance[0])/column.Metres, otherDigits)
}

// keptNames leaves out a height that is written as an estimate.
func (o *output) keptNames() []string {
	if o.log.kept == nil {
		return nil
	}
	return o.withoutHeight(slices.Clone(o.log.kept.Names))
}

func (o *output) withoutHeight(kept []string) []string {
	if i := o.log.kept.Height; i >= 0 && (o.heightCells > 0 || o.dated) {
		return slices.Delete(kept, i, i+1)
	}
	return kept
}

// keptCells returns the kept cells of a row of the output. They are valid until the next call.
func (w *rowWriter) keptCells(row int) []string {
	switch p := w.places[row]; {
	case w.log.kept == nil:
		return nil
	case w.Schedule == nil:
		return w.keptCellsOf(row)
	case p.track >= 0:
		return w.keptCellsOf(w.fileRow(p))
	}
	return make([]string, len(w.keptNames()))
}

func (w *rowWriter) keptCellsOf(fileRow int) []string {
	w.kept = w.withoutHeight(w.log.kept.AppendCells(w.kept[:0], fileRow))
	return w.kept
}

func (o *output) writeCSV(ctx context.Context, to io.Writer) error {
	if _, err := to.Write(appendHeader(nil, o.newRowWriter().header())); err != nil {
		return err
	}
	return writeBlocks(ctx, to, o.rowCount(), o.Jobs, func(dst []byte, from, to int) []byte {
		w := o.newRowWriter()
		for i := from; i < to; i++ {
			draw, row := i/len(o.places), i%len(o.places)
			if o.Paths != nil {
				dst = append(strconv.AppendInt(dst, int64(draw+1), 10), ',')
			}
			p := o.places[row]
			dst = appendKey(dst, o.log.sheet.ID >= 0, o.log.rowIDs[p.id], o.timeCell(row), len(o.timeNames))
			dst = w.appendNumbers(dst, p, w.load(draw, p))
			for _, cell := range w.keptCells(row) {
				dst = table.AppendCell(append(dst, ','), cell)
			}
			dst = append(dst, '\n')
		}
		return dst
	})
}
