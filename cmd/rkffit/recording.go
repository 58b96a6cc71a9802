package main

import (
	"context"
	"fmt"
	"io"

	"github.com/rkffit/rkffit/datasets"
	"github.com/rkffit/rkffit/filter"
	"github.com/rkffit/rkffit/fit"
	"github.com/rkffit/rkffit/internal/present/report"
)

// recording is one or more logs of the same sensor, which share a calibration.
type recording struct {
	paths []string
	logs  []*datasets.Log
	// flagWarnings go out with those of the logs.
	flagWarnings []string
}

// openRecording opens the logs and their truth. The function that it returns reads them.
func (a *app) openRecording(paths []string, f *modelFlags, config *filter.Config) (func(context.Context) (*recording, error), error) {
	if len(f.truth) > 0 && len(f.truth) != len(paths) {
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
		r, err := readRecording(ctx, sources, truths, options)
		if err == nil {
			r.paths, r.flagWarnings = paths, f.warnings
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
	return all
}

// allWarnings is never nil, so that JSON has a list.
func (r *recording) allWarnings(c *fit.Calibration) []string {
	return append(r.remarks().Warnings, c.Warnings...)
}

// tracks returns every track and, if there is any, the truth of each.
func (r *recording) tracks() (tracks, truth []filter.Track) {
	for _, log := range r.logs {
		tracks, truth = append(tracks, log.Tracks...), append(truth, log.Truth...)
	}
	return tracks, truth
}

// calibrate estimates what the config leaves out. It returns at once if that is nothing.
func (a *app) calibrate(ctx context.Context, r *recording, config filter.Config, f *modelFlags) (*fit.Calibration, error) {
	update, finish := a.progress("calibrating")
	defer finish()
	tracks, truth := r.tracks()
	calibration, err := fit.Calibrate(ctx, tracks, fit.CalibrateOptions{Config: config, Truth: truth, Jobs: f.jobs, Seed: f.seed, Progress: update})
	if err != nil {
		return nil, fmt.Errorf("%s: %w", listFiles(r.paths), err)
	}
	if prior := calibration.Config.Noise.Prior; prior != nil && config.Noise.Prior == nil && !estimatedAny(calibration) {
		calibration.Estimated = append(calibration.Estimated, fit.Parameter{Name: "noise.prior.dof", Value: prior.DOF})
	}
	return calibration, nil
}

func (r *recording) configOutput(path, command string, c *fit.Calibration, f *modelFlags) output {
	method := "predictive likelihood, with models compared by BIC"
	if f.hasTruth() {
		method = "the noise from the true errors; the motion by predictive likelihood"
	}
	rows := count(c.Rows, "row")
	if c.RowsUsed > 0 && c.RowsUsed < c.Rows {
		rows = fmt.Sprintf("%d of the %s", c.RowsUsed, rows)
	}
	comments := provenance(command, r.paths, r.logs[0].Columns, rows, method, f.seed)
	if !estimatedAny(c) {
		comments = append(comments[:1], "Nothing was estimated: every value was stated.")
	} else if f.config != "" {
		comments = append(comments, "Held fixed: what "+baseName(f.config)+" states.")
	}
	return configOutput(path, c.Config, comments)
}

func estimatedAny(c *fit.Calibration) bool { return len(c.Estimated)+len(c.Chosen) > 0 }

// page describes a run for the report. Its results are nil, or one for each track.
func (r *recording) page(kind report.Kind, c *fit.Calibration, results []*filter.Result) report.Run {
	page := report.Run{Origin: origin(r.paths), Kind: kind, Columns: r.logs[0].Columns, Config: c.Config, Notes: r.remarks().Warnings}
	if r.logs[0].Geographic {
		page.Unit = "m"
	}
	if estimatedAny(c) {
		page.Calibration = c
	} else {
		page.Notes = append(page.Notes, c.Warnings...)
	}
	for _, log := range r.logs {
		for i := range log.Tracks {
			track := report.Track{ID: log.IDs[i], Input: log.Tracks[i]}
			if len(r.logs) > 1 {
				track.ID = baseName(log.Name) + " " + track.ID
			}
			if log.Truth != nil && log.Truth[i].Len() > 0 {
				track.Truth = &log.Truth[i]
			}
			if results != nil {
				track.Result = results[len(page.Tracks)]
			}
			page.Tracks = append(page.Tracks, track)
		}
	}
	return page
}

func reportOutput(ctx context.Context, path string, page report.Run) output {
	return output{path, func(w io.Writer) error { return report.WriteRun(ctx, w, page) }}
}
