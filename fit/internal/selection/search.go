package selection

import (
	"cmp"
	"context"
	"errors"
	"math"
	"runtime"
	"slices"

	"golang.org/x/sync/errgroup"

	"github.com/rkffit/rkffit/filter"
	"github.com/rkffit/rkffit/fit/internal/ascent"
	"github.com/rkffit/rkffit/noise"
)

// choose searches the forms in rounds. Each round tries changes to the best so far.
func (t *task) choose(ctx context.Context) (*Trial, error) {
	rounds := []func(context.Context) error{t.tryMotions, t.tryDrifts, t.tryDetails, t.tryManoeuvres}
	for i, round := range rounds {
		if err := round(ctx); err != nil {
			return nil, err
		}
		if t.progress != nil {
			t.progress(float64(i+1) / float64(len(rounds)+1))
		}
	}
	return t.best(anyForm), nil
}

func anyForm(Form) bool { return true }

// best returns the trial of least BIC among those of some forms, or nil.
func (t *task) best(among func(Form) bool) (best *Trial) {
	for _, trial := range t.trials {
		if among(trial.Form) && !trial.rejected && (best == nil || trial.BIC < best.BIC) {
			best = trial
		}
	}
	return best
}

// inParallel calls do for each index below count.
func (t *task) inParallel(count int, do func(i int) error) error {
	var group errgroup.Group
	group.SetLimit(cmp.Or(max(0, t.jobs), runtime.GOMAXPROCS(0)))
	for i := range count {
		group.Go(func() error { return do(i) })
	}
	return group.Wait()
}

// try fits attempts. One that won't beat the best of earlier rounds is given up early.
func (t *task) try(ctx context.Context, attempts ...attempt) ([]*Trial, error) {
	settings := ascent.Settings{Iterations: 25, Gain: 0.1, Rival: math.Inf(-1)}
	if best := t.best(anyForm); best != nil {
		settings.Rival = -best.BIC / 2
	}
	trials := make([]*Trial, len(attempts))
	err := t.inParallel(len(attempts), func(i int) (err error) {
		trials[i], err = t.fit(ctx, t.search, attempts[i].Form, attempts[i].start, settings)
		return err
	})
	if err != nil {
		return nil, err
	}
	for _, trial := range trials {
		trial.rejected = t.hasFleetingDrift(trial)
	}
	t.trials = append(t.trials, trials...)
	return trials, nil
}

func (t *task) tryMotions(ctx context.Context) error {
	forms := t.firstForms()
	if len(forms) == 0 {
		return errors.New("initial.mean suits no motion model: it needs 1, 2 or 3 numbers for each measured column")
	}
	starts := make([][]attempt, len(forms))
	err := t.inParallel(len(forms), func(i int) error {
		likeliest, agile, err := t.whiteStarts(ctx, forms[i])
		if starts[i] = []attempt{{forms[i], likeliest}}; agile != likeliest && i == 0 {
			starts[i] = append(starts[i], attempt{forms[i], agile})
		}
		return err
	})
	if err == nil {
		_, err = t.try(ctx, slices.Concat(starts...)...)
	}
	return err
}

func (t *task) tryDrifts(ctx context.Context) error {
	if t.stated.Noise.Drift != nil {
		return nil
	}
	var attempts []attempt
	for _, form := range t.firstForms() {
		// A random walk is as rough as a drift, so nothing tells the two apart.
		if form.Model == filter.RandomWalk && t.stated.Motion.Density == nil {
			continue
		}
		white := t.best(func(f Form) bool { return f == form })
		slow := withDrift(white, 5, usualDriftTime, 5)
		slow.slowDrift = !t.errorsOnly
		attempts = append(attempts, withDrift(white, 1.5, 6, 3), slow)
	}
	white := t.best(anyForm)
	trials, err := t.try(ctx, attempts...)
	for _, trial := range trials {
		trial.rejected = trial.rejected || t.isUnprovenDrift(trial, white)
	}
	return err
}

// tryDetails tries each family and each way to share numbers between axes, one change
// at a time, and then together all the changes that helped.
func (t *task) tryDetails(ctx context.Context) error {
	base := t.best(func(f Form) bool { return f.Family == cmp.Or(t.stated.Noise.Family, noise.Student) })
	var attempts []attempt
	for _, family := range noise.Families() {
		if t.stated.Noise.Family == "" && family != base.Family {
			attempts = append(attempts, t.withFamily(base, family))
		}
	}
	families, changes := len(attempts), t.changes(base.Form)
	for _, change := range changes {
		a := attempt{base.Form, base.numbers}
		change(&a.Form)
		attempts = append(attempts, a)
	}
	trials, err := t.try(ctx, attempts...)
	if err != nil {
		return err
	}
	from := slices.MinFunc(append(trials[:families:families], base), byBIC)
	together := attempt{from.Form, from.numbers}
	for i, change := range changes {
		if trials[families+i].BIC < base.BIC {
			change(&together.Form)
		}
	}
	if t.best(func(f Form) bool { return f == together.Form }) == nil {
		_, err = t.try(ctx, together)
	}
	return err
}

// mostCorrelatedAxes bounds the axes of a full scale matrix, whose entries grow with the square.
const mostCorrelatedAxes = 4

func (t *task) changes(form Form) (changes []func(*Form)) {
	stated := &t.stated
	if t.errorsOnly && stated.Noise.Location == nil && stated.Noise.Scale == nil {
		changes = append(changes, func(f *Form) { f.located = true })
	}
	if t.axes == 1 {
		return changes
	}
	if stated.Motion.Density == nil && form.Model != filter.Matrices {
		changes = append(changes, func(f *Form) { f.ownQ = !form.ownQ })
	}
	if stated.Noise.Scale == nil {
		changes = append(changes, func(f *Form) { f.ownScale = false })
		if t.axes <= mostCorrelatedAxes {
			changes = append(changes, func(f *Form) { f.correlated = true })
		}
	}
	if form.Drift && (stated.Noise.Drift == nil || stated.Noise.Drift.SD == nil) {
		changes = append(changes, func(f *Form) { f.ownDrift = false })
	}
	return changes
}

// tryManoeuvres tries heavy-tailed driving noise.
func (t *task) tryManoeuvres(ctx context.Context) error {
	stated := &t.stated.Motion
	if stated.Family != "" || stated.Density != nil || stated.Model == filter.Matrices {
		return nil
	}
	steady := t.best(anyForm)
	trials, err := t.try(ctx, withManoeuvres(cmp.Or(t.best(func(f Form) bool { return !f.Drift }), steady)))
	if err != nil {
		return err
	}
	needed, err := t.needsManoeuvres(ctx, trials[0], steady)
	trials[0].rejected = !needed
	return err
}

// finish fits the chosen form to the final sample. Without truth, the rows fix how fast a
// drift wanders but hardly how far, and too short a time makes the ellipses too small.
// So the drift keeps its usual time unless another has a clear lead.
func (t *task) finish(ctx context.Context, final *sample, chosen *Trial) (*Trial, error) {
	attempts := []attempt{{chosen.Form, chosen.numbers}}
	if free := chosen.Form; !t.errorsOnly {
		if free.slowDrift = false; t.fitsDriftTime(free) {
			attempts = []attempt{{free, chosen.numbers}, withSlowDrift(chosen)}
		}
	}
	trials := make([]*Trial, len(attempts))
	err := t.inParallel(len(attempts), func(i int) (err error) {
		trials[i], err = t.fit(ctx, final, attempts[i].Form, attempts[i].start, ascent.Settings{Iterations: 30, Gain: 0.01, Rival: math.Inf(-1)})
		return err
	})
	if err != nil {
		return nil, err
	}
	if len(trials) == 2 && !(lead(trials[0], trials[1]) > clearLead) {
		return trials[1], nil
	}
	if t.hasFleetingDrift(trials[0]) {
		for _, trial := range t.trials {
			trial.rejected = trial.rejected || trial.Drift
		}
		if err := t.tryDetails(ctx); err != nil {
			return nil, err
		}
		return t.finish(ctx, final, t.best(anyForm))
	}
	return trials[0], nil
}

func byBIC(a, b *Trial) int { return cmp.Compare(a.BIC, b.BIC) }

// ranking returns the best trial of each kind of model that was not set aside, the chosen kind first.
func (t *task) ranking(chosen Form) []*Trial {
	ranking := []*Trial{t.best(chosen.isKind)}
	for _, trial := range slices.SortedStableFunc(slices.Values(t.trials), byBIC) {
		listed := slices.ContainsFunc(ranking, func(other *Trial) bool { return other.isKind(trial.Form) })
		if !listed && !trial.rejected && !math.IsInf(trial.BIC, 0) {
			ranking = append(ranking, trial)
		}
	}
	return ranking
}
