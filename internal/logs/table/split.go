package table

import (
	"slices"
	"strings"
	"unicode/utf8"
)

// separators lists the separators, the one preferred in a tie first. A comma
// comes late because it may be a decimal mark, and a space stands for any run of blanks.
var separators = []struct {
	mark byte
	name string
}{{'\t', "tab"}, {';', "semicolon"}, {'|', "pipe"}, {',', "comma"}, {' ', "space"}}

func separatorNamed(name string) byte {
	if name == `\t` {
		return '\t'
	}
	for _, s := range separators {
		if name == string(s.mark) || strings.EqualFold(name, s.name) {
			return s.mark
		}
	}
	return 0
}

// split appends the trimmed cells of a line to cells, and reports whether every
// quote was closed. It gives up soon after MaxColumns. Unlike encoding/csv it
// allocates nothing, and takes padding around quotes and runs of spaces.
func split(cells []string, text string, separator byte) ([]string, bool) {
	if separator == ' ' {
		text = Trim(text)
	}
	for len(cells) <= MaxColumns {
		end := cellEnd(text, separator)
		cell := Trim(text[:end])
		if cell != "" && cell[0] == '"' {
			opening := strings.IndexByte(text, '"') + 1
			closing := closingQuote(text[opening:])
			if closing < 0 {
				return append(cells, text[opening:]), false
			}
			after := opening + closing + 1
			end = after + cellEnd(text[after:], separator)
			cell = Trim(strings.ReplaceAll(text[opening:after-1], `""`, `"`) + Trim(text[after:end]))
		}
		if cells = append(cells, cell); end == len(text) {
			break
		}
		if text = text[end+1:]; separator == ' ' {
			text = strings.TrimLeft(text, " \t")
		}
	}
	return cells, true
}

func cellEnd(text string, separator byte) int {
	for i := range len(text) {
		if c := text[i]; c == separator || c == '\t' && separator == ' ' {
			return i
		}
	}
	return len(text)
}

func closingQuote(text string) int {
	for i := 0; i < len(text); i++ {
		if text[i] == '"' {
			if i+1 == len(text) || text[i+1] != '"' {
				return i
			}
			i++
		}
	}
	return -1
}

// Trim takes blanks and padding off a cell.
func Trim(cell string) string {
	if n := len(cell); n == 0 || isVisibleASCII(cell[0]) && isVisibleASCII(cell[n-1]) {
		return cell
	}
	return strings.Trim(cell, " \t\n\f\v\x00\u00a0\u2009\u200b\u200e\u200f\u202f\u3000")
}

func isVisibleASCII(c byte) bool { return c > ' ' && c < utf8.RuneSelf }

// AppendCell appends a user's text as a CSV cell. Text that a spreadsheet would
// run as a formula gets an apostrophe in front, which Unguard takes off again.
func AppendCell(dst []byte, text string) []byte {
	if startsFormula(text) {
		if _, isNumber := ParseNumber(strings.Replace(text, ",", ".", 1), '.'); !isNumber {
			text = "'" + text
		}
	}
	for i := range len(text) {
		if c := text[i]; c <= ';' && (c == ',' || c == '"' || c == ';' || c == '#' || c < ' ') {
			dst = append(dst, '"')
			dst = append(dst, strings.ReplaceAll(text, `"`, `""`)...)
			return append(dst, '"')
		}
	}
	return append(dst, text...)
}

// Unguard undoes the apostrophe of AppendCell.
func Unguard(text string) string {
	if text != "" && text[0] == '\'' && startsFormula(text[1:]) {
		return text[1:]
	}
	return text
}

func startsFormula(text string) bool {
	if text == "" {
		return false
	}
	c := text[0]
	return c == '=' || c == '+' || c == '-' || c == '@' || c == '\t' || c == '\r'
}

// isWholeRow reports whether a line that follows an open quote is rather a row of its own, and the quote a stray one.
func isWholeRow(text string, separator byte, width int) bool {
	if end := closingQuote(text) + 1; end > 0 && Trim(text[end:][:cellEnd(text[end:], separator)]) == "" {
		return false // its first quote ends a cell
	}
	cells, closed := split(nil, text, separator)
	return closed && len(cells) == width && shapeOf(cells).values > 1
}

// joinQuoted joins the lines that a quoted cell spans. A quote that is not closed joins nothing.
func joinQuoted(lines []Line, separator byte) []Line {
	isOpen := func(l Line) bool {
		if !strings.Contains(l.Text, `"`) {
			return false
		}
		_, closed := split(nil, l.Text, separator)
		_, comment := CommentText(l.Text, separator)
		return !closed && !comment
	}
	if !slices.ContainsFunc(lines, isOpen) {
		return lines
	}
	width, _ := commonWidth(shapesOf(lines, separator))
	var records []Line
	for i := 0; i < len(lines); i++ {
		record, end, open := lines[i], i, isOpen(lines[i])
		for open && end+1 < min(len(lines), i+maxQuotedLines+1) && len(record.Text) <= MaxLineBytes && !isWholeRow(lines[end+1].Text, separator, width) {
			end++
			record.Text, record.open = record.Text+"\n"+lines[end].Text, lines[end].open
			open = !strings.Contains(lines[end].Text, `"`) || isOpen(record)
		}
		if open {
			record, end = lines[i], i
		}
		records, i = append(records, record), end
	}
	return records
}
