package filter

import (
	"slices"

	"github.com/rkffit/rkffit/filter/internal/state"
)

// Estimate is what is known at one time.
type Estimate struct {
	// Position estimates what the sensor measures, free of noise, location and
	// drift. A filter without an initial state gives NaN for an axis that it has
	// not yet seen, here and in Covariance.
	Position []float64
	// Covariance is that of Position, row after row.
	Covariance []float64
	// Rate is the rate of Position per second; nil if the model has none.
	Rate []float64
	// State is the motion model's state: positions, then their rates.
	State []float64

	// Measured says whether there was a measurement. If not, Weight is 0.
	Measured bool
	// Weight is E[1/λ]: near 0 for an ignored row, and about 1 or more for an ordinary one.
	Weight float64
	// Outlier says that the row lies outside the 99.9% region of what the other
	// rows predict, with Gaussian noise as wide as the bulk of the real noise.
	Outlier bool
	// Recovered says that the track was started afresh at this row.
	Recovered bool
}

// Clone returns a copy that shares no memory with e, and so outlives the next step.
func (e Estimate) Clone() Estimate {
	e.Position, e.Covariance = slices.Clone(e.Position), slices.Clone(e.Covariance)
	e.Rate, e.State = slices.Clone(e.Rate), slices.Clone(e.State)
	return e
}

// Result holds the estimates of a whole track by column. Row returns one of them.
type Result struct {
	Axes, States int
	Times        []float64

	Position   []float64 // Axes numbers a row
	Covariance []float64 // Axes² numbers a row
	Rate       []float64 // Axes numbers a row; nil if the model has none
	State      []float64 // States numbers a row
	// StateCovariance has States² numbers a row, if Options asked for it.
	StateCovariance []float64
	// Paths has the draws that Options asked for, each laid out as Position is.
	Paths [][]float64

	Measured []bool
	Weight   []float64
	Outlier  []bool
	// Agility, from Smooth, has the factor on the driving noise's variance in the step to each
	// measured row of the track, also when other times were asked for. It is nil without regimes.
	Agility []float64 `json:",omitempty"`
	// Jump, beside it, is what the smoother found for Track.Jump. It may be nil.
	Jump []float64 `json:",omitempty"`
	// Recoveries lists the rows at which the track was started afresh.
	Recoveries []int
	// Residuals has an entry for each reading and position, in order, if the config has Sensors.
	Residuals []Residual `json:",omitempty"`

	Summary Summary
}

// Summary describes a run over the input rows, also when other times were asked for.
type Summary struct {
	Rows       int `json:"rows"`
	Missing    int `json:"missing"` // rows with no value at all
	Outliers   int `json:"outliers"`
	Recoveries int `json:"recoveries"`
	// Stale counts those of the missing rows that repeat a fix from which the object had moved on.
	Stale int `json:"stale,omitempty"`
	// Iterations counts the VB update's fixed-point iterations over all rows, and
	// Fallbacks those in which the gamma series did not converge.
	Iterations int `json:"iterations,omitempty"`
	Fallbacks  int `json:"fallbacks,omitempty"`
}

// Len returns the number of rows.
func (r *Result) Len() int { return len(r.Times) }

// Row returns row i. Its slices share memory with the result.
func (r *Result) Row(i int) Estimate {
	row := Estimate{Measured: r.Measured[i], Weight: r.Weight[i], Outlier: r.Outlier[i]}
	r.view(i, &row)
	_, row.Recovered = slices.BinarySearch(r.Recoveries, i)
	return row
}

func newResult(m *state.Model, times []float64, withStateCovariance bool) *Result {
	rows := len(times)
	r := &Result{
		Axes: m.Axes, States: m.States, Times: times,
		Position: make([]float64, rows*m.Axes), Covariance: make([]float64, rows*m.Axes*m.Axes),
		State:    make([]float64, rows*m.States),
		Measured: make([]bool, rows), Weight: make([]float64, rows), Outlier: make([]bool, rows),
	}
	if m.HasRate() {
		r.Rate = make([]float64, rows*m.Axes)
	}
	if withStateCovariance {
		r.StateCovariance = make([]float64, rows*m.States*m.States)
	}
	return r
}

// view points the slices of an estimate at row i.
func (r *Result) view(i int, row *Estimate) {
	m, n := r.Axes, r.States
	row.Position = r.Position[i*m : (i+1)*m]
	row.Covariance = r.Covariance[i*m*m : (i+1)*m*m]
	row.State = r.State[i*n : (i+1)*n]
	if r.Rate != nil {
		row.Rate = r.Rate[i*m : (i+1)*m]
	}
}

func (r *Result) stateCovariance(i int) []float64 {
	size := r.States * r.States
	return r.StateCovariance[i*size : (i+1)*size]
}

func (s *Summary) count(measured, outlier bool) {
	s.Rows++
	if !measured {
		s.Missing++
	}
	if outlier {
		s.Outliers++
	}
}

// Options holds the settings of a run that are no part of the model. The zero value works.
type Options struct {
	// Seed seeds the paths, and the estimators that draw random numbers.
	Seed uint64
	// At, for Smooth, lists in order the times to estimate, in place of the rows' own.
	At []float64
	// Paths, for Smooth, is how many whole paths to draw from the posterior.
	Paths int
	// OmitSlowError leaves Noise.Slow out of the paths, whose lengths it would only inflate. The covariances keep it.
	OmitSlowError bool
	// Lag, for Run and NewLagFilter, lets each estimate use the rows up to this many seconds later.
	Lag float64
	// StateCovariance keeps the covariance of the whole state for every row.
	StateCovariance bool
	// Jobs, for Smooth, is how many goroutines may share a long track; 0 means one. It never changes the result.
	Jobs int
	// Progress, if not nil, is told now and then what share of the work is done.
	Progress func(share float64)
}
