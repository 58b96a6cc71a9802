package main

import (
	"cmp"
	"context"
	"io"
	"slices"
	"time"

	"github.com/spf13/cobra"

	"github.com/rkffit/rkffit/cmd/rkffit/internal/report"
	"github.com/rkffit/rkffit/filter"
	"github.com/rkffit/rkffit/pipeline"
)

// totalling is a run of the command totals.
type totalling struct {
	modelFlags
	output string
	maxGap interval
	by     string
	each   bool
}

func newTotalsCommand(a *app) *cobra.Command {
	var t totalling
	command := &cobra.Command{
		Use:   "totals TRACK...",
		Short: "Give each track's distance, speed and climb, with intervals",
		Long: `Smooth each track, and give its distance, duration, moving time, mean and top speed and,
with a height, its ascent, with 95% intervals. TRACK is the raw log, not a smoothed one.
Several are the sensors of one track or, with --each, logs or folders of logs.

Wiggles within the smoothed track's stated error do not count. Gaps are counted apart.`,
		Example: `  rkffit totals track.csv -c sensor.yaml
  rkffit totals track.csv -c sensor.yaml --max-gap 5m --json
  rkffit totals --each track.csv -c sensor.yaml --by day -o days.csv`,
		Args: wantFiles("TRACK..."),
		RunE: func(command *cobra.Command, paths []string) error { return a.totals(command.Context(), paths, &t) },
	}
	addOutputFlag(command, &t.output, "write the totals to `FILE`, as text or, by its ending, CSV, Parquet or JSON")
	addEachFlag(command, &t.each)
	addChoiceFlag(command, &t.by, "by", "split each track's totals by a period", "day")
	command.Flags().Var(&t.maxGap, "max-gap", "count a silence longer than `DURATION` as a gap (default from the track's own steps)")
	t.add(command, "print JSON in place of the table")
	return command
}

func (a *app) totals(ctx context.Context, paths []string, t *totalling) error {
	if err := checkEnding(t.output, ".csv", ".parquet", ".json", ".txt"); err != nil {
		return err
	}
	t.fuse = !t.each
	config, err := a.statedConfig(ctx, &t.modelFlags)
	if err != nil {
		return err
	}
	if t.each {
		return a.totalEach(ctx, paths, t, config)
	}
	r, result, err := a.totalLog(ctx, paths, t, config)
	if err != nil {
		return err
	}
	found := totalsFound{Unit: r.unit(), Warnings: r.allWarnings(result)}
	found.Tracks, found.Days = rowsOf(result, "", "")
	outputs := append(onlyNamed(reportOutput(ctx, t.report, r.page(report.Smoothed, result))), t.outputs(ctx, &found)...)
	if err := a.write(outputs...); err != nil {
		return err
	}
	a.warn(result.Warnings...)
	a.noteWritten(outputs)
	return nil
}

func (a *app) totalLog(ctx context.Context, paths []string, t *totalling, config filter.Config) (*recording, *pipeline.Result, error) {
	read, err := a.openRecording(paths, &t.modelFlags, &config)
	if err != nil {
		return nil, nil, suggestEach(paths, err)
	}
	if err := a.checkOutputs(t.outputPaths()...); err != nil {
		return nil, nil, err
	}
	r, err := read(ctx)
	if err != nil {
		return nil, nil, suggestEach(paths, err)
	}
	a.remark(r.remarks())
	if config.Vertical == nil && r.logs[0].Heights != nil {
		config.Vertical = &filter.Vertical{} // the ascent needs a model, even if the config is complete without one
	}
	options := pipeline.Options{Config: config, Totals: true, ByDay: t.by != "", MaxGap: time.Duration(t.maxGap), SkipCheck: true}
	result, err := a.runJob(&t.modelFlags, options, func(o pipeline.Options) (*pipeline.Result, error) { return pipeline.Smooth(ctx, r.logs[0], o) })
	return r, result, err
}

// totalEach writes one table for many logs.
func (a *app) totalEach(ctx context.Context, paths []string, t *totalling, config filter.Config) error {
	b, err := a.newBatch(paths, "", &t.modelFlags)
	if err != nil {
		return err
	}
	if err := cmp.Or(refuseLogs(b.logs, t.output), a.checkOutputs(t.outputPaths()...)); err != nil {
		return err
	}
	tracks, days, warnings := make([][]totalsRow, len(b.logs)), make([][]totalsRow, len(b.logs)), make([][]string, len(b.logs))
	err = a.runBatch(ctx, b, func(job *app, flags modelFlags, i int) ([]string, error) {
		path := b.logs[i].path
		r, result, err := job.totalLog(ctx, []string{path}, &totalling{modelFlags: flags, maxGap: t.maxGap, by: t.by}, config)
		if err != nil {
			return nil, err
		}
		tracks[i], days[i] = rowsOf(result, path, r.unit())
		for _, warning := range r.allWarnings(result) {
			warnings[i] = append(warnings[i], about(path, warning))
		}
		return warnings[i], nil
	})
	if err != nil || len(b.Failed) == len(b.logs) {
		return cmp.Or(err, b.verdict())
	}
	outputs := t.outputs(ctx, &totalsFound{
		Tracks: slices.Concat(tracks...), Days: slices.Concat(days...), Failed: b.Failed, Warnings: append(b.Warnings, slices.Concat(warnings...)...),
	})
	if err := a.write(outputs...); err != nil && !isClosedPipe(err) {
		return err
	}
	a.noteWritten(outputs)
	return b.verdict()
}

// totalsFound is what totals writes, as its JSON has it.
type totalsFound struct {
	Unit     string      `json:"unit,omitempty"`
	Tracks   []totalsRow `json:"tracks"`
	Days     []totalsRow `json:"days,omitempty"`
	Failed   []failure   `json:"failed,omitzero"`
	Warnings []string    `json:"warnings"`
}

func rowsOf(result *pipeline.Result, file, unit string) (tracks, days []totalsRow) {
	for _, totals := range result.Totals {
		tracks = append(tracks, totalsRow{file, totals, unit})
	}
	for _, totals := range slices.Concat(result.Days...) {
		days = append(days, totalsRow{file, totals, unit})
	}
	return tracks, days
}

// printsJSONToo reports whether a table takes the output, so that the JSON goes to standard output.
func (t *totalling) printsJSONToo() bool {
	return t.json && (endingOf(t.output) == ".csv" || endingOf(t.output) == ".parquet")
}

func (t *totalling) outputPaths() []string {
	paths := []string{cmp.Or(t.output, standardStream), t.report}
	if t.printsJSONToo() {
		paths = append(paths, standardStream)
	}
	return paths
}

func (t *totalling) outputs(ctx context.Context, found *totalsFound) []output {
	table := totalsTable{rows: slices.Clone(found.Tracks), hasFiles: t.each, byDays: t.by != ""}
	if table.byDays {
		table.rows = slices.Clone(found.Days)
	}
	for i := range table.rows {
		table.rows[i].Unit = cmp.Or(table.rows[i].Unit, found.Unit)
	}
	asJSON := func(w io.Writer) error { return writeJSON(w, found) }
	outputs := []output{{t.output, func(w io.Writer) (err error) {
		switch ending := endingOf(t.output); {
		case ending == ".csv":
			return table.writeCSV(w)
		case ending == ".parquet":
			return table.writeParquet(ctx, w)
		case ending == ".json" || t.json:
			return asJSON(w)
		case table.hasFiles || table.byDays:
			_, err = io.WriteString(w, table.text())
		default:
			_, err = io.WriteString(w, tabulateTotals(table.rows))
		}
		return err
	}}}
	if t.printsJSONToo() {
		outputs = append(outputs, output{write: asJSON})
	}
	return outputs
}

// isPath reports whether the measured columns look like a position, so that a distance means something.
func (r *recording) isPath(config *filter.Config) bool {
	axes := len(r.logs[0].Columns) - len(config.Angles)
	return !r.logs[0].Plain && config.Motion.Model != filter.Matrices && (r.logs[0].Geographic && axes > 0 || axes == 2 || axes == 3)
}

// unit is that of lengths, or empty if it is the file's own.
func (r *recording) unit() string {
	if r.logs[0].Geographic {
		return "m"
	}
	return ""
}
