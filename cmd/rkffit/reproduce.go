package main

import (
	"context"
	"io"
	"os"
	"path/filepath"

	"github.com/spf13/cobra"

	"github.com/rkffit/rkffit/cmd/rkffit/internal/study"
)

func newReproduceCommand(a *app) *cobra.Command {
	var quick bool
	var folder string
	settings := study.Full()
	command := &cobra.Command{
		Use:   "reproduce",
		Short: "Repeat the paper's study, and test its claims",
		Long: `Repeats Section IV of Hao, Karakuş and Achim, "Robust Kalman Filters Based on the
Sub-Gaussian α-stable Distribution", beside moment, mixture and a particle filter.

It writes each figure as PNG, with its numbers as CSV, and summary.md, which marks each
of the paper's claims as confirmed or not. The full study takes minutes.`,
		Example: `  rkffit reproduce --quick
  rkffit reproduce --dir study --fits 1000`,
		Args: wantFiles(),
		RunE: func(command *cobra.Command, _ []string) error {
			if quick {
				settings = shortened(settings, command.Flags().Changed)
			}
			return a.reproduce(command.Context(), settings, folder)
		},
	}
	flags := command.Flags()
	flags.BoolVar(&quick, "quick", false, "give every figure roughly, in seconds")
	flags.StringVar(&folder, "dir", "rkffit-study", "write the files to the folder `DIR`")
	flags.IntVar(&settings.Runs, "runs", settings.Runs, "run each filter on `N` tracks at each noise level")
	flags.IntVar(&settings.Steps, "steps", settings.Steps, "simulate `N` rows for each track")
	flags.IntVar(&settings.Fits, "fits", settings.Fits, "fit each family to `N` samples of each noise; the paper took 1000")
	addSeedFlag(command, &settings.Seed)
	addJobsFlag(command, &settings.Jobs)
	return command
}

// shortened returns the quick study, but for the flags that were given.
func shortened(given study.Settings, isGiven func(flag string) bool) study.Settings {
	quick := study.Quick()
	quick.Steps, quick.Seed, quick.Jobs = given.Steps, given.Seed, given.Jobs
	if isGiven("runs") {
		quick.Runs = given.Runs
	}
	if isGiven("fits") {
		quick.Fits = given.Fits
	}
	return quick
}

func (a *app) reproduce(ctx context.Context, settings study.Settings, folder string) error {
	if folder == "" {
		return usagef("--dir needs the name of a folder")
	}
	if err := settings.Check(); err != nil {
		return asUsage(err)
	}
	if err := os.MkdirAll(folder, 0o777); err != nil {
		return cannotWrite(folder, err)
	}
	summary := filepath.Join(folder, study.SummaryFile)
	if err := a.checkOutputs(summary); err != nil {
		return err
	}
	update, finish := a.progress("reproducing")
	settings.Progress = update
	results, err := study.Run(ctx, settings)
	finish()
	if err != nil {
		return err
	}
	files, err := results.Files()
	if err != nil {
		return err
	}
	var outputs []output
	for _, file := range files {
		outputs = append(outputs, output{filepath.Join(folder, file.Name), func(w io.Writer) error {
			_, err := w.Write(file.Data)
			return err
		}})
	}
	if err := a.write(outputs...); err != nil {
		return err
	}
	a.notef("Wrote %d files to %s. Start with %s.", len(files), folder, summary)
	return nil
}
