package formats

import (
	"math"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/rkffit/rkffit/internal/logs/table"
)

// igcFormat reads the B records of a flight recorder, as the FAI's gliding commission specifies them:
//
//	B hhmmss ddmmmmmN dddmmmmmE A ppppp ggggg, and then the fields that the I record lists
var igcFormat = table.Format{Name: "igc", Lines: holdsIGC, Decode: decodeIGC}

const igcFixLength = 35

func holdsIGC(start []table.Line) bool {
	return slices.ContainsFunc(start, func(l table.Line) bool { return isIGCFix(table.Trim(l.Text)) })
}

func isIGCFix(text string) bool {
	return len(text) >= igcFixLength && text[0] == 'B' && allDigits(text[1:14]) && allDigits(text[15:23]) &&
		(text[14] == 'N' || text[14] == 'S') && (text[23] == 'E' || text[23] == 'W')
}

func allDigits(text string) bool { return text != "" && strings.Trim(text, "0123456789") == "" }

// igcField is an addition to each fix, in its bytes from and to.
type igcField struct {
	code     string
	from, to int
}

type igc struct {
	faults *table.Tally
	fields []igcField
	day    time.Time // zero if the file has no date
	last   time.Duration
}

func decodeIGC(in *table.Input, r *table.Reader) (table.Rows, error) {
	lines, err := in.Lines()
	if err != nil {
		return nil, err
	}
	g := &igc{faults: &r.Faults}
	for _, line := range lines.Start() {
		if text := table.Trim(line.Text); strings.HasPrefix(text, "I") && g.fields == nil {
			g.listFields(text)
		}
	}
	header := []string{"time", "lat", "lon", "ele", "pressure_altitude", "fix"}
	for _, field := range g.fields {
		header = append(header, field.code)
	}
	r.SetHeader(header, len(header))
	r.Position = []int{1, 2}
	return byLine(lines, g.decode), nil
}

// listFields reads I nn, and then ssffCCC for each field: its first and last byte, from 1, and its code.
func (g *igc) listFields(text string) {
	const start, width = 3, 7
	for i := start; i+width <= len(text) && allDigits(text[i:i+4]); i += width {
		if from, to := int(number(text[i:i+2])), int(number(text[i+2:i+4])); igcFixLength < from && from <= to {
			g.fields = append(g.fields, igcField{text[i+4 : i+width], from - 1, to})
		}
	}
}

func (g *igc) decode(line table.Line, q *rowQueue) error {
	text := line.Text
	if len(text) > 5 && text[0] == 'H' && text[2:5] == "DTE" { // HFDTEddmmyy, or HFDTEDATE:ddmmyy,nn
		digits := strings.TrimLeft(text[5:], "DATE: ")
		if day, err := time.Parse("020106", digits[:min(6, len(digits))]); err == nil {
			g.day, g.last = day, 0
		}
	}
	if text[0] != 'B' {
		return nil
	}
	clock, err := time.Parse("150405", text[1:min(7, len(text))])
	if readable := err == nil && isIGCFix(text); !readable {
		g.faults.Add(unreadableLines, line.Number)
		return nil
	}
	var extras []string
	finer := map[string]string{} // further decimals of the seconds and minutes
	for _, field := range g.fields {
		value := ""
		if field.to <= len(text) {
			value = text[field.from:field.to]
		}
		if extras = append(extras, table.Trim(value)); allDigits(value) {
			finer[field.code] = value
		}
	}
	fix, height := "3d", decimal(number(text[30:35]), 0)
	if text[24] != 'A' { // a recorder repeats its last position when it has none
		fix, height = "none", ""
	}
	q.put(line.Number, append([]string{
		g.timeOf(clock, finer["TDS"]), igcDegrees(text[7:15], finer["LAD"]), igcDegrees(text[15:24], finer["LOD"]),
		height, decimal(number(text[25:30]), 0), fix,
	}, extras...)...)
	return nil
}

// timeOf runs on across midnight.
func (g *igc) timeOf(clock time.Time, decimals string) string {
	const day = 24 * time.Hour
	fraction, _ := time.ParseDuration("0." + decimals + "s")
	if clock = clock.Add(fraction); g.day.IsZero() {
		return clock.Format("15:04:05.999")
	}
	since := clock.Sub(time.Date(0, 1, 1, 0, 0, 0, 0, time.UTC))
	if since < g.last-day/2 {
		g.day = g.day.Add(day)
	}
	g.last = since
	return isoTime(g.day.Add(since))
}

// igcDegrees reads degrees, thousandths of a minute and a hemisphere.
func igcDegrees(text, decimals string) string {
	split := len(text) - len("mmmmmN")
	thousandths, _ := strconv.ParseFloat(text[split:len(text)-1]+"."+decimals, 64)
	degrees := number(text[:split]) + thousandths/60000
	if hemisphere := text[len(text)-1]; hemisphere == 'S' || hemisphere == 'W' {
		degrees = math.Copysign(degrees, -1)
	}
	return decimal(degrees, 9)
}
