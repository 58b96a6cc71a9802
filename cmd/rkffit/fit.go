package main

import (
	"context"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/rkffit/rkffit/cmd/rkffit/internal/report"
	"github.com/rkffit/rkffit/datasets"
	"github.com/rkffit/rkffit/filter"
	"github.com/rkffit/rkffit/fit"
	"github.com/rkffit/rkffit/mle"
)

type fitFlags struct {
	read           datasets.ReadOptions
	options        fit.Options
	output, report string
	json, still    bool
	truth          []string
}

func newFitCommand(a *app) *cobra.Command {
	f := fitFlags{options: fit.Options{Family: autoFamily, Method: fit.ML, Scale: mle.Full, Skew: fit.SkewAuto}}
	command := &cobra.Command{
		Use:   "fit FILE...",
		Short: "Fit a sensor's noise: from a log at rest, a log and its reference, or residuals",
		Long: `Fit each noise family to a sensor's errors, rank them by BIC, and say whether any fits.

With --still, the file is a log of the sensor at rest, and each column also gets its white
noise, random walk and bias instability. With --truth or --truth-columns, the errors are the
log minus its reference. Otherwise the files hold residuals, and several are pooled.

The config that -o writes states the noise alone: filter and smooth estimate the motion
from the track. For a moving sensor with no reference, use calibrate.`,
		Example: `  rkffit fit residuals.csv --still --report rest.html
  rkffit fit track.csv --truth-columns true_x,true_y --align time -o aligned.yaml
  rkffit fit residuals.csv --family sgas --method em --bootstrap 0 --json`,
		Args: wantFiles("FILE..."),
		RunE: func(command *cobra.Command, paths []string) error { return a.fit(command.Context(), paths, &f) },
	}
	addOutputFlag(command, &f.output, "write the best fit's config to `CONFIG`, as YAML or, by its ending, JSON")
	command.Flags().BoolVar(&f.still, "still", false, "the log is of a sensor at rest")
	command.Flags().StringArrayVar(&f.truth, "truth", nil, "the reference's log `FILE`; with --still, a file of one point, or that point as LAT,LON or X,Y")
	command.Flags().StringSliceVar(&f.read.TruthColumns, "truth-columns", nil, "the columns `A,B` that hold the true positions")
	addAlignFlag(command, &f.read)
	addFamilyFlag(command, &f.options.Family)
	addChoiceFlag(command, &f.options.Method, "method", "how sgas is fitted", fit.ML, fit.EM)
	addChoiceFlag(command, &f.options.Scale, "scale", "the form of the scale matrix", mle.Full, mle.Diagonal, mle.Scalar)
	addChoiceFlag(command, &f.options.Skew, "skew", "let errors lean to one side; auto does where BIC wants it", fit.SkewAuto, fit.SkewOn, fit.SkewOff)
	command.Flags().BoolVar(&f.options.ZeroMean, "zero-mean", false, "hold the location at 0")
	command.Flags().IntVar(&f.options.Bootstrap, "bootstrap", fit.DefaultBootstrap, "`N` resamples for the intervals and the prior; 0 for none")
	command.Flags().BoolVar(&f.json, "json", false, "print JSON in place of the table")
	addReportFlag(command, &f.report)
	addSeedFlag(command, &f.options.Seed)
	addJobsFlag(command, &f.options.Jobs)
	addTrackFlags(command, &f.read)
	return command
}

func (a *app) fit(ctx context.Context, paths []string, f *fitFlags) error {
	if f.options.Family == autoFamily {
		f.options.Family = ""
	}
	if err := firstUsageError(f.options.Validate(), f.read.Validate()); err != nil {
		return err
	}
	prepare := a.prepareResiduals
	switch hasTruth := len(f.truth)+len(f.read.TruthColumns) > 0; {
	case f.read.Align != "none" && (f.still || !hasTruth):
		return usagef("--align needs --truth or --truth-columns, and a sensor that moves")
	case f.still:
		prepare = a.prepareStill
	case hasTruth:
		prepare = a.prepareAgainstTruth
	}
	run, err := prepare(paths, f)
	if err != nil {
		return err
	}
	if err := a.checkOutputs(f.output, f.report, a.resultStream(f.output, f.json)); err != nil {
		return err
	}
	done, err := run(ctx)
	if err != nil {
		return err
	}
	return a.writeFit(paths, f, done)
}

// fitted is the outcome of any kind of fit.
type fitted struct {
	*datasets.Residuals
	result *fit.Result
	config filter.Config
	// Each of these is nil for the other kinds.
	still     *fit.StillResult
	alignment *datasets.Alignment
	// preface is printed before the families.
	preface string
}

// prepareResiduals opens the files. The function that it returns reads and fits them.
func (a *app) prepareResiduals(paths []string, f *fitFlags) (func(context.Context) (*fitted, error), error) {
	sources, err := a.openAll(paths)
	return func(ctx context.Context) (*fitted, error) {
		residuals, err := datasets.ReadResiduals(ctx, sources, f.read)
		if err != nil {
			return nil, err
		}
		a.remark(residuals.Remarks)
		result, err := a.fitResiduals(ctx, residuals, f.options)
		if err != nil {
			return nil, fmt.Errorf("%s: %w", listFiles(paths), err)
		}
		return &fitted{Residuals: residuals, result: result, config: result.Config()}, nil
	}, err
}

func (a *app) writeFit(paths []string, f *fitFlags, done *fitted) error {
	result := done.result
	ownWarnings := result.Warnings
	result.Warnings = append(append([]string{}, done.Warnings...), ownWarnings...)
	spellFlags(result.Warnings)
	page := fitPage(paths, done.Residuals, result)
	page.Config, page.Still, page.Preface = &done.config, done.still, done.preface

	outputs := onlyNamed(
		configOutput(f.output, done.config, fitProvenance(paths, done.Columns, result, f.options.Seed)),
		output{f.report, func(w io.Writer) error { return report.WriteFit(w, page) }},
	)
	if err := a.write(append(outputs, a.resultOutput(f.output, func(w io.Writer) error {
		if f.json {
			// The shallower Result hides the one within a StillResult.
			return writeJSON(w, struct {
				Columns   []string            `json:"columns"`
				Alignment *datasets.Alignment `json:"alignment,omitempty"`
				*fit.Result
				*fit.StillResult
			}{done.Columns, done.alignment, result, done.still})
		}
		if done.still != nil {
			return printStill(w, done.still)
		}
		if _, err := io.WriteString(w, done.preface); err != nil {
			return err
		}
		return printFits(w, done.Columns, result)
	}))...); err != nil {
		return err
	}
	a.warn(ownWarnings...)
	a.noteWritten(outputs)
	return nil
}

func (a *app) fitResiduals(ctx context.Context, residuals *datasets.Residuals, options fit.Options) (*fit.Result, error) {
	update, finish := a.progress("fitting")
	defer finish()
	options.Columns, options.Step, options.Progress = residuals.Columns, residuals.Step, update
	return fit.Residuals(ctx, residuals.Values, options)
}

func fitPage(paths []string, residuals *datasets.Residuals, result *fit.Result) report.Fit {
	return report.Fit{Origin: origin(paths), Columns: residuals.Columns, Residuals: residuals.Values, Result: result}
}

func fitProvenance(paths, columns []string, result *fit.Result, seed uint64) []string {
	method := "maximum likelihood"
	if result.Fits[0].Method == fit.EM {
		method = "stochastic EM"
	}
	if result.Bootstrap != nil {
		method += fmt.Sprintf(", with %d bootstrap resamples", result.Bootstrap.Resamples)
	}
	return provenance("fit", paths, columns, count(result.Rows, "row"), method, seed)
}

func printFits(w io.Writer, columns []string, result *fit.Result) error {
	ranking := [][]string{{"family", "shape", "log-likelihood", "AIC", "BIC", "BIC over best", "KS distance", "fit"}}
	for i := range result.Fits {
		f := &result.Fits[i]
		name := string(f.Family)
		if f.Method == fit.EM {
			name += " (EM)"
		}
		if f.Skew != nil {
			name += " (skewed)"
		}
		ranking = append(ranking, []string{
			name, describeShape(f), fixed(f.LogLikelihood), fixed(f.AIC), fixed(f.BIC), fixed(f.BIC - result.Fits[0].BIC),
			fmt.Sprintf("%.3f", f.Goodness.Distance), string(f.Goodness.Grade),
		})
	}
	var text strings.Builder
	fmt.Fprintf(&text, "%s\n%s\n\n", formatTable("", ranking), result.Verdict)
	intervals := ""
	if result.Fits[0].Intervals != nil {
		intervals = ", with 95% intervals"
	}
	fmt.Fprintf(&text, "The %s fit to %s%s:\n", result.Best, count(result.Rows, "row"), intervals)
	text.WriteString(formatTable("  ", describeFit(&result.Fits[0], columns)))
	for _, term := range result.Slow {
		span := number(term.Rows) + " rows"
		if term.Time > 0 {
			span = number(term.Time) + " s"
		}
		fmt.Fprintf(&text, "Slow error that lasts about %s: sd %.3g\n", span, term.SD)
	}
	_, err := io.WriteString(w, text.String())
	return err
}

func describeShape(f *fit.Fit) string {
	switch {
	case f.Shape == 0:
		return "-"
	case f.AtLimit:
		return number(f.Shape) + " (at its limit)"
	case f.Intervals != nil:
		return withInterval(f.Shape, f.Intervals.Shape)
	default:
		return number(f.Shape)
	}
}

// describeFit gives a row for each column: its location, any skew, then its row of the scale.
func describeFit(f *fit.Fit, columns []string) [][]string {
	rows := [][]string{{"column", "location", "scale"}}
	if f.Skew != nil {
		rows[0] = slices.Insert(rows[0], 2, "skew")
	}
	for i, column := range columns {
		row := []string{plainText(column)}
		add := func(value float64, interval func() fit.Interval) {
			if f.Intervals == nil {
				row = append(row, number(value))
			} else {
				row = append(row, withInterval(value, interval()))
			}
		}
		add(f.Location[i], func() fit.Interval { return f.Intervals.Location[i] })
		if f.Skew != nil {
			add(f.Skew[i], func() fit.Interval { return f.Intervals.Skew[i] })
		}
		for j, value := range f.Scale[i] {
			add(value, func() fit.Interval { return f.Intervals.Scale[i][j] })
		}
		rows = append(rows, row)
	}
	return rows
}

func withInterval(value float64, interval fit.Interval) string {
	if interval[0] == interval[1] {
		return number(value)
	}
	return fmt.Sprintf("%s (%s to %s)", number(value), number(interval[0]), number(interval[1]))
}
