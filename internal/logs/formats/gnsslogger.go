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

// gnssLoggerFormat reads the Fix records of Android's GnssLogger. A comment names the fields of each
// kind of record. Each provider (GPS, the network, or the two fused) is a track.
var gnssLoggerFormat = table.Format{
	Name: "gnsslogger", Lines: func(start []table.Line) bool { return gnssLoggerHeader(start) != nil }, Decode: decodeGnssLogger,
}

// gnssLoggerColumns renames the fields that have a part to play, as each version spells them.
var gnssLoggerColumns = map[string]string{
	"provider": "provider", "latitude": "lat", "latitudedegrees": "lat", "longitude": "lon", "longitudedegrees": "lon",
	"altitude": "ele", "altitudemeters": "ele", "(utc)timeinms": "time", "unixtimemillis": "time",
}

func gnssLoggerHeader(start []table.Line) []string {
	for _, line := range start {
		text, isComment := strings.CutPrefix(table.Trim(line.Text), "#")
		if !isComment {
			continue
		}
		if names := table.Split(text, ','); len(names) > 4 && names[0] == "Fix" && names[1] == "Provider" {
			return names[1:]
		}
	}
	return nil
}

func decodeGnssLogger(in *table.Input, r *table.Reader) (table.Rows, error) {
	lines, err := in.Lines()
	if err != nil {
		return nil, err
	}
	header := gnssLoggerHeader(lines.Start())
	for i, name := range header {
		if plain, known := gnssLoggerColumns[strings.ToLower(name)]; known {
			header[i] = plain
		}
	}
	clock := slices.Index(header, "time")
	if clock < 0 {
		return nil, errors.New("no comment names the fields of a Fix record and its time, as GnssLogger does")
	}
	r.SetHeader(header, len(header))
	r.TrackColumn = "provider"
	q := byLine(lines, func(line table.Line, q *rowQueue) error {
		if !strings.HasPrefix(line.Text, "Fix") {
			return nil
		}
		cells := table.Split(line.Text, ',')[1:]
		if len(cells) <= clock || len(cells) == clock+1 && line.IsCut() && len(cells[clock]) < len("1000000000000") {
			r.Faults.Add(unreadableLines, line.Number)
			return nil
		}
		if millis, err := strconv.ParseInt(cells[clock], 10, 46); err == nil {
			cells[clock] = isoTime(time.UnixMilli(millis))
		}
		q.put(line.Number, append(cells, make([]string, len(header))...)[:len(header)]...)
		return nil
	})
	if !in.Live && errors.Is(q.await(), io.EOF) {
		return nil, errors.New("the GnssLogger file has no Fix records; raw measurements need a solver such as RTKLIB first")
	}
	return q, nil
}
