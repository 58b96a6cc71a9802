package main

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"math"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/rkffit/rkffit/cmd/rkffit/internal/report"
	"github.com/rkffit/rkffit/filter"
	"github.com/rkffit/rkffit/pipeline"
)

func newTotalsCommand(a *app) *cobra.Command {
	var f modelFlags
	var outputPath string
	var maxGap interval
	command := &cobra.Command{
		Use:   "totals TRACK...",
		Short: "Give each track's distance, speed and climb, with intervals",
		Long: `Smooth each track, and give its distance, duration, moving time, mean and top speed and,
with a height, its ascent, with 95% intervals. TRACK is the raw log, not a smoothed one;
several are the sensors of one track.

Wiggles within the smoothed track's stated error do not count. Gaps are counted apart.`,
		Example: `  rkffit totals track.csv -c sensor.yaml
  rkffit totals track.csv -c sensor.yaml --max-gap 5m --json`,
		Args: wantFiles("TRACK..."),
		RunE: func(command *cobra.Command, paths []string) error {
			return a.totals(command.Context(), paths, outputPath, time.Duration(maxGap), &f)
		},
	}
	addOutputFlag(command, &outputPath, "write the totals to `FILE`")
	command.Flags().Var(&maxGap, "max-gap", "count a silence longer than `DURATION` as a gap (default from the track's own steps)")
	f.add(command, "print JSON in place of the table")
	return command
}

func (a *app) totals(ctx context.Context, paths []string, outputPath string, maxGap time.Duration, f *modelFlags) error {
	f.fuse = true
	config, err := a.statedConfig(ctx, f)
	if err != nil {
		return err
	}
	read, err := a.openRecording(paths, f, &config)
	if err != nil {
		return err
	}
	if err := a.checkOutputs(cmp.Or(outputPath, standardStream), f.report); err != nil {
		return err
	}
	r, err := read(ctx)
	if err != nil {
		return err
	}
	a.remark(r.remarks())
	if config.Vertical == nil && r.logs[0].Heights != nil {
		config.Vertical = &filter.Vertical{} // the ascent needs a model, even if the config is complete without one
	}
	options := pipeline.Options{Config: config, Totals: true, MaxGap: maxGap, SkipCheck: true}
	result, err := a.runJob(f, options, func(o pipeline.Options) (*pipeline.Result, error) { return pipeline.Smooth(ctx, r.logs[0], o) })
	if err != nil {
		return err
	}
	outputs := append(onlyNamed(reportOutput(ctx, f.report, r.page(report.Smoothed, result))), output{outputPath, func(w io.Writer) error {
		if f.json {
			return writeJSON(w, struct {
				Unit     string             `json:"unit,omitempty"`
				Tracks   []*pipeline.Totals `json:"tracks"`
				Warnings []string           `json:"warnings"`
			}{r.unit(), result.Totals, r.allWarnings(result)})
		}
		_, err := io.WriteString(w, tabulateTotals(result.Totals, r.unit()))
		return err
	}})
	if err := a.write(outputs...); err != nil {
		return err
	}
	a.warn(result.Warnings...)
	a.noteWritten(outputs)
	return nil
}

// isPath reports whether the measured columns look like a position, so that a distance means something.
func (r *recording) isPath(config *filter.Config) bool {
	axes := len(r.logs[0].Columns) - len(config.Angles)
	return r.logs[0].Geographic && axes > 0 || axes == 2 || axes == 3
}

// unit is that of lengths, or empty if it is the file's own.
func (r *recording) unit() string {
	if r.logs[0].Geographic {
		return "m"
	}
	return ""
}

// tabulateTotals gives each track a paragraph, under its id if it has one.
func tabulateTotals(tracks []*pipeline.Totals, unit string) string {
	var paragraphs []string
	for _, t := range tracks {
		if t.ID == "" && len(tracks) == 1 {
			return formatTable("", describeTotals(t, unit))
		}
		paragraphs = append(paragraphs, plainText(t.ID)+"\n"+formatTable("  ", describeTotals(t, unit)))
	}
	return strings.Join(paragraphs, "\n")
}

// describeTotals gives rows of a name and its figure.
func describeTotals(t *pipeline.Totals, unit string) [][]string {
	speed := measure{unit + "/s", 1}
	if unit == "" {
		speed.name = "a second"
	}
	rows := [][]string{
		{"distance", lengthMeasure(t.Distance.Value, unit).show(t.Distance)},
		{"duration", timeMeasure(t.Duration.Value).show(t.Duration)},
		{"moving time", timeMeasure(t.MovingTime.High).show(t.MovingTime)},
		{"mean speed", speed.show(t.MeanSpeed)},
		{"top speed", speed.show(t.MaxSpeed)},
	}
	if t.Ascent != nil {
		rows = append(rows, []string{"ascent", measure{unit, 1}.show(*t.Ascent)})
	}
	if t.Gaps > 0 {
		rows = append(rows, []string{"gaps", describeGaps(t, unit)})
	}
	return rows
}

func describeGaps(t *pipeline.Totals, unit string) string {
	return fmt.Sprintf("%d, of %s and at least %s in all", t.Gaps, timeMeasure(t.GapTime).showExact(t.GapTime), lengthMeasure(t.GapDistance, unit).showExact(t.GapDistance))
}

// summariseTotals gives the main totals in a line.
func summariseTotals(tracks []*pipeline.Totals, unit string) string {
	tracks = slices.DeleteFunc(slices.Clone(tracks), func(t *pipeline.Totals) bool { return t == nil })
	var sum pipeline.Totals
	for _, t := range tracks {
		sum.Distance.Value += t.Distance.Value
		sum.Gaps, sum.GapTime, sum.GapDistance = sum.Gaps+t.Gaps, sum.GapTime+t.GapTime, sum.GapDistance+t.GapDistance
	}
	text := "Distance " + lengthMeasure(sum.Distance.Value, unit).showExact(sum.Distance.Value) + " in all; \"rkffit totals\" gives each track's."
	if len(tracks) == 1 {
		var parts []string
		for _, row := range describeTotals(tracks[0], unit) {
			if slices.Contains([]string{"distance", "duration", "top speed", "ascent"}, row[0]) {
				parts = append(parts, strings.Join(row, " "))
			}
		}
		text = "Totals: " + strings.Join(parts, ", ") + "."
	}
	if sum.Gaps > 0 {
		text += "\nGaps, which that distance leaves out: " + describeGaps(&sum, unit) + "."
	}
	return text
}

// measure is a unit in which to show a total.
type measure struct {
	name string
	size float64
}

func lengthMeasure(length float64, unit string) measure {
	if unit == "m" && length >= 1000 {
		return measure{"km", 1000}
	}
	return measure{unit, 1}
}

func timeMeasure(seconds float64) measure {
	for _, m := range []measure{{"d", 86400}, {"h", 3600}, {"min", 60}} {
		if seconds >= 3*m.size {
			return m
		}
	}
	return measure{"s", 1}
}

func (m measure) showExact(x float64) string {
	return strings.TrimSpace(number(x/m.size) + " " + m.name)
}

// show rounds a total to the second digit of its interval's width, and the interval outward.
func (m measure) show(t pipeline.Total) string {
	width := (t.High - t.Low) / m.size
	if !(width > 1e-6*t.High/m.size) {
		return m.showExact(t.Value)
	}
	places := max(0, 1-int(math.Floor(math.Log10(width))))
	rounded := func(round func(float64) float64, x float64) string {
		return strconv.FormatFloat(round(x/m.size*math.Pow10(places))/math.Pow10(places), 'f', places, 64)
	}
	return fmt.Sprintf("%s (%s to %s)", strings.TrimSpace(rounded(math.Round, t.Value)+" "+m.name), rounded(math.Floor, t.Low), rounded(math.Ceil, t.High))
}
