// Package table turns text as people save it into cells, numbers and times.
// It reads delimited text, and has the contract by which other formats become tables.
package table

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"
)

// The form of a table is judged from its start: at most this many lines or bytes.
const (
	SampleLines = 2000
	sampleBytes = 4 << 20
)

// Options settles what a file leaves open. The zero value works it all out.
type Options struct {
	Format    string // the name of one
	Sheet     string // of a workbook; or a member of an archive, or a list in JSON
	Separator string // comma, semicolon, tab, pipe or space, or the character itself
	Encoding  string // a WHATWG label
	// Live makes Open wait for no more than the first row, and lifts MaxUnpackedBytes.
	Live bool
	// KeepInvalid keeps the records that a format would skip as marked to have no fix.
	KeepInvalid bool
	// SkipBad lets a stray quote cost the rest of its line, where it would be an error.
	SkipBad bool
	// Budget bounds the formats that must be read to their end before they give a row.
	Budget Budget
}

// Validate reports an option that has no meaning.
func (o Options) Validate() error {
	if o.Separator != "" && separatorNamed(o.Separator) == 0 {
		return fmt.Errorf("`Separator` %q is not one of comma, semicolon, tab, pipe and space", o.Separator)
	}
	if o.Encoding != "" {
		_, err := encodingNamed(o.Encoding)
		return err
	}
	return nil
}

// Error is a fault at a place in the text.
type Error struct {
	Line   int
	Column string // may be empty
	Cause  string
	Place  string // what Line counts, if not lines
}

func (e *Error) Error() string {
	if e.Column == "" {
		return fmt.Sprintf("%s %d: %s", cmp.Or(e.Place, "line"), e.Line, e.Cause)
	}
	return fmt.Sprintf("%s %d, column %s: %s", cmp.Or(e.Place, "line"), e.Line, Quote(e.Column), e.Cause)
}

// Quote makes a user's text short and safe to show in a message.
func Quote(text string) string {
	const most = 60
	if len(text) > most {
		text = strings.ToValidUTF8(text[:most], "") + "…"
	}
	return strconv.Quote(text)
}

// Row is one row of a table, with a trimmed cell for each column.
type Row struct {
	Cells []string
	Line  int
}

// OneTrack is the Reader.TrackColumn of a file that is known to have none.
const OneTrack = "none"

// Reader reads the rows of a table.
type Reader struct {
	// Header names the columns. A column without a name is called column1, column2 and so on.
	Header []string
	// Named says whether each column had a name.
	Named []bool
	// Units holds the row of units under the header, or is nil.
	Units []string
	// Separator is that of delimited text, and 0 for the other formats.
	Separator byte
	// Sample holds the first rows, at least one. Next returns them too.
	Sample []Row
	// Position lists the columns, and TrackColumn names the one, that have those parts by the format's own definition.
	Position    []int
	TrackColumn string
	// Downward names the column that points down by the format's own definition, if one does.
	Downward string
	// Original is what a writer needs to give the file back in its own form, or nil.
	Original any
	// Notes says how the text was read, where that is not plain, and Doubts what may be wrong.
	Notes, Doubts []string
	// Faults counts what has been skipped or mended so far.
	Faults Tally

	source Rows
	served int
	// failure is what ended a live sample. It waits until the rows before it have been served.
	failure error
}

// Open works out which of some formats a file has, and reads its header and first rows.
func Open(input io.Reader, o Options, formats []Format) (*Reader, error) {
	if err := o.Validate(); err != nil {
		return nil, err
	}
	in, r := &Input{Options: o, Bytes: input, formats: formats}, &Reader{}
	if err := in.gunzip(); err != nil {
		return nil, err
	}
	var err error
	if r.source, err = in.decode(r); err != nil {
		return nil, err
	}
	return r, r.readSample(o.Live)
}

func (r *Reader) readSample(live bool) error {
	const bytesOfCell = 16
	for size := 0; len(r.Sample) < SampleLines && size < 2*sampleBytes; {
		if live && len(r.Sample) > 0 && !r.source.Ready() {
			break
		}
		row, err := r.source.Next()
		if errors.Is(err, io.EOF) {
			break
		}
		if err != nil && live && len(r.Sample) > 0 {
			r.failure = err
			break
		}
		if err != nil {
			return err
		}
		r.Sample = append(r.Sample, Row{slices.Clone(row.Cells), row.Line})
		for _, cell := range row.Cells {
			size += bytesOfCell + len(cell)
		}
	}
	if len(r.Sample) == 0 {
		return errors.New(strings.Join(append([]string{"there are no rows of data"}, r.Faults.Lines()...), "; "))
	}
	return nil
}

// Next returns the next row, or io.EOF. Its Cells are valid until the next call.
// A cell shares memory with its neighbours in the file: clone one that is kept.
func (r *Reader) Next() (Row, error) {
	if r.served < len(r.Sample) {
		r.served++
		return r.Sample[r.served-1], nil
	}
	if r.failure != nil {
		return Row{}, r.failure
	}
	return r.source.Next()
}

// Column returns the cells of a column in the sample that are not missing.
func (r *Reader) Column(column int) []string {
	cells := make([]string, 0, len(r.Sample))
	for _, row := range r.Sample {
		if cell := row.Cells[column]; !IsMissing(cell) {
			cells = append(cells, cell)
		}
	}
	return cells
}

// SetHeader names the first of some columns.
func (r *Reader) SetHeader(names []string, width int) {
	r.Header, r.Named = make([]string, width), make([]bool, width)
	for i := range width {
		if r.Named[i] = i < len(names) && names[i] != ""; r.Named[i] {
			r.Header[i] = Unguard(names[i])
		} else {
			r.Header[i] = "column" + strconv.Itoa(i+1)
		}
	}
}

// Tally counts faults by reason, and remembers where each was first met.
type Tally struct {
	// First, if not nil, is told of the first fault of each kind at once.
	First func(message string)
	// Place is what the numbers of rows count, if not lines.
	Place  string
	faults []fault
}

type fault struct {
	reason      string
	count, line int
}

// Add counts a fault. The reason is a plural phrase, such as "rows without a time".
func (t *Tally) Add(reason string, line int) {
	for i := range t.faults {
		if t.faults[i].reason == reason {
			t.faults[i].count++
			return
		}
	}
	t.faults = append(t.faults, fault{reason, 1, line})
	if t.First != nil {
		t.First(fmt.Sprintf("%s: the first is on %s %d", reason, cmp.Or(t.Place, "line"), line))
	}
}

// Lines describes each kind of fault.
func (t *Tally) Lines() []string {
	var lines []string
	for _, f := range t.faults {
		where := "the first on"
		if f.count == 1 {
			where = "on"
		}
		lines = append(lines, fmt.Sprintf("%s: %d, %s %s %d", f.reason, f.count, where, cmp.Or(t.Place, "line"), f.line))
	}
	return lines
}

// Forget drops a kind of fault that turned out to be none.
func (t *Tally) Forget(reason string) {
	t.faults = slices.DeleteFunc(t.faults, func(f fault) bool { return f.reason == reason })
}
