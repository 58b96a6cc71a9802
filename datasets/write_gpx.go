package datasets

import (
	"bufio"
	"cmp"
	"context"
	"encoding/xml"
	"io"
	"slices"

	"github.com/rkffit/rkffit/internal/logs/formats"
	"github.com/rkffit/rkffit/internal/logs/table"
)

// writeGPX gives a GPX file back with its points moved, and otherwise writes a track for each id.
func (o *output) writeGPX(ctx context.Context, to io.Writer) error {
	w := o.newRowWriter()
	if document, ok := o.log.sheet.Original.(*formats.GPXDocument); ok && o.Paths == nil {
		return w.rewriteGPX(ctx, to, document)
	}
	text := bufio.NewWriter(to)
	line := []byte(xml.Header + `<gpx version="1.1" creator="rkffit" xmlns="http://www.topografix.com/GPX/1/1"`)
	if o.log.kept != nil {
		line = append(line, ` xmlns:gpxtpx="http://www.garmin.com/xmlschemas/TrackPointExtension/v1" xmlns:log="urn:rkffit:log"`...)
	}
	line = append(line, ">\n"...)
	names := o.keptNames()
	for track := range w.mapTracks {
		if line = append(line, " <trk>\n"...); track.name != "" {
			line = append(line, "  "+element("name", formats.EscapeXML(track.name))+"\n"...)
		}
		for _, segment := range track.segments {
			line = append(line, "  <trkseg>\n"...)
			for _, p := range segment {
				line = append(line, `   <trkpt lat="`+p.Lat+`" lon="`+p.Lon+`">`+element("ele", p.Ele)+element("time", p.Time)...)
				if len(names) > 0 {
					line = append(line, gpxExtensions(names, w.keptCellsOf(w.fileRow(p.place)))...)
				}
				if _, err := text.Write(append(line, "</trkpt>\n"...)); err != nil || ctx.Err() != nil {
					return cmp.Or(err, ctx.Err())
				}
				line = line[:0]
			}
			line = append(line, "  </trkseg>\n"...)
		}
		line = append(line, " </trk>\n"...)
	}
	if _, err := text.Write(append(line, "</gpx>\n"...)); err != nil {
		return err
	}
	return text.Flush()
}

// rewriteGPX moves each point. With a schedule, each new point is a copy of the latest one before it.
func (w *rowWriter) rewriteGPX(ctx context.Context, to io.Writer, document *formats.GPXDocument) error {
	if w.Schedule == nil {
		return document.Write(to, func(row int) ([]formats.GPXPoint, error) {
			point := w.pointAt(0, w.places[row])
			point.Time = ""
			return []formats.GPXPoint{point}, ctx.Err()
		})
	}
	points := make([][]formats.GPXPoint, w.log.Rows)
	for track := range w.mapTracks {
		last := -1
		for _, segment := range track.segments {
			for i, p := range segment {
				row := w.fileRow(p.place)
				p.Break = i == 0 && last >= 0 && document.Segment(row) == document.Segment(last)
				points[row], last = append(points[row], p.GPXPoint), row
			}
		}
	}
	return document.Write(to, func(row int) ([]formats.GPXPoint, error) { return points[row], ctx.Err() })
}

// element wraps content that is XML already, and gives nothing for none.
func element(name, content string) string {
	if content == "" {
		return ""
	}
	return "<" + name + ">" + content + "</" + name + ">"
}

// garminElements are those of Garmin's TrackPointExtension, in its order, and then the power as Strava writes it.
var garminElements = []string{"atemp", "wtemp", "depth", "hr", "cad", "power"}

func garminElement(column string) int { return slices.Index(garminElements, column) }

// gpxExtensions writes kept cells, under the names that sports services read where there are any.
func gpxExtensions(names, cells []string) string {
	var garmin, others string
	for _, name := range garminElements {
		if i := slices.Index(names, name); i >= 0 && name == "power" {
			others += element(name, formats.EscapeXML(cells[i]))
		} else if i >= 0 && !table.IsMissing(cells[i]) {
			garmin += element("gpxtpx:"+name, formats.EscapeXML(cells[i]))
		}
	}
	for i, name := range names {
		if garminElement(name) < 0 {
			others += element("log:"+xmlName(name), formats.EscapeXML(cells[i]))
		}
	}
	return element("extensions", element("gpxtpx:TrackPointExtension", garmin)+others)
}

// xmlName puts an underscore for each character that an element's name may not have.
func xmlName(name string) string {
	text := []rune(name)
	for i, r := range text {
		if isLetter := r|' ' >= 'a' && r|' ' <= 'z'; !isLetter && (r < '0' || r > '9') && r != '-' && r != '.' {
			text[i] = '_'
		}
	}
	if len(text) == 0 || text[0] <= '9' {
		return "_" + string(text)
	}
	return string(text)
}
