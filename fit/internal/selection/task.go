// Package selection chooses and fits a filter's model by predictive likelihood: the
// density that the filter gives each row before it sees it.
package selection

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/rkffit/rkffit/filter"
	"github.com/rkffit/rkffit/fit/internal/ascent"
	"github.com/rkffit/rkffit/noise"
)

// ErrTooLittleData is the cause of the error for tracks too short or too still to calibrate.
var ErrTooLittleData = errors.New("too little data to calibrate")

// LeastRows is the fewest scored rows that a calibration takes.
const LeastRows = 8

// Rows of two axes that models are compared on, and that the chosen one is fitted to.
const (
	searchRows = 2400
	finalRows  = 10000
)

// Request is a calibration to do.
type Request struct {
	Tracks []filter.Track
	// Stated is held fixed.
	Stated filter.Config
	// ErrorsOnly says that the tracks hold true errors, so there is no motion to fit.
	ErrorsOnly bool
	Jobs       int
	Progress   func(share float64)
}

// Estimate is one fitted number of a config.
type Estimate struct {
	Name                 string
	Value, StandardError float64
}

// Trial is one form, fitted to the rows that all are compared on.
type Trial struct {
	Form
	Config             filter.Config
	Parameters         int
	LogLikelihood, BIC float64

	numbers  *numbers
	terms    []float64
	errors   []float64
	rejected bool
}

// Outcome is the chosen model.
type Outcome struct {
	Config    filter.Config
	Estimates []Estimate
	Trials    []*Trial // the chosen one first, and then by BIC
	// RowsUsed were fitted to. Bounded says that the log has more, and Repeats counts those left out as repeats.
	RowsUsed, Repeats int
	Bounded           bool
	// Rough says that the motion keeps its velocity for only a few rows, so it may be hiding a drift.
	Rough bool
}

// task is a request with what has been learnt of it.
type task struct {
	*survey
	stated     filter.Config
	errorsOnly bool
	jobs       int
	progress   func(share float64)

	// memory bounds the time of a damped velocity. If it is finite, no undamped model is tried.
	memory float64
	search *sample
	trials []*Trial
}

// Select fits what a config leaves out.
func Select(ctx context.Context, request Request) (*Outcome, error) {
	if goesByAxis(&request) {
		return selectByAxis(ctx, request)
	}
	t := &task{stated: request.Stated, errorsOnly: request.ErrorsOnly, jobs: request.Jobs, progress: request.Progress}
	tracks, outcome := request.Tracks, &Outcome{}
	cost := max(1, math.Pow(float64(tracks[0].Axes)/2, 2)) // beside two axes, in rows
	mostSearch, mostFinal := max(400, int(searchRows/cost)), max(800, int(finalRows/cost))
	if !t.errorsOnly {
		tracks, outcome.Repeats = withoutRepeats(tracks, t.stated.Motion.Model == filter.Matrices)
		tracks = slices.DeleteFunc(tracks, func(track filter.Track) bool { return track.Len() <= unscored })
	}
	final := newSample(tracks, mostFinal, t.errorsOnly)
	if final.count < LeastRows {
		return nil, tooLittle(final.count, outcome.Repeats)
	}
	if t.search = newSample(tracks, mostSearch, t.errorsOnly); t.search.count < final.count/8 {
		t.search = final
	}
	t.survey = newSurvey(final.stretches)
	t.memory = provenMemory(tracks, t.step)
	chosen, err := t.choose(ctx)
	if err != nil {
		return nil, err
	}
	if chosen, err = t.guardTails(ctx, chosen, tracks); err != nil {
		return nil, err
	}
	if chosen.MotionFamily != noise.Gaussian && t.search.count < final.count {
		final = t.search // each row costs a step for every boost
	}
	fitted, err := t.finish(ctx, final, chosen)
	if err != nil {
		return nil, err
	}
	if math.IsInf(fitted.LogLikelihood, 0) {
		return nil, errors.New("no model gives the track a finite likelihood: check the stated numbers against the data's unit")
	}
	outcome.Config, outcome.Estimates = t.config(fitted.Form, fitted.numbers), t.estimates(fitted)
	outcome.Trials = t.ranking(fitted.Form)
	outcome.RowsUsed, outcome.Bounded = len(final.scored), len(final.scored) < countRows(tracks)
	outcome.Rough = t.stated.Motion.Model == "" && t.isRough(outcome.Config.Motion)
	return outcome, nil
}

func tooLittle(scored, repeats int) error {
	if repeats >= LeastRows-scored {
		return fmt.Errorf("%w: the track is too still, with %d rows that only repeat the one before", ErrTooLittleData, repeats)
	}
	return fmt.Errorf("%w: the track is too short; it takes %d measured rows at different times", ErrTooLittleData, LeastRows+unscored)
}

// problem returns the likelihood of a form on a sample, over knobs that point into n.
func (t *task) problem(ctx context.Context, s *sample, form Form, n *numbers, knobs []knob) ascent.Problem {
	problem := ascent.Problem{Terms: func(dst, x []float64) ([]float64, error) {
		turn(knobs, x)
		config := t.config(form, n)
		if !t.errorsOnly {
			config.Initial = nil // a stretch needn't begin at a track's first row
		}
		terms, err := filter.LogDensities(ctx, dst, config, s.stretches)
		for i, term := range terms {
			if !s.scored[i] || math.IsNaN(term) && form.Model == filter.Matrices {
				terms[i] = 0
			}
		}
		return terms, err
	}}
	for _, k := range knobs {
		problem.Parameters = append(problem.Parameters, k.Parameter)
	}
	if !form.hasLightTails() {
		problem.Steepest = 30 // a term is steeper only where the filter is torn between two accounts
	}
	return problem
}

// fit climbs from a start, which it leaves unchanged.
func (t *task) fit(ctx context.Context, s *sample, form Form, start *numbers, settings ascent.Settings) (*Trial, error) {
	n := start.clone()
	knobs := t.knobs(form, n)
	penalty := float64(len(knobs)) * math.Log(float64(s.count))
	settings.Rival += penalty / 2
	result, err := ascent.Maximise(t.problem(ctx, s, form, n, knobs), read(knobs), settings)
	if err != nil {
		return nil, err
	}
	turn(knobs, result.X)
	return &Trial{
		Form: form, Parameters: len(knobs), LogLikelihood: result.LogLikelihood, BIC: penalty - 2*result.LogLikelihood,
		Config:  t.config(form, n),
		numbers: n, terms: result.Terms, errors: result.StandardErrors,
	}, nil
}

// estimates carries each standard error from its knob to the config by the derivative.
func (t *task) estimates(trial *Trial) []Estimate {
	const step = 1e-5
	n := trial.numbers.clone()
	knobs := t.knobs(trial.Form, n)
	x, config := read(knobs), t.config(trial.Form, n)
	estimates := make([]Estimate, len(knobs))
	for i, k := range knobs {
		moved := slices.Clone(x)
		moved[i] -= step
		turn(knobs, moved)
		other := t.config(trial.Form, n)
		slope := (k.value(&config) - k.value(&other)) / step
		estimates[i] = Estimate{k.name, k.value(&config), math.Abs(slope) * trial.errors[i]}
	}
	return estimates
}
