package pipeline

import (
	"context"
	"flag"
	"fmt"
	"math"
	"math/cmplx"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/rkffit/rkffit/datasets"
	"github.com/rkffit/rkffit/filter"
)

var (
	harmTracks = flag.Int("tracks", 150, "how many random tracks to bound the harm on")
	harmSeed   = flag.Uint64("first", 0, "the seed of the first of them")
)

func heading(angle float64) complex128 { return cmplx.Rect(1, angle) }

func anyHeading(rng *rand.Rand) complex128 { return heading(2 * math.Pi * rng.Float64()) }

// inSpells changes a velocity every so many rows, give or take half of that.
func inSpells(rng *rand.Rand, rows int, next func(spell int) complex128) func(int) complex128 {
	left, spell, velocity := 0, 0, complex(0, 0)
	return func(int) complex128 {
		if left--; left < 0 {
			left, spell = rows/2+rng.IntN(rows), spell+1
			velocity = next(spell)
		}
		return velocity
	}
}

// Each motion gives the velocity at a row, in units of its own speed.
var motions = []struct {
	name string
	make func(*rand.Rand) func(row int) complex128
}{
	{"rest", func(*rand.Rand) func(int) complex128 { return func(int) complex128 { return 0 } }},
	{"cruise", func(rng *rand.Rand) func(int) complex128 {
		course, turn := 0.0, 0.0
		return func(int) complex128 {
			turn = 0.9*turn + 0.015*rng.NormFloat64()
			course += turn
			return heading(course)
		}
	}},
	{"laps", func(rng *rand.Rand) func(int) complex128 {
		turn := 2 * math.Pi / (12 + 100*rng.Float64())
		return func(row int) complex128 { return heading(turn * float64(row)) }
	}},
	{"swing", func(rng *rand.Rand) func(int) complex128 {
		pace := 2 * math.Pi / (12 + 40*rng.Float64())
		return func(row int) complex128 { return complex(math.Sin(pace*float64(row)), 0) }
	}},
	{"shuttle", func(rng *rand.Rand) func(int) complex128 {
		return inSpells(rng, 16, func(spell int) complex128 { return heading(math.Pi * float64(spell)) })
	}},
	{"corners", func(rng *rand.Rand) func(int) complex128 {
		return inSpells(rng, 14, func(int) complex128 { return heading(math.Pi / 2 * float64(rng.IntN(4))) })
	}},
	{"halts", func(rng *rand.Rand) func(int) complex128 {
		return inSpells(rng, 24, func(spell int) complex128 { return complex(float64(spell%2), 0) * anyHeading(rng) })
	}},
	{"stays", func(rng *rand.Rand) func(int) complex128 {
		stay := 8 + rng.IntN(12)
		return func(row int) complex128 { return complex(float64(4-4*min(1, row%stay)), 0) * anyHeading(rng) }
	}},
}

// Each noise gives the error of the next row, in units of its white part.
var noises = []struct {
	name string
	make func(rng *rand.Rand, white func() complex128) func() complex128
}{
	{"white", func(_ *rand.Rand, white func() complex128) func() complex128 { return white }},
	{"heavy", func(rng *rand.Rand, white func() complex128) func() complex128 {
		return func() complex128 { return white() / complex(math.Sqrt(rng.ExpFloat64()), 0) }
	}},
	{"slow", func(_ *rand.Rand, white func() complex128) func() complex128 {
		var drift complex128
		return func() complex128 {
			drift = 0.9*drift + 0.44*white()
			return drift + white()/2
		}
	}},
	{"spikes", faults(30, 1)},
	{"bursts", faults(100, 6)},
}

func faults(every, longest int) func(*rand.Rand, func() complex128) func() complex128 {
	return func(rng *rand.Rand, white func() complex128) func() complex128 {
		left, offset := 0, complex(0, 0)
		return func() complex128 {
			if left--; rng.IntN(every) == 0 {
				left, offset = 1+rng.IntN(longest), 25*white()
			} else if left <= 0 {
				offset = 0
			}
			return white() + offset
		}
	}
}

var samplings = []struct {
	name  string
	keeps func(rng *rand.Rand, row int) bool
}{
	{"even", func(*rand.Rand, int) bool { return true }},
	{"uneven", func(rng *rand.Rand, _ int) bool { return rng.Float64() < 0.6 }},
	{"gaps", func(_ *rand.Rand, row int) bool { return row%100 < 80 }},
	{"duty", func(_ *rand.Rand, row int) bool { return row%24 < 8 }},
}

// randomTrack joins up to four motions, of 1 to 30 sds of the noise a row.
func randomTrack(seed uint64) (name string, track filter.Track, truth []float64) {
	rng := rand.New(rand.NewPCG(seed, 19))
	noise, sampling := noises[rng.IntN(len(noises))], samplings[rng.IntN(len(samplings))]
	nextError := noise.make(rng, func() complex128 { return complex(rng.NormFloat64(), rng.NormFloat64()) })
	position, time := complex(0, 0), 0
	for range 1 + rng.IntN(4) {
		motion := motions[rng.IntN(len(motions))]
		velocity, size := motion.make(rng), complex(math.Pow(30, rng.Float64()), 0)*anyHeading(rng)
		name += motion.name + ", "
		for row := range int(60 * math.Pow(6, rng.Float64())) {
			position, time = position+size*velocity(row), time+1
			if fix := position + nextError(); sampling.keeps(rng, time) {
				track.Times, track.Values = append(track.Times, float64(time)), append(track.Values, real(fix), imag(fix))
				truth = append(truth, real(position), imag(position))
			}
		}
	}
	track.Axes = 2
	return fmt.Sprintf("%d: %s%s, %s", seed, name, noise.name, sampling.name), track, truth
}

// distances returns that of each position from the truth.
func distances(positions, truth []float64) (all []float64) {
	for i := 0; i < len(truth); i += 2 {
		if distance := floats.Distance(positions[i:i+2], truth[i:i+2], 2); !math.IsNaN(distance) {
			all = append(all, distance)
		}
	}
	return all
}

// coverage returns the share of the truth within the 95% ellipses.
func coverage(result *filter.Result, truth []float64) float64 {
	inside := 0.0
	for i := range result.Len() {
		x, y, p := result.Position[2*i]-truth[2*i], result.Position[2*i+1]-truth[2*i+1], result.Covariance[4*i:]
		if p[3]*x*x-2*p[1]*x*y+p[0]*y*y < 5.991*(p[0]*p[3]-p[1]*p[1]) {
			inside++
		}
	}
	return inside / float64(result.Len())
}

// A track is harmed if its mean error is over 1.15 times the fixes', and wrecked if that is doubled, or the largest tripled.
func TestRandomTracksAreSeldomWorseThanTheirFixes(t *testing.T) {
	if testing.Short() {
		t.Skip("slow under the race detector")
	}
	for stage, c := range map[Stage]struct {
		run                    func(context.Context, *datasets.Log, Options) (*Result, error)
		ratio, harmed, wrecked float64
	}{Smoothing: {Smooth, 0.55, 0.02, 0.04}, Filtering: {Filter, 0.85, 0.12, 0.12}} {
		t.Run(string(stage), func(t *testing.T) {
			t.Parallel()
			var logRatio, harmed, wrecked, covered float64
			for seed := range uint64(*harmTracks) {
				name, track, truth := randomTrack(*harmSeed + seed)
				result, err := c.run(t.Context(), &datasets.Log{Tracks: []filter.Track{track}}, Options{SkipCheck: true, Jobs: 1})
				if err != nil {
					t.Fatalf("%s: %v", name, err)
				}
				own, raw := distances(result.Tracks[0].Position, truth), distances(track.Values, truth)
				ratio, largest := floats.Sum(own)/floats.Sum(raw), slices.Max(own)/slices.Max(raw)
				if logRatio += math.Log(ratio); ratio > 1.15 {
					harmed++
				}
				if ratio > 2 || largest > 3 {
					wrecked++
					t.Logf("%s: %.2f times the fixes' mean error, and %.1f times their largest", name, ratio, largest)
				}
				if coverage(result.Tracks[0], truth) >= 0.8 {
					covered++
				}
			}
			n := float64(*harmTracks)
			t.Logf("ratio %.2f, harmed %.1f%%, wrecked %.1f%%, covered %.1f%%", math.Exp(logRatio/n), 100*harmed/n, 100*wrecked/n, 100*covered/n)
			if !(math.Exp(logRatio/n) <= c.ratio && harmed/n <= c.harmed && wrecked/n <= c.wrecked && covered/n >= 0.95) {
				t.Errorf("want at most %g, %g%% and %g%%, and at least 95%%", c.ratio, 100*c.harmed, 100*c.wrecked)
			}
		})
	}
}
