package report

import (
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/rkffit/rkffit/filter"
)

// followingTheTruth gives each track the result of an estimator that makes no error.
func followingTheTruth(run Run) Run {
	for i := range run.Tracks {
		track := &run.Tracks[i]
		rows, axes := track.Input.Len(), track.Input.Axes
		track.Result = &filter.Result{
			Axes: axes, Times: track.Input.Times, Position: track.Truth.Values, Covariance: slices.Repeat([]float64{1}, rows*axes*axes),
			Measured: slices.Repeat([]bool{true}, rows), Outlier: make([]bool, rows), Weight: slices.Repeat([]float64{1}, rows),
		}
	}
	return run
}

func shift(track *filter.Track, axis, from, to int, by float64) {
	for row := from; row < to; row++ {
		track.Values[row*track.Axes+axis] += by
	}
}

func TestStretchesRankATripAndACornerAboveSpikes(t *testing.T) {
	run := followingTheTruth(sampleRun(2, 1000, 2))
	first, second := &run.Tracks[0].Input, &run.Tracks[1].Input
	shift(second, 0, 300, 340, 500) // a trip
	shift(first, 1, 700, 720, 40)   // a corner
	shift(first, 0, 100, 101, 3000)
	shift(second, 0, 900, 901, 2000)
	found := mostChanged(ranked(t, &run))
	want := []stretch{{track: &run.Tracks[1], from: 300, to: 340}, {track: &run.Tracks[0], from: 700, to: 720}, {track: &run.Tracks[0], from: 100, to: 101}}
	isNear := func(a, b stretch) bool {
		return a.track == b.track && max(a.from-b.from, b.from-a.from, a.to-b.to, b.to-a.to) <= 3
	}
	if !slices.EqualFunc(found, want, isNear) {
		t.Errorf("got %v, want %v", found, want)
	}
}

func TestAWildRowHidesNoStretch(t *testing.T) {
	run := followingTheTruth(sampleRun(1, 500, 3))
	shift(&run.Tracks[0].Input, 0, 50, 51, 1e30)
	shift(&run.Tracks[0].Input, 2, 200, 230, 100)
	_, stretches, _ := strings.Cut(runPage(t, run), `id="stretches"`)
	stretches, _, _ = strings.Cut(stretches, "</section>")
	// The second moved along an axis that the path does not show.
	wantText(t, stretches, "Row 51<", "Rows 201 to 230", "column 3 (m)")
}

func TestAChangeAlongThePathIsDrawnOverTime(t *testing.T) {
	run := straightRide()
	shift(&run.Tracks[0].Input, 0, 100, 101, -60)
	track, rows := ranked(t, &run)[0], spread(rideRows, rideRows)
	if along, across := track.isBesidePath(100, rows), track.isBesidePath(spikeRow, rows); along || !across {
		t.Errorf("beside the path: %t for a fix that lags, and %t for one to the side", along, across)
	}
}

func TestNothingChangedMeansNoStretch(t *testing.T) {
	run := followingTheTruth(sampleRun(1, 50, 2))
	run.Tracks[0].Input.Values = run.Tracks[0].Truth.Values
	if strings.Contains(runPage(t, run), `id="stretches"`) {
		t.Error("the page shows stretches")
	}
}

func TestManyTracksOpenWithTheWorstFit(t *testing.T) {
	run := sampleRun(5, 200, 2)
	for i, roughness := range []float64{1, 10, 1, 3, 0.1} {
		run.Tracks[i].ID = "id" + strconv.Itoa(i)
		for j := range run.Tracks[i].Input.Values {
			run.Tracks[i].Input.Values[j] *= roughness
		}
	}
	run.Tracks[2].Input = run.Tracks[2].Input.Slice(0, 1) // which has no fit
	opening, _, _ := strings.Cut(runPage(t, run), `id="verdict"`)
	if diff := cmp.Diff([]string{"id1", "id3", "id0", "id4", "id2"}, regexp.MustCompile(`id\d`).FindAllString(opening, -1)); diff != "" {
		t.Error(diff)
	}
}

func TestThinnedTrackKeepsWhatMatters(t *testing.T) {
	run := followingTheTruth(sampleRun(1, 20_000, 2))
	track := &run.Tracks[0]
	shift(&track.Input, 0, 12_345, 12_360, 1000)
	track.Result.Outlier[777], track.Result.Recoveries = true, []int{4321}
	tracks := ranked(t, &run)
	rows := run.view(tracks, mostChanged(tracks))[0].keyRows(1000)
	if len(rows) > 1000 || len(rows) < 900 {
		t.Errorf("%d rows, want nearly 1000", len(rows))
	}
	for _, row := range []int{0, 777, 4321, 12_345, 12_346, 12_359, 19_999} {
		if !slices.Contains(rows, row) {
			t.Errorf("row %d is left out", row)
		}
	}
}
