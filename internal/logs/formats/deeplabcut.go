package formats

import (
	"errors"
	"slices"
	"strings"

	"github.com/rkffit/rkffit/internal/logs/table"
)

// deepLabCutFormat reads DeepLabCut's CSV, whose header has the rows scorer, individuals
// (if there are several), bodyparts and coords.
var deepLabCutFormat = table.Format{
	Name: "deeplabcut", Lines: func(start []table.Line) bool { return coordsLine(filledLines(start)) > 0 }, Decode: decodeDeepLabCut,
}

// filledLines returns the first few lines that have more than separators.
func filledLines(start []table.Line) []table.Line {
	const judged = 20
	return slices.DeleteFunc(slices.Clone(start[:min(judged, len(start))]), func(l table.Line) bool { return strings.Trim(l.Text, " \t,;|\"") == "" })
}

// coordsLine finds the last line of the header, or gives -1.
func coordsLine(start []table.Line) int {
	i := slices.IndexFunc(start, func(l table.Line) bool { return separatorAfter("coords", l.Text) != 0 })
	if i < 1 || separatorAfter("bodyparts", start[i-1].Text) == 0 {
		return -1
	}
	return i
}

func decodeDeepLabCut(in *table.Input, r *table.Reader) (table.Rows, error) {
	lines, err := in.Lines()
	if err != nil {
		return nil, err
	}
	start := filledLines(lines.Start())
	last := coordsLine(start)
	if last < 0 {
		return nil, errors.New("the header has no rows of bodyparts and coords, as DeepLabCut writes")
	}
	separator := separatorAfter("coords", start[last].Text)
	coords, parts := table.Split(start[last].Text, separator), table.Split(start[last-1].Text, separator)
	var individuals []string
	if last > 1 && separatorAfter("individuals", start[last-2].Text) != 0 {
		individuals = table.Split(start[last-2].Text, separator)
	}
	var k keypoints
	individual, part := "", ""
	for i := 1; i < len(coords); i++ {
		// A spreadsheet's merged cells have their text in the first.
		if i < len(individuals) && individuals[i] != "" {
			individual = individuals[i] + "/"
		}
		if i < len(parts) && parts[i] != "" {
			part = parts[i]
		}
		k.add(i, individual+part, coords[i])
	}
	r.Separator = separator
	first := start[last].Number + 1
	return byLine(lines, func(line table.Line, q *rowQueue) error {
		cells := table.Split(line.Text, separator)
		switch {
		case line.Number < first || !slices.ContainsFunc(cells, func(cell string) bool { return cell != "" }):
		case len(cells) < len(coords) && (line.IsCut() || separator != '\t') || !table.IsNumber(cells[0]):
			r.Faults.Add(unreadableLines, line.Number)
		default:
			k.put(q, line.Number, "", cells[0], cells)
		}
		return nil
	}), k.setHeader(r)
}
