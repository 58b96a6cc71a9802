package formats

import (
	"errors"
	"io"
	"math"
	"strings"
	"time"

	"github.com/rkffit/rkffit/internal/logs/table"
)

// nmeaFormat reads NMEA 0183: one row for each time at which a receiver gives a fix.
var nmeaFormat = table.Format{Name: "nmea", Lines: holdsNMEA, Decode: decodeNMEA}

// nmeaColumns has the speed in m/s. The last is there only if tag blocks name several receivers.
var nmeaColumns = [...]string{"time", "lat", "lon", "alt", "hdop", "satellites", "quality", "speed", "course", "lat_sd", "lon_sd", "device"}

// epoch gathers the sentences of one receiver that share a time. That of a ZDA has only a date.
type epoch struct {
	clock     string  // hhmmss.ss as sent
	seconds   float64 // since midnight
	date      time.Time
	cells     [len(nmeaColumns)]string
	line      int
	sentences sentenceKind
	from      sentenceKind // the one that gave the position
	isFix     bool
	isWhole   bool
}

type nmeaReceiver struct {
	current *epoch
	usual   sentenceKind // the sentences of a whole epoch
	sent    sentenceKind
	checked bool // its last sentence had a checksum
}

type nmea struct {
	table.Options
	calendar
	lines     *table.LineReader
	faults    *table.Tally
	width     int
	receivers map[string]*nmeaReceiver
	source    string   // the only one, if there is no column for it
	open      []*epoch // in the order begun
	hasFix    bool
	hasAIS    bool
}

func decodeNMEA(in *table.Input, r *table.Reader) (table.Rows, error) {
	lines, err := in.Lines()
	if err != nil {
		return nil, err
	}
	n := &nmea{Options: in.Options, lines: lines, faults: &r.Faults, width: len(nmeaColumns) - 1, receivers: map[string]*nmeaReceiver{}}
	for _, l := range lines.Start() {
		before, _, layout := nextSentence(l.Text)
		if source := sourceOf(before); source != "" && source != n.source && (layout.position > 0 || in.Live) {
			if n.source != "" || in.Live {
				n.width = len(nmeaColumns)
			}
			n.source = source
		}
	}
	r.SetHeader(nmeaColumns[:n.width], n.width)
	return n, nil
}

func (n *nmea) Ready() bool {
	for len(n.dated) == 0 && n.lines.Ready() {
		if n.advance() != nil {
			return true
		}
	}
	return len(n.dated) > 0
}

func (n *nmea) Next() (table.Row, error) {
	for len(n.dated) == 0 {
		if err := n.advance(); err != nil && len(n.dated) == 0 {
			return table.Row{}, n.explain(err)
		}
	}
	e := n.dated[0]
	n.dated = n.dated[1:]
	if e.cells[0] = e.clock[:2] + ":" + e.clock[2:4] + ":" + e.clock[4:]; !e.date.IsZero() {
		e.cells[0] = e.date.Format("2006-01-02T") + e.cells[0] + "Z"
	}
	return table.Row{Cells: e.cells[:n.width], Line: e.line}, nil
}

// explain says why a log ended without a fix, if its faults don't.
func (n *nmea) explain(err error) error {
	switch {
	case !errors.Is(err, io.EOF) || n.hasFix:
		return err
	case n.hasAIS:
		return errors.New("these are raw AIS messages (AIVDM), which are not read; decode them to CSV first, as pyais and gpsdecode can")
	}
	return errors.New(strings.Join(append([]string{"this is NMEA 0183, but no GGA, GNS, RMC or GLL sentence has a fix"}, n.faults.Lines()...), "; "))
}

// advance reads one line.
func (n *nmea) advance() error {
	l, err := n.lines.Next()
	if err != nil {
		n.release(func(*epoch) bool { return true })
		n.flush()
		return err
	}
	if strings.Contains(l.Text, "!") && (strings.Contains(l.Text, "VDM,") || strings.Contains(l.Text, "VDO,")) {
		n.hasAIS = true
		n.faults.Add("AIS messages (AIVDM), which are not decoded", l.Number)
	}
	before, after, layout := nextSentence(l.Text)
	for commented := isCommentedOut(before); layout.kind != 0 && !commented; before, after, layout = nextSentence(after) {
		sentence, _, _ := strings.Cut(after, "$")
		n.take(sentence, sourceOf(before), layout, l.Number)
	}
	// A live reader must not wait for the next epoch to learn that this one is whole,
	// nor for a date longer than an epoch. No reader waits long for a receiver that fell silent.
	const patience = 1000
	idle := n.Live && !n.lines.Ready()
	n.release(func(e *epoch) bool {
		return e.isWhole || len(n.open) > patience || idle && n.receivers[e.cells[len(e.cells)-1]].usual&^e.sentences == 0
	})
	if len(n.waiting) > table.SampleLines || idle && (len(n.waiting) > 1 || n.timesOnly || !n.last.date.IsZero()) {
		n.flush()
	}
	return nil
}

// release passes on the first epochs, as long as they are whole.
func (n *nmea) release(isWhole func(*epoch) bool) {
	for ; len(n.open) > 0 && isWhole(n.open[0]); n.open = n.open[1:] {
		switch e := n.open[0]; {
		case e.sentences == zda:
			n.add(e)
		case e.sentences == gst:
		case e.from == 0:
			n.faults.Add(withoutFix, e.line)
		case !e.isFix && !n.KeepInvalid:
			n.faults.Add("rows that NMEA marks as no fix, skipped (`KeepInvalid` uses them)", e.line)
		default:
			n.hasFix = true
			n.add(e)
		}
	}
}

const withoutFix = "NMEA sentences without a fix, skipped"

// receiver returns the receiver of a source and its name, or nil for one that has no place in the table.
func (n *nmea) receiver(source string, layout sentenceLayout) (*nmeaReceiver, string) {
	const most = 1000
	if n.width < len(nmeaColumns) {
		if layout.position > 0 && n.source == "" {
			n.source = source
		}
		if layout.position > 0 && source != "" && source != n.source {
			return nil, ""
		}
		source = ""
	}
	if n.receivers[source] == nil && len(n.receivers) < most {
		n.receivers[strings.Clone(source)] = &nmeaReceiver{usual: gga | rmc}
	}
	return n.receivers[source], source
}

// take reads a sentence. A checksum may be absent only from a receiver that has sent none.
func (n *nmea) take(sentence, source string, layout sentenceLayout, line int) {
	r, source := n.receiver(source, layout)
	if r == nil {
		n.faults.Add("NMEA sentences of a further receiver, skipped (split the file by its tag blocks)", line)
		return
	}
	body, hasSum, right := checksum(sentence)
	fields := strings.Split(strings.TrimSpace(body), ",")
	if hasSum && !right || !hasSum && r.checked || len(fields) < layout.fields {
		n.faults.Add("NMEA sentences cut short or with a wrong checksum, skipped", line)
		return
	}
	r.checked, r.sent = hasSum, r.sent|layout.kind
	clock := append(fields, "")[layout.time]
	seconds, timed := secondsOfDay(clock)
	switch {
	case layout.kind == gll && r.sent >= rmc && (!timed || r.current == nil || seconds < r.current.seconds+1):
		// Beside other sentences, it repeats their fix under a time that may lag or be rounded.
	case !timed && layout.position > 0:
		n.faults.Add(withoutFix, line)
	case !timed:
	case layout.kind == zda:
		if date := dateOf(zda, fields); !date.IsZero() {
			n.open = append(n.open, &epoch{seconds: seconds, date: date, sentences: zda, isWhole: true})
		}
	case r.current != nil && r.current.seconds == seconds:
		r.current.fill(fields, layout)
	case r.current != nil && r.current.sentences == gll && layout.kind >= rmc && math.Abs(seconds-r.current.seconds) < 0.5:
		r.current.clock, r.current.seconds = clock, seconds // the same fix, with other decimals
		r.current.fill(fields, layout)
	case layout.kind == gst && r.current != nil && r.current.sentences&gst == 0 && seconds < r.current.seconds: // late, and must not split the epoch
	default:
		if r.current != nil {
			r.current.isWhole, r.usual = true, r.current.sentences
		}
		r.current = &epoch{clock: clock, seconds: seconds, line: line}
		r.current.cells[len(nmeaColumns)-1] = source
		r.current.fill(fields, layout)
		n.open = append(n.open, r.current)
	}
}

func (e *epoch) fill(fields []string, layout sentenceLayout) {
	const knot = 1852.0 / 3600
	if e.sentences |= layout.kind; layout.kind == gst {
		e.cells[9], e.cells[10] = fields[6], fields[7]
		return
	}
	at := fields[layout.position:]
	lat, lon := nmeaDegrees(at[0], at[1], "N", "S"), nmeaDegrees(at[2], at[3], "E", "W")
	if lat == "" || lon == "" {
		return
	}
	isFix := claimsFix(layout.kind, fields)
	if layout.kind > e.from || layout.kind == e.from && (isFix && layout.kind == gga || !e.isFix) {
		e.cells[1], e.cells[2], e.from, e.isFix = lat, lon, layout.kind, isFix
		if layout.kind >= gns {
			e.cells[3], e.cells[4], e.cells[5], e.cells[6] = fields[9], fields[8], fields[7], fields[6]
		}
	}
	if layout.kind != rmc {
		return
	}
	if knots, ok := table.ParseNumber(fields[7], '.'); ok {
		e.cells[7], e.cells[8] = string(table.AppendDecimals(nil, knots*knot, 4)), fields[8]
	}
	if fields[2] == "A" { // without a fix, a receiver's date may be that of its making
		e.date = dateOf(rmc, fields)
	}
}
