package main

import (
	"context"
	"fmt"
	"io"
	"strconv"
	"strings"

	"github.com/spf13/cobra"

	"github.com/rkffit/rkffit/cmd/rkffit/internal/report"
	"github.com/rkffit/rkffit/datasets"
	"github.com/rkffit/rkffit/filter"
	"github.com/rkffit/rkffit/fit"
	"github.com/rkffit/rkffit/pipeline"
)

func newCalibrateCommand(a *app) *cobra.Command {
	var f modelFlags
	var configPath string
	command := &cobra.Command{
		Use:   "calibrate TRACK...",
		Short: "Estimate a complete config from recorded tracks",
		Long: `Estimate the motion, the noise and its drift from recorded tracks, by how well each row
is predicted from those before it. All the tracks share one calibration.

Without truth, slow error can't be seen, so a prior or --typical-error stands in. With
--truth or --truth-columns, the noise and the drift come from the true errors.`,
		Example: `  rkffit calibrate track.csv -o calibrated.yaml
  rkffit calibrate track.csv --truth-columns true_x,true_y -o calibrated.yaml`,
		Args: wantFiles("TRACK..."),
		RunE: func(command *cobra.Command, paths []string) error {
			return a.calibrateFiles(command.Context(), paths, configPath, &f)
		},
	}
	addOutputFlag(command, &configPath, "write the complete config to `CONFIG`, as YAML or, by its ending, JSON")
	command.Flags().BoolVar(&f.fuse, "fuse", false, "the files are several sensors on one track, as for filter and smooth")
	addAlignFlag(command, &f.read)
	f.add(command, "print JSON in place of the tables")
	return command
}

func (a *app) calibrateFiles(ctx context.Context, paths []string, configPath string, f *modelFlags) error {
	if f.read.Align != "none" && !f.hasTruth() {
		return usagef("--align needs --truth or --truth-columns")
	}
	config, err := a.statedConfig(ctx, f)
	if err != nil {
		return err
	}
	read, err := a.openRecording(paths, f, &config)
	if err != nil {
		return err
	}
	if err := a.checkOutputs(configPath, f.report, a.resultStream(configPath, f.json)); err != nil {
		return err
	}
	r, err := read(ctx)
	if err != nil {
		return err
	}
	a.remark(r.remarks())
	result, err := a.runJob(f, pipeline.Options{Config: config}, func(o pipeline.Options) (*pipeline.Result, error) {
		return pipeline.Calibrate(ctx, r.logs, o)
	})
	if err != nil {
		return err
	}
	c, check := result.Calibration, *result.Innovations
	outputs := onlyNamed(r.configOutput(configPath, "calibrate", c, f), reportOutput(ctx, f.report, r.page(report.Calibrated, result)))
	if err := a.write(append(outputs, a.resultOutput(configPath, func(w io.Writer) error {
		if !f.json {
			return printCalibration(w, describeAlignment(r.logs[0].Alignment), c, check)
		}
		whole := *c
		whole.Warnings = r.allWarnings(result)
		return writeJSON(w, struct {
			Columns []string `json:"columns"`
			fit.Calibration
			Innovations filter.InnovationCheck `json:"innovations"`
			Alignment   *datasets.Alignment    `json:"alignment,omitempty"`
		}{r.logs[0].Columns, whole, check, r.logs[0].Alignment})
	}))...); err != nil {
		return err
	}
	a.warn(result.Warnings...)
	a.noteWritten(outputs)
	return nil
}

func printCalibration(w io.Writer, preface string, c *fit.Calibration, check filter.InnovationCheck) error {
	var text strings.Builder
	text.WriteString(preface)
	if len(c.Candidates) > 1 {
		rows := [][]string{{"motion", "driven by", "noise", "drift", "parameters", "log-likelihood", "BIC", "BIC over best"}}
		for _, m := range c.Candidates {
			drift := "no"
			if m.Drift {
				drift = "yes"
			}
			rows = append(rows, []string{
				string(m.Model), string(m.MotionFamily), string(m.Family), drift, strconv.Itoa(m.Parameters),
				fixed(m.LogLikelihood), fixed(m.BIC), fixed(m.BIC - c.Candidates[0].BIC),
			})
		}
		text.WriteString(formatTable("", rows) + "\n")
	}
	fmt.Fprintf(&text, "%s\n%s\n%s\n", describeCalibration(c), describeInnovations(check), withFlags(c.Basis.Describe()))
	_, err := io.WriteString(w, text.String())
	return err
}
