package table

import (
	"errors"
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"
)

// maxQuotedLines bounds a quoted cell, so that a stray quote can't swallow the file.
const maxQuotedLines = 100

// delimited reads the rows of CSV and its relatives.
type delimited struct {
	lines     *LineReader
	faults    *Tally
	separator byte
	header    []string
	width     int
	joinClock int  // a column whose date and time a space has parted, or -1
	labelled  bool // rows start with text
	skipBad   bool
	cells     []string
	usual     int // the number of cells in most rows
	previous  int // the number of cells in the last row
}

// CSV is delimited text of any kind.
var CSV = Format{Name: "csv", Decode: decodeDelimited}

func decodeDelimited(in *Input, r *Reader) (Rows, error) {
	lines, err := in.Lines()
	if err != nil {
		return nil, err
	}
	l, err := findLayout(lines.unread, in.Options)
	if err != nil {
		return nil, err
	}
	start := l.records
	if len(l.header) > MaxColumns {
		return nil, ErrTooWide
	}
	lines.unread = start[l.first:]
	d := &delimited{lines: lines, faults: &r.Faults, separator: l.separator, header: l.header, joinClock: -1, skipBad: in.SkipBad}
	if err := d.alignHeader(&l); err != nil {
		return nil, err
	}
	if d.usual, d.previous = l.width, l.width; l.width < d.width && l.header[d.width-1] != "" {
		r.Notes = append(r.Notes, fmt.Sprintf("most rows have %d cells under %d names, and fill the columns from the left", l.width, d.width))
	}
	first, _ := split(nil, start[l.first].Text, l.separator)
	d.labelled = !isValue(first[0])
	r.Separator = l.separator
	r.SetHeader(l.header, d.width)
	if l.units != nil {
		r.Units = append(l.units, make([]string, d.width)...)[:d.width]
		r.Notes = append(r.Notes, "the row under the header holds units")
	}
	if l.titles > 0 {
		r.Notes = append(r.Notes, fmt.Sprintf("lines of text above the table, skipped: %d", l.titles))
	}
	return d, nil
}

// alignHeader explains a header that is not as wide as the rows.
func (d *delimited) alignHeader(l *layout) error {
	if d.width = len(l.header); l.header == nil {
		d.width = l.width
		return nil
	}
	if l.width <= d.width {
		return nil
	}
	first := d.lines.unread[0]
	cells, _ := split(nil, first.Text, d.separator)
	if len(cells) <= d.width || shapeOf(cells[d.width:]).filled == 0 {
		return nil
	}
	if l.width == d.width+1 {
		if d.joinClock = partedClock(cells); d.separator == ' ' && d.joinClock >= 0 {
			return nil
		}
		if d.joinClock = -1; d.hasRowNames() {
			l.header, d.width = append([]string{""}, l.header...), l.width
			return nil
		}
	}
	if d.separator == ' ' || d.separator == ',' && !strings.Contains(first.Text, ".") {
		return &Error{Line: first.Number, Cause: fmt.Sprintf("the rows have %d cells but the header has %d names; "+
			"if cells hold the separator, as decimal commas do, quote them or save the file with semicolons", l.width, d.width)}
	}
	return nil
}

// joinUnits mends names such as "x (m)" that were split at their space.
func joinUnits(names []string) []string {
	var joined []string
	for _, name := range names {
		if n := len(joined); n > 0 && isBracketed(name) && !isBracketed(joined[n-1]) {
			joined[n-1] += " " + name
		} else {
			joined = append(joined, name)
		}
	}
	return joined
}

func isBracketed(cell string) bool {
	return strings.HasPrefix(cell, "(") || strings.HasPrefix(cell, "[")
}

func partedClock(cells []string) int {
	for i := range len(cells) - 1 {
		if IsTime(cells[i]) && IsTime(cells[i+1]) && IsTime(cells[i]+" "+cells[i+1]) {
			return i
		}
	}
	return -1
}

// hasRowNames reports whether rows start with the labels that R and pandas print
// under no name: quoted, or counting in steps of one.
func (d *delimited) hasRowNames() bool {
	const judged = 20
	previous := -1
	for _, l := range d.lines.unread[:min(judged, len(d.lines.unread))] {
		if Trim(l.Text) == "" || strings.HasPrefix(l.Text, `"`) {
			continue
		}
		cells, _ := split(nil, l.Text, d.separator)
		count, err := strconv.Atoi(cells[0])
		if err != nil || previous < 0 && count > 1 || previous >= 0 && count != previous+1 {
			return false
		}
		previous = count
	}
	return true
}

func (d *delimited) Ready() bool {
	// Blank lines and comments are dropped first, or next would wait behind them.
	for d.lines.Ready() {
		l, err := d.lines.Next()
		if err != nil {
			return true
		}
		if _, comment := CommentText(l.Text, d.separator); !comment && Trim(l.Text) != "" {
			d.lines.unread = slices.Insert(d.lines.unread, 0, l)
			return true
		}
	}
	return false
}

func (d *delimited) Next() (Row, error) {
	for {
		l, err := d.lines.Next()
		if err != nil {
			return Row{}, err
		}
		for ; len(d.lines.legacy) > 0 && d.lines.legacy[0] <= l.Number; d.lines.legacy = d.lines.legacy[1:] {
			d.faults.Add("lines that are not UTF-8, read as Windows-1252 (`Encoding` names another)", d.lines.legacy[0])
		}
		if err := d.splitRecord(&l); err != nil {
			return Row{}, err
		}
		if first := d.cells[0]; (first == "" || !isDigit(first[0]) || len(d.cells) == 1) && d.isNoRow(l) {
			continue
		}
		d.fitWidth(l)
		return Row{Cells: d.cells, Line: l.Number}, nil
	}
}

// splitRecord splits a line, and as many more as its quotes span.
func (d *delimited) splitRecord(l *Line) error {
	var closed bool
	if d.cells, closed = split(d.cells[:0], l.Text, d.separator); closed {
		return nil
	}
	if _, comment := CommentText(l.Text, d.separator); comment {
		return nil
	}
	first, taken := *l, []Line(nil)
	for !closed && !l.open {
		more, err := d.lines.Next()
		if err == nil {
			taken = append(taken, more)
		} else if !errors.Is(err, io.EOF) {
			return err
		}
		if err != nil || len(taken) > maxQuotedLines || len(l.Text) > MaxLineBytes || isWholeRow(more.Text, d.separator, d.width) {
			*l = first
			return d.passStrayQuote(first, taken)
		}
		l.Text += "\n" + more.Text
		d.cells, closed = split(d.cells[:0], l.Text, d.separator)
	}
	if !closed {
		d.cells[len(d.cells)-1] = ""
		d.faults.Add(cutShort, l.Number)
	}
	return nil
}

// passStrayQuote keeps the cells before a quote that is never closed, and gives back the lines that were taken in search of its end.
func (d *delimited) passStrayQuote(l Line, taken []Line) error {
	if !d.skipBad {
		return &Error{Line: l.Number, Cause: "a quote is opened and not closed (`SkipBad` passes over the rest of such a line)"}
	}
	d.lines.unread = append(taken, d.lines.unread...)
	d.cells, _ = split(d.cells[:0], l.Text, d.separator)
	d.cells = d.cells[:len(d.cells)-1]
	d.cells = append(d.cells, make([]string, max(0, d.width-len(d.cells)))...)
	d.faults.Add("lines with a quote that is not closed, whose cells from there on count as missing", l.Number)
	return nil
}

const cutShort = "last lines cut short, whose last cell is not used"

// isNoRow reports whether a line is blank, a comment, the header again, or a remark.
func (d *delimited) isNoRow(l Line) bool {
	text, comment := CommentText(l.Text, d.separator)
	switch {
	case comment:
		if d.separator != ' ' && len(d.cells) == d.width && text != "" && shapeOf(d.cells).values > 1 {
			d.faults.Add("rows that start with a comment mark, skipped", l.Number)
		}
	case !slices.ContainsFunc(d.cells, func(cell string) bool { return cell != "" }):
	case d.header != nil && slices.Equal(d.cells, d.header):
		d.faults.Add("repeats of the header, skipped", l.Number)
	case d.isTotal():
		d.faults.Add(Totals, l.Number)
	case d.width > 1 && d.isRemark():
		if !strings.HasPrefix(l.Text, ";") {
			d.faults.Add("lines of text among the rows, skipped", l.Number)
		}
	default:
		return false
	}
	return true
}

// isTotal reports whether a row is a spreadsheet's sum, and not one of a track called Total.
func (d *delimited) isTotal() bool {
	return LabelsTotal(d.cells[0]) && (!d.labelled || slices.Contains(d.cells, ""))
}

// Totals is the fault of a spreadsheet's sum among the rows.
const Totals = "rows of totals, skipped"

// LabelsTotal reports whether a cell is what a spreadsheet's user writes before a sum.
func LabelsTotal(cell string) bool {
	return slices.ContainsFunc([]string{"total", "totals", "grand total", "sum", "mean", "average"}, func(label string) bool {
		return strings.EqualFold(strings.TrimSuffix(cell, ":"), label)
	})
}

func (d *delimited) isRemark() bool {
	if d.separator == ';' && len(d.cells) == 2 && d.cells[0] == "" && d.width > 2 {
		return true
	}
	s := shapeOf(d.cells)
	return s.values == 0 && s.filled > 0 && (s.filled == 1 && !IsMissing(d.cells[0]) || s.cells != d.width)
}

// fitWidth gives the row one cell for each column.
func (d *delimited) fitWidth(l Line) {
	if i := d.joinClock; i >= 0 && len(d.cells) > d.width {
		d.cells = slices.Replace(d.cells, i, i+2, d.cells[i]+" "+d.cells[i+1])
	}
	count := len(d.cells)
	switch {
	case count > d.width:
		if shapeOf(d.cells[d.width:]).filled > 0 {
			d.faults.Add("rows with more cells than columns, whose extra cells are not used", l.Number)
		}
		d.cells = d.cells[:d.width]
	case count < d.width:
		if l.open && count < d.previous {
			d.cells[count-1] = ""
			d.faults.Add(cutShort, l.Number)
		} else if count < d.usual {
			d.faults.Add("rows with fewer cells than columns, whose last cells count as missing", l.Number)
		}
		d.cells = append(d.cells, make([]string, d.width-count)...)
	}
	d.previous = count
}
