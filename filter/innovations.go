package filter

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/rkffit/rkffit/filter/internal/config"
	"github.com/rkffit/rkffit/filter/internal/sensor"
	"github.com/rkffit/rkffit/filter/internal/state"
	"github.com/rkffit/rkffit/filter/internal/tracker"
)

// Innovations returns the filter's errors in predicting each row, as normal scores:
// each error is put through its own predicted distribution function, and then through the
// inverse of the Gaussian one. If the config is right, the scores on an axis are
// independent and N(0, 1), whatever the family. There are Axes numbers a row, within
// ±6, with NaN where there was no value or no prediction. Of a row with readings, only the measurement
// that is taken first is scored, and its values stand in for the axes.
func Innovations(ctx context.Context, config Config, track Track) ([]float64, error) {
	t, err := newTracker(config, Moment, []Track{track})
	if err != nil {
		return nil, err
	}
	return rowScores(ctx, tracker.NewScorer(t), &track)
}

// InnovationCheck says whether a config's predictions erred as it said that they would.
type InnovationCheck struct {
	Count int `json:"count"` // of the scores behind the figures
	// SD is the root mean square of the scores of Innovations, and should be 1.
	// Lag1 is their correlation with those of the row before, and should be 0.
	SD   float64 `json:"sd"`
	Lag1 float64 `json:"lag1"`
	// White and RightSize say that Lag1 and SD are within 0.15 of those values,
	// or within three standard errors.
	White     bool `json:"white"`
	RightSize bool `json:"right_size"`
}

// CheckInnovations checks a config against tracks. It looks at no more than 3,000 rows,
// in stretches spread over them all.
func CheckInnovations(ctx context.Context, config Config, tracks []Track) (InnovationCheck, error) {
	const mostRows, stretch, tolerance = 3000, 300, 0.15
	t, err := newTracker(config, Moment, tracks)
	if err != nil {
		return InnovationCheck{}, err
	}
	total := 0
	for i := range tracks {
		total += tracks[i].Len()
	}
	var sums scoreSums
	scorer, share, owed := tracker.NewScorer(t), float64(mostRows)/float64(total), 0.0
	for i := range tracks {
		for from := 0; from < tracks[i].Len(); from += stretch {
			part := tracks[i].Slice(from, min(from+stretch, tracks[i].Len()))
			if owed >= 0 {
				t.Stated = from == 0 && config.Initial != nil
				scores, err := rowScores(ctx, scorer, &part)
				if err != nil {
					return InnovationCheck{}, err
				}
				sums.add(scores, part.Axes)
				owed -= float64(part.Len())
			}
			owed += share * float64(part.Len())
		}
	}
	check := InnovationCheck{Count: sums.count, White: true, RightSize: true}
	if sums.squares > 0 {
		n := float64(sums.count)
		check.SD = math.Sqrt(sums.squares / n)
		check.Lag1 = sums.products / max(1, float64(sums.pairs)) / (sums.squares / n)
		check.White = math.Abs(check.Lag1) <= max(tolerance, 3/math.Sqrt(n))
		check.RightSize = math.Abs(check.SD-1) <= max(tolerance, 3/math.Sqrt(2*n))
	}
	return check, nil
}

type scoreSums struct {
	count, pairs      int
	squares, products float64
}

func (s *scoreSums) add(scores []float64, axes int) {
	for axis := range axes {
		previous := math.NaN()
		for i := axis; i < len(scores); i += axes {
			if math.IsNaN(scores[i]) {
				continue
			}
			s.count++
			s.squares += scores[i] * scores[i]
			if !math.IsNaN(previous) {
				s.pairs++
				s.products += previous * scores[i]
			}
			previous = scores[i]
		}
	}
}

// LogDensities appends to dst[:0] the log density of each row of the tracks, given the
// rows before it, under the mixture if the config asks for it, and otherwise the moment update.
// Their sum is the predictive log-likelihood
// of the config. An empty row gets NaN, as do the first rows of a track with no initial
// state, which nothing predicts. Rows that led to a recovery are scored with hindsight.
func LogDensities(ctx context.Context, dst []float64, config Config, tracks []Track) ([]float64, error) {
	method := Moment
	if config.Update.Method == Mixture {
		method = Mixture
	}
	t, err := newTracker(config, method, tracks)
	if err != nil {
		return nil, err
	}
	dst = dst[:0]
	work := newMeter(ctx, nil, 0)
	for k := range tracks {
		if trackHasReadings(t.Model, &tracks[k]) {
			if dst, err = readingDensities(dst, t, &tracks[k], work.tick); err != nil {
				return nil, err
			}
			continue
		}
		track, from := tracks[k].inner(), len(dst)
		dst = slices.Grow(dst, track.Len())[:from+track.Len()]
		t.Reset()
		t.Densities = dst[from:]
		var row sensor.Measurement
		for i := range track.Len() {
			if err := work.tick(); err != nil {
				return nil, err
			}
			if sensor.Load(track, i, &row); sensor.IsEmpty(&row) {
				t.Densities[i] = math.NaN()
				t.Skip(&row)
			} else {
				t.Follow(&row)
			}
		}
	}
	return dst, nil
}

func newTracker(c Config, method Method, tracks []Track) (*tracker.Tracker, error) {
	m, err := state.NewModel(c.inner())
	if err != nil {
		return nil, err
	}
	for i := range tracks {
		if err := cmp.Or(tracks[i].checkReadings(), checkTrack(m, tracks[i].inner())); err != nil {
			return nil, err
		}
	}
	e, err := tracker.NewEngine(m, config.Method(method), 0)
	if err != nil {
		return nil, err
	}
	return tracker.New(e), nil
}
