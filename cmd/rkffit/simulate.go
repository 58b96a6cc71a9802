package main

import (
	"context"
	"fmt"
	"io"

	"github.com/spf13/cobra"

	"github.com/rkffit/rkffit/datasets"
	"github.com/rkffit/rkffit/noise"
)

// defaultShapes give tails that are clearly heavy.
var defaultShapes = map[noise.Family]float64{noise.SGAS: 1.3, noise.Student: 2, noise.Slash: 2, noise.VG: 2, datasets.Mixture: 100}

type simulateFlags struct {
	family             noise.Family
	shape              float64
	steps, runs        int
	residuals          bool
	seed               uint64
	output, trueConfig string
}

func newSimulateCommand(a *app) *cobra.Command {
	f := simulateFlags{family: noise.SGAS}
	command := &cobra.Command{
		Use:   "simulate",
		Short: "Write a simulated track with its truth, or simulated residuals",
		Long: `Simulates the paper's scenario: a target in the plane at nearly constant velocity
(q = 0.1), measured once a second with noise of scale 10.

A track has the columns t, x, y, true_x and true_y, after run if there are several.
Residuals have the columns x and y.

The shape is α for sgas (default 1.3), and ν for student, slash and vg (default 2).
The mixture is Gaussian, and multiplies one row's variance in ten by the shape (default 100).`,
		Example: `  rkffit simulate --noise sgas --shape 0.9 -o track.csv --true-config truth.yaml
  rkffit simulate --noise student --steps 5000 --residuals | rkffit fit -`,
		Args: wantFiles(),
		RunE: func(command *cobra.Command, _ []string) error {
			if !command.Flags().Changed("shape") {
				f.shape = defaultShapes[f.family]
			} else if f.family == noise.Gaussian {
				return usagef("gaussian noise has no shape: leave out --shape")
			}
			return a.simulate(command.Context(), f)
		},
	}
	flags := command.Flags()
	addChoiceFlag(command, &f.family, "noise", "the measurement noise", append(noise.Families(), datasets.Mixture)...)
	flags.Float64Var(&f.shape, "shape", 0, "the shape `S` of the noise")
	flags.IntVar(&f.steps, "steps", 300, "write `N` rows for each run")
	flags.IntVar(&f.runs, "runs", 1, "write `N` independent runs")
	flags.BoolVar(&f.residuals, "residuals", false, "write the noise alone")
	addOutputFlag(command, &f.output, "write the CSV to `FILE`")
	flags.StringVar(&f.trueConfig, "true-config", "", "also write the true model to `FILE`")
	addSeedFlag(command, &f.seed)
	return command
}

func (f simulateFlags) check() error {
	const mostSteps = 10_000_000 // a run is held in memory
	switch {
	case f.steps < 1 || f.steps > mostSteps:
		return usagef("--steps must be from 1 to %d, not %d", mostSteps, f.steps)
	case f.runs < 1:
		return usagef("--runs must be 1 or more, not %d", f.runs)
	case f.trueConfig != "" && f.family == datasets.Mixture:
		return usagef("no config describes the mixture: leave out --true-config")
	case f.trueConfig == standardStream && f.output == "":
		return usagef("two outputs would go to standard output: give each its own file")
	}
	return nil
}

func (a *app) simulate(ctx context.Context, f simulateFlags) error {
	if err := f.check(); err != nil {
		return err
	}
	scenario, err := datasets.NewScenario(f.family, f.shape)
	if err != nil {
		return usagef("--shape: %w", err)
	}
	if err := a.checkOutputs(f.output, f.trueConfig); err != nil {
		return err
	}
	writeRuns := scenario.WriteTracks
	if f.residuals {
		writeRuns = scenario.WriteResiduals
	}
	outputs := []output{{f.output, func(w io.Writer) error { return writeRuns(ctx, w, f.steps, f.runs, f.seed) }}}
	if f.trueConfig != "" {
		outputs = append(outputs, output{f.trueConfig, func(w io.Writer) error {
			return scenario.Config().Write(w, fmt.Sprintf("The true model of a simulation by rkffit %s.", versionName()))
		}})
	}
	return a.write(outputs...)
}
