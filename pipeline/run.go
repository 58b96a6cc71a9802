package pipeline

import (
	"cmp"
	"context"
	"slices"

	"golang.org/x/sync/errgroup"

	"github.com/rkffit/rkffit/filter"
)

// run estimates every track and, beside them, checks the innovations.
func (j *job) run(ctx context.Context, r *Result) error {
	log := j.logs[0]
	if j.stage != "" {
		r.Tracks = make([]*filter.Result, len(log.Tracks))
	}
	if j.Totals {
		r.Totals = make([]*Totals, len(log.Tracks))
	}
	if j.ByDay {
		r.Days = make([][]*Totals, len(log.Tracks))
	}
	progress := j.newMeter(j.stage)
	err := j.inParallel(len(r.Tracks)+1, func(i int) error {
		if i == len(r.Tracks) {
			return within(j.name(), j.check(ctx, r))
		}
		return within(trackName(log, i), j.estimate(ctx, r, r.Calibration.Config, i, progress.part(log.Tracks[i].Len())))
	})
	if err != nil {
		return err
	}
	r.Summary = addSummaries(r.Tracks)
	r.Sources = filter.Sources(slices.DeleteFunc(slices.Clone(r.Tracks), func(t *filter.Result) bool { return t == nil })...)
	if r.Tracks != nil && log.Truth != nil {
		// It fails when no estimate is near a true position in time, and there is then no score.
		r.Score, _ = log.Score(r.Tracks)
	}
	return nil
}

// inParallel returns the error of the first task that has one, so that it does not depend on Jobs.
func (j *job) inParallel(tasks int, do func(task int) error) error {
	errs := make([]error, tasks)
	var group errgroup.Group
	group.SetLimit(j.Jobs)
	for i := range tasks {
		group.Go(func() error {
			errs[i] = do(i)
			return nil
		})
	}
	return cmp.Or(group.Wait(), cmp.Or(errs...))
}

// estimate fills in one track of the result.
func (j *job) estimate(ctx context.Context, r *Result, config filter.Config, i int, progress func(float64)) (err error) {
	track, options := j.logs[0].Tracks[i], filter.Options{Seed: j.Seed, Lag: j.Lag, Progress: progress}
	if j.stage == Smoothing {
		options.Seed, options.Paths = j.seedOf(i), j.Paths
	}
	if j.Totals {
		var smoothed *filter.Result
		if smoothed, err = j.total(ctx, r, config, i, progress); err != nil {
			return err
		}
		if j.Schedule == nil && j.Paths == 0 {
			r.Tracks[i] = smoothed
			return nil
		}
	}
	if j.Schedule != nil {
		options.At = j.Schedule.Times[i]
	}
	if j.Schedule == nil || len(options.At) > 0 {
		r.Tracks[i], err = j.runTrack(ctx, config, track, options)
	}
	return err
}

// runTrack returns nil for a track without rows.
func (j *job) runTrack(ctx context.Context, config filter.Config, track filter.Track, options filter.Options) (*filter.Result, error) {
	switch {
	case track.Len() == 0:
		return nil, nil
	case j.stage == Filtering:
		return filter.Run(ctx, config, track, options)
	default:
		options.Jobs = j.jobsForEachTrack()
		return filter.Smooth(ctx, config, track, options)
	}
}

// jobsForEachTrack shares out the jobs that the tracks, which run at once, leave over.
func (j *job) jobsForEachTrack() int { return j.Jobs / len(j.logs[0].Tracks) }

func (j *job) check(ctx context.Context, r *Result) error {
	if j.SkipCheck {
		return nil
	}
	check, err := filter.CheckInnovations(ctx, r.Calibration.Config, j.tracks())
	r.Innovations = &check
	return err
}

func addSummaries(results []*filter.Result) filter.Summary {
	var total filter.Summary
	for _, result := range results {
		if result != nil {
			total.Rows += result.Summary.Rows
			total.Missing += result.Summary.Missing
			total.Stale += result.Summary.Stale
			total.Outliers += result.Summary.Outliers
			total.Recoveries += result.Summary.Recoveries
			total.Iterations += result.Summary.Iterations
			total.Fallbacks += result.Summary.Fallbacks
		}
	}
	return total
}
