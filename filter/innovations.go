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
	// Lag1 is their correlation with the one before from the same sensor and anchor, and should be 0.
	// Of several sensors or anchors, it is that of the one which is furthest out for its number of scores.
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
	const mostRows, stretch = 3000, 300
	t, err := newTracker(config, Moment, tracks)
	if err != nil {
		return InnovationCheck{}, err
	}
	total := 0
	for i := range tracks {
		total += tracks[i].Len()
	}
	sums := sourceSums{index: map[scoreSource]int{}}
	scorer, share, owed := tracker.NewScorer(t), float64(mostRows)/float64(total), 0.0
	for i := range tracks {
		for from := 0; from < tracks[i].Len(); from += stretch {
			part := tracks[i].Slice(from, min(from+stretch, tracks[i].Len()))
			if owed >= 0 {
				t.Stated = from == 0 && config.Initial != nil
				if err := sums.score(ctx, scorer, &part); err != nil {
					return InnovationCheck{}, err
				}
				owed -= float64(part.Len())
			}
			owed += share * float64(part.Len())
		}
	}
	return sums.check(), nil
}

// scoreSource is an anchor of a sensor. The sensor is -1 for plain positions.
type scoreSource struct {
	sensor int
	anchor string
}

// sourceSums keeps the series of each source apart: where they take turns, a row's neighbour is from another.
type sourceSums struct {
	index map[scoreSource]int
	sums  []scoreSums
}

func (s *sourceSums) score(ctx context.Context, scorer *tracker.Scorer, track *Track) (err error) {
	var parts *sensor.Track
	if !trackHasReadings(scorer.Model, track) {
		parts = screened(scorer.Model, track)
	} else if parts, _, err = splitTrack(scorer.Model, track); err != nil {
		return err
	}
	scores, err := scorer.Scores(parts, newMeter(ctx, nil, 0).tick)
	if err != nil {
		return err
	}
	series := map[int][]float64{}
	for i := range parts.Len() {
		source := scoreSource{sensor: -1}
		if parts.Readings != nil && parts.Readings[i] != nil {
			source = scoreSource{parts.Readings[i].Sensor, parts.Readings[i].Anchor}
		}
		at, known := s.index[source]
		if !known {
			at, s.index[source] = len(s.sums), len(s.sums)
			s.sums = append(s.sums, scoreSums{})
		}
		series[at] = append(series[at], scores[i*parts.Axes:][:parts.Axes]...)
	}
	for at := range series {
		s.sums[at].add(series[at], parts.Axes)
	}
	return nil
}

func (s *sourceSums) check() InnovationCheck {
	const tolerance = 0.15
	check := InnovationCheck{RightSize: true}
	var squares, worst float64
	for _, own := range s.sums {
		check.Count, squares = check.Count+own.count, squares+own.squares
		if n := float64(own.count); own.squares > 0 {
			lag1 := own.products / max(1, float64(own.pairs)) / (own.squares / n)
			if excess := math.Abs(lag1) / max(tolerance, 3/math.Sqrt(n)); excess > worst {
				check.Lag1, worst = lag1, excess
			}
		}
	}
	check.White = worst <= 1
	if n := float64(check.Count); squares > 0 {
		check.SD = math.Sqrt(squares / n)
		check.RightSize = math.Abs(check.SD-1) <= max(tolerance, 3/math.Sqrt(2*n))
	}
	return check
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
