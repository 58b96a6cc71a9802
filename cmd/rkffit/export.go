package main

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"math"
	"path/filepath"
	"strconv"
	"time"

	"github.com/spf13/cobra"

	"github.com/rkffit/rkffit/cmd/rkffit/internal/export"
	"github.com/rkffit/rkffit/filter"
)

type exportFlags struct {
	target export.Target
	step   timeStep
	output string
	imu    export.IMU
}

func newExportCommand(a *app) *cobra.Command {
	var flags exportFlags
	command := &cobra.Command{
		Use:   "export CONFIG --to TARGET",
		Short: "Write a config for FilterPy, Ceres, GTSAM, robot_localization or Kalibr, or as JSON",
		Long: `Export writes a config in the terms of another tool. Comments in the output say
what is exact, what is a stand-in, and what the tool cannot express.`,
		Example: `  rkffit export sensor.yaml --to filterpy --dt 0.1 -o sensor_filter.py
  rkffit export sensor.yaml --to ceres -o sensor_noise.h`,
		Args: wantFiles("CONFIG"),
		RunE: func(_ *cobra.Command, args []string) error { return a.export(args[0], flags) },
	}
	addChoiceFlag(command, &flags.target, "to", "the tool to write for", export.Targets()...)
	command.Flags().Var(&flags.step, "dt", "time between rows, for the motion's matrices: `SECONDS`, or with a unit as in 100ms")
	addOutputFlag(command, &flags.output, "write to `FILE`")
	inSection(command, "Flags for kalibr, where the headings don't tell", func() {
		gyroUnits, accelUnits := export.IMUUnits()
		command.Flags().StringSliceVar(&flags.imu.Gyro, "gyro", nil, "the gyroscope's columns `A,B,C`")
		command.Flags().StringSliceVar(&flags.imu.Accel, "accel", nil, "the accelerometer's columns `A,B,C`")
		addChoiceFlag(command, &flags.imu.GyroUnit, "gyro-unit", "the gyroscope's unit", gyroUnits...)
		addChoiceFlag(command, &flags.imu.AccelUnit, "accel-unit", "the accelerometer's unit", accelUnits...)
		command.Flags().StringVar(&flags.imu.Topic, "topic", "", "the IMU's ROS topic `NAME`, in place of /imu0")
	})
	return command
}

func (a *app) export(path string, flags exportFlags) error {
	if flags.target == "" {
		return usagef("export needs --to: json, filterpy, ceres, gtsam, robot_localization or kalibr")
	}
	config, err := a.loadConfig(path)
	if err != nil {
		return err
	}
	var text bytes.Buffer
	options := export.Options{Step: float64(flags.step), Source: filepath.Base(inputName(path)), IMU: flags.imu}
	if err := export.Write(&text, config, flags.target, options); err != nil {
		return fmt.Errorf("%s: %w", inputName(path), err)
	}
	a.warn(exportWarnings(config, flags)...)
	return a.write(output{flags.output, func(w io.Writer) error {
		_, err := text.WriteTo(w)
		return err
	}})
}

func exportWarnings(config filter.Config, flags exportFlags) []string {
	missing := config.Missing()
	runsFilter := flags.target == export.FilterPy || flags.target == export.RobotLocalization
	switch {
	case flags.step > 0 && (flags.target == export.JSON || flags.target == export.RobotLocalization || flags.target == export.Kalibr):
		return []string{fmt.Sprintf("--dt is ignored: %s does not depend on the step", flags.target)}
	case len(missing) > 0 && (runsFilter || flags.step > 0):
		return []string{fmt.Sprintf("the config leaves out %s, so the export is partial: complete it with rkffit calibrate", joinWords(missing, "and"))}
	case flags.target == export.FilterPy && flags.step == 0:
		return []string{"taking rows to be 1 s apart: give --dt for another step"}
	default:
		return nil
	}
}

// timeStep is a flag's positive number of seconds; 0 if it is not given.
type timeStep float64

func (*timeStep) Type() string     { return "SECONDS" }
func (s *timeStep) String() string { return strconv.FormatFloat(float64(*s), 'g', -1, 64) }

func (s *timeStep) Set(text string) error {
	seconds, err := strconv.ParseFloat(text, 64)
	if duration, unitErr := time.ParseDuration(text); unitErr == nil {
		seconds, err = duration.Seconds(), nil
	}
	if err != nil || !(seconds > 0) || math.IsInf(seconds, 0) {
		return errors.New("give a positive time, such as 0.1 or 100ms")
	}
	*s = timeStep(seconds)
	return nil
}
