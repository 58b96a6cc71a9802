package datasets

import (
	"strings"

	"github.com/rkffit/rkffit/internal/logs/table"
)

// FormatTime writes a time of one of the log's tracks as the file writes its times.
func (l *Log) FormatTime(track int, seconds float64) string {
	return strings.ReplaceAll(l.clock().Format(l.timeOf(track, seconds)), table.Joint, " ")
}

// Degrees returns the latitude and longitude of a point in the plane of a Geographic log's track.
// As a long track's plane is pieced together, the point must be near the given row.
func (l *Log) Degrees(track, row int, x, y float64) (latitude, longitude float64) {
	point, _ := l.unrollers[track].Plane.Locate(row, x, y, true)
	return point.Lat, point.Lon
}
