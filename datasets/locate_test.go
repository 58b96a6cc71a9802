package datasets

import (
	"math"
	"strings"
	"testing"
)

func TestRowsMapBackToTheFilesTimesAndDegrees(t *testing.T) {
	const file = "id,time,lat,lon\na,2024-03-01 10:00:00,50,-1\nb,2024-03-02 08:00:00,-33,151\nb,2024-03-02 08:30:15,-33.25,151.5\n"
	log, err := ReadLog(t.Context(), Source{Name: "log.csv", Reader: strings.NewReader(file)}, ReadOptions{ID: "id"})
	if err != nil {
		t.Fatal(err)
	}
	row := log.Tracks[1].Row(1)
	if got := log.FormatTime(1, row.Time); got != "2024-03-02 08:30:15" {
		t.Errorf("the time is %q", got)
	}
	if lat, lon := log.Degrees(1, 1, row.Values[0], row.Values[1]); math.Hypot(lat+33.25, lon-151.5) > 1e-9 {
		t.Errorf("the place is %g, %g", lat, lon)
	}
}
