package main

import (
	"context"
	"fmt"

	"github.com/rkffit/rkffit/datasets"
	"github.com/rkffit/rkffit/filter"
	"github.com/rkffit/rkffit/fit"
	"github.com/rkffit/rkffit/pipeline"
)

// recording is one or more logs of the same sensor, which share a calibration.
type recording struct {
	paths []string
	logs  []*datasets.Log
	// flagWarnings go out with those of the logs.
	flagWarnings []string
	// jobs bounds the tracks that a report runs at once.
	jobs int
}

// openRecording opens the logs and their truth. The function that it returns reads them.
func (a *app) openRecording(paths []string, f *modelFlags, config *filter.Config) (func(context.Context) (*recording, error), error) {
	var names sensorNames
	if f.fuse && len(paths) > 1 {
		if names, paths = splitSensorNames(paths); len(f.truth) > 1 {
			return nil, usagef("several sensors share one track, so give --truth once")
		}
	} else if len(f.truth) > 0 && len(f.truth) != len(paths) {
		return nil, usagef("give --truth once for each track file, in the same order: %s, not %d", count(len(paths), "time"), len(f.truth))
	}
	sources, err := a.openAll(paths)
	if err != nil {
		return nil, err
	}
	truths, err := a.openAll(f.truth)
	if err != nil {
		return nil, err
	}
	options := f.read
	options.Axes = statedAxes(config)
	return func(ctx context.Context) (*recording, error) {
		if !a.readsTerminal() {
			defer a.newProgressBar("reading").finish()
		}
		read := readRecording
		if names != nil {
			read = names.read
		}
		r, err := read(ctx, sources, truths, options)
		if err == nil {
			r.paths, r.flagWarnings, r.jobs = paths, f.warnings, f.jobs
		}
		return r, err
	}, nil
}

func readRecording(ctx context.Context, sources, truths []datasets.Source, options datasets.ReadOptions) (*recording, error) {
	logOptions := options
	if len(truths) > 0 {
		logOptions.TruthColumns = nil // they are the truth file's
	}
	r := &recording{}
	for i, source := range sources {
		log, err := datasets.ReadLog(ctx, source, logOptions)
		if err != nil {
			return nil, err
		}
		if len(truths) > 0 {
			if err := log.ReadTruth(ctx, truths[i], options); err != nil {
				return nil, err
			}
		}
		r.logs = append(r.logs, log)
		if first := r.logs[0]; len(log.Columns) != len(first.Columns) {
			return nil, fmt.Errorf("%s has %s, but %s has %d: choose them with --columns",
				log.Name, count(len(log.Columns), "measured column"), first.Name, len(first.Columns))
		}
	}
	return r, nil
}

func (r *recording) remarks() datasets.Remarks {
	all := datasets.Remarks{Warnings: append([]string{}, r.flagWarnings...)}
	for _, log := range r.logs {
		all.Notes = append(all.Notes, log.Notes...)
		all.Warnings = append(all.Warnings, log.Warnings...)
	}
	spellFlags(all.Warnings)
	return all
}

// allWarnings is never nil, so that JSON has a list.
func (r *recording) allWarnings(result *pipeline.Result) []string {
	return append(r.remarks().Warnings, result.Warnings...)
}

// runJob makes a call of the pipeline, with the flags' settings and a progress bar.
func (a *app) runJob(f *modelFlags, options pipeline.Options, call func(pipeline.Options) (*pipeline.Result, error)) (*pipeline.Result, error) {
	bar := a.newProgressBar(string(pipeline.Calibrating))
	defer bar.finish()
	options.Seed, options.Jobs, options.Progress = f.seed, f.jobs, bar.updateStage
	options.TypicalError = float64(f.typicalError)
	result, err := call(options)
	if err == nil {
		spellFlags(result.Warnings, result.Calibration.Warnings)
	}
	return result, err
}

func (r *recording) configOutput(path, command string, c *fit.Calibration, f *modelFlags) output {
	method := "predictive likelihood, under priors"
	if f.hasTruth() {
		method = "the noise from the true errors; the motion by predictive likelihood"
	}
	rows := count(c.Rows, "row")
	if c.RowsUsed > 0 && c.RowsUsed < c.Rows {
		rows = fmt.Sprintf("%d of the %s", c.RowsUsed, rows)
	}
	comments := provenance(command, r.paths, r.logs[0].Columns, rows, method, f.seed)
	if c.Basis != fit.BasisConfig {
		comments = append(comments, withFlags(c.Basis.Describe()))
	}
	if !estimatedAny(c) {
		comments = append(comments[:1], "Nothing was estimated: every value was stated.")
	} else if f.config != "" {
		comments = append(comments, "Held fixed: what "+baseName(f.config)+" states.")
	}
	return configOutput(path, c.Config, comments)
}

func estimatedAny(c *fit.Calibration) bool { return len(c.Estimated)+len(c.Chosen) > 0 }
