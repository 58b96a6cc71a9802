package report

import (
	"math"
	"math/rand/v2"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"gonum.org/v1/gonum/mat"

	"github.com/rkffit/rkffit/filter"
	"github.com/rkffit/rkffit/fit"
	"github.com/rkffit/rkffit/internal/chart"
	"github.com/rkffit/rkffit/noise"
)

const hostileName = `</script><script>"&=1+1`

// studentDraw draws each axis of a Student t with ν = 2 and unit scale.
func studentDraw(rng *rand.Rand, dst []float64) {
	root := math.Sqrt(rng.ExpFloat64())
	for i := range dst {
		dst[i] = rng.NormFloat64() / root
	}
}

func sampleResiduals(rows, axes int) *mat.Dense {
	rng, residuals := rand.New(rand.NewPCG(1, 2)), mat.NewDense(rows, axes, nil)
	for i := range rows {
		studentDraw(rng, residuals.RawRowView(i))
	}
	return residuals
}

func fitOf(t *testing.T, residuals *mat.Dense) Fit {
	t.Helper()
	result, err := fit.Residuals(t.Context(), residuals, fit.Options{Bootstrap: 20})
	if err != nil {
		t.Fatal(err)
	}
	return Fit{Origin: Origin{Files: []string{"private/" + hostileName}}, Columns: []string{hostileName}, Residuals: residuals, Result: result}
}

func sampleFit(t *testing.T, rows int) Fit {
	t.Helper()
	return fitOf(t, sampleResiduals(rows, 2))
}

// sampleRun simulates random walks under the config that it returns.
func sampleRun(tracks, rows, axes int) Run {
	run := Run{Columns: []string{hostileName}, Unit: "m", Basis: "It rests on a prior.", Notes: []string{"a note on " + hostileName}}
	run.Config = filter.Config{
		Version: 1,
		Motion:  filter.Motion{Model: filter.RandomWalk, Density: filter.PerAxis{1}},
		Noise:   filter.Noise{Family: noise.Student, Shape: 2, ClassFactors: map[string]float64{hostileName: 2}},
	}
	for axis := range axes {
		run.Config.Noise.Scale = append(run.Config.Noise.Scale, make([]float64, axes))
		run.Config.Noise.Scale[axis][axis] = 1
	}
	rng, errs := rand.New(rand.NewPCG(3, 4)), make([]float64, axes)
	for range tracks {
		input, truth, position := filter.Track{Axes: axes}, filter.Track{Axes: axes}, make([]float64, axes)
		for row := range rows {
			studentDraw(rng, errs)
			for axis := range position {
				position[axis] += rng.NormFloat64()
				input.Values = append(input.Values, position[axis]+errs[axis])
			}
			input.Times, truth.Values = append(input.Times, float64(row)), append(truth.Values, position...)
		}
		truth.Times = input.Times
		run.Tracks = append(run.Tracks, Track{ID: hostileName, Input: input, Truth: &truth, Totals: [][]string{{"distance", "6.2 km (6.1 to 6.4)"}}})
	}
	return run
}

func sampleCalibration(tracks, rows int) Run {
	run := sampleRun(tracks, rows, 2)
	run.Kind, run.Calibration = Calibrated, &fit.Calibration{
		Rows: tracks * rows, RowsUsed: rows, Chosen: []string{"motion.model: random-walk"},
		Estimated: []fit.Parameter{{Name: hostileName, Value: 2, StandardError: 0.125}},
		Candidates: []fit.Candidate{
			{Model: filter.RandomWalk, Family: noise.Student, BIC: 100}, {Model: filter.ConstantAcceleration, Family: noise.VG, BIC: 1334.5},
		},
	}
	return run
}

var notFinite = regexp.MustCompile(`NaN|Inf\b|%!`)

func checked(t *testing.T, page string, err error) string {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
	text := strings.Replace(page, string(script()), "", 1)
	if found := notFinite.FindStringIndex(text); found != nil {
		t.Errorf("the page has %q", text[found[0]-40:found[1]])
	}
	if strings.Contains(page, "<script>") || strings.Contains(page, "private/") {
		t.Error("the page has the user's markup, or the path of a file")
	}
	if len(page) > 5e6 {
		t.Errorf("the page has %d bytes", len(page))
	}
	return page
}

func fitPage(t *testing.T, in Fit) string {
	t.Helper()
	var page strings.Builder
	err := WriteFit(&page, in)
	return checked(t, page.String(), err)
}

func runPage(t *testing.T, run Run) string {
	t.Helper()
	var page strings.Builder
	err := WriteRun(t.Context(), &page, run)
	return checked(t, page.String(), err)
}

func ranked(t *testing.T, run *Run) []*Track {
	t.Helper()
	run.Columns = columnNames(run.Columns, run.Tracks[0].Input.Axes)
	tracks, err := run.rankTracks(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	return tracks
}

func wantText(t *testing.T, page string, texts ...string) {
	t.Helper()
	for _, text := range texts {
		if !strings.Contains(strings.ReplaceAll(page, noBreak, " "), text) {
			t.Errorf("the page lacks %q", text)
		}
	}
}

func TestFitPage(t *testing.T) {
	page := fitPage(t, sampleFit(t, 2000))
	wantText(t, page, "The best fit is student with ν = ", "heavier than a Gaussian", "95% intervals", "Histogram of column 2", "Tail of &lt;/script&gt;")
	if got := strings.Count(page, ">expected distance<"); got != len(noise.Families()) {
		t.Errorf("%d QQ plots, want one for each family", got)
	}
}

func TestAwkwardResiduals(t *testing.T) {
	for name, spoil := range map[string]func(row, column int, v float64) float64{
		"rounded":         func(_, _ int, v float64) float64 { return math.Round(v / 2) },
		"tiny and offset": func(_, _ int, v float64) float64 { return 1 + v*1e-9 },
		"no complete row": func(row, column int, v float64) float64 { return []float64{v, v, math.NaN()}[(row+column)%3] },
	} {
		t.Run(name, func(t *testing.T) {
			residuals := sampleResiduals(150, 3)
			residuals.Apply(spoil, residuals)
			wantText(t, fitPage(t, fitOf(t, residuals)), "Histogram of column 3")
		})
	}
}

func TestVerdictFollowsTheInnovations(t *testing.T) {
	run := sampleRun(1, 1500, 2)
	run.Files, run.Notes = []string{"private/log.csv"}, append(run.Notes, "3 rows of private/log.csv are bad", "private/truth.csv: it is short")
	wantText(t, runPage(t, run), "The model fits the data.", "1,500 rows over 25 min", "Against the truth, on 1,500 rows", "A note on", " m on each axis. It rests on a prior.", "<dd>6.2 km (6.1 to 6.4)</dd>")
	run.Config.Motion.Density = filter.PerAxis{100}
	wantText(t, runPage(t, run), "steadier than the model says", `class="doubtful"`)
	run.Config.Motion.Density, run.Config.Noise.Family, run.Config.Noise.Shape = filter.PerAxis{0.01}, noise.Gaussian, 0
	wantText(t, runPage(t, run), "the uncertainty is too small", "takes at full weight")
}

func TestCalibrationOfSeveralTracks(t *testing.T) {
	run := sampleCalibration(6, 40)
	fitted := sampleFit(t, 100)
	run.Fit = &fitted
	page := runPage(t, run)
	wantText(t, page, "240 rows in 6 tracks", "<td>6.2 km (6.1 to 6.4)</td>", "<td>0.125</td>", "<td>1,234.5</td>", "fitted to residuals")
	if run.Tracks[0].Result != nil {
		t.Error("the caller's tracks were changed")
	}
}

var awkwardTracks = []struct {
	name  string
	spoil func(*filter.Track)
}{
	{"one row", func(k *filter.Track) { *k = k.Slice(0, 1) }},
	{"one time", func(k *filter.Track) { clear(k.Times) }},
	{"still", func(k *filter.Track) { clear(k.Values) }},
	{"wild first row", func(k *filter.Track) { k.Values[0] = 1e30 }},
	{"late start", func(k *filter.Track) { copy(k.Values, slices.Repeat([]float64{math.NaN()}, 11)) }},
}

func TestAwkwardTracks(t *testing.T) {
	for _, awkward := range awkwardTracks {
		for _, kind := range []Kind{Filtered, Smoothed} {
			t.Run(awkward.name, func(t *testing.T) {
				run := sampleRun(1, 50, 2)
				run.Kind = kind
				awkward.spoil(&run.Tracks[0].Input)
				wantText(t, runPage(t, run), "Weights")
			})
		}
	}
	wantText(t, runPage(t, sampleRun(1, 50, 1)), "over time")
	wantText(t, runPage(t, sampleRun(1, 50, 6)), "The first 4 of 6 axes")
}

func TestHeightsAndStaleRows(t *testing.T) {
	run := followingTheTruth(sampleRun(1, 80, 2))
	heights := sampleRun(1, 80, 1)
	run.Config.Vertical = &filter.Vertical{Motion: heights.Config.Motion, Noise: heights.Config.Noise}
	run.Config.Noise.Stale, run.Config.Noise.Slow = true, []filter.Slow{{SD: filter.PerAxis{1.5}, Time: 10}, {SD: filter.PerAxis{2}, Time: 100}}
	track := &run.Tracks[0]
	track.Height = &Track{Input: heights.Tracks[0].Input}
	shift(&track.Input, 0, 40, 50, 500)
	clear(track.Result.Measured[40:50])
	track.Result.Summary = filter.Summary{Rows: 80, Missing: 10, Stale: 10}
	wantText(t, runPage(t, run), "height over time", `"name":"height"`, "0 outliers; 10 stale repeats.", "Rows 41 to 50", "from motion (2.5 m)")
}

func TestFarOutliersDoNotFlattenPlots(t *testing.T) {
	isTight := func(what string, axis chart.Axis) {
		if !(axis.Min < axis.Max && axis.Min > -1e5 && axis.Max < 1e5) {
			t.Errorf("%s runs from %g to %g", what, axis.Min, axis.Max)
		}
	}
	run := sampleRun(1, 300, 2)
	run.Kind, run.Columns = Filtered, []string{"x", "y"}
	run.Tracks[0].Input.Values[0], run.Tracks[0].Input.Values[301] = 1e12, -1e30
	figures := run.view(ranked(t, &run), nil)[0].section().Figures

	residuals := sampleResiduals(300, 1)
	residuals.Set(7, 0, 1e30)
	m, err := newMarginal("x", residuals.RawMatrix().Data, 0, nil)
	if err != nil {
		t.Fatal(err)
	}
	for _, f := range append(figures, m.histogram(), m.tail()) {
		for _, panel := range f.Panels {
			isTight(f.Title+", across,", panel.X)
			isTight(f.Title+", up,", panel.Y)
		}
	}
}

func TestExtentKeepsAFastStartButNotALeap(t *testing.T) {
	path := slices.Concat([]float64{-60, -40, -20}, make([]float64, 30), slices.Repeat([]float64{100}, 60))
	path[50] = 1e9
	if lo, hi := extent(path); lo != -60 || hi != 100 {
		t.Errorf("got %g to %g, want -60 to 100", lo, hi)
	}
}

// Scattered points are the worst case for size, since none hides another.
func TestMillionRowsMakeASmallPage(t *testing.T) {
	if testing.Short() {
		t.Skip("makes a million rows")
	}
	for _, size := range []struct{ tracks, rows, axes int }{{1, 1_000_000, 2}, {3, 20_000, 4}} {
		rows, axes := size.rows, size.axes
		run, rng := sampleRun(size.tracks, rows, axes), rand.New(rand.NewPCG(5, 6))
		for i := range run.Tracks {
			track := &run.Tracks[i]
			result := &filter.Result{Axes: axes, Times: track.Input.Times, Measured: slices.Repeat([]bool{true}, rows)}
			for j := range track.Input.Values {
				track.Input.Values[j], track.Truth.Values[j] = rng.Float64(), rng.Float64()
				result.Position = append(result.Position, rng.Float64())
			}
			track.FormatTime = func(seconds float64) string { return time.Unix(int64(seconds), 0).UTC().String() }
			result.Covariance = slices.Repeat([]float64{0.01}, rows*axes*axes)
			for row := range rows {
				result.Weight, result.Outlier = append(result.Weight, rng.Float64()), append(result.Outlier, row%3 == 0)
			}
			result.Recoveries, track.Result = spread(rows, 5000), result
		}
		t.Logf("%d tracks, %d axes: %d bytes", size.tracks, axes, len(runPage(t, run)))
	}
	large := sampleFit(t, 500)
	large.Residuals = sampleResiduals(100_000, 2) // its points grow as the logarithm of the rows
	t.Logf("fit: %d bytes", len(fitPage(t, large)))
}

func TestNumbers(t *testing.T) {
	for v, want := range map[float64]string{0: "0", -0.012345: "−0.0123", 999.7: "1,000", -1234567.8: "−1,234,568", 1e30: "1e+30", math.Inf(1): absent} {
		if got := number(v); got != want {
			t.Errorf("%g is written %q, want %q", v, got, want)
		}
	}
}
