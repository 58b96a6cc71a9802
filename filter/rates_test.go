package filter

import (
	"fmt"
	"slices"
	"testing"

	"github.com/rkffit/rkffit/filter/internal/tracker"
	"github.com/rkffit/rkffit/noise"
)

// requireRate runs a trial on many seeds, and requires that a share of them succeed.
func requireRate(t *testing.T, what string, seeds uint64, least float64, succeeds func(seed uint64) bool) {
	t.Helper()
	rate := 0.0
	for seed := range seeds {
		if succeeds(seed) {
			rate++
		}
	}
	if rate /= float64(seeds); rate < least {
		t.Errorf("%s: %.0f%% of %d seeds succeed, want %.0f%%", what, 100*rate, seeds, 100*least)
	}
	t.Logf("%s: %.0f%%", what, 100*rate)
}

// After a gap the filter can't tell a bad fix, and receivers often give a few.
func TestBadFixesAfterAGap(t *testing.T) {
	config := planeConfig(noise.Student, 3)
	for _, size := range []float64{10, 30, 100, 300} {
		requireRate(t, fmt.Sprintf("up to three fixes %g sd off", size), 60, 0.85, func(seed uint64) bool {
			long, longTruth := simulate(t, noise.Gaussian, 0, 800, seed)
			track := Track{Axes: 2, Times: slices.Concat(long.Times[:100], long.Times[700:]), Values: slices.Concat(long.Values[:200], long.Values[1400:])}
			truth, bad := slices.Concat(longTruth[:200], longTruth[1400:]), 1+int(seed%3)
			shift(track.Values, 100, 100+bad, size*sd)
			filtered := worstError(mustRun(t, config, track), truth, 100+bad+tracker.Thresholds.Established, 200)
			return filtered < 4*sd && (size == 10 || worstError(mustSmooth(t, config, track), truth, 0, 200) < 4*sd)
		})
	}
}

func TestSmootherRejectsAnOpeningBurst(t *testing.T) {
	requireRate(t, "three to nine bad rows", 140, 0.95, func(seed uint64) bool {
		track, truth := simulate(t, noise.Gaussian, 0, 100, seed)
		shift(track.Values, 0, 3+int(seed%7), 50*sd)
		return worstError(mustSmooth(t, planeConfig(noise.Student, 3), track), truth, 0, 100) < 6*sd
	})
}
