// Package calibration fits one flexible model to tracks. It maximises the density that the filter
// gives each row before it sees it, times priors that decide whatever the rows can't.
package calibration

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/rkffit/rkffit/filter"
	"github.com/rkffit/rkffit/internal/numeric/small"
	"github.com/rkffit/rkffit/noise"
)

// ErrTooLittleData is the cause of the error for tracks too short or too still to calibrate.
var ErrTooLittleData = errors.New("too little data to calibrate")

// LeastRows is the fewest scored rows that a calibration takes, and mostRows the most, of two axes.
const LeastRows, mostRows = 8, 6400

// Request is a calibration to do.
type Request struct {
	Tracks []filter.Track
	// Stated is held fixed.
	Stated filter.Config
	// ErrorsOnly says that the tracks hold true errors, so there is no motion to fit.
	ErrorsOnly bool
	// EllipseSD, if known, is the sd for each unit of a reported semi-axis.
	EllipseSD float64
	Jobs      int
	Progress  func(share float64)
	// isPart says that the tracks have only some of a log's axes, whose scale must then be steady.
	isPart bool
}

// Estimate is one fitted number of a config.
type Estimate struct {
	Name                 string
	Value, StandardError float64
}

// Outcome is the fitted model.
type Outcome struct {
	Config    filter.Config
	Estimates []Estimate
	// Fits has one for each family that was compared, the chosen one first.
	Fits     []*Fit
	RowsUsed int
}

// task is a request with what has been learnt of it.
type task struct {
	Request
	*survey
	// stated is the request's config, with the parts of the model that no number of it turns.
	stated filter.Config
	sample *sample
}

// Run fits what a config leaves out.
func Run(ctx context.Context, request Request) (*Outcome, error) {
	if goesByAxis(&request) {
		return runByAxis(ctx, request)
	}
	t, tracks, repeats := &task{Request: request, stated: request.Stated}, request.Tracks, 0
	if !t.ErrorsOnly {
		tracks, repeats = informative(tracks, &t.stated.Motion)
	}
	cost := max(1, math.Pow(float64(request.Tracks[0].Axes)/2, 2))
	if t.sample = newSample(tracks, max(800, int(mostRows/cost)), t.ErrorsOnly); t.sample.count < LeastRows {
		return nil, tooLittle(t.sample.count, repeats)
	}
	t.survey = newSurvey(t.sample.stretches, tracks)
	bounded := len(t.sample.scored) < countRows(tracks)
	hasRegimes := t.completeStructure()

	fit, err := t.firstFit(ctx)
	if t.report(0.4); err == nil && hasRegimes {
		fit, err = t.fitRegimes(ctx, fit, tracks)
	}
	if t.report(0.7); err != nil {
		return nil, err
	}
	fits, err := t.compareFamilies(ctx, fit, bounded)
	if err != nil {
		return nil, err
	}
	if fit = fits[0]; math.IsInf(fit.LogLikelihood, 0) {
		return nil, errors.New("no model gives the track a finite likelihood: check the stated numbers against the data's unit")
	}
	outcome := &Outcome{Config: fit.Config, Estimates: fit.estimates(fit.x, fit.errors), Fits: fits, RowsUsed: len(t.sample.scored)}
	outcome.shrinkLocation()
	return outcome, nil
}

// shrinkLocation takes from a fitted location what could be chance: all of it within two standard errors.
func (o *Outcome) shrinkLocation() {
	location := &o.Config.Noise.Location
	for axis := range *location {
		i := slices.IndexFunc(o.Estimates, func(e Estimate) bool { return e.Name == locationKey(axis) })
		if i < 0 {
			return
		}
		e := &o.Estimates[i]
		e.Value *= small.AtLeast(1-math.Pow(2*e.StandardError/e.Value, 2), 0)
		(*location)[axis] = e.Value + 0 // not −0
	}
}

func (t *task) report(share float64) {
	if t.Progress != nil {
		t.Progress(share)
	}
}

// completeStructure gives the model each flexible part that belongs to something left out: an adaptive
// scale if the scale is, and regimes if q is. It reports whether there are regimes to fit.
func (t *task) completeStructure() bool {
	motion, n := &t.stated.Motion, &t.stated.Noise
	t.stated.Version = 1
	if motion.Model == "" {
		// A damped velocity spans all from a random walk to a constant velocity. Stated numbers may need another.
		models := []filter.Model{filter.DampedVelocity}
		if motion.Density != nil {
			models[0] = filter.ConstantVelocity
		}
		models = append(models, filter.RandomWalk, filter.ConstantAcceleration)
		motion.Model = models[max(0, slices.IndexFunc(models, func(m filter.Model) bool {
			return t.stated.Initial == nil || orders[m]*t.axes == len(t.stated.Initial.Mean)
		}))]
	}
	if n.Scale == nil && !t.ErrorsOnly && n.Skew == nil && t.axes <= mostJointAxes && !t.isPart {
		n.Adaptive = cmp.Or(n.Adaptive, &filter.Adaptive{Rows: Priors.ScaleRows, PriorRows: Priors.ScalePriorRows})
	}
	if motion.Model == filter.Matrices || motion.Density != nil {
		return false
	}
	n.Stale = n.Stale || n.Scale == nil || n.Drift == nil
	if motion.Family != "" || motion.Regimes != nil {
		return false
	}
	motion.Regimes = &filter.Regimes{Factors: []float64{1}, Shares: []float64{1}, Rows: Priors.RegimeRows}
	return true
}

// firstFit starts from the likeliest of several guesses at how much of the roughness is motion.
func (t *task) firstFit(ctx context.Context) (*Fit, error) {
	m := t.newModel(cmp.Or(t.stated.Noise.Family, noise.Student), true)
	guesses := [][2]float64{{3, 0.1}, {1, 0.5}, {0.2, 1}, {0.03, 1}, {0.003, 1}, {1e-4, 1}}
	guesses = append(guesses, [2]float64{t.stride, 0.3})
	if m.base.Noise.Family == noise.Gaussian {
		guesses = append(guesses, [][2]float64{{t.widest, 1}, {t.widest / 10, t.widest}, {t.widest / 1000, t.widest}}...)
	}
	fits := make([]*Fit, len(guesses))
	err := inParallel(t.Jobs, len(guesses), func(i int) (err error) {
		// The stiffer the motion, the longer a velocity must last to be as large as it is.
		memory := max(Priors.Memory.Median, math.Pow(t.travel/guesses[i][0], 2))
		if guesses[i][0] == t.stride { // each step goes its own way
			memory = 1
		}
		fits[i], err = m.climb(ctx, point{motionKey: guesses[i][0], noiseKey: guesses[i][1], memoryKey: memory}, 0)
		return err
	})
	if err != nil {
		return nil, err
	}
	return m.climb(ctx, slices.MaxFunc(fits, func(a, b *Fit) int { return cmp.Compare(a.LogLikelihood, b.LogLikelihood) }).at(), iterations)
}

func tooLittle(scored, repeats int) error {
	if repeats >= LeastRows-scored {
		return fmt.Errorf("%w: the track is too still, with %d rows that only repeat the one before", ErrTooLittleData, repeats)
	}
	return fmt.Errorf("%w: the track is too short; it takes %d measured rows at different times", ErrTooLittleData, LeastRows+unscored)
}
