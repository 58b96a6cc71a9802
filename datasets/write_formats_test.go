package datasets

import (
	"encoding/json"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"
	"github.com/parquet-go/parquet-go"

	"github.com/rkffit/rkffit/filter"
)

const ride = `animal,time,lat,lon,altitude (ft),hr,code,note
<a>,2024-06-01T07:00:00Z,47.1,11.3,1000,120,007,"=1+1, said ""he"""
<a>,2024-06-01T07:00:02Z,47.1001,11.3,1010,,12,
b,2024-06-01T07:00:00.5Z,48,12,,130,3,x
`

func readText(t *testing.T, text string, o ReadOptions) *Log {
	t.Helper()
	log, err := ReadLog(t.Context(), Source{"log", strings.NewReader(text)}, o)
	if err != nil {
		t.Fatal(err)
	}
	return log
}

func TestKeptColumnsAreCarriedAsText(t *testing.T) {
	log := readText(t, ride, ReadOptions{Keep: true})
	out := estimateAndWrite(t, log, WriteOptions{})
	if header, _, _ := strings.Cut(out, "\n"); !strings.HasSuffix(header, ",weight,outlier,altitude (ft),hr,code,note") {
		t.Errorf("the header is %s", header)
	}
	if got := cellsOf(t, out, "note"); !slices.Equal(got, []string{`'=1+1, said "he"`, "", "x"}) {
		t.Errorf("the notes are %q", got)
	}
	schedule, _ := log.Every(time.Second)
	if got := cellsOf(t, estimateAndWrite(t, log, WriteOptions{Schedule: schedule, Smoothed: true}), "code"); !slices.Equal(got, []string{"007", "007", "12", "3"}) {
		t.Errorf("between rows, the codes are %q", got)
	}
	var collection struct {
		Features []struct{ Properties map[string]any }
	}
	err := json.Unmarshal([]byte(estimateAndWrite(t, log, WriteOptions{Format: GeoJSON})), &collection)
	if p := collection.Features[0].Properties; err != nil || p["hr"] != 120.0 || p["code"] != "007" {
		t.Errorf("the properties are %v, %v", p, err)
	}
}

func TestEveryFormatReadsBackWithItsTracksHeightsAndKeptColumns(t *testing.T) {
	log := readText(t, ride, ReadOptions{Keep: true})
	want := estimateAndWrite(t, log, WriteOptions{})
	for _, format := range []Format{Parquet, GeoJSON, GPX, KML, KMZ} {
		again := readText(t, estimateAndWrite(t, log, WriteOptions{Format: format}), ReadOptions{Keep: true})
		if !slices.Equal(again.IDs, log.IDs) || again.Heights == nil || !slices.Equal(again.Heights[0].Values, []float64{304.8, 307.848}) {
			t.Errorf("%s: the ids are %q, and the heights %v", format, again.IDs, again.Heights)
		}
		got := estimateAndWrite(t, again, WriteOptions{})
		for _, column := range []string{"time", "hr", "code", "note"} {
			if diff := cmp.Diff(cellsOf(t, want, column), cellsOf(t, got, column)); diff != "" {
				t.Errorf("%s, %s:\n%s", format, column, diff)
			}
		}
		if lat := cellsOf(t, got, "lat"); lat[0] != "47.1" || lat[2] != "48" {
			t.Errorf("%s: the latitudes are %q", format, lat)
		}
	}
}

func TestParquetHasTypedColumnsInOrder(t *testing.T) {
	out := estimateAndWrite(t, readText(t, ride, ReadOptions{Keep: true}), WriteOptions{Format: Parquet})
	file, err := parquet.OpenFile(strings.NewReader(out), int64(len(out)))
	if err != nil {
		t.Fatal(err)
	}
	var columns []string
	for _, field := range file.Schema().Fields() {
		kind, _, _ := strings.Cut(field.Type().String(), "(")
		columns = append(columns, field.Name()+" "+kind)
	}
	all := strings.Join(columns, ", ")
	if !strings.HasPrefix(all, "animal STRING, time TIMESTAMP, lat DOUBLE, lon DOUBLE") || !strings.HasSuffix(all, "outlier INT, altitude (ft) INT, hr INT, code STRING, note STRING") {
		t.Errorf("the columns are %s", all)
	}
}

const twoSegments = `<?xml version="1.0" encoding="UTF-8"?>
<gpx version="1.1" creator="watch" xmlns="http://www.topografix.com/GPX/1/1" xmlns:w="urn:watch">
 <metadata><desc><![CDATA[up & down]]></desc></metadata>
 <wpt lat="1" lon="2"><name>Hut</name></wpt>
 <trk><name>Hill</name><type>running</type>
  <trkseg>
   <trkpt lat="47.1" lon="11.3"><ele>900</ele><time>2024-06-01T09:00:00+02:00</time><extensions><w:device>1</w:device></extensions></trkpt>
   <trkpt lat="47.1" lon="11.3"><ele>904</ele><time>2024-06-01T09:00:04+02:00</time><extensions><w:device>2</w:device></extensions></trkpt>
  </trkseg>
  <trkseg>
   <trkpt lat="47.1" lon="11.3"><time>2024-06-01T09:00:06+02:00</time><sym>Flag</sym></trkpt>
  </trkseg>
 </trk>
</gpx>
`

func TestGPXComesBackWithOnlyItsPointsChanged(t *testing.T) {
	log := readText(t, twoSegments, ReadOptions{})
	if diff := cmp.Diff(twoSegments, estimateAndWrite(t, log, WriteOptions{Format: GPX})); diff != "" {
		t.Errorf("a still track changed:\n%s", diff)
	}
	schedule, _ := log.Every(2 * time.Second)
	schedule.Breaks = [][]int{{1}}
	out := estimateAndWrite(t, log, WriteOptions{Format: GPX, Schedule: schedule, Smoothed: true})
	_, out, _ = strings.Cut(out, "<wpt")
	got := regexp.MustCompile(`<trkseg>|9\d\d|0\dZ|Hut|Flag`).FindAllString(out, -1)
	if want := "Hut <trkseg> 900 00Z <trkseg> 902 02Z 904 04Z <trkseg> 06Z Flag"; strings.Join(got, " ") != want {
		t.Errorf("at other times there is %q, want %s", got, want)
	}
	if got := strings.Count(estimateAndWrite(t, log, WriteOptions{Format: KML}), "<gx:Track>"); got != 2 {
		t.Errorf("KML has %d segments", got)
	}
}

func TestWhatAMapCannotHoldIsTold(t *testing.T) {
	for text, want := range map[string]string{
		"t,lat,lon\n0,50,8\n":                 "count from 1970",
		"time_s,lat,lon\n999999999999,50,8\n": "outside the years",
		"lat,lon,hr\n50,8,90\n":               "hr will be left out",
		"time,lat,lon\n1700000000,50,8\n":     "",
	} {
		log := readText(t, text, ReadOptions{})
		if got := strings.Join(log.FormatWarnings(GPX), ""); !strings.Contains(got, want) || (got == "") != (want == "") || log.FormatWarnings(CSV) != nil {
			t.Errorf("%q: the warnings are %q, want %q", text, got, want)
		}
	}
}

func TestExtraResultsMustFit(t *testing.T) {
	log := readText(t, twoSegments, ReadOptions{})
	result, err := filter.Run(t.Context(), planeConfig(), log.Tracks[0], filter.Options{})
	if err != nil {
		t.Fatal(err)
	}
	for _, extra := range []ExtraResults{{Heights: []*filter.Result{result}}, {Heights: make([]*filter.Result, 2)}, {Paths: [][][]float64{{{1}}}}} {
		if log.Write(t.Context(), &strings.Builder{}, []*filter.Result{result}, WriteOptions{Extra: &extra}) == nil {
			t.Errorf("%v was written", extra)
		}
	}
}

// The ranges and the order are those of Garmin's schema, and GPX's lets extensions hold only other namespaces.
func TestGPXExtensionsFollowTheirSchemas(t *testing.T) {
	const garmin, end = "<gpxtpx:TrackPointExtension>", "</gpxtpx:TrackPointExtension>"
	for cells, want := range map[string]string{
		"80.4,120.0,200,1e1": garmin + "<gpxtpx:atemp>10</gpxtpx:atemp><gpxtpx:hr>120</gpxtpx:hr><gpxtpx:cad>80</gpxtpx:cad>" + end + `<power xmlns="urn:rkffit:log">200</power>`,
		"255,0,NA,warm":      "<log:cad>255</log:cad><log:hr>0</log:hr><log:atemp>warm</log:atemp>",
	} {
		log := readText(t, "time,lat,lon,cad,hr,power,atemp\n2024-06-01T07:00:00Z,47,11,"+cells, ReadOptions{Keep: true})
		out := estimateAndWrite(t, log, WriteOptions{Format: GPX})
		if !strings.Contains(out, "<extensions>"+want+"</extensions>") {
			t.Errorf("want %s in\n%s", want, out)
		}
		if again := readText(t, out, ReadOptions{Keep: true}); strings.Contains(want, "power") && !slices.Contains(again.kept.Names, "power") {
			t.Errorf("it reads back with the columns %q", again.kept.Names)
		}
	}
}

func TestKMLShowsHeightsAndHasNoEmptyTimes(t *testing.T) {
	for text, want := range map[string]string{
		"time,lat,lon,alt\n2024-06-01T07:00:00Z,47,11,900\n": "<gx:Track><altitudeMode>absolute</altitudeMode>\n<when>2024",
		"time,lat,lon,alt\n2024-06-01T07:00:00Z,47,11,0\n":   "<gx:Track>\n<when>2024",
		"lat,lon,alt\n47,11,900\n":                           "</tessellate><altitudeMode>absolute</altitudeMode><coordinates>",
		"lat,lon,hr\n47,11,90\n":                             "<gx:Track>\n<gx:coord>",
	} {
		if out := estimateAndWrite(t, readText(t, text, ReadOptions{Keep: true}), WriteOptions{Format: KML}); !strings.Contains(out, want) {
			t.Errorf("want %q in\n%s", want, out)
		}
	}
}
