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
	widths []int // the counts of numbers that a row may have
	// row arranges the numbers of the row with a number, counted from 0, under the header.
	row func(index int, numbers []string) ([]string, error)
}

func bareFields(text string) []string {
	if text = table.Trim(text); strings.HasPrefix(text, "#") {
		return nil
	}
	return strings.FieldsFunc(text, func(r rune) bool { return strings.ContainsRune(" \t,", r) })
}

// decode leaves a table with a header, or a list of times, to CSV: the name of
// the format is given for all the files of a run.
func (b *bareNumbers) decode(in *table.Input, r *table.Reader) (table.Rows, error) {
	lines, err := in.Lines()
	if err != nil {
		return nil, err
	}
	start := lines.Start()
	if i := slices.IndexFunc(start, func(l table.Line) bool { return len(bareFields(l.Text)) > 0 }); i >= 0 {
		if first := bareFields(start[i].Text); len(first) == 1 || !table.IsNumber(first[0]) {
			return table.CSV.Decode(in, r)
		}
	}
	r.SetHeader(b.header, len(b.header))
	if slices.Contains(b.header, "id") {
		r.TrackColumn = "id"
	}
	count, width := 0, 0
	return byLine(lines, func(line table.Line, q *rowQueue) error {
		numbers := bareFields(line.Text)
		if width == 0 && slices.Contains(b.widths, len(numbers)) {
			width = len(numbers)
		}
		switch {
		case len(numbers) == 0:
			return nil
		case len(numbers) < width && line.IsCut():
			r.Faults.Add(unreadableLines, line.Number)
			return nil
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
