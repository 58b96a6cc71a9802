package calibration

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/rkffit/rkffit/filter"
	"github.com/rkffit/rkffit/noise"
)

// runPlain is Run for series that are no position. Where the config leaves the motion or the family open, BIC chooses.
func (t *task) runPlain(ctx context.Context) (*Outcome, error) {
	const mostPlainRows = 20_000
	motion := t.stated.Motion
	// Models that need more rows to start can only be compared on the later ones.
	if t.sample = newSample(t.Tracks, mostPlainRows, motion.Model != ""); t.sample.count < LeastRows {
		return nil, tooLittle(t.sample.count, 0)
	} else if !slices.Contains(changingAxes(t.Tracks), true) {
		return nil, tooLittle(0, t.sample.count)
	}
	t.survey = newSurvey(t.sample.stretches, t.Tracks)
	if t.bound = (bound{most: t.TypicalError}); motion.Model == filter.Matrices {
		if err := t.checkStart(); err != nil {
			return nil, err
		}
	}
	fits, err := t.compareMotions(ctx)
	if t.report(0.7); err != nil {
		return nil, err
	}
	best := fits[0]
	for _, family := range noise.Families() {
		if t.stated.Noise.Family != "" || best.base.Noise.Family != noise.Student || family == noise.Student || hasLightTails(family) {
			continue
		}
		fit, err := best.inFamily(ctx, family)
		if err == nil {
			fit, err = best.newModel(family, true).climbUnlessHopeless(ctx, fit.at(), full, best)
		}
		if err != nil {
			return nil, err
		}
		fits = append(fits, fit)
	}
	// The heavy-tailed families are much alike, so a tie goes to Student's t.
	const tie = 2
	if slices.SortStableFunc(fits, byBIC); fits[0].BIC > best.BIC-tie {
		fits = append([]*Fit{best}, slices.DeleteFunc(fits, func(f *Fit) bool { return f == best })...)
	}
	if best, err = fits[0].finishPlain(ctx); err != nil {
		return nil, err
	}
	fits[0] = best
	return &Outcome{Config: best.Config, Estimates: best.estimates(best.x, best.errors), Fits: fits, RowsUsed: len(t.sample.weights), Doubts: best.doubts()}, nil
}

// compareMotions returns the best fit first. It tries Gaussian and Student's t noise under what the config
// leaves open: a level that wanders or has a trend, and then the best of those with sudden changes.
func (t *task) compareMotions(ctx context.Context) (fits []*Fit, err error) {
	isOpen := t.stated.Motion.Model == "" && t.stated.Motion.Density == nil && t.stated.Initial == nil && t.stated.Noise.Latency == 0
	t.chooseMotion()
	models := []filter.Model{t.stated.Motion.Model}
	if isOpen {
		models = append(models, filter.RandomWalk)
	}
	try := func(model filter.Model, driving, family noise.Family) {
		trial := *t
		if trial.stated.Motion.Model, trial.stated.Motion.Family = model, driving; err == nil {
			var fit *Fit
			if fit, err = trial.newModel(family, true).climbFromGuesses(ctx); err == nil {
				fits = append(fits, fit)
			}
		}
		slices.SortStableFunc(fits, byBIC)
	}
	for _, model := range models {
		for _, family := range slices.Compact([]noise.Family{cmp.Or(t.stated.Noise.Family, noise.Gaussian), cmp.Or(t.stated.Noise.Family, noise.Student)}) {
			try(model, t.stated.Motion.Family, family)
		}
	}
	if t.report(0.3); err == nil && isOpen && t.stated.Motion.Family == "" && t.stated.Motion.Regimes == nil {
		try(fits[0].base.Motion.Model, noise.Student, fits[0].base.Noise.Family)
	}
	return fits, err
}

// climbFromGuesses starts from several shares of motion and noise, and from several rates of decay.
func (m *model) climbFromGuesses(ctx context.Context) (*Fit, error) {
	var guesses []point
	for _, sizes := range [][2]float64{{1, 0.5}, {0.2, 1}, {0.01, 1}, {max(3, m.stride), 0.1}} {
		for _, decay := range []float64{0.5, 0.9, -0.5} {
			at := m.unknownsAt(sizes[0], decay)
			if at[motionKey], at[noiseKey] = sizes[0], sizes[1]; !slices.ContainsFunc(guesses, func(other point) bool { return maps.Equal(at, other) }) {
				guesses = append(guesses, at)
			}
		}
	}
	fits, err := m.climbFromEach(ctx, guesses, effort{})
	if err != nil {
		return nil, err
	}
	starts := 1
	if m.stated.Motion.Unknowns != nil { // the likelihood of unknowns in F often has several peaks
		starts = 3
	}
	guesses = guesses[:0]
	for _, fit := range fits[:min(len(fits), starts)] {
		guesses = append(guesses, fit.at())
	}
	if fits, err = m.climbFromEach(ctx, guesses, full); err != nil {
		return nil, err
	}
	return fits[0], nil
}

// finishPlain climbs to the top. A state that was found to be stable starts from its stationary law, as is usual, so that the first rows count too.
func (f *Fit) finishPlain(ctx context.Context) (*Fit, error) {
	const surelyStable = 0.995
	t, motion := *f.task, &f.Config.Motion
	t.isStationary = t.stated.Initial == nil && motion.Model == filter.Matrices && (t.stated.Motion.Unknowns != nil || t.stated.Motion.Q == nil) && growth(motion.F) < surelyStable
	at := f.at()
	for _, u := range t.unknowns() {
		at[u.Name] = u.coordinate(*cellOf(motion, u.Cells[0]))
	}
	t.isFinishing = true
	fit, err := t.newModel(f.Config.Noise.Family, true).climb(ctx, at, exact)
	if err == nil && (math.IsInf(fit.LogLikelihood, 0) || fit.Config.Validate() != nil) {
		err = errors.New("no value of the unknowns gives the track a finite likelihood, with Q a covariance: check the stated numbers, starts and bounds")
	}
	return fit, err
}

// doubts names the parameters that could all change together, or one by one, and leave the likelihood as it is.
func (f *Fit) doubts() (doubts []string) {
	const confounded, vague = 500, 5 // an inflation; a standard error, in the optimiser's steps
	var together, alone []string
	for i, p := range f.parameters {
		switch isInside := f.x[i] > p.Low && f.x[i] < p.High; {
		case f.inflations[i] > confounded:
			together = append(together, p.key)
		case isInside && p.isOffset && (f.errors[i] == 0 || f.errors[i] > vague):
			alone = append(alone, p.key)
		}
	}
	if len(together) > 1 {
		doubts = append(doubts, fmt.Sprintf("the data can't tell %s apart: other values fit as well, so state one of them", strings.Join(together, " and ")))
	}
	if alone != nil {
		doubts = append(doubts, fmt.Sprintf("the data say next to nothing of %s", strings.Join(alone, " and ")))
	}
	return doubts
}
