package formats

import (
	"errors"
	"math"
	"slices"
	"strings"
	"time"

	"github.com/rkffit/rkffit/internal/logs/table"
)

// rtklibFormat reads RTKLIB's solutions (.pos). The last comment names the columns, but a time takes
// two fields under one name (week and second, or date and time), and an angle may take three.
var rtklibFormat = table.Format{Name: "pos", Lines: func(start []table.Line) bool { return rtklibHeader(start) != nil }, Decode: decodeRTKLIB}

func rtklibFields(text string) []string {
	return strings.FieldsFunc(text, func(r rune) bool { return strings.ContainsRune(" \t,;", r) })
}

func rtklibHeader(start []table.Line) []string {
	for _, line := range start {
		text, isComment := strings.CutPrefix(table.Trim(line.Text), "%")
		if !isComment {
			continue
		}
		names := rtklibFields(text)
		if len(names) >= 4 && slices.Contains([]string{"GPST", "UTC", "JST"}, names[0]) &&
			slices.Contains([]string{"latitude(deg)", `latitude(d'")`, "x-ecef(m)", "e-baseline(m)"}, names[1]) {
			return names
		}
	}
	return nil
}

func decodeRTKLIB(in *table.Input, r *table.Reader) (table.Rows, error) {
	lines, err := in.Lines()
	if err != nil {
		return nil, err
	}
	header := rtklibHeader(lines.Start())
	if header == nil {
		return nil, errors.New("no comment names the columns as RTKLIB does; write the solution with its header")
	}
	least, sexagesimal := 5, header[1] == `latitude(d'")`
	if sexagesimal {
		header[1], header[2], least = "latitude(deg)", "longitude(deg)", 9
	}
	r.SetHeader(header, len(header))
	r.Position = []int{1, 2, 3}
	return byLine(lines, func(line table.Line, q *rowQueue) error {
		fields := rtklibFields(line.Text)
		if line.Text[0] == '%' || line.Text[0] == '$' {
			return nil
		}
		if len(fields) < least || len(fields) == least && line.IsCut() || !allDigits(fields[0][:1]) {
			r.Faults.Add(unreadableLines, line.Number)
			return nil
		}
		cells := slices.Replace(fields, 0, 2, rtklibTime(fields[0], fields[1], header[0]))
		if sexagesimal {
			cells = slices.Replace(cells, 1, 7, sexagesimalDegrees(cells[1:4]), sexagesimalDegrees(cells[4:7]))
		}
		q.put(line.Number, append(cells, make([]string, len(header))...)[:len(header)]...)
		return nil
	}), nil
}

// rtklibTime writes a week and second as the date and time that RTKLIB would, on the same scale.
func rtklibTime(first, second, scale string) string {
	const lastWeek, secondsOfWeek = 9999, 604800
	text := first + " " + second
	if week, seconds := number(first), number(second); week <= lastWeek && seconds >= 0 && seconds <= secondsOfWeek {
		at := time.Date(1980, 1, 6+7*int(week), 0, 0, 0, 0, time.UTC).Add(time.Duration(math.Round(seconds*1e6)) * time.Microsecond)
		text = at.Format("2006/01/02 15:04:05.999999")
	}
	if scale == "JST" {
		text += "+09:00"
	}
	return text
}

// sexagesimalDegrees reads degrees, minutes and seconds. The sign is on the degrees, even if they are -0.
func sexagesimalDegrees(parts []string) string {
	size := math.Abs(number(parts[0])) + number(parts[1])/60 + number(parts[2])/3600
	if math.IsNaN(size) {
		return strings.Join(parts, " ")
	}
	if strings.HasPrefix(parts[0], "-") {
		size = -size
	}
	return decimal(size, 10)
}
