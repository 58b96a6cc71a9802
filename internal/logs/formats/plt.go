package formats

import (
	"math"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/rkffit/rkffit/internal/logs/table"
)

// pltFormat reads the tracks of OziExplorer and GeoLife. After six lines of header, each row has
// latitude, longitude, 1 at a break in the track, altitude in feet, and days since the end of 1899.
var pltFormat = table.Format{Name: "plt", Lines: func(start []table.Line) bool { return pltUnitLine(start) > 0 }, Decode: decodePLT}

// pltUnitLine finds the third line of the header, or gives -1.
func pltUnitLine(start []table.Line) int {
	const judged = 20
	return slices.IndexFunc(start[:min(judged, len(start))], func(l table.Line) bool {
		return strings.HasPrefix(strings.ToLower(strings.Join(strings.Fields(l.Text), " ")), "altitude is in ")
	})
}

func decodePLT(in *table.Input, r *table.Reader) (table.Rows, error) {
	lines, err := in.Lines()
	if err != nil {
		return nil, err
	}
	const metresOfFoot, noAltitude = 0.3048, -777
	perUnit, first := metresOfFoot, 7
	if start, i := lines.Start(), pltUnitLine(lines.Start()); i > 0 {
		if first = start[i].Number + 4; !strings.Contains(strings.ToLower(start[i].Text), "feet") {
			perUnit = 1
		}
		if datum := table.Trim(start[i-1].Text); datum != "" && !strings.HasPrefix(strings.Join(strings.Fields(datum), ""), "WGS84") {
			r.Doubts = append(r.Doubts, "the datum is "+table.Quote(datum)+", and positions are not converted to WGS 84")
		}
	}
	r.SetHeader([]string{"time", "lat", "lon", "ele", "segment"}, 5)
	segment := 0
	return byLine(lines, func(line table.Line, q *rowQueue) error {
		cells := table.Split(line.Text, ',')
		switch {
		case line.Number < first:
			return nil
		case len(cells) < 5 || len(cells) == 5 && line.IsCut():
			r.Faults.Add(unreadableLines, line.Number)
			return nil
		case cells[2] == "1" || segment == 0:
			segment++
		}
		altitude := number(cells[3])
		if altitude == noAltitude {
			altitude = math.NaN()
		}
		q.put(line.Number, pltTime(cells[4]), cells[0], cells[1], decimal(altitude*perUnit, 4), strconv.Itoa(segment))
		return nil
	}), nil
}

// pltTime takes the nearest whole second if the digits allow it: seven decimals of a day resolve only 9 ms.
func pltTime(cell string) string {
	const resolution = 9 * time.Millisecond
	days := number(cell)
	if days == 0 {
		return ""
	}
	if !(days > 0 && days < maxDays) {
		return cell
	}
	at := spreadsheetTime(days)
	if whole := at.Round(time.Second); at.Sub(whole).Abs() <= resolution {
		at = whole
	}
	return isoTime(at)
}
