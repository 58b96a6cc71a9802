package datasets

import (
	"fmt"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"

	"github.com/rkffit/rkffit/filter"
)

// textSource takes "/" between spaces for a line break.
func textSource(text string) Source {
	return Source{"log.csv", strings.NewReader(strings.ReplaceAll(text, " / ", "\n") + "\n")}
}

func mustRead(t testing.TB, text string, o ReadOptions) *Log {
	t.Helper()
	log, err := ReadLog(t.Context(), textSource(text), o)
	if err != nil {
		t.Fatal(err)
	}
	return log
}

func (r Remarks) all() string {
	return strings.Join(r.Notes, "\n") + "\n" + strings.Join(r.Warnings, "\n")
}

func checkClose(t *testing.T, what string, got, want []float64, tolerance float64) {
	t.Helper()
	if diff := cmp.Diff(want, got, cmpopts.EquateApprox(0, tolerance), cmpopts.EquateNaNs()); diff != "" {
		t.Errorf("%s (-want +got):\n%s", what, diff)
	}
}

// exports imitates the headers of common tools. In each, the first track's first two rows lie step seconds apart.
var exports = []struct {
	name, text, taken string
	step              float64
}{
	{"units and case", "Time (ms),X (m),Y (m) / 0,1,2 / 500,2,3", `time "Time (ms)" (milliseconds); measured "X (m)", "Y (m)"`, 0.5},
	{"row of units", "t,x,y / ms,m,m / 0,1,2 / 500,2,3", "time t (milliseconds); measured x, y", 0.5},
	{"epoch microseconds", "stamp,pos_x,pos_y,vel_x,vel_y / 1700000000000000,1,2,0,0 / 1700000000250000,2,3,0,0", "measured pos_x, pos_y", 0.25},
	{"truth is left", "run,t,true_x,true_y,x,y,lat,lon / 1,0,0,0,1,2,50,8 / 1,2,0,0,2,3,50,8", "id run; time t (seconds); measured x, y", 2},
	{"no time", "x,y / 1,2 / 3,4", "rows are taken to be 1 s apart", 1},
	{"no header", "0.5,1,2 / 0.75,3,4", "time column1 (seconds); measured column2, column3", 0.25},
	{"index", ",t,range / 0,0.0,5.5 / 1,0.1,5.6", "time t (seconds); measured range", 0.1},
	{"anchors", "t,a1,a2,a3,a4 / 0,1,2,3,4 / 3,1,2,3,4", "measured a1, a2, a3, a4", 3},
	{"row numbers called id", "id,t,x,y / 7,0,1,2 / 8,1,1,2 / 9,2,1,2", "id hardly repeats", 1},
	{"flat z", "t,x,y,z / 0,1,2,0 / 1,2,3,0", "z is left out", 1},
	{"video frames", "frame,track_id,x,y / 10,1,5,5 / 10,2,9,9 / 12,1,6,6", "id track_id; time frame", 2},
	{"midnight", "time,x / 23:59:59.5,1 / 00:00:00.5,2", "times of day", 1},
	{"spreadsheet days", "Date;X;Y / 45000,5;1,5;2 / 45000,75;2,5;3", "count of days", 21600},
	{"spreadsheet days as time", "time,x / 45363.916724537,1 / 45363.921585648,2", "count of days", 420},
	{"calendar columns", "year,month,day,hour,minute,second,lat,lon / 2020,1,31,23,59,58,50,8 / 2020,2,1,0,0,1,50,8", "time year, month, day, hour, minute, second", 3},
	{"MarineCadastre", "MMSI,BaseDateTime,LAT,LON,SOG,COG,Heading,VesselName,IMO,CallSign,VesselType / " +
		"1,2020-01-01T00:00:00,30.1,-90.1,1,2,511,A,IMO1,C1,70 / 2,2020-01-01T00:00:01,31,-91,1,2,511,A,,C2,70 / 1,2020-01-01T00:01:00,30.1,-90.1,1,2,511,A,IMO1,C1,70",
		"id MMSI; time BaseDateTime (dates); measured LON, LAT", 60},
	{"Danish AIS", "# Timestamp,Type of mobile,MMSI,Latitude,Longitude,Navigational status,ROT,SOG,IMO,Name,ETA,A,B / " +
		"23/05/2021 00:00:00,Class A,2190,55.5,12.5,Moored,,0.0,Unknown,,24/05/2021 10:00:00,1,2 / 23/05/2021 00:00:10,Class A,2190,91.0,0.0,Moored,,0.0,Unknown,,,1,2",
		"id MMSI; time Timestamp (dates, day first)", 10},
	{"Argos", `"Program";"PTT";"Loc. date";"Loc. quality";"Msg Date";"Latitude";"Longitude";"Lat. sol. 1";"Long. 1";"Lat. sol. 2";"Long. 2";"Error radius" / ` +
		"1;77;2020/03/01 10:00:00;B;2020/03/01 09:58:00;-50.1;350.2;-50.1;350.2;-40;300;900 / 1;77;2020/03/01 11:00:00;2;2020/03/01 10:30:00;-50.2;350.3;-50.2;350.3;-40;300;400",
		`id PTT; time "Loc. date" (dates); measured Longitude, Latitude`, 3600},
	{"Wildlife Computers", "DeployID,Ptt,Instr,Date,Type,Quality,Latitude,Longitude,Error radius,Offset / " +
		"S1,77,Mk10,03:08:48 22-Sep-2016,Argos,B,60.1,-170.1,900, / S1,77,Mk10,03:09:48 22-Sep-2016,Argos,A,60.1,-170.1,900,", "id DeployID; time Date", 60},
	{"Movebank", "event-id,timestamp,location-long,location-lat,argos:lat1,argos:lon1,tag-local-identifier,individual-local-identifier,utm-easting,utm-northing,study-local-timestamp / " +
		"1,2020-01-01 00:00:00.000,8,50,50,8,t1,Ann,4e5,5e6,2020-01-01 01:00:00.000 / 2,2020-01-01 00:05:00.000,8,50,50,8,t1,Ann,4e5,5e6,2020-01-01 01:05:00.000",
		"id individual-local-identifier; time timestamp (dates); measured location-long, location-lat", 300},
	{"ROS NavSatFix", "%time,field.header.seq,field.header.stamp,field.header.frame_id,field.status.status,field.latitude,field.longitude,field.altitude,field.position_covariance0 / " +
		"1700000000000000001,1,1700000000000000000,gps,0,50,8,100,1 / 1700000000000000004,2,1700000000000000003,gps,0,50,8,100,1",
		"time field.header.stamp (nanoseconds); measured field.longitude, field.latitude", 3e-9},
	{"ROS 2 odometry", "header.stamp.sec,header.stamp.nanosec,pose.pose.position.x,pose.pose.position.y,twist.twist.linear.x,twist.twist.linear.y / " +
		"1700000000,900000000,1,2,0,0 / 1700000001,5000000,1,2,0,0", "measured pose.pose.position.x, pose.pose.position.y", 0.105},
	{"PX4 GPS", "timestamp,time_utc_usec,lat,lon,alt / 5000000,1600000000000000,473977420,85455940,5 / 5200000,1600000000200000,473977421,85455941,5", "degrees × 1e7", 0.2},
	{"PX4 local position", "timestamp_us,ref_lat,ref_lon,x,y,z,vx,vy,vz / 5000000,47,8,1,2,3,0,0,0 / 5100000,47,8,1,2,4,0,0,0", "measured x, y, z", 0.1},
	{"epoch beside the calendar", "year,month,day,timestamp,x / 2023,11,14,1700000000,1 / 2023,11,14,1700000002,1", "time timestamp", 2},
	{"calendar and clock", "year,month,day,time,x / 2023,11,14,10:00,1 / 2023,11,14,10:01,1", "time year, month, day, time", 60},
	{"epoch under any name", "created,lat,lon / 1700000000000,50,8 / 1700000000500,50,8", "time created (milliseconds)", 0.5},
	{"a first column that rises", "clock,lat,lon / 0.2,50,8 / 5.2,50,8", "comes first and rises", 5},
	{"a distance that rises", "distance,lat,lon / 0.2,50,8 / 5.2,50,8", "1 s apart", 1},
	{"receipt beside measurement", "received_time,taken,lat,lon / 1700000009,1700000000,50,8 / 1700000010,1700000004,50,8", "time taken", 4},
	{"shared prefix", "rot.speed.time,rot.speed.x,rot.speed.y / 0,1,2 / 2,1,2", "time rot.speed.time (seconds); measured rot.speed.x, rot.speed.y", 2},
	{"ticks", "timestamp,x / 0,1 / 100,2", "give `TimeUnit`", 100},
	{"hhmmss", "utc,lat,lon / 105959.00,50,8 / 110000.00,50,8", "times of day", 1},
	{"numbers as names", "t,1,2 / 0,1.5,2.5 / 1,1.5,2.5", "measured 1, 2", 1},
	{"mixed units", "t,x (mm),y (m) / 0,1,2 / 1,1,2", "different units", 1},
	{"EuRoC", "#timestamp [ns],p_RS_R_x [m],p_RS_R_y [m],q_RS_x [],q_RS_y [] / 1000,1,2,0,0 / 2000,1,2,0,0", `measured "p_RS_R_x [m]"`, 1e-6},
	{"Vectronic", "No,CollarID,UTC_Date,UTC_Time,ECEF_X [m],ECEF_Y [m],Latitude [°],Longitude [°],DOP / 1,55,25.01.2020,10:00:00,1,2,52,13,1 / 2,55,25.01.2020,12:00:00,1,2,52,13,1",
		`id CollarID; time UTC_Date, UTC_Time (dates, day first); measured "Longitude [°]"`, 7200},
	{"ArduPilot", "TimeUS,Status,GMS,GWk,NSats,HDop,Lat,Lng,Alt / 1000000,3,1,2,9,1,-35.3,149.1,5 / 1200000,3,1,2,9,1,-35.3,149.1,5", "time TimeUS (microseconds); measured Lng, Lat", 0.2},
	{"Android", "Provider,LatitudeDegrees,LongitudeDegrees,SpeedMps,AccuracyMeters,UnixTimeMillis,elapsedRealtimeNanos / gps,37.4,-122.1,0,4,1700000000000,5 / gps,37.4,-122.1,0,4,1700000001000,1000000005",
		"time UnixTimeMillis (milliseconds)", 1},
	{"phone with accelerometer", "time,x,y,z,latitude,longitude / 0,0.1,0.2,9.8,50,8 / 1,0.1,0.2,9.7,50,8", "x, y, z are taken, not longitude, latitude", 1},
	{"Qstarz", "INDEX,RCR,UTC DATE,UTC TIME,LOCAL DATE,LOCAL TIME,VALID,LATITUDE,N/S,LONGITUDE,E/W / " +
		"1,T,2020/01/31,23:59:59,2020/02/01,09:59:59,SPS,33.9,S,151.2,E / 2,T,2020/02/01,00:00:04,2020/02/01,10:00:04,SPS,33.9,S,151.2,E", `time "UTC DATE", "UTC TIME"`, 5},
	{"Columbus", "INDEX,TAG,DATE,TIME,LATITUDE N/S,LONGITUDE E/W,HEIGHT / 1,T,200131,235959,48.1N,011.5E,5 / 2,T,200201,000001,48.1N,011.5E,5", "time DATE, TIME (dates)", 2},
	{"RTKLIB", "% program : RTKPOST / %  GPST  latitude(deg) longitude(deg)  height(m)   Q / 2020/01/31 10:00:00.000   35.1  139.2  70.1  1 / 2020/01/31 10:00:00.200   35.1  139.2  70.1  1",
		"measured longitude(deg), latitude(deg)", 0.2},
	{"TUM trajectory", "# ground truth trajectory / # timestamp tx ty tz qx qy qz qw / 1305031098.5 1.3 0.6 1.6 0 0 0 1 / 1305031098.75 1.3 0.6 1.7 0 0 0 1", "measured tx, ty, tz", 0.25},
	{"ADS-B", "time,icao24,lat,lon,groundspeed,track,callsign / 1700000000,3c6444,50,8,400,90,DLH1 / 1700000010,3c6444,50,8.1,400,91,DLH1", "id icao24", 10},
}

func TestExportsAreReadWithoutOptions(t *testing.T) {
	for _, c := range exports {
		log, err := ReadLog(t.Context(), textSource(c.text), ReadOptions{})
		if err != nil {
			t.Errorf("%s: %v", c.name, err)
			continue
		}
		if times := log.Tracks[0].Times; !strings.Contains(log.all(), c.taken) || len(times) < 2 || math.Abs((times[1]-times[0])/c.step-1) > 1e-9 {
			t.Errorf("%s: times %v and remarks\n%s\nwant a step of %g and %q", c.name, times, log.all(), c.step, c.taken)
		}
	}
}

func TestDoubtsNameTheOptionThatSettlesThem(t *testing.T) {
	for _, c := range []struct {
		text, want string
		mended     ReadOptions
	}{
		{"t,a_x,a_y,b_x,b_y / 0,1,2,3,4", "a_x, a_y or b_x, b_y; choose with `Columns`", ReadOptions{Columns: []string{"B_X", "5"}}},
		{"timestamp,x / 5000000,1 / 5100000,2", "`TimeUnit` us", ReadOptions{TimeUnit: "us"}},
		{`t,Position,Altitude / 0,"50.1,8.1",3`, "whole position", ReadOptions{Columns: []string{"altitude"}}},
		{"t,x,y,x / 0,1,2,3", "`Columns` 2,3", ReadOptions{Columns: []string{"2", "3"}}},
		{"t,alpha,beta,gamma,omega / 0,1,2,3,4", "`Columns`", ReadOptions{Axes: 4}},
		{"t,true_x,true_y / 0,1,2", "`Columns`", ReadOptions{Columns: []string{"true_x", "true_y"}}},
		{"sent_time,read_time,x / 0,0,1 / 1,5,2", "`Time`", ReadOptions{Time: []string{"read_time"}}},
		{"run,vehicle,t,x / 1,a,0,1 / 1,b,0,1 / 2,a,0,1 / 2,b,0,1", "`ID`", ReadOptions{ID: "run"}},
		{"date,x / 01/02/2024,1 / 01/03/2024,2", "`TimeFormat` dmy", ReadOptions{TimeFormat: "dmy"}},
		{"time,x / 2024 day 32,1", "`TimeFormat`", ReadOptions{TimeFormat: "%Y day %j"}},
		{`t,x / 0,"1,234" / 1,"2,345"`, "`Decimal`", ReadOptions{Decimal: "comma"}},
		{"t,x / 0,1 / 1,lost / 2,3", `log.csv, line 3, column "x": "lost" is not a number`, ReadOptions{Missing: []string{"LOST"}}},
		{"t;x / 0;1,5 / 1;2,5 / 2;3.5", "`SkipBad`", ReadOptions{SkipBad: true}},
		{"t,lat,lon / 0,4807.038,1131.2", "degrees and minutes", ReadOptions{Coordinates: "plane"}},
	} {
		if _, err := ReadLog(t.Context(), textSource(c.text), ReadOptions{}); err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%s: error %v, want one with %q", c.text, err, c.want)
		}
		if _, err := ReadLog(t.Context(), textSource(c.text), c.mended); err != nil {
			t.Errorf("%s with %+v: %v", c.text, c.mended, err)
		}
	}
}

func TestMissingValuesAreNeverZero(t *testing.T) {
	log := mustRead(t, "t,x,y / 0,NA,1 / 1,N/A,null / 2,-,NaN / 3,5, / 4,-9999.0,inf", ReadOptions{Missing: []string{"-9999"}})
	nan := math.NaN()
	checkClose(t, "values", log.Tracks[0].Values, []float64{nan, 1, nan, nan, nan, nan, 5, nan, nan, nan}, 0)
}

func TestRowsAreSortedWithAWarning(t *testing.T) {
	log := mustRead(t, "t,x / 2,4 / 1,2 / 0,1 / 1,3", ReadOptions{})
	checkClose(t, "times", log.Tracks[0].Times, []float64{0, 1, 1, 2}, 0)
	checkClose(t, "values", log.Tracks[0].Values, []float64{1, 2, 3, 4}, 0)
	if want := "out of order, which are processed in order of time: 2, the first on line 3"; !strings.Contains(log.all(), want) {
		t.Errorf("remarks %q lack %q", log.all(), want)
	}
}

func TestLaterRowsSettleTheOrderOfDates(t *testing.T) {
	log := mustRead(t, "date,x / "+strings.Repeat("01/02/2024,1 / ", 3000)+"13/02/2024,1", ReadOptions{})
	checkClose(t, "last time", log.Tracks[0].Times[3000:], []float64{12 * 86400}, 0)
}

func TestDecimalsMayFirstAppearLate(t *testing.T) {
	for _, last := range []string{"100.125;2.5", "100,1250;2,5"} {
		track := mustRead(t, "t;x / "+strings.Repeat("1;1 / ", 3000)+last, ReadOptions{}).Tracks[0]
		checkClose(t, last, []float64{track.Times[3000], track.Values[3000]}, []float64{100.125, 2.5}, 0)
	}
}

func TestSensorReportsAndTruthColumnsFollowTheirRows(t *testing.T) {
	log := mustRead(t, "t,x,y,hdop,lc,a,b,o,true_x,true_y / 1,1,1,,B,,,,, / 0,2,2,1.5,3,40,10,85,7,8", ReadOptions{
		Accuracy: "HDOP", Class: "lc", Ellipse: []string{"a", "b", "o"}, TruthColumns: []string{"true_x", "true_y"},
	})
	want := []filter.Track{
		{Axes: 2, Times: []float64{0, 1}, Values: []float64{2, 2, 1, 1}, Accuracy: []float64{1.5, 0}, Class: []string{"3", "B"},
			Ellipse: []filter.Ellipse{{Major: 40, Minor: 10, Angle: 85}, {}}},
		{Axes: 2, Times: []float64{0}, Values: []float64{7, 8}},
	}
	if diff := cmp.Diff(want, []filter.Track{log.Tracks[0], log.Truth[0]}); diff != "" {
		t.Error(diff)
	}
}

func TestDegreesInEveryFormGiveTheSameMetres(t *testing.T) {
	want := mustRead(t, "t,lat,lon / 0,-33.5,-70.25 / 1,-33.51,-70.26", ReadOptions{}).Tracks[0].Values
	checkClose(t, "metres", want, []float64{0, 0, -929.09, -1109.18}, 0.1)
	for text, o := range map[string]ReadOptions{
		"t,lon,lat / 0,289.75,-33.5 / 1,289.74,-33.51":                      {},
		"t,lat,lon / 0,-335000000,-702500000 / 1,-335100000,-702600000":     {},
		"t,lat,NS,lon,EW / 0,33.5,S,70.25,W / 1,33.51,S,70.26,W":            {},
		"t;lat;lon / 0;33°30'S;70°15'W / 1;33°30'36\"S;70°15'36\"W":         {},
		"t,X,Y / 0,-70.25,-33.5 / 1,-70.26,-33.51":                          {Coordinates: "degrees"},
		"t,lat,lon / -2,0,0 / -1,91,181 / 0,-33.5,-70.25 / 1,-33.51,-70.26": {},
		"t,x,y,lat,lon / 0,1,1,-33.5,-70.25 / 1,2,2,-33.51,-70.26":          {Columns: []string{"lat", "lon"}},
	} {
		values := mustRead(t, text, o).Tracks[0].Values
		checkClose(t, text, values[len(values)-4:], want, 1e-6)
	}
}

func TestTruthFileJoinsTheTracksClockAndPlane(t *testing.T) {
	log := mustRead(t, "tag,time,lat,lon / 007,2020-01-01T00:00:00Z,50,8 / b,2020-01-01T00:00:05Z,10,10 / 007,2020-01-01T00:00:10Z,50.001,8", ReadOptions{})
	truth := "tag,epoch,true_x,true_y,true_lon,true_lat / 7,1577836807500,1,1,8,50.001 / 7,1577836809000,1,1,,"
	if err := log.ReadTruth(t.Context(), textSource(truth), ReadOptions{}); err != nil {
		t.Fatal(err)
	}
	checkClose(t, "times", log.Truth[0].Times, []float64{7.5}, 0)
	checkClose(t, "values", log.Truth[0].Values, log.Tracks[0].Values[2:], 1e-9)
	if log.Truth[1].Len() != 0 {
		t.Errorf("track b has truth %v", log.Truth[1])
	}
	if err := log.ReadTruth(t.Context(), textSource("tag,t,lat,lon / 007,5,50,8"), ReadOptions{}); err == nil || !strings.Contains(err.Error(), "one clock") {
		t.Errorf("truth on another clock gave %v", err)
	}
}

func TestResidualsLeaveOutTimeIndexAndID(t *testing.T) {
	for _, texts := range [][]string{
		{"x,y / 1.5,2 / , / NA,4"},
		{",run,time,x,y,note / 0,1,0.1,1.5,2,a / 1,1,0.2,,4,b"},
		{"Unnamed: 0;sat_id;Date;x;y / 5;3;2020-01-01;1,5;2 / 9;3;2020-01-02;-;4"},
		{"x,y / 1.5,2", "Y,X / 4, / NA,NA"},
		{"1.5 2 / NaN 4"},
		{"err_north,err_east / 2,1.5 / 4,"},
	} {
		var sources []Source
		for _, text := range texts {
			sources = append(sources, textSource(text))
		}
		got, err := ReadResiduals(t.Context(), sources, ReadOptions{})
		if err != nil {
			t.Errorf("%q: %v", texts, err)
			continue
		}
		checkClose(t, fmt.Sprint(texts), got.Values.RawMatrix().Data, []float64{1.5, 2, math.NaN(), 4}, 0)
	}
	if _, err := ReadResiduals(t.Context(), []Source{textSource("x,y / 1,2"), textSource("a,b / 1,2")}, ReadOptions{}); err == nil {
		t.Error("tables with different columns were joined")
	}
}

func TestRealLogs(t *testing.T) {
	folder := os.Getenv("RKFFIT_DATA")
	if folder == "" {
		t.Skip("set RKFFIT_DATA to the folder of real recordings")
	}
	for name, want := range map[string]string{
		"logs/movebank_oystercatchers.csv.gz": "5263 2 [east north] 1313387",
		"logs/ais_solent.csv":                 "2999 79 [east north] 846",
		"logs/bus304.gpx":                     "2144 1 [east north] 4476",
		"logs/ublox_f9k.nmea":                 "104 1 [east north] 103",
		"logs/rostopic_posestamped.csv":       "2375 1 [field.pose.position.x field.pose.position.y field.pose.position.z] 259",
		"logs/px4_vehicle_gps_position_0.csv": "32 1 [east north] 6",
		"logs/fastloc_seal.csv":               "275 1 [east north] 25617590",
		"tracks/argos_bearded3000.csv":        "6220 1 [x y] 25595446",
	} {
		data, err := os.ReadFile(filepath.Join(folder, name))
		if err != nil {
			t.Fatal(err)
		}
		log, err := ReadLog(t.Context(), Source{name, strings.NewReader(string(data))}, ReadOptions{})
		if err != nil {
			t.Fatal(err)
		}
		times := log.Tracks[0].Times
		if got := fmt.Sprintf("%d %d %v %.0f", log.Rows, len(log.Tracks), log.Columns, times[len(times)-1]-times[0]); got != want {
			t.Errorf("%s: rows, tracks, axes and seconds are %s, want %s", name, got, want)
		}
	}
}
