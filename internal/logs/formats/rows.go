package formats

import (
	"cmp"
	"fmt"
	"io"
	"math"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/rkffit/rkffit/internal/logs/table"
)

// rowQueue serves the rows of a format that is decoded a piece at a time.
type rowQueue struct {
	// decode puts the rows of one piece, if it has any. An error is final.
	decode func() error
	// arrived reports whether decode would return without waiting; nil means always.
	arrived func() bool

	rows []table.Row
	err  error
}

func (q *rowQueue) put(line int, cells ...string) {
	q.rows = append(q.rows, table.Row{Cells: cells, Line: line})
}

func (q *rowQueue) Ready() bool {
	for len(q.rows) == 0 && q.err == nil && (q.arrived == nil || q.arrived()) {
		q.err = q.decode()
	}
	return len(q.rows) > 0 || q.err != nil
}

// await decodes until there is a row, or returns the reason why there is none.
func (q *rowQueue) await() error {
	for len(q.rows) == 0 {
		if q.err != nil {
			return q.err
		}
		q.err = q.decode()
	}
	return nil
}

func (q *rowQueue) Next() (table.Row, error) {
	if err := q.await(); err != nil {
		return table.Row{}, err
	}
	row := q.rows[0]
	q.rows = q.rows[1:]
	return row, nil
}

// byLine decodes each line that is not blank.
func byLine(lines *table.LineReader, decode func(table.Line, *rowQueue) error) *rowQueue {
	q := &rowQueue{arrived: lines.Ready}
	q.decode = func() error {
		line, err := lines.Next()
		if line.Text = table.Trim(line.Text); err != nil || line.Text == "" {
			return err
		}
		return decode(line, q)
	}
	return q
}

// unreadableLines is the fault of a record that is cut short or garbled.
const unreadableLines = "records that are cut short or damaged, skipped"

// points gathers the rows of a document, whose columns and tracks are known only at its end.
type points struct {
	names   []string
	columns map[string]int
	filled  []bool
	cells   []string // of the row being built
	rows    []point
	tracks  []string
	budget  *table.Budget
	err     error // of a limit; no row is added after it
}

// point keeps its cells in one string, which takes a third of the memory.
type point struct {
	cells       string
	track, line int
}

// The columns that points always has.
const (
	timeColumn = iota
	latColumn
	lonColumn
)

func newPoints(budget *table.Budget, more ...string) *points {
	p := &points{columns: map[string]int{}, budget: budget}
	for _, name := range append([]string{"time", "lat", "lon", "ele"}, more...) {
		p.column(name)
	}
	return p
}

func (p *points) column(name string) int {
	i, known := p.columns[name]
	if !known {
		if i = len(p.names); i == table.MaxColumns {
			p.err = table.ErrTooWide
			return i - 1
		}
		p.hold(name)
		p.columns[name], p.names, p.filled, p.cells = i, append(p.names, name), append(p.filled, false), append(p.cells, "")
	}
	return i
}

// set fills a cell of the row being built.
func (p *points) set(name, cell string) {
	i := p.column(name)
	p.cells[i] = strings.ReplaceAll(table.Trim(cell), table.Joint, " ")
}

// setOther fills a cell whose name the file chose, and keeps it apart from the position.
func (p *points) setOther(name, cell string) {
	if name == "lat" || name == "lon" || (name == "ele" || name == "time") && p.cells[p.columns[name]] != "" {
		name += "_2"
	}
	p.set(name, cell)
}

// startTrack makes the rows that follow a track of their own.
func (p *points) startTrack(name string) {
	p.hold(name)
	p.tracks = append(p.tracks, table.Trim(name))
}

// nameTrack names the latest track.
func (p *points) nameTrack(name string) {
	p.hold(name)
	p.tracks[len(p.tracks)-1] = name
}

// hold charges a text to the budget, and reports whether all is within the limits.
func (p *points) hold(text string) bool {
	const overhead = 32
	p.err = cmp.Or(p.err, p.budget.Spend(len(text)+overhead))
	return p.err == nil
}

// add ends the row being built.
func (p *points) add(line int) {
	if p.tracks == nil {
		p.startTrack("")
	}
	width := 0
	for i, cell := range p.cells {
		if cell != "" {
			p.filled[i], width = true, i+1
		}
	}
	if cells := strings.Join(p.cells[:width], table.Joint); p.hold(cells) {
		p.rows = append(p.rows, point{cells, len(p.tracks) - 1, line})
		p.err = p.budget.CheckRows(int64(len(p.rows)))
	}
	clear(p.cells)
}

func (p *points) hasPositions() bool { return p.filled[latColumn] && p.filled[lonColumn] }

// present is tabulate, for a kind of file that must have positions.
func (p *points) present(r *table.Reader, kind string) (table.Rows, error) {
	if p.err == nil && !p.hasPositions() {
		return nil, fmt.Errorf("the %s file has no positions", kind)
	}
	return p.tabulate(r)
}

// tabulate gives the rows under the columns that have any value, behind a column
// of names if there are several tracks.
func (p *points) tabulate(r *table.Reader) (table.Rows, error) {
	if p.err != nil {
		return nil, p.err
	}
	var header []string
	rows := &pointRows{points: p, places: make([]int, len(p.names))}
	if p.rows[0].track != p.rows[len(p.rows)-1].track {
		rows.ids, r.TrackColumn = distinctNames(p.tracks), "track"
		for slices.Contains(p.names, r.TrackColumn) {
			r.TrackColumn += "_name"
		}
		header = append(header, r.TrackColumn)
	}
	for i, name := range p.names {
		if rows.places[i] = len(header); p.filled[i] {
			header = append(header, name)
		}
	}
	r.SetHeader(header, len(header))
	if p.hasPositions() {
		r.Position = []int{rows.places[latColumn], rows.places[lonColumn]}
	}
	rows.row = make([]string, len(header))
	return rows, nil
}

// distinctNames numbers the tracks that have no name, or another's.
func distinctNames(names []string) []string {
	distinct, taken := make([]string, len(names)), map[string]bool{}
	for i, name := range names {
		for name == "" || taken[name] {
			name = table.Trim(name + " " + strconv.Itoa(i+1))
		}
		distinct[i], taken[name] = name, true
	}
	return distinct
}

type pointRows struct {
	*points
	ids    []string // nil for one track
	places []int    // of each column in a row
	row    []string
}

func (*pointRows) Ready() bool { return true }

func (p *pointRows) Next() (table.Row, error) {
	if len(p.rows) == 0 {
		p.rows = nil // the reader outlives its rows
		return table.Row{}, io.EOF
	}
	next := p.rows[0]
	p.rows = p.rows[1:]
	if clear(p.row); p.ids != nil {
		p.row[0] = p.ids[next.track]
	}
	i := 0
	for cell := range strings.SplitSeq(next.cells, table.Joint) {
		if cell != "" {
			p.row[p.places[i]] = cell
		}
		i++
	}
	return table.Row{Cells: p.row, Line: next.line}, nil
}

// layer is one way in which a map file may hold a track.
type layer struct {
	*points
	name string
}

// likeliest takes a layer with times before one without, and else the one with the most
// points. A few markers with times do not displace a long line.
func likeliest(r *table.Reader, layers ...layer) layer {
	const timedFactor, mostNotes = 10, 10
	worth := func(l layer) int {
		if l.filled[timeColumn] || slices.Contains(l.names, "timestamp") {
			return timedFactor * len(l.rows)
		}
		return len(l.rows)
	}
	best := slices.MaxFunc(layers, func(a, b layer) int { return worth(a) - worth(b) })
	for i, l := range layers {
		if l.points != best.points && len(l.rows) > 0 && i < mostNotes {
			r.Notes = append(r.Notes, fmt.Sprintf("%s beside the %s, skipped: %d", l.name, best.name, len(l.rows)))
		}
	}
	return best
}

// readWhole reads a file that can't be decoded as it arrives.
func readWhole(source io.Reader, budget table.Budget) ([]byte, error) {
	return io.ReadAll(&allowance{source, budget})
}

// allowance is a reader that refuses to give more than a budget allows.
type allowance struct {
	source io.Reader
	budget table.Budget
}

func (a *allowance) Read(p []byte) (int, error) {
	n, err := a.source.Read(p)
	return n, cmp.Or(a.budget.Spend(n), err)
}

// damaged words a library's error, which must not pass for a clean end.
func damaged(kind string, cause any) error {
	return fmt.Errorf("the %s file is damaged or cut short: %s", kind, table.Quote(fmt.Sprint(cause)))
}

// recoverAsDamage is deferred around a library that may panic at a damaged file.
func recoverAsDamage(kind string, err *error) {
	if cause := recover(); cause != nil {
		*err = damaged(kind, cause)
	}
}

// decimal rounds a number to some places. NaN gives an empty cell.
func decimal(value float64, places int) string {
	return string(table.AppendDecimals(nil, value, places))
}

// number reads a cell, or gives NaN.
func number(cell string) float64 {
	if value, ok := table.ParseNumber(cell, '.'); ok {
		return value
	}
	return math.NaN()
}

func isoTime(t time.Time) string { return t.UTC().Format(time.RFC3339Nano) }

// spreadsheetTime reads a count of days since the end of 1899, to the millisecond.
func spreadsheetTime(days float64) time.Time {
	const daysTo1970 = 25569
	return time.UnixMilli(int64(math.Round((days - daysTo1970) * 864e5))).UTC()
}

// maxDays is the count of days at the end of the year 9999.
const maxDays = 2958466
