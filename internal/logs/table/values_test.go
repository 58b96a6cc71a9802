package table

import (
	"math"
	"math/rand/v2"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"
)

func TestNumbersInEverySpelling(t *testing.T) {
	bad := math.NaN()
	for _, c := range []struct {
		cell string
		mark byte
		want float64
	}{
		{"-1.25", '.', -1.25}, {"+.5", '.', 0.5}, {"1,5E-3", ',', 0.0015}, {"1.0D+02", '.', 100}, {"−3", '.', -3},
		{"1,234.5", '.', 1234.5}, {"1.234,5", ',', 1234.5}, {"12\u00a0345,5", ',', 12345.5}, {"1'234.5", '.', 1234.5},
		{"50.5N", '.', 50.5}, {"W 1.25", '.', -1.25}, {`50°30'36"S`, '.', -50.51}, {"-0° 30'", '.', -0.5},
		{"1,5", '.', bad}, {"1.5", ',', bad}, {"0,123", '.', bad}, {"0x10", '.', bad}, {"1_0", '.', bad}, {".", '.', bad}, {"nan", '.', bad}, {"E5", '.', bad},
	} {
		if got, ok := ParseDegrees(c.cell, c.mark); ok == math.IsNaN(c.want) || ok && math.Abs(got-c.want) > 1e-12 {
			t.Errorf("%q with %c: got %v, %v, want %v", c.cell, c.mark, got, ok, c.want)
		}
	}
}

func TestPrintingAgreesWithStrconv(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	for range 50000 {
		value, digits := rng.NormFloat64()*math.Pow10(rng.IntN(60)-30), 1+rng.IntN(14)
		text := string(AppendSignificant(nil, value, digits))
		got, err := strconv.ParseFloat(text, 64)
		if unit := math.Pow10(int(math.Floor(math.Log10(math.Abs(value)))) + 1 - digits); err != nil || math.Abs(got-value) > 0.53*unit {
			t.Fatalf("%v to %d digits is %q", value, digits, text)
		}
	}
	for value, want := range map[float64]string{0: "0", -1e-9: "0", 100: "100", -0.05: "-0.05", 0.99996: "1", math.NaN(): "", math.Inf(1): ""} {
		if got := string(AppendDecimals(nil, value, 4)); got != want {
			t.Errorf("%v is %q, want %q", value, got, want)
		}
	}
}

func FuzzNumber(f *testing.F) {
	for _, seed := range []string{"-12.5", "9007199254740993", "1,234.5", "1e400", `1°2'3"N`} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, cell string) {
		if angle, ok := ParseDegrees(cell, ','); ok && math.IsNaN(angle) {
			t.Fatalf("%q is NaN", cell)
		}
		got, ok := ParseNumber(cell, '.')
		if want, err := strconv.ParseFloat(cell, 64); ok && err == nil && got != want {
			t.Fatalf("%q is %v, want %v", cell, got, want)
		}
	})
}

// spellings are all 2016-09-22 15:08:48 UTC, then that time 36 days and 0.25 s later.
var spellings = [][2]string{
	{"2016-09-22T15:08:48Z", "2016-10-28T15:08:48.25Z"},
	{"2016-09-22 15:08:48.000", "2016-10-28 15:08:48.250"},
	{"2016-09-22T17:38:48+02:30", "2016-10-28T17:38:48.25+02:30"},
	{"2016/09/22 10:08:48-05", "2016/10/28 10:08:48.25-05"},
	{"2016-09-22 15:08:48 UTC", "2016-10-28 15:08:48.25 UTC"},
	{"20160922T150848Z", "20161028T150848.25Z"},
	{"20160922150848", "20161028150848.25"},
	{"2016:09:22 15:08:48", "2016:10:28 15:08:48.25"},
	{"15:08:48 22-Sep-2016", "15:08:48.25 28-Oct-2016"},
	{"22.09.2016 15:08:48", "28.10.2016 15:08:48.25"},
	{"22.09.2016 15.08.48", "28.10.2016 15.08.48.25"},
	{"9/22/16 3:08:48 PM", "10/28/16 3:08:48.25 PM"},
	{"September 22, 2016 15:08:48", "October 28, 2016 15:08:48.25"},
	{"Thu, 22 Sep 2016 16:08:48 +0100", "Fri, 28 Oct 2016 16:08:48.25 +0100"},
	{"Thu Sep 22 08:08:48 PDT 2016", "Fri Oct 28 08:08:48.25 PDT 2016"},
	{"22-Sep-2016\x1f15:08:48", "28-Oct-2016\x1f15:08:48.25"},
	{"2016\x1f9\x1f22\x1f15\x1f8\x1f48", "2016\x1f10\x1f28\x1f15\x1f08\x1f48.25"},
}

func TestDatesAreReadAndWrittenInTheirStyle(t *testing.T) {
	want := time.Date(2016, 9, 22, 15, 8, 48, 0, time.UTC)
	later := want.Add(36*24*time.Hour + 250*time.Millisecond)
	for _, cells := range spellings {
		clock, err := DateClock(slices.Values(cells[:]), "")
		if err != nil {
			t.Errorf("%q: %v", cells[0], err)
			continue
		}
		for i, want := range []Instant{{want.Unix(), 0}, {later.Unix(), 0.25}} {
			if got, err := clock.Parse(cells[i]); err != nil || got != want {
				t.Errorf("%q is %v, %v, want %v", cells[i], got, err, want)
			}
		}
		if got := clock.Format(later); got != cells[1] {
			t.Errorf("in the style of %q: got %q, want %q", cells[0], got, cells[1])
		}
	}
}

func TestTheColumnSettlesTheOrderOfDates(t *testing.T) {
	for _, c := range []struct{ cells, format, want string }{
		{"01/02/2024 13/02/2024", "", "2024-02-01"},
		{"01/02/2024 01/13/2024", "", "2024-01-02"},
		{"01/02/2024 01/03/2024", "", "ambiguous"},
		{"01/02/2024", "mdy", "2024-01-02"},
		{"01.02.2024", "%d.%m.%Y", "2024-02-01"},
		{"01022024", "%d%m%Y", "2024-02-01"},
		{"03/03/2024", "", "2024-03-03"},
		{"16-09-22 16-09-23", "", "2016-09-22"},
		{"22-09-16 23-09-16", "", "2016-09-22"},
		{"30/02/2024", "", "not a date"},
	} {
		cells := strings.Fields(c.cells)
		clock, err := DateClock(slices.Values(cells), c.format)
		var at Instant
		if err == nil {
			at, err = clock.Parse(cells[0])
		}
		got := time.Unix(at.Seconds, 0).UTC().Format(time.DateOnly)
		if err != nil {
			got = err.Error()
		}
		if !strings.Contains(got, c.want) {
			t.Errorf("%s with format %q: got %s, want %s", c.cells, c.format, got, c.want)
		}
	}
}

func TestNanosecondsAreNotRounded(t *testing.T) {
	const cell = "1700000000123456789"
	clock := NumberClock(EpochUnit(1.7e18), '.')
	if at, err := clock.Parse(cell); err != nil || at != (Instant{1700000000, 0.123456789}) {
		t.Errorf("got %v, %v", at, err)
	}
	if got := clock.Format(time.Unix(1700000000, 123456789)); got != cell {
		t.Errorf("written as %s", got)
	}
}

// FuzzTime checks that a date which is read can be written in its style and read again.
func FuzzTime(f *testing.F) {
	for _, cells := range spellings {
		f.Add(cells[0], "")
	}
	f.Add("1.5e3", "%d %b")
	f.Fuzz(func(t *testing.T, cell, format string) {
		if at, err := NumberClock(EpochUnit(1e12), ',').Parse(cell); err == nil && math.IsNaN(at.Fraction) {
			t.Fatalf("%q is NaN", cell)
		}
		clock, err := DateClock(slices.Values([]string{cell}), format)
		if err != nil {
			return
		}
		at, err := clock.Parse(cell)
		if err != nil {
			return
		}
		text := clock.Format(time.Unix(at.Seconds, 0))
		if again, err := clock.Parse(text); format == "" && clock.Dated && err == nil && again.Seconds != at.Seconds && !strings.Contains(cell, "24") && !strings.Contains(cell, "60") {
			t.Fatalf("%q is written %q, which is another time", cell, text)
		}
	})
}

// FuzzTimescale checks that a number on any timescale and in any zone is written as one that means the same.
func FuzzTimescale(f *testing.F) {
	f.Add("1167264018.5", uint8(GPS), "")
	f.Add("45363.500694", uint8(SpreadsheetDays), "Europe/Berlin")
	f.Fuzz(func(t *testing.T, cell string, scale uint8, name string) {
		zone, err := ZoneNamed(name)
		if err != nil || Timescale(scale) > ModifiedJulian {
			return
		}
		newClock := func() *Clock {
			unit, _ := UnitNamed(map[bool]string{true: "d", false: "s"}[Timescale(scale) >= SpreadsheetDays])
			c := NumberClock(unit, '.')
			c.Zone = zone
			c.SetScale(Timescale(scale))
			return c
		}
		clock := newClock()
		at, err := clock.Parse(cell)
		if err != nil || clock.leaps != nil || Timescale(scale) == SecondsOfWeek || at.Seconds < 0 || at.Seconds > 1e10 {
			return
		}
		text := clock.Format(time.Unix(at.Seconds, int64(at.Fraction*1e9)))
		if again, err := newClock().Parse(text); err != nil || math.Abs(again.Since(at.Seconds)-at.Fraction) > 0.5 {
			t.Fatalf("%q is %v, and is written %q, which is %v, %v", cell, at, text, again, err)
		}
	})
}
