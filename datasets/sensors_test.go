package datasets

import (
	"fmt"
	"math"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"

	"github.com/rkffit/rkffit/filter"
)

const squareAnchors = "anchor,x,y / A1,0,0 / A2,10,0 / A3,10,10 / A4,0,10"

func withAnchors(t *testing.T, text string, o ReadOptions) ReadOptions {
	t.Helper()
	var err error
	if o.Anchors, err = ReadAnchors(t.Context(), Source{"anchors.csv", textSource(text).Reader}, o); err != nil {
		t.Fatal(err)
	}
	return o
}

// describeReadings gives each reading of the first track as "time kind anchor values".
func describeReadings(log *Log) string {
	var parts []string
	for i, readings := range log.Tracks[0].Readings {
		for _, r := range readings {
			parts = append(parts, strings.Join(strings.Fields(fmt.Sprintf("%g %s %s %s %.4g", log.Tracks[0].Times[i], r.Sensor, r.Kind, r.Anchor, r.Values)), " "))
		}
	}
	return strings.Join(parts, "; ")
}

func TestFormsOfRanges(t *testing.T) {
	const want = "0 range A1 [3]; 0 range A2 [8]; 1 range A3 [9.5]"
	for _, c := range []struct {
		text string
		o    ReadOptions
	}{
		{text: "t,anchor,range / 0,A1,3 / 0,A2,8 / 1,A3,9.5"},
		{text: "Time;Tag;Beacon ID;RSSI;Distance (m) / 0;7;a1;-80;3,0 / 0;7;a2;-81;8,0 / 1;7;a3;-80;9,5"},
		{text: "t,id,range_mm,x,y / 0,A1,3000,1,1 / 0,A2,8000,1,1 / 1,A3,9500,2,2"},
		{text: "0,A1,3 / 0,A2,8 / 1,A3,9.5"},
		{text: "t,anchor,tof,noise / 0,A1,3,1 / 0,A2,8,1 / 1,A3,9.5,1", o: ReadOptions{Columns: []string{"tof"}}},
		{text: "t,near,far,range / 0,A4,A1,3 / 0,A4,A2,8 / 1,A4,A3,9.5", o: ReadOptions{AnchorColumn: "far"}},
		{text: "t,A1,A2,A3,A4 / 0,3,8,, / 1,,,9.5,"},
		{text: "A3,A2,A1,t / ,8,3,0 / 9.5,,,1"},
		{text: "t,d1,rssi1,d2,rssi2,d3,rssi3 / 0,3,-80,8,-80,,0 / 1,,0,,0,9.5,-80"},
		{text: "t,range_A1_cm,A2 range (cm),anchor3_cm / 0,300,800, / 1,,,950"},
		{text: "t,p,q,u,w / 0,3,8,, / 1,,,9.5,", o: ReadOptions{Columns: []string{"p", "q", "u", "w"}}},
	} {
		log := mustRead(t, c.text, withAnchors(t, squareAnchors, c.o))
		if got := describeReadings(log); got != want || len(log.Tracks) != 1 || fmt.Sprint(log.Columns) != "[x y]" {
			t.Errorf("%s: got %s in %s", c.text, got, log.Columns)
		}
	}
}

func TestAnchorsGiveTheAxes(t *testing.T) {
	const rows = "t,anchor,range,true_x,true_y / 0,1,3,1,1 / 1,2.0,8,1,1"
	const anchors = "id;X;Y;Z / 001;0;0;2,5 / 002;10;0;0,5"
	log := mustRead(t, rows, withAnchors(t, anchors, ReadOptions{}))
	checkClose(t, "in space", log.Tracks[0].Readings[1][0].Origin, []float64{10, 0, 0.5}, 0)
	if log.Tracks[0].Axes != 3 {
		t.Errorf("%d axes", log.Tracks[0].Axes)
	}
	log = mustRead(t, rows, withAnchors(t, anchors, ReadOptions{Height: new(1.0), TruthColumns: []string{"true_x", "true_y"}}))
	checkClose(t, "at a height", log.Tracks[0].Readings[0][0].Origin, []float64{0, 0, 1.5}, 0)
	checkClose(t, "truth", log.Truth[0].Values, []float64{1, 1, 1, 1}, 0)

	// A thousandth of a degree at the equator is 110.574 m to the north and 111.319 m to the east.
	log = mustRead(t, rows, withAnchors(t, "name,lat,lon,alt / 1,0,30,5 / 2,0.001,30.001,7", ReadOptions{Height: new(1.0)}))
	checkClose(t, "on the globe", log.Tracks[0].Readings[1][0].Origin, []float64{111.319, 110.574, 6}, 1e-3)
	if !log.Geographic {
		t.Error("the log is not geographic")
	}
}

func TestFaultsOfRanges(t *testing.T) {
	const four = "t,anchor,range / 0,A1,3 / 0,A2,8 / 1,A3,9 / 1,A4,7"
	for _, c := range []struct{ anchors, text, warning, err string }{
		{squareAnchors, four + " / 2,B,1 / 3,B,1", `unknown anchor, which count as missing: 2, the first on line 6`, ""},
		{squareAnchors, four + " / 2,B,1", `unknown anchors in anchor: "B"; anchors.csv has "A1"`, ""},
		{squareAnchors, "t,d1,d2,d3,d7 / 0,1,2,3,4", "left out as unknown: 1 (d7)", ""},
		{squareAnchors, four + " / 2,A1,-1", "negative or zero, which count as missing: 1, on line 6", ""},
		{squareAnchors, "t,anchor,range / 0,A1,3 / 0,A2,8", "too few anchors: there are ranges to 2", ""},
		{squareAnchors, "t,anchor,range" + strings.Repeat(" / 0,A1,3000 / 0,A2,8000 / 0,A3,9000", 4), "if the units differ", ""},
		{"anchor,x,y / A1,0,0 / A2,1,1 / A3,2,2.01 / A4,5,5", four, "4 anchors are in a line", ""},
		{"anchor,x,y,z / A1,0,0,2 / A2,9,0,2 / A3,9,9,2 / A4,0,9,2", four, "one plane", ""},
		{squareAnchors, "t,anchor,range / 0,A1,3 / 1,A1,8", "", "too few anchors"},
		{squareAnchors, "t,anchor,range / 0,B,3 / 1,C,8", "", `unknown anchors in anchor: "B", "C"`},
		{squareAnchors, "t,anchor,range / 0,A1,-3 / 1,A2,-8", "", "negative or zero"},
		{squareAnchors, "t,x,y / 0,1,3 / 1,2,8", "", "no ranges were found"},
		{squareAnchors, four + " / 2,A1,far", "", `line 6, column "range"`},
	} {
		log, err := ReadLog(t.Context(), textSource(c.text), withAnchors(t, c.anchors, ReadOptions{}))
		if c.err != "" && (err == nil || !strings.Contains(err.Error(), c.err)) || c.err == "" && err != nil {
			t.Errorf("%s: got %v, want %q", c.text, err, c.err)
		} else if err == nil && !strings.Contains(strings.Join(log.Warnings, "\n"), c.warning) {
			t.Errorf("%s: got %q, want %q", c.text, log.Warnings, c.warning)
		}
	}
	if log := mustRead(t, four, withAnchors(t, squareAnchors, ReadOptions{})); log.Warnings != nil {
		t.Errorf("needless warnings: %q", log.Warnings)
	}
	for text, want := range map[string]string{
		"x,y / 0,0 / 1,1": "need the columns", "anchor,x,y / A,0,0 / A,1,1": `line 3: anchor "A" is listed twice`, "anchor,x,y / A,0,0 / B,1,": "lacks a coordinate",
	} {
		if _, err := ReadAnchors(t.Context(), textSource(text), ReadOptions{}); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %q", text, err, want)
		}
	}
}

func TestOtherReadings(t *testing.T) {
	for _, c := range []struct {
		text string
		o    ReadOptions
		want string
	}{
		{"t,r,az / 0,5,90", ReadOptions{Polar: []string{"r", "az"}}, "0 polar [5 90]"},
		{"t,radar,r,az_rad / 0,A2,5,1", withAnchors(t, squareAnchors, ReadOptions{Polar: []string{"r", "az_rad"}}), "0 polar A2 [5 57.3]"},
		{"t,x,y,u,v / 0,1,2,3,4 / 1,1,2,,", ReadOptions{Velocity: []string{"u", "v"}}, "0 velocity [3 4]"},
		{"t,lat,lon,vel_n,vel_e / 0,50,8,3,4", ReadOptions{Velocity: []string{"vel_n", "vel_e"}}, "0 velocity [4 3]"},
		{"t,lat,lon,Speed (km/h),c / 0,50,8,36,360 / 1,50,8,-1,-1", ReadOptions{Speed: "speed", Course: "c"}, "0 speed-course [10 360]"},
		{"t,lat,lon,SOG,COG / 0,50,8,10,7 / 1,50,8,102.3,7 / 2,50,8,1,360", ReadOptions{Speed: "sog", Course: "cog"}, "0 speed-course [5.144 7]"},
		{"t,by,x,y,anchor,range / 0,gps,1,2,, / 1,uwb,,,A1,4", withAnchors(t, squareAnchors, ReadOptions{Sensor: "by"}), "1 uwb range A1 [4]"},
	} {
		if got := describeReadings(mustRead(t, c.text, c.o)); got != c.want {
			t.Errorf("%s: got %s, want %s", c.text, got, c.want)
		}
	}
}

func TestLikeSensorsAreNoticed(t *testing.T) {
	log := mustRead(t, "t,by,x,y / 0,gps,1,2 / 0,cam,1,2 / 1,GPS.,1,2", ReadOptions{Sensor: "by"})
	if len(log.Warnings) != 1 || !strings.Contains(log.Warnings[0], `"gps" and "GPS."`) {
		t.Errorf("%q", log.Warnings)
	}
}

func TestAWrongVelocityIsNoticed(t *testing.T) {
	for velocity, want := range map[string]bool{"3,1": false, "10.8,3.6": true, "1,3": true, "0.3,0.1": true} {
		text := "t,x,y,u,v"
		for i := range 200 {
			text += fmt.Sprintf(" / %d,%g,%g,%s", i, 3*float64(i)+math.Sin(float64(i*i)), float64(i), velocity)
		}
		if log := mustRead(t, text, ReadOptions{Velocity: []string{"u", "v"}}); strings.Contains(log.all(), "as far as the velocity says") != want {
			t.Errorf("%s: %s", velocity, log.all())
		}
	}
}

func TestAnglesAreFound(t *testing.T) {
	degrees, signed := []filter.Angle{{Axis: 1, Period: 360}}, []filter.Angle{{Axis: 1, Period: 2 * math.Pi, From: -math.Pi}}
	for _, c := range []struct {
		text, named string
		want        []filter.Angle
	}{
		{"t,heading_deg / 0,1 / 1,359", "", degrees},
		{"t,heading_deg / 0,1 / 1,2", "", degrees},
		{"t,yaw_rad / 0,3.1 / 1,-3.1", "", signed},
		{"t,Yaw / 0,3.1 / 1,-3.1", "", signed},
		{"t,wind_direction_deg / 0,1 / 1,359", "", degrees},
		{"t,angle_deg / 0,1 / 1,80", "", nil},
		{"t,heading_deg / 0,350 / 1,700", "", nil},
		{"t,yaw_rate_rad / 0,1 / 1,2", "", nil},
		{"t,heading_deg / 0,1 / 1,359", "none", nil},
		{"t,vane / 0,1 / 1,359", "vane", degrees},
		{"t,x,y,heading / 0,0,0,1 / 1,1,1,359", "heading", []filter.Angle{{Axis: 3, Period: 360}}},
	} {
		if diff := cmp.Diff(c.want, mustRead(t, c.text, ReadOptions{Angle: strings.Fields(c.named)}).Angles, cmpopts.EquateEmpty()); diff != "" {
			t.Errorf("%s (-want +got):\n%s", c.text, diff)
		}
	}
}

func TestAnglesAreScoredTheShortWayRound(t *testing.T) {
	score, err := ScoreFiles(t.Context(), textSource("t,heading_deg / 0,359 / 1,2"), textSource("t,heading_deg / 0,1 / 1,0"), ReadOptions{})
	if err != nil || score.Max != 2 {
		t.Errorf("got %+v, %v", score, err)
	}
}

func readFiles(t *testing.T, o ReadOptions, texts ...string) (*Log, error) {
	t.Helper()
	var sources []SensorSource
	for i, text := range texts {
		sources = append(sources, SensorSource{Source: Source{fmt.Sprintf("logs/%c.csv.gz", 'a'+i), textSource(text).Reader}})
	}
	return ReadSensors(t.Context(), sources, o)
}

func TestSeveralFilesAreSeveralSensors(t *testing.T) {
	log, err := readFiles(t, withAnchors(t, squareAnchors, ReadOptions{Velocity: []string{"u", "v"}}),
		"time_ms,u,v / 250,1,2 / 2500,3,4", "t,anchor,range / 0.5,A1,3 / 2,A2,4", "t,x,y / 0,1,2 / 2,3,4")
	if err != nil {
		t.Fatal(err)
	}
	if got, want := describeReadings(log), "0.25 a velocity [1 2]; 0.5 b range A1 [3]; 2 b range A2 [4]; 2.5 a velocity [3 4]"; got != want {
		t.Errorf("got %s, want %s", got, want)
	}
	nan := math.NaN()
	checkClose(t, "positions", log.Tracks[0].Values, []float64{1, 2, nan, nan, nan, nan, nan, nan, 3, 4, nan, nan}, 0)
	var out strings.Builder
	if err := log.Write(t.Context(), &out, []*filter.Result{nil}, WriteOptions{}); err != nil || !strings.HasPrefix(out.String(), "t,x,y,") || !strings.Contains(out.String(), "\n0.25,") {
		t.Errorf("%v:\n%s", err, &out)
	}

	for want, other := range map[string]string{
		"shares no time": "t,x,y / 100,1,2 / 102,3,4", "not of the same kind": "t,lat,lon / 0,50,8 / 2,50,8",
		"no id column": "t,id,x,y / 0,a,1,2 / 0,b,1,2 / 2,a,3,4", "one clock": "x,y / 1,2 / 3,4",
	} {
		if _, err := readFiles(t, ReadOptions{}, "t,x,y / 0,1,2 / 2,3,4", other); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
	if _, err := readFiles(t, ReadOptions{Accuracy: "hdop"}, "t,x,y / 0,1,2", "t,x,y / 0,1,2"); err == nil || !strings.Contains(err.Error(), "none of the files") {
		t.Errorf("got %v", err)
	}
}
