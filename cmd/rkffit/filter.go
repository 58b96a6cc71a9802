package main

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"os"
	"runtime/debug"
	"time"

	"github.com/spf13/cobra"

	"github.com/rkffit/rkffit/cmd/rkffit/internal/report"
	"github.com/rkffit/rkffit/datasets"
	"github.com/rkffit/rkffit/filter"
	"github.com/rkffit/rkffit/fit"
	"github.com/rkffit/rkffit/noise"
	"github.com/rkffit/rkffit/pipeline"
)

func newFilterCommand(a *app) *cobra.Command {
	e := estimation{command: "filter", verb: "Filtered", kind: report.Filtered, run: pipeline.Filter}
	var isStream bool
	command := &cobra.Command{
		Use:   "filter TRACK...",
		Short: "Estimate each row from the rows up to it",
		Long: `Run the robust Kalman filter: each row's estimate uses that row and those before it.
Whatever the config leaves out is first estimated from the whole track.

With --stream and a complete config, each row is written as it is read, so that the
filter works in a live pipe. With --lag, each estimate waits for that much more of the
track, and comes close to the smoother's. For a finished log, smooth is more accurate.`,
		Example: `  rkffit filter track.csv -c sensor.yaml -o filtered.csv
  rkffit filter track.csv -c sensor.yaml --update vb --estimator gsis -o paper.csv
  cat track.csv | rkffit filter - -c sensor.yaml --stream --lag 5s`,
		Args: wantFiles("TRACK..."),
		RunE: func(command *cobra.Command, paths []string) error {
			switch {
			case isStream && e.each:
				return usagef("--stream reads one file, so it can't go with --each")
			case isStream && len(paths) > 1:
				return usagef("--stream reads one file: give the rows of several sensors in it, with --sensor")
			case isStream:
				return a.stream(command.Context(), paths[0], &e)
			case e.dropIdle > 0:
				return usagef("--drop-idle frees the memory of a live pipe, so it needs --stream")
			}
			return a.estimate(command.Context(), paths, &e)
		},
	}
	e.addOutputFlags(command)
	addChoiceFlag(command, &e.method, "update", "the measurement update, in place of the config's", filter.Moment, filter.Mixture, filter.VB)
	addChoiceFlag(command, &e.estimator, "estimator", "how vb finds the weight", noise.Estimators()...)
	command.Flags().BoolVar(&isStream, "stream", false, "write each row as it is read, in constant memory")
	command.Flags().Var(optionalInterval{&e.lag}, "lag", "let each estimate use the rows up to `DURATION` later, such as 5s")
	command.Flags().Var(&e.dropIdle, "drop-idle", "with --stream, forget an id that has had no row for `DURATION`")
	e.addModelFlags(command)
	return command
}

// optionalInterval also takes 0, for none.
type optionalInterval struct{ *interval }

func (i optionalInterval) Set(text string) error {
	if duration, err := time.ParseDuration(text); err == nil && duration == 0 {
		*i.interval = 0
		return nil
	}
	return i.interval.Set(text)
}

func (e *estimation) checkStreamFlags() error {
	switch {
	case e.config == "":
		return usagef("--stream can't look ahead to calibrate, so it needs a complete config: write one with \"rkffit calibrate LOG -o CONFIG\", and give it with -c")
	case e.report != "" || e.savedConfig != "" || e.hasTruth():
		return usagef("--stream keeps no rows and estimates nothing, so it can't go with --report, --save-config, --truth or --truth-columns")
	case e.typicalError > 0:
		return usagef("--stream estimates nothing, so give --typical-error to \"rkffit calibrate\", which puts it in the config")
	case e.format() != datasets.CSV:
		return usagef("--stream writes only CSV, not %s", e.format())
	}
	return nil
}

// streamMemory is where the garbage collector starts to work harder. Left alone, it lets the heap double.
const streamMemory = 440 << 20

func (a *app) stream(ctx context.Context, path string, e *estimation) error {
	if err := cmp.Or(e.checkStreamFlags(), e.checkFiles([]string{path})); err != nil {
		return err
	}
	config, err := a.statedConfig(ctx, &e.modelFlags)
	if err != nil {
		return err
	}
	if missing := config.Missing(); len(missing) > 0 {
		return fmt.Errorf("--stream needs a complete config, but %s leaves out %s: complete it with \"rkffit calibrate LOG -c %[1]s -o CONFIG\"",
			inputName(e.config), joinWords(missing, "and"))
	}
	sources, err := a.openAll([]string{path})
	if err != nil {
		return err
	}
	if err := a.checkEstimationOutputs(e); err != nil {
		return err
	}
	summary := runSummary{Config: config, Basis: fit.BasisConfig, Chosen: []string{}, Estimated: []fit.Parameter{}, Warnings: []string{}}
	options := a.streamOptions(e, &summary)
	e.warnOfSurprises(&config)
	if config.Noise.Drift == nil && config.Noise.Scale != nil {
		e.warnf("%s leaves out noise.drift, which --stream can't estimate, so it runs without a drift; \"drift: none\" says that there is none", inputName(e.config))
	}
	for _, warning := range e.warnings {
		options.Warn(warning)
	}
	if os.Getenv("GOMEMLIMIT") == "" {
		defer debug.SetMemoryLimit(debug.SetMemoryLimit(streamMemory))
	}
	a.windsDown.Store(true)
	source := datasets.Source{Name: sources[0].Name, Reader: interruptible(ctx, sources[0].Reader)}
	var failure error
	out := output{e.output, func(w io.Writer) error {
		if summary.Summary, failure = datasets.Stream(ctx, w, source, options); summary.Rows == 0 || ctx.Err() != nil {
			return cmp.Or(ctx.Err(), failure)
		}
		return nil // a pipe can't be read again, so the rows before a bad one are kept
	}}
	if err := a.write(out); err != nil {
		return err
	}
	if failure != nil {
		a.noteWritten([]output{out})
		return failure
	}
	if e.json {
		return a.printJSONSummary(e, &summary)
	}
	a.notef("%s", summary.describe(e.verb))
	a.noteWritten([]output{out})
	return nil
}

// interruptible returns a reader that ends with ctx, even while it waits for input.
func interruptible(ctx context.Context, source io.Reader) io.Reader {
	reader, writer := io.Pipe()
	context.AfterFunc(ctx, func() { writer.CloseWithError(ctx.Err()) })
	go func() {
		_, err := io.Copy(writer, source)
		writer.CloseWithError(err)
	}()
	return reader
}

// streamOptions passes remarks on as they come or, for JSON, keeps the first warnings for the summary.
func (a *app) streamOptions(e *estimation, summary *runSummary) datasets.StreamOptions {
	const mostKept = 1000
	options := datasets.StreamOptions{ReadOptions: e.read, Config: summary.Config, Filter: filter.Options{Seed: e.seed}}
	options.Filter.Lag, options.DropIdle = time.Duration(e.lag).Seconds(), time.Duration(e.dropIdle).Seconds()
	options.Axes = statedAxes(&summary.Config)
	options.Note = func(note string) {
		if !e.json {
			a.notef("%s", note)
		}
	}
	options.Warn = func(warning string) {
		if !e.json {
			a.warn(warning)
		} else if len(summary.Warnings) < mostKept {
			summary.Warnings = append(summary.Warnings, withFlags(warning))
		}
	}
	return options
}
