package formats

import (
	"errors"
	"io"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/rkffit/rkffit/internal/logs/table"
)

const secondsPerDay = 86400

var nmeaColumns = []string{"time", "lat", "lon", "alt", "hdop", "satellites", "quality"}

// The sentences that are read, as a set.
const (
	gga = 1 << iota
	rmc
)

// epoch gathers the sentences that share a time.
type epoch struct {
	clock     string  // hhmmss.ss as sent
	seconds   float64 // since midnight
	date      time.Time
	cells     [7]string
	sentences int
	line      int
}

// nmea reads NMEA 0183, one row for each time at which GGA or RMC gives a fix.
type nmea struct {
	lines  *table.LineReader
	faults *table.Tally
	live   bool

	current  *epoch
	released bool // current is in the queue already
	usual    int  // the sentences of a whole epoch
	queue    []*epoch
	checked  bool // some sentence had a checksum

	settled bool // whether times have dates is decided
	date    time.Time
	seconds float64 // of the last row
}

var nmeaFormat = table.Format{Name: "nmea", Lines: holdsNMEA, Decode: decodeNMEA}

func decodeNMEA(in *table.Input, r *table.Reader) (table.Rows, error) {
	lines, err := in.Lines()
	r.SetHeader(nmeaColumns, len(nmeaColumns))
	return &nmea{lines: lines, faults: &r.Faults, live: in.Live, usual: gga | rmc}, err
}

// findSentence returns the text after the $ of the first GGA or RMC, and which it is.
func findSentence(text string) (string, int) {
	for {
		_, rest, found := strings.Cut(text, "$")
		if !found {
			return "", 0
		}
		if len(rest) > 6 && rest[0] != 'P' {
			switch rest[2:6] {
			case "GGA,":
				return rest, gga
			case "RMC,":
				return rest, rmc
			}
		}
		text = rest
	}
}

func holdsNMEA(start []table.Line) bool {
	return slices.ContainsFunc(start, func(l table.Line) bool {
		sentence, _ := findSentence(l.Text)
		_, comment := table.CommentText(l.Text, ',')
		return strings.Count(sentence, ",") >= 9 && !comment
	})
}

func (n *nmea) hasRow() bool { return len(n.queue) > 0 && n.settled }

func (n *nmea) Ready() bool {
	for !n.hasRow() && n.lines.Ready() {
		if n.advance() != nil {
			return true
		}
	}
	return n.hasRow()
}

func (n *nmea) Next() (table.Row, error) {
	for !n.hasRow() {
		if err := n.advance(); err != nil && !n.hasRow() {
			return table.Row{}, err
		}
	}
	e := n.queue[0]
	n.queue = n.queue[1:]
	e.cells[0] = e.clock[:2] + ":" + e.clock[2:4] + ":" + e.clock[4:]
	if !n.date.IsZero() {
		if !e.date.IsZero() {
			n.date = e.date
		} else if e.seconds < n.seconds-secondsPerDay/2 {
			n.date = n.date.AddDate(0, 0, 1)
		}
		e.cells[0] = n.date.Format("2006-01-02T") + e.cells[0] + "Z"
	}
	n.seconds = e.seconds
	return table.Row{Cells: e.cells[:], Line: e.line}, nil
}

// advance reads one line.
func (n *nmea) advance() error {
	l, err := n.lines.Next()
	if errors.Is(err, io.EOF) {
		n.release()
		n.settled = true
	}
	if err != nil {
		return err
	}
	for sentence, kind := findSentence(l.Text); kind != 0; sentence, kind = findSentence(sentence) {
		body, _, _ := strings.Cut(sentence, "$")
		if fields := n.verify(body, l.Number); fields != nil {
			n.take(fields, kind, l.Number)
		}
	}
	// Live fixes wait for a date only as long as no time is lost, or for one epoch.
	n.settled = n.settled || n.live && len(n.queue) > 1 && !n.lines.Ready()
	return nil
}

// verify returns the fields of a sentence, or nil. A checksum may be absent only
// from a device that has sent none.
func (n *nmea) verify(sentence string, line int) []string {
	body, tail, hasSum := strings.Cut(sentence, "*")
	sum := byte(0)
	for i := range len(body) {
		sum ^= body[i]
	}
	stated, err := strconv.ParseUint(tail[:min(2, len(tail))], 16, 8)
	fields := strings.Split(body, ",")
	if hasSum && (err != nil || byte(stated) != sum) || !hasSum && n.checked || len(fields) < 10 {
		n.faults.Add("NMEA sentences cut short or with a wrong checksum, skipped", line)
		return nil
	}
	n.checked = hasSum
	return fields
}

func (n *nmea) take(fields []string, kind, line int) {
	position, valid := fields[2:6], fields[6] != "0"
	if kind == rmc {
		position, valid = fields[3:7], fields[2] == "A"
	}
	seconds, timed := secondsOfDay(fields[1])
	lat, lon := nmeaDegrees(position[0], position[1], "N", "S"), nmeaDegrees(position[2], position[3], "E", "W")
	if !valid || !timed || lat == "" || lon == "" {
		n.faults.Add("NMEA sentences without a fix, skipped", line)
		return
	}
	if n.current == nil || n.current.seconds != seconds {
		if n.current != nil {
			n.release()
			n.usual = n.current.sentences
		}
		n.current, n.released = &epoch{clock: fields[1], seconds: seconds, line: line}, false
	}
	e := n.current
	if e.sentences == 0 || kind == gga {
		e.cells[1], e.cells[2] = lat, lon
	}
	if e.sentences |= kind; kind == gga {
		e.cells[3], e.cells[4], e.cells[5], e.cells[6] = fields[9], fields[8], fields[7], fields[6]
	} else if date, err := time.Parse("020106", fields[9]); err == nil {
		e.date = date
		n.settleDate(e)
	}
	// A live reader must not wait for the next epoch to learn that this one is whole.
	if e.sentences == gga|rmc || n.live && e.sentences == n.usual {
		n.release()
	}
}

func (n *nmea) release() {
	if n.current != nil && !n.released {
		n.queue, n.released = append(n.queue, n.current), true
		n.settled = n.settled || len(n.queue) > table.SampleLines
	}
}

// settleDate dates the epochs that waited for the first date.
func (n *nmea) settleDate(dated *epoch) {
	if n.settled {
		return
	}
	if n.date, n.settled = dated.date, true; len(n.queue) > 0 && n.queue[0].seconds > dated.seconds+secondsPerDay/2 {
		n.date = n.date.AddDate(0, 0, -1)
	}
}

func secondsOfDay(clock string) (float64, bool) {
	whole, _, _ := strings.Cut(clock, ".")
	value, ok := table.ParseNumber(clock, '.')
	hours, minutes := int(value)/10000, int(value)/100%100
	seconds := value - float64(int(value)/100*100)
	return float64(hours*3600+minutes*60) + seconds, ok && len(whole) == 6 && strings.Trim(clock, "0123456789.") == "" && hours < 24 && minutes < 60 && seconds < 61
}

// nmeaDegrees turns dddmm.mmm into decimal degrees, or gives "".
func nmeaDegrees(text, hemisphere, positive, negative string) string {
	value, ok := table.ParseNumber(text, '.')
	if !ok || value < 0 || value > 18000 || hemisphere != positive && hemisphere != negative {
		return ""
	}
	degrees := float64(int(value / 100))
	minutes := value - 100*degrees
	if minutes > 60 {
		return ""
	}
	if degrees += minutes / 60; hemisphere == negative {
		degrees = -degrees
	}
	return string(table.AppendDecimals(nil, degrees, 11))
}
