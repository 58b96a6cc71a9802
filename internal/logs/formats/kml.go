package formats

import (
	"cmp"
	"encoding/xml"
	"fmt"
	"slices"
	"strings"

	"github.com/rkffit/rkffit/internal/logs/table"
)

// kmlFormat reads a KML file's tracks, its placemarks that are points, or its lines.
var kmlFormat = table.Format{Name: "kml", Prefix: hasRoot("kml"), Decode: decodeKML}

type kml struct {
	xmlWalk
	tracks, timed, untimed, lines *points

	folders   []kmlFolder
	placemark kmlPlacemark
	field     string // the name of the open Data, SimpleData or SimpleArrayData
	budget    *table.Budget
}

// kmlFolder makes a track of the points in it.
type kmlFolder struct {
	name    string
	started map[*points]bool
}

type kmlPlacemark struct {
	name, when, point string
	fields            [][2]string
	lines             []string
	tracks            []kmlTrack
	size              int64 // in memory
}

type kmlTrack struct {
	whens, coords []string
	arrays        []kmlArray
	line          int
}

type kmlArray struct {
	name   string
	values []string
}

func decodeKML(in *table.Input, r *table.Reader) (table.Rows, error) {
	b := &in.Budget
	k := &kml{tracks: newPoints(b), timed: newPoints(b), untimed: newPoints(b), lines: newPoints(b), budget: b}
	k.xmlWalk = xmlWalk{kind: "KML", start: k.startElement, end: k.endElement, faults: &r.Faults, longTexts: true}
	if err := k.read(in); err != nil {
		return nil, err
	}
	if len(k.path) > 0 {
		_ = k.addPlacemark() // in a track that is cut short, the times outnumber the positions
	}
	return likeliest(r, layer{k.tracks, "points of tracks"}, layer{k.timed, "placemarks with times"},
		layer{k.lines, "points of lines"}, layer{k.untimed, "placemarks without times"}).present(r, "KML")
}

func (k *kml) startElement(element xml.StartElement) error {
	const bytesOfList = 200
	switch k.name(0) {
	case "kml", "Document", "Folder":
		k.folders = append(k.folders, kmlFolder{started: map[*points]bool{}})
	case "Placemark":
		k.placemark = kmlPlacemark{}
	case "Track":
		k.placemark.tracks = append(k.placemark.tracks, kmlTrack{line: k.line})
		k.placemark.size += bytesOfList
	case "Data", "SimpleData":
		k.field = attribute(element, "name")
	case "SimpleArrayData":
		if track := k.openTrack(); track != nil {
			track.arrays = append(track.arrays, kmlArray{name: attribute(element, "name")})
			k.placemark.size += bytesOfList + int64(len(attribute(element, "name")))
		}
	}
	return nil
}

func (k *kml) openTrack() *kmlTrack {
	if tracks := k.placemark.tracks; len(tracks) > 0 && slices.Contains(k.path, "Track") {
		return &tracks[len(tracks)-1]
	}
	return nil
}

func (k *kml) endElement(text string) error {
	const overhead = 24
	mark := &k.placemark
	mark.size += int64(len(text)+len(k.field)) + overhead
	switch name, parent := k.name(0), k.name(1); parent + "/" + name {
	case "Placemark/name":
		mark.name = text
	case "Folder/name", "Document/name":
		k.folders[len(k.folders)-1].name = text
	case "TimeStamp/when", "TimeSpan/begin":
		if k.name(2) == "Placemark" {
			mark.when = text
		}
	case "Point/coordinates":
		mark.point = text
	case "LineString/coordinates":
		mark.lines = append(mark.lines, text)
	case "Data/value", "SchemaData/SimpleData":
		mark.fields = append(mark.fields, [2]string{k.field, text})
	default:
		if track := k.openTrack(); track != nil {
			track.take(parent+"/"+name, text)
			if err := k.budget.CheckRows(int64(max(len(track.whens), len(track.coords)))); err != nil {
				return err
			}
		}
		switch name {
		case "kml", "Document", "Folder":
			k.folders = k.folders[:len(k.folders)-1]
		case "Placemark":
			return cmp.Or(k.addPlacemark(), k.tracks.err, k.timed.err, k.untimed.err, k.lines.err)
		}
	}
	return k.budget.CheckBytes(mark.size)
}

func (t *kmlTrack) take(element, text string) {
	switch {
	case element == "Track/when":
		t.whens = append(t.whens, text)
	case element == "Track/coord":
		t.coords = append(t.coords, text)
	case element == "SimpleArrayData/value" && len(t.arrays) > 0:
		array := &t.arrays[len(t.arrays)-1]
		array.values = append(array.values, text)
	}
}

func (k *kml) addPlacemark() error {
	mark := k.placemark
	k.placemark = kmlPlacemark{}
	if mark.point != "" {
		k.addPoint(&mark)
	}
	if len(mark.lines) > 0 {
		k.lines.startTrack(mark.name)
	}
	for _, line := range mark.lines {
		for tuple := range strings.FieldsSeq(joinAtCommas(line)) {
			setKMLPosition(k.lines, tuple)
			if k.lines.add(k.line); k.lines.err != nil {
				return k.lines.err
			}
		}
	}
	if len(mark.tracks) > 0 {
		k.tracks.startTrack(mark.name)
	}
	for _, track := range mark.tracks {
		if err := track.addTo(k.tracks); err != nil {
			return err
		}
	}
	return nil
}

func (k *kml) addPoint(mark *kmlPlacemark) {
	p := k.timed
	if mark.when == "" {
		p = k.untimed
	}
	if last := len(k.folders) - 1; last >= 0 && !k.folders[last].started[p] {
		k.folders[last].started[p] = true
		if k.folders[last].name == "Points" && last > 0 { // as GPSBabel and Google Earth nest a track
			last--
		}
		p.startTrack(k.folders[last].name)
	}
	p.set("time", mark.when)
	setKMLPosition(p, mark.point)
	p.set("name", mark.name)
	for _, field := range mark.fields {
		p.setOther(field[0], field[1])
	}
	p.add(k.line)
}

func (t *kmlTrack) addTo(p *points) error {
	for i, coord := range t.coords {
		if i < len(t.whens) {
			p.set("time", t.whens[i])
		}
		setKMLPosition(p, coord)
		for _, array := range t.arrays {
			if len(array.values) == len(t.coords) {
				p.setOther(array.name, array.values[i])
			}
		}
		p.add(t.line)
	}
	if len(t.whens) > 0 && len(t.whens) != len(t.coords) {
		return &table.Error{Line: t.line, Cause: fmt.Sprintf("the track has %d times for %d positions, so they can't be paired", len(t.whens), len(t.coords))}
	}
	return nil
}

// joinAtCommas leaves only the blanks that part the points of a line. Some writers also put one beside a comma.
func joinAtCommas(line string) string {
	var joined strings.Builder
	for part := range strings.FieldsSeq(line) {
		if part[0] != ',' && !strings.HasSuffix(joined.String(), ",") {
			joined.WriteByte(' ')
		}
		joined.WriteString(part)
	}
	return joined.String()
}

func setKMLPosition(p *points, tuple string) {
	names := []string{"lon", "lat", "ele"}
	for part := range strings.FieldsSeq(strings.ReplaceAll(tuple, ",", " ")) {
		if p.set(names[0], part); len(names) == 1 {
			break
		}
		names = names[1:]
	}
}
