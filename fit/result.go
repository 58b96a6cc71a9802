package fit

import (
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/rkffit/rkffit/filter"
	"github.com/rkffit/rkffit/noise"
)

// Result ranks the families fitted to some residuals. Every number in it is finite.
type Result struct {
	// Rows counts the rows used. PartialRows of them lack some value, and another
	// EmptyRows had none.
	Rows        int `json:"rows"`
	PartialRows int `json:"partial_rows"`
	EmptyRows   int `json:"empty_rows"`

	Best noise.Family `json:"best"`
	// Verdict says in a sentence whether Best, or any family, fits.
	Verdict string `json:"verdict"`
	// Fits is ordered by BIC, best first. A family that failed has a warning in its place.
	Fits []Fit `json:"fits"`

	Correlation Correlation `json:"correlation"`
	// Slow is the part of the error that lasts from row to row. It is nil if the rows are not correlated.
	Slow []filter.Slow `json:"slow,omitempty"`
	// Bootstrap is nil if there was none.
	Bootstrap *Bootstrap `json:"bootstrap,omitempty"`
	Warnings  []string   `json:"warnings"`
}

// Fit is one family's fit.
type Fit struct {
	Family   noise.Family  `json:"family"`
	Method   Method        `json:"method"`
	Shape    float64       `json:"shape"` // 0 for the Gaussian
	Location []float64     `json:"location"`
	Scale    filter.Matrix `json:"scale"`
	// Skew is β in v | λ ~ N(Location + βλ, λ·Scale), and nil for a symmetric fit.
	Skew []float64 `json:"skew,omitempty"`
	// AtLimit says that Shape is at an end of the range searched.
	AtLimit bool `json:"at_limit"`

	LogLikelihood float64  `json:"log_likelihood"`
	Parameters    int      `json:"parameters"`
	AIC           float64  `json:"aic"`
	BIC           float64  `json:"bic"`
	Goodness      Goodness `json:"goodness"`

	// Intervals and Prior come from the bootstrap, and are nil without it.
	Intervals *Intervals    `json:"intervals,omitempty"`
	Prior     *filter.Prior `json:"prior,omitempty"`
	// Trace holds the iterations of the method EM.
	Trace []Iterate `json:"trace,omitempty"`
}

// Iterate is the estimate after one iteration of EM.
type Iterate struct {
	Shape    float64       `json:"shape"`
	Location []float64     `json:"location"`
	Scale    filter.Matrix `json:"scale"`
}

// Interval is a 95% confidence interval: its lower end, then its upper.
type Interval [2]float64

// Intervals has an interval for each number of a fit.
type Intervals struct {
	Shape    Interval     `json:"shape"`
	Location []Interval   `json:"location"`
	Scale    [][]Interval `json:"scale"`
	Skew     []Interval   `json:"skew,omitempty"`
}

// Bootstrap describes the resamples.
type Bootstrap struct {
	Resamples int `json:"resamples"`
	// Block is the number of consecutive rows drawn together.
	Block int `json:"block"`
	// Rows is the size of a resample. If that is less than the data's, the
	// resamples' spread is narrowed to match.
	Rows int `json:"rows"`
}

// Correlation describes how the residuals depend on their order.
type Correlation struct {
	// Lags holds each column's rank autocorrelation at lags 0, 1, 2, …, in rows.
	Lags [][]float64 `json:"lags"`
	// Lag1 is the one at lag 1 that is furthest from 0.
	Lag1       float64 `json:"lag1"`
	Correlated bool    `json:"correlated"`
	// EffectiveRows is the number of independent rows that would tell as much.
	EffectiveRows float64 `json:"effective_rows"`
}

// Grade sums up how well a law fits.
type Grade string

// The grades.
const (
	Good         Grade = "good"         // within chance for independent rows
	Approximate  Grade = "approximate"  // beyond chance, but within 0.03
	Inconclusive Grade = "inconclusive" // beyond both, but within chance for rows this correlated
	Poor         Grade = "poor"
)

// Goodness compares a fitted law with the residuals.
type Goodness struct {
	// Distance is Kolmogorov and Smirnov's statistic: the largest gap between a fitted
	// probability and the observed share, over each column and over η.
	Distance float64 `json:"distance"`
	// Limit is the Distance that independent rows from the law seldom pass.
	Limit float64 `json:"limit"`
	// TailShare is the share of rows outside the law's 99.9% region: ideally 0.001.
	// Under a skew it is the share of values outside their column's central 99.9%.
	TailShare float64 `json:"tail_share"`
	Grade     Grade   `json:"grade"`
}

// Config returns the config of the best fit, with the slow error, or with no drift if enough rows show none.
func (r *Result) Config() filter.Config {
	if len(r.Fits) == 0 {
		return filter.Config{Version: 1}
	}
	config := r.Fits[0].Config()
	for _, term := range r.Slow {
		term.SD = slices.Clone(term.SD)
		config.Noise.Slow = append(config.Noise.Slow, term)
	}
	if !r.Correlation.Correlated && r.Rows >= enoughRows {
		config.Noise.Drift = &filter.Drift{}
	}
	return config
}

// Config returns a config that states the fitted noise, and leaves the motion and
// the drift to be estimated from a track. It shares no memory with f.
func (f *Fit) Config() filter.Config {
	n := filter.Noise{Family: f.Family, Shape: f.Shape, Location: slices.Clone(f.Location), Scale: cloneRows(f.Scale), Skew: slices.Clone(f.Skew)}
	if f.Prior != nil {
		n.Prior = &filter.Prior{DOF: f.Prior.DOF, Scale: cloneRows(f.Prior.Scale)}
	}
	return filter.Config{Version: 1, Noise: n}
}

func cloneRows(matrix filter.Matrix) filter.Matrix {
	rows := slices.Clone(matrix)
	for i, row := range rows {
		rows[i] = slices.Clone(row)
	}
	return rows
}

func rowsOf(matrix mat.Symmetric) filter.Matrix {
	rows := make(filter.Matrix, matrix.SymmetricDim())
	for i := range rows {
		rows[i] = mat.Row(nil, i, matrix)
	}
	return rows
}
