package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"

	"github.com/spf13/cobra"
	"golang.org/x/sync/errgroup"

	"github.com/rkffit/rkffit/datasets"
	"github.com/rkffit/rkffit/filter"
)

func addEachFlag(command *cobra.Command, each *bool) {
	command.Flags().BoolVar(each, "each", false, "make every file, and every log in a folder, a job of its own")
}

// suggestEach adds to an error in reading what may have been meant as many logs.
func suggestEach(paths []string, err error) error {
	if err != nil && (len(paths) > 1 || isFolder(paths[0])) {
		return fmt.Errorf("%w; to take each log by itself, give --each", err)
	}
	return err
}

// batch is a run of --each.
type batch struct {
	logs []logFile
	// Failed and Warnings, which are about the flags, are also in the JSON.
	Failed   []failure `json:"failed"`
	Warnings []string  `json:"warnings"`

	flags *modelFlags
}

type failure struct {
	File  string `json:"file"`
	Error string `json:"error"`
}

func (a *app) newBatch(paths []string, outputFolder string, f *modelFlags) (*batch, error) {
	if f.report != "" || len(f.truth) > 0 {
		return nil, usagef("--report and --truth are for one log, so they can't go with --each")
	}
	logs, err := a.findLogs(paths, outputFolder)
	if err != nil {
		return nil, err
	}
	b := &batch{logs: logs, Failed: []failure{}, Warnings: append([]string{}, f.warnings...), flags: f}
	a.warn(b.Warnings...)
	f.warnings, f.fuse = nil, false
	return b, nil
}

// batchJob does log i, with an app and flags of its own, and returns its warnings.
type batchJob func(job *app, flags modelFlags, i int) ([]string, error)

// runBatch runs the jobs in parallel. It tells of their warnings and failures in the order of the logs.
func (a *app) runBatch(ctx context.Context, b *batch, do batchJob) error {
	type outcome struct {
		warnings []string
		err      error
	}
	flags := *b.flags
	flags.jobs = max(1, b.flags.jobs/len(b.logs))
	bar := a.newProgressBar(count(len(b.logs), "log"))
	defer bar.finish()
	var mutex sync.Mutex
	waiting, told := map[int]outcome{}, 0
	var group errgroup.Group
	group.SetLimit(b.flags.jobs)
	for i := 0; i < len(b.logs) && ctx.Err() == nil; i++ {
		group.Go(func() error {
			job := a.silentCopy()
			defer job.closeInputs()
			warnings, err := do(job, flags, i)
			mutex.Lock()
			defer mutex.Unlock()
			waiting[i] = outcome{warnings, err}
			for next, done := waiting[told]; done && ctx.Err() == nil; next, done = waiting[told] {
				bar.printAbove(a.stderr, b.describe(b.logs[told].path, next.warnings, next.err))
				delete(waiting, told)
				told++
			}
			bar.update(float64(told+len(waiting)) / float64(len(b.logs)))
			return nil
		})
	}
	return errors.Join(group.Wait(), ctx.Err())
}

// silentCopy shares the drafts, and protects the inputs so far without closing them.
func (a *app) silentCopy() *app {
	job := &app{stdout: io.Discard, stderr: io.Discard, quiet: true, drafts: a.drafts}
	for _, in := range a.inputs {
		job.inputs = append(job.inputs, input{path: in.path, info: in.info})
	}
	return job
}

// describe gives the lines for the outcome of a log, and records a failure.
func (b *batch) describe(path string, warnings []string, err error) string {
	if err != nil {
		b.Failed = append(b.Failed, failure{path, withFlags(err.Error())})
		return "rkffit: skipped " + about(path, withFlags(err.Error())) + "\n"
	}
	var text strings.Builder
	for _, warning := range warnings {
		text.WriteString("warning: " + about(path, warning) + "\n")
	}
	return text.String()
}

// about starts a message with its file, unless it does so already.
func about(path, message string) string {
	if strings.HasPrefix(message, path+":") || strings.HasPrefix(message, path+",") {
		return message
	}
	return path + ": " + message
}

// verdict fails if any log did.
func (b *batch) verdict() error {
	if len(b.Failed) == 0 {
		return nil
	}
	var names []string
	for _, f := range b.Failed {
		names = append(names, f.File)
	}
	return fmt.Errorf("skipped %d of %s: %s", len(names), count(len(b.logs), "log"), listSome(names))
}

func (e *estimation) checkEachFlags() error {
	switch {
	case e.output == "" || e.output == standardStream:
		return usagef("--each writes a file for each log, so name their folder with -o")
	case hasLogEnding(e.output) && !isFolder(e.output):
		return usagef("with --each, -o names a folder, not a file such as %s; --to chooses the format", e.output)
	case e.savedConfig != "":
		return usagef("--each calibrates every log apart, so it can't go with --save-config; \"rkffit calibrate\" gives one config for many")
	}
	return nil
}

// fileSummary is the summary of one log among many.
type fileSummary struct {
	File   string `json:"file"`
	Output string `json:"output"`
	*runSummary
}

// estimateEach writes the track of each log to a folder.
func (a *app) estimateEach(ctx context.Context, paths []string, e *estimation, config filter.Config) error {
	b, err := a.newBatch(paths, e.output, &e.modelFlags)
	if err != nil {
		return err
	}
	if err := nameOutputs(b.logs, e.output, e.to); err != nil {
		return err
	}
	if err := os.MkdirAll(e.output, 0o777); err != nil {
		return cannotWrite(e.output, err)
	}
	summaries := make([]*fileSummary, len(b.logs))
	err = a.runBatch(ctx, b, func(job *app, flags modelFlags, i int) ([]string, error) {
		log, one := b.logs[i], *e
		one.modelFlags, one.output = flags, log.output
		if err := os.MkdirAll(filepath.Dir(log.output), 0o777); err != nil {
			return nil, cannotWrite(log.output, err)
		}
		r, result, outputs, err := job.estimateLog(ctx, []string{log.path}, &one, config)
		if err != nil {
			return nil, err
		}
		if err := job.write(outputs...); err != nil {
			return nil, err
		}
		if e.json {
			summaries[i] = &fileSummary{log.path, log.output, new(newRunSummary(r, result))}
		}
		return r.allWarnings(result), nil
	})
	if err != nil {
		return err
	}
	if !e.json {
		a.notef("%s %s into %s.", e.verb, count(len(b.logs)-len(b.Failed), "log"), e.output)
	} else if err := a.write(output{write: func(w io.Writer) error {
		return writeJSON(w, struct {
			Files []*fileSummary `json:"files"`
			*batch
		}{slices.DeleteFunc(summaries, func(s *fileSummary) bool { return s == nil }), b})
	}}); err != nil && !isClosedPipe(err) {
		return err
	}
	return b.verdict()
}

func (e *estimation) addEachFlags(command *cobra.Command) {
	addEachFlag(command, &e.each)
	addChoiceFlag(command, &e.to, "to", "with --each, the format of the tracks, in place of each log's own",
		datasets.CSV, datasets.Parquet, datasets.GPX, datasets.GeoJSON, datasets.KML, datasets.KMZ)
}
