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

func TestATripIsCoherentAndALeapIsNot(t *testing.T) {
	trip := line(0, 0.1, 0, 0.1, 0, 0.1, 10, 20, 30, 40, 50, 60, 70)
	leap := line(0, 0.1, 0, 0.1, 0, 0.1, 50, 50.1, 0, 0.1, 0, 0.1, 0)
	if change, _ := trip.Manoeuvre(6); math.Abs(change-10) > 0.2 || trip.Excursion(6) != 0 || math.Abs(slices.Max(trip.CoherentSpeeds([]float64{1}, 0))-10) > 0.1 {
		t.Errorf("the trip changes speed by %g, with an excursion to %d", change, trip.Excursion(6))
	}
	if change, _ := leap.Manoeuvre(6); change != 0 || leap.Excursion(6) != 8 || slices.Max(leap.CoherentSpeeds([]float64{1}, 0)) != 0 {
		t.Errorf("the leap changes speed by %g, with an excursion to %d", change, leap.Excursion(6))
	}
}

func TestAWindingCourseIsCoherent(t *testing.T) {
	winding := line(0, 1, 20, 21, 40, 41, 60, 61, 80, 81, 100, 101, 120)
	if got := slices.Max(winding.CoherentSpeeds([]float64{1}, 0)); math.Abs(got-10) > 1e-9 {
		t.Errorf("its speed is %g, want 10", got)
	}
}
