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

	"github.com/rkffit/rkffit/filter"
	"github.com/rkffit/rkffit/fit/internal/still"
	"github.com/rkffit/rkffit/internal/numeric/special"
	"github.com/rkffit/rkffit/noise"
)

// StillOptions holds the settings of [Still]. Options are those of the fit of families to the white part; their Step is not used.
type StillOptions struct {
	Options
	// Units, if not nil, has each column's, or "". They only go into the config.
	Units []string
	// Temperature, if not nil, has a value or NaN for each row. A warning names any column that follows it.
	Temperature []float64
	// IsPosition says that the first two columns are a place on the level.
	IsPosition bool
	// Truth, if not nil, has each column's true value, or NaN.
	Truth []float64
}

// StillResult is the noise of a sensor at rest. Its Result ranks the families on White.
type StillResult struct {
	*Result
	Columns []StillColumn `json:"still"`
	// Step is the seconds between rows, and Duration those from the first to the last.
	Step     float64 `json:"step"`
	Duration float64 `json:"duration"`
	// CEP50 and CEP95 are the radii that hold half and 95% of the positions, about the truth or else their mean.
	CEP50 float64 `json:"cep50,omitempty"`
	CEP95 float64 `json:"cep95,omitempty"`
	// White has up to 10,000 rows, less the level around them.
	White *mat.Dense `json:"-"`

	truth []float64
}

// Bounded is an estimate with its 95% interval. If Low is 0 the log does not show it, and High is an upper bound.
type Bounded struct {
	Value float64 `json:"value"`
	Low   float64 `json:"low"`
	High  float64 `json:"high"`
}

// StillColumn is one column's noise, in its own unit u and in seconds.
type StillColumn struct {
	Name     string  `json:"name"`
	Unit     string  `json:"unit,omitempty"`
	Mean     float64 `json:"mean"`
	MeanLow  float64 `json:"mean_low"`
	MeanHigh float64 `json:"mean_high"`
	// Bias is Mean less the true value, if that was given.
	Bias float64 `json:"bias,omitempty"`
	// White is in u·√s, which is u/√Hz, RandomWalk in u/√s, and BiasInstability in u. They give
	// the Allan deviations White/√τ, RandomWalk·√(τ/3) and 0.664·BiasInstability.
	White           Bounded       `json:"white"`
	RandomWalk      Bounded       `json:"random_walk"`
	BiasInstability Bounded       `json:"bias_instability"`
	GaussMarkov     []GaussMarkov `json:"gauss_markov"`
	// NeededDuration, if the log shows no random walk, is about how long one would show a walk of half the bound.
	NeededDuration float64 `json:"needed_duration,omitempty"`
	// Family and Shape are those of this column's white part: Student's t, or Gaussian unless that loses by BIC.
	Family noise.Family `json:"family"`
	Shape  float64      `json:"shape"`
	// Spikes counts the values that were left out of all but the family. Resolution is the step of a coarse
	// quantisation, which is part of White, and LowPass the corner in Hz of a filter. Each is 0 if there is none.
	Spikes     int     `json:"spikes"`
	Resolution float64 `json:"resolution"`
	LowPass    float64 `json:"low_pass"`

	Allan    []AllanPoint    `json:"allan"`
	Spectrum []SpectrumPoint `json:"spectrum"`
}

// GaussMarkov is an error with some standard deviation and correlation time.
type GaussMarkov struct {
	SD   Bounded `json:"sd"`
	Time float64 `json:"time"`
}

// AllanPoint is the overlapping Allan deviation at Tau seconds, its 95% interval, and the fitted model's.
type AllanPoint struct {
	Tau       float64 `json:"tau"`
	Deviation float64 `json:"deviation"`
	Low       float64 `json:"low"`
	High      float64 `json:"high"`
	Model     float64 `json:"model"`
}

// SpectrumPoint is the root of the two-sided power spectral density, in u/√Hz, and the fitted model's.
type SpectrumPoint struct {
	Frequency float64 `json:"frequency"`
	Density   float64 `json:"density"`
	Model     float64 `json:"model"`
}

// Still fits the noise of a sensor at rest, by the likelihood of each column's spectrum. It uses the log's Times and Values.
func Still(ctx context.Context, log filter.Track, options StillOptions) (*StillResult, error) {
	if err := cmp.Or(options.Validate(), log.Validate(), options.check(&log)); err != nil {
		return nil, err
	}
	fits, whiteRows := make([]*columnFit, log.Axes), min(log.Len(), mostWhiteRows)
	r := &StillResult{White: mat.NewDense(whiteRows, log.Axes, nil), truth: options.Truth}
	var group errgroup.Group
	group.SetLimit(min(mostStillJobs, cmp.Or(options.Jobs, runtime.GOMAXPROCS(0))))
	errs := make([]error, log.Axes)
	for axis := range fits {
		group.Go(func() error {
			fits[axis], errs[axis] = fitColumn(ctx, &log, axis, &options, r.White)
			return nil
		})
	}
	err := cmp.Or(group.Wait(), cmp.Or(errs...))
	if err != nil {
		return nil, err
	}
	options.ZeroMean, options.Step = true, 0
	if r.Result, err = Residuals(ctx, r.White, options.Options); err != nil {
		return nil, err
	}
	r.Slow, r.Step, r.Duration = nil, fits[0].step, log.Times[log.Len()-1]-log.Times[0]
	r.Warnings = []string{} // those of the ranking would be about how the white part was taken
	for axis, f := range fits {
		if r.truth != nil && !math.IsNaN(r.truth[axis]) {
			f.Bias = f.Mean - r.truth[axis]
		}
		r.Columns, r.Warnings = append(r.Columns, f.StillColumn), append(r.Warnings, f.warnings...)
	}
	if options.IsPosition && log.Axes > 1 {
		r.measureScatter(&log)
	}
	return r, nil
}

// The family is fitted to at most mostWhiteRows. Each column in hand takes about 50 bytes a row, so at most mostStillJobs are.
const mostWhiteRows, mostStillJobs = 10_000, 3

func (o *StillOptions) check(log *filter.Track) error {
	for _, size := range []int{len(o.Columns), len(o.Units), len(o.Truth)} {
		if size != 0 && size != log.Axes {
			return fmt.Errorf("the log has %d columns, but their names, units or true values are %d", log.Axes, size)
		}
	}
	if o.Temperature != nil && len(o.Temperature) != log.Len() {
		return fmt.Errorf("the log has %d rows, but %d temperatures", log.Len(), len(o.Temperature))
	}
	if log.Len() < still.LeastRows {
		return fmt.Errorf("%w: the log has %d rows, and a sensor at rest takes %d", ErrTooLittleData, log.Len(), still.LeastRows)
	}
	return nil
}

func (r *StillResult) measureScatter(log *filter.Track) {
	centre := []float64{r.Columns[0].Mean, r.Columns[1].Mean}
	if r.truth != nil {
		centre = r.truth
	}
	var radii []float64
	for row := range slices.Chunk(log.Values, log.Axes) {
		if radius := math.Hypot(row[0]-centre[0], row[1]-centre[1]); !math.IsNaN(radius) {
			radii = append(radii, radius)
		}
	}
	r.CEP50, r.CEP95 = special.Quantile(radii, 0.5), special.Quantile(radii, 0.95)
}
