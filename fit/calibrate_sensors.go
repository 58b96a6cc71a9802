package fit

import (
	"context"
	"errors"
	"fmt"
	"math"
	"reflect"
	"slices"
	"strings"

	"github.com/rkffit/rkffit/filter"
	"github.com/rkffit/rkffit/fit/internal/calibration"
)

// fit calibrates any tracks.
func (c *Calibration) fit(ctx context.Context, tracks []filter.Track, options CalibrateOptions) error {
	if !calibration.HasSensors(tracks, &c.Config) {
		return c.fitPositions(ctx, tracks, &options)
	}
	if name := calibration.SoleName(tracks); name != "" && reflect.ValueOf(c.Config.Noise).IsZero() {
		return c.fitWithoutName(ctx, tracks, options, name)
	}
	return c.fitSensors(ctx, tracks, &options)
}

// fitWithoutName calibrates a sensor as the unnamed one, and then puts its noise under its name.
func (c *Calibration) fitWithoutName(ctx context.Context, tracks []filter.Track, options CalibrateOptions, name string) error {
	named, axes := filter.Sensor{Kind: filter.Position, Name: name}, tracks[0].Axes
	at := calibration.IndexOf(c.Config.Sensors, named.Kind, name)
	if at >= 0 {
		c.Config.Noise, c.Config.Sensors = c.Config.Sensors[at].Noise, slices.Delete(slices.Clone(c.Config.Sensors), at, at+1)
	} else {
		at = len(c.Config.Sensors)
	}
	tracks = slices.Clone(tracks)
	for i := range tracks {
		tracks[i].Sensor = nil
	}
	if err := c.fit(ctx, tracks, options); err != nil {
		return err
	}
	named.Noise, c.Config.Noise, c.Config.Axes = c.Config.Noise, filter.Noise{}, axes
	c.Config.Sensors = slices.Insert(slices.Clone(c.Config.Sensors), at, named)
	rename := func(key string) string {
		var number int
		if n, _ := fmt.Sscanf(key, "sensors.%d.", &number); n == 1 && number > at {
			return strings.Replace(key, fmt.Sprint(number), fmt.Sprint(number+1), 1)
		} else if strings.HasPrefix(key, "noise.") {
			return fmt.Sprintf("sensors.%d.%s", at+1, key)
		}
		return key
	}
	for i := range c.Estimated {
		c.Estimated[i].Name = rename(c.Estimated[i].Name)
	}
	for i := range c.Chosen {
		c.Chosen[i] = rename(c.Chosen[i])
	}
	return nil
}

// fitSensors calibrates tracks of raw measurements, or of several sensors.
func (c *Calibration) fitSensors(ctx context.Context, tracks []filter.Track, options *CalibrateOptions) error {
	outcome, err := calibration.Run(ctx, calibration.Request{
		Tracks: tracks, Truth: options.Truth, Stated: c.Config, Knowledge: options.knowledge(), Jobs: options.Jobs, Progress: options.Progress,
	})
	if errors.Is(err, ErrTooLittleData) {
		return fmt.Errorf("%w. Give a longer log, or a config (`Config`) that states the noise", err)
	} else if err != nil {
		return err
	}
	if c.Config = outcome.Config; options.Config.Motion.Model == "" {
		c.Chosen = append(c.Chosen, "motion.model: "+string(c.Config.Motion.Model))
	}
	fitsScale := false
	for _, e := range outcome.Estimates {
		c.Estimated, c.RowsUsed, fitsScale = append(c.Estimated, Parameter(e)), outcome.RowsUsed, fitsScale || strings.Contains(e.Name, "scale")
	}
	switch {
	case options.Truth != nil && len(outcome.Estimates) > 0:
		c.Basis = BasisTruth
	case outcome.Reference != nil:
		return c.addSlowError(ctx, *outcome.Reference, outcome.ReferenceName, options)
	case fitsScale && c.Basis == BasisConfig:
		c.Basis = BasisPrior
	}
	if options.TypicalError > 0 {
		c.setRangeError(options.TypicalError)
	}
	return nil
}

// setRangeError takes the user's typical error as that of a range: what its white noise leaves of it lasts.
func (c *Calibration) setRangeError(total float64) {
	for i := range c.Config.Sensors {
		if s := &c.Config.Sensors[i]; s.Kind == filter.Range || s.Kind == filter.Polar {
			s.BiasSD, c.Basis = math.Sqrt(max(0, total*total-s.Noise.Scale[0][0])), BasisUser
			s.CommonBiasSD = s.BiasSD
		}
	}
	c.Estimated = slices.DeleteFunc(c.Estimated, func(p Parameter) bool { return strings.HasSuffix(p.Name, "bias_sd") })
	if c.Basis != BasisUser {
		c.warn("`TypicalError` was not used: it is for positions and ranges whose error no truth shows")
	}
}
