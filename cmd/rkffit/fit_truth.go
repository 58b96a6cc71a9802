package main

import (
	"context"
	"fmt"
	"math"
	"strconv"
	"strings"

	"github.com/spf13/cobra"

	"github.com/rkffit/rkffit/datasets"
	"github.com/rkffit/rkffit/filter"
	"github.com/rkffit/rkffit/fit"
	"github.com/rkffit/rkffit/internal/numeric/special"
	"github.com/rkffit/rkffit/pipeline"
)

func addAlignFlag(command *cobra.Command, o *datasets.ReadOptions) {
	o.Align = "none"
	addChoiceFlag(command, &o.Align, "align", "what to estimate between the log and the truth", "none", "time", "frame", "all")
}

// prepareAgainstTruth is prepareResiduals for logs with a reference. The families are ranked on the whole errors.
// A filter needs those split into white noise and what lasts, so the config is the noise of a calibration.
func (a *app) prepareAgainstTruth(paths []string, f *fitFlags) (func(context.Context) (*fitted, error), error) {
	model := &modelFlags{read: f.read, truth: f.truth, seed: f.options.Seed, jobs: f.options.Jobs}
	read, err := a.openRecording(paths, model, &filter.Config{})
	return func(ctx context.Context) (*fitted, error) {
		r, err := read(ctx)
		if err != nil {
			return nil, err
		}
		a.remark(r.remarks())
		var tracks, truths []filter.Track
		for _, log := range r.logs {
			tracks, truths = append(tracks, log.Tracks...), append(truths, log.Truth...)
		}
		stated := filter.Config{Noise: filter.Noise{Family: f.options.Family}}
		if f.options.ZeroMean {
			stated.Noise.Location = make([]float64, tracks[0].Axes)
		}
		calibrated, err := a.runJob(model, pipeline.Options{Config: stated, SkipCheck: true}, func(o pipeline.Options) (*pipeline.Result, error) {
			return pipeline.Calibrate(ctx, r.logs, o)
		})
		if err != nil {
			return nil, err
		}
		done := &fitted{
			Residuals: &datasets.Residuals{Remarks: r.remarks(), Columns: r.logs[0].Columns, Step: special.MedianStep(tracks[0].Times)},
			config:    filter.Config{Version: 1, Noise: calibrated.Calibration.Config.Noise}, alignment: r.logs[0].Alignment,
		}
		if done.Values, err = fit.Errors(ctx, tracks, truths, done.config.Noise.Latency); err == nil {
			done.result, err = a.fitResiduals(ctx, done.Residuals, f.options)
		}
		if err != nil {
			return nil, fmt.Errorf("%s: %w", listFiles(paths), err)
		}
		done.preface = describeAlignment(done.alignment) + "The table is of the whole errors. The config splits them into white noise and what lasts.\n\n"
		return done, nil
	}, err
}

// describeAlignment returns whole lines, or "" for nil.
func describeAlignment(a *datasets.Alignment) string {
	if a == nil {
		return ""
	}
	var rows [][]string
	add := func(name, unit string, values ...datasets.Bounded) {
		var cells []string
		for _, v := range values {
			cells = append(cells, fmt.Sprintf("%s ± %.2g", strconv.FormatFloat(v.Value, 'f', max(0, min(9, 1-int(math.Floor(math.Log10(v.High-v.Value+1e-9))))), 64), v.High-v.Value))
		}
		if cells != nil {
			rows = append(rows, []string{name, strings.Join(cells, ", ") + unit})
		}
	}
	if a.TimeOffset != nil {
		add("the log's stamps are late by", " s", *a.TimeOffset)
	}
	if a.Angle != nil {
		add("rotation", " degrees", *a.Angle)
	}
	add("translation", "", a.TranslationIntervals...)
	add("lever arm", "", a.LeverArmIntervals...)
	return "Alignment with the truth, with 95% intervals:\n" + formatTable("  ", append(rows, []string{"median distance left", number(a.MedianResidual)}))
}
