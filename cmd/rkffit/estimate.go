package main

import (
	"cmp"
	"context"
	"io"
	"slices"
	"time"

	"github.com/spf13/cobra"

	"github.com/rkffit/rkffit/cmd/rkffit/internal/report"
	"github.com/rkffit/rkffit/datasets"
	"github.com/rkffit/rkffit/filter"
	"github.com/rkffit/rkffit/pipeline"
)

// estimation is what filter and smooth share: read, calibrate, run each track, write, sum up.
type estimation struct {
	modelFlags
	output, savedConfig string
	maxGap              interval
	paths               pathCount
	lag, dropIdle       interval
	each                bool
	to                  datasets.Format

	command, verb string
	kind          report.Kind
	run           func(context.Context, *datasets.Log, pipeline.Options) (*pipeline.Result, error)
	// schedule, if not nil, gives the times to estimate in place of the rows' own.
	schedule func(context.Context, *datasets.Log) (*datasets.Schedule, error)
}

func (e *estimation) addOutputFlags(command *cobra.Command) {
	addOutputFlag(command, &e.output, "write the track to `OUT`, as CSV or, by its ending, Parquet, GPX, GeoJSON, KML or KMZ; with --each, a folder")
	e.addEachFlags(command)
	command.Flags().BoolVar(&e.read.Keep, "keep", false, "also write the input's other columns")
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
	if e.lag > 0 && config.Update.Method == filter.VB {
		e.warnf("update.method vb plays no part with --lag, which runs the smoother")
	}
	skewed := slices.ContainsFunc(config.Noise.Skew, func(skew float64) bool { return skew != 0 })
	if skewed && config.Update.Method == filter.VB && e.kind != report.Smoothed && e.lag == 0 {
		e.warnf("vb leaves noise.skew out, and runs with the nearest symmetric noise; --update moment carries the skew, and fit --skew off suits vb")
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

// checkFiles judges the inputs and the output by their names alone.
func (e *estimation) checkFiles(paths []string) error {
	switch {
	case e.each:
		return e.checkEachFlags()
	case e.to != "":
		return usagef("--to is for --each; the format of one output follows from the ending of -o")
	}
	return cmp.Or(checkEnding(e.output, append([]string{".csv"}, writtenEndings...)...), e.fuseFiles(paths))
}

func (a *app) estimate(ctx context.Context, paths []string, e *estimation) error {
	if err := e.checkFiles(paths); err != nil {
		return err
	}
	config, err := a.statedConfig(ctx, &e.modelFlags)
	if err != nil {
		return err
	}
	e.warnOfSurprises(&config)
	if e.each {
		return a.estimateEach(ctx, paths, e, config)
	}
	r, result, outputs, err := a.estimateLog(ctx, paths, e, config)
	if err != nil {
		return err
	}
	c := result.Calibration
	outputs = a.withProgress(outputs)
	summary := newRunSummary(r, result)
	if e.jsonStream() != "" {
		return a.write(append(outputs, output{write: func(w io.Writer) error { return writeJSON(w, &summary) }})...)
	}
	if err := a.write(outputs...); err != nil {
		return err
	}
	if e.json {
		return a.printJSONSummary(e, &summary)
	}
	a.notef("%s\n%s", describeCalibration(c), summary.describe(e.verb))
	a.warn(result.Warnings...)
	a.noteWritten(outputs)
	return nil
}

// estimateLog reads and runs one log, and returns what there is to write.
func (a *app) estimateLog(ctx context.Context, paths []string, e *estimation, config filter.Config) (*recording, *pipeline.Result, []output, error) {
	r, schedule, err := a.readForEstimation(ctx, paths, e, &config)
	if err != nil {
		return nil, nil, nil, err
	}
	options := pipeline.Options{Config: config, Schedule: schedule, SkipCheck: a.quiet && !e.json, MaxGap: time.Duration(e.maxGap)}
	options.Totals = e.kind == report.Smoothed && r.isPath(&config) && (!options.SkipCheck || e.report != "")
	options.Lag, options.Paths = time.Duration(e.lag).Seconds(), int(e.paths)
	result, err := a.runJob(&e.modelFlags, options, func(o pipeline.Options) (*pipeline.Result, error) { return e.run(ctx, r.logs[0], o) })
	if err != nil {
		return nil, nil, nil, err
	}
	c := result.Calibration
	outputs := append(onlyNamed(
		r.configOutput(e.savedConfig, e.command, c, &e.modelFlags),
		reportOutput(ctx, e.report, r.page(e.kind, result)),
	), output{e.output, func(w io.Writer) error { return result.Write(ctx, w, datasets.WriteOptions{Format: e.format()}) }})
	return r, result, outputs, nil
}

func (a *app) readForEstimation(ctx context.Context, paths []string, e *estimation, config *filter.Config) (*recording, *datasets.Schedule, error) {
	read, err := a.openRecording(paths, &e.modelFlags, config)
	if err != nil {
		return nil, nil, suggestEach(paths, err)
	}
	if err := a.checkEstimationOutputs(e); err != nil {
		return nil, nil, err
	}
	r, err := read(ctx)
	if err != nil {
		return nil, nil, suggestEach(paths, err)
	}
	if err := r.logs[0].CheckFormat(e.format()); err != nil {
		return nil, nil, err
	}
	r.logs[0].Warnings = append(r.logs[0].Warnings, r.logs[0].FormatWarnings(e.format())...)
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

func newRunSummary(r *recording, result *pipeline.Result) runSummary {
	c := result.Calibration
	return runSummary{
		Summary: result.Summary, Tracks: len(result.Tracks), Columns: r.logs[0].Columns, Config: c.Config, Basis: c.Basis, Chosen: c.Chosen,
		Estimated: c.Estimated, Innovations: result.Innovations, Score: result.Score, Warnings: r.allWarnings(result),
		Totals: result.Totals, Sources: result.Sources, unit: r.unit(),
	}
}

// printJSONSummary prints the summary alone, so that its stream holds nothing but JSON.
func (a *app) printJSONSummary(e *estimation, summary *runSummary) error {
	if e.jsonStream() == "" {
		return writeJSON(a.stderr, summary)
	}
	return a.write(output{write: func(w io.Writer) error { return writeJSON(w, summary) }})
}
