package fit

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/rkffit/rkffit/filter"
	"github.com/rkffit/rkffit/fit/internal/fusion"
)

// fitSensors is Calibrate for tracks of raw measurements, or of several sensors.
func (c *Calibration) fitSensors(ctx context.Context, tracks []filter.Track, options *CalibrateOptions) (*Calibration, error) {
	stated := c.Config
	if fusion.AddsOnlyRates(tracks) && len(stated.Noise.Scale) == 0 {
		if err := c.borrowFromPositions(ctx, tracks, *options); err != nil {
			return nil, err
		}
	}
	outcome, err := fusion.Calibrate(ctx, fusion.Request{Tracks: tracks, Truth: options.Truth, Stated: c.Config, Progress: options.Progress})
	if errors.Is(err, fusion.ErrTooLittleData) {
		cause := strings.TrimPrefix(err.Error(), fusion.ErrTooLittleData.Error())
		return nil, fmt.Errorf("%w%s. Give a longer log, or a config (`Config`) that states the noise", ErrTooLittleData, cause)
	} else if err != nil {
		return nil, err
	}
	if c.Config = outcome.Config; stated.Motion.Model == "" {
		c.Chosen = append(c.Chosen, "motion.model: "+string(c.Config.Motion.Model))
	}
	for _, e := range outcome.Estimates {
		c.Estimated, c.RowsUsed = append(c.Estimated, Parameter(e)), outcome.RowsUsed
		switch {
		case options.Truth != nil:
			c.Basis = BasisTruth
		case c.Basis == BasisConfig && strings.Contains(e.Name, "scale"):
			c.Basis = BasisPrior
		}
	}
	if options.TypicalError > 0 && c.Basis != BasisUser {
		c.setRangeError(options.TypicalError)
	}
	if c.Config.Motion.MaxSpeed > 0 && len(c.Config.Noise.Scale) == 0 {
		c.warn("`MaxSpeed` screens only the positions of an unnamed sensor, so it was not used")
	}
	if options.Progress != nil {
		options.Progress(1)
	}
	return c, nil
}

// borrowFromPositions takes, from a calibration of the positions alone, what the fit with velocities does not estimate.
func (c *Calibration) borrowFromPositions(ctx context.Context, tracks []filter.Track, options CalibrateOptions) error {
	tracks = slices.Clone(tracks)
	for i := range tracks {
		tracks[i].Readings = nil
	}
	options.Config.Sensors, options.Progress = nil, nil
	alone, err := Calibrate(ctx, tracks, options)
	if errors.Is(err, ErrTooLittleData) {
		return nil
	} else if err != nil {
		return err
	}
	from, to := &alone.Config, &c.Config
	to.Motion.Regimes, to.Noise.Stale, to.Noise.Slow, c.Basis = from.Motion.Regimes, from.Noise.Stale, from.Noise.Slow, alone.Basis
	to.Noise.Drift, to.Update.Method = from.Noise.Drift, from.Update.Method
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
		c.warn("`TypicalError` was not used: it is for ranges, or for positions from one sensor that is being calibrated")
	}
}
