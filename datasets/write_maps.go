package datasets

import (
	"bufio"
	"cmp"
	"context"
	"encoding/json"
	"encoding/xml"
	"io"
	"math"
	"slices"
	"strings"
	"time"

	"github.com/rkffit/rkffit/filter"
	"github.com/rkffit/rkffit/internal/logs/table"
)

// writeGPX writes one track for each id, in order of time. Rows without a position
// have no point, and times that are not dates are left out: GPX allows neither.
func (o *output) writeGPX(ctx context.Context, w io.Writer) error {
	text := bufio.NewWriter(w)
	line := []byte(xml.Header + `<gpx version="1.1" creator="rkffit" xmlns="http://www.topografix.com/GPX/1/1">` + "\n")
	cells := newCellWriter(o.log.sheet, o.rates, 0)
	var estimate filter.Estimate
	for track, result := range o.results {
		if result == nil {
			continue
		}
		line = append(line, " <trk>\n"+gpxName(o.log.IDs[track])+"  <trkseg>\n"...)
		for row := range result.Len() {
			e := o.load(&estimate, place{track: int32(track), index: int32(row)}, cells)
			if !math.IsNaN(e.Position[0]) {
				line = o.appendGPXPoint(line, e, o.log.timeOf(track, result.Times[row]))
			}
			if _, err := text.Write(line); err != nil || ctx.Err() != nil {
				return cmp.Or(err, ctx.Err())
			}
			line = line[:0]
		}
		line = append(line, "  </trkseg>\n </trk>\n"...)
	}
	if _, err := text.Write(append(line, "</gpx>\n"...)); err != nil {
		return err
	}
	return text.Flush()
}

func gpxName(id string) string {
	if id == "" {
		return ""
	}
	var name strings.Builder
	_ = xml.EscapeText(&name, []byte(id)) // a Builder never fails
	return "  <name>" + name.String() + "</name>\n"
}

func (o *output) appendGPXPoint(dst []byte, e *filter.Estimate, at time.Time) []byte {
	lon := e.Position[0]
	if lon > 180-1e-9 { // GPX allows -180, but not 180
		lon = -180
	}
	dst = table.AppendDecimals(append(dst, `   <trkpt lat="`...), e.Position[1], degreePlaces)
	dst = append(table.AppendDecimals(append(dst, `" lon="`...), lon, degreePlaces), `">`...)
	if o.hasHeight(e) {
		dst = append(table.AppendDecimals(append(dst, "<ele>"...), e.Position[2], heightPlaces), "</ele>"...)
	}
	const from1973, yearLimit = 1e8, 9999
	if (o.log.clock().Dated || at.Unix() > from1973 && o.log.clock().Unit.Seconds() <= 1) && at.Year() <= yearLimit {
		dst = append(at.Round(time.Microsecond).AppendFormat(append(dst, "<time>"...), time.RFC3339Nano), "</time>"...)
	}
	return append(dst, "</trkpt>\n"...)
}

const heightPlaces = 4

func (o *output) hasHeight(e *filter.Estimate) bool {
	return o.log.sheet.HasHeight() && !math.IsNaN(e.Position[2])
}

// writeGeoJSON writes one point for each row, whose properties are the row's cells in CSV.
func (o *output) writeGeoJSON(ctx context.Context, w io.Writer) error {
	s := o.log.sheet
	names := newCellWriter(s, o.rates, o.states).header(s, o.timeNames)
	if _, err := io.WriteString(w, `{"type":"FeatureCollection","features":[`); err != nil {
		return err
	}
	err := writeBlocks(ctx, w, len(o.places), o.Jobs, func(dst []byte, from, to int) []byte {
		cells := newCellWriter(s, o.rates, o.states)
		var estimate filter.Estimate
		for row := from; row < to; row++ {
			if row > 0 {
				dst = append(dst, ',')
			}
			e := o.load(&estimate, o.places[row], cells)
			dst = o.appendGeometry(append(dst, "\n"+`{"type":"Feature","geometry":`...), e)
			dst = appendProperties(append(dst, `,"properties":`...), names, o.keyCells(row), string(cells.appendEstimate(nil, e)))
			dst = append(dst, '}')
		}
		return dst
	})
	if err == nil {
		_, err = io.WriteString(w, "\n]}\n")
	}
	return err
}

func (o *output) keyCells(row int) []string {
	cells := strings.SplitN(o.timeCell(row), table.Joint, len(o.timeNames))
	cells = append(cells, make([]string, len(o.timeNames)-len(cells))...)
	if o.log.sheet.ID >= 0 {
		cells = slices.Insert(cells, 0, o.log.rowIDs[o.places[row].id])
	}
	return cells
}

func (o *output) appendGeometry(dst []byte, e *filter.Estimate) []byte {
	if e == nil || math.IsNaN(e.Position[0]) {
		return append(dst, "null"...)
	}
	dst = table.AppendDecimals(append(dst, `{"type":"Point","coordinates":[`...), e.Position[0], degreePlaces)
	dst = table.AppendDecimals(append(dst, ','), e.Position[1], degreePlaces)
	if o.hasHeight(e) {
		dst = table.AppendDecimals(append(dst, ','), e.Position[2], heightPlaces)
	}
	return append(dst, "]}"...)
}

func appendProperties(dst []byte, names, texts []string, numbers string) []byte {
	cells := strings.Split(strings.TrimSuffix(numbers, "\n"), ",")
	for i, name := range names {
		mark := byte(',')
		if i == 0 {
			mark = '{'
		}
		dst = append(appendJSONString(append(dst, mark), name), ':')
		if i < len(texts) {
			dst = appendJSONString(dst, texts[i])
		} else {
			dst = append(dst, cmp.Or(cells[i-len(texts)], "null")...)
		}
	}
	return append(dst, '}')
}

func appendJSONString(dst []byte, text string) []byte {
	quoted, _ := json.Marshal(text) // a string always marshals
	return append(dst, quoted...)
}
