package fit_test

import (
	"flag"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/rkffit/rkffit/filter"
	"github.com/rkffit/rkffit/fit"
)

// walk builds a track in the plane, with its truth.
type walk struct {
	*rand.Rand
	track    filter.Track
	truth    []float64
	time     float64
	position [2]float64
	heading  float64
}

// advance adds rows at some speed, with a heading that wanders by turn a row.
func (w *walk) advance(rows int, step, speed, turn, sd float64) {
	for range rows {
		w.time, w.heading = w.time+step, w.heading+turn*w.NormFloat64()
		w.position[0] += step * speed * math.Cos(w.heading)
		w.position[1] += step * speed * math.Sin(w.heading)
		w.track.Times, w.truth = append(w.track.Times, w.time), append(w.truth, w.position[:]...)
		w.track.Values = append(w.track.Values, w.position[0]+sd*w.NormFloat64(), w.position[1]+sd*w.NormFloat64())
	}
}

// hold makes some rows repeat the one before them.
func (w *walk) hold(from, to int) {
	for i := 2 * from; i < 2*to; i++ {
		w.track.Values[i] = w.track.Values[i-2]
	}
}

func (w *walk) shift(from, to int, distance float64) {
	north, east := math.Sincos(2 * math.Pi * w.Float64())
	for i := from; i < to; i++ {
		w.track.Values[2*i] += distance * east
		w.track.Values[2*i+1] += distance * north
	}
}

func (w *walk) smooth(t *testing.T, stated filter.Config, at []float64) *filter.Result {
	t.Helper()
	result, err := filter.Smooth(t.Context(), mustCalibrate(t, fit.CalibrateOptions{Config: stated}, w.track).Config, w.track, filter.Options{At: at})
	if err != nil {
		t.Fatal(err)
	}
	return result
}

func (w *walk) path(t *testing.T) []float64 { return w.smooth(t, filter.Config{}, nil).Position }

func rmse(a, b []float64) float64 { return floats.Distance(a, b, 2) / math.Sqrt(float64(len(a)/2)) }

func furthest(a, b []float64) (most float64) {
	for i := 0; i < len(a); i += 2 {
		most = max(most, floats.Distance(a[i:i+2], b[i:i+2], 2))
	}
	return most
}

var draws = flag.Uint64("draws", 20, "how many draws of each awkward case to smooth")

// Each case returns a figure that must stay under its limit.
var awkwardCases = []struct {
	name   string
	limit  float64
	figure func(*testing.T, *walk) float64
}{
	{"an outlier in any row of a short track", 3, func(t *testing.T, w *walk) float64 {
		rows := 12 + w.IntN(12)
		w.advance(rows, 1, 2.2, 0, 1)
		bad := []int{0, 1, 2, rows - 2, rows - 1, w.IntN(rows)}[w.IntN(6)]
		w.shift(bad, bad+1, 60)
		return furthest(w.path(t)[2*bad:][:2], w.truth[2*bad:])
	}},
	// This is a third of the fixes' error. A straight line through the noisy rows alone would err by up to 2, and the object may have turned.
	{"a noisy start", 2.7, func(t *testing.T, w *walk) float64 {
		w.advance(100, 1, 1, 0, 10)
		w.advance(200, 1, 1, 0, 0.1)
		return rmse(w.path(t), w.truth)
	}},
	{"a noisy end", 2.7, func(t *testing.T, w *walk) float64 {
		w.advance(200, 1, 1, 0, 0.1)
		w.advance(100, 1, 1, 0, 10)
		return rmse(w.path(t), w.truth)
	}},
	{"clean rows after noisy ones", 0.14, func(t *testing.T, w *walk) float64 { // the fixes' own error
		w.advance(100, 1, 1, 0, 10)
		w.advance(200, 1, 1, 0, 0.1)
		return rmse(w.path(t)[200:], w.truth[200:])
	}},
	{"ragged bursts on a walk", 6, func(t *testing.T, w *walk) float64 {
		w.advance(300, 1, 1.4, 0.03, 1)
		for from := 40; from < 280; from += 60 {
			to := from + 3 + w.IntN(7)
			w.shift(from, to, 25)
			for row := from; row < to; row++ {
				w.shift(row, row+1, 6*w.NormFloat64())
			}
		}
		return furthest(w.path(t), w.truth)
	}},
	{"a row less in stop and go", 1, func(t *testing.T, w *walk) float64 {
		for range 2 {
			w.advance(100, 1, 0, 0, 1)
			w.advance(100, 1, 14, 0.05, 1)
		}
		whole, row := w.path(t), w.IntN(400)
		w.track.Times, w.track.Values = slices.Delete(w.track.Times, row, row+1), slices.Delete(w.track.Values, 2*row, 2*row+2)
		return furthest(slices.Delete(whole, 2*row, 2*row+2), w.path(t))
	}},
	{"long pauses", 300, func(t *testing.T, w *walk) (beyond float64) {
		for range 12 {
			w.advance(25, 1, 10, 0, 1)
			w.time, w.heading = w.time+3600, w.heading+1.5*w.NormFloat64()
		}
		path := w.smooth(t, filter.Config{}, floats.Span(make([]float64, 660), 1, w.time-3600)).Position
		for axis := range 2 {
			low, high := math.Inf(1), math.Inf(-1)
			for i := axis; i < len(w.truth); i += 2 {
				low, high = min(low, w.truth[i]), max(high, w.truth[i])
			}
			for i := axis; i < len(path); i += 2 {
				beyond = max(beyond, low-path[i], path[i]-high)
			}
		}
		return beyond
	}},
	{"a fix held in flight", 10, func(t *testing.T, w *walk) float64 {
		w.advance(56, 1, 225, 0, 4)
		w.hold(20, 40)
		return furthest(w.path(t)[66:68], w.truth[66:])
	}},
	{"a receiver that holds its fix while parked", 3, func(t *testing.T, w *walk) float64 {
		w.advance(60, 1, 10, 0.02, 0.5)
		w.advance(80, 1, 0, 0, 0.5)
		w.advance(60, 1, 10, 0.02, 0.5)
		w.hold(60, 140)
		return furthest(w.path(t)[130:270], w.truth[130:])
	}},
	{"each fix logged five times", 1, func(t *testing.T, w *walk) float64 {
		w.advance(300, 1, 5, 0.03, 0.5)
		for row := 0; row < 300; row += 5 {
			w.hold(row+1, row+5)
		}
		return rmse(w.path(t), w.truth)
	}},
	{"a false run", 30, func(t *testing.T, w *walk) float64 {
		w.advance(58, 10, 1.3, 0.2, 3)
		w.shift(20, 40, 9600)
		return furthest(w.path(t)[40:42], w.truth[40:])
	}},
	{"a false run, with a top speed", 30, func(t *testing.T, w *walk) float64 {
		w.advance(58, 10, 1.3, 0.2, 3)
		w.shift(20, 40, 9600)
		return furthest(w.smooth(t, filter.Config{Motion: filter.Motion{MaxSpeed: 10}}, nil).Position[40:42], w.truth[40:])
	}},
	{"a long false run, with a top speed", 30, func(t *testing.T, w *walk) float64 {
		w.advance(400, 1, 1.3, 0.02, 3)
		w.shift(100, 230, 9600)
		return furthest(w.smooth(t, filter.Config{Motion: filter.Motion{MaxSpeed: 10}}, nil).Position[200:202], w.truth[200:])
	}},
	{"a mixed fleet, over each boat alone", 2, func(t *testing.T, w *walk) (worst float64) {
		var fleet []*walk
		var tracks []filter.Track
		for _, speed := range []float64{0, 0, 2, 2, 40} {
			boat := &walk{Rand: w.Rand, track: filter.Track{Axes: 2}}
			boat.advance(100, 10, speed, 0.15, 3)
			fleet, tracks = append(fleet, boat), append(tracks, boat.track)
		}
		config := mustCalibrate(t, fit.CalibrateOptions{}, tracks...).Config
		for _, boat := range fleet[2:] {
			result, err := filter.Smooth(t.Context(), config, boat.track, filter.Options{})
			if err != nil {
				t.Fatal(err)
			}
			worst = max(worst, rmse(result.Position, boat.truth)/rmse(boat.path(t), boat.truth))
		}
		return worst
	}},
	{"spikes on a winding drive", 6, func(t *testing.T, w *walk) float64 {
		for range 3 {
			w.advance(40, 1, 15, 0.01, 1)
			w.advance(10, 1, 8, 0.3, 1)
		}
		for row := 10; row < 140; row += 17 {
			w.shift(row, row+1+w.IntN(2), 30+100*w.Float64())
		}
		return furthest(w.path(t), w.truth)
	}},
	{"trips from a nest", 30, func(t *testing.T, w *walk) float64 {
		for range 2 {
			w.advance(120, 240, 0, 0, 10)
			w.advance(10, 240, 10, 0.3, 10)
			w.heading = math.Atan2(-w.position[1], -w.position[0])
			w.advance(10, 240, math.Hypot(w.position[0], w.position[1])/2400, 0, 10)
		}
		return rmse(w.path(t), w.truth)
	}},
}

// mostMisses is the share of draws, in percent, that may fail a case, where it is over 10.
var mostMisses = map[string]int{"trips from a nest": 40} // in a quarter of draws, the apex of an about-turn passes for a spike

func TestAwkwardCasesOverFreshDraws(t *testing.T) {
	skipIfShort(t)
	for _, c := range awkwardCases {
		t.Run(c.name, func(t *testing.T) {
			t.Parallel()
			var figures []float64
			for seed := range *draws {
				w := &walk{Rand: rand.New(rand.NewPCG(seed, 11)), track: filter.Track{Axes: 2}}
				w.heading = 2 * math.Pi * w.Float64()
				figures = append(figures, c.figure(t, w))
			}
			misses := floats.Count(func(figure float64) bool { return !(figure < c.limit) }, figures)
			if t.Logf("%d over %g: %.2g", misses, c.limit, figures); 100*misses > max(10, mostMisses[c.name])*len(figures) {
				t.Errorf("%d of %d draws are over %g", misses, len(figures), c.limit)
			}
		})
	}
}
