package main

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/optimize"

	"github.com/rkffit/rkffit/filter"
	"github.com/rkffit/rkffit/fit/internal/calibration"
	"github.com/rkffit/rkffit/noise"
)

// gaussian is the baseline's model, at the logarithms of q and of the noise's variance. All axes are alike.
func gaussian(axes int, logs []float64) filter.Config {
	return filter.Config{
		Motion: filter.Motion{Model: filter.ConstantVelocity, Density: filter.PerAxis{math.Exp(logs[0])}},
		Noise:  filter.Noise{Family: noise.Gaussian, Scale: calibration.Diagonal(axes, math.Exp(logs[1]))},
	}
}

// fitBaseline returns the mean error that the index should list: that of the raw fixes on a sparse track, and otherwise
// that of a Gaussian constant-velocity smoother fitted by maximum likelihood, which takes no notice of reports.
func (r *recording) fitBaseline(ctx context.Context) (float64, error) {
	own := &r.log.Tracks[0]
	track := filter.Track{Axes: own.Axes, Times: own.Times, Values: own.Values}
	if r.kind == "sparse" {
		return r.meanError(track.Values), nil
	}
	problem := optimize.Problem{Func: func(logs []float64) float64 {
		terms, err := filter.LogDensities(ctx, nil, gaussian(track.Axes, logs), []filter.Track{track})
		if err != nil {
			return math.Inf(1)
		}
		return -floats.Sum(slices.DeleteFunc(terms, math.IsNaN))
	}}
	// The likelihood has several peaks, so the search starts from the best point of a grid.
	var start []float64
	least := math.Inf(1)
	for q := -36.0; q <= 12; q += 3 {
		for variance := -12.0; variance <= 21; variance += 3 {
			if cost := problem.Func([]float64{q, variance}); cost < least {
				start, least = []float64{q, variance}, cost
			}
		}
	}
	best, err := optimize.Minimize(problem, start, &optimize.Settings{Converger: &optimize.FunctionConverge{Absolute: 1e-6, Iterations: 30}}, &optimize.NelderMead{})
	if err != nil {
		return 0, err
	}
	var options filter.Options
	if r.schedule != nil {
		options.At = r.schedule.Times[0]
	}
	smoothed, err := filter.Smooth(ctx, gaussian(track.Axes, best.X), track, options)
	if err != nil {
		return 0, err
	}
	return r.meanError(smoothed.Position), nil
}
