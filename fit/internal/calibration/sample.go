package calibration

import (
	"context"
	"math"
	"slices"

	"github.com/rkffit/rkffit/filter"
	"github.com/rkffit/rkffit/internal/screen"
)

// unscored is how many measurements of an axis begin each stretch unscored. It takes
// that many to pin down the richest motion model.
const unscored = 3

// sample is the part of a log that likelihoods are computed on.
type sample struct {
	stretches []filter.Track
	// weights has each row's in the likelihood, over all stretches, and count is how many are positive.
	weights []float64
	count   int
	// pieces, if not nil, take the stretches' place in the likelihood.
	pieces []piece
}

// piece is a part of a stretch with no restart in it, and the state at its first row.
type piece struct {
	track   []filter.Track
	initial *filter.Initial
	weights []float64
}

// logDensities appends to dst[:0] the weighted log density of each row.
func (s *sample) logDensities(ctx context.Context, dst []float64, config filter.Config) ([]float64, error) {
	if config.Motion.Model == filter.Matrices && config.Validate() != nil { // the unknowns have left Q no covariance
		const hopeless = -1e6
		return append(dst[:0], slices.Repeat([]float64{hopeless}, len(s.weights))...), nil
	}
	pieces := []piece{{s.stretches, config.Initial, s.weights}}
	if s.pieces != nil {
		pieces, config.Update.Recovery = s.pieces, new(false)
	}
	dst = slices.Grow(dst[:0], len(s.weights))
	for _, p := range pieces {
		config.Initial = p.initial
		terms, err := filter.LogDensities(ctx, dst[len(dst):], config, p.track)
		if err != nil {
			return nil, err
		}
		for i, term := range terms {
			if p.weights[i] == 0 || math.IsNaN(term) {
				term = 0
			}
			dst = append(dst, p.weights[i]*term)
		}
	}
	return dst, nil
}

// stretchesOf takes up to most rows of the tracks, in stretches spread evenly over them.
func stretchesOf(tracks []filter.Track, most int) (stretches []filter.Track) {
	const stretchCount = 8
	total := countRows(tracks)
	length := total
	if total > most {
		length = max(1, most/stretchCount)
	}
	share := min(1, float64(most)/float64(total))
	owed := float64(length) * (1 - share) / 2
	for i := range tracks {
		for from := 0; from < tracks[i].Len(); from += length {
			part := tracks[i].Slice(from, min(from+length, tracks[i].Len()))
			if owed += share * float64(part.Len()); owed >= float64(part.Len())-0.5 {
				stretches, owed = append(stretches, part), owed-float64(part.Len())
			}
		}
	}
	return stretches
}

func newSample(tracks []filter.Track, most int, fromFirstRow bool) *sample {
	s := &sample{}
	for _, stretch := range stretchesOf(tracks, most) {
		s.add(stretch, fromFirstRow)
	}
	return s
}

// sampleReadings gives each measurement a row, and so a term in the likelihood, of its own.
func (t *task) sampleReadings(tracks []filter.Track, most int) *sample {
	s := &sample{}
	for _, stretch := range stretchesOf(tracks, max(1, most)) {
		split, last := filter.Track{Axes: stretch.Axes}, map[string][]float64{}
		for r, row := range readings(&stretch) {
			if r.Kind == filter.Position && r.Sensor != truthSensor {
				if slices.Equal(r.Values, last[r.Sensor]) { // a logger that holds its last fix
					continue
				}
				last[r.Sensor] = r.Values
			}
			AppendRow(&split, row)
			s.count++
		}
		if split.Len() > 0 {
			s.stretches = append(s.stretches, split)
		}
	}
	return s
}

// weigh returns the weight of each of those rows. No sensor can outvote the truth. A sensor that wanders counts for little, so
// its drift is that with which it best predicts the others: for its own smooth rows, the likeliest drift would be none.
func (t *task) weigh() (weights []float64) {
	const wanderer = 0.05
	for i := range t.sample.stretches {
		for r := range readings(&t.sample.stretches[i]) {
			weight := 1.0
			if t.pinned == nil {
				s := t.sensors[indexOfSensor(t.sensors, &r)]
				if weight = s.weight; !t.isTrial && slices.Contains(t.wandering, s) {
					weight *= wanderer
				}
			}
			weights = append(weights, weight)
		}
	}
	return weights
}

func countRows(tracks []filter.Track) int {
	total := 0
	for i := range tracks {
		total += tracks[i].Len()
	}
	return total
}

func (s *sample) add(stretch filter.Track, fromFirstRow bool) {
	s.stretches = append(s.stretches, stretch)
	seen, lastSeen := make([]int, stretch.Axes), make([]float64, stretch.Axes)
	for i := range stretch.Len() {
		row, measured, predictable := stretch.Row(i), false, true
		for axis, v := range row.Values {
			if math.IsNaN(v) {
				continue
			}
			measured, predictable = true, predictable && seen[axis] >= unscored
			if seen[axis] == 0 || row.Time != lastSeen[axis] {
				seen[axis]++
				lastSeen[axis] = row.Time
			}
		}
		if s.weights = append(s.weights, 0); measured && (predictable || fromFirstRow) {
			s.weights[len(s.weights)-1], s.count = 1, s.count+1
		}
	}
}

// leaveGapsUnscored takes the rows after long silences out of the likelihood. Where the object is found
// then says nothing of the sensor, and a drift would be the likeliest way to explain that it stayed nearby.
func (s *sample) leaveGapsUnscored(step float64) {
	weights := s.weights
	for _, stretch := range s.stretches {
		for i := 1; i < stretch.Len(); i++ {
			if weights[i] > 0 && stretch.Times[i]-stretch.Times[i-1] > gapSteps*step {
				weights[i], s.count = 0, s.count-1
			}
		}
		weights = weights[stretch.Len():]
	}
}

// smooth runs the smoother on each stretch.
func (s *sample) smooth(ctx context.Context, config filter.Config, jobs int) ([]*filter.Result, error) {
	config.Initial = nil
	results := make([]*filter.Result, len(s.stretches))
	return results, inParallel(jobs, len(results), func(i int) (err error) {
		results[i], err = filter.Smooth(ctx, config, s.stretches[i], filter.Options{Jobs: workers(jobs), StateCovariance: config.Sensors != nil})
		return err
	})
}

// hidesOutliers reports whether the smoother found any among the rows that the likelihood leaves out.
func (s *sample) hidesOutliers(results []*filter.Result) bool {
	weights := s.weights
	for _, result := range results {
		for i, outlier := range result.Outlier {
			if outlier && weights[i] == 0 {
				return true
			}
		}
		weights = weights[result.Len():]
	}
	return false
}

// informative returns the tracks without what says nothing new, or can't be true: a row that repeats
// the one before exactly, or an old one, or that was interpolated; an axis that never changes; and a row beyond
// the top speed. A logger that holds its last fix would otherwise seem free of noise, and the likelihood would have no maximum.
func informative(tracks []filter.Track, motion *filter.Motion) (kept []filter.Track, repeats int) {
	const slackSDs = 10
	slack := 0.0
	if motion.MaxSpeed > 0 {
		slack = slackSDs * slices.Max(newSurvey(tracks, nil).units)
	}
	changes := changingAxes(tracks)
	for i := range tracks {
		track := new(tracks[i])
		if fixes := fixesOf(track); motion.MaxSpeed > 0 {
			track.Values = fixes.Without(fixes.TooFast(motion.MaxSpeed, slack))
		}
		track.Values = fixesOf(track).Without(slices.Concat(interpolated(track), fixesOf(track).FallenBack()))
		out, dropped := withoutRepeats(track, changes)
		repeats += dropped
		if out.Len() > unscored {
			kept = append(kept, out)
		}
	}
	return kept, repeats
}

// withoutRepeats keeps the rows that have a new value on an axis that changes.
func withoutRepeats(track *filter.Track, changes []bool) (out filter.Track, repeats int) {
	out.Axes = track.Axes
	var last []float64
	values := make([]float64, track.Axes)
	for j := range track.Len() {
		row := track.Row(j)
		repeated, measured := slices.EqualFunc(row.Values, last, sameOrMissing), false
		for axis, v := range row.Values {
			if values[axis] = v; repeated || !changes[axis] {
				values[axis] = math.NaN()
			}
			measured = measured || !math.IsNaN(values[axis])
		}
		if measured {
			last = row.Values
		} else if slices.ContainsFunc(row.Values, isNumber) {
			repeats++
		}
		if measured {
			row.Values = values
			if AppendRow(&out, row); track.Jump != nil {
				out.Jump = append(out.Jump, track.Jump[j])
			}
		}
	}
	return out, repeats
}

func isNumber(v float64) bool { return !math.IsNaN(v) }

func sameOrMissing(v, last float64) bool { return v == last || math.IsNaN(v) }

func changingAxes(tracks []filter.Track) []bool {
	changes := make([]bool, tracks[0].Axes)
	for axis := range changes {
		for i := 0; i < len(tracks) && !changes[axis]; i++ {
			first := math.NaN()
			for j := axis; j < len(tracks[i].Values) && !changes[axis]; j += len(changes) {
				v := tracks[i].Values[j]
				if math.IsNaN(first) {
					first = v
				}
				changes[axis] = isNumber(v) && v != first
			}
		}
	}
	return changes
}

// AppendRow adds a row to a track. An optional column stays nil until a row has something in it.
func AppendRow(t *filter.Track, row filter.Measurement) {
	n := t.Len()
	t.Times, t.Values = append(t.Times, row.Time), append(t.Values, row.Values...)
	t.Accuracy, t.Class, t.Ellipse = appendCell(t.Accuracy, n, row.Accuracy), appendCell(t.Class, n, row.Class), appendCell(t.Ellipse, n, row.Ellipse)
	t.Lambda, t.Agility, t.Rotation = appendCell(t.Lambda, n, row.Lambda), appendCell(t.Agility, n, row.Agility), appendCell(t.Rotation, n, row.Rotation)
	if t.Sensor = appendCell(t.Sensor, n, row.Sensor); t.Readings != nil || row.Readings != nil {
		t.Readings = append(append(t.Readings, make([][]filter.Reading, n-len(t.Readings))...), row.Readings)
	}
}

func appendCell[T comparable](column []T, rows int, value T) []T {
	if column == nil && value == *new(T) {
		return nil
	}
	return append(append(column, make([]T, rows-len(column))...), value)
}

func fixesOf(track *filter.Track) screen.Fixes {
	return screen.Fixes{Axes: track.Axes, Times: track.Times, Values: track.Values}
}

// interpolated returns the rows of a track that were made from their neighbours.
func interpolated(track *filter.Track) (made []int) {
	if whole, rows := fixesOf(track).Whole(); len(rows) > LeastRows {
		for _, i := range whole.Interpolated() {
			made = append(made, rows[i])
		}
	}
	return made
}

// IsInterpolated reports whether any track has such rows.
func IsInterpolated(tracks []filter.Track) bool {
	return slices.ContainsFunc(tracks, func(track filter.Track) bool { return interpolated(&track) != nil })
}
