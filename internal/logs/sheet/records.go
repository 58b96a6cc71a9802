package sheet

import (
	"cmp"
	"context"
	"errors"
	"fmt"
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

// At returns the text of a row.
func (c *textColumn) At(i int) string {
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
	return append(make([]T, 0, 2*len(column)+more), column...) // slices.Grow would touch every new page
}

// interner numbers texts in the order met.
type interner struct {
	Texts   []string
	numbers map[string]int32
	last    int32
}

func (n *interner) number(text string) int32 {
	if len(n.Texts) > 0 && n.Texts[n.last] == text {
		return n.last
	}
	var seen bool
	if n.last, seen = n.numbers[text]; !seen {
		if n.numbers == nil {
			n.numbers = map[string]int32{}
		}
		n.last, text = int32(len(n.Texts)), strings.Clone(text)
		n.Texts, n.numbers[text] = append(n.Texts, text), n.last
	}
	return n.last
}

// Records holds the rows of a sheet by column, in the file's order. Positions on
// the globe are in degrees.
type Records struct {
	*Sheet
	Count     int
	Lines     []int32
	IDs       interner
	IDOfRow   []int32
	TimeCells *textColumn
	Instants  []table.Instant // Fraction is NaN for a row without a time

	Values, TruthValues   []float64
	Heights, Orientations []float64
	Kept                  *Kept // nil unless the options ask
	Accuracies            []float64
	Classes               []string
	Ellipses              []filter.Ellipse
	Sensors               []string
	Readings              [][]filter.Reading
	classNames            interner
}

// ReadRows reads a whole log.
func ReadRows(ctx context.Context, source Source, o Options) (*Records, error) {
	s, err := Open(source, o, false)
	if err != nil {
		return nil, err
	}
	if err := s.PlanLog(); err != nil {
		return nil, err
	}
	r, err := s.readRecords(ctx)
	if err != nil {
		return nil, err
	}
	r.dropFlatTop()
	r.warnOfEmptyColumns()
	if r.Kept != nil {
		r.Kept.settle(s)
	}
	return r, r.CheckAnchors(false)
}

// EachRow calls visit for every row of the sheet.
func (s *Sheet) EachRow(ctx context.Context, visit func(table.Row) error) error {
	budget := table.Budget{MaxRows: s.options.MaxRows}
	for count := 0; ; count++ {
		if count%4096 == 0 && ctx.Err() != nil {
			return ctx.Err()
		}
		row, err := s.Next()
		if errors.Is(err, io.EOF) {
			return nil
		}
		if err == nil && !s.live {
			err = cmp.Or(budget.CheckRows(int64(count)+1), budget.Spend(s.bytesHeld(row)))
		}
		if err == nil {
			err = visit(row)
		}
		if err != nil {
			return err
		}
	}
}

// bytesHeld returns the size of a row's text and numbers in Records.
func (s *Sheet) bytesHeld(row table.Row) int {
	const bytesOfNumber = 8
	size := bytesOfNumber * len(s.Measured.Columns)
	for column, cell := range row.Cells {
		if s.options.Keep || s.taken[column] && !slices.Contains(s.Measured.Columns, column) {
			size += len(cell) + 1
		}
	}
	return size
}

func (s *Sheet) readRecords(ctx context.Context) (*Records, error) {
	if err := s.planOrientation(); err != nil {
		return nil, err
	}
	r := &Records{Sheet: s, TimeCells: &textColumn{}, Kept: s.planKept()}
	if err := s.EachRow(ctx, r.add); err != nil {
		return nil, err
	}
	if s.DoubtfulID && r.hardlyRepeats() {
		r.joinTracks("hardly repeats")
	}
	if s.Time == nil {
		r.countSeconds()
		return r, nil
	}
	if err := r.readTimes(); err != nil {
		return nil, err
	}
	if r.isClockUseless() {
		r.dropClock()
		return r, nil
	}
	if r.ID >= 0 && r.isMarker() {
		r.joinTracks("only marks some rows of one track")
	}
	return r, r.mendTimes()
}

func (r *Records) hardlyRepeats() bool { return r.Count > 2 && len(r.IDs.Texts) > r.Count*9/10 }

func (r *Records) joinTracks(reason string) {
	r.DropID(reason)
	r.IDs = interner{Texts: []string{""}, numbers: map[string]int32{"": 0}}
	clear(r.IDOfRow)
	r.Faults.Forget(withoutID)
}

func (r *Records) add(row table.Row) (err error) {
	if r.Count++; row.Line > math.MaxInt32 {
		return errors.New("there are more than the limit of 2^31 lines")
	}
	r.Lines = append(grown(r.Lines, 1), int32(row.Line))
	r.IDOfRow = append(grown(r.IDOfRow, 1), r.IDs.number(r.IDOf(row)))
	if err := r.checkLoad(); err != nil {
		return err
	}
	if r.Time != nil {
		r.TimeCells.add(JoinCells(row, r.Time))
	}
	if r.Values, err = r.AppendValues(grown(r.Values, len(r.Measured.Columns)), row, &r.Measured); err != nil {
		return err
	}
	if r.Height != nil {
		r.Heights = append(grown(r.Heights, 1), r.ReadHeight(row, r.Values[len(r.Values)-2:]))
	}
	if r.Kept != nil {
		r.Kept.add(row)
	}
	if r.TruthValues, err = r.AppendValues(r.TruthValues, row, &r.Truth); err != nil {
		return err
	}
	if r.Orientations, err = r.AppendValues(r.Orientations, row, &r.Orientation); err != nil {
		return err
	}
	if r.hasAccuracy() || r.class != nil || r.ellipse != nil {
		if err := r.addReports(row); err != nil {
			return err
		}
	}
	return r.addRaw(row)
}

// checkLoad counts rows by the memory that their estimates will take, which grows with the axes and the tracks.
func (r *Records) checkLoad() error {
	const rowsOfTrack = 3
	if !r.isLog {
		return nil
	}
	axes, budget := int64(len(r.Measured.Columns)), table.Budget{MaxRows: r.options.MaxRows}
	load := int64(r.Count) * max(2, axes, axes*axes/8) / 2
	if !r.DoubtfulID || !r.hardlyRepeats() {
		load += rowsOfTrack * int64(len(r.IDs.Texts)-1)
	}
	if err := budget.CheckRows(load); err != nil {
		return fmt.Errorf("%d rows of %d axes in %d tracks take the memory of %d plain ones, so %w", r.Count, axes, len(r.IDs.Texts), load, err)
	}
	return nil
}

func (r *Records) addReports(row table.Row) error {
	var m filter.Measurement
	err := r.ReadReports(row, &m)
	if r.hasAccuracy() {
		r.Accuracies = append(r.Accuracies, m.Accuracy)
	}
	if r.class != nil {
		number := r.classNames.number(m.Class)
		r.Classes = append(r.Classes, r.classNames.Texts[number])
	}
	if r.ellipse != nil {
		r.Ellipses = append(r.Ellipses, m.Ellipse)
	}
	return err
}

// countSeconds gives each track one second a row.
func (r *Records) countSeconds() {
	r.Instants = make([]table.Instant, r.Count)
	next := make([]int64, len(r.IDs.Texts))
	for row, id := range r.IDOfRow {
		r.Instants[row].Seconds = next[id]
		r.TimeCells.add(strconv.FormatInt(next[id], 10))
		next[id]++
	}
}

func (r *Records) readTimes() error {
	err := r.SettleClock(func(yield func(string) bool) {
		for row := range r.Count {
			if cell := r.TimeCells.At(row); !r.isMissingTime(cell) && !yield(cell) {
				return
			}
		}
	})
	if err != nil {
		return err
	}
	r.Instants = make([]table.Instant, r.Count)
	for row := range r.Instants {
		at, timed, err := r.Instant(r.TimeCells.At(row), int(r.Lines[row]))
		if err != nil {
			return err
		}
		if !timed {
			at.Fraction = math.NaN()
		}
		r.Instants[row] = at
	}
	return nil
}

// ByID returns, for each id, the rows that have a time, in order of time. Rows
// with the same time keep their order.
func (r *Records) ByID() [][]int32 {
	groups := r.inFileOrder()
	compare := func(a, b int32) int {
		first, second := r.Instants[a], r.Instants[b]
		return cmp.Compare(first.Since(second.Seconds), second.Fraction)
	}
	for _, rows := range groups {
		sorted := true
		for i := 1; i < len(rows); i++ {
			if compare(rows[i], rows[i-1]) < 0 {
				r.Faults.Add("rows out of order, which are processed in order of time", int(r.Lines[rows[i]]))
				sorted = false
			}
		}
		if !sorted {
			slices.SortFunc(rows, func(a, b int32) int { return cmp.Or(compare(a, b), int(a-b)) })
		}
	}
	return groups
}

// TimesOf returns the times of rows, counted from an origin.
func (r *Records) TimesOf(rows []int32, origin int64) []float64 {
	times := make([]float64, len(rows))
	for i, row := range rows {
		if times[i] = r.Instants[row].Since(origin); i > 0 {
			times[i] = max(times[i], times[i-1]) // rounding must not undo the order
		}
	}
	return times
}

// Gather returns the entries of a column for rows, each width wide.
func Gather[T any](column []T, rows []int32, width int) []T {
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
func (r *Records) dropFlatTop() {
	if !r.OptionalTop || r.Truth.Columns != nil {
		return
	}
	level, seen := 0.0, 0
	for i := 2; i < len(r.Values); i += 3 {
		if value := r.Values[i]; !math.IsNaN(value) {
			if seen++; seen > 1 && value != level {
				return
			}
			level = value
		}
	}
	if seen != 1 {
		r.DropTop("it never changes")
		r.Values = FirstTwo(r.Values)
	}
}

func (r *Records) warnOfEmptyColumns() {
	for axis, column := range r.Measured.Columns {
		i := axis
		for i < len(r.Values) && math.IsNaN(r.Values[i]) {
			i += len(r.Measured.Columns)
		}
		if i >= len(r.Values) && r.added == 0 {
			r.Warn("%s has no values", r.List([]int{column}))
		}
	}
}

// FirstTwo keeps two of every three values, in place.
func FirstTwo(values []float64) []float64 {
	rows := len(values) / 3
	for i := range rows {
		values[2*i], values[2*i+1] = values[3*i], values[3*i+1]
	}
	return values[:2*rows]
}

// AllMissing reports whether all values are NaN.
func AllMissing(values []float64) bool {
	return !slices.ContainsFunc(values, func(v float64) bool { return !math.IsNaN(v) })
}
