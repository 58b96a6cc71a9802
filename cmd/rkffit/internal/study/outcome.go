package study

import (
	"math"
	"slices"
	"time"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/rkffit/rkffit/filter"
)

const (
	// A run loses the track if it breaks down, or if its position RMSE is more than
	// lossFactor times that of the Kalman filter told each λ, on the same run.
	lossFactor = 10
	// ellipse95 is the 95% point of χ² with two degrees of freedom.
	ellipse95 = 5.991464547107979
)

// outcome gathers the runs of a trial. Runs that broke down count only in runErrors.
type outcome struct {
	// runErrors holds each run's mean squared position error; NaN if it broke down.
	runErrors []float64
	// position and velocity hold each step's squared error, summed over the runs.
	position, velocity             []float64
	covered, iterations, fallbacks int
	times                          []float64 // of each run, in milliseconds
}

func newOutcome(steps int) *outcome {
	return &outcome{position: make([]float64, steps), velocity: make([]float64, steps)}
}

func (o *outcome) addFailure() { o.runErrors = append(o.runErrors, math.NaN()) }

func (o *outcome) add(result *filter.Result, states []float64, elapsed time.Duration) {
	if size := floats.Distance(result.State, states, 2); math.IsNaN(size) || math.IsInf(size*size, 0) {
		o.addFailure()
		return
	}
	var sum float64
	for i := range o.position {
		got, want, p := result.State[4*i:], states[4*i:], result.Covariance[4*i:]
		x, y, vx, vy := got[0]-want[0], got[1]-want[1], got[2]-want[2], got[3]-want[3]
		sum += x*x + y*y
		o.position[i] += x*x + y*y
		o.velocity[i] += vx*vx + vy*vy
		if p[3]*x*x-2*p[1]*x*y+p[0]*y*y < ellipse95*(p[0]*p[3]-p[1]*p[1]) {
			o.covered++
		}
	}
	o.runErrors = append(o.runErrors, sum/float64(len(o.position)))
	o.iterations += result.Summary.Iterations
	o.fallbacks += result.Summary.Fallbacks
	o.times = append(o.times, elapsed.Seconds()*1000)
}

func (o *outcome) finished() int { return len(o.times) }
func (o *outcome) rows() float64 { return float64(o.finished() * len(o.position)) }

// overTime turns position or velocity into each step's RMSE.
func (o *outcome) overTime(sums []float64) []float64 {
	return mapped(sums, func(sum float64) float64 { return math.Sqrt(sum / float64(o.finished())) })
}

// measure is one figure of a trial; NaN where it has none.
type measure func(trial) float64

func (r *Results) rmse(t trial) float64 {
	o := r.outcomes[t]
	return math.Sqrt(floats.Sum(o.position) / o.rows())
}

// rmseError is the standard error of rmse, by the delta method over the runs.
func (r *Results) rmseError(t trial) float64 {
	errors := slices.DeleteFunc(slices.Clone(r.outcomes[t].runErrors), math.IsNaN)
	return stat.StdErr(stat.StdDev(errors, nil), float64(len(errors))) / (2 * r.rmse(t))
}

func (r *Results) velocityRMSE(t trial) float64 {
	o := r.outcomes[t]
	return math.Sqrt(floats.Sum(o.velocity) / o.rows())
}

// overBest is the RMSE as a multiple of the particle filter's.
func (r *Results) overBest(t trial) float64 { return r.rmse(t) / r.rmse(trial{t.level, bestFilter}) }

// coverage is the percentage of true positions inside the filter's 95% ellipse.
func (r *Results) coverage(t trial) float64 {
	return 100 * float64(r.outcomes[t].covered) / r.outcomes[t].rows()
}

// iterations is the mean number of fixed-point iterations for a row.
func (r *Results) iterations(t trial) float64 {
	if t.filter.method != filter.VB {
		return math.NaN()
	}
	return float64(r.outcomes[t].iterations) / r.outcomes[t].rows()
}

// fallbacks is the percentage of iterations in which the gamma series did not converge.
func (r *Results) fallbacks(t trial) float64 {
	if !usesSeries(t.filter.estimator) {
		return math.NaN()
	}
	return 100 * float64(r.outcomes[t].fallbacks) / float64(r.outcomes[t].iterations)
}

// milliseconds is the median time of a run, which leaves out the tables that a first run builds.
func (r *Results) milliseconds(t trial) float64 {
	times := slices.Sorted(slices.Values(r.outcomes[t].times))
	if len(times) == 0 {
		return math.NaN()
	}
	return stat.Quantile(0.5, stat.Empirical, times, nil)
}

func (r *Results) lostRuns(t trial) int {
	oracle := r.outcomes[trial{t.level, oracleFilter}].runErrors
	lost := 0
	for run, squared := range r.outcomes[t].runErrors {
		if math.IsNaN(squared) || squared > lossFactor*lossFactor*oracle[run] {
			lost++
		}
	}
	return lost
}

// effective reports whether the level is in the filter's effective range.
func (r *Results) effective(t trial) bool { return r.lostRuns(t) == 0 }

// effectiveRMSE has no value outside the effective range, where one lost run can dwarf the rest.
func (r *Results) effectiveRMSE(t trial) float64 {
	if !r.effective(t) {
		return math.NaN()
	}
	return r.rmse(t)
}

// beats reports whether a's position RMSE is below b's by more than two standard
// errors. The runs are paired, and compared by the log of their RMSE, so that
// one wild run of the worse filter cannot hide the difference in its own variance.
func (r *Results) beats(l level, a, b contender) bool {
	var gains []float64
	others := r.outcomes[trial{l, b}].runErrors
	for run, squared := range r.outcomes[trial{l, a}].runErrors {
		if gain := math.Log(others[run] / squared); !math.IsNaN(gain) {
			gains = append(gains, gain)
		}
	}
	mean, sd := stat.MeanStdDev(gains, nil)
	return mean > 2*stat.StdErr(sd, float64(len(gains))) && r.rmse(trial{l, a}) < r.rmse(trial{l, b})
}
