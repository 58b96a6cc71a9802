package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"strconv"

	"github.com/spf13/cobra"

	"github.com/rkffit/rkffit/datasets"
	"github.com/rkffit/rkffit/filter"
	"github.com/rkffit/rkffit/internal/kinematics"
	"github.com/rkffit/rkffit/noise"
)

// The names under which a flag leaves the choice to the data.
const (
	autoFamily noise.Family = "auto"
	autoModel  filter.Model = "auto"
)

// modelFlags are those of calibrate, filter and smooth: how to read the logs, and what to hold fixed.
type modelFlags struct {
	read      datasets.ReadOptions
	noReports bool
	config    string
	anchors   string
	// fuse says that several files are the sensors of one track.
	fuse      bool
	family    noise.Family
	motion    filter.Model
	method    filter.Method
	estimator noise.Estimator
	truth     []string
	report    string
	json      bool
	verbose   bool
	seed      uint64
	jobs      int

	typicalError, maxSpeed positive

	// warnings are about the flags themselves.
	warnings []string
}

// positive is a flag's positive number; 0 if it is not given.
type positive float64

func (*positive) Type() string     { return "number" }
func (p *positive) String() string { return strconv.FormatFloat(float64(*p), 'g', -1, 64) }

func (p *positive) Set(text string) error {
	v, err := strconv.ParseFloat(text, 64)
	if err != nil || !(v > 0 && v < 1e100) {
		return errors.New("give a positive number, in the unit of the positions: metres for latitude and longitude")
	}
	*p = positive(v)
	return nil
}

func (f *modelFlags) warnf(format string, args ...any) {
	f.warnings = append(f.warnings, fmt.Sprintf(format, args...))
}

func addFamilyFlag(command *cobra.Command, family *noise.Family) {
	*family = autoFamily
	addChoiceFlag(command, family, "family", "the noise family", append([]noise.Family{autoFamily}, noise.Families()...)...)
}

func (f *modelFlags) add(command *cobra.Command, jsonUsage string) {
	flags := command.Flags()
	flags.StringVarP(&f.config, "config", "c", "", "hold fixed what `CONFIG` states, and estimate the rest")
	addFamilyFlag(command, &f.family)
	f.motion = autoModel
	models := []filter.Model{autoModel}
	for _, name := range kinematics.Names() {
		models = append(models, filter.Model(name))
	}
	addChoiceFlag(command, &f.motion, "motion", "the motion model", models...)
	flags.Var(&f.typicalError, "typical-error", "the sensor's total error `D`, as a standard deviation on each axis")
	flags.Var(&f.maxSpeed, "max-speed", "the speed `V` that the object never exceeds, in units a second")
	addSensorFlags(command, &f.read)
	flags.BoolVar(&f.noReports, "no-reports", false, "use no accuracy, class, ellipse or confidence that is not named")
	flags.StringSliceVar(&f.read.TruthColumns, "truth-columns", nil, "estimate the noise from the true positions in the columns `A,B`")
	flags.StringArrayVar(&f.truth, "truth", nil, "estimate the noise from the true positions in `FILE`, which may be at other times")
	flags.BoolVar(&f.json, "json", false, jsonUsage)
	addVerboseFlag(command, &f.verbose)
	addReportFlag(command, &f.report)
	addSeedFlag(command, &f.seed)
	addJobsFlag(command, &f.jobs)
	f.addRawFlags(command)
	addTrackFlags(command, &f.read)
}

func (f *modelFlags) hasTruth() bool { return len(f.truth) > 0 || len(f.read.TruthColumns) > 0 }

// statedConfig loads the config, and lays the flags over it.
func (a *app) statedConfig(ctx context.Context, f *modelFlags) (filter.Config, error) {
	if err := f.read.Validate(); err != nil {
		return filter.Config{}, asUsage(err)
	}
	config, err := a.loadConfig(f.config)
	if err != nil {
		return config, err
	}
	if err := cmp.Or(f.checkSensorFlags(&config), a.loadAnchors(ctx, f)); err != nil {
		return config, err
	}
	if f.family != autoFamily {
		f.overrideFamily(&config.Noise)
	}
	if f.motion != autoModel {
		f.overrideModel(&config)
	}
	if f.maxSpeed > 0 {
		config.Motion.MaxSpeed = float64(f.maxSpeed)
	}
	if err := f.overrideUpdate(&config); err != nil {
		return config, err
	}
	if err := config.Validate(); err != nil {
		return config, usagef("the flags don't suit each other or the config: %w", err)
	}
	if stated := config.Noise; !f.noReports {
		f.read.ReportsFor = &stated
	}
	return config, nil
}

func (f *modelFlags) overrideFamily(n *filter.Noise) {
	if n.Family != "" && n.Family != f.family {
		f.warnf("--family %s replaces the config's %s, so the config's shape, scale and prior are not used", f.family, n.Family)
		if n.Skew != nil {
			f.warnf("nor is its skew, or the location that was fitted with it")
			n.Location = nil
		}
		n.Shape, n.Scale, n.Skew, n.Prior = 0, nil, nil, nil
	}
	n.Family = f.family
}

func (f *modelFlags) overrideModel(config *filter.Config) {
	if old := config.Motion.Model; old != "" && old != f.motion {
		f.warnf("--motion %s replaces the config's %s, so the config's motion and initial state are not used", f.motion, old)
		config.Motion, config.Initial = filter.Motion{}, nil
	}
	config.Motion.Model = f.motion
}

// overrideUpdate takes an estimator to imply vb and, if none is stated, the family that it suits.
func (f *modelFlags) overrideUpdate(config *filter.Config) error {
	if f.method != "" {
		config.Update.Method = f.method
	}
	if f.estimator == "" {
		return nil
	}
	config.Update.Estimator = f.estimator
	if f.estimator == noise.Exact {
		return nil
	}
	if f.method != "" && f.method != filter.VB {
		return usagef("--estimator %s belongs to --update %s", f.estimator, filter.VB)
	}
	config.Update.Method = filter.VB
	for _, family := range noise.Families() {
		if config.Noise.Family == "" && f.estimator.CheckFamily(family) == nil {
			config.Noise.Family = family
		}
	}
	return nil
}

// statedAxes returns the number of measured axes that a config is for, or 0.
func statedAxes(config *filter.Config) int {
	return max(config.Axes, len(config.Noise.Scale), len(config.Noise.Location), len(config.Motion.H))
}
