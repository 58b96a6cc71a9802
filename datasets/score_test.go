package datasets

import (
	"math"
	"strings"
	"testing"

	"github.com/rkffit/rkffit/filter"
)

func figuresOf(s *Score) []float64 {
	coverage := math.NaN()
	if s.Coverage != nil {
		coverage = *s.Coverage
	}
	return []float64{float64(s.Rows), float64(s.Unmatched), s.RMSE, s.Median, s.P95, coverage}
}

func TestScoreFilesGivesFiguresWorkedByHand(t *testing.T) {
	nan := math.NaN()
	const raw = "t,x,y,true_x,true_y / 0,3,4,0,0 / 0,1,1,1,1 / 1,9,9,,"
	for _, c := range []struct {
		name, estimate, truth string
		want                  []float64
	}{
		{"a raw log, with a repeated time", raw, raw, []float64{2, 1, math.Sqrt(12.5), 2.5, 4.75, nan}},
		{"by id, along and across a thin ellipse",
			"id,t,x,y,x_sd,y_sd,cov_x_y,outlier / a,0,0,0,1,1,0.9,0 / b,0,0,0,1,1,0.9,0 / a,5,0,0,1,1,0.9,0",
			"t,id,y,x / 0,b,-1,1 / 0,a,1,1", []float64{2, 1, math.Sqrt2, math.Sqrt2, math.Sqrt2, 0.5}},
		{"either side of 1.96", "t,range,range_rate,range_sd,outlier / 0,0,0,1,0 / 1,0,0,1,0", "t,true_range / 0,1.95 / 1,1.97", []float64{2, 0, 1.96, 1.96, 1.969, 0.5}},
		{"metres across the date line", "t,lat,lon,east_sd,north_sd,cov_east_north / 0,0,179.9995,50,1,0", "t,lat,lon / 0,0,-179.9995", []float64{1, 0, 111.3195, 111.3195, 111.3195, 1}},
		{"another clock", "t,x,y / 0,0,0 / 1,10,0 / 2,20,0 / 3,30,0", "t,x,y / 0.5,5,2 / 2.25,22.5,2", []float64{2, 2, 2, 2, 2, nan}},
		{"truth without height", "t,x,y,z / 0,0,0,1 / 1,0,0,2", "t,x,y / 0,3,4 / 1,4,3", []float64{2, 0, 5, 5, 5, nan}},
	} {
		score, err := ScoreFiles(t.Context(), textSource(c.estimate), textSource(c.truth), ReadOptions{})
		if err != nil {
			t.Errorf("%s: %v", c.name, err)
			continue
		}
		checkClose(t, c.name, figuresOf(score), c.want, 1e-4)
	}
	if _, err := ScoreFiles(t.Context(), textSource("t,x / 0,1"), textSource("t,x / 9,1"), ReadOptions{}); err == nil || !strings.Contains(err.Error(), "one clock") {
		t.Errorf("times that don't overlap gave %v", err)
	}
}

func TestWrittenOutputScoresAsItsResult(t *testing.T) {
	log, err := ReadLog(t.Context(), Source{"sample", SampleTrack()}, ReadOptions{TruthColumns: []string{"true_x", "true_y"}})
	if err != nil {
		t.Fatal(err)
	}
	result, err := filter.Run(t.Context(), planeConfig(), log.Tracks[0], filter.Options{})
	if err != nil {
		t.Fatal(err)
	}
	want, err := ScoreTracks([]*filter.Result{result}, log.Truth)
	if err != nil {
		t.Fatal(err)
	}
	got, err := ScoreFiles(t.Context(), textSource(estimateAndWrite(t, log, WriteOptions{})), Source{"sample", SampleTrack()}, ReadOptions{})
	if err != nil {
		t.Fatal(err)
	}
	checkClose(t, "figures", figuresOf(got), figuresOf(want), 1e-5)
	if raw, err := ScoreRaw(log.Tracks, log.Truth); err != nil || raw.Rows != log.Rows || raw.Coverage != nil {
		t.Errorf("the raw score is %+v, %v", raw, err)
	}
}
