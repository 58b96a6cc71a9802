package filter

import (
	"errors"
	"maps"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"

	"github.com/rkffit/rkffit/noise"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func requireSame(t *testing.T, what string, got, want any) {
	t.Helper()
	if diff := cmp.Diff(want, got, cmpopts.EquateNaNs()); diff != "" {
		t.Fatalf("%s (-want +got):\n%s", what, diff)
	}
}

// eventful has a bad start, empty, partial and repeated rows, a gap, a long burst and a jump, at steps of 0.7 s.
func eventful(t *testing.T) Track {
	t.Helper()
	track, _ := simulate(t, noise.Student, 2, 130, 1)
	track.Class = slices.Repeat([]string{"", "A"}, 65)
	for i := range track.Times {
		track.Times[i] = 0.7 * float64(i+i/50*9)
	}
	shift(track.Values, 1, 2, 1e4)
	shift(track.Values, 30, 65, 3e3)
	shift(track.Values, 100, 130, -2e3)
	for _, i := range []int{0, 1, 21, 66, 67, 140, 141} {
		track.Values[i] = nan
	}
	copy(track.Values[170:], track.Values[168:170])
	return track
}

// calibratedConfig has every key that calibration writes.
func calibratedConfig(method Method) Config {
	config := variants()["drift"]
	config.Motion.Model, config.Motion.Time, config.Motion.MaxSpeed, config.Update.Method = DampedVelocity, 2000, 4000, method
	config.Motion.Regimes = &Regimes{Factors: []float64{0.1, 1, 10, 100}, Shares: []float64{0.1, 0.8, 0.09, 0.01}, Rows: 30}
	config.Noise.Adaptive, config.Noise.Stale = &Adaptive{Rows: 15, PriorRows: 2}, true
	config.Noise.Slow = []Slow{{SD: PerAxis{1}, Time: 40}}
	return config
}

func liveVariants() map[string]Config {
	all := variants()
	maps.Copy(all, mixtureVariants())
	stated := all["mixture, drift"]
	stated.Initial = &Initial{[]float64{0, 0, 10, 10}, diagonal(100, 100, 4, 4)}
	all["stated"] = stated
	for _, method := range []Method{Moment, Mixture} {
		all["calibrated, "+string(method)] = calibratedConfig(method)
	}
	return all
}

// A field that a tracker keeps from row to row, and does not save, fails this test.
func TestARestoredFilterCarriesOnExactly(t *testing.T) {
	track := eventful(t)
	for name, config := range liveVariants() {
		config.Noise.ClassFactors = map[string]float64{"A": 2}
		want, f := mustRun(t, config, track), must(New(config, Options{}))
		for i := range track.Len() {
			got := must(f.Step(track.Row(i)))
			requireSame(t, name, *got, want.Row(i))
			saved := must(f.MarshalBinary())
			f = must(New(config, Options{}))
			if err := f.UnmarshalBinary(saved); err != nil {
				t.Fatal(err)
			}
			requireSame(t, name, f.StateCovariance(nil), want.stateCovariance(i))
		}
	}
}

func TestAForeignOrDamagedStateIsRefused(t *testing.T) {
	track, config := eventful(t), mixtureVariants()["mixture, drift"]
	f := must(New(config, Options{}))
	for i := range 35 {
		must(f.Step(track.Row(i)))
	}
	saved := must(f.MarshalBinary())
	for i := range saved {
		flipped := slices.Clone(saved)
		if flipped[i] ^= 4; f.UnmarshalBinary(flipped) == nil || f.UnmarshalBinary(saved[:i]) == nil {
			t.Fatalf("damage at byte %d went unnoticed", i)
		}
	}
	requireSame(t, "the state after refusals", must(f.MarshalBinary()), saved)
	if allocations := testing.AllocsPerRun(10, func() { _ = f.UnmarshalBinary(must(f.AppendBinary(saved[:0]))) }); allocations > 0 {
		t.Errorf("%g allocations to save and restore", allocations)
	}
	lagged := must(NewLagFilter(config, Options{Lag: 1}))
	config.Noise.Shape++
	for _, err := range []error{lagged.UnmarshalBinary(saved), must(New(config, Options{})).UnmarshalBinary(saved)} {
		if err == nil || !strings.Contains(err.Error(), "another config or lag") {
			t.Errorf("got %v", err)
		}
	}
}

func TestPredictChangesNothing(t *testing.T) {
	track := eventful(t)
	for name, config := range liveVariants() {
		want, f := mustRun(t, config, track), must(New(config, Options{}))
		for i := range track.Len() {
			predicted := must(f.Predict(track.Times[i])).Clone()
			got := must(f.Step(track.Row(i)))
			must(f.Predict(track.Times[i] + 100))
			if requireSame(t, name, *got, want.Row(i)); !got.Measured && !math.IsNaN(got.State[0]) {
				requireClose(t, name+": a prediction and an empty row", predicted.State, got.State, 1e-9)
			}
		}
		if _, err := f.Predict(0); !errors.Is(err, ErrLate) {
			t.Errorf("%s: a time in the past got %v", name, err)
		}
		if _, err := f.Predict(nan); err == nil {
			t.Errorf("%s: NaN was taken for a time", name)
		}
	}
}

func TestALagLongerThanTheTrackSmoothsIt(t *testing.T) {
	track := eventful(t)
	all := variants()
	all["calibrated"] = calibratedConfig(Mixture)
	for name, config := range all {
		requireSame(t, name, must(Run(t.Context(), config, track, Options{Lag: 1e4, StateCovariance: true})), mustSmooth(t, config, track))
	}
}

// With Gaussian noise, the checkpoints lose nothing.
func TestALaggedEstimateIsTheSmoothersOnTheRowsSoFar(t *testing.T) {
	track, _ := simulate(t, noise.Gaussian, 0, 120, 1)
	for _, i := range []int{50, 51, 80, 121} {
		track.Values[i] = nan
	}
	for i := range track.Times {
		track.Times[i] /= 10
	}
	for _, name := range []string{"drift", "matrices"} {
		config := variants()[name]
		config.Noise.Family, config.Noise.Shape = noise.Gaussian, 0
		for lag, rows := range map[float64]int{0.7: 7, 0.25: 2, 3.2: exactRows} {
			got := must(Run(t.Context(), config, track, Options{Lag: lag}))
			for i := 0; i < track.Len(); i += 5 {
				want := mustSmooth(t, config, track.Slice(0, min(i+rows+1, track.Len()))).Row(i)
				requireClose(t, name, got.Row(i).State, want.State, 1e-6)
				requireClose(t, name, got.Row(i).Covariance, want.Covariance, 1e-6)
			}
		}
	}
}

func TestALongLagIsBoundedAndNeverLooksBeyondIt(t *testing.T) {
	const lag = 80
	track, _ := simulate(t, noise.Student, 3, 600, 1)
	config := planeConfig(noise.Student, 3)
	want := must(Run(t.Context(), config, track, Options{Lag: lag}))
	requireClose(t, "beside the smoother", want.Position, mustSmooth(t, config, track).Position, 1e-2)
	shift(track.Values, 400, 600, 5)
	f, given := must(NewLagFilter(config, Options{Lag: lag})), 0
	for i := range track.Len() {
		for _, due := range must(f.Step(track.Row(i))) {
			if given++; due.Row < 400-lag {
				requireSame(t, "before the change", due.Estimate, want.Row(due.Row))
			}
		}
		if given != max(0, i+1-lag) || len(f.rows) > 1.4*lag+historyRows {
			t.Fatalf("after row %d, %d estimates are out and %d rows are held", i, given, len(f.rows))
		}
	}
}

func TestALagHoldsFewRowsOfATrackThatIsNeverMeasured(t *testing.T) {
	f := must(NewLagFilter(planeConfig(noise.Student, 3), Options{Lag: 3}))
	for i := range 200 {
		row := Measurement{Time: float64(i), Values: []float64{nan, nan}}
		if i >= 100 {
			row.Values[0] = 5e6
		}
		for _, due := range must(f.Step(row)) {
			if p := due.Estimate.Position; !math.IsNaN(p[1]) || due.Row >= 100 && !(math.Abs(p[0]-5e6) < 1) || len(f.rows) > 40 {
				t.Fatalf("row %d is at %v, with %d rows held", due.Row, p, len(f.rows))
			}
		}
	}
}

func TestLateRowsAreUsedWithinTheLag(t *testing.T) {
	track, _ := simulate(t, noise.Gaussian, 0, 90, 1)
	config, rng := planeConfig(noise.Gaussian, 0), rand.New(rand.NewPCG(1, 1))
	f := must(NewLagFilter(config, Options{Lag: 30}))
	var got []RowEstimate
	for from := 0; from < track.Len(); from += 5 {
		for _, i := range rng.Perm(5) {
			got = append(got, must(f.Step(track.Row(from+i)))...)
		}
	}
	if _, err := f.Step(track.Row(58)); !errors.Is(err, ErrLate) {
		t.Errorf("a row beyond the lag got %v", err)
	}
	want := mustSmooth(t, config, track)
	requireClose(t, "prediction", must(f.Predict(100)).State, mustSmooth(t, config, track, 100).State, 1e-6)
	got = append(got, must(f.Flush())...)
	for i, due := range got {
		if requireClose(t, "position", due.Estimate.Position, want.Row(i).Position, 0.01); due.Time != track.Times[i] || len(got) != track.Len() {
			t.Fatalf("estimate %d of %d is for the time %g", i, len(got), due.Time)
		}
	}
}

func TestARestoredLagFilterCarriesOnExactly(t *testing.T) {
	track, config := eventful(t), calibratedConfig(Mixture)
	for _, lag := range []float64{3, 35} {
		want, f := must(Run(t.Context(), config, track, Options{Lag: lag})), must(NewLagFilter(config, Options{Lag: lag}))
		for i := range track.Len() {
			for _, due := range must(f.Step(track.Row(i))) {
				requireSame(t, "estimate", due.Estimate, want.Row(due.Row))
			}
			saved := must(f.MarshalBinary())
			if f = f.Fork(); f.UnmarshalBinary(saved) != nil {
				t.Fatal("the state was refused")
			}
		}
	}
}

func TestALagRejectsABurstAndPlacesAJump(t *testing.T) {
	failures := 0
	for seed := range uint64(10) {
		track, truth := simulate(t, noise.Gaussian, 0, 160, seed)
		shift(track.Values, 0, 1, 100*sd)
		shift(track.Values, 50, 58, 100*sd)
		shift(track.Values, 100, 160, 100*sd)
		shift(truth, 100, 160, 100*sd)
		got := must(Run(t.Context(), planeConfig(noise.Student, 3), track, Options{Lag: 15}))
		if worstError(got, truth, 0, 160) > 4*sd || !slices.Equal(got.Recoveries, []int{2, 100}) {
			t.Logf("seed %d: %.1f sd off, with recoveries at %v", seed, worstError(got, truth, 0, 160)/sd, got.Recoveries)
			failures++
		}
	}
	if failures > 1 {
		t.Errorf("%d of 10 runs fail", failures)
	}
}

func BenchmarkLagOf20Rows(b *testing.B) {
	track, _ := simulate(b, noise.SGAS, 1.3, 1000, 1)
	for b.Loop() {
		must(Run(b.Context(), planeConfig(noise.SGAS, 1.3), track, Options{Lag: 20}))
	}
	b.ReportMetric(float64(b.Elapsed().Nanoseconds())/float64(b.N*track.Len()), "ns/row")
}
