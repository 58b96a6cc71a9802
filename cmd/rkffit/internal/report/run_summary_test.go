package report

import (
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/rkffit/rkffit/filter"
	"github.com/rkffit/rkffit/fit"
	"github.com/rkffit/rkffit/noise"
)

func summaryOf(t *testing.T, run Run) string {
	t.Helper()
	s, err := Summarise(t.Context(), run, filter.InnovationCheck{Count: 100, White: true, RightSize: true})
	return checked(t, strings.Join(append(s.Findings, s.Doubt), "\n"), err)
}

func TestTheTypicalErrorIsTheSensors(t *testing.T) {
	for _, axes := range []int{1, 2} {
		run := sampleRun(1, 3000, axes)
		run.Columns = nil
		track, sizes := &run.Tracks[0], []float64{}
		for i, v := range track.Input.Values {
			sizes = append(sizes, math.Abs(v-track.Truth.Values[i]))
		}
		text := summaryOf(t, run)
		if got, want := numbersIn(text)[0], sdPerMedianSize*quantile(sortedFinite(sizes), 0.5); math.Abs(got/want-1) > 0.15 {
			t.Errorf("the true errors' size is %.2f, but the summary is %q", want, text)
		}
	}
}

func TestSummaryOfMoves(t *testing.T) {
	wantText(t, summaryOf(t, spottedRide()), "moved by 1 m typically, and by 90 m at most, at time 2020-01-02T09:06:40Z (row 401).")
	for _, awkward := range awkwardTracks {
		run := sampleRun(1, 50, 2)
		run.Columns = nil
		awkward.spoil(&run.Tracks[0].Input)
		wantText(t, summaryOf(t, run), "It rests on a prior.")
	}
}

func TestALongCalibrationIsSummedUpFromItsStart(t *testing.T) {
	run := sampleCalibration(2, 20000)
	s, err := Summarise(t.Context(), run, filter.InnovationCheck{})
	wantText(t, checked(t, s.Rows, err), "a log of 40,000 rows. These figures are for the first 30,000 rows in 2 tracks")
	if run.Tracks[0].Input.Len() != 20000 {
		t.Error("the caller's tracks were cut")
	}
}

func TestOnlyAnAnchorThatStandsOutIsNamed(t *testing.T) {
	for want, spoil := range map[string]func(*filter.Source){
		"No anchor's bias":             func(*filter.Source) {},
		"anchor C has 100% outliers.":  func(s *filter.Source) { s.OutlierShare = 1 },
		"anchor C has a bias of 0.5 m": func(s *filter.Source) { s.Bias[0] = 0.5 },
	} {
		var sources []filter.Source
		for i, name := range []string{"A", "B", "C", "D"} {
			sources = append(sources, filter.Source{Kind: filter.Range, Anchor: name, Readings: 100, Bias: []float64{0.01 * float64(i*i)}, OutlierShare: 0.02 * float64(i)})
		}
		spoil(&sources[2])
		text, found := (&Run{Unit: "m"}).describeSuspects(sources, 0.05)
		if wantText(t, text, want); found == strings.HasPrefix(want, "No") || strings.Contains(text, "anchor D") {
			t.Errorf("%q, suspect: %t", text, found)
		}
	}
}

func TestAnAnchorOfOutliersMakesTheVerdictDoubtful(t *testing.T) {
	run := rangeRun()
	for row, readings := range run.Tracks[0].Input.Readings {
		readings[3].Values[0] += 5 + float64(row*7%5)
	}
	tracks := ranked(t, &run)
	if v := run.verdict(filter.InnovationCheck{Count: 100, White: true, RightSize: true}, tracks); !v.Doubtful || !strings.Contains(v.Headline, "anchor") {
		t.Errorf("the verdict is %+v", v)
	}
}

func TestTailsInWords(t *testing.T) {
	for _, test := range []struct {
		rows  int
		share float64
		want  string
	}{{5000, 0.0014, "The tails fit"}, {5000, 0.01, "too light"}, {50000, 0, "too heavy"}, {300, 0, "too few rows"}} {
		f := Fit{Result: &fit.Result{Rows: test.rows, Fits: []fit.Fit{{Goodness: fit.Goodness{TailShare: test.share}}}}}
		text, _ := f.judgeTails()
		wantText(t, text, test.want)
	}
}

func TestOnlyTheBestFitIsSolid(t *testing.T) {
	for _, family := range noise.Families() {
		if best, other := rankedStyle(family, 0), rankedStyle(family, 1); best.Dashes != nil || other.Dashes == nil || best.Width < 2*other.Width {
			t.Errorf("%s is %+v at best, and else %+v", family, best, other)
		}
	}
}

func TestRowsBySource(t *testing.T) {
	track := filter.Track{Times: make([]float64, 4), Readings: [][]filter.Reading{{{Anchor: "A"}}, {{Anchor: "B"}}, {{Anchor: "A"}}, {{Anchor: "B"}}}}
	if got := rowsBySource(&track); !slices.Equal(got, []int{0, 2, 1, 3}) {
		t.Errorf("got %v", got)
	}
}
