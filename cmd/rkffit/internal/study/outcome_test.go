package study

import (
	"math"
	"testing"
	"time"

	"github.com/rkffit/rkffit/filter"
)

// resultsWith makes up one-row runs at one level, with the given errors in x and unit covariance.
func resultsWith(l level, errors map[contender][]float64) *Results {
	r := &Results{outcomes: make(map[trial]*outcome)}
	for c, runs := range errors {
		o := newOutcome(1)
		for _, x := range runs {
			o.add(&filter.Result{State: []float64{x, 0, 0, 2}, Covariance: []float64{1, 0, 0, 1}}, make([]float64, 4), time.Millisecond)
		}
		r.outcomes[trial{l, c}], r.settings.Runs = o, len(runs)
	}
	return r
}

func TestMeasures(t *testing.T) {
	l := stableNoise.heaviest()
	r := resultsWith(l, map[contender][]float64{oracleFilter: {1, 1, 1, 2, 1}, vgFilter: {2.4, 2.5, 11, 11, math.NaN()}})
	vg := trial{l, vgFilter}
	for name, pair := range map[string][2]float64{
		"rmse":           {r.rmse(vg), math.Sqrt((2.4*2.4 + 2.5*2.5 + 121 + 121) / 4)},
		"velocity rmse":  {r.velocityRMSE(vg), 2},
		"coverage":       {r.coverage(vg), 25}, // the ellipse's radius is 2.448
		"lost runs":      {float64(r.lostRuns(vg)), 2},
		"milliseconds":   {r.milliseconds(vg), 1},
		"standard error": {r.rmseError(trial{l, oracleFilter}), 0.6 / (2 * math.Sqrt(1.6))},
	} {
		if !(math.Abs(pair[0]-pair[1]) < 1e-12) {
			t.Errorf("%s = %v, want %v", name, pair[0], pair[1])
		}
	}
}

func TestCoverageFollowsATiltedEllipse(t *testing.T) {
	for y, want := range map[float64]int{2: 1, -2: 0} {
		o := newOutcome(1)
		o.add(&filter.Result{State: []float64{2, y, 0, 0}, Covariance: []float64{1, 0.9, 0.9, 1}}, make([]float64, 4), 0)
		if o.covered != want {
			t.Errorf("(2, %g): covered = %d, want %d", y, o.covered, want)
		}
	}
}

func TestFindings(t *testing.T) {
	levels := []level{stableNoise.heaviest()}
	r := resultsWith(levels[0], map[contender][]float64{
		oracleFilter:  {1, 1, 1, 1},
		stableFilter:  {2, 4, 6, 8},
		studentFilter: {2.05, 4.1, 6.2, 8.2}, // a little worse in every run
		slashFilter:   {3, 3, 5, 9.5},        // worse overall, but not run by run
		vgFilter:      {2, 4, 6, 80},
	})
	for _, test := range []struct {
		got, want finding
	}{
		{r.better(levels, stableFilter, studentFilter), finding{true, "RMSE ratio 0.97, clearly lower at α = 0.3"}},
		{r.better(levels, stableFilter, slashFilter), finding{false, "RMSE ratio 0.95, clearly lower at no level"}},
		{r.better(levels, studentFilter, stableFilter), finding{false, "RMSE ratio 1.03, clearly lower at no level"}},
		{similar(r.rmse, levels, stableFilter, studentFilter, similarError), finding{true, "0.97 at α = 0.3"}},
		{similar(r.rmse, levels, oracleFilter, stableFilter, similarError), finding{false, "0.18 at α = 0.3"}},
		{r.losses(levels, stableFilter, slashFilter), finding{true, "no run lost"}},
		{r.losses(levels, stableFilter, vgFilter), finding{false, "up to 1 of 4 runs lost, at α = 0.3"}},
		{
			r.agree(r.rmse, levels, []contender{stableFilter, studentFilter, vgFilter}, similarError),
			finding{true, "largest over smallest is at most 1.03, at α = 0.3"},
		},
		{r.agree(r.rmse, levels, []contender{stableFilter, vgFilter}, similarError), finding{false, "no two of them keep the track"}},
		{all(found(true, "a"), found(false, "b")), finding{false, "a; b"}},
	} {
		if test.got != test.want {
			t.Errorf("got %+v, want %+v", test.got, test.want)
		}
	}
}
