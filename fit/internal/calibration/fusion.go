package calibration

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"

	"github.com/rkffit/rkffit/filter"
	"github.com/rkffit/rkffit/internal/numeric/special"
)

// mostReadings is about the most that are fitted to, and mostReferences the most sensors that are tried as the one with no drift.
const mostReadings, mostReferences = 4000, 3

// runSensors is Run for tracks of raw measurements, or of several sensors.
func (t *task) runSensors(ctx context.Context) (*Outcome, error) {
	const fewest = 10
	if err := t.listSensors(); err != nil {
		return nil, err
	}
	total := 0
	for _, s := range t.sensors {
		total += s.count
	}
	if total == 0 || total < fewest && len(t.Stated.Missing()) > 0 {
		return nil, fmt.Errorf("%w: the log has %d readings, and it takes %d", ErrTooLittleData, total, fewest)
	}
	if err := t.fitEachAlone(ctx); err != nil {
		return nil, err
	}
	t.sample = t.sampleReadings(t.Tracks, mostReadings*countRows(t.Tracks)/total)
	outcome := &Outcome{RowsUsed: countRows(t.Tracks) * countRows(t.sample.stretches) / total, Estimates: t.startFromAlone()}
	t.measureSpreads()
	t.surveyMotion()
	if t.Truth != nil {
		if err := t.fitNoiseToTruth(ctx, outcome, total); err != nil {
			return nil, err
		}
	}
	fit, err := t.fitSensors(ctx)
	if err != nil {
		return nil, err
	}
	outcome.Estimates, outcome.Config = append(fit.finish(), outcome.Estimates...), fit.Config
	if fit.reference != nil {
		outcome.Reference, outcome.ReferenceName = fit.lacksSlowError(), fit.reference.name
	}
	return outcome, nil
}

// lacksSlowError returns the reference, as it is alone if it was fitted so, unless the config has the say on its slow error.
func (f *Fit) lacksSlowError() *Calibrated {
	s, main := f.reference, MainNoise(&f.Config)
	if n := s.noiseIn(&f.stated); main != nil && main != s.noiseIn(&f.Config) || f.TypicalError == 0 && (n.Scale != nil || n.Drift != nil || n.Slow != nil) {
		return nil
	}
	c := Calibrated{Config: f.Config, Tracks: f.Tracks, Name: s.name, Satellite: f.Geographic}
	if s.alone != nil {
		c = s.alone.Calibrated
	}
	if f.blamed != nil {
		n := f.blamed.noiseIn(&f.Config)
		if c.Disputed = floats.Norm(n.Location, 2) / math.Sqrt(float64(f.axes)); !n.Drift.IsNone() {
			c.Disputed = math.Hypot(c.Disputed, n.Drift.SD[0])
		}
	}
	return &c
}

// surveyMotion sizes the motion by the sensor with the most readings.
func (t *task) surveyMotion() {
	s := slices.MaxFunc(t.sensors, func(a, b *sensor) int { return a.count - b.count })
	unit, axes := s.roughness[0], t.Tracks[0].Axes
	if isRate(s.kind) {
		unit *= s.step
	}
	t.survey = &survey{axes: axes, step: s.step, units: slices.Repeat([]float64{unit}, axes), widest: 10, longestMemory: 1e5}
	t.stated.Motion.Model = cmp.Or(t.stated.Motion.Model, filter.DampedVelocity)
}

// fitSensors fits each form roughly, and then the best one well. Offsets that are not yet fitted look like
// errors that last, which hold them back, so it climbs again for as long as those errors fall by much.
func (t *task) fitSensors(ctx context.Context) (fit *Fit, err error) {
	const mostClimbs, muchLess = 4, 0.7
	if fit, err = t.chooseForm(ctx); err != nil || len(fit.x) == 0 {
		return fit, err
	}
	t.report(0.5)
	for climbs, before := 0, math.Inf(1); ; climbs++ {
		next := *fit.task
		next.isTrial = false
		if err := next.holdPieces(ctx, fit.Config); err != nil {
			return nil, err
		}
		if climbs == mostClimbs || next.repeats() > muchLess*before {
			fit.shown = next.lasting
			return fit, nil
		}
		before, next.withAnchors = next.repeats(), true
		if fit, err = next.newModel("", true).climb(ctx, fit.at(), joint); err != nil {
			return nil, err
		}
	}
}

// chooseForm decides which position sensors wander, and whether ranges are skewed.
func (t *task) chooseForm(ctx context.Context) (best *Fit, err error) {
	const decisive = 5 // in log-likelihood
	choices, err := t.forms(ctx)
	for i := 0; err == nil && i < len(choices); i++ {
		var fit *Fit
		if fit, err = t.tryForm(ctx, choices[i], nil); err != nil {
			break
		}
		// The likelihood can hardly say which of two sensors drifts. If they fit alike, the
		// better reference is the one that the earlier account gives the smaller error.
		if best == nil || fit.LogLikelihood > best.LogLikelihood+decisive ||
			fit.LogLikelihood > best.LogLikelihood-decisive && best.errorOfAll(fit.wandering) > best.errorOfAll(best.wandering) {
			best = fit
		}
	}
	if err != nil || !slices.ContainsFunc(t.sensors, func(s *sensor) bool { return s.kind == filter.Range && s.noiseIn(&t.stated).Scale == nil }) {
		return best, err
	}
	withSkew := best.form
	withSkew.skewed = true
	skewed, err := t.tryForm(ctx, withSkew, best)
	if err == nil && skewed.LogLikelihood > best.LogLikelihood+decisive {
		best = skewed
	}
	return best, err
}

// errorOfAll adds up the variances of some position sensors' white noise and drift.
func (f *Fit) errorOfAll(sensors []*sensor) (variance float64) {
	for _, s := range sensors {
		n := s.noiseIn(&f.Config)
		if variance += cmp.Or(square(n.AccuracyFactor*s.accuracy), n.Scale[0][0]); !n.Drift.IsNone() {
			variance += square(n.Drift.SD[0])
		}
	}
	return variance
}

// forms lists the choices of which position sensors wander. Beside the truth or fixed anchors, all do. Otherwise one is the
// reference, and the first to be tried is the slowest and roughest, since dead reckoning is fast and smooth. Of many sensors, only
// those wander whose residuals last, because each drift costs states.
func (t *task) forms(ctx context.Context) (forms []form, err error) {
	positions := slices.DeleteFunc(slices.Clone(t.sensors), func(s *sensor) bool { return s.kind != filter.Position })
	if t.Truth != nil || len(positions) == 0 || slices.ContainsFunc(t.sensors, func(s *sensor) bool { return hasRanges(s.kind) && s.manyOrigins }) {
		return []form{{wandering: positions}}, nil
	}
	slices.SortStableFunc(positions, func(a, b *sensor) int {
		return cmp.Compare(square(b.units[0])*b.step, square(a.units[0])*a.step)
	})
	for _, s := range t.sensors {
		s.isSuspect = isRate(s.kind) && !t.mayCorrect(s, positions[0])
	}
	if len(positions) > mostReferences {
		fit, err := t.tryForm(ctx, form{reference: positions[0], isTrial: true}, nil)
		if err != nil {
			return nil, err
		}
		results, err := t.sample.smooth(ctx, t.running(fit.Config), t.Jobs)
		reference := positions[max(0, slices.IndexFunc(positions, func(s *sensor) bool { return !disagrees(results, s) }))]
		return []form{{reference: reference, wandering: slices.DeleteFunc(positions, func(s *sensor) bool { return s == reference || !disagrees(results, s) })}}, err
	}
	for i, s := range positions {
		if others := slices.Delete(slices.Clone(positions), i, i+1); i == 0 {
			forms = append(forms, form{reference: s, wandering: others})
		} else if t.mayCorrect(s, positions[0]) {
			forms = append(forms, form{reference: s, wandering: others, blamed: positions[0]})
		}
	}
	for i := range forms {
		forms[i].isTrial = len(forms) > 1
	}
	return forms, nil
}

// tryForm climbs roughly, from a simpler fit unless that is nil.
func (t *task) tryForm(ctx context.Context, f form, simpler *Fit) (fit *Fit, err error) {
	trial, at := *t, point{}
	trial.form = f
	m := trial.newModel("", true)
	if len(m.parameters) == 0 {
		return &Fit{model: m, Config: m.base}, nil
	}
	if simpler != nil {
		// Its offsets and shapes made up for what it lacked, so they start afresh.
		at = simpler.at()
		for _, p := range simpler.parameters {
			if p.isOffset || strings.HasSuffix(p.key, "shape") {
				delete(at, p.key)
			}
		}
	} else if t.stated.Motion.Density == nil {
		if at[motionKey], err = m.scanMotion(ctx); err != nil {
			return nil, err
		}
	}
	if err := trial.holdPieces(ctx, m.config(m.coordinates(at))); err != nil {
		return nil, err
	}
	return trial.newModel("", true).climb(ctx, at, joint)
}

// scanMotion tries q over many powers of ten, since a poor one loses the track.
func (m *model) scanMotion(ctx context.Context) (float64, error) {
	sizes := []float64{0.002, 0.01, 0.04, 0.2, 1, 4}
	sums, weights := make([]float64, len(sizes)), m.weigh()
	err := inParallel(m.Jobs, len(sizes), func(i int) error {
		config := m.running(m.config(m.coordinates(point{motionKey: sizes[i]})))
		config.Update.Recovery, config.Motion.Regimes = new(false), nil
		terms, err := filter.LogDensities(ctx, nil, config, m.sample.stretches)
		// Rows that start the track have no density, and count as the poorest tenth do.
		poor := special.Quantile(slices.DeleteFunc(slices.Clone(terms), math.IsNaN), 0.1)
		for k, term := range terms {
			if math.IsNaN(term) {
				term = poor
			}
			sums[i] += weights[k] * term
		}
		return err
	})
	return sizes[floats.MaxIdx(sums)], err
}

// running returns a config as the sample needs it.
func (t *task) running(c filter.Config) filter.Config {
	if t.sensors != nil {
		c.Initial, c.Update.Method = nil, ""
	}
	if t.pinned != nil {
		c.Sensors = append(slices.Clip(c.Sensors), *t.pinned)
	}
	return c
}

// holdPieces cuts the sample where the smoother restarts, and begins each piece where the smoother put it.
// The search then never has to find the track again, and its likelihood has no steps.
func (t *task) holdPieces(ctx context.Context, config filter.Config) error {
	const widening = 4
	results, err := t.sample.smooth(ctx, t.running(config), t.Jobs)
	if err != nil {
		return err
	}
	held := *t.sample
	held.pieces, held.weights = nil, t.weigh()
	weights := held.weights
	for k, result := range results {
		stretch, n := held.stretches[k], result.States
		stretch.Agility, stretch.Jump = result.Agility, result.Jump
		cuts := slices.Concat([]int{max(0, slices.Index(result.Measured, true))}, result.Recoveries, []int{stretch.Len()})
		for i, from := range cuts[:len(cuts)-1] {
			if from >= cuts[i+1] || math.IsNaN(floats.Sum(result.Row(from).State)) {
				continue
			}
			initial := &filter.Initial{Mean: result.Row(from).State}
			for row := range slices.Chunk(result.StateCovariance[from*n*n:][:n*n], n) {
				initial.Covariance = append(initial.Covariance, floats.ScaleTo(make([]float64, n), widening, row))
			}
			held.pieces = append(held.pieces, piece{[]filter.Track{stretch.Slice(from, cuts[i+1])}, initial, weights[from:cuts[i+1]]})
		}
		weights = weights[stretch.Len():]
	}
	t.sample, t.lasting = &held, nil
	for _, s := range t.sensors {
		t.lasting = append(t.lasting, lastingError(results, s))
	}
	return nil
}

// repeats is how many readings count as one.
func (t *task) repeats() float64 {
	repeats := 1.0
	for i := 0; i < len(t.lasting) && t.pinned == nil; i++ {
		repeats = max(repeats, t.lasting[i].readings)
	}
	return repeats
}
