package datasets

import (
	"bufio"
	"cmp"
	"context"
	"encoding/xml"
	"io"
	"math"
	"slices"
	"strconv"
	"strings"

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
		line = append(line, ` xmlns:gpxtpx="http://www.garmin.com/xmlschemas/TrackPointExtension/v1" xmlns:log="`+logNamespace+`"`...)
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

const logNamespace = "urn:rkffit:log"

// garminField is an element of Garmin's TrackPointExtension. If it has a range, it is a whole number.
type garminField struct {
	name        string
	least, most float64
}

// garminFields are in the order of their schema.
var garminFields = []garminField{{name: "atemp"}, {name: "wtemp"}, {name: "depth"}, {"hr", 1, 255}, {"cad", 0, 254}}

// value returns a cell in the field's type, or nothing if that can't hold it.
func (f garminField) value(cell string) string {
	x, ok := table.ParseNumber(strings.Replace(cell, ",", ".", 1), '.')
	if f.most > 0 {
		x = math.Floor(x + 0.5)
		ok = ok && x >= f.least && x <= f.most
	}
	if !ok || math.IsNaN(x) || math.IsInf(x, 0) {
		return ""
	}
	return strconv.FormatFloat(x, 'f', -1, 64)
}

func garminFieldOf(column string) int {
	return slices.IndexFunc(garminFields, func(f garminField) bool { return f.name == column })
}

// isSportColumn reports whether sports services read a column from a GPX file.
func isSportColumn(name string) bool { return name == "power" || garminFieldOf(name) >= 0 }

// gpxExtensions writes kept cells, under the names that sports services read where there are any.
func gpxExtensions(names, cells []string) string {
	garmin, others := make([]string, len(garminFields)), ""
	for i, name := range names {
		field := garminFieldOf(name)
		switch {
		case isSportColumn(name) && table.IsMissing(cells[i]):
		case field >= 0 && garminFields[field].value(cells[i]) != "":
			garmin[field] = element("gpxtpx:"+name, garminFields[field].value(cells[i]))
		case name == "power": // Services look for this tag without a prefix, and the schema wants it outside GPX's namespace.
			others += `<power xmlns="` + logNamespace + `">` + formats.EscapeXML(cells[i]) + "</power>"
		default:
			others += element("log:"+xmlName(name), formats.EscapeXML(cells[i]))
		}
	}
	return element("extensions", element("gpxtpx:TrackPointExtension", strings.Join(garmin, ""))+others)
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
