package datasets

import (
	"bytes"
	"math"
	"strconv"
	"strings"
	"testing"

	"github.com/rkffit/rkffit/filter"
)

// usedRows gives a + for each row of the first track that has a position, and a - for the others.
func usedRows(log *Log) string {
	track, used := &log.Tracks[0], ""
	for i := range track.Len() {
		used += map[bool]string{true: "-", false: "+"}[math.IsNaN(track.Row(i).Values[0])]
	}
	return used
}

// withColumns makes a log of one fix a second, with some more cells in each row.
func withColumns(position, header, rows string) string {
	text := "t," + position + "," + header
	for i, cells := range strings.Split(rows, " / ") {
		text += " / " + strconv.Itoa(i) + ",50.1,8.1," + cells
	}
	return text
}

func TestRowsMarkedAsNoFixAreMissing(t *testing.T) {
	for _, c := range [][4]string{
		{"lat,lon", "field.status.status", "0 / -1 / 2", "+-+"},
		{"lat,lon", "status", "0.0 / -1.0 / 1.0", "+-+"},
		{"lat,lon", "status", "A / V / A", "+-+"},
		{"lat,lon", "Status,GWk", "3,2300 / 1,2300 / 0,0", "+--"},
		{"lat,lon", "fix_type", "3 / 0 / 1 / 2 / 6", "+--++"},
		{"lat,lon", "fix", "3d / none /  / dgps", "+-++"},
		{"lat,lon", "quality,hdop", "1,1 / 0,1 / 6,1 / 7,1 / 8,1 / 4,1", "+----+"},
		{"lat,lon", "fix", "1 / 0 / 1", "+-+"},
		{"lat,lon", "gps_qual", "2 / 0", "+-"},
		{"lat,lon", "VALID", "SPS / NO FIX / Estimated (dead reckoning)", "+--"},
		{"x,y", "xy_valid,z_valid", "1,0 / 0,1", "+-"},
		{"lat,lon", "visible", "true / FALSE", "+-"},
		{"lat,lon", "algorithm-marked-outlier,manually-marked-valid", ", / true, / true,true", "+-+"},
		{"lat,lon", "argos:lc", "0 / Z / B", "+-+"},
		{"lat,lon", "Ptt,Quality,Satellites", "7,0,1 / 7,Z,1 / 7,3,1", "+-+"},
		{"x,y", "likelihood", "0.9 / 0.001 / 0.3 / ", "+-++"},
		{"lat,lon", "status", "0 / −1 / (1) / 1- / -2 / -1.000000 / STATUS_NO_FIX / STATUS_FIX", "+------+"},
		{"/ublox/fix/latitude,/ublox/fix/longitude", "/ublox/fix/status/status", "0 / -1", "+-"},
		{"GPS_RAW_INT.lat,GPS_RAW_INT.lon", "GPS_RAW_INT.fix_type", "3 / 1 / GPS_FIX_TYPE_NO_GPS", "+--"},
		{"lat,lon", "mode,epx", "3,2 / 1,2 / 2,2", "+-+"},
		{"lat,lon", "gpsFix", "3 / 1 / 3", "+-+"},
		{"lat,lon", "Fix Quality", "1.00 / 0.00", "+-"},
		{"lat,lon", "Fix Status", "3D Fix / Failed", "+-"},
		{"lat,lon", "fix_status", "3 / 0", "+-"},
		{"lat,lon", "eobs:status", "A / B / D", "+--"},
		{"lat,lon", "mode_indicator", "A / E / D", "+-+"},
		{"nose_x,nose_y", "nose_likelihood,tail_likelihood", "0.9,0 / 0,0.9", "+-"},
		{"x,y", "Confidence (%)", "93 / 1 / 20", "+-+"},
		{"x,y", "Visibility", "1 / 0", "+-"},
		{"x,y", "detected", "True / False", "+-"},
		// These only look like marks.
		{"lat,lon", "mode,status", "3,done / 1,failed", "++"},
		{"x,y", "confidence", "12 / 3 / 0", "+++"},
		{"lat,lon", "Status", "0 / 1 / 5", "+++"},
		{"lat,lon", "mmsi,fix_type,status", "7,1,-1 / 7,0,0", "++"},
		{"lat,lon", "fix_type", "1 / 2 / 4", "+++"},
		{"lat,lon", "Fix", "0 / 1 / 2", "+++"},
		{"lat,lon", "Location quality", "0 / 1 / 3", "+++"},
		{"lat,lon", "quality,hdop", "0,1 / 7,1 / 85,1", "+++"},
		{"x,y", "quality", "0 / 7 / 3", "+++"},
		{"x,y", "outlier,vel_ned_valid", "0,1 / 1,0", "++"},
		{"x,y", "score", "0 / 15", "++"},
		{"x,y", "conf", "-1 / -1", "++"},
	} {
		text := withColumns(c[0], c[1], c[2])
		log := mustRead(t, text, ReadOptions{})
		lost := strings.Count(c[3], "-")
		if got := usedRows(log); got != c[3] || lost > 0 && !strings.Contains(log.all(), "uses them): "+strconv.Itoa(lost)) {
			t.Errorf("%s: rows %s, want %s; remarks\n%s", c[1], got, c[3], log.all())
		}
		if got := usedRows(mustRead(t, text, ReadOptions{KeepInvalid: true})); strings.Contains(got, "-") {
			t.Errorf("%s: rows %s, though invalid ones are to be kept", c[1], got)
		}
	}
}

func TestGPXPointsWithoutAFixAreMissing(t *testing.T) {
	const text = `<gpx><trk><trkseg><trkpt lat="5" lon="2"><time>2020-01-01T00:00:00Z</time></trkpt>` +
		`<trkpt lat="5" lon="2"><time>2020-01-01T00:00:01Z</time><fix>none</fix></trkpt></trkseg></trk></gpx>`
	if got := usedRows(mustRead(t, text, ReadOptions{})); got != "+-" {
		t.Errorf("rows %s", got)
	}
}

func TestALogWithoutAnyFixSaysWhy(t *testing.T) {
	_, err := ReadLog(t.Context(), textSource(withColumns("lat,lon", "fix_type,eph", "0,9.5 / 1,9.5")), ReadOptions{})
	if err == nil || !strings.Contains(err.Error(), "`KeepInvalid`") {
		t.Errorf("error %v", err)
	}
}

func TestLongitude181IsMissingUnlessTheTrackRunsThere(t *testing.T) {
	for text, want := range map[string]string{"t,lat,lon / 0,50,179.9 / 1,50,181": "+-", "t,lat,lon / 0,50,181 / 1,50,181.2": "++"} {
		if got := usedRows(mustRead(t, text, ReadOptions{})); got != want {
			t.Errorf("%s: rows %s, want %s", text, got, want)
		}
	}
}

func TestPlainAccuraciesAreFound(t *testing.T) {
	const radius = 1 / 1.51
	for _, c := range []struct {
		position, header, rows string
		accuracy               []float64
		sd                     float64
	}{
		{"lat,lon", "AccuracyMeters,VerticalAccuracyMeters", "4,9 / lost,9", []float64{4, 0}, radius},
		{"lat,lon", "hdop,eph,epv", "1,2.5,9 / 1,3.5,9", []float64{2.5, 3.5}, radius},
		{"lat,lon", "hAcc (mm)", "1500 / 2000", []float64{1500, 2000}, radius / 1000},
		{"lat,lon", "hAcc", "1500 / 2000", []float64{1500, 2000}, 0},
		{"lat,lon", "gps:dop,location-error-numerical", "2,20 / 3,30", []float64{20, 30}, radius},
		{"lat,lon", "position_covariance[0],position_covariance[4]", "2,6 / 0,0", []float64{2, 0}, 1},
		{"lat,lon", "sdn(m),sde(m),sdu(m)", "1,7,9 / 2,2,9", []float64{5, 2}, 1},
		{"x (cm),y (cm)", "sigma (m)", "0.1 / 0.2", []float64{0.1, 0.2}, 100},
		{"lat,lon", "accuracy,HDOP", "5,1.5 / ,2 / ,3", []float64{1.5, 2, 3}, 0},
		{"x,y", "confidence", "1 / 0.5", []float64{1, 2}, 0},
		{"lat,lon", "accuracy", "1 / 0", nil, 0},
		{"x,y", "error,speed_accuracy,acc", "2,2,2 / 3,3,3", nil, 0},
	} {
		text := withColumns(c.position, c.header, c.rows)
		log := mustRead(t, text, ReadOptions{ReportsFor: &filter.Noise{}})
		checkClose(t, c.header, append(log.Tracks[0].Accuracy, log.AccuracySD), append(c.accuracy, c.sd), 1e-12)
		for _, noise := range []*filter.Noise{nil, {Scale: [][]float64{{1, 0}, {0, 1}}}} {
			if got := mustRead(t, text, ReadOptions{ReportsFor: noise}).Tracks[0].Accuracy; got != nil {
				t.Errorf("%s: accuracy %v for the noise %+v", c.header, got, noise)
			}
		}
	}
}

func TestArgosReportsAreFoundOnlyWithTheirFactors(t *testing.T) {
	text := withColumns("lat,lon", "Loc. quality,Error radius,Error Semi-major axis,Error Semi-minor axis,Error Ellipse orientation", "B,500,900,100,80 / 2,,,,")
	log := mustRead(t, text, ReadOptions{ReportsFor: &filter.Noise{}})
	if track := log.Tracks[0]; track.Accuracy != nil || track.Class[1] != "2" || track.Ellipse[0] != (filter.Ellipse{Major: 900, Minor: 100, Angle: 80}) ||
		math.Abs(log.EllipseSD-math.Sqrt(0.5)) > 1e-12 || !strings.Contains(log.all(), "`NoReports`") {
		t.Errorf("track %+v, ellipse sd %v, remarks\n%s", track, log.EllipseSD, log.all())
	}
	noise := &filter.Noise{Scale: [][]float64{{1, 0}, {0, 1}}, ClassFactors: map[string]float64{"B": 5}}
	if track := mustRead(t, text, ReadOptions{ReportsFor: noise}).Tracks[0]; track.Class == nil || track.Ellipse != nil || track.Accuracy != nil {
		t.Errorf("with class factors only: %+v", track)
	}
	if track := mustRead(t, withColumns("lat,lon", "class", "A / B"), ReadOptions{ReportsFor: &filter.Noise{}}).Tracks[0]; track.Class != nil {
		t.Errorf("the classes of AIS are taken: %v", track.Class)
	}
}

func TestConfidenceScalesTheNoiseOfAStream(t *testing.T) {
	config, err := filter.ParseConfig([]byte("motion: {model: random-walk, q: 1e9}\nnoise: {family: gaussian, scale: 9, drift: none}"), "config")
	if err != nil {
		t.Fatal(err)
	}
	var out bytes.Buffer
	options := StreamOptions{ReadOptions: ReadOptions{Confidence: "p"}, Config: config}
	if _, err := Stream(t.Context(), &out, textSource("t,x,p / 0,1,100 / 1,1,50 / 2,9,0"), options); err != nil {
		t.Fatal(err)
	}
	if want := "0,1,3,1,0\n1,1,6,1,0\n2,1,"; !strings.Contains(out.String(), want) {
		t.Errorf("got\n%s\nwant\n%s", &out, want)
	}
}
