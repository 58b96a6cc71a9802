package fusion

import (
	"math"
	"slices"

	"github.com/rkffit/rkffit/filter"
)

// sample returns stretches spread over the tracks, with about budget readings in all, and one in each row.
func sample(tracks []filter.Track, total, budget int) (stretches []filter.Track) {
	const pieces = 8
	rows := 0
	for i := range tracks {
		rows += tracks[i].Len()
	}
	share := min(1, float64(budget)/float64(total))
	length, owed := max(1, int(share*float64(rows))/pieces), 0.0
	if share == 1 {
		length = max(1, rows)
	}
	for i := range tracks {
		for from := 0; from < tracks[i].Len(); from += length {
			part := tracks[i].Slice(from, min(from+length, tracks[i].Len()))
			if owed += share * float64(part.Len()); owed >= float64(part.Len())/2 {
				stretches, owed = append(stretches, oneEachRow(&part)), owed-float64(part.Len())
			}
		}
	}
	return stretches
}

// oneEachRow gives each measurement a row, and so a term in the likelihood, of its own.
func oneEachRow(track *filter.Track) filter.Track {
	split, none := filter.Track{Axes: track.Axes}, slices.Repeat([]float64{math.NaN()}, track.Axes)
	for i := range track.Len() {
		row := track.Row(i)
		others := row.Readings
		if row.Readings = nil; isMeasured(row.Values) {
			appendRow(&split, row)
		}
		for k := range others {
			if isMeasured(others[k].Values) {
				appendRow(&split, filter.Measurement{Time: row.Time, Values: none, Rotation: row.Rotation, Readings: others[k : k+1]})
			}
		}
	}
	return split
}

func appendRow(t *filter.Track, row filter.Measurement) {
	t.Times, t.Values, t.Rotation = append(t.Times, row.Time), append(t.Values, row.Values...), append(t.Rotation, row.Rotation)
	t.Accuracy, t.Class, t.Ellipse = append(t.Accuracy, row.Accuracy), append(t.Class, row.Class), append(t.Ellipse, row.Ellipse)
	t.Sensor, t.Readings = append(t.Sensor, row.Sensor), append(t.Readings, row.Readings)
}
