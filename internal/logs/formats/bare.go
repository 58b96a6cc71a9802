package formats

import (
	"fmt"
	"slices"
	"strings"

	"github.com/rkffit/rkffit/internal/logs/table"
)

// bareNumbers is a format of numbers alone, which only its name can tell from another.
type bareNumbers struct {
	title  string
	header []string
	down   string // the column that points down, if one does
	widths []int  // the counts of numbers that a row may have
	// row arranges the numbers of the row with a number, counted from 0, under the header.
	row func(index int, numbers []string) ([]string, error)
}

func bareFields(text string) []string {
	switch text = table.Trim(text); {
	case strings.HasPrefix(text, "#") || strings.Trim(text, ",; \t") == "":
		return nil
	case strings.Contains(text, ";"): // any commas then mark decimals
		return table.Split(strings.ReplaceAll(text, ",", "."), ';')
	case strings.Contains(text, ","):
		return table.Split(strings.TrimSuffix(text, ","), ',')
	}
	return table.Split(text, ' ')
}

// firstLine returns the number of the line below any titles. It gives 0 for a table with a header and
// for a list of times, which are left to CSV: the name of a format is given for all the files of a run.
func firstLine(start []table.Line) int {
	widest := 0
	for _, line := range start {
		fields := bareFields(line.Text)
		if len(fields) < 2 || !table.IsNumber(fields[0]) {
			widest = max(widest, len(fields))
			continue
		}
		if widest >= len(fields) {
			break
		}
		return line.Number
	}
	return 0
}

func (b *bareNumbers) decode(in *table.Input, r *table.Reader) (table.Rows, error) {
	lines, err := in.Lines()
	if err != nil {
		return nil, err
	}
	first := firstLine(lines.Start())
	if first == 0 {
		return table.CSV.Decode(in, r)
	}
	r.SetHeader(b.header, len(b.header))
	if r.Downward = b.down; slices.Contains(b.header, "id") {
		r.TrackColumn = "id"
	}
	count, width := 0, 0
	return byLine(lines, func(line table.Line, q *rowQueue) error {
		numbers := bareFields(line.Text)
		if line.Number < first {
			return nil
		}
		if width == 0 && slices.Contains(b.widths, len(numbers)) {
			width = len(numbers)
		}
		switch {
		case len(numbers) == 0:
			return nil
		case len(numbers) < width && line.IsCut():
			r.Faults.Add(unreadableLines, line.Number)
			return nil
		case len(numbers) != width && width > 0:
			return &table.Error{Line: line.Number, Cause: fmt.Sprintf("there are %d numbers, but the first row has %d", len(numbers), width)}
		case len(numbers) != width:
			return &table.Error{Line: line.Number, Cause: fmt.Sprintf("there are %d numbers, but %s", len(numbers), b.title)}
		}
		cells, err := b.row(count, numbers)
		if err != nil {
			return &table.Error{Line: line.Number, Cause: err.Error()}
		}
		count++
		q.put(line.Number, cells...)
		return nil
	}), nil
}
