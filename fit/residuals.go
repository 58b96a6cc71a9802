// Package fit turns data into a [filter.Config].
//
// [Residuals] starts from measurement errors. It fits each family of package
// noise, ranks them, says whether any fits, and bootstraps intervals and the
// inverse-Wishart prior. [Calibrate] starts from recorded tracks, and estimates
// whatever a config leaves out.
package fit

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"runtime"
	"slices"

	"golang.org/x/sync/errgroup"
	"gonum.org/v1/gonum/mat"

	"github.com/rkffit/rkffit/em"
	"github.com/rkffit/rkffit/internal/residual"
	"github.com/rkffit/rkffit/mle"
	"github.com/rkffit/rkffit/noise"
)

// Method names a way to fit SGαS. The other families are always fitted by ML.
type Method string

// The methods.
const (
	ML Method = "ml" // maximum likelihood; the default
	EM Method = "em" // the paper's stochastic EM
)

// Numbers of resamples: the usual one, and the range accepted.
const (
	DefaultBootstrap = 200
	minBootstrap     = 10
	maxBootstrap     = 100_000
)

// Options holds the settings of [Residuals]. The zero value ranks every family,
// each with a location and a full scale, and has no skew or bootstrap.
type Options struct {
	Family   noise.Family // empty for all
	Method   Method
	Scale    mle.Structure
	ZeroMean bool // hold the location at 0
	Skew     SkewChoice
	// Step is the seconds between rows. With 0, the slow error's times are in rows.
	Step float64
	// Bootstrap is the number of resamples, such as DefaultBootstrap; 0 for none.
	Bootstrap int
	Seed      uint64
	// Jobs bounds the goroutines; 0 means one a core. The result does not depend on it.
	Jobs int
	// Columns, if not nil, names the columns in errors and warnings.
	Columns []string
	// Progress, if not nil, is told what share of the work is done, by one goroutine at a time.
	Progress func(share float64)
}

// Validate reports settings that [Residuals] would refuse whatever the data.
func (o Options) Validate() error {
	if o.Family != "" && !slices.Contains(noise.Families(), o.Family) {
		return o.Family.CheckShape(0) // names the families
	}
	switch {
	case o.Method != "" && o.Method != ML && o.Method != EM:
		return fmt.Errorf("unknown method %q: choose ml or em", string(o.Method))
	case o.Method == EM && o.Family != "" && o.Family != noise.SGAS:
		return fmt.Errorf("the method em fits only sgas, not %s", o.Family)
	case o.Bootstrap != 0 && (o.Bootstrap < minBootstrap || o.Bootstrap > maxBootstrap):
		return fmt.Errorf("the bootstrap takes from %d to %d resamples, or 0 for none, not %d", minBootstrap, maxBootstrap, o.Bootstrap)
	case !(o.Step >= 0 && o.Step < 1e100):
		return fmt.Errorf("the step between rows cannot be %g s", o.Step)
	case o.Jobs < 0:
		return fmt.Errorf("the number of jobs cannot be %d", o.Jobs)
	}
	return cmp.Or(o.Scale.Check(), o.validateSkew())
}

// Residuals fits noise to measured-minus-true values, one measurement a row, in
// order of time. NaN marks a missing value, and a row's other values are used.
func Residuals(ctx context.Context, residuals mat.Matrix, options Options) (*Result, error) {
	if err := options.Validate(); err != nil {
		return nil, err
	}
	sample, err := residual.New(residuals, options.Columns)
	if err != nil {
		return nil, err
	}
	nearlyDependent, err := residual.Constraints{Structure: options.Scale}.Check(sample)
	if err != nil {
		return nil, err
	}
	r := newRanking(sample, options)
	r.checkSample(nearlyDependent)
	if err := r.fitFamilies(ctx); err != nil {
		return nil, err
	}
	if options.Skew == SkewAuto || options.Skew == SkewOn {
		if err := r.addSkew(ctx); err != nil {
			return nil, err
		}
	}
	if options.Bootstrap > 0 {
		if err := r.bootstrap(ctx); err != nil {
			return nil, err
		}
	}
	r.checkFits()
	if c := &r.result.Correlation; c.Correlated && c.Lag1 > 0 {
		r.result.Slow = slowPart(sample, c, options.Step)
	}
	for _, e := range r.entries {
		r.result.Fits = append(r.result.Fits, e.Fit)
	}
	r.result.Best, r.result.Verdict = r.entries[0].Family, r.verdict()
	return &r.result, nil
}

// ranking is the state of one call of Residuals.
type ranking struct {
	sample   *residual.Sample
	options  Options
	families []noise.Family
	block    int // for the bootstrap
	tally    *workTally

	entries []*rankingEntry
	result  Result
}

type rankingEntry struct {
	Fit
	estimate residual.Ellipsoid
	ml       *mle.Result // nil after EM, unless the bootstrap needs it
	skewed   bool
	err      error
}

func newRanking(sample *residual.Sample, options Options) *ranking {
	options.Jobs = cmp.Or(options.Jobs, runtime.GOMAXPROCS(0))
	rows, _ := sample.Dims()
	r := &ranking{sample: sample, options: options, families: noise.Families()}
	if options.Family != "" {
		r.families = []noise.Family{options.Family}
	}
	r.result = Result{Rows: sample.Used, PartialRows: sample.Partial, EmptyRows: rows - sample.Used, Warnings: []string{}}
	r.result.Correlation, r.block = serialCorrelation(sample)
	r.tally = &workTally{report: options.Progress, total: len(r.families)*familyWork + options.Bootstrap}
	return r
}

// inParallel runs task for 0 to n−1.
func (r *ranking) inParallel(ctx context.Context, n int, task func(i int)) error {
	var group errgroup.Group
	group.SetLimit(r.options.Jobs)
	for i := 0; i < n && ctx.Err() == nil; i++ {
		group.Go(func() error {
			task(i)
			return nil
		})
	}
	return cmp.Or(group.Wait(), ctx.Err())
}

func (r *ranking) fitFamilies(ctx context.Context) error {
	entries := make([]*rankingEntry, len(r.families))
	err := r.inParallel(ctx, len(entries), func(task int) {
		i := len(entries) - 1 - task // the slowest families are listed last
		entries[i] = &rankingEntry{Fit: Fit{Family: r.families[i], Method: ML}}
		entries[i].err = r.fitFamily(ctx, entries[i])
		r.tally.add(familyWork)
	})
	if err != nil {
		return err
	}
	for _, e := range entries {
		if e.err != nil {
			r.warn("%s could not be fitted: %v", e.Family, e.err)
			continue
		}
		r.entries = append(r.entries, e)
	}
	if len(r.entries) == 0 {
		return fmt.Errorf("%s could not be fitted: %w", entries[0].Family, entries[0].err)
	}
	slices.SortStableFunc(r.entries, func(a, b *rankingEntry) int { return cmp.Compare(a.BIC, b.BIC) })
	return nil
}

func (r *ranking) fitFamily(ctx context.Context, e *rankingEntry) error {
	var err error
	if r.options.Method == EM && e.Family == noise.SGAS {
		err = r.fitByEM(ctx, e)
	} else {
		err = r.fitByML(ctx, e)
	}
	if err != nil {
		return err
	}
	e.Location, e.Scale = e.estimate.Location, rowsOf(e.estimate.Scale)
	e.AIC = 2*float64(e.Parameters) - 2*e.LogLikelihood
	e.BIC = math.Log(float64(r.sample.Used))*float64(e.Parameters) - 2*e.LogLikelihood
	e.Goodness, err = r.goodness(e)
	return err
}

func (r *ranking) maximiseLikelihood(ctx context.Context, e *rankingEntry) (*mle.Result, error) {
	return mle.Fit(ctx, r.sample, e.Family, mle.Options{Scale: r.options.Scale, ZeroMean: r.options.ZeroMean, Skew: e.skewed})
}

func (r *ranking) fitByML(ctx context.Context, e *rankingEntry) (err error) {
	if e.ml, err = r.maximiseLikelihood(ctx, e); err != nil {
		return err
	}
	e.estimate = residual.Ellipsoid{Location: e.ml.Location, Scale: e.ml.Scale}
	e.Shape, e.Skew, e.AtLimit, e.LogLikelihood, e.Parameters = e.ml.Shape, e.ml.Skew, e.ml.AtLimit, e.ml.LogLikelihood, e.ml.Parameters
	return nil
}

func (r *ranking) fitByEM(ctx context.Context, e *rankingEntry) error {
	fitted, err := em.Fit(ctx, r.sample, em.Options{Scale: r.options.Scale, ZeroMean: r.options.ZeroMean, Seed: r.options.Seed})
	if err != nil {
		return err
	}
	lo, hi := e.Family.ShapeRange()
	e.estimate = residual.Ellipsoid{Location: fitted.Location, Scale: fitted.Scale}
	e.Method, e.Shape, e.LogLikelihood = EM, fitted.Alpha, fitted.LogLikelihood
	e.AtLimit = e.Shape < lo*(1+1e-9) || e.Shape == hi
	e.Parameters = 1 + residual.Constraints{Structure: r.options.Scale, ZeroMean: r.options.ZeroMean}.Parameters(len(fitted.Location))
	for _, iterate := range fitted.Trace {
		e.Trace = append(e.Trace, Iterate{iterate.Alpha, iterate.Location, rowsOf(iterate.Scale)})
	}
	if r.options.Bootstrap > 0 {
		e.ml, err = r.maximiseLikelihood(ctx, e)
	}
	return err
}
