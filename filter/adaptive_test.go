package filter

import (
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/rkffit/rkffit/noise"
)

func TestSlowErrorOnlyAddsItsVariance(t *testing.T) {
	track, _ := simulate(t, noise.Student, 3, 60, 1)
	track.Accuracy = slices.Repeat([]float64{2, 5}, 30)
	plain, slow := planeConfig(noise.Student, 3), planeConfig(noise.Student, 3)
	slow.Noise.Slow = []Slow{{SD: PerAxis{3, 4}, Time: 50}, {SD: PerAxis{1}, AccuracyFactor: 0.5, Rows: 400}}
	for name, results := range map[string][2]*Result{
		"filter": {mustRun(t, plain, track), mustRun(t, slow, track)}, "smoother": {mustSmooth(t, plain, track), mustSmooth(t, slow, track)},
	} {
		want := slices.Clone(results[0].Covariance)
		for i, accuracy := range track.Accuracy {
			want[4*i] += 9 + 1 + accuracy*accuracy/4
			want[4*i+3] += 16 + 1 + accuracy*accuracy/4
		}
		requireClose(t, name+"'s path", results[1].Position, results[0].Position, 0)
		requireClose(t, name+"'s covariance", results[1].Covariance, want, 1e-12)
	}
}

func TestAKnownAgilityMultipliesQ(t *testing.T) {
	track, _ := simulate(t, noise.Gaussian, 0, 60, 2)
	agile := planeConfig(noise.Gaussian, 0)
	agile.Motion.Density = PerAxis{0.7}
	filtered, smoothed := mustRun(t, agile, track), mustSmooth(t, agile, track)

	config := planeConfig(noise.Gaussian, 0)
	config.Motion.Regimes = &Regimes{Factors: []float64{1, 100}, Shares: []float64{9, 1}, Rows: 10}
	track.Agility = slices.Repeat([]float64{7}, track.Len())
	requireClose(t, "filter", mustRun(t, config, track).Position, filtered.Position, 1e-7)
	requireClose(t, "smoother", mustSmooth(t, config, track).Covariance, smoothed.Covariance, 1e-7)
}

// The noise is ten times as wide along the diagonal in the second half. A smoother that is told each row's ellipse is the reference.
func TestAnAdaptiveScaleNearsTheKnownOne(t *testing.T) {
	const rows, seeds = 400, 8
	var steady, adaptive, known float64
	for seed := range uint64(seeds) {
		track, truth := simulate(t, noise.Gaussian, 0, rows, seed)
		told, rng := track, rand.New(rand.NewPCG(seed, 3))
		told.Ellipse = make([]Ellipse, rows)
		for i := rows / 2; i < rows; i++ {
			along := math.Sqrt(990.0/2) * rng.NormFloat64()
			track.Values[2*i], track.Values[2*i+1] = track.Values[2*i]+along, track.Values[2*i+1]+along
			told.Ellipse[i] = Ellipse{Major: math.Sqrt(1000), Minor: math.Sqrt(10), Angle: 45}
		}
		squares := func(r *Result) (sum float64) {
			for i, v := range truth {
				sum += (r.Position[i] - v) * (r.Position[i] - v)
			}
			return sum
		}
		config := planeConfig(noise.Gaussian, 0)
		steady, known = steady+squares(mustSmooth(t, config, track)), known+squares(mustSmooth(t, config, told))
		config.Noise.Adaptive = &Adaptive{Rows: 15, PriorRows: 2}
		adaptive += squares(mustSmooth(t, config, track))
	}
	if !(adaptive < 1.25*known && adaptive < 0.7*steady) {
		t.Errorf("squared errors: steady %.0f, adaptive %.0f, known %.0f", steady, adaptive, known)
	}
}

func TestStaleAndUnreachableRowsAreLeftOut(t *testing.T) {
	track, truth := simulate(t, noise.Gaussian, 0, 90, 4)
	for i := range track.Values {
		track.Values[i], truth[i] = track.Values[i]+100*float64(i/2), truth[i]+100*float64(i/2)
	}
	for i := 2 * 20; i < 2*30; i++ {
		track.Values[i] = track.Values[i-2]
	}
	for row := 50; row < 65; row++ {
		track.Values[2*row] += 1e5
	}
	config := planeConfig(noise.Gaussian, 0)
	config.Noise.Stale, config.Motion.MaxSpeed = true, 200
	for name, result := range map[string]*Result{"filter": mustRun(t, config, track), "smoother": mustSmooth(t, config, track)} {
		if s := result.Summary; s.Stale != 10 || s.Missing != 10 || s.Outliers < 15 || !result.Outlier[50] || result.Measured[20] {
			t.Errorf("%s: got %+v", name, s)
		}
		if worst := worstError(result, truth, 5, 90); worst > 60 {
			t.Errorf("%s is %g off", name, worst)
		}
	}
}

func TestATopSpeedLetsTheFilterBackFromABurst(t *testing.T) {
	const rows = 60
	track := Track{Axes: 2, Values: make([]float64, 2*rows)}
	for row := range rows {
		if track.Times = append(track.Times, float64(row)); row > 20 && row <= 28 {
			track.Values[2*row] = 8 * float64(row-20) // each step is within reach
		}
	}
	config := planeConfig(noise.Gaussian, 0)
	config.Motion.Density = PerAxis{10}
	without := worstError(mustRun(t, config, track), make([]float64, 2*rows), 0, rows)
	config.Motion.MaxSpeed = 1
	if with := worstError(mustRun(t, config, track), make([]float64, 2*rows), 0, rows); with > 1.01*without {
		t.Errorf("the largest error is %g with a top speed, and %g without", with, without)
	}
}

func TestFaultsInTheAdaptiveKeys(t *testing.T) {
	for text, want := range map[string]string{
		"motion: {regimes: {factors: [2, 1], shares: [1, 1], rows: 5}}":            "rising order",
		"motion: {regimes: {factors: [1, .nan, 3], shares: [1, 1, 1], rows: 5}}":   "factors",
		"motion: {regimes: {factors: [1], shares: [1, 1], rows: 5}}":               "a share for each",
		"motion: {regimes: {factors: [1], shares: [1]}}":                           "rows",
		"motion: {family: student, regimes: {factors: [1], shares: [1], rows: 5}}": "keep one of the two",
		"motion: {max_speed: -1}":                                            "max_speed",
		"noise: {adaptive: {rows: 10}}":                                      "prior_rows",
		"noise: {slow: [{sd: 1}]}":                                           "time or rows",
		"noise: {scale: [[1, 0], [0, 1]], slow: [{sd: [1, 2, 3], time: 1}]}": "one number or 2",
	} {
		if _, err := ParseConfig([]byte(text), "config"); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %q", text, err, want)
		}
	}
}

// At a row a second, a jump adds its density to Q's variances of position.
func TestAKnownJumpAddsToQ(t *testing.T) {
	track, _ := simulate(t, noise.Gaussian, 0, 40, 3)
	config := planeConfig(noise.Gaussian, 0)
	config.Initial = &Initial{[]float64{0, 0, 10, 10}, diagonal(100, 100, 4, 4)}
	matrices := config
	const xx, xv, vv = 0.2/3 + 5, 0.1, 0.2
	matrices.Motion = Motion{
		Model: Matrices, F: Matrix{{1, 0, 1, 0}, {0, 1, 0, 1}, {0, 0, 1, 0}, {0, 0, 0, 1}}, H: Matrix{{1, 0, 0, 0}, {0, 1, 0, 0}},
		Q: Matrix{{xx, 0, xv, 0}, {0, xx, 0, xv}, {xv, 0, vv, 0}, {0, xv, 0, vv}},
	}
	filtered, smoothed := mustRun(t, matrices, track), mustSmooth(t, matrices, track)
	track.Agility, track.Jump = slices.Repeat([]float64{2}, 40), slices.Repeat([]float64{5}, 40)
	requireClose(t, "filter", mustRun(t, config, track).StateCovariance, filtered.StateCovariance, 1e-9)
	requireClose(t, "smoother", mustSmooth(t, config, track).State, smoothed.State, 1e-9)
}

func TestMaxSDBoundsAnAdaptiveScale(t *testing.T) {
	track, _ := simulate(t, noise.Gaussian, 0, 100, 5)
	config, steady := planeConfig(noise.Gaussian, 0), planeConfig(noise.Gaussian, 0)
	config.Noise.Scale, config.Noise.Adaptive, steady.Noise.Scale = diagonal(1e-4, 1e-4), &Adaptive{Rows: 15, PriorRows: 2, MaxSD: 0.5}, diagonal(0.25, 0.25)
	got, most := mustRun(t, config, track).Row(99).Covariance, mustRun(t, steady, track).Row(99).Covariance
	if ratio := (got[0] + got[3]) / (most[0] + most[3]); ratio < 0.7 || ratio > 1.01 {
		t.Errorf("the variance is %g times that under a steady scale at the bound", ratio)
	}
}
