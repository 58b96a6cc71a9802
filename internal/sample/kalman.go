package sample

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/optimize"

	"github.com/rkffit/rkffit/filter"
	"github.com/rkffit/rkffit/noise"
)

// FitKalman returns the rival that the walk is also run with: the textbook constant-velocity
// model in the plane, with Q and R of the greatest likelihood.
func FitKalman(ctx context.Context, tracks []filter.Track) (filter.Config, error) {
	config := func(logs []float64) filter.Config {
		q, r := math.Exp(logs[0]), math.Exp(logs[1])
		return filter.Config{
			Version: 1,
			Motion:  filter.Motion{Model: filter.ConstantVelocity, Density: filter.PerAxis{q}},
			Noise:   filter.Noise{Family: noise.Gaussian, Scale: filter.Matrix{{r, 0}, {0, r}}, Drift: &filter.Drift{}},
		}
	}
	var failure error
	problem := optimize.Problem{
		Func: func(logs []float64) float64 {
			var densities []float64
			densities, failure = filter.LogDensities(ctx, nil, config(logs), tracks)
			return -floats.Sum(slices.DeleteFunc(densities, math.IsNaN))
		},
		Status: func() (optimize.Status, error) { return optimize.NotTerminated, failure },
	}
	settings := &optimize.Settings{Converger: &optimize.FunctionConverge{Absolute: 1e-3, Iterations: 20}}
	best, err := optimize.Minimize(problem, []float64{0, 0}, settings, &optimize.NelderMead{SimplexSize: 1})
	if err != nil {
		return filter.Config{}, err
	}
	return config(best.X), nil
}
