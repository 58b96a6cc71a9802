package datasets

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"time"

	"github.com/rkffit/rkffit/filter"
	"github.com/rkffit/rkffit/internal/logs/formats"
	"github.com/rkffit/rkffit/internal/logs/table"
)

// GPX and KML hold tracks of segments of points, in order of time. A row without a position has no point.

const heightPlaces = 4

// mapPoint is an estimate as text. Only its position is never empty.
type mapPoint struct {
	formats.GPXPoint
	place
}

// mapTrack is one draw of a track.
type mapTrack struct {
	name     string
	segments [][]mapPoint
}

// mapTracks yields each track that has a result, draw after draw.
func (w *rowWriter) mapTracks(yield func(mapTrack) bool) {
	for draw := range w.draws {
		for track, result := range w.results {
			if result == nil {
				continue
			}
			t := mapTrack{name: w.log.IDs[track], segments: w.segments(draw, track)}
			if w.Paths != nil {
				t.name = strings.TrimSpace(fmt.Sprintf("%s path %d", t.name, draw+1))
			}
			if !yield(t) {
				return
			}
		}
	}
}

// segments parts a track where its schedule has a gap, or its GPX file a new segment.
func (w *rowWriter) segments(draw, track int) [][]mapPoint {
	var segments [][]mapPoint
	document, _ := w.log.sheet.Original.(*formats.GPXDocument)
	last, gap := 0, false
	for row := range int32(w.results[track].Len()) {
		p := place{track: int32(track), index: row}
		point := mapPoint{w.pointAt(draw, p), p}
		if gap = gap || point.Break; point.Lat == "" {
			continue
		}
		segment := last
		if document != nil {
			segment = document.Segment(w.fileRow(p))
		}
		if segments == nil || gap || segment != last {
			segments = append(segments, nil)
		}
		segments[len(segments)-1], last, gap = append(segments[len(segments)-1], point), segment, false
	}
	return segments
}

// pointAt has no position if there is no estimate.
func (w *rowWriter) pointAt(draw int, p place) (point formats.GPXPoint) {
	e := w.load(draw, p)
	if e == nil {
		return point
	}
	if w.Schedule != nil && int(p.track) < len(w.Schedule.Breaks) {
		_, point.Break = slices.BinarySearch(w.Schedule.Breaks[p.track], int(p.index))
	}
	if math.IsNaN(e.Position[0]) {
		return point
	}
	lon := e.Position[0]
	if lon > 180-1e-9 { // GPX allows -180, but not 180
		lon = -180
	}
	text := func(value float64, places int) string { return string(table.AppendDecimals(nil, value, places)) }
	point.Lat, point.Lon, point.Ele = text(e.Position[1], degreePlaces), text(lon, degreePlaces), text(w.heightAt(p, e), heightPlaces)
	if at := w.log.clock().UTC(w.log.timeOf(int(p.track), w.results[p.track].Times[p.index])); w.log.sheet.Time != nil && isWritable(at) {
		point.Time = at.Round(time.Microsecond).Format(time.RFC3339Nano)
	}
	return point
}

func isWritable(at time.Time) bool { return at.Year() >= 1 && at.Year() <= 9999 }

// heightAt returns the height in metres: the estimate or else the log's own, or NaN.
func (o *output) heightAt(p place, e *filter.Estimate) float64 {
	s := o.log.sheet
	switch {
	case o.log.Geographic && s.Measured.Degrees.Millimetres:
		return e.Position[2]
	case s.HasHeight():
		return e.Position[2] * s.MetresOfHeight(s.Measured.Columns[2])
	case o.Heights != nil && o.Heights[p.track] != nil:
		return o.Heights[p.track].Position[p.index]
	case o.log.Heights == nil || o.log.Heights[p.track].Len() == 0:
		return math.NaN()
	}
	read, row := &o.log.Heights[p.track], o.trackRow(p)
	since := o.results[p.track].Times[p.index] - read.Times[row]
	if since <= 0 || row+1 == read.Len() || read.Times[row+1] == read.Times[row] {
		return read.Values[row]
	}
	return read.Values[row] + (read.Values[row+1]-read.Values[row])*since/(read.Times[row+1]-read.Times[row])
}

// FormatWarnings says what of the log a format can't hold as it is.
func (l *Log) FormatWarnings(format Format) []string {
	if l.checkRead() != nil || !writers[format].dated {
		return nil
	}
	var warnings []string
	warn := func(text string) {
		warnings = append(warnings, fmt.Sprintf("%s: in a .%s file, %s", l.Name, format, text))
	}
	undated, beyond := false, false
	for i, track := range l.Tracks {
		first, last := l.timeOf(i, track.Times[0]), l.timeOf(i, track.Times[track.Len()-1])
		undated = undated || !l.hasDates(i)
		beyond = beyond || !isWritable(first) || !isWritable(last)
	}
	if undated && l.sheet.Time != nil {
		warn("times must have a date, so they count from 1970-01-01T00:00:00Z")
	}
	if beyond {
		warn("times outside the years 1 to 9999 are left out; if they are not seconds, give `TimeUnit`")
	}
	if _, isGPX := l.sheet.Original.(*formats.GPXDocument); l.kept == nil && (!isGPX || format != GPX) {
		lost := slices.DeleteFunc(l.sheet.OtherColumns(), func(i int) bool { return !isSportColumn(l.sheet.Header[i]) })
		if len(lost) > 0 {
			warn(l.sheet.List(lost) + " will be left out (`Keep` carries the other columns)")
		}
	}
	return warnings
}
