package pipeline

import (
	"context"
	"errors"
	"fmt"
	"runtime"
	"slices"
	"strings"

	"github.com/rkffit/rkffit/datasets"
	"github.com/rkffit/rkffit/filter"
	"github.com/rkffit/rkffit/fit"
)

// job is one call of Calibrate, Filter or Smooth.
type job struct {
	Options
	logs  []*datasets.Log
	stage Stage // the one after calibration; empty if there is none
	// ofHeights says that the tracks are the Heights of another job's logs.
	ofHeights bool
	days      [][]datasets.Day // of each track, with ByDay
}

func (j *job) do(ctx context.Context) (*Result, error) {
	if err := j.validate(); err != nil {
		return nil, err
	}
	if j.Jobs <= 0 {
		j.Jobs = runtime.GOMAXPROCS(0)
	}
	if latency := j.latency(); j.Config.Noise.Latency == 0 {
		j.Config.Noise.Latency = latency
	}
	if err := j.fitConfigToSensors(); err != nil {
		return nil, within(j.name(), err)
	}
	r := &Result{job: j}
	for _, step := range []func(context.Context, *Result) error{j.findDays, j.calibrate, j.run, j.warnOfMovedFixes, j.heights} {
		if err := step(ctx, r); err != nil {
			return nil, err
		}
	}
	return r, nil
}

func (j *job) validate() error {
	switch {
	case len(j.logs) == 0 || slices.Contains(j.logs, nil):
		return errors.New("there is no log")
	case j.stage != Smoothing && (j.Schedule != nil || j.Paths != 0 || j.Totals):
		return errors.New("only the smoother estimates at other times, draws paths and gives totals")
	case j.ByDay && !j.Totals:
		return errors.New("only totals are given by day")
	case j.Schedule != nil && len(j.Schedule.Times) != len(j.logs[0].Tracks):
		return errors.New("the schedule was not made by this log")
	}
	return j.checkPaths()
}

// calibrate estimates what the config leaves out. It returns at once if that is nothing.
func (j *job) calibrate(ctx context.Context, r *Result) error {
	c, err := fit.Calibrate(ctx, j.tracks(), fit.CalibrateOptions{
		TypicalError: j.TypicalError, AccuracySD: j.logs[0].AccuracySD, EllipseSD: j.logs[0].EllipseSD,
		Geographic: j.logs[0].Geographic, Plain: j.logs[0].Plain && !j.Totals,
		Config: j.Config, Truth: j.truth(), Jobs: j.Jobs, Seed: j.Seed, Progress: j.newMeter(Calibrating).whole(),
	})
	if err != nil {
		return within(j.name(), err)
	}
	if prior := c.Config.Noise.Prior; prior != nil && j.Config.Noise.Prior == nil && len(c.Estimated)+len(c.Chosen) == 0 {
		c.Estimated = append(c.Estimated, fit.Parameter{Name: "noise.prior.dof", Value: prior.DOF})
	}
	r.Calibration, r.Warnings = c, slices.Clone(c.Warnings)
	j.warnOfNewSensors(r)
	return nil
}

// latency is the mean of what the logs' alignments found.
func (j *job) latency() (mean float64) {
	count := 0.0
	for _, log := range j.logs {
		if log.Alignment != nil && log.Alignment.TimeOffset != nil {
			count++
			mean += (log.Alignment.Latency - mean) / count
		}
	}
	return mean
}

func (j *job) tracks() []filter.Track {
	var tracks []filter.Track
	for _, log := range j.logs {
		tracks = append(tracks, log.Tracks...)
	}
	return tracks
}

// truth is nil if no log has any, and else has an entry for each track.
func (j *job) truth() []filter.Track {
	if !slices.ContainsFunc(j.logs, func(log *datasets.Log) bool { return log.Truth != nil }) {
		return nil
	}
	var truth []filter.Track
	for _, log := range j.logs {
		if truth = append(truth, log.Truth...); log.Truth == nil {
			truth = append(truth, make([]filter.Track, len(log.Tracks))...)
		}
	}
	return truth
}

// name names the logs, or the first few of many.
func (j *job) name() string {
	const most = 5
	var names []string
	for _, log := range j.logs {
		if log.Name != "" {
			names = append(names, log.Name)
		}
	}
	if len(names) > most+1 {
		names = append(names[:most], fmt.Sprintf("%d more", len(names)-most))
	}
	if last := len(names) - 1; last > 0 {
		return strings.Join(names[:last], ", ") + " and " + names[last]
	}
	return strings.Join(names, "")
}

func trackName(log *datasets.Log, i int) string {
	switch {
	case len(log.Tracks) == 1:
		return log.Name
	case i < len(log.IDs):
		return strings.TrimPrefix(fmt.Sprintf("%s, track %q", log.Name, log.IDs[i]), ", ")
	default:
		return fmt.Sprintf("track %d", i+1)
	}
}

// within puts a place, if it has a name, in front of an error, if there is one.
func within(place string, err error) error {
	if err == nil || place == "" {
		return err
	}
	return fmt.Errorf("%s: %w", place, err)
}
