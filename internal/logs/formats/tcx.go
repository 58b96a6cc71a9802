package formats

import (
	"encoding/xml"
	"slices"
	"strconv"

	"github.com/rkffit/rkffit/internal/logs/table"
)

// tcxFormat is Garmin's Training Center XML. Each activity or course is a track.
var tcxFormat = table.Format{Name: "tcx", Prefix: hasRoot("TrainingCenterDatabase"), Decode: decodeTCX}

// tcxColumns names the columns after the elements of a Trackpoint.
var tcxColumns = map[string]string{
	"Time": "time", "LatitudeDegrees": "lat", "LongitudeDegrees": "lon", "AltitudeMeters": "ele", "DistanceMeters": "distance",
	"HeartRateBpm": "hr", "Cadence": "cad", "RunCadence": "cad", "Speed": "speed", "Watts": "power",
}

func decodeTCX(in *table.Input, r *table.Reader) (table.Rows, error) {
	p, lap := newPoints(&in.Budget), 0
	w := &xmlWalk{kind: "TCX", faults: &r.Faults}
	isTrack := func(name string) bool { return name == "Activity" || name == "Course" || name == "Run" }
	w.start = func(xml.StartElement) error {
		if name := w.name(0); isTrack(name) {
			p.startTrack("")
			lap = 0
		} else if name == "Lap" {
			lap++
		}
		return nil
	}
	w.end = func(text string) error {
		name := w.name(0)
		if name == "Value" {
			name = w.name(1)
		}
		switch {
		case name == "Trackpoint":
			if slices.Contains(w.path, "Lap") {
				p.set("lap", strconv.Itoa(lap))
			}
			p.add(w.line)
		case (name == "Id" || name == "Name") && isTrack(w.name(1)):
			p.nameTrack(text)
		case text != "" && tcxColumns[name] != "" && slices.Contains(w.path, "Trackpoint"):
			p.set(tcxColumns[name], text)
		}
		return p.err
	}
	if err := w.read(in); err != nil {
		return nil, err
	}
	return p.present(r, "TCX")
}
