package datasets

import (
	"cmp"
	"context"
	"errors"
	"io"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/rkffit/rkffit/filter"
	"github.com/rkffit/rkffit/internal/logs/table"
)

// textColumn keeps many short texts without a pointer for each.
type textColumn struct {
	text strings.Builder
	ends []int
}

func (c *textColumn) add(cell string) {
	c.text.Grow(len(cell))
	c.text.WriteString(cell)
	c.ends = append(grown(c.ends, 1), c.text.Len())
}

func (c *textColumn) at(i int) string {
	start := 0
	if i > 0 {
		start = c.ends[i-1]
	}
	return c.text.String()[start:c.ends[i]]
}

// grown makes room by doubling, which copies a long column less often than append does.
func grown[T any](column []T, more int) []T {
	if cap(column)-len(column) >= more {
		return column
	}
	return slices.Grow(column, len(column)+more)
}

// interner numbers texts in the order met.
type interner struct {
	texts   []string
	numbers map[string]int32
	last    int32
}

func (n *interner) number(text string) int32 {
	if len(n.texts) > 0 && n.texts[n.last] == text {
		return n.last
	}
	var seen bool
	if n.last, seen = n.numbers[text]; !seen {
		if n.numbers == nil {
			n.numbers = map[string]int32{}
		}
		n.last, text = int32(len(n.texts)), strings.Clone(text)
		n.texts, n.numbers[text] = append(n.texts, text), n.last
	}
	return n.last
}

// records holds the rows of a sheet by column, in the file's order. Positions on
// the globe are in degrees.
type records struct {
	*sheet
	count     int
	lines     []int32
	ids       interner
	idOfRow   []int32
	timeCells *textColumn
	instants  []table.Instant // Fraction is NaN for a row without a time

	values, truthValues []float64
	accuracies          []float64
	classes             []string
	ellipses            []filter.Ellipse
	classNames          interner
}

// eachRow calls visit for every row of the sheet.
func (s *sheet) eachRow(ctx context.Context, visit func(table.Row) error) error {
	for count := 0; ; count++ {
		if count%4096 == 0 && ctx.Err() != nil {
			return ctx.Err()
		}
		row, err := s.Next()
		if errors.Is(err, io.EOF) {
			return nil
		}
		if err == nil {
			err = visit(row)
		}
		if err != nil {
			return err
		}
	}
}

func (s *sheet) readRecords(ctx context.Context) (*records, error) {
	r := &records{sheet: s, timeCells: &textColumn{}}
	if err := s.eachRow(ctx, r.add); err != nil {
		return nil, err
	}
	if s.doubtfulID && r.count > 2 && len(r.ids.texts) > r.count*9/10 {
		s.dropID()
		r.ids = interner{texts: []string{""}, numbers: map[string]int32{"": 0}}
		clear(r.idOfRow)
	}
	if s.time == nil {
		r.countSeconds()
		return r, nil
	}
	return r, r.readTimes()
}

func (r *records) add(row table.Row) (err error) {
	if r.count++; row.Line > math.MaxInt32 {
		return errors.New("there are more than the limit of 2^31 lines")
	}
	r.lines = append(grown(r.lines, 1), int32(row.Line))
	r.idOfRow = append(grown(r.idOfRow, 1), r.ids.number(r.idOf(row)))
	if r.time != nil {
		r.timeCells.add(joinCells(row, r.time))
	}
	if r.values, err = r.appendValues(grown(r.values, len(r.measured.columns)), row, &r.measured); err != nil {
		return err
	}
	if r.truthValues, err = r.appendValues(r.truthValues, row, &r.truth); err != nil {
		return err
	}
	if r.accuracy < 0 && r.class < 0 && r.ellipse == nil {
		return nil
	}
	return r.addReports(row)
}

func (r *records) addReports(row table.Row) error {
	var m filter.Measurement
	err := r.readReports(row, &m)
	if r.accuracy >= 0 {
		r.accuracies = append(r.accuracies, m.Accuracy)
	}
	if r.class >= 0 {
		number := r.classNames.number(m.Class)
		r.classes = append(r.classes, r.classNames.texts[number])
	}
	if r.ellipse != nil {
		r.ellipses = append(r.ellipses, m.Ellipse)
	}
	return err
}

// countSeconds gives each track one second a row.
func (r *records) countSeconds() {
	r.instants = make([]table.Instant, r.count)
	next := make([]int64, len(r.ids.texts))
	for row, id := range r.idOfRow {
		r.instants[row].Seconds = next[id]
		r.timeCells.add(strconv.FormatInt(next[id], 10))
		next[id]++
	}
}

func (r *records) readTimes() error {
	err := r.settleClock(func(yield func(string) bool) {
		for row := range r.count {
			if cell := r.timeCells.at(row); !r.isMissingTime(cell) && !yield(cell) {
				return
			}
		}
	})
	if err != nil {
		return err
	}
	r.instants = make([]table.Instant, r.count)
	for row := range r.instants {
		at, timed, err := r.instant(r.timeCells.at(row), int(r.lines[row]))
		if err != nil {
			return err
		}
		if !timed {
			at.Fraction = math.NaN()
		}
		r.instants[row] = at
	}
	return nil
}

// byID returns, for each id, the rows that have a time, in order of time. Rows
// with the same time keep their order.
func (r *records) byID() [][]int32 {
	counts := make([]int, len(r.ids.texts))
	for _, id := range r.idOfRow {
		counts[id]++
	}
	groups, all := make([][]int32, len(counts)), make([]int32, r.count)
	for id, count := range counts {
		groups[id], all = all[:0:count], all[count:]
	}
	for row, id := range r.idOfRow {
		if !math.IsNaN(r.instants[row].Fraction) {
			groups[id] = append(groups[id], int32(row))
		}
	}
	compare := func(a, b int32) int {
		first, second := r.instants[a], r.instants[b]
		return cmp.Compare(first.Since(second.Seconds), second.Fraction)
	}
	for _, rows := range groups {
		sorted := true
		for i := 1; i < len(rows); i++ {
			if compare(rows[i], rows[i-1]) < 0 {
				r.Faults.Add("rows out of order, which are processed in order of time", int(r.lines[rows[i]]))
				sorted = false
			}
		}
		if !sorted {
			slices.SortFunc(rows, func(a, b int32) int { return cmp.Or(compare(a, b), int(a-b)) })
		}
	}
	return groups
}

// timesOf returns the times of rows, counted from an origin.
func (r *records) timesOf(rows []int32, origin int64) []float64 {
	times := make([]float64, len(rows))
	for i, row := range rows {
		if times[i] = r.instants[row].Since(origin); i > 0 {
			times[i] = max(times[i], times[i-1]) // rounding must not undo the order
		}
	}
	return times
}

// gather returns the entries of a column for rows, each width wide.
func gather[T any](column []T, rows []int32, width int) []T {
	if len(column) == 0 {
		return nil
	}
	picked := make([]T, 0, len(rows)*width)
	for _, row := range rows {
		picked = append(picked, column[int(row)*width:][:width]...)
	}
	return picked
}

// dropFlatTop leaves out a third axis that was found, not named, and never changes.
func (r *records) dropFlatTop() {
	if !r.optionalTop || r.truth.columns != nil {
		return
	}
	level, seen := 0.0, 0
	for i := 2; i < len(r.values); i += 3 {
		if value := r.values[i]; !math.IsNaN(value) {
			if seen++; seen > 1 && value != level {
				return
			}
			level = value
		}
	}
	if seen != 1 {
		r.dropTop("it never changes")
		r.values = firstTwo(r.values)
	}
}

func (r *records) warnOfEmptyColumns() {
	for axis, column := range r.measured.columns {
		i := axis
		for i < len(r.values) && math.IsNaN(r.values[i]) {
			i += len(r.measured.columns)
		}
		if i >= len(r.values) {
			r.warn("%s has no values", r.list([]int{column}))
		}
	}
}

// firstTwo keeps two of every three values, in place.
func firstTwo(values []float64) []float64 {
	rows := len(values) / 3
	for i := range rows {
		values[2*i], values[2*i+1] = values[3*i], values[3*i+1]
	}
	return values[:2*rows]
}

func allMissing(values []float64) bool {
	return !slices.ContainsFunc(values, func(v float64) bool { return !math.IsNaN(v) })
}
