package main

import (
	"context"
	"errors"
	"io/fs"
	"os"
	"slices"
	"strconv"
	"strings"

	"github.com/spf13/cobra"

	"github.com/rkffit/rkffit/datasets"
	"github.com/rkffit/rkffit/filter"
)

const rawSection = "Flags for ranges, velocities, angles and several sensors"

func (f *modelFlags) addRawFlags(command *cobra.Command) {
	flags, o := command.Flags(), &f.read
	inSection(command, rawSection, func() {
		flags.StringVar(&f.anchors, "anchors", "", "the rows are ranges to the anchors in `FILE`, which has anchor,x,y[,z] or anchor,lat,lon[,alt]")
		flags.Func("height", "the known height `H` of the object, in the anchors' unit", func(text string) error {
			height, err := strconv.ParseFloat(strings.Replace(text, ",", ".", 1), 64)
			if o.Height = &height; err != nil {
				return usagef("give a number")
			}
			return nil
		})
		flags.StringVar(&o.AnchorColumn, "anchor-column", "", "the column `COL` that names each row's anchor")
		flags.StringSliceVar(&o.Polar, "polar", nil, "the columns `RANGE,BEARING`, from the origin or the row's anchor; degrees clockwise from north or +y")
		flags.StringSliceVar(&o.Velocity, "velocity", nil, "the columns `A,B` of a measured velocity")
		flags.StringVar(&o.Speed, "speed", "", "the column `COL` of a measured speed, with --course")
		flags.StringVar(&o.Course, "course", "", "the column `COL` of its direction, in degrees clockwise from north or +y")
		flags.StringVar(&o.Sensor, "sensor", "", "the column `COL` that says which sensor gave each row")
		flags.StringSliceVar(&o.Angle, "angle", nil, "the measured columns `COL,...` that wrap at 360 or at 2π, or none")
	})
}

// loadAnchors reads the file that --anchors names into the options.
func (a *app) loadAnchors(ctx context.Context, f *modelFlags) error {
	if f.anchors == "" {
		if f.read.Height != nil || f.read.AnchorColumn != "" {
			return usagef("--height and --anchor-column need --anchors")
		}
		return nil
	}
	sources, err := a.openAll([]string{f.anchors})
	if err == nil {
		f.read.Anchors, err = datasets.ReadAnchors(ctx, sources[0], f.read)
	}
	return err
}

// checkSensorFlags catches a forgotten flag, which would read ranges as a position.
func (f *modelFlags) checkSensorFlags(config *filter.Config) error {
	has := func(kind filter.Kind) bool {
		return slices.ContainsFunc(config.Sensors, func(s filter.Sensor) bool { return s.Kind == kind })
	}
	if has(filter.Position) && f.read.Sensor == "" && !f.fuse {
		f.warnf("the config has named sensors, which have no effect without --sensor COL or several files")
	}
	hasPositions := len(config.Noise.Scale) > 0 || has(filter.Position)
	for _, c := range []struct {
		kind  filter.Kind
		given bool
		flags string
	}{
		{filter.Range, f.anchors != "", "--anchors FILE"}, {filter.Polar, f.read.Polar != nil, "--polar RANGE,BEARING"},
		{filter.Velocity, f.read.Velocity != nil, "--velocity A,B"}, {filter.SpeedCourse, f.read.Speed != "", "--speed COL --course COL"},
	} {
		if has(c.kind) && !c.given && !hasPositions && (c.kind == filter.Range || c.kind == filter.Polar) {
			return usagef("the config is for a %s sensor, so it needs %s", c.kind, c.flags)
		} else if has(c.kind) && !c.given {
			f.warnf("the config has a %s sensor, which has no effect without %s", c.kind, c.flags)
		}
	}
	return nil
}

// fuseFiles takes several files as sensors. A last one that does not exist was more likely meant as the output.
func (e *estimation) fuseFiles(arguments []string) error {
	e.fuse = len(arguments) > 1
	_, paths := splitSensorNames(arguments)
	last := paths[len(paths)-1]
	if _, err := os.Stat(last); e.fuse && last != standardStream && errors.Is(err, fs.ErrNotExist) {
		return usagef("%s takes only TRACK, but was also given %q, which is no file of another sensor; name the output with -o", e.command, last)
	}
	return nil
}

// splitSensorNames parts each NAME=FILE, unless that is itself a file.
func splitSensorNames(arguments []string) (names, paths []string) {
	for _, argument := range arguments {
		name, path, found := strings.Cut(argument, "=")
		if _, err := os.Stat(argument); err == nil || !found {
			name, path = "", argument
		}
		names, paths = append(names, name), append(paths, path)
	}
	return names, paths
}

// sensorNames has a name for each of several files, or "" for the file's own.
type sensorNames []string

// read reads the files as the sensors of one log.
func (names sensorNames) read(ctx context.Context, sources, truths []datasets.Source, options datasets.ReadOptions) (*recording, error) {
	files := make([]datasets.SensorSource, len(sources))
	for i, source := range sources {
		files[i] = datasets.SensorSource{Source: source, Sensor: names[i]}
	}
	logOptions := options
	if len(truths) > 0 {
		logOptions.TruthColumns = nil
	}
	log, err := datasets.ReadSensors(ctx, files, logOptions)
	if err == nil && len(truths) > 0 {
		err = log.ReadTruth(ctx, truths[0], options)
	}
	return &recording{logs: []*datasets.Log{log}}, err
}
