package fit

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/rkffit/rkffit/filter"
	"github.com/rkffit/rkffit/fit/internal/calibration"
	"github.com/rkffit/rkffit/fit/internal/truth"
	"github.com/rkffit/rkffit/noise"
)

// ErrTooLittleData is wrapped by the error for tracks too short or too still to calibrate.
var ErrTooLittleData = calibration.ErrTooLittleData

// CalibrateOptions holds the settings of Calibrate. The zero value estimates everything.
type CalibrateOptions struct {
	// Config states what to hold fixed.
	Config filter.Config
	// Truth, if not nil, holds the true positions for each track, in its coordinates
	// and by its clock. They may be at other times, sparse, or empty for some tracks.
	Truth []filter.Track
	// TypicalError, if positive, is the sensor's total error as an sd on each axis. It bounds the noise
	// and the drift, and takes the place of the prior on slow error.
	TypicalError float64
	// AccuracySD and EllipseSD are the sd on each axis for each unit of the tracks' Accuracy and Ellipse.
	// They are 0 for reports that are only relative, such as HDOP.
	AccuracySD, EllipseSD float64
	// Geographic says that the first two axes are east and north in metres. With no other word on
	// the error, and unless the rows show more, it is then taken to be that of a satellite receiver.
	Geographic bool
	// Plain says that the axes are quantities and no position, as they always are under a model of matrices. Nothing that was learned
	// from position sensors then applies: the fit is by likelihood alone, with no assumed drift, slow error or stale rows.
	Plain bool
	// Jobs bounds the fits that run at once; 0 means one for each core. It never changes the result.
	Jobs int
	// Seed seeds the bootstrap behind the prior, which only a calibration with truth has.
	Seed uint64
	// Progress, if not nil, is told now and then what share of the work is done.
	Progress func(share float64)
}

// Calibration is a complete config, with how it was arrived at.
type Calibration struct {
	Config filter.Config `json:"config"`
	// Rows is the size of the log, and RowsUsed that of the part that was fitted to.
	Rows     int `json:"rows"`
	RowsUsed int `json:"rows_used"`
	// Basis says what the stated uncertainty rests on.
	Basis Basis `json:"uncertainty_basis"`
	// Chosen lists the choices that were made, as "key: value".
	Chosen    []string    `json:"chosen"`
	Estimated []Parameter `json:"estimated"`
	// Candidates are the families that were compared, the chosen one first.
	Candidates []Candidate `json:"candidates"`
	// Plain says that the tracks were taken as plain series. LogLikelihood and BIC are then the chosen model's, and otherwise 0.
	Plain         bool     `json:"plain,omitempty"`
	LogLikelihood float64  `json:"log_likelihood,omitempty"`
	BIC           float64  `json:"bic,omitempty"`
	Warnings      []string `json:"warnings"`
}

// Basis names the source of what a config says of slow error, which tracks alone can't show.
type Basis string

// The bases.
const (
	BasisTruth   Basis = "truth"
	BasisReports Basis = "reports" // the sensor's own
	BasisUser    Basis = "user"    // CalibrateOptions.TypicalError
	BasisPrior   Basis = "prior"
	BasisConfig  Basis = "config"
	BasisModel   Basis = "model" // that of a plain series, which has no slow error
)

// Describe says in a sentence or two how far to believe the ellipses.
func (b Basis) Describe() string {
	return map[Basis]string{
		BasisTruth:   "The uncertainty rests on the true positions given.",
		BasisReports: "The uncertainty rests on the accuracy that the sensor reports.",
		BasisUser:    "The uncertainty rests on the typical error that you gave.",
		BasisConfig:  "The uncertainty rests on the config.",
		BasisModel:   "The columns were taken as a plain series and no position, so the uncertainty rests on the model, with no slow error.",
		BasisPrior: "The uncertainty rests on a prior from other sensors, since a track can't show its own slow error. " +
			"It is often off by a factor of two; `TypicalError` or `Truth` replaces it.",
	}[b]
}

// Parameter is an estimated number, named by its key in the config.
type Parameter struct {
	Name  string  `json:"name"`
	Value float64 `json:"value"`
	// StandardError is 0 if the value is at a limit, or if the data say nothing of it.
	StandardError float64 `json:"standard_error"`
	// Low and High are its 95% interval, for a plain series. Both are 0 if it has none.
	Low  float64 `json:"low,omitempty"`
	High float64 `json:"high,omitempty"`
}

// Candidate is the model with one family of noise. Its log-likelihood includes the priors.
// For a family that lost, only the noise's shape and size were fitted.
type Candidate struct {
	Model         filter.Model `json:"model"`
	MotionFamily  noise.Family `json:"motion_family"`
	Family        noise.Family `json:"family"`
	Drift         bool         `json:"drift"`
	Parameters    int          `json:"parameters"`
	LogLikelihood float64      `json:"log_likelihood"`
	BIC           float64      `json:"bic"`
}

// Calibrate estimates whatever a config leaves out from tracks. It maximises the
// likelihood of each row given those before it, under priors. With truth, the noise comes from the true errors instead.
func Calibrate(ctx context.Context, tracks []filter.Track, options CalibrateOptions) (*Calibration, error) {
	c := &Calibration{
		Config: options.Config, Basis: BasisConfig, Chosen: []string{}, Estimated: []Parameter{}, Candidates: []Candidate{}, Warnings: []string{},
	}
	c.Config.Version = max(c.Config.Version, 1)
	if err := calibCheck(tracks, c.Config); err != nil {
		return nil, err
	}
	if !(options.TypicalError >= 0 && options.TypicalError < 1e100) {
		return nil, fmt.Errorf("`TypicalError` is %g: it must be a positive length", options.TypicalError)
	}
	for i := range tracks {
		c.Rows += tracks[i].Len()
	}
	fit := c.fit
	if options.Truth != nil {
		if err := truth.Check(tracks, options.Truth); err != nil {
			return nil, err
		}
		fit = c.fitToTruth
	}
	if err := fit(ctx, tracks, options); err != nil {
		return nil, err
	}
	if options.Progress != nil {
		options.Progress(1)
	}
	return c, nil
}

// fitPositions calibrates tracks that have only the unnamed position sensor.
func (c *Calibration) fitPositions(ctx context.Context, tracks []filter.Track, options *CalibrateOptions) error {
	// The fit keeps the sensor's own time.
	latency := c.Config.Noise.Latency
	c.Config.Noise.Latency, options.Truth = 0, truth.Delayed(options.Truth, latency)
	defer func() { c.Config.Noise.Latency = latency }()
	if len(c.Config.Angles) > 0 {
		tracks, options.Truth = calibration.Unwrap(tracks, options.Truth, c.Config.Angles)
	}
	if options.Truth != nil {
		if err := c.fitNoiseToTruth(ctx, tracks, options); err != nil {
			return err
		}
	}
	c.Plain = options.Plain && c.Config.Angles == nil || c.Config.Motion.Model == filter.Matrices
	if c.Plain && c.Config.Noise.Drift == nil {
		c.Config.Noise.Drift = &filter.Drift{}
	}
	assumesSlow := c.Config.Noise.Drift == nil && c.Config.Noise.Slow == nil
	satellite, err := c.fitToTracks(ctx, tracks, options)
	if err == nil && (assumesSlow && c.RowsUsed > 0 || options.TypicalError > 0) {
		return c.addSlowError(ctx, calibration.Calibrated{Config: c.Config, Tracks: tracks, Satellite: satellite}, "", options)
	}
	return err
}

func calibCheck(tracks []filter.Track, config filter.Config) error {
	if len(tracks) == 0 {
		return errors.New("there is no track to calibrate")
	}
	for i := range tracks {
		if err := tracks[i].Validate(); err != nil {
			return err
		}
		if tracks[i].Axes != tracks[0].Axes {
			return fmt.Errorf("track %d has %d measured columns, but the first has %d", i+1, tracks[i].Axes, tracks[0].Axes)
		}
	}
	if err := config.Validate(); err != nil {
		return err
	}
	axes := tracks[0].Axes
	sizes := map[string]int{"noise.scale": len(config.Noise.Scale), "noise.location": len(config.Noise.Location), "motion.H": len(config.Motion.H)}
	if len(config.Motion.Density) > 1 {
		sizes["motion.q"] = len(config.Motion.Density)
	}
	if drift := config.Noise.Drift; drift != nil && len(drift.SD) > 1 {
		sizes["noise.drift.sd"] = len(drift.SD)
	}
	for _, key := range slices.Sorted(maps.Keys(sizes)) {
		if size := sizes[key]; size != 0 && size != axes {
			return fmt.Errorf("the config's %s is for %d measured columns, but the track has %d: choose them with `Columns`", key, size, axes)
		}
	}
	return nil
}

func (o *CalibrateOptions) knowledge() calibration.Knowledge {
	return calibration.Knowledge{TypicalError: o.TypicalError, AccuracySD: o.AccuracySD, EllipseSD: o.EllipseSD, Geographic: o.Geographic}
}

// fitToTracks reports whether it took the sensor for a satellite receiver.
func (c *Calibration) fitToTracks(ctx context.Context, tracks []filter.Track, options *CalibrateOptions) (satellite bool, err error) {
	missing := c.Config.Missing()
	if len(missing) == 0 && c.Config.Noise.Drift != nil && !calibration.HasUnfittedReports(tracks, &c.Config.Noise) {
		return false, nil
	}
	outcome, err := calibration.Run(ctx, calibration.Request{
		Tracks: tracks, Stated: c.Config, Plain: c.Plain, Knowledge: options.knowledge(), Jobs: options.Jobs, Progress: options.Progress,
	})
	switch {
	case errors.Is(err, ErrTooLittleData) && len(missing) == 0:
		c.warn("%v. It runs on what the config states, with no other drift or factor", err)
		c.Config.Noise.Drift = cmp.Or(c.Config.Noise.Drift, &filter.Drift{})
		return false, nil
	case errors.Is(err, ErrTooLittleData):
		return false, fmt.Errorf("%w. Give a longer log, or a config (`Config`) that states %s", err, strings.Join(missing, ", "))
	case err != nil:
		return false, err
	}
	c.adopt(outcome, outcome.Config)
	if c.Plain {
		if c.Warnings = append(c.Warnings, outcome.Doubts...); len(c.Candidates) > 0 {
			c.LogLikelihood, c.BIC = c.Candidates[0].LogLikelihood, c.Candidates[0].BIC
		}
		if c.Basis == BasisConfig {
			c.Basis = BasisModel
		}
	}
	if c.RowsUsed < 50 {
		c.warn("only %d rows were there to calibrate on, so the estimates and the error ellipses are rough", c.RowsUsed)
	}
	if !c.Plain && calibration.IsInterpolated(tracks) {
		c.warn("many rows lie exactly on the line between their neighbours, as interpolated ones do; the noise was fitted to the others")
	}
	return outcome.Satellite, nil
}

// addSlowError gives a position sensor the error that the tracks can't show.
func (c *Calibration) addSlowError(ctx context.Context, sensor calibration.Calibrated, name string, options *CalibrateOptions) error {
	n := &c.Config.Noise
	if name != "" {
		n = &c.Config.Sensors[calibration.IndexOf(c.Config.Sensors, filter.Position, name)].Noise
	}
	slow, err := sensor.SlowError(ctx, options.knowledge(), options.Jobs)
	switch n.Slow = slow.Terms; {
	case options.TypicalError > 0 && slow.Terms == nil:
		c.warn("the rows scatter by more than the `TypicalError` of %g, so the ellipses follow the rows, with no slow error", options.TypicalError)
		fallthrough
	case options.TypicalError > 0:
		c.Basis = BasisUser
	case slow.Reported:
		c.Basis = BasisReports
	default:
		if c.Basis = BasisPrior; slow.Leverage > calibration.FollowsFixes {
			ellipses := "a guess"
			if sensor.Satellite {
				ellipses = "those of a usual satellite receiver"
			}
			c.warn("the rows can't tell the sensor's error from the motion, so the fixes are kept almost as they are, and the ellipses are %s. "+
				"If you know the error, give `TypicalError`", ellipses)
		}
	}
	return err
}

// adopt takes a config that a fit led to, and records what was new in it.
func (c *Calibration) adopt(outcome *calibration.Outcome, config filter.Config) {
	old := c.Config
	if old.Motion.Model != config.Motion.Model {
		c.Chosen = append(c.Chosen, "motion.model: "+string(config.Motion.Model))
	}
	if old.Noise.Family != config.Noise.Family {
		c.Chosen = append(c.Chosen, "noise.family: "+string(config.Noise.Family))
	}
	if old.Noise.Drift == nil && config.Noise.Drift.IsNone() {
		c.Chosen = append(c.Chosen, "noise.drift: none")
	}
	for _, e := range outcome.Estimates {
		c.Estimated = append(c.Estimated, Parameter(e))
	}
	c.Config, c.RowsUsed, c.Candidates = config, outcome.RowsUsed, c.Candidates[:0]
	for _, fit := range outcome.Fits {
		c.Candidates = append(c.Candidates, Candidate{
			Model: cmp.Or(fit.Config.Motion.Model, config.Motion.Model), MotionFamily: cmp.Or(fit.Config.Motion.Family, noise.Gaussian), Family: fit.Config.Noise.Family,
			Drift: !config.Noise.Drift.IsNone(), Parameters: fit.Parameters, LogLikelihood: fit.LogLikelihood, BIC: fit.BIC,
		})
	}
}

func (c *Calibration) warn(format string, args ...any) {
	c.Warnings = append(c.Warnings, fmt.Sprintf(format, args...))
}
