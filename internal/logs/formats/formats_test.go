package formats

import (
	"bytes"
	"compress/gzip"
	"errors"
	"fmt"
	"io"
	"strings"
	"testing"
	"testing/iotest"

	"golang.org/x/text/encoding/unicode"

	"github.com/rkffit/rkffit/internal/logs/table"
)

// readAll gives the table as "a|b/1|2", and its faults.
func readAll(input io.Reader, o table.Options) (text, faults string, err error) {
	r, err := table.Open(input, o, All)
	if err != nil {
		return "", "", err
	}
	rows := []string{strings.Join(r.Header, "|")}
	for {
		row, err := r.Next()
		if errors.Is(err, io.EOF) {
			return strings.Join(rows, "/"), strings.Join(r.Faults.Lines(), "\n"), nil
		}
		if err != nil {
			return "", "", err
		}
		if len(row.Cells) != len(r.Header) {
			return "", "", fmt.Errorf("BUG: %d cells under %d names", len(row.Cells), len(r.Header))
		}
		rows = append(rows, strings.Join(row.Cells, "|"))
	}
}

func utf16(text string, order unicode.Endianness, bom unicode.BOMPolicy) string {
	encoded, _ := unicode.UTF16(order, bom).NewEncoder().String(text)
	return encoded
}

func gzipped(text string) string {
	var packed bytes.Buffer
	w := gzip.NewWriter(&packed)
	_, _ = io.WriteString(w, text)
	_ = w.Close()
	return packed.String()
}

func sentence(body string) string {
	sum := byte(0)
	for i := range len(body) {
		sum ^= body[i]
	}
	return fmt.Sprintf("$%s*%02X\r\n", body, sum)
}

func ggaAt(clock string) string {
	return sentence("GNGGA," + clock + ",4830.000,N,01115.000,W,1,08,0.9,545.4,M,46.9,M,,")
}

func rmcAt(clock, date string) string {
	return sentence("GPRMC," + clock + ",A,4830.000,N,01115.000,W,0.1,84.4," + date + ",3.1,W")
}

const (
	cleanText  = "t,x,y\n0,1.5,2\n1,2.5,3\n"
	cleanCells = "t|x|y/0|1.5|2/1|2.5|3"
	nmeaHeader = "time|lat|lon|alt|hdop|satellites|quality|speed|course|lat_sd|lon_sd"
	nmeaFix    = "|48.5|-11.25|545.4|0.9|08|1||||"
	nmeaMoving = "|48.5|-11.25|545.4|0.9|08|1|0.0514|84.4||"
	gpxHeader  = "time|lat|lon|ele|hdop|sat|fix"
)

var forms = []struct{ name, text, want, fault string }{
	{"clean", cleanText, cleanCells, ""},
	{"byte-order mark", "\ufeff" + cleanText, cleanCells, ""},
	{"UTF-16LE", utf16(cleanText, unicode.LittleEndian, unicode.UseBOM), cleanCells, ""},
	{"UTF-16BE, unmarked", utf16(cleanText, unicode.BigEndian, unicode.IgnoreBOM), cleanCells, ""},
	{"gzip of UTF-16", gzipped(utf16(cleanText, unicode.LittleEndian, unicode.IgnoreBOM)), cleanCells, ""},
	{"Windows-1252", "t,x (\xb5m)\n0,1\n", "t|x (µm)/0|1", "Windows-1252"},
	{"CRLF", strings.ReplaceAll(cleanText, "\n", "\r\n"), cleanCells, ""},
	{"CR", strings.ReplaceAll(cleanText, "\n", "\r"), cleanCells, ""},
	{"tabs", strings.ReplaceAll(cleanText, ",", "\t"), cleanCells, ""},
	{"pipes", strings.ReplaceAll(cleanText, ",", " | "), cleanCells, ""},
	{"runs of spaces", "  t    x  y\n  0  1.5  2 \n  1  2.5\t3\n", cleanCells, ""},
	{"comma and space", strings.ReplaceAll(cleanText, ",", ", "), cleanCells, ""},
	{"decimal commas", "t;x;y\n0,0;1,5;2,0\n", "t|x|y/0,0|1,5|2,0", ""},
	{"decimal commas and spaces", "t x y\n0,0 1,5 2,0\n", "t|x|y/0,0|1,5|2,0", ""},
	{"one column of decimal commas", "error\n1,5\n-2\n0,25\n", "error/1,5/-2/0,25", ""},
	{"one column of dates", "time\n2020-01-02 03:04:05\n", "time/2020-01-02 03:04:05", ""},
	{"dates among spaces", "time x\n2020-01-02 03:04:05 1.5\n", "time|x/2020-01-02 03:04:05|1.5", ""},
	{"units among spaces", "t (s) x (m)\n0 1.5\n", "t (s)|x (m)/0|1.5", ""},
	{"sep line", "sep=;\n" + strings.ReplaceAll(cleanText, ",", ";"), cleanCells, ""},
	{"quoted and padded", "\"t\" , \"x\",\"y\"\n\"0\", \" 1.5\" ,2\n1,2.5,\"3\"\n", cleanCells, ""},
	{"a quoted line break", "t,note\n0,\"a,\n\"\"b\"\"\"\n1,5\" tall\n", "t|note/0|a,\n\"b\"/1|5\" tall", ""},
	{"titles", "Export of 3 May 2020\nRate,10\n\n" + cleanText, cleanCells, ""},
	{"padded title", "My log,,\n,,\n" + cleanText + ",,\n", cleanCells, ""},
	{"comments", "# a\n% b\n; c\nt,x,y\n# about, the, run\n0,1.5,2\n\n; d\n1,2.5,3\n", cleanCells, ""},
	{"commented header", "# made by hand\n# " + cleanText, cleanCells, ""},
	{"units", "t,x,y\ns,m,m\n0,1.5,2\n1,2.5,3\n", cleanCells, ""},
	{"no header", "0,1.5\n1,2.5\n", "column1|column2/0|1.5/1|2.5", ""},
	{"no header, first row incomplete", "0,,\n1,2.5,1\n2,3.5,1\n", "column1|column2|column3/0||/1|2.5|1/2|3.5|1", ""},
	{"pandas index", ",x\n0,1.5\n", "column1|x/0|1.5", ""},
	{"pandas' numbered columns", "0,1\n0.5,1.5\n", "column1|column2/0.5|1.5", ""},
	{"R row names", "\"x\" \"y\"\n\"1\" 1.5 2\n", "column1|x|y/1|1.5|2", ""},
	{"trailing separators", "t,x,y\n0,1.5,2,\n1,2.5,3,\n", cleanCells, ""},
	{"no final line break", strings.TrimSpace(cleanText), cleanCells, ""},
	{"padding zeros", cleanText + "\x00\x00\x00", cleanCells, ""},
	{"short row", cleanText + "2,7\n", cleanCells + "/2|7|", "fewer cells"},
	{"long row", cleanText + "2,7,8,9\n", cleanCells + "/2|7|8", "more cells"},
	{"cut short", cleanText + "2,3.", cleanCells + "/2||", "cut short"},
	{"totals", cleanText + "Total,4,5\n", cleanCells, "totals"},
	{"spreadsheet error", cleanText + "#REF!,4,5\n", cleanCells + "/#REF!|4|5", ""},
	{"footer", cleanText + "End of log\n", cleanCells, "lines of text"},
	{"two files joined", "t,x,y\n0,1.5,2\nt,x,y\n1,2.5,3\n", cleanCells, "repeats of the header"},
	{"NMEA across midnight", ggaAt("235959") + ggaAt("000000") + rmcAt("000000", "010121") + ggaAt("000001.5"),
		nmeaHeader + "/2020-12-31T23:59:59Z" + nmeaFix + "/2021-01-01T00:00:00Z" + nmeaMoving + "/2021-01-01T00:00:01.5Z" + nmeaFix, ""},
	{"NMEA, last date before midnight", rmcAt("235959", "311220") + ggaAt("235959") + ggaAt("000000"),
		nmeaHeader + "/2020-12-31T23:59:59Z" + nmeaMoving + "/2021-01-01T00:00:00Z" + nmeaFix, ""},
	{"NMEA checksum", ggaAt("120000") + strings.Replace(ggaAt("120001"), "4830", "4831", 1), nmeaHeader + "/12:00:00" + nmeaFix, "wrong checksum"},
	{"NMEA without a fix", sentence("GPGGA,115959,,,,,0,00,,,M,,M,,") + "NMEA," + ggaAt("120000"), nmeaHeader + "/12:00:00" + nmeaFix, "without a fix"},
	{"GPX", `<?xml version="1.0" encoding="ISO-8859-1"?><gpx><metadata><time>x</time></metadata><wpt lat="9" lon="9"/><trk><trkseg>` +
		`<trkpt lon="2" lat="1"><time>2020-01-01T00:00:00Z</time><ele>3</ele></trkpt></trkseg></trk></gpx>`, gpxHeader + "/2020-01-01T00:00:00Z|1|2|3|||", ""},
	{"GPX with two tracks", "<gpx><trk><name>K\xf6ln & back</name><trkseg><trkpt lat='1' lon='2'/></trkseg></trk><trk><trkseg><trkpt lat='3' lon='4'/></trkseg></trk></gpx>",
		"track|" + gpxHeader + "/Köln & back||1|2||||/2||3|4||||", ""},
	{"GPX cut short", `<gpx><trk><trkseg><trkpt lat="1" lon="2"/><trkpt lat="3" lon="4"><time>20`, gpxHeader + "/|1|2||||", "cut short"},
}

func TestFormsGiveTheirCells(t *testing.T) {
	for _, c := range forms {
		for _, input := range []io.Reader{strings.NewReader(c.text), iotest.OneByteReader(strings.NewReader(c.text))} {
			got, faults, err := readAll(input, table.Options{})
			if err != nil || got != c.want || !strings.Contains(faults, c.fault) || (faults == "") != (c.fault == "") {
				t.Errorf("%s: got %q with faults %q and error %v, want %q and %q", c.name, got, faults, err, c.want, c.fault)
			}
		}
	}
}

func TestRefusalsNameTheCause(t *testing.T) {
	packed := gzipped(strings.Repeat(cleanText, 50))
	for _, c := range [][2]string{
		{"", "empty"},
		{"t,x,y\n", "no rows"},
		{"some\nwords\nonly\n", "no row of numbers"},
		{"PK\x03\x04rest", "workbook"},
		{"\x01\x02\x03\x00\x05\x06\x07\x10", "binary"},
		{packed[:len(packed)-9], "cut short"},
		{`{"type": "FeatureCollection"}`, "JSON"},
		{`<?xml version="1.0"?><osm></osm>`, `"osm"`},
		{"<gpx>" + strings.Repeat("<a>", 200), "nested deeper"},
		{"t,x\n0,\"1\n1,2\n2,3\"\n", "line 2: a quote"},
		{"x,y\n3,5,2,25\n4,5,2,75\n", "decimal commas"},
		{cleanText + strings.Repeat("1", table.MaxLineBytes+1), "line 4: the line is longer"},
		{strings.Repeat("1,", table.MaxColumns+5) + "\n", "columns"},
	} {
		if _, _, err := readAll(strings.NewReader(c[0]), table.Options{}); err == nil || !strings.Contains(err.Error(), c[1]) {
			t.Errorf("%.40q: error %v, want one with %q", c[0], err, c[1])
		}
	}
}

func TestLiveNMEAWaitsForADateThatHasArrived(t *testing.T) {
	text := ggaAt("120000") + ggaAt("120001") + ggaAt("120002") + rmcAt("120002", "010121") + ggaAt("120003")
	want, _, _ := readAll(strings.NewReader(text), table.Options{})
	if got, _, err := readAll(strings.NewReader(text), table.Options{Live: true}); err != nil || got != want || !strings.Contains(got, "2021-01-01T12:00:00Z") {
		t.Errorf("got %q, %v, want %q", got, err, want)
	}
}

// FuzzOpen checks that any bytes give whole rows or an error, however they arrive.
func FuzzOpen(f *testing.F) {
	for _, c := range forms {
		f.Add(c.text, false)
		f.Add(c.text, true)
	}
	f.Fuzz(func(t *testing.T, text string, live bool) {
		whole, _, err := readAll(strings.NewReader(text), table.Options{Live: live})
		if err != nil && strings.Contains(err.Error(), "BUG: ") {
			t.Fatal(err)
		}
		pieces, _, pieceErr := readAll(iotest.OneByteReader(strings.NewReader(text)), table.Options{Live: live})
		if !live && (pieces != whole || (err == nil) != (pieceErr == nil)) {
			t.Fatalf("read at once: %q, %v; byte by byte: %q, %v", whole, err, pieces, pieceErr)
		}
	})
}
