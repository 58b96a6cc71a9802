package table

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"
)

// layout says where the table lies among the first lines of a text.
type layout struct {
	separator byte
	records   []Line // the lines, joined where a quoted cell spans them
	width     int    // the commonest number of cells in a row of data
	first     int    // index of the first line of data
	header    []string
	units     []string
	titles    int // lines above the table that are neither blank nor comments
}

// shape sums up a line as split by one separator.
type shape struct {
	cells  int // 0 for a blank line or a comment
	filled int // cells that are not missing
	values int // numbers and times
}

func (s shape) isData() bool { return s.values > 0 }

func shapeOf(cells []string) shape {
	s := shape{cells: len(cells)}
	for _, cell := range cells {
		if !IsMissing(cell) {
			s.filled++
			if isValue(cell) {
				s.values++
			}
		}
	}
	return s
}

func isValue(cell string) bool {
	if IsNumber(cell) || IsTime(cell) {
		return true
	}
	_, isAngle := ParseDegrees(cell, '.')
	return isAngle
}

// CommentText returns what follows the mark of a comment line.
func CommentText(text string, separator byte) (string, bool) {
	text = Trim(text)
	if text == "" || text[0] != '#' && text[0] != '%' && (text[0] != ';' || separator == ';') && !strings.HasPrefix(text, "//") {
		return "", false
	}
	isError := slices.ContainsFunc(spreadsheetErrors, func(e string) bool { return strings.HasPrefix(text, e) })
	return strings.TrimLeft(text, text[:1]), !isError
}

var spreadsheetErrors = []string{"#N/A", "#DIV/0!", "#VALUE!", "#NUM!", "#REF!", "#NAME?", "#NULL!"}

func shapesOf(lines []Line, separator byte) []shape {
	shapes := make([]shape, len(lines))
	var cells []string
	for i, l := range lines {
		if _, comment := CommentText(l.Text, separator); !comment && Trim(l.Text) != "" {
			cells, _ = split(cells[:0], l.Text, separator)
			shapes[i] = shapeOf(cells)
		}
	}
	return shapes
}

// commonWidth returns the number of cells at which the lines hold most values,
// and how well the separator explains the lines.
func commonWidth(shapes []shape) (width int, merit float64) {
	values := map[int]int{}
	for _, s := range shapes {
		if !s.isData() {
			continue
		}
		if values[s.cells] += s.values; values[s.cells] >= values[width] {
			width = s.cells
		}
		merit += float64(s.values) / float64(s.filled)
	}
	if width > 1 && slices.ContainsFunc(shapes, func(s shape) bool { return s.cells == width && s.filled > 1 && s.values == 0 }) {
		merit *= 2 // there is a header to match
	}
	return width, merit
}

// chooseSeparator prefers the separator that leaves the greatest share of cells
// as numbers and times. Failing all, the text is one column.
func chooseSeparator(lines []Line) byte {
	const judged = 200
	lines = lines[max(0, len(lines)-judged):]
	best, bestMerit := byte(0), 0.0
	for _, s := range separators {
		present := slices.ContainsFunc(lines, func(l Line) bool { return strings.IndexByte(l.Text, s.mark) >= 0 })
		if !present || s.mark == ' ' && best != 0 && best != '\t' && !hasDecimalCommas(lines) {
			continue
		}
		width, merit := commonWidth(shapesOf(joinQuoted(lines, s.mark), s.mark))
		if width > 1 && merit > 1.5*bestMerit || width > 1 && s.mark == ' ' && merit >= bestMerit && best == ',' {
			best, bestMerit = s.mark, merit
		}
	}
	if best == ' ' { // the spaces may all lie within dates
		if _, unsplit := commonWidth(shapesOf(lines, '\t')); unsplit >= bestMerit {
			return ','
		}
	}
	return cmp.Or(best, ',')
}

// hasDecimalCommas reports whether the last line of data is numbers between
// spaces, such as "1 2,5 3,5", in which no comma can be a separator.
func hasDecimalCommas(lines []Line) bool {
	for _, l := range slices.Backward(lines) {
		if _, comment := CommentText(l.Text, ','); comment || !strings.Contains(l.Text, ",") {
			continue
		}
		byComma, _ := split(nil, l.Text, ',')
		bySpace, _ := split(nil, l.Text, ' ')
		comma, space := shapeOf(byComma), shapeOf(bySpace)
		return comma.values < comma.filled && space.values > 1 && space.values >= space.filled-1
	}
	return false
}

// statedSeparator reads Excel's "sep=;" line.
func statedSeparator(lines []Line) byte {
	if len(lines) > 0 {
		text := strings.ToLower(strings.Trim(lines[0].Text, `"`))
		if len(text) >= len("sep=;") && strings.HasPrefix(text, "sep=") {
			return text[len("sep=")]
		}
	}
	return 0
}

func findLayout(lines []Line, o Options) (layout, error) {
	l := layout{separator: separatorNamed(o.Separator)}
	if l.separator == 0 {
		l.separator = statedSeparator(lines)
	}
	guessed := l.separator == 0
	if guessed {
		l.separator = chooseSeparator(lines)
	}
	lines = joinQuoted(lines, l.separator)
	l.records = lines
	shapes := shapesOf(lines, l.separator)
	if l.width, _ = commonWidth(shapes); l.width == 0 {
		return l, noData(lines, shapes)
	}
	if l.width > MaxColumns {
		return l, ErrTooWide
	}
	l.findHeader(lines, shapes)
	if guessed && l.separator == ',' && l.width == 2 && isOneColumnOfDecimalCommas(lines, l) {
		return findLayout(lines, Options{Separator: ";"})
	}
	return l, nil
}

func noData(lines []Line, shapes []shape) error {
	used := slices.DeleteFunc(slices.Clone(shapes), func(s shape) bool { return s.cells == 0 })
	switch {
	case !slices.ContainsFunc(lines, func(l Line) bool { return Trim(l.Text) != "" }):
		return errors.New("the file is empty")
	case len(used) <= 1:
		return errors.New("there are no rows of data")
	}
	return fmt.Errorf("no row of numbers was found in the first %d lines; if there is one, name its separator with `Separator`", len(lines))
}

// isOneColumnOfDecimalCommas reports whether rows such as "1,25" lie under a single name.
func isOneColumnOfDecimalCommas(lines []Line, l layout) bool {
	if len(l.header) != 1 {
		return false
	}
	return !slices.ContainsFunc(lines[l.first:], func(row Line) bool {
		_, comment := CommentText(row.Text, ',')
		_, isNumber := ParseNumber(Trim(row.Text), ',')
		return !comment && !isNumber && !IsMissing(Trim(row.Text))
	})
}

// findHeader finds the first typical row of data, and looks upwards from it:
// past lesser rows of data, to a row of units and a header.
func (l *layout) findHeader(lines []Line, shapes []shape) {
	l.first = l.firstTypicalRow(shapes)
	top := l.first
	for i := l.first - 1; i >= 0 && l.header == nil; i-- {
		text, comment := CommentText(lines[i].Text, l.separator)
		if !comment {
			text = lines[i].Text
		}
		cells, _ := split(nil, text, l.separator)
		if l.separator == ' ' {
			cells = joinUnits(cells)
		}
		switch s := shapeOf(cells); {
		case l.units == nil && l.isUnits(cells) && l.hasHeaderAbove(lines[:i]):
			l.units, top = cells, i
		case comment:
			if l.isCommentedHeader(cells, lines[l.first].Text) && !l.hasPlainHeaderAbove(shapes[:i]) {
				l.header, top = cells, i
				if strings.HasPrefix(lines[i].Text, "%time,") { // rostopic's name for the column
					l.header[0] = "%time"
				}
			}
		case s.filled == 0:
		case l.isHeader(s, shapes[l.first]), l.isNumberedHeader(cells, shapes[l.first]) && !l.hasPlainHeaderAbove(shapes[:i]):
			l.header, top = cells, i
		case s.isData() && (l.isWide(s) || IsNumber(cells[0]) || IsTime(cells[0])):
			l.first, top = i, i
		}
	}
	if l.header != nil {
		top = l.preferCoordinates(lines, shapes, top)
	}
	for i, s := range shapes[:top] {
		if s.filled > 0 && (i > 0 || statedSeparator(lines) == 0) {
			l.titles++
		}
	}
	if l.header == nil {
		l.findCountingHeader(lines)
	}
}

// preferCoordinates moves up a header of several rows, such as names, units and sources,
// to the one that names coordinates. It returns the line of the header.
func (l *layout) preferCoordinates(lines []Line, shapes []shape, top int) int {
	if CoordinatesIn(l.header...).Rank() > 0 {
		return top
	}
	for i := top - 1; i >= 0 && (shapes[i].cells >= len(l.header) || shapes[i].filled == 0); i-- {
		names, _ := split(nil, lines[i].Text, l.separator)
		if shapes[i].filled == 0 || CoordinatesIn(names...).Rank() == 0 || len(names) != len(l.header) || CoordinatesIn(names[0]).Rank() > 0 || l.separator == ' ' {
			continue
		}
		for _, below := range slices.Backward(lines[i+1 : top+1]) {
			if cells, _ := split(nil, below.Text, l.separator); l.isUnits(cells) {
				l.units = cells
			}
		}
		l.header = names
		return i
	}
	return top
}

// firstTypicalRow passes over titles and settings that happen to hold a number.
func (l *layout) firstTypicalRow(shapes []shape) int {
	var values []int
	for _, s := range shapes {
		if s.isData() && s.cells == l.width {
			values = append(values, s.values)
		}
	}
	slices.Sort(values)
	typical := values[len(values)/2]
	return slices.IndexFunc(shapes, func(s shape) bool { return s.cells == l.width && s.values >= typical })
}

func (l *layout) isWide(s shape) bool { return 2*s.cells >= l.width && (s.cells > 1 || l.width <= 2) }

// isHeader allows a few names that are numbers, as long as the row has more words than the data.
func (l *layout) isHeader(s, data shape) bool {
	words := s.filled - s.values
	return l.isWide(s) && 2*s.filled >= l.width-1 && (s.values == 0 || words > data.filled-data.values+1 && words > 2*s.values)
}

// isNumberedHeader reports whether cells such as t,1,2 lie above rows that hold no words.
func (l *layout) isNumberedHeader(cells []string, data shape) bool {
	return len(cells) == l.width && l.width > 2 && data.values == l.width && !IsMissing(cells[0]) && !isValue(cells[0]) &&
		!strings.ContainsAny(strings.Join(cells[1:], ""), ".,:")
}

func (l *layout) isCommentedHeader(cells []string, firstRow string) bool {
	s := shapeOf(cells)
	if l.separator == ' ' && s.cells == l.width-1 {
		if row, _ := split(nil, firstRow, l.separator); partedClock(row) >= 0 {
			s.cells++
		}
	}
	sentence := l.width == 1 && strings.Count(cells[0], " ") > 1
	return s.values == 0 && s.filled > 0 && !sentence && (s.cells == l.width || s.cells > l.width && l.separator != ' ' && l.width > 1)
}

func (l *layout) hasPlainHeaderAbove(shapes []shape) bool {
	return slices.ContainsFunc(shapes, func(s shape) bool { return s.cells == l.width && s.filled == s.cells && s.values == 0 })
}

func (l *layout) hasHeaderAbove(lines []Line) bool {
	for _, above := range slices.Backward(lines) {
		if Trim(above.Text) != "" {
			cells, _ := split(nil, above.Text, l.separator)
			s := shapeOf(cells)
			return s.cells >= l.width && s.values == 0 && 2*s.filled > l.width
		}
	}
	return false
}

// isUnits also takes a rule of dashes for a row of units.
func (l *layout) isUnits(cells []string) bool {
	filled, units := 0, 0
	for _, cell := range cells {
		if cell == "" {
			continue
		}
		filled++
		if isBracketed(cell) || IsUnit(cell) || strings.Trim(cell, "-=:+") == "" && len(cell) > 1 {
			units++
		}
	}
	return units > 0 && 2*units >= filled && shapeOf(cells).values < units
}

// findCountingHeader takes the 0,1,2 that pandas writes over unnamed columns for
// a header, if the next row shows that the columns are not whole numbers.
func (l *layout) findCountingHeader(lines []Line) {
	if l.first+1 >= len(lines) {
		return
	}
	cells, _ := split(nil, lines[l.first].Text, l.separator)
	names := cells
	if names[0] == "" {
		names = names[1:]
	}
	for i, name := range names {
		if name != strconv.Itoa(i) {
			return
		}
	}
	below, _ := split(nil, lines[l.first+1].Text, l.separator)
	whole := func(cell string) bool { return !strings.ContainsAny(cell, ".,") }
	if len(names) < len(cells) || len(names) > 1 && !slices.ContainsFunc(below, whole) {
		l.header, l.first = make([]string, len(cells)), l.first+1
	}
}

// endsInData reports whether the latest line of a live input is a row of the
// table: all values, or values under a header as wide.
func endsInData(lines []Line, o Options) bool {
	const judged = 20
	lines = lines[max(0, len(lines)-judged):]
	l, err := findLayout(lines, o)
	if err != nil {
		return false
	}
	lines = l.records
	last := shapesOf(lines[len(lines)-1:], l.separator)[0]
	return last.isData() && (len(l.header) > 1 || last.values == last.filled || len(lines)-l.first > 2)
}
