package fit

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/rkffit/rkffit/filter"
	"github.com/rkffit/rkffit/fit/internal/calibration"
	"github.com/rkffit/rkffit/fit/internal/truth"
	"github.com/rkffit/rkffit/internal/numeric/special"
)

// fitToTruth takes the noise from the true errors. Real errors can be unlike any that a config describes, so it also
// calibrates without the truth, keeps whichever track is nearer to it, and widens that one's ellipses until they hold.
func (c *Calibration) fitToTruth(ctx context.Context, tracks []filter.Track, options CalibrateOptions) error {
	const clearly = 0.97 // of the error, since only the true errors give the sensor's own parameters
	blind, truths, statesSlow := *c, options.Truth, positionNoise(&c.Config).Slow != nil
	if err := c.fit(ctx, tracks, options); err != nil || c.Basis != BasisTruth {
		return err
	}
	candidates := []Calibration{*c}
	options.Truth, options.Progress = nil, nil
	if err := blind.fit(ctx, tracks, options); err == nil {
		candidates = append(candidates, blind.informedBy(c, true), blind.informedBy(c, false))
	} else if !errors.Is(err, ErrTooLittleData) {
		return err
	}
	var best *truth.Trial
	for _, candidate := range candidates {
		trial, err := truth.Try(ctx, candidate.Config, tracks, truths, options.Jobs)
		if err != nil {
			return err
		}
		if best == nil || trial.Error < clearly*best.Error {
			best, *c = trial, candidate
		}
	}
	if n := positionNoise(&c.Config); !statesSlow && !math.IsNaN(best.Error) {
		n.Slow = slices.Concat(n.Slow, calibration.SlowTerms(best.Unstated(), 0, special.MedianStep(tracks[0].Times)))
	}
	return nil
}

// positionNoise returns the noise that has a config's slow error, or that would. With no position sensor, it belongs to nothing.
func positionNoise(config *filter.Config) *filter.Noise {
	first := slices.IndexFunc(config.Sensors, func(s filter.Sensor) bool { return s.Kind == filter.Position })
	switch main := calibration.MainNoise(config); {
	case main != nil:
		return main
	case config.Noise.Scale != nil:
		return &config.Noise
	case first >= 0:
		return &config.Sensors[first].Noise
	}
	return &filter.Noise{}
}

// informedBy returns a calibration made without the truth, with what one made with it knows beside the white
// noise and the drift: the slow error, the prior, and if asked for, a sole position sensor's offset.
func (c Calibration) informedBy(informed *Calibration, withOffset bool) Calibration {
	c.Config.Sensors = slices.Clone(c.Config.Sensors)
	n, known := positionNoise(&c.Config), positionNoise(&informed.Config)
	if n.Slow = known.Slow; n.Prior == nil && known.Prior != nil {
		n.Prior = priorAt(n.Scale, known.Prior.DOF)
	}
	if withOffset && !slices.ContainsFunc(c.Config.Sensors, func(s filter.Sensor) bool { return s.Kind == filter.Position && s.Noise.Location != nil }) {
		n.Location = known.Location
		c.Estimated = slices.Concat(c.Estimated, slices.DeleteFunc(slices.Clone(informed.Estimated), func(p Parameter) bool {
			return !strings.Contains(p.Name, "noise.location") || slices.ContainsFunc(c.Estimated, func(own Parameter) bool { return own.Name == p.Name })
		}))
	}
	c.Basis, c.Warnings = BasisTruth, append(slices.Clone(informed.Warnings),
		"the noise that fits the true errors best gives a worse track than that fitted to the rows alone, so the truth only sized the ellipses and any offset")
	return c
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
	return priorAt(still.Noise.Scale, prior.DOF), nil
}

// priorAt returns the inverse-Wishart prior that is centred on a scale.
func priorAt(scale filter.Matrix, dof float64) *filter.Prior {
	prior := &filter.Prior{DOF: dof}
	for _, row := range scale {
		prior.Scale = append(prior.Scale, floats.ScaleTo(make([]float64, len(row)), dof-float64(len(row))-1, row))
	}
	return prior
}
