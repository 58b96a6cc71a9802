// Package truth turns a track and its true positions into the sensor's errors.
//
// Truth on another clock is interpolated by a Gaussian smoother, and used where that is sure to 0.3 of the median error. If
// under 100 rows are, the 100 surest are used, with a warning.
package truth

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/rkffit/rkffit/filter"
	"github.com/rkffit/rkffit/fit/internal/calibration"
	"github.com/rkffit/rkffit/noise"
)

const (
	// tolerated is the sd of interpolated truth, beside the median error, up to which it counts as exact.
	tolerated = 0.3
	// leastRows is how many errors to take even if their truth is less exact than that.
	leastRows = 100
)

// Result holds the rows whose truth is known, with measured minus true as their values.
type Result struct {
	Tracks []filter.Track
	Rows   int
	// Rough says that it took rows whose truth is uncertain to reach a useful number.
	Rough bool
}

// Errors pairs each track with its truth. Truth on another clock is interpolated by a
// Gaussian smoother fitted to it, which also says where it is too sparse to serve.
func Errors(ctx context.Context, tracks, truths []filter.Track, jobs int) (*Result, error) {
	paired := make([]pairing, len(tracks))
	unmatched, matched := 0, 0
	for i := range tracks {
		paired[i] = pairExactly(&tracks[i], &truths[i])
		count := paired[i].count(0)
		matched, unmatched = matched+count, unmatched+truths[i].Len()-count
	}
	if unmatched > matched || matched < leastRows && unmatched > 0 {
		if err := interpolate(ctx, paired, truths, jobs); err != nil {
			return nil, err
		}
	}
	limit, rough := doubtLimit(paired)
	result := &Result{Rough: rough}
	for i := range paired {
		if track := paired[i].errors(limit); track.Len() > 0 {
			result.Tracks, result.Rows = append(result.Tracks, track), result.Rows+track.Len()
		}
	}
	return result, nil
}

// Delayed returns the truth as a sensor with some latency would stamp it.
func Delayed(truths []filter.Track, latency float64) []filter.Track {
	truths = slices.Clone(truths)
	for i := 0; i < len(truths) && latency != 0; i++ {
		truths[i].Times = slices.Clone(truths[i].Times)
		floats.AddConst(latency, truths[i].Times)
	}
	return truths
}

// Check returns an error unless there is truth, or an empty track, that suits each track.
func Check(tracks, truths []filter.Track) error {
	if len(truths) != len(tracks) {
		return fmt.Errorf("there is truth for %d tracks, but there are %d", len(truths), len(tracks))
	}
	for i := range truths {
		if truths[i].Len() == 0 {
			continue
		}
		if err := truths[i].Validate(); err != nil {
			return fmt.Errorf("truth: %w", err)
		}
		if truths[i].Axes != tracks[i].Axes {
			return fmt.Errorf("the truth has %d columns, but the track has %d", truths[i].Axes, tracks[i].Axes)
		}
	}
	return nil
}

// pairing is a track with the error of each row, and the sd of the truth behind it: +Inf if there is none.
type pairing struct {
	track         *filter.Track
	values, doubt []float64
}

func pairExactly(track, truth *filter.Track) pairing {
	p := pairing{track: track, values: make([]float64, len(track.Values)), doubt: make([]float64, track.Len())}
	for i, time := range track.Times {
		p.doubt[i] = math.Inf(1)
		j, found := slices.BinarySearch(truth.Times, time)
		if truth.Len() == track.Len() && truth.Times[i] == time {
			j = i // among rows of one time, its own
		}
		if found {
			p.set(i, truth.Row(j).Values, 0)
		}
	}
	return p
}

func (p *pairing) set(i int, truth []float64, doubt float64) {
	for axis, v := range p.track.Row(i).Values {
		if p.values[i*len(truth)+axis] = v - truth[axis]; !math.IsNaN(v - truth[axis]) {
			p.doubt[i] = doubt
		}
	}
}

func (p *pairing) count(limit float64) (rows int) {
	for _, doubt := range p.doubt {
		if doubt <= limit {
			rows++
		}
	}
	return rows
}

// interpolate pairs the rows that lie between those of their truth.
func interpolate(ctx context.Context, paired []pairing, truths []filter.Track, jobs int) error {
	present := slices.DeleteFunc(slices.Clone(truths), func(t filter.Track) bool { return t.Len() == 0 })
	config, err := motionOf(ctx, present, jobs)
	if err != nil {
		return err
	}
	for k := range paired {
		p, truth := &paired[k], truths[k]
		if truth.Len() < 2 {
			continue
		}
		from, _ := slices.BinarySearch(p.track.Times, truth.Times[0])
		to, _ := slices.BinarySearch(p.track.Times, truth.Times[truth.Len()-1])
		if from == to {
			continue
		}
		smoothed, err := filter.Smooth(ctx, config, truth, filter.Options{At: p.track.Times[from:to]})
		if err != nil {
			return fmt.Errorf("truth: %w", err)
		}
		for i := from; i < to; i++ {
			row, variance := smoothed.Row(i-from), 0.0
			for axis := range truth.Axes {
				variance += row.Covariance[axis*truth.Axes+axis]
			}
			if p.doubt[i] > 0 && !math.IsNaN(variance) {
				p.set(i, row.Position, math.Sqrt(variance))
			}
		}
	}
	return nil
}

// motionOf fits a Gaussian model to the truth. Truth too short or too still for that is
// joined by straight lines, and taken as exact.
func motionOf(ctx context.Context, truths []filter.Track, jobs int) (filter.Config, error) {
	config := filter.Config{
		Version: 1, Motion: filter.Motion{Model: filter.DampedVelocity, Family: noise.Gaussian},
		Noise: filter.Noise{Family: noise.Gaussian, Drift: &filter.Drift{}},
	}
	outcome, err := calibration.Run(ctx, calibration.Request{Tracks: truths, Stated: config, Jobs: jobs})
	if err == nil {
		return outcome.Config, nil
	} else if !errors.Is(err, calibration.ErrTooLittleData) {
		return config, fmt.Errorf("truth: %w", err)
	}
	config.Motion = filter.Motion{Model: filter.RandomWalk, Density: filter.PerAxis{1e-40}}
	config.Noise.Scale = calibration.Diagonal(truths[0].Axes, 1e-50)
	return config, nil
}

// doubtLimit returns the largest sd of truth that is worth using.
func doubtLimit(paired []pairing) (limit float64, rough bool) {
	type row struct{ doubt, size float64 }
	var rows []row
	for _, p := range paired {
		for i, doubt := range p.doubt {
			squares := 0.0
			for _, v := range p.values[i*p.track.Axes:][:p.track.Axes] {
				if !math.IsNaN(v) {
					squares += v * v
				}
			}
			if !math.IsInf(doubt, 1) {
				rows = append(rows, row{doubt, math.Sqrt(squares)})
			}
		}
	}
	if len(rows) == 0 {
		return 0, false
	}
	slices.SortStableFunc(rows, func(a, b row) int { return cmp.Compare(a.doubt, b.doubt) })
	// The typical error is judged by the rows whose truth is surest.
	surest := rows[:min(len(rows), max(leastRows, len(rows)/10))]
	floor := rows[min(len(rows), leastRows)-1].doubt
	limit = tolerated * slices.SortedFunc(slices.Values(surest), func(a, b row) int { return cmp.Compare(a.size, b.size) })[len(surest)/2].size
	return max(limit, floor), floor > limit
}

// errors returns the rows whose truth has an sd up to limit.
func (p *pairing) errors(limit float64) filter.Track {
	out := filter.Track{Axes: p.track.Axes}
	for i, doubt := range p.doubt {
		if doubt <= limit {
			row := p.track.Row(i)
			row.Values = p.values[i*out.Axes:][:out.Axes]
			calibration.AppendRow(&out, row)
		}
	}
	return out
}

// WhitePart returns the values of a track of errors less their smoothed drift, under
// the config that was fitted to them.
func WhitePart(ctx context.Context, still filter.Config, errs filter.Track) ([]float64, error) {
	white, drift := slices.Clone(errs.Values), still.Noise.Drift
	if drift.IsNone() {
		return white, nil
	}
	// A random walk with the drift's short-term variance, 2·sd²/time, follows it closely enough.
	walk := filter.Config{Version: 1, Motion: filter.Motion{Model: filter.RandomWalk}, Noise: still.Noise}
	walk.Noise.Drift = &filter.Drift{}
	for _, sd := range drift.SD {
		walk.Motion.Density = append(walk.Motion.Density, 2*sd*sd/drift.Time)
	}
	smoothed, err := filter.Smooth(ctx, walk, errs, filter.Options{})
	if err != nil {
		return nil, err
	}
	floats.Sub(white, smoothed.Position)
	return white, nil
}
