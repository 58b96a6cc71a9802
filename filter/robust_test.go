package filter

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/rkffit/rkffit/noise"
)

// variants lists configs for simulate's tracks that take every path through the engine.
func variants() map[string]Config {
	all := map[string]Config{}
	for family, shape := range map[noise.Family]float64{noise.Student: 3, noise.SGAS: 1.3, noise.Slash: 2.5} {
		all[string(family)] = planeConfig(family, shape)
	}
	change := func(name string, edit func(*Config)) {
		config := planeConfig(noise.Student, 3)
		edit(&config)
		all[name] = config
	}
	change("vb", func(c *Config) { c.Update.Method = VB })
	change("vb with a prior", func(c *Config) { c.Update.Method, c.Noise.Prior = VB, &Prior{DOF: 103, Scale: diagonal(1000, 1000)} })
	change("drift", func(c *Config) { c.Noise.Drift = &Drift{SD: PerAxis{1}, Time: 5} })
	change("agile", func(c *Config) { c.Motion.Density = PerAxis{2} })
	change("heavy motion", func(c *Config) { c.Motion.Family, c.Motion.Shape = noise.Student, 4 })
	change("matrices", func(c *Config) {
		f, h, q, _ := c.Motion.Discretise(1, 2)
		c.Motion = Motion{Model: Matrices, F: f, H: h, Q: q}
	})
	return all
}

func shift(values []float64, from, to int, by float64) {
	for i := from; i < to; i++ {
		values[2*i] += by
	}
}

var sd = math.Sqrt(10)

func TestRecovery(t *testing.T) {
	const rows, at, near = 300, 100, 4 // near is in sds of the noise
	for name, config := range variants() {
		for seed := range uint64(4) {
			check := func(what string, result *Result, truth []float64, from, to int, limit float64) {
				t.Helper()
				if worst := worstError(result, truth, from, to) / sd; !(worst < limit) {
					t.Errorf("%s, seed %d, %s: %.1f sd off in rows %d to %d", name, seed, what, worst, from, to)
				}
			}
			for _, size := range []float64{50 * sd, 1e30} {
				for first := range 2 {
					track, truth := simulate(t, noise.Gaussian, 0, rows, seed)
					shift(track.Values, first, first+1, size)
					check("filter after an early outlier", mustRun(t, config, track), truth, 9+first, rows, near)
					smoothed := mustSmooth(t, config, track)
					if check("smoother with an early outlier", smoothed, truth, 0, rows, near); !smoothed.Outlier[first] {
						t.Errorf("%s, seed %d: row %d is not flagged", name, seed, first+1)
					}
				}
			}

			track, truth := simulate(t, noise.Gaussian, 0, rows, seed)
			shift(track.Values, at, at+8, 50*sd)
			check("filter in a burst", mustRun(t, config, track), truth, 10, rows, 4*near) // it coasts
			check("smoother in a burst", mustSmooth(t, config, track), truth, 0, rows, near)

			shift(track.Values, at+8, rows, 50*sd)
			shift(truth, at, rows, 50*sd)
			filtered, smoothed := mustRun(t, config, track), mustSmooth(t, config, track)
			check("filter after a jump", filtered, truth, at+24, rows, near)
			check("smoother across a jump", smoothed, truth, 0, rows, near)
			if len(filtered.Recoveries) != 1 || !slices.Equal(smoothed.Recoveries, []int{at}) {
				t.Errorf("%s, seed %d: recoveries at %v and %v", name, seed, filtered.Recoveries, smoothed.Recoveries)
			}

			track, truth = simulate(t, noise.Gaussian, 0, rows, seed)
			shift(track.Values, at, at+40, 500*sd)
			check("filter after a long burst", mustRun(t, config, track), truth, at+44, rows, near)
			check("smoother in a long burst", mustSmooth(t, config, track), truth, 0, rows, 3*near)
		}
	}
}

// A fast vessel is seen for nine rows, and has stopped by the time it is seen again.
func TestSmootherKeepsAShortStretchBeforeAManoeuvre(t *testing.T) {
	const rows, seen, speed, gap = 60, 9, 60, 20
	track, truth := simulate(t, noise.Gaussian, 0, rows, 1)
	for i := range rows {
		by := speed * float64(i)
		if i >= seen {
			by = speed * (seen + gap/2)
			track.Times[i] += gap
		}
		shift(track.Values, i, i+1, by)
		shift(truth, i, i+1, by)
	}
	smoothed := mustSmooth(t, planeConfig(noise.Student, 3), track)
	if worst := worstError(smoothed, truth, 0, rows) / sd; worst > 4 || !slices.Equal(smoothed.Recoveries, []int{seen}) {
		t.Errorf("%.1f sd off, with recoveries at %v", worst, smoothed.Recoveries)
	}
}

func TestHeavyDrivingNoiseDoesNotFollowASpike(t *testing.T) {
	config := planeConfig(noise.Student, 3)
	config.Motion.Family, config.Motion.Shape = noise.Student, 1
	for _, size := range []float64{10, 30, 100, 300, 1000, 1e30} {
		track, truth := simulate(t, noise.Gaussian, 0, 100, 2)
		shift(track.Values, 50, 51, size*sd)
		smoothed := mustSmooth(t, config, track)
		if worst := worstError(smoothed, truth, 0, 100) / sd; worst > 3 || !smoothed.Outlier[50] {
			t.Errorf("a spike of %g sd: %.1f sd off, flagged %t", size, worst, smoothed.Outlier[50])
		}
	}
}

func TestRecoveryCanBeTurnedOff(t *testing.T) {
	track, _ := simulate(t, noise.Gaussian, 0, 140, 1)
	shift(track.Values, 100, 140, 500*sd)
	config := planeConfig(noise.Student, 3)
	config.Update.Recovery = new(false)
	if got := mustRun(t, config, track); got.Summary.Recoveries != 0 || got.Summary.Outliers < 40 {
		t.Errorf("got %+v", got.Summary)
	}
}

func TestHeavyDrivingNoiseFollowsATurn(t *testing.T) {
	track, truth := simulate(t, noise.Gaussian, 0, 200, 2)
	for i := 100; i < 200; i++ {
		shift(track.Values, i, 200, -25)
		shift(truth, i, 200, -25)
	}
	config := planeConfig(noise.Student, 3)
	config.Update.Recovery = new(false)
	steady := worstError(mustRun(t, config, track), truth, 110, 200)
	config.Motion.Family, config.Motion.Shape = noise.Student, 1
	filtered, smoothed := worstError(mustRun(t, config, track), truth, 110, 200), worstError(mustSmooth(t, config, track), truth, 0, 200)
	if steady < 20*sd || filtered > 4*sd || smoothed > 3*sd {
		t.Errorf("worst errors in sd: steady %.1f, filter %.1f, smoother %.1f", steady/sd, filtered/sd, smoothed/sd)
	}
}

func requirePositive(t *testing.T, result *Result) {
	t.Helper()
	n := result.States
	for i := range result.Len() {
		p := mat.NewDense(n, n, result.stateCovariance(i))
		correlation := mat.NewSymDense(n, nil)
		for a := range n {
			for b := range n {
				correlation.SetSym(a, b, p.At(a, b)/math.Sqrt(p.At(a, a)*p.At(b, b)))
			}
		}
		var eigen mat.EigenSym
		if !mat.Equal(p, p.T()) || !eigen.Factorize(correlation, false) || !(eigen.RawValues()[0] > -1e-12) {
			t.Fatalf("row %d has the covariance\n%v", i+1, mat.Formatted(p))
		}
	}
}

func TestCovariancesStayPositiveInExtremes(t *testing.T) {
	all := variants()
	all["gaussian"], all["vg"] = planeConfig(noise.Gaussian, 0), planeConfig(noise.VG, 1.5)
	lightVB := all["vb with a prior"]
	lightVB.Noise.Family, lightVB.Noise.Shape = noise.Gaussian, 0
	all["gaussian vb"] = lightVB
	singular := all["matrices"]
	singular.Motion.Q = Matrix{{0.25, 0, 0.5, 0}, {0, 0.25, 0, 0.5}, {0.5, 0, 1, 0}, {0, 0.5, 0, 1}}
	agile := all["student"]
	agile.Motion.Family, agile.Motion.Shape = noise.SGAS, 1.2
	all["singular Q"], all["heavy motion"] = singular, agile
	for name, config := range all {
		t.Run(name, func(t *testing.T) {
			track, truth := simulate(t, noise.Gaussian, 0, 120, 5)
			track.Values[3], track.Values[80], track.Values[101], track.Values[100] = nan, 1e30, -1e30, 3e29
			config.Initial = &Initial{Mean: make([]float64, 4), Covariance: diagonal(1e19, 1e19, 1e19, 1e19)}
			for _, result := range []*Result{mustRun(t, config, track), mustSmooth(t, config, track)} {
				requirePositive(t, result)
				if worst := worstError(result, truth, 39, 120); config.Noise.Family != noise.Gaussian && !(worst < 5*sd) {
					t.Errorf("%g sd off", worst/sd)
				}
			}
		})
	}
}

func TestAVastPriorEqualsAFlatOne(t *testing.T) {
	track, _ := simulate(t, noise.Gaussian, 0, 30, 6)
	config := planeConfig(noise.Gaussian, 0)
	flat := mustSmooth(t, config, track)
	config.Initial = &Initial{Mean: make([]float64, 4), Covariance: diagonal(1e19, 1e19, 1e19, 1e19)}
	vast := mustSmooth(t, config, track)
	requireClose(t, "states", vast.State, flat.State, 1e-5)
	requireClose(t, "covariances", vast.StateCovariance, flat.StateCovariance, 1e-5)
	// Two rows a second apart fix the velocity to a variance of 2·10 + q/3.
	requireClose(t, "velocity variance", mustRun(t, config, track).stateCovariance(1)[10:11], []float64{20 + 0.1/3}, 1e-6)
}

func TestBadRowsAreRefusedAndChangeNothing(t *testing.T) {
	config := planeConfig(noise.Student, 3)
	track, _ := simulate(t, noise.Student, 3, 20, 1)
	f, err := New(config, Options{})
	if err != nil {
		t.Fatal(err)
	}
	want := mustRun(t, config, track)
	for i := range track.Len() {
		got, err := f.Step(track.Row(i))
		if err != nil {
			t.Fatal(err)
		}
		requireClose(t, fmt.Sprint("row ", i), got.State, want.Row(i).State, 0)
		if _, err := f.Step(Measurement{Time: -1, Values: []float64{0, 0}}); !errors.Is(err, ErrLate) {
			t.Fatalf("a late row got %v", err)
		}
		for _, bad := range []Measurement{{Time: 99, Values: []float64{1}}, {Time: nan, Values: []float64{1, 1}}, {Time: 99, Values: []float64{1, math.Inf(1)}}} {
			if _, err := f.Step(bad); err == nil {
				t.Fatalf("%v was accepted", bad)
			}
		}
	}
	if _, err := New(Config{}, Options{}); err == nil {
		t.Error("an empty config was accepted")
	}
	track.Times[3] = 0
	if _, err := Smooth(t.Context(), config, track, Options{}); !errors.Is(err, ErrLate) {
		t.Errorf("a track out of order got %v", err)
	}
}
