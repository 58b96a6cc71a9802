package datasets

import (
	"bufio"
	"encoding/csv"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"math"
	"math/rand/v2"
	"slices"
	"strconv"
	"strings"
	"testing"
	"testing/iotest"
	"time"

	"github.com/google/go-cmp/cmp"

	"github.com/rkffit/rkffit/filter"
	"github.com/rkffit/rkffit/noise"
)

// planeConfig has noise of 1 along the first axis and 3 along the second.
func planeConfig() filter.Config {
	return filter.Config{
		Version: 1,
		Motion:  filter.Motion{Model: filter.ConstantVelocity, Density: filter.PerAxis{0.1}},
		Noise:   filter.Noise{Family: noise.Gaussian, Scale: filter.Matrix{{1, 0}, {0, 9}}},
	}
}

func estimateAndWrite(t testing.TB, log *Log, o WriteOptions) string {
	t.Helper()
	results := make([]*filter.Result, len(log.Tracks))
	for i, track := range log.Tracks {
		run, options := filter.Run, filter.Options{}
		if o.Smoothed {
			run = filter.Smooth
		}
		if o.Schedule != nil {
			if options.At = o.Schedule.Times[i]; len(options.At) == 0 {
				continue
			}
		}
		var err error
		if results[i], err = run(t.Context(), planeConfig(), track, options); err != nil {
			t.Fatal(err)
		}
	}
	var out strings.Builder
	if err := log.Write(t.Context(), &out, results, o); err != nil {
		t.Fatal(err)
	}
	return out.String()
}

func cellsOf(t *testing.T, output, name string) []string {
	t.Helper()
	rows, err := csv.NewReader(strings.NewReader(output)).ReadAll()
	if err != nil || !slices.Contains(rows[0], name) {
		t.Fatalf("no column %s (%v) in\n%s", name, err, output)
	}
	var cells []string
	for _, row := range rows[1:] {
		cells = append(cells, row[slices.Index(rows[0], name)])
	}
	return cells
}

func numbersOf(t *testing.T, output, name string) []float64 {
	t.Helper()
	var numbers []float64
	for _, cell := range cellsOf(t, output, name) {
		value, err := strconv.ParseFloat(cell, 64)
		if err != nil {
			value = math.NaN()
		}
		numbers = append(numbers, value)
	}
	return numbers
}

func TestOutputKeepsTheInputsOrderAndText(t *testing.T) {
	log := mustRead(t, "Track;Time;=x;y / =1+1;2,50;1;2 / b;1,0;1;2 / =1+1;0,0;1;2 / b;;1;2 / c;3;;", ReadOptions{})
	result := func(rows int) *filter.Result {
		return &filter.Result{
			Axes: 2, States: 1, Times: make([]float64, rows), State: []float64{7, 8}[:rows],
			Position: []float64{5000000.123456, -2, 3, math.NaN()}[:2*rows], Rate: []float64{0.5, 0, 1, 2}[:2*rows],
			Covariance: []float64{1e-4, 1e-3, 1e-3, 4, 1, 0, 0, math.NaN()}[:4*rows],
			Measured:   make([]bool, rows), Weight: []float64{1.0 / 3, 1}[:rows], Outlier: []bool{true, false}[:rows],
		}
	}
	var out strings.Builder
	if err := log.Write(t.Context(), &out, []*filter.Result{result(2), result(1)}, WriteOptions{States: true}); err != nil {
		t.Fatal(err)
	}
	want := `Track,Time,'=x,y,'=x_rate,y_rate,'=x_sd,y_sd,cov_=x_y,weight,outlier,state_1
'=1+1,"2,50",3,,1,2,1,,0,1,0,8
b,"1,0",5000000.123456,-2,0.5,0,0.01,2,0.001,0.3333333,1,7
'=1+1,"0,0",5000000.123456,-2,0.5,0,0.01,2,0.001,0.3333333,1,7
b,,,,,,,,,0,0,
c,3,,,,,,,,0,0,
`
	if diff := cmp.Diff(want, out.String()); diff != "" {
		t.Error(diff)
	}
	if err := log.Write(t.Context(), io.Discard, []*filter.Result{result(1), result(1)}, WriteOptions{}); err == nil {
		t.Error("a result of the wrong length was written")
	}
}

func TestLongitudesAreContinuousAndKeepTheirRange(t *testing.T) {
	for _, lons := range [][]float64{{179.8, 179.9, -179.9, -179.8}, {179.8, 179.9, 180.1, 180.2}, {359.8, 359.9, 0.1, 0.2}} {
		text := "t,lat,lon"
		for i, second := range []int{0, 1000, 3000, 4000} {
			text += fmt.Sprintf(" / %d,10,%v", second, lons[i])
		}
		out := estimateAndWrite(t, mustRead(t, text, ReadOptions{}), WriteOptions{Smoothed: true})
		checkClose(t, "longitudes", numbersOf(t, out, "lon"), lons, 1e-6)
		checkClose(t, "eastward speed", numbersOf(t, out, "east_rate"), slices.Repeat([]float64{10.964}, 4), 0.01)
	}
}

func TestEastStaysEastOnALongTrack(t *testing.T) {
	text := "t,lat,lon"
	for i := range 3000 { // 3,800 km along a parallel, through which the plane turns by 94°
		text += fmt.Sprintf("\n%d,70,%.4f", 10*i, float64(i)/30)
	}
	out := estimateAndWrite(t, mustRead(t, text, ReadOptions{}), WriteOptions{Smoothed: true})
	for name, tolerance := range map[string]float64{"east_rate": 0.5, "north_rate": 0.01, "east_sd": 1e-3, "north_sd": 1e-3, "cov_east_north": 1e-3} {
		values := numbersOf(t, out, name)
		checkClose(t, name, values[2900:2901], values[20:21], tolerance)
	}
	checkClose(t, "speed", []float64{numbersOf(t, out, "east_rate")[2900], numbersOf(t, out, "north_rate")[2900]}, []float64{127.3, 0}, 0.3)
}

func TestEveryWritesTimesInTheInputsStyle(t *testing.T) {
	for text, want := range map[string]string{
		"t,x,y / 0.1,0,0 / 3.1,3,3":                                        "0.1 1.6 3.1",
		"t,x,y / 1700000000000000001,0,0 / 1700000003000000001,3,3":        "1700000000000000001 1700000001500000001 1700000003000000001",
		"t,x,y / 2020-12-31T23:59:59+01:00,0,0 / 2020-12-31T23:00:02Z,3,3": "2020-12-31T23:59:59+01:00 2021-01-01T00:00:00.5+01:00 2021-01-01T00:00:02+01:00",
		"day,t,x,y / 31/12/2020,23:59:59,0,0 / 01/01/2021,00:00:02,3,3":    "23:59:59 00:00:00.5 00:00:02",
	} {
		log := mustRead(t, text, ReadOptions{})
		schedule, err := log.Every(1500 * time.Millisecond)
		if err != nil {
			t.Fatal(err)
		}
		out := estimateAndWrite(t, log, WriteOptions{Smoothed: true, Schedule: schedule})
		if got := strings.Join(cellsOf(t, out, "t"), " "); got != want {
			t.Errorf("times are %s, want %s", got, want)
		}
		checkClose(t, text, numbersOf(t, out, "x"), []float64{0, 1.5, 3}, 0.01)
		if _, err := log.Every(time.Nanosecond); err == nil || !strings.Contains(err.Error(), "limit") {
			t.Errorf("three billion rows gave %v", err)
		}
	}
}

func TestScheduleFileKeepsItsOrder(t *testing.T) {
	for at, want := range map[string][]float64{
		"1.5 / 0.5":                 {1.5, 0.5, 11.5, 10.5},
		"id,t / b,1 / z,1 / b,0.25": {11, math.NaN(), 10.25},
	} {
		log := mustRead(t, "id,t,x,y / a,0,0,0 / b,0,10,0 / a,2,2,0 / b,2,12,0", ReadOptions{})
		schedule, err := log.ReadSchedule(t.Context(), textSource(at), ReadOptions{})
		if err != nil {
			t.Fatal(err)
		}
		checkClose(t, at, numbersOf(t, estimateAndWrite(t, log, WriteOptions{Smoothed: true, Schedule: schedule}), "x"), want, 0.01)
	}
}

func TestMapFormatsHoldThePositionsAndTheIDs(t *testing.T) {
	log := mustRead(t, "id,time,lat,lon / <script>,2020-01-01 00:00:00,50,350 / b,2020-01-01 00:00:01,1,2 / <script>,2020-01-01 00:00:02.5,50,350", ReadOptions{})
	again := mustRead(t, estimateAndWrite(t, log, WriteOptions{Format: GPX}), ReadOptions{})
	if !slices.Equal(again.IDs, log.IDs) || !slices.Equal(again.Tracks[0].Times, log.Tracks[0].Times) {
		t.Errorf("the GPX has ids %q and times %v", again.IDs, again.Tracks[0].Times)
	}
	checkClose(t, "GPX longitudes", numbersOf(t, estimateAndWrite(t, again, WriteOptions{}), "lon"), []float64{-10, -10, 2}, 1e-9)

	var collection struct {
		Features []struct {
			Geometry   struct{ Coordinates []float64 }
			Properties map[string]any
		}
	}
	if err := json.Unmarshal([]byte(estimateAndWrite(t, log, WriteOptions{Format: FormatOf("a.GeoJSON")})), &collection); err != nil {
		t.Fatal(err)
	}
	last := collection.Features[2]
	if checkClose(t, "coordinates", last.Geometry.Coordinates, []float64{-10, 50}, 1e-9); last.Properties["id"] != "<script>" || last.Properties["outlier"] != 0.0 {
		t.Errorf("the properties are %v", last.Properties)
	}
	if err := mustRead(t, "t,x,y / 0,1,2", ReadOptions{}).CheckFormat(GPX); err == nil {
		t.Error("metres passed for GPX")
	}
}

// voyages has three ships that cross the date line, with wild and missing fixes.
func voyages(rows int) string {
	rng := rand.New(rand.NewPCG(5, 6))
	var text strings.Builder
	text.WriteString("mmsi,time,lat,lon")
	for i := range rows {
		lat, lon := 60+float64(i%3)+rng.NormFloat64()*1e-5, math.Remainder(170+float64(i)*0.01, 360)
		fix := fmt.Sprintf("%.6f,%.6f", lat, lon)
		if i%97 == 50 {
			fix = []string{"12.5,40.5", ",", "0,0", "61.0,"}[rng.IntN(4)]
		}
		fmt.Fprintf(&text, "\n%d,%s,%s", 100+i%3, time.Unix(1.7e9+int64(i)*20, 0).UTC().Format(time.RFC3339), fix)
	}
	return text.String()
}

func TestStreamAndEveryNumberOfJobsGiveTheSameBytes(t *testing.T) {
	text := voyages(5000)
	log := mustRead(t, text, ReadOptions{})
	want := estimateAndWrite(t, log, WriteOptions{Jobs: 1})
	if estimateAndWrite(t, log, WriteOptions{Jobs: 3}) != want {
		t.Error("three jobs write other bytes than one")
	}
	var got strings.Builder
	summary, err := Stream(t.Context(), &got, Source{"pipe", iotest.OneByteReader(textSource(text).Reader)}, StreamOptions{Config: planeConfig()})
	if err != nil || summary.Rows != 5000 {
		t.Fatalf("%d rows, error %v", summary.Rows, err)
	}
	if diff := cmp.Diff(want, got.String()); diff != "" {
		t.Errorf("%.2000s", diff)
	}
}

func TestStreamAnswersEachRowBeforeTheNext(t *testing.T) {
	inReader, in := io.Pipe()
	outReader, out := io.Pipe()
	var warnings []string
	go func() {
		_, err := Stream(t.Context(), out, Source{"pipe", inReader}, StreamOptions{Config: planeConfig(), Warn: func(w string) { warnings = append(warnings, w) }})
		out.CloseWithError(err)
	}()
	defer time.AfterFunc(time.Minute, func() { out.CloseWithError(errors.New("no answer")) }).Stop()
	answers := bufio.NewReader(outReader)
	for _, step := range [][]string{{"# log\nt,x,y\n0,1,2\n\n", "t,x,y,", "0,1,2,"}, {"2.125,1,2\r", "2.125,1,2,"}, {"\n1,9,9\n# late\n", "1,,,"}, {"3,1,2\n", "3,1,2,"}} {
		_, _ = io.WriteString(in, step[0])
		for _, want := range step[1:] {
			if got, err := answers.ReadString('\n'); !strings.HasPrefix(got, want) {
				t.Fatalf("after %q came %q (%v), want %q", step[0], got, err, want)
			}
		}
	}
	if len(warnings) != 1 || !strings.Contains(warnings[0], "late rows") || !strings.Contains(warnings[0], "line 6") {
		t.Errorf("the warnings are %q", warnings)
	}
	_ = in.Close()
}

type fullDisk struct{ room int }

func (d *fullDisk) Write(p []byte) (int, error) {
	if d.room -= len(p); d.room < 0 {
		return 0, io.ErrShortWrite
	}
	return len(p), nil
}

func TestWriteErrorsComeBack(t *testing.T) {
	log := mustRead(t, voyages(9000), ReadOptions{})
	for _, format := range []Format{CSV, GeoJSON} {
		if err := log.Write(t.Context(), &fullDisk{1000}, make([]*filter.Result, 3), WriteOptions{Format: format, Jobs: 3}); !errors.Is(err, io.ErrShortWrite) {
			t.Errorf("%s: error %v", format, err)
		}
	}
	if _, err := Stream(t.Context(), &fullDisk{1000}, textSource(voyages(9000)), StreamOptions{Config: planeConfig()}); !errors.Is(err, io.ErrShortWrite) {
		t.Errorf("stream: error %v", err)
	}
}

func benchmarkText() string {
	rng := rand.New(rand.NewPCG(1, 2))
	text := []byte("t,x,y,true_x,true_y")
	for i := range 200_000 {
		at := 10 * float64(i)
		text = fmt.Appendf(text, "\n%d,%.4f,%.4f,%.4f,%.4f", i, at+rng.NormFloat64(), at+rng.NormFloat64(), at, at)
	}
	return string(text)
}

func BenchmarkReadLog(b *testing.B) {
	text := benchmarkText()
	for b.Loop() {
		if _, err := ReadLog(b.Context(), Source{"log", strings.NewReader(text)}, ReadOptions{}); err != nil {
			b.Fatal(err)
		}
	}
}

func BenchmarkWrite(b *testing.B) {
	log := mustRead(b, benchmarkText(), ReadOptions{})
	result, err := filter.Run(b.Context(), planeConfig(), log.Tracks[0], filter.Options{})
	for err == nil && b.Loop() {
		err = log.Write(b.Context(), io.Discard, []*filter.Result{result}, WriteOptions{})
	}
	if err != nil {
		b.Fatal(err)
	}
}
