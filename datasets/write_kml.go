package datasets

import (
	"archive/zip"
	"bufio"
	"cmp"
	"context"
	"encoding/xml"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/rkffit/rkffit/internal/logs/formats"
)

// writeKML writes a placemark for each track: a gx:Track for each segment, or a line if there are no times.
func (o *output) writeKML(ctx context.Context, to io.Writer) error {
	text, w := bufio.NewWriter(to), o.newRowWriter()
	fmt.Fprint(text, xml.Header+`<kml xmlns="http://www.opengis.net/kml/2.2" xmlns:gx="http://www.google.com/kml/ext/2.2">`+"\n<Document>\n")
	fmt.Fprintln(text, `<Style id="track"><LineStyle><color>ffb27200</color><width>3</width></LineStyle></Style>`)
	if names := o.keptNames(); len(names) > 0 {
		fmt.Fprintln(text, `<Schema id="kept">`)
		for _, name := range names {
			fmt.Fprintf(text, "<gx:SimpleArrayField name=\"%s\" type=\"string\"/>\n", formats.EscapeXML(name))
		}
		fmt.Fprintln(text, "</Schema>")
	}
	for track := range w.mapTracks {
		group, write := "gx:MultiTrack", w.writeKMLTrack
		if o.log.sheet.Time == nil && len(o.keptNames()) == 0 {
			group, write = "MultiGeometry", writeKMLLine
		}
		fmt.Fprintf(text, "<Placemark>%s<styleUrl>#track</styleUrl>\n<%s>\n", element("name", formats.EscapeXML(track.name)), group)
		if group == "gx:MultiTrack" {
			fmt.Fprint(text, altitudeMode(track.segments...))
		}
		for _, segment := range track.segments {
			write(text, segment)
		}
		if fmt.Fprintf(text, "</%s>\n</Placemark>\n", group); ctx.Err() != nil {
			return ctx.Err()
		}
	}
	fmt.Fprintln(text, "</Document>\n</kml>")
	return text.Flush()
}

// altitudeMode keeps viewers from laying a track on the ground, unless it has no heights or only a map's zeros.
func altitudeMode(segments ...[]mapPoint) string {
	for _, points := range segments {
		if slices.ContainsFunc(points, func(p mapPoint) bool { return p.Ele != "" && p.Ele != "0" }) {
			return element("altitudeMode", "absolute")
		}
	}
	return ""
}

func writeKMLLine(text io.Writer, points []mapPoint) {
	fmt.Fprintln(text, "<LineString><tessellate>1</tessellate>"+altitudeMode(points)+"<coordinates>")
	for _, p := range points {
		fmt.Fprintln(text, strings.TrimSuffix(p.Lon+","+p.Lat+","+p.Ele, ","))
	}
	fmt.Fprintln(text, "</coordinates></LineString>")
}

func (w *rowWriter) writeKMLTrack(text io.Writer, points []mapPoint) {
	fmt.Fprintln(text, "<gx:Track>"+altitudeMode(points))
	// Times pair with positions by their order, and none may be empty: so it is all or none.
	if !slices.ContainsFunc(points, func(p mapPoint) bool { return p.Time == "" }) {
		for _, p := range points {
			fmt.Fprintf(text, "<when>%s</when>\n", p.Time)
		}
	}
	for _, p := range points {
		fmt.Fprintf(text, "<gx:coord>%s</gx:coord>\n", strings.TrimSpace(p.Lon+" "+p.Lat+" "+p.Ele))
	}
	if names := w.keptNames(); len(names) > 0 {
		rows := make([][]string, len(points))
		for i, p := range points {
			rows[i] = slices.Clone(w.keptCellsOf(w.fileRow(p.place)))
		}
		fmt.Fprintln(text, `<ExtendedData><SchemaData schemaUrl="#kept">`)
		for column, name := range names {
			fmt.Fprintf(text, "<gx:SimpleArrayData name=\"%s\">\n", formats.EscapeXML(name))
			for _, cells := range rows {
				fmt.Fprintf(text, "<gx:value>%s</gx:value>\n", formats.EscapeXML(cells[column]))
			}
			fmt.Fprintln(text, "</gx:SimpleArrayData>")
		}
		fmt.Fprintln(text, "</SchemaData></ExtendedData>")
	}
	fmt.Fprintln(text, "</gx:Track>")
}

func (o *output) writeKMZ(ctx context.Context, to io.Writer) error {
	archive := zip.NewWriter(to)
	member, err := archive.Create("doc.kml")
	if err != nil {
		return err
	}
	return cmp.Or(o.writeKML(ctx, member), archive.Close())
}
