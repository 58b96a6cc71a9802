package datasets

import (
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/rkffit/rkffit/filter"
	"github.com/rkffit/rkffit/internal/logs/geo"
)

func readCase(t *testing.T, name string, o ReadOptions) (*Log, error) {
	t.Helper()
	file, err := os.Open(filepath.Join("..", "testdata", "cases", name))
	if err != nil {
		t.Fatal(err)
	}
	defer file.Close()
	return ReadLog(t.Context(), Source{name, file}, o)
}

func duration(track filter.Track) float64 { return track.Times[track.Len()-1] - track.Times[0] }

func TestExportsOfOtherToolsAreRead(t *testing.T) {
	for _, c := range []struct {
		name     string
		rows     int
		duration float64
		lat, lon float64 // of the first track's last row; x and y in a plane
		remark   string
	}{
		{"clock_before_fix.csv", 260, 42.8, -34.2014298, 147.3028451, "before the clock was set, which get no estimate: 45"},
		{"px4_cold_start.csv", 60, 11.8, 45.0005879, 6.9999995, "(microseconds)"},
		{"plural_time.csv", 200, 995, 52.4099034, 4.7711906, "time timestamps"},
		{"two_date_columns.csv", 160, 1590, 21.520937, 78.094920, "time dt_tracker"},
		{"gpx_bad_clock.gpx", 150, 149, 46.194108, 13.488747, "`Time` none"},
		{"gpx_few_times.gpx", 150, 149, 45.599680, 14.207998, "`Time` none"},
		{"danish_ais.csv", 180, 590, 56.123922, 11.180821, "5 March 2024"},
		{"xlsx_elapsed_s.xlsx", 60, 590, 45.005903, 7.0000104, ""},
		{"parquet_timedelta.parquet", 60, 590, 45.0058934, 7.0059116, "(nanoseconds)"},
		{"three_header_rows.csv", 250, 24.9, 43.1945934, 5.7020971, "holds units"},
		{"tag_prefixed_xy.csv", 300, 20.93, 956, 6534, ""},
		{"sensor_zip.zip", 150, 149, 51.4013020, -0.2976905, `"Location.csv" is read`},
		{"dlc_minus1.csv", 300, 299, 374.38, 257.45, "confidence marks as no fix"},
		{"geoparquet_crs_null.parquet", 60, 590, 60.046, 4.828, "taken as a plane"},
		{"geoparquet_native_point.parquet", 60, 590, 45.0058934, 7.0059116, ""},
		{"geojson_epsg4674.geojson", 40, 39, 45.003903, 7.000003, ""},
		{"parquet_float16.parquet", 60, 59, 59.09375, 101, ""},
		{"takeout_records.json", 90, 2670, 48.3476644, 11.8008744, "degrees × 1e7"},
		{"timeline_json.json", 80, 4740, 41.1857694, -8.1170998, ""},
		{"owntracks.rec", 100, 1980, 50.65352, 7.217974, "time tst"},
	} {
		log, err := readCase(t, c.name, ReadOptions{})
		if err != nil {
			t.Error(err)
			continue
		}
		track := log.Tracks[0]
		last := track.Row(track.Len() - 1).Values
		off := math.Hypot(last[0]-c.lat, last[1]-c.lon)
		if log.Geographic {
			lat, lon := log.Degrees(0, track.Len()-1, last[0], last[1])
			off = math.Hypot(geo.Offset(geo.Point{Lat: lat, Lon: lon}, geo.Point{Lat: c.lat, Lon: c.lon}))
		}
		if log.Rows != c.rows || math.Abs(duration(track)-c.duration) > 0.01 || !(off < 0.2) || !strings.Contains(log.all(), c.remark) {
			t.Errorf("%s: %d rows over %g s, which end %g off; remarks\n%s", c.name, log.Rows, duration(track), off, log.all())
		}
	}
}

func TestWhatIsNotReadIsNamed(t *testing.T) {
	for name, cause := range map[string]string{
		"ardupilot_text.log": "ArduPilot", "vbox_minutes.vbo": "VBOX", "dji_srt.srt": "subtitles", "bad_checksum.parquet": `"lat" fails its checksum`,
	} {
		if _, err := readCase(t, name, ReadOptions{}); err == nil || !strings.Contains(err.Error(), cause) {
			t.Errorf("%s: error %v, want one with %q", name, err, cause)
		}
	}
}

func TestAPositionInOneCellIsNotPassedOver(t *testing.T) {
	_, err := ReadLog(t.Context(), textSource(`t,place,battery / 0,"45.1,7.2",90`), ReadOptions{})
	if err == nil || !strings.Contains(err.Error(), "whole position") {
		t.Errorf("error %v", err)
	}
}

func TestAMessagesStampTakesThePlaceOfItsReceipt(t *testing.T) {
	log, err := readCase(t, "ros_receipt_time.csv", ReadOptions{})
	if err != nil {
		t.Fatal(err)
	}
	checkClose(t, "times", log.Tracks[0].Times[:3], []float64{0, 0.1, 0.2}, 1e-9)
	if names := log.rows.timeNames; !slices.Equal(names, []string{"%time"}) {
		t.Errorf("the time is written as %q", names)
	}
}

func TestSignedCoursesOfAISAreUnwrapped(t *testing.T) {
	for courses, want := range map[[2]string]float64{{"-139.6", "-49.6"}: 270, {"-90", "-10"}: -90} {
		log := mustRead(t, "MMSI,t,lat,lon,SOG,COG / 1,0,30,-70,10,"+courses[0]+" / 1,60,30,-70.003,10,"+courses[1], ReadOptions{Speed: "SOG", Course: "COG"})
		if readings := log.Tracks[0].Readings; readings[0][0].Values[1] != want || (readings[1] == nil) != (want > 0) {
			t.Errorf("courses %v give %v", courses, readings)
		}
	}
}

func TestOnePlaceholderDoesNotTurnOffAColumn(t *testing.T) {
	for _, text := range []string{
		"t,x,y,confidence / 0,1,1,0.9 / 1,-1,-1,-1 / 2,1,1,0.8",
		"t,x,y,confidence / 0,1,1,255 / 1,7,7,0.01 / 2,1,1,0.8",
		"t,lat,lon,quality,hdop / 0,50,8,255,1 / 1,50,8,0,1 / 2,50,8,1,1",
		"t,lat,lon,status / 0,50,8,0 / 1,50,8,255 / 2,50,8,0",
	} {
		if v := mustRead(t, text, ReadOptions{}).Tracks[0].Values; math.IsNaN(v[0]+v[4]) || !math.IsNaN(v[2]) {
			t.Errorf("%s: values %v, want only the second row missing", text, v)
		}
	}
}

func TestScaleOfWholeDegrees(t *testing.T) {
	for _, c := range []struct {
		text, coordinates string
		lat               float64
		warns             bool
	}{
		{"t,lat,lon / 0,45123456,7123456", "", 45.123456, true},
		{"t,lat,lon / 0,45123456,7123456", "degrees-e6", 45.123456, false},
		{"t,lat,lon / 0,45123456,7123456", "degrees-e7", 4.5123456, false},
		{"t,latE7,lonE7 / 0,45123456,7123456", "", 4.5123456, false},
		{"t,lat,lon,fix_type / 0,45123456,7123456,3", "", 4.5123456, false},
		{"t,lat,lon / 0,451234560,71234560", "", 45.123456, false},
	} {
		log := mustRead(t, c.text, ReadOptions{Coordinates: c.coordinates})
		if lat, _ := log.Degrees(0, 0, 0, 0); math.Abs(lat-c.lat) > 1e-9 || (log.Warnings != nil) != c.warns {
			t.Errorf("%s as %q: latitude %g with warnings %q", c.text, c.coordinates, lat, log.Warnings)
		}
	}
}

func TestStampsFarFromAllOthersAreFaults(t *testing.T) {
	const rows, start, day = 40, 1.7e9, 86400
	for _, c := range []struct {
		name     string
		from, to int // the rows that are moved
		by       float64
		kept     bool
	}{
		{"a corrupt record", 20, 21, 23461 * day, false},
		{"a flipped bit", 20, 21, -3 * day, false},
		{"a corrupt last record", 39, 40, 3000 * day, false},
		{"a clock that counts from 1970 for most of the log", 0, 30, -start, false},
		{"a clock chip that counts from 2000", 0, 15, 946684800 - start, false},
		{"a last fix after a week", 39, 40, 7 * day, true},
		{"a second visit after ten years", 20, 40, 3650 * day, true},
	} {
		text := "time,x"
		for row := range rows {
			at := start + float64(row)
			if row >= c.from && row < c.to {
				at += c.by
			}
			text += fmt.Sprintf(" / %s,%d", time.Unix(int64(at), 0).UTC().Format(time.RFC3339), row)
		}
		log, want := mustRead(t, text, ReadOptions{}), rows
		if !c.kept {
			want -= c.to - c.from
		}
		if got := log.Tracks[0].Len(); got != want || strings.Contains(log.all(), "no estimate") == c.kept {
			t.Errorf("%s: %d rows have a time, want %d; remarks\n%s", c.name, got, want, log.all())
		}
	}
}

func TestUpwardKnowsWhichWayIsUp(t *testing.T) {
	for _, c := range []struct {
		text, format string
		rise         float64
	}{
		{"t,x,y,z / 0,0,0,0 / 1,1,2,3", "", 3},
		{"t,north,east,down / 0,0,0,0 / 1,1,2,3", "", -3},
		{"timestamp,x,y,z,z_valid / 0,0,0,0,1 / 100000,1,2,3,1", "", -3},
		{"1 0 0 0 0 1 0 0 0 0 1 0 / 1 0 0 1 0 1 0 2 0 0 1 3", "kitti", -2},
		{"t,x,y,z / 0,4517590.879,0,4487348.409 / 1,4517597.950,0,4487355.480", "", 10}, // at 45° north
		{"t,x,y,z / 0,500000,6350000,100 / 1,500001,6350002,103", "", 3},                // UTM
	} {
		log := mustRead(t, c.text, ReadOptions{Format: c.format})
		unit := []float64{1, 0, 0, 0, 1, 0, 0, 0, 1}
		h := log.Upward(&filter.Result{Axes: 3, Times: log.Tracks[0].Times, Position: log.Tracks[0].Values, Covariance: slices.Repeat(unit, 2)})
		checkClose(t, c.text, []float64{h.Position[1] - h.Position[0], h.Covariance[0]}, []float64{c.rise, 1}, 1e-3)
	}
}

func TestRowsPastTheLimitAreRefused(t *testing.T) {
	const text = "t,x / 0,1 / 1,2 / 2,3"
	if _, err := ReadLog(t.Context(), textSource(text), ReadOptions{MaxRows: 2}); err == nil || !strings.Contains(err.Error(), "limit of 2 rows; `MaxRows`") {
		t.Errorf("error %v", err)
	}
	for _, heavier := range []string{"t,x,y,z / 0,1,1,1 / 1,2,2,2 / 2,3,3,3", "track,t,x / a,0,1 / b,1,2"} {
		if _, err := ReadLog(t.Context(), textSource(heavier), ReadOptions{MaxRows: 3}); err == nil || !strings.Contains(err.Error(), "take the memory of") {
			t.Errorf("%s: error %v", heavier, err)
		}
	}
	if rows := mustRead(t, text, ReadOptions{MaxRows: 3}).Rows; rows != 3 {
		t.Errorf("%d rows", rows)
	}
}
