package main

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"path/filepath"
	"slices"
	"strings"

	"github.com/spf13/cobra"
	"golang.org/x/sync/errgroup"

	"github.com/rkffit/rkffit/datasets"
	"github.com/rkffit/rkffit/filter"
	"github.com/rkffit/rkffit/fit"
	"github.com/rkffit/rkffit/internal/present/report"
)

// trackRunner is filter.Run or filter.Smooth.
type trackRunner func(context.Context, filter.Config, filter.Track, filter.Options) (*filter.Result, error)

// estimation is what filter and smooth share: read, calibrate, run each track, write, sum up.
type estimation struct {
	modelFlags
	output, savedConfig string

	command, verb string
	kind          report.Kind
	runTrack      trackRunner
	// schedule, if not nil, gives the times to estimate in place of the rows' own.
	schedule func(context.Context, *datasets.Log) (*datasets.Schedule, error)
}

func (e *estimation) addOutputFlags(command *cobra.Command) {
	addOutputFlag(command, &e.output, "write the track to `OUT`, as CSV or, by its ending, GPX or GeoJSON")
	command.Flags().StringVar(&e.savedConfig, "save-config", "", "write the complete config that was run to `CONFIG`")
}

func (e *estimation) addModelFlags(command *cobra.Command) {
	e.add(command, "give the summary as JSON: on standard output with -o, else on standard error")
}

func (e *estimation) format() datasets.Format {
	path, _ := cutGzipSuffix(e.output)
	return datasets.FormatOf(path)
}

func (e *estimation) warnOfSurprises(config *filter.Config) {
	if e.kind == report.Smoothed && config.Update.Method == filter.VB {
		e.warnf("the config's update.method vb applies only to filter: the smoother has one method")
	}
	otherFormats := []string{".json", ".kml", ".tsv", ".xls", ".xlsx", ".parquet", ".nmea", ".html"}
	if slices.Contains(otherFormats, strings.ToLower(filepath.Ext(e.output))) {
		e.warnf("%s is written as CSV: the only other formats are .gpx and .geojson", e.output)
	}
}

// jsonStream is the path of the JSON summary, or empty if it goes to standard error.
func (e *estimation) jsonStream() string {
	if e.json && e.output != "" && e.output != standardStream {
		return standardStream
	}
	return ""
}

func (a *app) checkEstimationOutputs(e *estimation) error {
	return a.checkOutputs(cmp.Or(e.output, standardStream), e.savedConfig, e.report, e.jsonStream())
}

func (a *app) estimate(ctx context.Context, path string, e *estimation) error {
	config, err := a.statedConfig(&e.modelFlags)
	if err != nil {
		return err
	}
	e.warnOfSurprises(&config)
	r, schedule, err := a.readForEstimation(ctx, path, e, &config)
	if err != nil {
		return err
	}
	c, err := a.calibrate(ctx, r, config, &e.modelFlags)
	if err != nil {
		return err
	}
	log := r.logs[0]
	results, check, err := a.runAndCheck(ctx, e, log, c.Config, schedule)
	if err != nil {
		return err
	}
	writeOptions := datasets.WriteOptions{
		Format: e.format(), Schedule: schedule, Smoothed: e.kind == report.Smoothed, States: c.Config.Motion.Model == filter.Matrices, Jobs: e.jobs,
	}
	outputs := append(onlyNamed(
		r.configOutput(e.savedConfig, e.command, c, &e.modelFlags),
		reportOutput(ctx, e.report, r.page(e.kind, c, results)),
	), output{e.output, func(w io.Writer) error { return log.Write(ctx, w, results, writeOptions) }})
	if err := a.write(outputs...); err != nil {
		return err
	}
	summary := newRunSummary(r, c, results, check)
	if e.json {
		return a.printJSONSummary(e, &summary)
	}
	a.notef("%s\n%s", describeCalibration(c), summary.describe(e.verb))
	a.warn(c.Warnings...)
	a.noteWritten(outputs)
	return nil
}

func (a *app) readForEstimation(ctx context.Context, path string, e *estimation, config *filter.Config) (*recording, *datasets.Schedule, error) {
	read, err := a.openRecording([]string{path}, &e.modelFlags, config)
	if err != nil {
		return nil, nil, err
	}
	if err := a.checkEstimationOutputs(e); err != nil {
		return nil, nil, err
	}
	r, err := read(ctx)
	if err != nil {
		return nil, nil, err
	}
	if err := r.logs[0].CheckFormat(e.format()); err != nil {
		return nil, nil, err
	}
	var schedule *datasets.Schedule
	if e.schedule != nil {
		if schedule, err = e.schedule(ctx, r.logs[0]); err != nil {
			return nil, nil, err
		}
	}
	if !e.json {
		a.remark(r.remarks())
	}
	return r, schedule, nil
}

func newRunSummary(r *recording, c *fit.Calibration, results []*filter.Result, check *filter.InnovationCheck) runSummary {
	log := r.logs[0]
	summary := runSummary{
		Summary: addSummaries(results), Tracks: len(log.Tracks), Columns: log.Columns, Config: c.Config, Chosen: c.Chosen,
		Estimated: c.Estimated, Innovations: check, Warnings: r.allWarnings(c),
	}
	if log.Truth != nil {
		// It fails when no estimate is near a true position in time, and there is then no score.
		summary.Score, _ = datasets.ScoreTracks(results, log.Truth)
	}
	return summary
}

// printJSONSummary prints the summary alone, so that its stream holds nothing but JSON.
func (a *app) printJSONSummary(e *estimation, summary *runSummary) error {
	if e.jsonStream() == "" {
		return writeJSON(a.stderr, summary)
	}
	return a.write(output{write: func(w io.Writer) error { return writeJSON(w, summary) }})
}

// runAndCheck runs the tracks and, beside them, checks the innovations if anyone will be told.
func (a *app) runAndCheck(ctx context.Context, e *estimation, log *datasets.Log, config filter.Config, schedule *datasets.Schedule) (
	results []*filter.Result, check *filter.InnovationCheck, err error,
) {
	update, finish := a.progress(e.command + "ing")
	defer finish()
	progress := newSharedProgress(log.Rows, update)
	results = make([]*filter.Result, len(log.Tracks))
	errs := make([]error, len(log.Tracks)) // kept in order, so that the one shown does not depend on --jobs
	var group errgroup.Group
	group.SetLimit(e.jobs)
	for i, track := range log.Tracks {
		options := filter.Options{Seed: e.seed, Progress: progress.part(track.Len())}
		if schedule != nil {
			options.At = schedule.Times[i]
		}
		if track.Len() == 0 || schedule != nil && len(options.At) == 0 {
			continue
		}
		group.Go(func() error {
			if results[i], errs[i] = e.runTrack(ctx, config, track, options); errs[i] != nil {
				errs[i] = fmt.Errorf("%s: %w", trackName(log, i), errs[i])
			}
			return nil
		})
	}
	if e.json || !a.quiet {
		check = new(filter.InnovationCheck)
		group.Go(func() (err error) {
			*check, err = filter.CheckInnovations(ctx, config, log.Tracks)
			return err
		})
	}
	err = group.Wait()
	return results, check, cmp.Or(cmp.Or(errs...), err)
}

func trackName(log *datasets.Log, i int) string {
	if len(log.Tracks) == 1 {
		return log.Name
	}
	return fmt.Sprintf("%s, track %q", log.Name, log.IDs[i])
}
