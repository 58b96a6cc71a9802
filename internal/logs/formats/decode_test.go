package formats

import (
	"archive/zip"
	"bytes"
	"encoding/binary"
	"encoding/xml"
	"errors"
	"io"
	"strings"
	"testing"
	"testing/iotest"

	"github.com/klauspost/compress/s2"
	"golang.org/x/text/encoding/unicode"

	"github.com/rkffit/rkffit/internal/logs/table"
)

func TestSamplesGiveTheirCells(t *testing.T) {
	for _, c := range allSamples() {
		for _, input := range []io.Reader{iotest.OneByteReader(strings.NewReader(c.text)), strings.NewReader(gzipped(c.text))} {
			got, faults, err := readAll(input, table.Options{Format: c.format})
			if err != nil || got != c.want || !strings.Contains(faults, c.fault) || (faults == "") != (c.fault == "") {
				t.Errorf("%s: got %q with faults %q and error %v, want %q and %q", c.name, got, faults, err, c.want, c.fault)
			}
		}
	}
	for _, c := range textSamples {
		text := utf16(c.text, unicode.LittleEndian, unicode.UseBOM)
		if got, _, err := readAll(strings.NewReader(text), table.Options{Format: c.format}); got != c.want {
			t.Errorf("%s in UTF-16: got %q and error %v, want %q", c.name, got, err, c.want)
		}
	}
}

// vastZip states a size past the limit for its one member.
func vastZip() string {
	var packed bytes.Buffer
	archive := zip.NewWriter(&packed)
	must(archive.CreateRaw(&zip.FileHeader{Name: "doc.kml", UncompressedSize64: table.MaxUnpackedBytes + 1}))
	must(0, archive.Close())
	return packed.String()
}

func parquetWithFooter(footer string) string {
	return "PAR1\x15" + footer + string(binary.LittleEndian.AppendUint32(nil, uint32(len(footer)))) + "PAR1"
}

func TestDamageAndLimitsAreNamed(t *testing.T) {
	deep, book := strings.Repeat("<a>", 200), workbook(false)
	for _, c := range []struct{ format, text, cause string }{
		{"", "<kml>" + deep, "nested deeper"},
		{"", "<TrainingCenterDatabase>" + deep, "nested deeper"},
		{"", zipped("doc.kml", "<kml>"+deep), "nested deeper"},
		{"", zipped("xl/workbook.xml", deep), "nested deeper"},
		{"", `{"a":` + strings.Repeat("[", 200), "nested deeper"},
		{"", parquetWithFooter(strings.Repeat("\x1c", 200)), "nested deeper"},
		{"", vastZip(), "limit of 2 GiB"},
		{"", zipped("a.zip", zipped("a.csv", cleanText)), "inside another"},
		{"", zipped("a.csv", cleanText, "b.csv", cleanText), "2 files"},
		{"", zipped("mimetype", "x", "content.xml", "y"), "OpenDocument"},
		{"", zipped("xl/workbook.xml", "<workbook><sheets>"), "malformed"},
		{"", book[:len(book)/2], "cut short"},
		{"", parquetWithFooter("\x29\xfc\xff\xff\xff\xff\x07"), "damaged"}, // a list of 2³¹ − 1 columns
		{"", parquetFile([]geoRow{{}})[:40], "footer is missing"},
		{"", fitFile(newYear)[:20], "cut short"},
		{"", "// a note\n[{\"x\":1}]", "JSON behind other text"},
		{"", "\xb5\x62\x01\x07\x00\x00\x08\x19", "UBX"},
		{"", "\xa3\x95\x80\x80", "ArduPilot"},
		{"", "     3.04           OBSERVATION DATA    M                   RINEX VERSION / TYPE\n", "RINEX"},
		{"", `{"name": "x"}`, "not GeoJSON"},
		{"", "{\n\"type\": NaN}", "line 2: the JSON is malformed"},
		{"", `{"type":"LineString","coordinates":[8,50]}`, "not those of a LineString"},
		{"", strings.Replace(kmlText, "<gx:coord/>", "", 1), "2 times for 1 positions"},
		{"", "# Fix,Provider,Latitude,Longitude,UnixTimeMillis\nRaw,1,2\n", "no Fix records"},
		{"", "track,frame_idx,a.x,a.y,a.score\n,0,1,2,1\n,0,3,4,1\n", "line 3: several instances"},
		{"mot", "1,-1,1,1,1,1,1\n1,-1,5,5,1,1,1\n", "detections"},
		{"kitti", "1 2 3 4 5 6 7 8\n", "KITTI has 12"},
	} {
		if _, _, err := readAll(strings.NewReader(c.text), table.Options{Format: c.format}); err == nil || !strings.Contains(err.Error(), c.cause) {
			t.Errorf("%.40q: error %v, want one with %q", c.text, err, c.cause)
		}
	}
}

func TestDocumentsStopAtTheLimitOnRows(t *testing.T) {
	thrice := func(text string) string { return strings.Repeat(text, 3) }
	for _, text := range []string{
		"<gpx>" + thrice(`<wpt lat="1" lon="2"/>`), "<gpx>" + thrice(`<trkpt lat="1" lon="2"/>`), "<TrainingCenterDatabase>" + thrice(tcxPoint),
		"<kml><Placemark><LineString><coordinates>" + thrice("1,2 ") + "</coordinates></LineString></Placemark>",
		"<kml><Placemark><Track>" + thrice("<coord>1 2</coord>"), `{"type":"LineString","coordinates":[[1,2],[1,2],[1,2]]}`,
		thrice(`{"type":"Point","coordinates":[1,2]}`), thrice(`{"x":1,"y":2}`), parquetFile(make([]typedRow, 3)), fitFile(newYear) + fitFile(newYear),
	} {
		if _, _, err := readAll(strings.NewReader(text), table.Options{Budget: table.Budget{MaxRows: 2}}); err == nil || !strings.Contains(err.Error(), "limit of 2 rows") {
			t.Errorf("%.40q: error %v", text, err)
		}
		if _, _, err := readAll(strings.NewReader(text), table.Options{Budget: table.Budget{MaxRows: 4}}); err != nil {
			t.Errorf("%.40q: %v", text, err)
		}
	}
}

func TestSheetChoosesAFileOrAList(t *testing.T) {
	const list = `[{"x":1,"y":2},{"x":3,"y":4}]`
	for _, text := range []string{zipped("a", cleanText, "logs/b", list), `{"a":[{"lat":1,"lon":2},{"lat":1,"lon":2}],"b":` + list + "}"} {
		if got, _, err := readAll(strings.NewReader(text), table.Options{Sheet: "b"}); got != "x|y/1|2/3|4" {
			t.Errorf("%.40q: got %q, %v", text, got, err)
		}
		if _, _, err := readAll(strings.NewReader(text), table.Options{Sheet: "c"}); err == nil || !strings.Contains(err.Error(), `"a"`) {
			t.Errorf("%.40q: error %v, want one that lists the choices", text, err)
		}
	}
}

func TestDoubtsAreTold(t *testing.T) {
	fit := []byte(fitFile(newYear))
	fit[len(fit)-3]++
	for text, doubt := range map[string]string{
		string(fit): "checksum is wrong", `{"features":[{"type":"Point","coordinates":[8,50]},{"type":"Pont"}]}`: "no feature, skipped: 1",
		workbook(false): `"Fixes" is read`, strings.Replace(pltHeader, "WGS 84", "Tokyo", 1) + "1,2,0,0,0\n": "datum",
	} {
		if r, err := table.Open(strings.NewReader(text), table.Options{}, All); err != nil || !strings.Contains(strings.Join(r.Doubts, ""), doubt) {
			t.Errorf("there is no doubt about %q; the error is %v", doubt, err)
		}
	}
	if got, _, err := readAll(strings.NewReader(workbook(false)), table.Options{Sheet: "sheet1"}); !strings.HasSuffix(got, "/1|2|3|4|5|6|7|8|9") {
		t.Errorf("the named sheet gave %q, %v", got, err)
	}
}

// fuzzFormats checks that any bytes give whole rows or an error. It starts from the samples whose names begin so.
func fuzzFormats(f *testing.F, beginnings ...string) {
	for _, c := range allSamples() {
		for _, beginning := range beginnings {
			if strings.HasPrefix(c.name, beginning) {
				f.Add(c.text, c.format)
			}
		}
	}
	f.Fuzz(func(t *testing.T, text, format string) {
		if _, _, err := readAll(strings.NewReader(text), table.Options{Format: format}); err != nil && strings.Contains(err.Error(), "BUG: ") {
			t.Fatal(err)
		}
	})
}

func FuzzTCX(f *testing.F)        { fuzzFormats(f, "TCX") }
func FuzzKML(f *testing.F)        { fuzzFormats(f, "KML", "KMZ") }
func FuzzGeoJSON(f *testing.F)    { fuzzFormats(f, "GeoJSON", "JSON") }
func FuzzIGC(f *testing.F)        { fuzzFormats(f, "IGC") }
func FuzzPLT(f *testing.F)        { fuzzFormats(f, "plt") }
func FuzzRTKLIB(f *testing.F)     { fuzzFormats(f, "pos") }
func FuzzGnssLogger(f *testing.F) { fuzzFormats(f, "GnssLogger") }
func FuzzKeypoints(f *testing.F)  { fuzzFormats(f, "DeepLabCut", "SLEAP") }
func FuzzBare(f *testing.F)       { fuzzFormats(f, "TUM", "KITTI", "MOT") }
func FuzzFIT(f *testing.F)        { fuzzFormats(f, "FIT") }
func FuzzParquet(f *testing.F)    { fuzzFormats(f, "Parquet", "GeoParquet") }
func FuzzWorkbook(f *testing.F)   { fuzzFormats(f, "xlsx") }

func isWellFormed(text string) bool {
	decoder := newXMLDecoder(strings.NewReader(text))
	for decoder.Strict = true; ; {
		if _, err := decoder.Token(); err != nil {
			return errors.Is(err, io.EOF)
		}
	}
}

// FuzzGPXDocument checks that a file that is written again reads back with the new points.
func FuzzGPXDocument(f *testing.F) {
	f.Add(xml.Header + `<gpx><wpt lat="1" lon="1"/><trk><name>a & b</name><trkseg><trkpt lon="2" xmlns:a="b" lat="1"><time>x</time><ele>3</ele></trkpt><trkpt lat="1" lon="2"/><trkpt`)
	f.Add(`<g:gpx xmlns:g="x"><g:rte><g:rtept lat="1" lon="2"><g:ele/><g:extensions><ele>1</ele></g:extensions></g:rtept></g:rte></g:gpx>`)
	f.Fuzz(func(t *testing.T, text string) {
		r, err := table.Open(strings.NewReader(text), table.Options{}, All)
		if err != nil {
			return
		}
		document, isGPX := r.Original.(*GPXDocument)
		if !isGPX {
			return
		}
		var out strings.Builder
		must(0, document.Write(&out, func(int) ([]GPXPoint, error) { return []GPXPoint{{Lat: "71", Lon: "72", Ele: "73"}}, nil }))
		if !isWellFormed(string(must(s2.Decode(nil, document.packed)))) {
			return
		}
		again, err := table.Open(strings.NewReader(out.String()), table.Options{}, All)
		if err != nil || len(again.Sample) != len(r.Sample) || !isWellFormed(out.String()) {
			t.Fatalf("%q reads back with the error %v, or other rows", out.String(), err)
		}
	})
}
