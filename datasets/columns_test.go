package datasets

import (
	"fmt"
	"strings"
	"testing"

	"github.com/rkffit/rkffit/filter"
)

func TestUnitsRuleColumnsOutAsPositions(t *testing.T) {
	for header, want := range map[string]string{
		"X (m/s^2),Y (m/s^2),Latitude of car,Longitude of car": "east north",
		"x [µT],y [µT],east,north":                             "east north",
		"Lat (g),Long (g),box_x,box_y":                         "box_x box_y",
		"x_g,y_g,left_x,left_y":                                "left_x left_y",
		"Breite (m),Länge (m),left_x,left_y":                   "left_x left_y",
		"x,y,lat,lon / s,m/s2,m/s2,deg,deg":                    "east north",
		"a,b,Latitude (N/S),Longitude (E/W)":                   "east north",
	} {
		log, err := ReadLog(t.Context(), textSource("t,"+header+" / 0,1,2,50,8 / 1,2,3,50,8"), ReadOptions{})
		if err != nil || strings.Join(log.Columns, " ") != want {
			t.Errorf("%s: log %+v, error %v, want %s", header, log, err, want)
		}
	}
}

func TestDegreesAndMinutes(t *testing.T) {
	for _, c := range []struct {
		text, coordinates string
		lon, lat          float64
	}{
		{"t,lat,lon / 0,4530.0N,07315.0W", "", -73.25, 45.5},
		{"t,lat,NS,lon,EW / 0,4530.0,S,7315.0,E", "", 73.25, -45.5},
		{"t,lat,lon / 0,0030.00N,00015.00E", "", 0.25, 0.5},
		{"t,lat,lon / 0,-4530.0,7315.0", "degrees-minutes", 73.25, -45.5},
		{"t,lat,lon / 0,45 30.0N,73 15.0W", "", -73.25, 45.5},
		{"t,lat,lon / 0,45.30N,073.15W", "", -73.15, 45.3},
		{"t,lat,lon,NS,EW / 0,45.5,73.25,S,W", "", -73.25, -45.5},
		{"t,N/S,lat,E/W,lon / 0,S,45.5,W,73.25", "", -73.25, -45.5},
		{"t,lat,lat_hem,lon,lon_hem / 0,45.5,South,73.25,West", "", -73.25, -45.5},
		{"t,lat,lon,direction / 0,45.5,73.25,S", "", 73.25, 45.5},
		{"t,lat_deg,lat_min,lon_deg,lon_min / 0,-0,30.0,73,15.0", "", 73.25, -0.5},
		{"t,lat,min,sec,NS,lon,min,sec,EW / 0,45,30,36,S,73,15,0,W", "", -73.25, -45.51},
		{"t,latitudeE6,longitudeE6 / 0,45500000,73250000", "", 73.25, 45.5},
		{"t,position_lat,position_long / 0,536870912,-1073741824", "", -90, 45},
	} {
		point, _ := mustRead(t, c.text, ReadOptions{Coordinates: c.coordinates}).unrollers[0].Plane.Locate(0, 0, 0, false)
		checkClose(t, c.text, []float64{point.Lon, point.Lat}, []float64{c.lon, c.lat}, 1e-9)
	}
}

func TestAMarkerIsNoID(t *testing.T) {
	for _, c := range []struct {
		name, column, usual, rare string
		aside                     float64
		tracks                    int
	}{
		{"marker", "tag", "T", "C", 0, 1},
		{"names of waypoints", "name", "", "buoy", 0, 1},
		{"numbers of waypoints", "waypoint_id", "", "7", 0, 1},
		{"a second tag, seldom heard", "tag", "A", "B", 50, 2},
		{"called an id", "tag_id", "A", "B", 0, 2},
	} {
		text := c.column + ",t,x,y"
		for i := range 40 {
			id, y := c.usual, 0.0
			if i%10 == 5 {
				id, y = c.rare, c.aside
			}
			text += fmt.Sprintf(" / %s,%d,%d,%g", id, i, 2*i, y)
		}
		if log := mustRead(t, text, ReadOptions{}); len(log.Tracks) != c.tracks || len(log.Warnings) > 0 {
			t.Errorf("%s: %d tracks, want %d; remarks\n%s", c.name, len(log.Tracks), c.tracks, log.all())
		}
	}
}

func TestAMeasuredHeightInMillimetresIsMetresWithin(t *testing.T) {
	for header, want := range map[string]float64{"lat,lon,alt": 66.814, "latitudeE7,longitudeE7,altitude": 66814} {
		log := mustRead(t, "t,"+header+" / 0,634170622,104082151,66814", ReadOptions{Columns: strings.Split(header, ",")})
		checkClose(t, header, log.Tracks[0].Values[2:], []float64{want}, 1e-9)
		config, err := filter.ParseConfig([]byte("motion: {model: random-walk, q: 1}\nnoise: {family: gaussian, scale: [[1,0,0], [0,1,0], [0,0,1]]}"), "config")
		if err != nil {
			t.Fatal(err)
		}
		result, err := filter.Run(t.Context(), config, log.Tracks[0], filter.Options{})
		if err != nil {
			t.Fatal(err)
		}
		var out strings.Builder
		if err := log.Write(t.Context(), &out, []*filter.Result{result}, WriteOptions{}); err != nil || !strings.Contains(out.String(), ",66814,") {
			t.Errorf("%s is written as\n%s%v", header, &out, err)
		}
	}
}

func TestAnAngleUnderAnyNameIsSeenToWrap(t *testing.T) {
	const wrapping, sweeping = "0,358 / 1,2 / 2,359 / 3,1", "0,0 / 1,90 / 2,180 / 3,270 / 4,350"
	for _, c := range [][3]string{
		{"WindDir", wrapping, "wraps at 360"}, {"ATT.Yaw", wrapping, "wraps at 360"}, {"theta", "0,3.1 / 1,-3.1", "wraps at 2π"},
		{"hdg_cdeg", "0,35900 / 1,100", "wraps at 36000"}, {"vane", wrapping, "give `Angle` vane"}, {"angle", sweeping, ""},
	} {
		remarks := mustRead(t, "t,"+c[0]+" / "+c[1], ReadOptions{}).all()
		if !strings.Contains(remarks, c[2]) || c[2] == "" && strings.Contains(remarks, "`Angle`") {
			t.Errorf("%s: remarks %q, want %q", c[0], remarks, c[2])
		}
	}
}
