package datasets

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"

	"github.com/rkffit/rkffit/filter"
	"github.com/rkffit/rkffit/internal/logs/table"
)

// flights returns a header and the rows of some ids, which take turns and each have a row a second.
func flights(ids, rows int) []string {
	rng := rand.New(rand.NewPCG(1, 2))
	lines := []string{"id,t,lat,lon,ele"}
	for i := range rows {
		lines = append(lines, fmt.Sprintf("v%d,%d,%.6f,%.6f,%.1f", i%ids, 1700000000+i/ids, 50+1e-5*(float64(i)+rng.NormFloat64()), 8+1e-5*rng.NormFloat64(), 500+rng.NormFloat64()))
	}
	return lines
}

func stampedAhead(line string) string { return strings.Replace(line, ",1700", ",1800", 1) }

func flightOptions(lag, dropIdle float64) StreamOptions {
	o := StreamOptions{Config: planeConfig(), ReadOptions: ReadOptions{ID: "id"}, Filter: filter.Options{Lag: lag}, DropIdle: dropIdle}
	o.Config.Vertical = &filter.Vertical{Motion: o.Config.Motion, Noise: filter.Noise{Family: "gaussian", Scale: filter.Matrix{{1}}}}
	return o
}

// numbers returns those of some lines, in the order of the ids.
func numbers(lines []string) (all []float64) {
	for _, line := range slices.Sorted(slices.Values(lines)) {
		for cell := range strings.SplitSeq(strings.TrimPrefix(line, "v"), ",") {
			x, _ := table.ParseNumber(cell, '.')
			all = append(all, x)
		}
	}
	return all
}

func TestAStampInTheFutureChangesNoLaterRowOfAStream(t *testing.T) {
	const bad = 60
	for _, ids := range []int{1, 3} {
		for _, o := range []StreamOptions{flightOptions(0, 0), flightOptions(0, 60), flightOptions(3, 0), flightOptions(3, 60)} {
			lines, warnings := flights(ids, 120), ""
			want := streamed(t, strings.Join(slices.Delete(slices.Clone(lines), bad, bad+1), "\n"), o)
			lines[bad], o.Warn = stampedAhead(lines[bad]), func(warning string) { warnings += warning }
			got := streamed(t, strings.Join(lines, "\n"), o)
			if len(got) != len(lines) || !strings.Contains(warnings, "stamped ahead of those around them, which later estimates leave out: 1, on line 61") {
				t.Errorf("%d of %d lines, and the warnings %q", len(got), len(lines), warnings)
			}
			// The rows that a lag held when the stamp came were written without waiting.
			isSpared := func(line string) bool {
				stamp := strings.Split(line, ",")[1]
				return stamp >= "18" || o.Filter.Lag > 0 && stamp < fmt.Sprint(1700000000+(bad-1)/ids)
			}
			got, want = slices.DeleteFunc(got[1:], isSpared), slices.DeleteFunc(want[1:], isSpared)
			if diff := cmp.Diff(numbers(want), numbers(got), cmpopts.EquateApprox(0, 1e-6)); diff != "" || len(got) < 50 {
				t.Errorf("%d ids, lag %g, idle %g: %d rows, %.1000s", ids, o.Filter.Lag, o.DropIdle, len(got), diff)
			}
		}
	}
}

func TestLateRowsInOrderOutvoteAWrongClock(t *testing.T) {
	for _, wrong := range [][2]int{{1, 2}, {2, 3}, {20, 23}, {1, 30}} {
		for _, o := range []StreamOptions{flightOptions(0, 0), flightOptions(3, 60)} {
			lines := flights(1, 60)
			for i := wrong[0]; i < wrong[1]; i++ {
				lines[i] = stampedAhead(lines[i])
			}
			got := streamed(t, strings.Join(lines, "\n"), o)
			if empty := strings.Count(strings.Join(got, "\n"), ",,,,0,0"); len(got) != len(lines) || empty > 3 {
				t.Errorf("with lines %v ahead and a lag of %g, %d of %d lines are empty", wrong, o.Filter.Lag, empty, len(got))
			}
		}
	}
}

func TestAStrayQuoteCostsItsRow(t *testing.T) {
	for _, bad := range []int{1, 2, 50, 2500, 3000} {
		lines, o := flights(1, 3000), flightOptions(0, 0)
		lat := len("v0,1700000000,")
		lines[bad] = lines[bad][:lat] + `"` + lines[bad][lat:]
		if bad < 3000 {
			lines[bad] += "\n" // a blank line, which the search for the quote's end takes in
		}
		text := strings.Join(lines, "\n") + "\n"
		o.SkipBad = true
		var out strings.Builder
		if summary, err := Stream(t.Context(), &out, textSource(text), o); err != nil || summary.Rows != 3000 || summary.Missing != 1 {
			t.Errorf("row %d: %+v, and the error %v", bad, summary, err)
		}
		if log := readText(t, text, o.ReadOptions); log.Tracks[0].Len() != 3000 {
			t.Errorf("row %d: the whole file has %d rows", bad, log.Tracks[0].Len())
		}
	}
}

func TestARowThatTheFilterRefusesCostsThatRow(t *testing.T) {
	o := StreamOptions{Config: planeConfig(), ReadOptions: ReadOptions{SkipBad: true}}
	want := streamed(t, "t,x,y / 0,0,0 / 1,1,0 / 3,3,0", o)
	if diff := cmp.Diff(slices.Insert(want, 3, "2,,,,,,,,0,0"), streamed(t, "t,x,y / 0,0,0 / 1,1,0 / 2,1e140,0 / 3,3,0", o)); diff != "" {
		t.Error(diff)
	}
}

func TestAStreamWritesTheRowsBeforeAnError(t *testing.T) {
	for want, bad := range map[string]string{
		"quote":        `v0,1700000020,"50,8,500`,
		"not a number": "v0,1700000020,fifty,8,500",
		"longer than":  strings.Repeat("9", 2*table.MaxLineBytes),
	} {
		for _, lag := range []float64{0, 5} {
			lines := flights(1, 40)
			lines[21] = bad
			var out strings.Builder
			_, err := Stream(t.Context(), &out, Source{"log", strings.NewReader(strings.Join(lines, "\n"))}, flightOptions(lag, 0))
			if written := strings.Count(out.String(), "\n"); written != 21 || err == nil || !strings.Contains(err.Error(), "line 22") || !strings.Contains(err.Error(), want) {
				t.Errorf("%s, lag %g: %d lines, and the error %v", want, lag, written, err)
			}
		}
	}
}
