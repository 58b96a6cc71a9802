// Package calibration fits one flexible model to tracks. It maximises the density that the filter
// gives each row before it sees it, times priors that decide whatever the rows can't.
//
// With one sensor, the prior on the driving noise is centred on the smoother's median step, and holds it to at least a
// quarter of that. Student's ν is at least 0.3, or 2 under a bound on the noise. With m axes, the rows that are used fall by
// (m/2)².
//
// Among several sensors, one that drifts counts for a twentieth. A sensor can't be the reference if its gap from a rougher
// one is usually over three times the error that the rougher would state alone. If it is five times smoother, the gap must
// also not grow threefold from none and stay, nor grow with the motion by a steady factor or turn. If a smoother sensor wins
// but shows no noise of its own, the gap is added to its slow error. A velocity may enlarge the fixes' drift only given 200
// fixes whose error was not steady and white, and if its integral does not grow away from them, with the motion or with
// time. A range's skew is kept if it gains 5 in log-likelihood.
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
// With under leastForTails, an absence of outliers means little.
const LeastRows, leastForTails, mostRows = 8, 100, 6400

// Request is a calibration to do.
type Request struct {
	Tracks []filter.Track
	// Stated is held fixed.
	Stated filter.Config
	// Truth, which only tracks of several sensors take, is nil or has the true positions for each.
	Truth []filter.Track
	// ErrorsOnly says that the tracks hold true errors, so there is no motion to fit.
	ErrorsOnly bool
	// Plain asks for a fit by likelihood alone, with none of the parts that position sensors need.
	Plain bool
	Knowledge
	Jobs     int
	Progress func(share float64)
	// isPart says that the tracks have only some of a log's axes, whose scale must then be steady.
	isPart bool
}

// Estimate is one fitted number of a config.
type Estimate struct {
	Name                            string
	Value, StandardError, Low, High float64
}

// Outcome is the fitted model.
type Outcome struct {
	Config    filter.Config
	Estimates []Estimate
	// Fits has one for each family that was compared, the chosen one first.
	Fits     []*Fit
	RowsUsed int
	// Doubts has a sentence on any parameters of a plain fit that the data can't tell apart.
	Doubts []string
	// Satellite says that the noise was taken for a satellite receiver's.
	Satellite bool
	// Reference is nil, or the position sensor among several whose slow error is still to be sized. ReferenceName is its name in Config.
	Reference     *Calibrated
	ReferenceName string
}

// task is a request with what has been learnt of it.
type task struct {
	Request
	*survey
	// stated is the request's config, with the parts of the model that no number of it turns.
	stated filter.Config
	sample *sample
	bound  bound
	// usualMove, if positive, is the driving noise of the median step that the sample holds.
	usualMove float64
	// isSteady says that an adaptive scale was tried, and lost.
	isSteady bool
	// isStationary starts the state from the law that a stable F and Q settle at.
	// isFinishing marks the last climb of a plain fit.
	isStationary, isFinishing bool
	// showsNoDrift says that no run of rows is long enough to tell a drift from the motion.
	showsNoDrift bool

	// sensors is nil if the tracks have only the unnamed position sensor. lasting has an entry for each.
	sensors []*sensor
	lasting []lasting
	form
	// pinned, if not nil, is the sensor that stands for the truth.
	pinned *filter.Sensor
}

// Run fits what a config leaves out.
func Run(ctx context.Context, request Request) (*Outcome, error) {
	t, tracks, repeats := &task{Request: request, stated: request.Stated}, request.Tracks, 0
	switch {
	case HasSensors(tracks, &t.stated):
		return t.runSensors(ctx)
	case goesByAxis(&request):
		return runByAxis(ctx, request)
	case t.Plain:
		return t.runPlain(ctx)
	}
	if !t.ErrorsOnly {
		tracks, repeats = informative(tracks, &t.stated.Motion)
	}
	cost := max(1, math.Pow(float64(request.Tracks[0].Axes)/2, 2))
	if t.sample = newSample(tracks, max(800, int(mostRows/cost)), t.ErrorsOnly); t.sample.count < LeastRows {
		return nil, tooLittle(t.sample.count, repeats)
	}
	t.survey = newSurvey(t.sample.stretches, tracks)
	if !t.ErrorsOnly {
		t.bound = t.Knowledge.bound(t.survey, t.sample.stretches)
	}
	fit, err := t.fitModel(ctx)
	if t.report(0.7); err != nil {
		return nil, err
	}
	fits, err := t.compareFamilies(ctx, fit, len(t.sample.weights) == countRows(tracks))
	if err != nil {
		return nil, err
	}
	if fit = fits[0]; math.IsInf(fit.LogLikelihood, 0) {
		return nil, errors.New("no model gives the track a finite likelihood: check the stated numbers against the data's unit")
	}
	outcome := &Outcome{Config: fit.Config, Estimates: fit.estimates(fit.x, fit.errors), Fits: fits, RowsUsed: len(t.sample.weights), Satellite: t.bound.isSatellite}
	if u := &outcome.Config.Update; u.Method == "" && outcome.Config.Motion.Regimes != request.Stated.Motion.Regimes {
		u.Method = filter.Mixture // it can wait a row to tell a manoeuvre from an outlier
	}
	outcome.shrinkLocation(t.step * float64(t.sample.count))
	return outcome, nil
}

// shrinkLocation takes from a fitted location what could be chance: all of it within two standard errors.
// Those are at least the sd of a drift's mean over the duration, which the curvature of a rough likelihood can miss.
func (o *Outcome) shrinkLocation(duration float64) {
	location := &o.Config.Noise.Location
	for axis := range *location {
		i := slices.IndexFunc(o.Estimates, func(e Estimate) bool { return e.Name == locationKey(axis) })
		if i < 0 {
			return
		}
		e := &o.Estimates[i]
		if drift := o.Config.Noise.Drift; !drift.IsNone() {
			e.StandardError = max(e.StandardError, drift.SD[min(axis, len(drift.SD)-1)]*math.Sqrt(min(1, 2*drift.Time/duration)))
		}
		e.Value = e.Value*small.AtLeast(1-square(2*e.StandardError/e.Value), 0) + 0 // not −0
		(*location)[axis] = e.Value
	}
}

// fitModel gives the model each flexible part that belongs to something left out: an adaptive
// scale if the scale and the drift are, and regimes if q and its family are.
func (t *task) fitModel(ctx context.Context) (fit *Fit, err error) {
	motion, n := &t.stated.Motion, &t.stated.Noise
	t.chooseMotion()
	fitsMotion := motion.Density == nil
	hasRegimes := fitsMotion && motion.Family == "" && motion.Regimes == nil
	adapts := n.Scale == nil && n.Drift == nil && n.Adaptive == nil && n.Skew == nil && !t.ErrorsOnly && !t.isPart && t.axes <= mostJointAxes
	if n.Stale = n.Stale || hasRegimes || fitsMotion && n.Drift == nil; hasRegimes {
		return t.fitWithRegimes(ctx, adapts)
	}
	if fit, err = t.firstFit(ctx); err == nil && adapts {
		t.report(0.3)
		fit, err = t.tryOtherScale(ctx, fit)
	}
	return fit, err
}

// fitWithRegimes takes turns: the smoother finds each step's motion, and with that held the other numbers are fitted.
// The first turn knows only the roughness, and takes no drift for granted.
func (t *task) fitWithRegimes(ctx context.Context, adapts bool) (*Fit, error) {
	motion, n := &t.stated.Motion, &t.stated.Noise
	motion.Regimes = anyRegimes()
	t.sample.leaveGapsUnscored(t.step)
	t.showsNoDrift = n.Drift == nil && t.longestRun < 2*Priors.DriftTime.Median
	if adapts {
		n.Adaptive = t.adaptive()
	}
	family, first, at := cmp.Or(n.Family, noise.Student), *t, point{driftKey: 0.01}
	if n.Scale == nil && n.Skew == nil { // only an adaptive scale lets the smoother find the noise's size
		first.stated.Noise.Adaptive = cmp.Or(n.Adaptive, t.adaptive())
	}
	if err := t.holdSteps(ctx, first.newModel(family, true), at); err != nil {
		return nil, err
	}
	delete(at, driftKey)
	fit, err := t.newModel(family, true).climb(ctx, at, rough)
	if t.report(0.3); err != nil {
		return nil, err
	}
	at = fit.at()
	if err := t.holdSteps(ctx, fit.model, at); err != nil {
		return nil, err
	}
	m := t.newModel(family, true)
	motion.Regimes = t.regimesOfSteps(new(m.config(m.coordinates(at)).Motion))
	if fit, err = t.newModel(family, true).climb(ctx, at, full); err == nil && adapts {
		t.report(0.55)
		fit, err = t.tryOtherScale(ctx, fit)
	}
	return fit, err
}

func (t *task) adaptive() *filter.Adaptive {
	return &filter.Adaptive{Rows: Priors.ScaleRows, PriorRows: Priors.ScalePriorRows, MaxSD: t.bound.local}
}

func (t *task) report(share float64) {
	if t.Progress != nil {
		t.Progress(share)
	}
}

// chooseMotion takes a damped velocity, which spans all from a random walk to a constant
// velocity, unless a stated q or initial state needs another model.
func (t *task) chooseMotion() {
	motion, models := &t.stated.Motion, []filter.Model{filter.DampedVelocity, filter.RandomWalk, filter.ConstantAcceleration}
	if t.stated.Version = 1; motion.Density != nil {
		models[0] = filter.ConstantVelocity
	}
	motion.Model = cmp.Or(motion.Model, models[max(0, slices.IndexFunc(models, func(m filter.Model) bool {
		return t.stated.Initial == nil || kindOf(m).Order*t.axes == len(t.stated.Initial.Mean)
	}))])
}

// firstFit scores several guesses at how much of the roughness is motion, and climbs from the best.
// Few rows rank them poorly, but are cheap, so then it climbs from the next best too.
func (t *task) firstFit(ctx context.Context) (*Fit, error) {
	const fewRows, startsOnFewRows = 500, 3
	m := t.newModel(cmp.Or(t.stated.Noise.Family, noise.Student), true)
	guesses := []point{{motionKey: t.stride, noiseKey: 0.3, memoryKey: 1}} // each step goes its own way
	sizes := [][2]float64{{3, 0.1}, {1, 0.5}, {0.2, 1}, {0.03, 1}, {0.003, 1}, {1e-4, 1}}
	if m.base.Noise.Family == noise.Gaussian {
		sizes = append(sizes, [][2]float64{{t.widest, 1}, {t.widest / 10, t.widest}, {t.widest / 1000, t.widest}}...)
	}
	for _, size := range sizes {
		// The stiffer the motion, the longer a velocity must last to be as large as it is.
		guesses = append(guesses, point{motionKey: size[0], noiseKey: size[1], memoryKey: max(Priors.Memory.Median, square(t.travel/size[0]))})
	}
	fits, err := m.climbFromEach(ctx, guesses, effort{})
	if err != nil {
		return nil, err
	}
	guesses = guesses[:0]
	for i, fit := range fits {
		if i == 0 || i < startsOnFewRows && t.sample.count < fewRows {
			guesses = append(guesses, fit.at())
		}
	}
	if fits, err = m.climbFromEach(ctx, guesses, full); err != nil {
		return nil, err
	}
	return fits[0], nil
}

func tooLittle(scored, repeats int) error {
	if repeats >= LeastRows-scored {
		return fmt.Errorf("%w: the track is too still, with %d rows that only repeat the one before", ErrTooLittleData, repeats)
	}
	return fmt.Errorf("%w: the track is too short; it takes %d measured rows at different times", ErrTooLittleData, LeastRows+unscored)
}

func square(x float64) float64 { return x * x }
