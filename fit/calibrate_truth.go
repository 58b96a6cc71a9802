package fit

import (
	"context"
	"errors"
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/rkffit/rkffit/filter"
	"github.com/rkffit/rkffit/fit/internal/calibration"
	"github.com/rkffit/rkffit/fit/internal/truth"
)

func (c *Calibration) fitToTruth(ctx context.Context, tracks []filter.Track, options *CalibrateOptions) error {
	if err := c.fitNoiseToTruth(ctx, tracks, options); err != nil {
		return err
	}
	return c.fitWithoutTruth(ctx, tracks, options)
}

// fitNoiseToTruth fills in the noise from the true errors. These are a track like any
// other, of something known to stand still at zero.
func (c *Calibration) fitNoiseToTruth(ctx context.Context, tracks []filter.Track, options *CalibrateOptions) error {
	errs, err := truth.Errors(ctx, tracks, options.Truth, options.Jobs)
	if err != nil {
		return err
	}
	axes := tracks[0].Axes
	still := filter.Config{
		Version: 1, Noise: c.Config.Noise, Update: filter.Update{Recovery: new(false)},
		Motion:  filter.Motion{Model: filter.RandomWalk, Density: filter.PerAxis{1e-200}},
		Initial: &filter.Initial{Mean: make([]float64, axes), Covariance: calibration.Diagonal(axes, 0)},
	}
	outcome, err := calibration.Run(ctx, calibration.Request{Tracks: errs.Tracks, Stated: still, ErrorsOnly: true, Jobs: options.Jobs})
	if errors.Is(err, ErrTooLittleData) {
		return fmt.Errorf("%w: the truth gives the error of %d rows, and it takes %d that are not zero. "+
			"Check that it shares the track's clock and ids, or calibrate without it", ErrTooLittleData, errs.Rows, calibration.LeastRows)
	} else if err != nil {
		return err
	}
	if errs.Rows < c.Rows/2 {
		c.warn("the truth is near enough in time to give the error of only %d of the %d rows", errs.Rows, c.Rows)
	}
	if errs.Rough {
		c.warn("the truth is sparse, so part of what counts as error is the motion between its rows")
	}
	config := c.Config
	config.Noise = outcome.Config.Noise
	if config.Noise.Prior == nil {
		if config.Noise.Prior, err = calibPrior(ctx, outcome.Config, errs.Tracks, options); ctx.Err() != nil {
			return ctx.Err()
		} else if err != nil {
			c.warn("the config has no prior, which only the vb update uses: %v", err)
		}
	}
	if config.Noise.Slow == nil {
		config.Noise.Slow = unmeasuredOffset(config.Noise.Drift, errs.Tracks)
	}
	c.adopt(outcome, config)
	c.Basis, c.Candidates = BasisTruth, c.Candidates[:0] // they have no motion
	return nil
}

// unmeasuredOffset returns the error that is too slow for the truth to have shown. A drift's mean over
// the run has the variance 2·sd²·time/duration. The fitted offset is off by that, and the next run's own by as much
// again. Shrinking the offset adds a little more than both.
func unmeasuredOffset(drift *filter.Drift, errs []filter.Track) []filter.Slow {
	if drift.IsNone() {
		return nil
	}
	duration := drift.Time
	for _, track := range errs {
		duration += track.Times[track.Len()-1] - track.Times[0]
	}
	return []filter.Slow{{SD: floats.ScaleTo(make([]float64, len(drift.SD)), min(1, 3*math.Sqrt(drift.Time/duration)), drift.SD), Time: duration}}
}

// calibPrior bootstraps the errors less their drift for the prior's degrees of freedom,
// and centres the prior on the calibrated scale.
func calibPrior(ctx context.Context, still filter.Config, errs []filter.Track, options *CalibrateOptions) (*filter.Prior, error) {
	const mostRows = 10000
	white, axes := []float64{}, errs[0].Axes
	for _, track := range errs {
		if room := mostRows - len(white)/axes; room > 0 {
			part, err := truth.WhitePart(ctx, still, track.Slice(0, min(room, track.Len())))
			if err != nil {
				return nil, err
			}
			white = append(white, part...)
		}
	}
	result, err := Residuals(ctx, mat.NewDense(len(white)/axes, axes, white), Options{
		Family: still.Noise.Family, ZeroMean: true, Bootstrap: DefaultBootstrap, Seed: options.Seed, Jobs: options.Jobs,
	})
	if err != nil {
		return nil, err
	}
	prior := result.Config().Noise.Prior
	if prior == nil {
		return nil, errors.New("the bootstrap gave none")
	}
	centred := &filter.Prior{DOF: prior.DOF}
	for _, row := range still.Noise.Scale {
		centred.Scale = append(centred.Scale, floats.ScaleTo(make([]float64, axes), prior.DOF-float64(axes)-1, row))
	}
	return centred, nil
}
