package datasets

import (
	"bytes"
	"compress/gzip"
	"encoding/csv"
	"fmt"
	"io"
	"math"
	"math/rand/v2"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"
	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"

	"github.com/rkffit/rkffit/filter"
	"github.com/rkffit/rkffit/internal/logs/sheet"
)

func pick[T any](rng *rand.Rand, choices ...T) T { return choices[rng.IntN(len(choices))] }

// savedForm is one way to save a table, drawn at random.
type savedForm struct {
	rng                            *rand.Rand
	separator, mark, quote, absent string
	time                           func(time.Time) string
}

func drawForm(rng *rand.Rand) savedForm {
	layout := func(text string) func(time.Time) string { return func(t time.Time) string { return t.Format(text) } }
	f := savedForm{rng, pick(rng, ",", ", ", ";", "\t", "|", "   "), pick(rng, ".", ","), pick(rng, "", `"`), pick(rng, "", "NA", "NaN", "null", "-", "N/A"), nil}
	f.time = pick(rng, layout(time.RFC3339Nano), layout("2006-01-02 15:04:05.000"), layout("15:04:05.00 02-Jan-2006"), layout("02/01/2006 15:04:05.00"), layout("1/2/2006 3:04:05.00 PM"),
		func(t time.Time) string { return strconv.FormatInt(t.UnixMilli(), 10) },
		func(t time.Time) string { return strconv.FormatInt(t.UnixNano(), 10) },
		func(t time.Time) string { return f.number(float64(t.UnixMilli()) / 1000) })
	return f
}

func (f savedForm) number(value float64) string {
	if math.IsNaN(value) {
		return f.absent
	}
	return strings.Replace(strconv.FormatFloat(value, 'f', -1, 64), ".", f.mark, 1)
}

func (f savedForm) line(cells ...string) string {
	for i, cell := range cells {
		if f.quote != "" || strings.Contains(cell, f.separator[:1]) || cell == "" && f.separator[0] == ' ' {
			cells[i] = `"` + cell + `"`
		}
	}
	return strings.Join(cells, f.separator)
}

func (f savedForm) save(ids []string, tracks []filter.Track) []byte {
	rng, start := f.rng, time.Date(2021, 3, 25, 11, 59, 58, 0, time.UTC)
	var rows []string
	for k, track := range tracks {
		for i, second := range track.Times {
			at := start.Add(time.Duration(second * 1e9))
			rows = append(rows, f.line(ids[k], f.time(at), f.number(track.Values[2*i]), f.number(track.Values[2*i+1])))
		}
	}
	rng.Shuffle(len(rows), func(i, j int) { rows[i], rows[j] = rows[j], rows[i] })
	rows = slices.Insert(rows, rng.IntN(len(rows)+1), pick(rng, "", "# a remark", "% another"))
	header := f.line(pick(rng, []string{"id", "t", "x", "y"}, []string{"TRACK_ID", "Timestamp", "X (m)", "Y (m)"}, []string{"Name", "time", "pos.x", "pos.y"})...)
	above := pick(rng, nil, []string{"Field trial, day 2", ""}, []string{"# logger 1.2", "; rate 4 Hz"})
	end := pick(rng, "\n", "\r\n", "\r")
	text := strings.Join(slices.Concat(above, []string{pick(rng, "", "", "# ") + header}, rows), end) + pick(rng, end, "")
	code := pick[encoding.Encoding](rng, unicode.UTF8, unicode.UTF8BOM, charmap.Windows1252,
		unicode.UTF16(unicode.LittleEndian, unicode.UseBOM), unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM))
	data, _ := code.NewEncoder().Bytes([]byte(text))
	if rng.IntN(20) > 0 {
		return data
	}
	var packed bytes.Buffer
	w := gzip.NewWriter(&packed)
	_, _ = w.Write(data)
	_ = w.Close()
	return packed.Bytes()
}

func drawTrack(rng *rand.Rand) filter.Track {
	track := filter.Track{Axes: 2}
	for i := range 3 + rng.IntN(6) {
		track.Times = append(track.Times, float64(i)*0.75)
		for range 2 {
			value := math.Round(rng.NormFloat64()*1e6) / 1e4
			if i > 1 && rng.IntN(6) == 0 {
				value = math.NaN()
			}
			track.Values = append(track.Values, value)
		}
	}
	return track
}

func TestEveryFormInAnyRowOrderReadsBackTheSame(t *testing.T) {
	for seed := range uint64(1500) {
		rng := rand.New(rand.NewPCG(seed, 0))
		ids, tracks := []string{"Zoë", "b 2"}, []filter.Track{drawTrack(rng), drawTrack(rng)}
		data := drawForm(rng).save(ids, tracks)
		log, err := ReadLog(t.Context(), Source{"log", bytes.NewReader(data)}, ReadOptions{})
		if err != nil {
			t.Fatalf("seed %d: %v\n%q", seed, err, data)
		}
		if log.IDs[0] != ids[0] {
			slices.Reverse(ids)
			slices.Reverse(tracks)
		}
		if diff := cmp.Diff(ids, log.IDs) + cmp.Diff(tracks, log.Tracks, cmpopts.EquateNaNs()); diff != "" {
			t.Fatalf("seed %d: %s\n%q", seed, diff, data)
		}
	}
}

func TestWrittenPrecisionDoesNotDependOnTheUnit(t *testing.T) {
	for power := -12; power <= 12; power += 3 {
		unit := math.Pow10(power)
		log := mustRead(t, fmt.Sprintf("t,x / 0,%v", 5432109.87654321*unit), ReadOptions{})
		result := &filter.Result{Axes: 1, Times: []float64{0}, Position: log.Tracks[0].Values, Covariance: []float64{0.002 * unit * unit},
			Measured: []bool{true}, Weight: []float64{1}, Outlier: []bool{false}}
		var out strings.Builder
		if err := log.Write(t.Context(), &out, []*filter.Result{result}, WriteOptions{}); err != nil {
			t.Fatal(err)
		}
		got := []float64{numbersOf(t, out.String(), "x")[0] / unit, numbersOf(t, out.String(), "x_sd")[0] / unit}
		checkClose(t, fmt.Sprint("unit ", unit), got, []float64{5432109.87654321, math.Sqrt(0.002)}, 1e-7)
	}
}

// FuzzRead checks that whatever is read is fit for the filter, and is written as sound CSV with every row.
func FuzzRead(f *testing.F) {
	for _, c := range exports {
		f.Add(strings.ReplaceAll(c.text, " / ", "\n"))
	}
	f.Add("t,lat,lon,fix_type,eph,lc,semi_major,semi_minor,orient,tag\n0,4530.0N,07315.0W,3,1.5,B,9,1,80,T\n0,4530.1N,07315.1W,0,2.5,Z,,,,C")
	f.Add("gps_week,tow,x,y,confidence\n2305,604799,1,2,0.9\n2306,0,2,3,0\n2306,0,3,4,0.5")
	f.Add("date,time,\"x\n(m)\"\n161231,235960,1\n170101,000000,2")
	f.Fuzz(func(t *testing.T, text string) {
		source := func() Source { return Source{"log", strings.NewReader(text)} }
		_, _ = ReadResiduals(t.Context(), []Source{source(), source()}, ReadOptions{})
		_, _ = ScoreFiles(t.Context(), source(), source(), ReadOptions{})
		_, _ = Stream(t.Context(), io.Discard, source(), StreamOptions{Config: planeConfig()})
		log, err := ReadLog(t.Context(), source(), ReadOptions{ReportsFor: &filter.Noise{}})
		if err != nil {
			return
		}
		for _, track := range log.Tracks {
			finite := !slices.ContainsFunc(slices.Concat(track.Times, track.Rotation), func(v float64) bool { return math.IsNaN(v - v) })
			if !finite || !slices.IsSorted(track.Times) || len(track.Values) != track.Len()*track.Axes || sheet.AllMissing(track.Values) {
				t.Fatalf("unsound track %+v", track)
			}
		}
		var out bytes.Buffer
		results := make([]*filter.Result, len(log.Tracks))
		if err := log.Write(t.Context(), &out, results, WriteOptions{}); err != nil {
			t.Fatal(err)
		}
		if rows, err := csv.NewReader(&out).ReadAll(); err != nil || len(rows) != log.Rows+1 {
			t.Fatalf("%d rows are written of %d: %v", len(rows)-1, log.Rows, err)
		}
		_ = log.ReadTruth(t.Context(), source(), ReadOptions{})
		if schedule, err := log.ReadSchedule(t.Context(), source(), ReadOptions{}); err == nil {
			_ = log.Write(t.Context(), io.Discard, results, WriteOptions{Schedule: schedule})
		}
	})
}
