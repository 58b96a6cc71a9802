package fit

import (
	"maps"
	"math"
	"slices"

	"github.com/rkffit/rkffit/filter"
)

// Config returns the config of the best family, with the errors that last. The fastest of those is the drift, and the others are slow.
func (r *StillResult) Config() filter.Config {
	config := r.Fits[0].Config()
	config.Noise.Location, config.Noise.Drift, config.Still = nil, &filter.Drift{}, &filter.Still{Rate: 1 / r.Step}
	for _, c := range r.Columns {
		walk := c.RandomWalk.Value
		if c.RandomWalk.Low == 0 {
			walk = c.RandomWalk.High
		}
		config.Still.Columns = append(config.Still.Columns,
			filter.StillColumn{Name: c.Name, Unit: c.Unit, White: c.White.Value, RandomWalk: walk, IsBound: c.RandomWalk.Low == 0})
		if r.truth != nil {
			config.Noise.Location = append(config.Noise.Location, c.Bias)
		}
	}
	if terms := r.lastingTerms(); len(terms) > 0 {
		config.Noise.Drift, config.Noise.Slow = &filter.Drift{SD: terms[0].SD, Time: terms[0].Time}, terms[1:]
	}
	return config
}

// lastingTerms gathers each column's terms by their decade of time, since a config's axes share their times.
func (r *StillResult) lastingTerms() (terms []filter.Slow) {
	type decade struct {
		variances       []float64
		logTime, weight float64
	}
	decades := map[int]*decade{}
	add := func(axis int, variance, time float64) {
		key := int(math.Round(math.Log10(time / r.Step)))
		if decades[key] == nil {
			decades[key] = &decade{variances: make([]float64, len(r.Columns))}
		}
		d := decades[key]
		d.variances[axis], d.logTime, d.weight = d.variances[axis]+variance, d.logTime+math.Log(time), d.weight+1
	}
	for axis, c := range r.Columns {
		for _, term := range c.GaussMarkov {
			add(axis, term.SD.Value*term.SD.Value, term.Time)
		}
		// Flicker has the variance B²·ln 10/π in each decade of frequency.
		for time := 10 * r.Step; time < r.Duration && c.BiasInstability.Value > 0; time *= 10 {
			add(axis, c.BiasInstability.Value*c.BiasInstability.Value*math.Ln10/math.Pi, time)
		}
		// A Gauss-Markov error walks at sd·√(2/time) for as long as the log has shown.
		if c.RandomWalk.Low > 0 {
			add(axis, c.RandomWalk.Value*c.RandomWalk.Value*r.Duration/2, r.Duration)
		}
	}
	for _, key := range slices.Sorted(maps.Keys(decades)) {
		d := decades[key]
		for axis, variance := range d.variances {
			d.variances[axis] = math.Sqrt(variance)
		}
		terms = append(terms, filter.Slow{SD: d.variances, Time: math.Exp(d.logTime / d.weight)})
	}
	return terms
}
