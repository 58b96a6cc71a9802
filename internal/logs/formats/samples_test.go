package formats

import (
	"archive/zip"
	"bytes"
	"encoding/binary"
	"math"
	"strings"
	"time"

	"github.com/muktihari/fit/encoder"
	"github.com/muktihari/fit/profile/mesgdef"
	"github.com/muktihari/fit/profile/typedef"
	"github.com/muktihari/fit/proto"
	"github.com/parquet-go/parquet-go"
	"github.com/xuri/excelize/v2"
)

// sample is a small file, the name of its format if it needs one, and what readAll gives.
type sample struct{ name, format, text, want, fault string }

const (
	kmlTrackText = `<gx:Track><when>2024-01-01T00:00:00Z</when><when>2024-01-01T00:00:01Z</when><gx:coord>8 50 100</gx:coord><gx:coord/>` +
		`<ExtendedData><SchemaData><gx:SimpleArrayData name="hr"><gx:value>90</gx:value><gx:value>91</gx:value></gx:SimpleArrayData></SchemaData></ExtendedData></gx:Track>`
	kmlTrackCells = "time|lat|lon|ele|hr/2024-01-01T00:00:00Z|50|8|100|90/2024-01-01T00:00:01Z||||91"
	kmlText       = `<kml><Document><Placemark><Point><coordinates>1,2</coordinates></Point></Placemark><Placemark>` + kmlTrackText + `</Placemark></Document></kml>`
	tcxPoint      = `<Trackpoint><Time>2024-01-01T00:00:00Z</Time><Position><LatitudeDegrees>50</LatitudeDegrees><LongitudeDegrees>8</LongitudeDegrees></Position>` +
		`<HeartRateBpm><Value>90</Value></HeartRateBpm></Trackpoint>`
	pltHeader = "OziExplorer Track Point File Version 2.1\nWGS 84\nAltitude is in Feet\nReserved 3\n0,2,255,Walk,0,0,2,8421376\n0\n"
	posHeader = "% program : x\n%  GPST  latitude(deg) longitude(deg)  height(m)   Q\n"
	posCells  = "GPST|latitude(deg)|longitude(deg)|height(m)|Q/2024/02/15 00:00:00.5|"
)

var textSamples = []sample{
	{"GPX behind a long comment", "", "<!--" + strings.Repeat(" ", 5000) + `--><gpx><wpt lat="1" lon="2"/></gpx>`, gpxHeader + "/|1|2||||", ""},
	{"TCX", "", `<?xml version="1.0"?><TrainingCenterDatabase><Activities><Activity><Id>a</Id><Lap><Cadence>9</Cadence><Track>` + tcxPoint +
		`</Track></Lap><Lap><Track>` + tcxPoint + `</Track></Lap></Activity><Activity><Id>b</Id><Lap><Track>` + tcxPoint + `<Trackpoint><Time>20`,
		"track|time|lat|lon|hr|lap/a|2024-01-01T00:00:00Z|50|8|90|1/a|2024-01-01T00:00:00Z|50|8|90|2/b|2024-01-01T00:00:00Z|50|8|90|1", "cut short"},
	{"KML track beside a marker", "", kmlText, kmlTrackCells, ""},
	{"KML points before their line", "", `<kml><Folder><name>a</name><Placemark><LineString><coordinates>8,50 8,51</coordinates></LineString></Placemark>` +
		`<Placemark><LookAt><TimeStamp><when>1999</when></TimeStamp></LookAt><TimeStamp><when>2024-01-01</when></TimeStamp><Point><coordinates> 8, 50 </coordinates></Point>` +
		`<ExtendedData><Data name="lat"><value>x</value></Data></ExtendedData></Placemark></Folder></kml>`, "time|lat|lon|lat_2/2024-01-01|50|8|x", ""},
	{"KML lines", "", "<kml><Placemark><name>a</name><LineString><coordinates>8, 50,1\n8,51,2</coordinates></LineString></Placemark>" +
		"<Placemark><LineString><coordinates>9,52</coordinates></LineString></Placemark></kml>", "track|lat|lon|ele/a|50|8|1/a|51|8|2/2|52|9|", ""},
	{"GeoJSON points", "", `{"features":[{"type":"Feature","properties":{"ns":1700000000123456789,"a":{"b":"c"}},"geometry":{"type":"Point","coordinates":[8,50,1.50]}},` +
		`{"type":"Feature","geometry":null,"properties":{"ns":null}}],"type":"FeatureCollection"}`, "lat|lon|ele|ns|a.b/50|8|1.50|1700000000123456789|c/||||", ""},
	{"GeoJSON lines with times", "", `{"type":"Feature","properties":{"coordinateProperties":{"times":[["01:00"],["01:01"]]}},` +
		`"geometry":{"type":"MultiLineString","coordinates":[[[8,50]],[[9,51]]]}}`, "time|lat|lon/01:00|50|8/01:01|51|9", ""},
	{"GeoJSON sequence", "", `{"type":"Point","coordinates":[8,50,0,7]}` + "\n" + `{"type":"Point","coordinates":[9,51,0,8]}`, "time|lat|lon|ele/7|50|8|0/8|51|9|0", ""},
	{"GeoJSON on a grid", "", `{"type":"LineString","crs":{"properties":{"name":"EPSG:32632"}},"coordinates":[[500000,5500000]]}`, "y|x/5500000|500000", ""},
	{"GeoJSON in another system of degrees", "", `{"features":[{"type":"Point","coordinates":[8,50]}],"crs":{"properties":{"name":"EPSG:6318"}},"type":"FeatureCollection"}`, "lat|lon/50|8", ""},
	{"GeoJSON collection before its properties", "", `{"type":"Feature","geometry":{"type":"GeometryCollection","geometries":[{"type":"Point","coordinates":[8,50]}]},"properties":{"a":1}}`, "lat|lon|a/50|8|1", ""},
	{"GeoJSON cut short", "", `{"type":"FeatureCollection","features":[{"type":"Point","coordinates":[8,50]},{"type":"Po`, "lat|lon/50|8", "cut short"},
	{"JSON array", "", `[{"t":0,"p":{"x":1.50,"y":2}},{"t":1,"p":{"y":"3"},"note":null},{"t":2,"p":{"x":null,"y":4}}]`, "t|p.x|p.y/0|1.50|2/2||4", ""},
	{"JSON lines of several kinds", "", `{"class":"VERSION"}` + "\n" + `{"lat":50,"lon":8}` + "\n" + `{"class":"SKY","sats":[{"n":1},{"n":2},{"n":3}]}` + "\n" + `{"lat":51,"lon":9}`, "lat|lon/50|8/51|9", ""},
	{"JSON without coordinates", "", `{"unit":"V","data":[{"t":0,"v":1},{"t":1,"v":2}]}`, "t|v/0|1/1|2", ""},
	{"JSON lists under ids", "", `[{"fixes":[{"x":1,"y":2}],"shipId":"a"},{"fixes":[{"x":3,"y":4}],"shipId":"b"}]`, "x|y|shipId/1|2|a/3|4|b", ""},
	{"JSON with embedded points", "", `[{"at":{"type":"Point","coordinates":[8,50]}},{"at":{"type":"Point","coordinates":[9,51]}}]`, "lat|lon|at.type/50|8|Point/51|9|Point", ""},
	{"JSON of the Timeline on iOS", "", `[{"startTime":"2025-03-03T11:00:00.000+01:00","visit":{"topCandidate":{"placeLocation":"geo:41,-8"}}},` +
		`{"timelinePath":[{"point":"geo:41.2,-8.4","durationMinutesOffsetFromStartTime":"0"},{"point":"geo:41.3,-8.5","durationMinutesOffsetFromStartTime":"75"}],"startTime":"2025-03-03T12:00:00.000+01:00"}]`,
		"time|lat|lon|durationMinutesOffsetFromStartTime/2025-03-03T12:00:00+01:00|41.2|-8.4|0/2025-03-03T13:15:00+01:00|41.3|-8.5|75", ""},
	{"JSON behind labels", "", `a/b {"lat":50,"lon":8}` + "\n" + `a/b {"lat":5` + "\n" + `a/b {"lat":51,"lon":9}`, "lat|lon/50|8/51|9", "damaged"},
	{"IGC across midnight", "", "AXXX\r\nHFDTEDATE:311223,01\r\nI023636LAD3737TDS\r\nB2359595030000S00815000WA-0010001205 \r\nB0000005030000N00815000EV001000000005\r\nB00000\r\n",
		"time|lat|lon|ele|pressure_altitude|fix|LAD|TDS/2023-12-31T23:59:59Z|-50.500008333|-8.25|120|-10|3d|5|/2024-01-01T00:00:00.5Z|50.5|8.25||100|none|0|5", "damaged"},
	{"plt", "", pltHeader + "50.1, 8.2,0, 100,39307.3279977, 13-aug-07, 07:52:19\n50.2,8.3,1,-777,,,\n50.3,8.3,0,1,393",
		"time|lat|lon|ele|segment/2007-08-13T07:52:19Z|50.1|8.2|30.48|1/|50.2|8.3||2", "cut short"},
	{"pos in weeks", "", posHeader + "2301 345600.500  36.5  139.5  71.2  1\n", posCells + "36.5|139.5|71.2|1", ""},
	{"pos in degrees, minutes and seconds", "", strings.ReplaceAll(posHeader, "(deg)", `(d'")`) + "2024/02/15 00:00:00.5  -0 30 00.0  139 00 36.0  71.2  1\n",
		posCells + "-0.5|139.01|71.2|1", ""},
	{"pos in Japan's time", "", "%  JST ,e-baseline(m),n-baseline(m),u-baseline(m)\n2024/02/15 09:00:00, 1, 2, 3\n",
		"JST|e-baseline(m)|n-baseline(m)|u-baseline(m)/2024/02/15 09:00:00+09:00|1|2|3", ""},
	{"GnssLogger", "", "# Fix,Provider,Latitude,Longitude,Accuracy,(UTC)TimeInMs\nNMEA,$GPGGA,120000,4830.000,N,01115.000,W,1,08,0.9,545.4,M,46.9,M,,,1\n" +
		"Raw,1,2\nFix,gps,50,8,3,1700000000500\nFix,gps,50,8,3,17000", "provider|lat|lon|Accuracy|time/gps|50|8|3|2023-11-14T22:13:20.5Z", "cut short"},
	{"DeepLabCut with individuals", "", "scorer;n;n;n;n;n;n\nindividuals;a;a;a;b;b;b\nbodyparts;nose;nose;nose;nose;nose;nose\n;;;\ncoords;x;y;likelihood;x;y;likelihood\n7;1,5;2;0,9;;;\n8;1",
		"track|frame|x|y|confidence/a/nose|7|1,5|2|0,9/b/nose|7|||", "cut short"},
	{"SLEAP", "", "track,frame_idx,instance.score,ear.l.score,ear.l.x,ear.l.y\nfly,3,21.5,1.07,1,2\n,3,nan,,4,5\n", "track|frame|x|y|confidence/fly/ear.l|3|1|2|1/ear.l|3|4|5|", ""},
	{"SLEAP with a sum", "", "track,frame_idx,instance.score,a.x,a.y,a.score\nfly,3,1,1,2,1\nTotal,3,1,1,2,1\n", "track|frame|x|y|confidence/fly/a|3|1|2|1", "totals"},
	{"TUM", "tum", "# made up\n1.5 1 2 3 0 0 0 1\n2.5 1", "time|x|y|z|qx|qy|qz|qw/1.5|1|2|3|0|0|0|1", "cut short"},
	{"KITTI", "kitti", "11 12 13 1 21 22 23 2 31 32 33 3\n", "frame|x|y|z|r11|r12|r13|r21|r22|r23|r31|r32|r33/0|1|2|3|11|12|13|21|22|23|31|32|33", ""},
	{"MOT", "mot", "1, 3, 10, 20, 5, 8, 0.5, -1, -1, -1\n2,3,-1,-1,-1,-1,-1,7,9,0\n", "id|frame|x|y|box_width|box_height|confidence/3|1|12.5|24|5|8|0.5/3|2|7|9|-1|-1|", ""},
	{"MOT from a spreadsheet", "mot", "A title\n\"1\";3;10,5;20;5;8\n", "id|frame|x|y|box_width|box_height|confidence/3|1|13|24|5|8|", ""},
	{"a table beside TUM files", "tum", cleanText, cleanCells, ""},
}

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func zipped(namesAndTexts ...string) string {
	var packed bytes.Buffer
	archive := zip.NewWriter(&packed)
	for i := 0; i < len(namesAndTexts); i += 2 {
		must(must(archive.Create(namesAndTexts[i])).Write([]byte(namesAndTexts[i+1])))
	}
	must(0, archive.Close())
	return packed.String()
}

var newYear = time.Date(2024, 1, 1, 0, 0, 0, 0, time.UTC)

// fitFile has two records, the second without a position, on a clock that starts at some time.
func fitFile(start time.Time, last ...proto.Message) string {
	messages := []proto.Message{
		mesgdef.NewFileId(nil).SetType(typedef.FileActivity).ToMesg(nil),
		mesgdef.NewRecord(nil).SetTimestamp(start).SetPositionLat(1 << 29).SetPositionLong(-1 << 30).SetAltitudeScaled(100).SetHeartRate(90).ToMesg(nil),
		mesgdef.NewRecord(nil).SetTimestamp(start.Add(time.Second)).SetHeartRate(91).ToMesg(nil),
	}
	var file bytes.Buffer
	must(0, encoder.New(&file).Encode(&proto.FIT{Messages: append(messages, last...)}))
	return file.String()
}

// workbook has a cover sheet, and a table that starts at B3 and shows neither its seconds nor its decimals.
func workbook(from1904 bool) string {
	book := excelize.NewFile()
	must(0, book.SetWorkbookProps(&excelize.WorkbookPropsOptions{Date1904: &from1904}))
	must(0, book.SetSheetRow("Sheet1", "A1", &[]any{1, 2, 3, 4, 5, 6, 7, 8, 9}))
	must(book.NewSheet("Fixes"))
	days := 45292.0
	if from1904 {
		days -= 1462
	}
	for cell, row := range map[string][]any{
		"B1": {"A trial"}, "B3": {"time", "lat", "note"}, "B4": {days, 50.123456789, "a\t\"b\""}, "B5": {days + 4.25/86400, 50.2},
	} {
		must(0, book.SetSheetRow("Fixes", cell, &row))
	}
	must(0, book.SetCellStyle("Fixes", "B4", "B5", must(book.NewStyle(&excelize.Style{NumFmt: 22}))))
	must(0, book.SetCellStyle("Fixes", "C4", "C5", must(book.NewStyle(&excelize.Style{CustomNumFmt: new(`[Red]0.0" deg"`)}))))
	return must(book.WriteToBuffer()).String()
}

func parquetFile[T any](rows []T, options ...parquet.WriterOption) string {
	var file bytes.Buffer
	must(0, parquet.Write(&file, rows, options...))
	return file.String()
}

type typedRow struct {
	Time  time.Time           `parquet:"time,timestamp(microsecond)"`
	Pose  struct{ X float32 } `parquet:"pose"`
	Y     *float64            `parquet:"y,optional"`
	Cents int32               `parquet:"cents,decimal(2:9)"`
	Count uint64              `parquet:"count"`
	List  []int32             `parquet:"list,list"`
}

type geoRow struct {
	Geometry []byte `parquet:"geometry"`
}

func binarySamples() []sample {
	const fitCells = "time|lat|lon|ele|hr/2024-01-01T00:00:00Z|45|-90|100|90/2024-01-01T00:00:01Z||||91"
	const sheetCells = `time|lat|note/2024-01-01 00:00:00|50.123456789|a "b"/2024-01-01 00:00:04.25|50.2|`
	fit, boot := fitFile(newYear), time.Date(1989, 12, 31, 0, 1, 0, 0, time.UTC)
	row := typedRow{Time: newYear.Add(time.Microsecond), Cents: -150, Count: math.MaxUint64, List: []int32{1, 2}}
	row.Pose.X = 0.1
	point := must(binary.Append([]byte{1, 1, 0, 0, 0}, binary.LittleEndian, []float64{8, 50}))
	return []sample{
		{"FIT", "", fit, fitCells, ""},
		{"FIT cut short", "", fit[:len(fit)-4], fitCells[:strings.LastIndex(fitCells, "/")], "cut short"},
		{"FIT that learns the time late", "", fitFile(boot, mesgdef.NewTimestampCorrelation(nil).SetTimestamp(newYear).SetSystemTimestamp(boot).ToMesg(nil)), fitCells, ""},
		{"FIT in a zip archive", "", zipped("ride.fit", fit, "__MACOSX/._ride.fit", "x"), fitCells, ""},
		{"the member with positions", "", zipped("acc.csv", cleanText, "gps.csv", "lat,lon\n1,2\n3,4\n", "start.csv", "lat,lon\n1,2\n"), "lat|lon/1|2/3|4", ""},
		{"KMZ", "", zipped("files/icon.png", "x", "doc.kml", kmlText), kmlTrackCells, ""},
		{"xlsx", "", workbook(false), sheetCells, ""},
		{"xlsx from 1904", "", workbook(true), sheetCells, ""},
		{"Parquet", "", parquetFile([]typedRow{row}, parquet.Compression(&parquet.Snappy)),
			"time|pose.X|y|cents|count/2024-01-01T00:00:00.000001Z|0.1||-1.50|18446744073709551615", ""},
		{"GeoParquet", "", parquetFile([]geoRow{{point}}, parquet.KeyValueMetadata("geo",
			`{"primary_column":"geometry","columns":{"geometry":{"encoding":"WKB","geometry_types":["Point"]}}}`)), "lon|lat/8|50", ""},
	}
}

func allSamples() []sample { return append(binarySamples(), textSamples...) }
