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
	err       error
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
	k := &kml{tracks: newPoints(), timed: newPoints(), untimed: newPoints(), lines: newPoints()}
	k.xmlWalk = xmlWalk{kind: "KML", start: k.startElement, end: k.endElement, faults: &r.Faults, longTexts: true}
	if err := k.read(in); err != nil {
		return nil, err
	}
	if len(k.path) > 0 {
		_ = k.addPlacemark() // in a track that is cut short, the times outnumber the positions
	}
	if k.err != nil {
		return nil, k.err
	}
	return presentLikeliest(r, "KML", layer{k.tracks, "points of tracks"}, layer{k.timed, "placemarks with times"},
		layer{k.lines, "points of lines"}, layer{k.untimed, "placemarks without times"})
}

func (k *kml) startElement(element xml.StartElement) error {
	switch k.name(0) {
	case "kml", "Document", "Folder":
		k.folders = append(k.folders, kmlFolder{started: map[*points]bool{}})
	case "Placemark":
		k.placemark = kmlPlacemark{}
	case "Track":
		k.placemark.tracks = append(k.placemark.tracks, kmlTrack{line: k.line})
	case "Data", "SimpleData":
		k.field = attribute(element, "name")
	case "SimpleArrayData":
		if track := k.openTrack(); track != nil {
			track.arrays = append(track.arrays, kmlArray{name: attribute(element, "name")})
		}
	}
	return k.err
}

func (k *kml) openTrack() *kmlTrack {
	if tracks := k.placemark.tracks; len(tracks) > 0 && slices.Contains(k.path, "Track") {
		return &tracks[len(tracks)-1]
	}
	return nil
}

func (k *kml) endElement(text string) {
	mark := &k.placemark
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
		}
		switch name {
		case "kml", "Document", "Folder":
			k.folders = k.folders[:len(k.folders)-1]
		case "Placemark":
			k.err = cmp.Or(k.err, k.addPlacemark())
		}
	}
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
		// Blanks part the points, but some writers also put one beside a comma.
		line = strings.NewReplacer(", ", ",", " ,", ",").Replace(strings.Join(strings.Fields(line), " "))
		for tuple := range strings.FieldsSeq(line) {
			setKMLPosition(k.lines, tuple)
			k.lines.add(k.line)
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

func setKMLPosition(p *points, tuple string) {
	parts := strings.Fields(strings.ReplaceAll(tuple, ",", " "))
	for i, name := range []string{"lon", "lat", "ele"}[:min(3, len(parts))] {
		p.set(name, parts[i])
	}
}
