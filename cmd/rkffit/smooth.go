package main

import (
	"context"
	"errors"
	"io"
	"math"
	"strconv"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/rkffit/rkffit/cmd/rkffit/internal/report"
	"github.com/rkffit/rkffit/datasets"
	"github.com/rkffit/rkffit/pipeline"
)

func newSmoothCommand(a *app) *cobra.Command {
	e := estimation{command: "smooth", verb: "Smoothed", kind: report.Smoothed, run: pipeline.Smooth}
	var every, ahead interval
	var at, grid string
	command := &cobra.Command{
		Use:   "smooth TRACK...",
		Short: "Estimate each row from the whole track",
		Long: `Run the robust smoother: each row's estimate uses every row, before and after it.
Whatever the config leaves out is first estimated from the track, so it needs none.

The output has a row for each input row, with the estimate, its rate, its standard
deviation, the row's weight and whether it is an outlier. Several files, each
FILE or NAME=FILE, are several sensors on one track. With --each they are separate
logs, or folders of logs, and -o names a folder.`,
		Example: `  rkffit smooth track.csv -o smoothed.csv --report track.html
  rkffit smooth track.csv -c sensor.yaml --every 10s -o regular.csv
  rkffit smooth --each track.csv -c sensor.yaml -o cleaned`,
		Args: wantFiles("TRACK..."),
		RunE: func(command *cobra.Command, paths []string) error {
			if ahead > 0 && every == 0 {
				return usagef("--ahead goes on with the rows of --every, so give that too")
			}
			if err := a.setSchedule(&e, time.Duration(every), time.Duration(ahead), grid, at); err != nil {
				return err
			}
			return a.estimate(command.Context(), paths, &e)
		},
	}
	e.addOutputFlags(command)
	command.Flags().Var(&every, "every", "write a row every `DURATION`, such as 0.5s, 10m, 2h or 1d")
	addChoiceFlag(command, &grid, "grid", "with --every, count from each track's first row, or from midnight or zero", "track", "clock")
	command.Flags().Var(&ahead, "ahead", "with --every, forecast for `DURATION` after the last row")
	command.Flags().Var(&e.maxGap, "max-gap", "with --every, write no row inside a gap longer than `DURATION`")
	command.Flags().StringVar(&at, "at", "", "write a row at each time in `FILE`")
	command.Flags().Var(&e.paths, "paths", "write `N` draws of the whole track from its posterior, in place of the estimate")
	e.addModelFlags(command)
	return command
}

func (a *app) setSchedule(e *estimation, every, ahead time.Duration, grid, at string) error {
	switch {
	case every > 0 && at != "":
		return usagef("give --every or --at, not both")
	case every == 0 && e.maxGap > 0:
		return usagef("--max-gap leaves out rows of --every, so give that too")
	case every == 0 && grid != "":
		return usagef("--grid places the rows of --every, so give that too")
	case e.each && at == standardStream:
		return usagef("--each reads the times of --at for every log, so they must be in a file")
	case every > 0:
		e.schedule = func(_ context.Context, log *datasets.Log) (*datasets.Schedule, error) {
			if log.Ahead = ahead; grid == "clock" {
				return log.EveryOnClock(every, time.Duration(e.maxGap))
			}
			return log.EveryOutsideGaps(every, time.Duration(e.maxGap))
		}
	case at != "":
		sources, err := a.openAll([]string{at})
		if err != nil {
			return err
		}
		e.schedule = func(ctx context.Context, log *datasets.Log) (*datasets.Schedule, error) {
			source := sources[0]
			if file, ok := source.Reader.(io.ReaderAt); ok && e.each { // every log reads it from the start
				source.Reader = io.NewSectionReader(file, 0, math.MaxInt64)
			}
			return log.ReadSchedule(ctx, source, e.read)
		}
	}
	return nil
}

type pathCount int

func (*pathCount) Type() string     { return "int" }
func (p *pathCount) String() string { return strconv.Itoa(int(*p)) }

func (p *pathCount) Set(text string) error {
	n, err := strconv.Atoi(text)
	if err != nil || n < 1 {
		return errors.New("give a whole number from 1")
	}
	*p = pathCount(n)
	return nil
}

// interval is a positive duration: as Go writes them, or a number of seconds, min or d.
type interval time.Duration

func (*interval) Type() string { return "duration" }
func (i *interval) String() string {
	return strconv.FormatFloat(time.Duration(*i).Seconds(), 'g', -1, 64)
}

func (i *interval) Set(text string) error {
	text = strings.ToLower(strings.ReplaceAll(text, " ", ""))
	step, err := time.ParseDuration(text)
	for suffix, unit := range map[string]time.Duration{"": time.Second, "min": time.Minute, "d": 24 * time.Hour} {
		digits, _ := strings.CutSuffix(text, suffix)
		if x, numberErr := strconv.ParseFloat(digits, 64); numberErr == nil && strings.HasSuffix(text, suffix) && x > 0 && x*float64(unit) < math.MaxInt64 {
			step, err = time.Duration(math.Round(x*float64(unit))), nil
		}
	}
	if err != nil || step <= 0 {
		return errors.New("give a positive duration, such as 0.5s, 10m, 1h30m or 1d")
	}
	*i = interval(step)
	return nil
}
