package study

import (
	"context"
	"runtime"

	"github.com/rkffit/rkffit/datasets"
	"github.com/rkffit/rkffit/filter"
	"github.com/rkffit/rkffit/noise"
)

// runFilter filters one simulated run.
type runFilter func(ctx context.Context, simulation *datasets.Simulation, seed uint64) (*filter.Result, error)

// runTrial gives every filter the same tracks, so that filters can be compared run by run.
func (r *Results) runTrial(ctx context.Context, t trial) (*outcome, error) {
	scenario, err := datasets.NewScenario(t.level.noise, t.level.shape)
	if err != nil {
		return nil, err
	}
	run, err := r.prepare(t, scenario.Config())
	if err != nil {
		return nil, err
	}
	runtime.LockOSThread() // for threadTime
	defer runtime.UnlockOSThread()

	out := newOutcome(r.settings.Steps)
	for number := range uint64(r.settings.Runs * (1 + t.filter.extraRuns)) {
		simulation, err := scenario.Simulate(r.settings.Steps, r.settings.Seed, number+1)
		if err != nil {
			return nil, err
		}
		start := threadTime()
		result, err := run(ctx, simulation, runSeed(r.settings.Seed, number))
		elapsed := threadTime() - start
		switch {
		case ctx.Err() != nil:
			return nil, ctx.Err()
		case err != nil:
			out.addFailure()
		default:
			out.add(result, simulation.States, elapsed)
		}
	}
	return out, nil
}

// runSeed spreads a study's seed, so that neighbouring seeds share no run's seed.
func runSeed(seed, number uint64) uint64 { return seed*0x9e3779b97f4a7c15 + number }

// prepare checks the filter's config once, so that an error in a run is that run's own.
func (r *Results) prepare(t trial, truth filter.Config) (runFilter, error) {
	if t.filter == bestFilter {
		return newParticleFilter(t.level, truth, t.filter.particles)
	}
	config := r.configFor(t, truth)
	if _, err := filter.New(config, filter.Options{}); err != nil {
		return nil, err
	}
	return func(ctx context.Context, simulation *datasets.Simulation, seed uint64) (*filter.Result, error) {
		track := simulation.Track
		if t.filter == oracleFilter {
			track.Lambda = simulation.Lambda
		}
		return filter.Run(ctx, config, track, filter.Options{Seed: seed})
	}, nil
}

// configFor keeps the true motion and initial state, and turns recovery off, as the paper has none.
func (r *Results) configFor(t trial, config filter.Config) filter.Config {
	c := t.filter
	config.Update = filter.Update{Method: c.method, Recovery: new(false)}
	if c.family == "" {
		config.Noise.Family, config.Noise.Shape = noise.Gaussian, 0
		return config
	}
	fitted := r.fitted[fitKey{t.level, c.family}]
	config.Noise.Family, config.Noise.Shape = c.family, fitted.shape
	config.Noise.Scale = scalarMatrix(fitted.scale)
	if c.method == filter.VB {
		config.Noise.Prior = &filter.Prior{DOF: fitted.priorDOF, Scale: scalarMatrix(fitted.priorScale)}
		config.Update.Estimator, config.Update.Particles, config.Update.Roots = c.estimator, c.particles, c.roots
	}
	return config
}

func scalarMatrix(v float64) filter.Matrix { return filter.Matrix{{v, 0}, {0, v}} }
