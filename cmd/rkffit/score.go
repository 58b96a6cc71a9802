package main

import (
	"context"
	"io"
	"strconv"
	"strings"

	"github.com/spf13/cobra"

	"github.com/rkffit/rkffit/datasets"
)

func newScoreCommand(a *app) *cobra.Command {
	var options datasets.ReadOptions
	var path string
	var isJSON bool
	command := &cobra.Command{
		Use:   "score ESTIMATE TRUTH",
		Short: "Measure a track's errors against the truth",
		Long: `Give the RMSE, median and 95th percentile of the distance from the estimate to the truth,
and the share of true positions inside the estimate's 95% ellipse. Rows are matched by id
and time. Latitude and longitude are measured in metres.

ESTIMATE is the output of filter or smooth, or a raw log, which has no ellipse.`,
		Example: `  rkffit smooth track.csv -c sensor.yaml -o smoothed.csv
  rkffit score smoothed.csv track.csv --truth-columns true_x,true_y`,
		Args: wantFiles("ESTIMATE", "TRUTH"),
		RunE: func(command *cobra.Command, paths []string) error {
			return a.score(command.Context(), paths, options, path, isJSON)
		},
	}
	addOutputFlag(command, &path, "write the score to `FILE`")
	command.Flags().StringSliceVar(&options.TruthColumns, "truth-columns", nil, "the columns `A,B` of TRUTH that hold the true positions")
	command.Flags().BoolVar(&isJSON, "json", false, "print JSON in place of the table")
	addAlignFlag(command, &options)
	addTrackFlags(command, &options)
	return command
}

func (a *app) score(ctx context.Context, paths []string, options datasets.ReadOptions, path string, isJSON bool) error {
	if err := options.Validate(); err != nil {
		return asUsage(err)
	}
	sources, err := a.openAll(paths)
	if err != nil {
		return err
	}
	if err := a.checkOutputs(path); err != nil {
		return err
	}
	score, err := datasets.ScoreFiles(ctx, sources[0], sources[1], options)
	if err != nil {
		return err
	}
	spellFlags(score.Notes, score.Warnings)
	a.remark(score.Remarks)
	return a.write(output{path, func(w io.Writer) error {
		if isJSON {
			return writeJSON(w, score)
		}
		_, err := io.WriteString(w, formatTable("", describeScore(score))+describeAlignment(score.Alignment))
		return err
	}})
}

func describeScore(score *datasets.Score) [][]string {
	distance := func(x float64) string { return strings.TrimSpace(number(x) + " " + score.Unit) }
	rows := [][]string{
		{"rows", strconv.Itoa(score.Rows)},
		{"RMSE", distance(score.RMSE)},
		{"median", distance(score.Median)},
		{"95th percentile", distance(score.P95)},
		{"largest", distance(score.Max)},
	}
	if score.Coverage != nil {
		rows = append(rows, []string{"coverage of the 95% ellipse", percent(*score.Coverage)})
	}
	return rows
}
