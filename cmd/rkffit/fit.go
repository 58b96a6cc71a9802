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
	"github.com/rkffit/rkffit/fit"
	"github.com/rkffit/rkffit/mle"
)

type fitFlags struct {
	read           datasets.ReadOptions
	options        fit.Options
	output, report string
	json           bool
}

func newFitCommand(a *app) *cobra.Command {
	f := fitFlags{options: fit.Options{Family: autoFamily, Method: fit.ML, Scale: mle.Full, Skew: fit.SkewAuto}}
	command := &cobra.Command{
		Use:   "fit RESIDUALS...",
		Short: "Fit and rank noise families on a sensor's errors",
		Long: `Fit each noise family to residuals (measured minus true, a column for each axis), rank
them by BIC, and say whether any fits. Several files are pooled.

The config that -o writes states the noise alone: filter and smooth estimate the motion
from the track. With a track but no residuals, use calibrate.`,
		Example: `  rkffit fit residuals.csv -o sensor.yaml
  rkffit fit residuals.csv --family sgas --method em --bootstrap 0 --json`,
		Args: wantFiles("RESIDUALS..."),
		RunE: func(command *cobra.Command, paths []string) error { return a.fit(command.Context(), paths, &f) },
	}
	addOutputFlag(command, &f.output, "write the best fit's config to `CONFIG`, as YAML or, by its ending, JSON")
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
	addTableFlags(command, &f.read)
	return command
}

func (a *app) fit(ctx context.Context, paths []string, f *fitFlags) error {
	if f.options.Family == autoFamily {
		f.options.Family = ""
	}
	if err := firstUsageError(f.options.Validate(), f.read.Validate()); err != nil {
		return err
	}
	sources, err := a.openAll(paths)
	if err != nil {
		return err
	}
	if err := a.checkOutputs(f.output, f.report, a.resultStream(f.output, f.json)); err != nil {
		return err
	}
	residuals, err := datasets.ReadResiduals(ctx, sources, f.read)
	if err != nil {
		return err
	}
	a.remark(residuals.Remarks)
	result, err := a.fitResiduals(ctx, residuals, f.options)
	if err != nil {
		return fmt.Errorf("%s: %w", listFiles(paths), err)
	}
	ownWarnings := result.Warnings
	result.Warnings = append(append([]string{}, residuals.Warnings...), ownWarnings...)
	spellFlags(result.Warnings)

	outputs := onlyNamed(
		configOutput(f.output, result.Config(), fitProvenance(paths, residuals.Columns, result, f.options.Seed)),
		output{f.report, func(w io.Writer) error { return report.WriteFit(w, fitPage(paths, residuals, result)) }},
	)
	if err := a.write(append(outputs, a.resultOutput(f.output, func(w io.Writer) error {
		if f.json {
			return writeJSON(w, struct {
				Columns []string `json:"columns"`
				*fit.Result
			}{residuals.Columns, result})
		}
		return printFits(w, residuals.Columns, result)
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
