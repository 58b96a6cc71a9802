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
	scored    []bool // by row, over all stretches
	count     int    // of scored rows
}

// newSample takes up to most rows of the tracks, in stretches spread evenly over them.
func newSample(tracks []filter.Track, most int, fromFirstRow bool) *sample {
	const stretchCount = 8
	total := countRows(tracks)
	length := total
	if total > most {
		length = most / stretchCount
	}
	s := &sample{}
	share := min(1, float64(most)/float64(total))
	owed := float64(length) * (1 - share) / 2
	for i := range tracks {
		for from := 0; from < tracks[i].Len(); from += length {
			part := tracks[i].Slice(from, min(from+length, tracks[i].Len()))
			if owed += share * float64(part.Len()); owed >= float64(part.Len())-0.5 {
				owed -= float64(part.Len())
				s.add(part, fromFirstRow)
			}
		}
	}
	return s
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
		scored := measured && (predictable || fromFirstRow)
		s.scored = append(s.scored, scored)
		if scored {
			s.count++
		}
	}
}

// leaveGapsUnscored takes the rows after long silences out of the likelihood. Where the object is found
// then says nothing of the sensor, and a drift would be the likeliest way to explain that it stayed nearby.
func (s *sample) leaveGapsUnscored(step float64) {
	scored := s.scored
	for _, stretch := range s.stretches {
		for i := 1; i < stretch.Len(); i++ {
			if scored[i] && stretch.Times[i]-stretch.Times[i-1] > gapSteps*step {
				scored[i], s.count = false, s.count-1
			}
		}
		scored = scored[stretch.Len():]
	}
}

// smooth runs the smoother on each stretch.
func (s *sample) smooth(ctx context.Context, config filter.Config, jobs int) ([]*filter.Result, error) {
	config.Initial = nil
	results := make([]*filter.Result, len(s.stretches))
	return results, inParallel(jobs, len(results), func(i int) (err error) {
		results[i], err = filter.Smooth(ctx, config, s.stretches[i], filter.Options{Jobs: workers(jobs)})
		return err
	})
}

// hidesOutliers reports whether the smoother found any among the rows that the likelihood leaves out.
func (s *sample) hidesOutliers(results []*filter.Result) bool {
	scored := s.scored
	for _, result := range results {
		for i, outlier := range result.Outlier {
			if outlier && !scored[i] {
				return true
			}
		}
		scored = scored[result.Len():]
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
		if fixes := fixesOf(track); motion.Model != filter.Matrices {
			track.Values = fixes.Without(slices.Concat(interpolated(track), fixes.FallenBack()))
		}
		out := filter.Track{Axes: track.Axes}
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
			if measured || motion.Model == filter.Matrices {
				AppendRow(&out, track, j, values)
			}
		}
		if out.Len() > unscored {
			kept = append(kept, out)
		}
	}
	return kept, repeats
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

// AppendRow adds row i of src to dst, with other values.
func AppendRow(dst, src *filter.Track, i int, values []float64) {
	dst.Times = append(dst.Times, src.Times[i])
	dst.Values = append(dst.Values, values...)
	dst.Accuracy = appendCell(dst.Accuracy, src.Accuracy, i)
	dst.Class = appendCell(dst.Class, src.Class, i)
	dst.Ellipse = appendCell(dst.Ellipse, src.Ellipse, i)
	dst.Lambda = appendCell(dst.Lambda, src.Lambda, i)
	dst.Agility = appendCell(dst.Agility, src.Agility, i)
	dst.Jump = appendCell(dst.Jump, src.Jump, i)
	dst.Rotation = appendCell(dst.Rotation, src.Rotation, i)
}

func appendCell[T any](dst, src []T, i int) []T {
	if src == nil {
		return nil
	}
	return append(dst, src[i])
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
