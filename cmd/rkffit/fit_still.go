package main

import (
	"context"
	"fmt"
	"io"
	"math"
	"os"
	"strconv"
	"strings"

	"github.com/rkffit/rkffit/cmd/rkffit/internal/report"
	"github.com/rkffit/rkffit/datasets"
	"github.com/rkffit/rkffit/fit"
)

// prepareStill is prepareResiduals for a log at rest.
func (a *app) prepareStill(paths []string, f *fitFlags) (func(context.Context) (*fitted, error), error) {
	if len(paths) > 1 || len(f.truth) > 1 || len(f.read.TruthColumns) > 0 && f.truth == nil {
		return nil, usagef("--still takes one log, and at most one --truth point")
	}
	point, files := parsePoint(f.truth), paths
	if point == nil {
		files = append([]string{paths[0]}, f.truth...)
	}
	sources, err := a.openAll(files)
	return func(ctx context.Context) (*fitted, error) {
		options := f.read
		options.TruthColumns = nil
		log, err := datasets.ReadStill(ctx, sources[0], options)
		if err == nil && len(sources) > 1 {
			point, err = log.ReadPoint(ctx, sources[1], f.read)
		}
		if err != nil {
			return nil, err
		}
		a.remark(log.Remarks)
		result, err := a.fitStill(ctx, log, point, f.options)
		if err != nil {
			return nil, fmt.Errorf("%s: %w", listFiles(paths), err)
		}
		residuals := &datasets.Residuals{Remarks: log.Remarks, Columns: log.Columns, Values: result.White}
		return &fitted{Residuals: residuals, result: result.Result, config: result.Config(), still: result}, nil
	}, err
}

// parsePoint returns nil unless the truth is a list of numbers, and no file.
func parsePoint(truth []string) (point []float64) {
	if truth == nil {
		return nil
	} else if _, err := os.Stat(truth[0]); err == nil {
		return nil
	}
	for cell := range strings.SplitSeq(truth[0], ",") {
		v, err := strconv.ParseFloat(strings.TrimSpace(cell), 64)
		if err != nil || !(math.Abs(v) < 1e100) {
			return nil
		}
		point = append(point, v)
	}
	return point
}

func (a *app) fitStill(ctx context.Context, log *datasets.Still, point []float64, options fit.Options) (_ *fit.StillResult, err error) {
	update, finish := a.progress("fitting")
	defer finish()
	options.Columns, options.Progress = log.Columns, update
	o := fit.StillOptions{Options: options, Units: log.Units, Temperature: log.Temperature, IsPosition: log.IsPosition}
	if point != nil {
		if o.Truth, err = log.Place(point); err != nil {
			return nil, err
		}
	}
	return fit.Still(ctx, log.Track, o)
}

func printStill(w io.Writer, r *fit.StillResult) error {
	var text strings.Builder
	fmt.Fprintf(&text, "%s at rest, at %s Hz. Each column is in its own unit u, with 95%% intervals.\n", report.Duration(r.Duration), number(1/r.Step))
	for _, c := range r.Columns {
		fmt.Fprintf(&text, "\n%s\n%s", plainText(c.Name), formatTable("  ", report.StillRows(&c)))
	}
	fmt.Fprintf(&text, "\n%s\n", strings.Join(report.StillFindings(r), "\n"))
	_, err := io.WriteString(w, text.String())
	return err
}
