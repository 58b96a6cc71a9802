package screen

import (
	"math"
	"math/bits"
	"math/rand/v2"
	"slices"
	"testing"
)

func line(values ...float64) Fixes {
	f := Fixes{Axes: 1, Values: values}
	for i := range values {
		f.Times = append(f.Times, float64(i))
	}
	return f
}

func TestStale(t *testing.T) {
	for name, c := range map[string]struct {
		fixes Fixes
		want  []int
	}{
		"held":              {line(0, 10.1, 20, 20, 20, 20, 60.2, 70), []int{3, 4, 5}},
		"parked":            {line(0, 10.1, 20, 20, 20, 20, 30.2, 40), nil},
		"parked at the end": {line(0, 10.1, 20, 20, 20), nil},
		"rounded":           {line(0, 0, 0, 1, 1, 1, 2, 2, 2, 3), nil},
		"logged twice":      {line(0, 0, 21, 21, 40, 40, 62, 62, 62.5, 62.5), []int{1, 3, 5}},
	} {
		if got := c.fixes.Stale(); !slices.Equal(got, c.want) {
			t.Errorf("%s: got %v, want %v", name, got, c.want)
		}
	}
}

func TestTooFastKeepsAsManyRowsAsASearchOfEverySubset(t *testing.T) {
	const rows = 10
	for seed := range uint64(50) {
		rng, f := rand.New(rand.NewPCG(seed, 1)), line(make([]float64, rows)...)
		for i := range f.Values {
			f.Values[i] = 8 * rng.Float64()
		}
		reachable := func(kept uint) bool {
			for i, last := 0, -1; i < rows; i++ {
				if kept>>i&1 == 1 {
					if last >= 0 && math.Abs(f.Values[i]-f.Values[last]) > float64(i-last)+0.5 {
						return false
					}
					last = i
				}
			}
			return true
		}
		most, kept := 0, uint(1<<rows-1)
		for subset := range uint(1 << rows) {
			if reachable(subset) {
				most = max(most, bits.OnesCount(subset))
			}
		}
		for _, row := range f.TooFast(1, 0.5) {
			kept &^= 1 << row
		}
		if !reachable(kept) || bits.OnesCount(kept) != most {
			t.Errorf("seed %d: kept %b of %.1f, and %d can be", seed, kept, f.Values, most)
		}
	}
}

// lapping returns fixes a second apart round a circle of 50, at 4 a second.
func lapping(rows int, sd float64) Fixes {
	rng, f := rand.New(rand.NewPCG(1, 1)), Fixes{Axes: 2}
	for i := range rows {
		sin, cos := math.Sincos(0.08 * float64(i))
		f.Times, f.Values = append(f.Times, float64(i)), append(f.Values, 50*cos+sd*rng.NormFloat64(), 50*sin+sd*rng.NormFloat64())
	}
	return f
}

func TestFallingBackToAnOldFixIsStale(t *testing.T) {
	f := lapping(60, 0.1)
	for _, row := range []int{30, 31, 36, 45} {
		copy(f.Row(row), f.Row(0))
	}
	if got := f.Stale(); !slices.Equal(got, []int{30, 31, 36, 45}) {
		t.Errorf("got %v", got)
	}
}

func TestResolutionShowsInATurnedPlane(t *testing.T) {
	f := lapping(300, 0.3)
	if got := f.Resolution(); got != 0 {
		t.Errorf("fixes that were not rounded have %g", got)
	}
	sin, cos := math.Sincos(0.3)
	for row := range slices.Chunk(f.Values, 2) {
		x, y := 2*math.Round(row[0]/2), 2*math.Round(row[1]/2)
		row[0], row[1] = cos*x-sin*y, sin*x+cos*y
	}
	if got := f.Resolution(); math.Abs(got-2) > 1e-9 || f.Interpolated() != nil {
		t.Errorf("got %g, with %d rows taken for interpolated", got, len(f.Interpolated()))
	}
}

func TestInterpolatedRowsAreFound(t *testing.T) {
	f := lapping(41, 1)
	var want []int
	for i := 1; i < 41; i += 2 {
		for axis := range 2 {
			f.Row(i)[axis] = (f.Row(i - 1)[axis] + f.Row(i + 1)[axis]) / 2
		}
		want = append(want, i)
	}
	if got := f.Interpolated(); !slices.Equal(got, want) {
		t.Errorf("got %v", got)
	}
}

func TestOnlyStampsThatMisleadAreEvened(t *testing.T) {
	bunched, uneven := lapping(200, 0.1), Fixes{Axes: 2}
	for i, rng := 0, rand.New(rand.NewPCG(2, 2)); i < 200; i += 1 + rng.IntN(3) {
		uneven.Times, uneven.Values = append(uneven.Times, float64(i)), append(uneven.Values, bunched.Row(i)...)
	}
	if bunched.EvenTimes() != nil || uneven.EvenTimes() != nil {
		t.Error("true stamps were changed")
	}
	for i := range bunched.Times {
		bunched.Times[i] = float64(i/4*4+3) + 0.001*float64(i%4)
	}
	even := bunched.EvenTimes()
	for i := 10; i < 190; i++ {
		if even == nil || math.Abs(even[i]-even[i-1]-1) > 0.1 {
			t.Fatalf("got %.2f", even)
		}
	}
}

func TestAbsurdValuesAreThoseThatNoMotionExplains(t *testing.T) {
	f := line(make([]float64, 40)...)
	for i := range f.Values {
		f.Values[i] = float64(i)
	}
	f.Values[0], f.Values[10], f.Values[11], f.Values[20], f.Values[25] = -1e30, 1e12, 1e12, 5000, math.NaN()
	if got := f.Absurd(); !slices.Equal(got, []int{0, 10, 11}) {
		t.Errorf("got %v", got)
	}
}

func TestNoisyRowsBesideGrossOutliersAreNotInterpolated(t *testing.T) {
	rng, f := rand.New(rand.NewPCG(1, 1)), line(make([]float64, 200)...)
	for i := range f.Values {
		if f.Values[i] = float64(i) + rng.NormFloat64(); i%20 == 5 {
			f.Values[i] = 5e6
		}
	}
	if rows := f.Interpolated(); rows != nil {
		t.Errorf("%d rows are called interpolated", len(rows))
	}
}
