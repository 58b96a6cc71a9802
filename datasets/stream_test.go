package datasets

import (
	"fmt"
	"io"
	"runtime"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/rkffit/rkffit/filter"
)

func streamed(t *testing.T, text string, o StreamOptions) []string {
	t.Helper()
	var out strings.Builder
	if _, err := Stream(t.Context(), &out, textSource(text), o); err != nil {
		t.Fatal(err)
	}
	return strings.Split(strings.TrimSpace(out.String()), "\n")
}

func TestAStreamWithALagOrAMixtureHasTheRowsOfARun(t *testing.T) {
	text := voyages(600)
	log := mustRead(t, text, ReadOptions{})
	for _, lag := range []float64{0, 300} {
		o := StreamOptions{Config: planeConfig(), Filter: filter.Options{Lag: lag}}
		o.Config.Update.Method = filter.Mixture
		var results []*filter.Result
		for _, track := range log.Tracks {
			result, err := filter.Run(t.Context(), o.Config, track, o.Filter)
			if err != nil {
				t.Fatal(err)
			}
			results = append(results, result)
		}
		var want strings.Builder
		if err := log.Write(t.Context(), &want, results, WriteOptions{Smoothed: lag > 0}); err != nil {
			t.Fatal(err)
		}
		lines := strings.Split(strings.TrimSpace(want.String()), "\n")
		if diff := cmp.Diff(slices.Sorted(slices.Values(lines)), slices.Sorted(slices.Values(streamed(t, text, o)))); diff != "" {
			t.Errorf("lag %g: %.2000s", lag, diff)
		}
	}
}

func TestAStreamUsesLateRowsWithinItsLag(t *testing.T) {
	o := StreamOptions{Config: planeConfig(), Filter: filter.Options{Lag: 5}}
	want := streamed(t, "t,x,y\n0,0,0\n1,1,0\n2,5,1\n3,3,0\n20,4,0\n", o)
	got := streamed(t, "t,x,y\n1,1,0\n0,0,0\n3,3,0\n2,5,1\n20,4,0\n14,9,9\n", o)
	if diff := cmp.Diff(slices.Insert(want, 5, "14,,,,,,,,0,0"), got); diff != "" {
		t.Error(diff)
	}
}

func TestAnIdleTrackIsFinishedAndStartsAfresh(t *testing.T) {
	const text = "id,t,x,y\na,0,0,0\nb,0,5,5\na,1,1,1\nb,8,5,5\nb,12,5,5\nb,13,5,5\na,14,700,900\n"
	o := StreamOptions{Config: planeConfig(), ReadOptions: ReadOptions{ID: "id"}, DropIdle: 10}
	if got := streamed(t, text, o); !strings.HasPrefix(got[7], "a,14,700,900,") {
		t.Errorf("the id came back as %s", got[7])
	}
	o.Filter.Lag = 100
	var order []string
	for _, line := range streamed(t, text, o)[1:] {
		order = append(order, strings.Join(strings.Split(line, ",")[:2], ""))
	}
	if diff := cmp.Diff([]string{"a0", "a1", "a14", "b0", "b8", "b12", "b13"}, order); diff != "" {
		t.Error(diff)
	}
}

// heapGauge notes the live heap when the stream writes its last row.
type heapGauge struct {
	last  string
	bytes uint64
}

func (g *heapGauge) Write(p []byte) (int, error) {
	if strings.Contains(string(p), g.last) {
		var stats runtime.MemStats
		runtime.GC()
		runtime.ReadMemStats(&stats)
		g.bytes = stats.HeapAlloc
	}
	return len(p), nil
}

func TestAStreamKeepsItsLimitOfIDs(t *testing.T) {
	text := []byte("id,t,x,y")
	for i := range MaxStreamTracks + 1 {
		text = fmt.Appendf(text, "\nv%d,%d,1,2", i, i)
	}
	o := StreamOptions{Config: planeConfig(), ReadOptions: ReadOptions{ID: "id"}}
	gauge := &heapGauge{last: "\nv99000,"}
	summary, err := Stream(t.Context(), gauge, textSource(string(text)), o)
	if err == nil || !strings.Contains(err.Error(), "limit of 100000 ids") || summary.Rows != MaxStreamTracks {
		t.Errorf("%d rows, and the error %v", summary.Rows, err)
	}
	if gauge.bytes == 0 || gauge.bytes > 100<<20 {
		t.Errorf("the heap held %d MB", gauge.bytes>>20)
	}
	o.DropIdle = 60
	if _, err := Stream(t.Context(), io.Discard, textSource(string(text)), o); err != nil {
		t.Errorf("with idle ids dropped: %v", err)
	}
}

func TestAStreamCountsStaleRows(t *testing.T) {
	text := "t,x,y"
	for i := range 40 {
		x := fmt.Sprint(100 * i)
		if i == 20 || i == 21 {
			x = "1900"
		}
		text += fmt.Sprintf("\n%d,%s,0", i, x)
	}
	for _, lag := range []float64{0, 10} {
		o := StreamOptions{Config: planeConfig(), Filter: filter.Options{Lag: lag}}
		o.Config.Noise.Stale = true
		summary, err := Stream(t.Context(), io.Discard, textSource(text+"\n40,,\n"), o)
		if err != nil || summary.Stale != 2 || summary.Missing != 3 {
			t.Errorf("lag %g: %+v, and the error %v", lag, summary, err)
		}
	}
}

func TestAStreamWarnsOfWhatOnlyAWholeLogSettles(t *testing.T) {
	for text, want := range map[string]string{
		"t,x,y / 0,0,0 / 0,1,0 / 0,2,0 / 1,3,0 / 1,4,0":               "sharing a whole second",
		"time,x,y / 2023-10-29 02:59,0,0 / 2023-10-29 02:00,1,0":      "`TimeZone`",
		"tag,t,x,y / T,0,0,0 / T,1,1,0 / T,2,2,0 / T,3,3,0 / C,4,4,0": "only marks some rows",
		"tag,t,x,y / A,0,0,0 / B,0,9,0 / A,1,1,0 / B,1,9,0 / B,1,9,0": "",
	} {
		warnings := ""
		streamed(t, text, StreamOptions{Config: planeConfig(), Warn: func(warning string) { warnings += warning }})
		if !strings.Contains(warnings, want) || want == "" && warnings != "" {
			t.Errorf("%s: warnings %q, want %q", text, warnings, want)
		}
	}
}
