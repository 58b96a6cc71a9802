package fit

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/rkffit/rkffit/filter"
	"github.com/rkffit/rkffit/fit/internal/fusion"
	"github.com/rkffit/rkffit/fit/internal/selection"
	"github.com/rkffit/rkffit/noise"
)

// ErrTooLittleData is wrapped by the error for tracks too short or too still to calibrate.
var ErrTooLittleData = selection.ErrTooLittleData

// CalibrateOptions holds the settings of Calibrate. The zero value estimates everything.
type CalibrateOptions struct {
	// Config states what to hold fixed.
	Config filter.Config
	// Truth, if not nil, holds the true positions for each track, in its coordinates
	// and by its clock. They may be at other times, sparse, or empty for some tracks.
	Truth []filter.Track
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
	// Chosen lists the choices that were made, as "key: value".
	Chosen    []string    `json:"chosen"`
	Estimated []Parameter `json:"estimated"`
	// Candidates are the kinds of model that were compared, the best first.
	Candidates []Candidate `json:"candidates"`
	Warnings   []string    `json:"warnings"`
}

// Parameter is an estimated number, named by its key in the config.
type Parameter struct {
	Name  string  `json:"name"`
	Value float64 `json:"value"`
	// StandardError is 0 if the value is at a limit, or if the data say nothing of it.
	StandardError float64 `json:"standard_error"`
}

// Candidate is a kind of model, scored on the rows that all were compared on. The fit
// of one that was clearly losing was cut short.
type Candidate struct {
	Model         filter.Model `json:"model"`
	MotionFamily  noise.Family `json:"motion_family"`
	Family        noise.Family `json:"family"`
	Drift         bool         `json:"drift"`
	Parameters    int          `json:"parameters"`
	LogLikelihood float64      `json:"log_likelihood"`
	BIC           float64      `json:"bic"`
}

// Calibrate estimates whatever a config leaves out from tracks of one sensor and one
// kind of motion. It maximises the likelihood of each row given those before it, and
// chooses between models by BIC. With truth, the noise comes from the true errors instead.
func Calibrate(ctx context.Context, tracks []filter.Track, options CalibrateOptions) (*Calibration, error) {
	c := &Calibration{
		Config: options.Config, Chosen: []string{}, Estimated: []Parameter{}, Candidates: []Candidate{}, Warnings: []string{},
	}
	c.Config.Version = max(c.Config.Version, 1)
	if err := calibCheck(tracks, c.Config); err != nil {
		return nil, err
	}
	for i := range tracks {
		c.Rows += tracks[i].Len()
	}
	if fusion.Applies(tracks, &c.Config) {
return c.fitSensors(ctx, tracks, &options)
}
	if len(c.Config.Angles) > 0 {
tracks, options.Truth = fusion.Unwrap(tracks, options.Truth, c.Config.Angles)
}
	if options.Truth != nil {
		if err := c.fitNoiseToTruth(ctx, tracks, &options); err != nil {
			return nil, err
		}
	}
	if err := c.fitToTracks(ctx, tracks, &options); err != nil {
		return nil, err
	}
	if options.Progress != nil {
		options.Progress(1)
	}
	return c, nil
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

func (c *Calibration) fitToTracks(ctx context.Context, tracks []filter.Track, options *CalibrateOptions) error {
	missing := c.Config.Missing()
	if len(missing) == 0 && c.Config.Noise.Drift != nil && !selection.HasUnfittedReports(tracks, &c.Config.Noise) {
		return nil
	}
	seeksDrift := c.Config.Noise.Drift == nil
	outcome, err := selection.Select(ctx, selection.Request{Tracks: tracks, Stated: c.Config, Jobs: options.Jobs, Progress: options.Progress})
	switch {
	case errors.Is(err, ErrTooLittleData) && len(missing) == 0:
		c.warn("%v. It runs on what the config states, with no other drift or factor", err)
		if seeksDrift {
			c.Config.Noise.Drift = &filter.Drift{}
		}
		return nil
	case errors.Is(err, ErrTooLittleData):
		return fmt.Errorf("%w. Give a longer log, or a config (`Config`) that states %s", err, strings.Join(missing, ", "))
	case err != nil:
		return err
	}
	c.adopt(outcome, outcome.Config)
	if outcome.Bounded {
		c.warn("the log is longer than the calibration can afford, so it used %d of the %d rows, in stretches spread over them", outcome.RowsUsed, c.Rows)
	}
	if outcome.Repeats > c.Rows/20 {
		c.warn("%d rows only repeat the one before, as when a logger holds its last fix; the calibration left them out", outcome.Repeats)
	}
	if outcome.RowsUsed < 50 {
		c.warn("only %d rows were there to calibrate on, so the estimates and the error ellipses are rough", outcome.RowsUsed)
	}
	if seeksDrift && outcome.Rough {
		c.warn("the path is about as rough as a random walk, and that was taken for motion; " +
			"if the object really moves smoothly from row to row, it is the sensor's drift: say so with `Motion` constant-velocity")
	}
	if seeksDrift {
		c.warn("without truth, an error that drifts more slowly than the motion can't be seen, " +
			"so the real error may exceed the ellipses; calibrate with `Truth` to measure it")
	}
	return nil
}

// adopt takes a config that a selection led to, and records what was new in it.
func (c *Calibration) adopt(outcome *selection.Outcome, config filter.Config) {
	old := c.Config
	if old.Motion.Model != config.Motion.Model {
		c.Chosen = append(c.Chosen, "motion.model: "+string(config.Motion.Model))
	}
	if old.Motion.Family != config.Motion.Family {
		c.Chosen = append(c.Chosen, "motion.family: "+string(config.Motion.Family))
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
	for _, trial := range outcome.Trials {
		c.Candidates = append(c.Candidates, Candidate{
			Model: trial.Model, MotionFamily: trial.MotionFamily, Family: trial.Family, Drift: trial.Drift,
			Parameters: trial.Parameters, LogLikelihood: trial.LogLikelihood, BIC: trial.BIC,
		})
	}
}

func (c *Calibration) warn(format string, args ...any) {
	c.Warnings = append(c.Warnings, fmt.Sprintf(format, args...))
}
