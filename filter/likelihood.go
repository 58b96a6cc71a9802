package filter

import (
	"context"
	"math"
	"slices"
)

// LogDensities appends to dst[:0] the log density of each row of the tracks, given the
// rows before it, under the moment update. Their sum is the predictive log-likelihood
// of the config. An empty row gets NaN, as do the first rows of a track with no initial
// state, which nothing predicts. Rows that led to a recovery are scored with hindsight.
func LogDensities(ctx context.Context, dst []float64, config Config, tracks []Track) ([]float64, error) {
	t, err := momentTracker(config, tracks)
	if err != nil {
		return nil, err
	}
	dst = dst[:0]
	work := newMeter(ctx, nil, 0)
	for k := range tracks {
		track, from := &tracks[k], len(dst)
		dst = slices.Grow(dst, track.Len())[:from+track.Len()]
		t.reset()
		t.densities = dst[from:]
		var row Measurement
		for i := range track.Len() {
			if err := work.tick(); err != nil {
				return nil, err
			}
			if track.load(i, &row); row.isEmpty() {
				t.densities[i] = math.NaN()
				t.skip(&row)
			} else {
				t.follow(&row)
			}
		}
	}
	return dst, nil
}

func momentTracker(config Config, tracks []Track) (*tracker, error) {
	m, err := newModel(config)
	if err != nil {
		return nil, err
	}
	for i := range tracks {
		if err := m.checkTrack(&tracks[i]); err != nil {
			return nil, err
		}
	}
	e, err := newEngine(m, Moment, 0)
	if err != nil {
		return nil, err
	}
	return newTracker(e), nil
}
