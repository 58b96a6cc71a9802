// Package pipeline does the whole job in one call: it estimates what a config leaves out,
// runs every track of a log, and sums up how that went.
//
// A log comes from datasets.ReadLog. For tracks in memory, &datasets.Log{Tracks: tracks} will
// do, but only a log that was read can be written.
//
// Here and in the packages below, a message names an option in backquotes, as in `Columns`.
package pipeline

import (
	"context"
	"errors"
	"io"
	"time"

	"github.com/rkffit/rkffit/datasets"
	"github.com/rkffit/rkffit/filter"
	"github.com/rkffit/rkffit/fit"
)

// Options holds the settings of a job. The zero value estimates everything.
type Options struct {
	// Config states what to hold fixed. It may be empty, partial or complete.
	Config filter.Config
	// TypicalError, if positive, is the sensor's total error, as an sd on each axis.
	TypicalError float64
	// Schedule, for Smooth, has the times to estimate in place of the rows' own.
	Schedule *datasets.Schedule
	// Paths, for Smooth, is how many whole paths to draw from each track's posterior.
	Paths int
	// Totals, for Smooth, asks for each track's distance, speed and climb.
	Totals bool
	// ByDay, with Totals, also gives those of each day. It needs a log that was read.
	ByDay bool
	// MaxGap is the longest silence that the totals bridge. With 0, each track's own steps decide.
	MaxGap time.Duration
	// Lag, for Filter, lets each estimate use the rows up to this many seconds later.
	Lag float64
	// SkipCheck saves the check of the innovations.
	SkipCheck bool

	// Seed seeds whatever draws random numbers.
	Seed uint64
	// Jobs bounds the tasks that run at once; 0 means one for each core. It never changes the result.
	Jobs int
	// Progress, if not nil, is told now and then what share of a stage is done, one call at a time.
	Progress func(stage Stage, share float64)
}

// Stage is a part of a job, named by a word that can be shown to a user.
type Stage string

// The stages.
const (
	Calibrating Stage = "calibrating"
	Filtering   Stage = "filtering"
	Smoothing   Stage = "smoothing"
)

// Result is the outcome of a job.
type Result struct {
	// Calibration has the complete config, and how it was arrived at.
	Calibration *fit.Calibration
	// Tracks has the estimates for each track of the log, or nil for one with no time to estimate.
	// Calibrate leaves it empty.
	Tracks []*filter.Result
	// Heights is nil unless the log's Heights were estimated, and then has a result of one axis or nil for each track.
	Heights []*filter.Result
	// Totals is nil unless Options asked for it, and then has an entry for each track.
	Totals []*Totals
	// Days is nil unless Options asked for it, and then has for each track the days that are not wholly
	// within a gap. Their distances add up to the track's.
	Days [][]*Totals
	// Summary adds up the summaries of the tracks.
	Summary filter.Summary
	// Sources has the bias and the share of outliers of each anchor or sensor, if the config has sensors.
	Sources []filter.Source
	// Innovations says whether the config suits the log. It is nil with Options.SkipCheck.
	Innovations *filter.InnovationCheck
	// Score measures the estimates against the log's truth. It is nil if no true position is near one in time.
	Score *datasets.Score
	// Warnings holds those of the calibration, and then those of the run. The log has its own.
	Warnings []string

	job *job
}

// Calibrate completes a config from logs of one sensor, with their truth if they have any.
func Calibrate(ctx context.Context, logs []*datasets.Log, options Options) (*Result, error) {
	return (&job{Options: options, logs: logs}).do(ctx)
}

// Filter calibrates, and then estimates each row of a log from the rows up to it.
func Filter(ctx context.Context, log *datasets.Log, options Options) (*Result, error) {
	return (&job{Options: options, logs: []*datasets.Log{log}, stage: Filtering}).do(ctx)
}

// Smooth calibrates, and then estimates each row of a log from the whole of its track.
func Smooth(ctx context.Context, log *datasets.Log, options Options) (*Result, error) {
	return (&job{Options: options, logs: []*datasets.Log{log}, stage: Smoothing}).do(ctx)
}

// Write writes the estimates, or the paths if any were drawn, in the log's own order, names and units.
// It fills in the options that follow from the job: Schedule, Smoothed, States, Extra and Jobs.
func (r *Result) Write(ctx context.Context, w io.Writer, options datasets.WriteOptions) error {
	if r.job == nil || r.job.stage == "" {
		return errors.New("only a result of Filter or Smooth has tracks to write")
	}
	options.Schedule, options.Smoothed, options.Jobs = r.job.Schedule, r.job.stage == Smoothing || r.job.Lag > 0, r.job.Jobs
	options.States = options.States || r.Calibration.Config.Motion.Model == filter.Matrices
	options.Extra = &datasets.ExtraResults{Heights: r.Heights, Paths: r.paths()}
	return r.job.logs[0].Write(ctx, w, r.Tracks, options)
}
