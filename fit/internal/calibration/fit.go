package calibration

import (
	"cmp"
	"context"
	"math"
	"runtime"
	"slices"
	"strings"

	"golang.org/x/sync/errgroup"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/rkffit/rkffit/filter"
	"github.com/rkffit/rkffit/fit/internal/ascent"
	"github.com/rkffit/rkffit/noise"
)

// effort ends a climb: after some iterations, or when one gains too little log density a row.
type effort struct {
	iterations int
	leastGain  float64
}

var (
	brief = effort{3, 3e-4}
	rough = effort{8, 2e-3}
	full  = effort{15, 1.5e-4}
	joint = effort{12, 5e-4} // for several sensors
	exact = effort{80, 2e-7} // for plain series, whose parameters are the answer
)

// Fit is a model at the best point found.
type Fit struct {
	*model
	Config     filter.Config
	Parameters int
	// LogLikelihood includes the priors.
	LogLikelihood, BIC float64

	x, errors, inflations []float64
	// shown has, for each of several sensors, the error that lasts under this fit.
	shown []lasting
}

func (f *Fit) at() point { return f.point(f.x) }

// climb maximises the posterior from a start. With no effort, it only scores the start.
func (m *model) climb(ctx context.Context, start point, work effort) (*Fit, error) {
	problem := ascent.Problem{Jobs: workers(m.Jobs), Terms: func(dst, x []float64) ([]float64, error) {
		return m.sample.logDensities(ctx, dst, m.running(m.config(x)))
	}}
	for _, p := range m.parameters {
		problem.Parameters = append(problem.Parameters, p.Parameter)
	}
	if m.sensors != nil {
		problem.Steepest = 50
	} else if m.Plain {
		problem.Steepest = 1e4
	} else if !hasLightTails(m.base.Noise.Family) && !m.ErrorsOnly {
		// Each change of the filter's mind is a step in the likelihood. Small ones average out, and large ones are skipped.
		problem.Difference, problem.Steepest = 0.01, 100
	}
	settings := ascent.Settings{Iterations: work.iterations, Gain: work.leastGain * float64(min(m.sample.count, 2000)), Rival: math.Inf(-1)}
	if m.ErrorsOnly { // no prior is there to settle the long ridges
		settings.Iterations, settings.Gain = 3*settings.Iterations, settings.Gain/20
	}
	result, err := ascent.Maximise(problem, m.coordinates(start), settings)
	if err != nil {
		return nil, err
	}
	return &Fit{
		model: m, Config: m.config(result.X), Parameters: len(result.X), x: result.X, errors: result.StandardErrors, inflations: result.Inflations,
		LogLikelihood: result.LogLikelihood, BIC: float64(len(result.X))*math.Log(float64(m.sample.count)) - 2*result.LogLikelihood,
	}, nil
}

// climbFromEach returns the best fit first.
func (m *model) climbFromEach(ctx context.Context, starts []point, work effort) ([]*Fit, error) {
	fits := make([]*Fit, len(starts))
	err := inParallel(m.Jobs, len(starts), func(i int) (err error) {
		fits[i], err = m.climb(ctx, starts[i], work)
		return err
	})
	if err == nil {
		slices.SortStableFunc(fits, byBIC)
	}
	return fits, err
}

func byBIC(a, b *Fit) int { return cmp.Compare(a.BIC, b.BIC) }

func hasLightTails(family noise.Family) bool { return family == noise.Gaussian || family == noise.VG }

// compareFamilies drops a drift that is too faint to matter, and tries each other family in the place of
// Student's t. Light tails need rows that show them: under those, one gross outlier would pull the path away.
func (t *task) compareFamilies(ctx context.Context, fit *Fit, isWhole bool) ([]*Fit, error) {
	var err error
	if size, isFree := fit.at()[driftKey]; isFree && t.stated.Noise.Drift == nil && size < Priors.FaintestDrift {
		fit, err = t.newModel(fit.Config.Noise.Family, false).climb(ctx, fit.at(), brief)
	}
	if err != nil || t.stated.Noise.Family != "" {
		return []*Fit{fit}, err
	}
	results, err := t.sample.smooth(ctx, fit.Config, t.Jobs)
	if err != nil {
		return nil, err
	}
	showsTails := isWhole && t.sample.count >= leastForTails && !t.sample.hidesOutliers(results)
	families := slices.DeleteFunc(noise.Families(), func(f noise.Family) bool { return f == noise.Student || !showsTails && hasLightTails(f) })
	fits := make([]*Fit, len(families))
	err = inParallel(t.Jobs, len(families), func(i int) (err error) {
		fits[i], err = fit.inFamily(ctx, families[i])
		return err
	})
	if err != nil {
		return nil, err
	}
	slices.SortStableFunc(fits, byBIC)
	if !(fits[0].BIC < fit.BIC-2*Priors.StudentOdds) {
		return append([]*Fit{fit}, fits...), nil
	}
	best := fits[0]
	fits[0], err = t.newModel(best.base.Noise.Family, !fit.Config.Noise.Drift.IsNone()).climb(ctx, best.at(), full)
	return slices.Concat(fits, []*Fit{fit}), err
}

// tryOtherScale fits a steady scale in place of an adaptive one, or the reverse, and keeps whichever predicts the rows better.
func (t *task) tryOtherScale(ctx context.Context, fit *Fit) (*Fit, error) {
	n := &t.stated.Noise
	if t.isSteady, n.Adaptive = n.Adaptive != nil, nil; !t.isSteady {
		n.Adaptive = t.adaptive()
	}
	other, err := t.newModel(fit.Config.Noise.Family, true).climbUnlessHopeless(ctx, fit.at(), full, fit)
	if err == nil && other.LogLikelihood > fit.LogLikelihood {
		fit = other
	}
	n.Adaptive = fit.Config.Noise.Adaptive
	t.isSteady = n.Adaptive == nil
	return fit, err
}

func (m *model) climbUnlessHopeless(ctx context.Context, start point, work effort, rival *Fit) (*Fit, error) {
	const hopeless = 0.1 // in log density a row
	fit, err := m.climb(ctx, start, effort{})
	if err != nil || fit.LogLikelihood < rival.LogLikelihood-hopeless*float64(max(m.sample.count, leastForTails)) {
		return fit, err
	}
	return m.climb(ctx, start, work)
}

// inFamily changes a Student's t fit to another family, starting at the same median error.
func (f *Fit) inFamily(ctx context.Context, family noise.Family) (*Fit, error) {
	m, at := f.newModel(family, !f.Config.Noise.Drift.IsNone()), f.at()
	wider := math.Sqrt(medianSquare(&f.Config.Noise, f.axes) / medianSquare(new(m.config(m.coordinates(at)).Noise), f.axes))
	if at[noiseKey] *= wider; at[noiseKey] > 0 && !f.ErrorsOnly && f.major == 0 { // the drift is a ratio to it
		at[driftKey] /= wider
	}
	return m.refitNoise(ctx, at, f)
}

// refitNoise climbs a little in the noise's shape and size, and holds all else from then on.
func (m *model) refitNoise(ctx context.Context, at point, rival *Fit) (*Fit, error) {
	for i, x := range m.coordinates(at) {
		if p := &m.parameters[i]; p.key != shapeKey && p.key != noiseKey && !strings.HasSuffix(p.key, "_factor") {
			p.Low, p.High = x, x
		}
	}
	return m.climbUnlessHopeless(ctx, at, brief, rival)
}

// medianSquare returns the median squared length of white noise with identity scale.
func medianSquare(n *filter.Noise, axes int) float64 {
	if law, err := noise.New(n.Family, n.Shape, axes); err == nil && n.Family != noise.Gaussian {
		return law.Quantile(0.5)
	}
	return distuv.ChiSquared{K: float64(axes)}.Quantile(0.5)
}

func workers(jobs int) int { return cmp.Or(max(0, jobs), runtime.GOMAXPROCS(0)) }

// inParallel calls do for each index below count.
func inParallel(jobs, count int, do func(i int) error) error {
	var group errgroup.Group
	group.SetLimit(workers(jobs))
	for i := range count {
		group.Go(func() error { return do(i) })
	}
	return group.Wait()
}
