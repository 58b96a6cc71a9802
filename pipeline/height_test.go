package pipeline

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/rkffit/rkffit/datasets"
	"github.com/rkffit/rkffit/filter"
)

// overHills returns a log whose heights have noise of 4 m and a few spikes, and the true heights.
func overHills(rng *rand.Rand) (*datasets.Log, []float64) {
	const rows = 200
	path, _ := cruise(rows, 0.1, 10, rng)
	track := measured(path, 10, rng)
	truth, heights := make([]float64, rows), filter.Track{Axes: 1, Times: track.Times}
	for i := range truth {
		truth[i] = 500 + 30*math.Sin(float64(i)/25)
		if heights.Values = append(heights.Values, truth[i]+4*rng.NormFloat64()); i%40 == 20 {
			heights.Values[i] += 150
		}
	}
	return &datasets.Log{Tracks: []filter.Track{track}, Heights: []filter.Track{heights}}, truth
}

func TestHeightsAreSmoothedWithoutMovingThePositions(t *testing.T) {
	config := statedConfig(3, 0.1, 10)
	config.Vertical = &filter.Vertical{}
	const seeds = 5
	good := 0
	for seed := range uint64(seeds) {
		log, truth := overHills(rand.New(rand.NewPCG(seed, 1)))
		with, err := Smooth(t.Context(), log, Options{Config: config, SkipCheck: true})
		if err != nil {
			t.Fatal(err)
		}
		without, err := Smooth(t.Context(), &datasets.Log{Tracks: log.Tracks}, Options{Config: config, SkipCheck: true})
		if err != nil || without.Heights != nil || !slices.Equal(with.Tracks[0].Position, without.Tracks[0].Position) {
			t.Fatalf("the heights changed the positions: %v", err)
		}
		squares := 0.0
		for i, height := range with.Heights[0].Position {
			squares += (height - truth[i]) * (height - truth[i])
		}
		if math.Sqrt(squares/float64(len(truth))) < 2 {
			good++
		}
	}
	if good < seeds-1 {
		t.Errorf("the error of the heights was under half their noise in only %d of %d runs", good, seeds)
	}
}

func TestHeightsAreLeftAloneIfFlatOrNotAskedFor(t *testing.T) {
	log, _ := overHills(rand.New(rand.NewPCG(1, 1)))
	config := statedConfig(3, 0.1, 10)
	if result, err := Filter(t.Context(), log, Options{Config: config}); err != nil || result.Heights != nil || result.Calibration.Config.Vertical != nil {
		t.Errorf("a complete config without vertical gave heights, or the error %v", err)
	}
	clear(log.Heights[0].Values)
	config.Vertical = &filter.Vertical{}
	if result, err := Filter(t.Context(), log, Options{Config: config}); err != nil || result.Heights != nil || len(result.Warnings) > 0 {
		t.Errorf("constant heights gave estimates, a warning, or the error %v", err)
	}
}
