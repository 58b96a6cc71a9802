package formats

import (
	"io"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/rkffit/rkffit/internal/logs/table"
)

func zdaAt(clock, date string) string { return sentence("GPZDA," + clock + "," + date + ",00,00") }

func TestNMEASentences(t *testing.T) {
	const place = "4830.000,N,01115.000,W"
	gnsAt := func(clock, mode string) string {
		return sentence("GNGNS," + clock + "," + place + "," + mode + ",13,0.9,25.6,11.2,,")
	}
	gllAt := func(clock, status string) string { return sentence("GPGLL," + place + "," + clock + "," + status) }
	for _, c := range []struct{ name, text, want, fault string }{
		{"GNS, and one for each system", gnsAt("120000", "NA") + sentence("GPGNS,120000,,,,,,8,,,,1.0,23"), "12:00:00|48.5|-11.25|25.6|0.9|13|NA||||", ""},
		{"GNS without a fix", gnsAt("120000", "NE") + gnsAt("120001", "RR"), "12:00:01|48.5|-11.25|25.6|0.9|13|RR||||", "no fix"},
		{"GLL", gllAt("120000", "A,A") + gllAt("120001", "V,N") + gllAt("120002", "A,E"), "12:00:00|48.5|-11.25||||||||", "them): 2"},
		{"GLL that lags", ggaAt("120000.5") + gllAt("120000", "A"), "12:00:00.5" + nmeaFix, ""},
		{"GLL in turn with GGA", ggaAt("120000") + gllAt("120001", "A"), "12:00:00" + nmeaFix + "/12:00:01|48.5|-11.25||||||||", ""},
		{"GLL with more decimals", gllAt("120000.295", "A") + ggaAt("120000.30") + gllAt("120001.303", "A") + ggaAt("120001.30"),
			"12:00:00.30" + nmeaFix + "/12:00:01.30" + nmeaFix, ""},
		{"GST", ggaAt("120000") + sentence("GPGST,120000.00,1.9,3,2,10,2.5,1.5,4"), "12:00:00|48.5|-11.25|545.4|0.9|08|1|||2.5|1.5", ""},
		{"ZDA now and then", zdaAt("120000", "01,06,2024") + ggaAt("120001") + ggaAt("090000") + ggaAt("090001") + zdaAt("090001.5", "05,06,2024"),
			"2024-06-01T12:00:01Z" + nmeaFix + "/2024-06-05T09:00:00Z" + nmeaFix + "/2024-06-05T09:00:01Z" + nmeaFix, ""},
		{"ZDA across midnight", ggaAt("235959") + zdaAt("000000", "01,01,2021") + ggaAt("000000"), "2020-12-31T23:59:59Z" + nmeaFix + "/2021-01-01T00:00:00Z" + nmeaFix, ""},
		{"comments", "# a log\n# " + ggaAt("115959") + ggaAt("120000") + "restarted\n", "12:00:00" + nmeaFix, ""},
		{"binary", "#\xb5\x62\x01\x00$\x02\x03\x04" + ggaAt("120000") + "\xd3\x00\x13" + ggaAt("120001"), "12:00:00" + nmeaFix + "/12:00:01" + nmeaFix, ""},
		{"one tagged receiver", `\c:1,s:A*00\` + ggaAt("120000"), "12:00:00" + nmeaFix, ""},
		{"two receivers", `\s:A*00\` + ggaAt("120000") + `\c:1,s:B*00\` + rmcAt("120000", "010121"),
			"2021-01-01T12:00:00Z" + nmeaFix + "|A/2021-01-01T12:00:00Z|48.5|-11.25|||||0.0514|84.4|||B", ""},
		{"AIS beside the own fixes", ggaAt("120000") + "!AIVDM,1,1,,A,15M67F,0*5C\n", "12:00:00" + nmeaFix, "AIS"},
	} {
		got, faults, err := readAll(strings.NewReader(c.text), table.Options{})
		if _, got, _ = strings.Cut(got, "/"); err != nil || got != c.want || !strings.Contains(faults, c.fault) || (faults == "") != (c.fault == "") {
			t.Errorf("%s: got %q with faults %q and error %v, want %q and %q", c.name, got, faults, err, c.want, c.fault)
		}
	}
}

func TestNMEAIsNeverReadAsCSV(t *testing.T) {
	for text, want := range map[string]string{
		"!AIVDM,1,1,,A,15M67F,0*5C\n":                            "raw AIS",
		"2024-01-01 12:00:00,!AIVDM,1,1,,A,15M67F,0*5C\n":        "raw AIS",
		`\s:r1,c:1700000000*00\!BSVDM,1,1,,A,15M67F,0*5C` + "\n": "raw AIS",
		sentence("GPGSV,3,1,09,16,26,218,19"):                    "no GGA",
		sentence("PUBX,00,081350.00,4717.11,N,00833.91,E"):       "no GGA",
		sentence("GPGLL,4830.000,N,01115.000,W"):                 "without a fix",
	} {
		if _, _, err := readAll(strings.NewReader(strings.Repeat(text, 3)), table.Options{}); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: error %v, want one with %q", text, err, want)
		}
	}
	if got, _, err := readAll(strings.NewReader("t,x,raw\n0,1,\"!AIVDM,1,1\"\n"), table.Options{}); err != nil || got != "t|x|raw/0|1|!AIVDM,1,1" {
		t.Errorf("a table with a column of sentences: %q, %v", got, err)
	}
}

func TestNMEAAfterMuchBinary(t *testing.T) {
	binary := make([]byte, 20000)
	_, _ = rand.NewChaCha8([32]byte{}).Read(binary)
	got, _, err := readAll(strings.NewReader(string(binary)+ggaAt("120000")), table.Options{})
	if want := nmeaHeader + "/12:00:00" + nmeaFix; err != nil || got != want {
		t.Errorf("got %q, %v, want %q", got, err, want)
	}
}

func TestLiveNMEAGivesAWholeEpochAtOnce(t *testing.T) {
	stalled := io.MultiReader(strings.NewReader(ggaAt("120000")+rmcAt("120000", "010121")), failingReader{t})
	if r, err := table.Open(stalled, table.Options{Live: true}, All); err != nil || len(r.Sample) != 1 {
		t.Errorf("reader %+v, error %v", r, err)
	}
}

type failingReader struct{ t *testing.T }

func (f failingReader) Read([]byte) (int, error) {
	f.t.Error("the reader waited for more")
	return 0, io.EOF
}

// FuzzNMEASentences puts a right checksum on each line, and checks that every row has a position and a time like the others.
func FuzzNMEASentences(f *testing.F) {
	f.Add("GPZDA,235960,31,12,2016\nGNGNS,000000,4830.0,N,01115.0,W,AN,13,0.9,25,11\nGPGST,000000,1,3,2,10,2,1,4\nGPGLL,4830.0,N,01115.0,W,000001,A,A", true)
	f.Fuzz(func(t *testing.T, bodies string, live bool) {
		text := ggaAt("120000")
		for i, body := range strings.Split(bodies, "\n") {
			text += []string{"", `\s:A*00\`, `\s:B*00\`}[i%3] + sentence(body)
		}
		r, err := table.Open(strings.NewReader(text), table.Options{Live: live, Format: "nmea"}, All)
		if err != nil || r.Header[0] != "time" {
			return
		}
		for row, err := r.Next(); err == nil; row, err = r.Next() {
			if !table.IsNumber(row.Cells[1]) || !table.IsNumber(row.Cells[2]) || strings.Contains(row.Cells[0], "T") != strings.Contains(r.Sample[0].Cells[0], "T") {
				t.Fatalf("row %q after %q", row.Cells, r.Sample[0].Cells)
			}
		}
	})
}
