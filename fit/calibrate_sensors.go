package fit

import (
	"context"
	"errors"
	"fmt"
	"strings"

	"github.com/rkffit/rkffit/filter"
	"github.com/rkffit/rkffit/fit/internal/fusion"
)

// fitSensors is Calibrate for tracks of raw measurements, or of several sensors.
func (c *Calibration) fitSensors(ctx context.Context, tracks []filter.Track, options *CalibrateOptions) (*Calibration, error) {
	outcome, err := fusion.Calibrate(ctx, fusion.Request{Tracks: tracks, Truth: options.Truth, Stated: c.Config, Progress: options.Progress})
	if errors.Is(err, fusion.ErrTooLittleData) {
		cause := strings.TrimPrefix(err.Error(), fusion.ErrTooLittleData.Error())
		return nil, fmt.Errorf("%w%s. Give a longer log, or a config (`Config`) that states the noise", ErrTooLittleData, cause)
	} else if err != nil {
		return nil, err
	}
	if c.Config.Motion.Model == "" {
		c.Chosen = append(c.Chosen, "motion.model: "+string(outcome.Config.Motion.Model))
	}
	if c.Config = outcome.Config; len(outcome.Estimates) > 0 {
		c.RowsUsed, c.Basis = outcome.RowsUsed, BasisPrior
		if options.Truth != nil {
			c.Basis = BasisTruth
		}
	}
	for _, e := range outcome.Estimates {
		c.Estimated = append(c.Estimated, Parameter(e))
	}
	if options.Progress != nil {
		options.Progress(1)
	}
	return c, nil
}
