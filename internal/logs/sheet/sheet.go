// Package sheet gives the columns of a table their parts (time, id, position, truth),
// and reads its rows as measurements.
package sheet

import (
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/rkffit/rkffit/internal/logs/formats"
	"github.com/rkffit/rkffit/internal/logs/table"
)

// Sheet is an open table, with the part that each of its columns plays.
type Sheet struct {
	Remarks
	*table.Reader
	Name    string
	options Options
	live    bool // rows are used as they come, and not held
	isLog   bool // its tracks will be estimated
	// companion is the sheet that this one gives truth or times for, or nil. The
	// options were meant for that one, and apply here only where they fit.
	companion *Sheet

	names   []words
	taken   []bool
	unasked []bool // reports that were found, not named
	marks   []byte // the decimal mark of each column that is read

	Time        []int
	receipt     []int // the recorder's time, whose heading a message's own stamp takes
	dayless     []int // columns of times of day that stand on a spreadsheet's day zero
	Clock       *table.Clock
	ID          int // -1 if there is none
	DoubtfulID  bool
	Measured    quantity
	Height      *Height // nil if there is none
	Truth       quantity
	Orientation quantity
	OptionalTop bool // the third measured column was found, not named
	reports
	raw
	vetoes []veto
}

// quantity is a vector spread over columns.
type quantity struct {
	Columns []int    // one an axis; longitude comes before latitude
	Degrees *Degrees // nil in a plane
}

// Open opens a source. If live, it waits for no more than the first row.
func Open(source Source, o Options, live bool) (*Sheet, error) {
	if source.Reader == nil {
		return nil, errors.New("there is nothing to read")
	}
	if err := o.Validate(); err != nil {
		return nil, err
	}
	reader, err := table.Open(source.Reader, table.Options{
		Format: o.Format, Sheet: o.Sheet, Separator: o.Separator, Encoding: o.Encoding, Live: live, KeepInvalid: o.KeepInvalid, SkipBad: o.SkipBad,
		Budget: table.Budget{MaxRows: o.MaxRows},
	}, formats.All)
	if err != nil {
		return nil, err
	}
	width := len(reader.Header)
	s := &Sheet{
		Reader: reader, Name: source.Name, options: o, live: live, ID: -1,
		names: make([]words, width), taken: make([]bool, width), unasked: make([]bool, width), marks: make([]byte, width),
	}
	for i, name := range reader.Header {
		if !reader.Named[i] {
			continue
		}
		if s.names[i] = splitName(name); reader.Units != nil && !strings.Contains(reader.Units[i], ":") && table.IsUnit(strings.Trim(reader.Units[i], "()[]")) {
			unit, _, _ := strings.Cut(reader.Units[i], "_") // as in degrees_north
			s.names[i] = append(s.names[i], splitName(unit)...)
		}
	}
	s.dropSharedPrefix()
	s.findDayless()
	s.namePoses()
	for _, note := range reader.Notes {
		s.note("%s", note)
	}
	for _, doubt := range reader.Doubts {
		s.Warn("%s", doubt)
	}
	return s, nil
}

// dropSharedPrefix ignores the words with which every name starts, such as a topic's, if that leaves a plain time.
func (s *Sheet) dropSharedPrefix() {
	first := s.names[0]
	for shared := 1; shared < len(first); shared++ {
		if slices.ContainsFunc(s.names, func(name words) bool { return len(name) <= shared || name[shared-1] != first[shared-1] }) {
			return
		}
		if len(s.names) > 2 && !first[:shared].hasAny(truthWords) && slices.ContainsFunc(s.names, func(name words) bool { return name[shared:].isOnly(timeWords, shortTimes, timeFillers) }) {
			for i := range s.names {
				s.names[i] = s.names[i][shared:]
			}
			return
		}
	}
}

func (s *Sheet) note(format string, args ...any) {
	s.Remarks.Notes = append(s.Remarks.Notes, s.Name+": "+fmt.Sprintf(format, args...))
}

// Warn records a doubt or a loss.
func (s *Sheet) Warn(format string, args ...any) {
	s.Warnings = append(s.Warnings, s.Name+": "+fmt.Sprintf(format, args...))
}

// ReportFaults turns the counts of skipped and mended rows into warnings.
func (s *Sheet) ReportFaults() {
	for _, line := range s.Faults.Lines() {
		s.Warn("%s", line)
	}
}

// lookUp returns the columns that a name means: by its exact spelling, in any
// case, by its words, without its unit, or as a number.
func (s *Sheet) lookUp(name string) []int {
	wanted := splitName(name)
	for _, matches := range []func(int) bool{
		func(i int) bool { return s.Header[i] == name },
		func(i int) bool { return strings.EqualFold(s.Header[i], strings.TrimSpace(name)) },
		func(i int) bool { return len(wanted) > 0 && slices.Equal(s.names[i], wanted) },
		func(i int) bool {
			return len(wanted) > 0 && slices.Equal(slices.DeleteFunc(slices.Clone(s.names[i]), table.IsUnit), wanted)
		},
		func(i int) bool { return strconv.Itoa(i+1) == name },
	} {
		if found := s.where(matches); len(found) > 0 {
			return found
		}
	}
	return nil
}

func (s *Sheet) where(keep func(column int) bool) []int {
	var columns []int
	for i := range s.Header {
		if keep(i) {
			columns = append(columns, i)
		}
	}
	return columns
}

// free returns the columns that have no part yet and pass a test.
func (s *Sheet) free(keep func(column int) bool) []int {
	return s.where(func(i int) bool { return !s.taken[i] && keep(i) })
}

func (s *Sheet) hasAll(names []string) bool {
	return !slices.ContainsFunc(names, func(name string) bool { return len(s.lookUp(name)) == 0 })
}

// takeNamed takes the columns that an option names.
func (s *Sheet) takeNamed(option string, names ...string) ([]int, error) {
	var columns []int
	for _, name := range names {
		switch found := s.lookUp(name); {
		case len(found) == 0:
			return nil, fmt.Errorf("%s: there is no column %s; the columns are %s", option, table.Quote(name), s.List(s.where(func(int) bool { return true })))
		case len(found) > 1:
			return nil, fmt.Errorf("%s: columns %d and %d are both called %s; give the number of one", option, found[0]+1, found[1]+1, table.Quote(name))
		case slices.Contains(columns, found[0]):
			return nil, fmt.Errorf("%s: column %s is named twice", option, table.Quote(name))
		default:
			columns = append(columns, found[0])
		}
	}
	s.take(columns...)
	return columns, nil
}

func (s *Sheet) take(columns ...int) {
	for _, column := range columns {
		s.taken[column] = true
	}
}

// List names columns for a message.
func (s *Sheet) List(columns []int) string {
	const most = 24
	var names []string
	for _, column := range columns[:min(most, len(columns))] {
		name := s.Header[column]
		if quoted := table.Quote(name); quoted != `"`+name+`"` || strings.ContainsAny(name, " ,;") {
			name = quoted
		}
		names = append(names, name)
	}
	if len(columns) > most {
		names = append(names, fmt.Sprintf("and %d more", len(columns)-most))
	}
	return strings.Join(names, ", ")
}

// mostly reports whether a column has cells in the sample, and half of them pass a test.
func (s *Sheet) mostly(column int, test func(cell string) bool) bool {
	const judged = 50
	seen, passed := 0, 0
	for _, row := range s.Sample {
		if cell := row.Cells[column]; !s.isMissing(cell) {
			if seen++; test(cell) {
				passed++
			}
			if seen == judged {
				break
			}
		}
	}
	return seen > 0 && 2*passed >= seen
}

func (s *Sheet) isNumeric(column int) bool { return s.mostly(column, table.IsNumber) }

func (s *Sheet) isEmpty(column int) bool {
	return !s.mostly(column, func(string) bool { return true })
}

func (s *Sheet) isMissing(cell string) bool {
	return table.IsMissing(cell) || len(s.options.Missing) > 0 && s.isListedMissing(cell)
}

func (s *Sheet) isListedMissing(cell string) bool {
	value, isNumber := table.ParseNumber(strings.Replace(cell, ",", ".", 1), '.')
	return slices.ContainsFunc(s.options.Missing, func(text string) bool {
		listed, ok := table.ParseNumber(text, '.')
		return strings.EqualFold(text, cell) || ok && isNumber && listed == value
	})
}

// sampleNumbers returns the numbers of a column in the sample.
func (s *Sheet) sampleNumbers(column int) []float64 {
	cells := s.Column(column)
	mark := s.marks[column]
	if mark == 0 {
		mark, _ = table.DecimalMark(cells)
	}
	if mark == 0 {
		mark = '.'
	}
	var numbers []float64
	for _, cell := range cells {
		if value, ok := table.ParseDegrees(cell, mark); ok && !s.isMissing(cell) {
			numbers = append(numbers, value)
		}
	}
	return numbers
}

// isIndex reports whether a column only numbers the rows.
func (s *Sheet) isIndex(column int) bool {
	if !s.Named[column] && column == 0 && slices.Contains(s.Named, true) {
		return true
	}
	name := s.names[column]
	byName := len(name) > 0 && (name[0] == "unnamed" || name.isOnly(indexWords, stepWords) || name.isOnly(stepWords))
	if byName && s.mostly(column, isWhole) {
		return true
	}
	const telling = 3
	numbers := s.sampleNumbers(column)
	if column > 0 || len(numbers) < telling || numbers[0] != 0 && numbers[0] != 1 || !s.mostly(column, isWhole) {
		return false
	}
	for i, value := range numbers {
		if value != numbers[0]+float64(i) {
			return false
		}
	}
	return len(s.Header) > 1
}

func isWhole(cell string) bool {
	_, err := strconv.ParseInt(cell, 10, 64)
	return err == nil
}

// settleMarks finds the decimal mark of each column that is read as numbers: by
// its own cells, else by the option, its neighbours and the separator.
func (s *Sheet) settleMarks(columns []int) error {
	for _, column := range columns {
		mark, doubtful := table.DecimalMark(s.Column(column))
		if mark == 0 {
			mark = decimalMarks[s.options.Decimal]
		}
		if mark == 0 && doubtful != "" {
			mark = s.neighboursMark()
		}
		if mark == 0 && strings.Contains(doubtful, ",") {
			if s.Separator != ';' {
				return fmt.Errorf("column %s is ambiguous: the comma in %s may mark decimals or thousands; say which with `Decimal` comma or `Decimal` point",
					table.Quote(s.Header[column]), table.Quote(doubtful))
			}
			mark = ','
		}
		if mark == 0 && doubtful != "" {
			mark = '.'
		}
		s.marks[column] = mark
	}
	return nil
}

// neighboursMark returns the one decimal mark that the file's columns show, or 0.
func (s *Sheet) neighboursMark() byte {
	const judged = 64
	found := byte(0)
	for column := range min(judged, len(s.Header)) {
		if !s.isNumeric(column) || slices.Contains(s.Time, column) && s.Separator == ',' {
			continue
		}
		mark, _ := table.DecimalMark(s.Column(column))
		if mark != 0 && found != 0 && mark != found {
			return 0
		}
		found = max(found, mark)
	}
	return found
}
