// Package study repeats the experiments in Section IV of Hao, Karakuş and Achim,
// "Robust Kalman Filters Based on the Sub-Gaussian α-stable Distribution", with
// the product's own packages, and tests the paper's claims against the results.
package study

import (
	"cmp"
	"context"
	"fmt"
	"runtime"
	"sync"

	"golang.org/x/sync/errgroup"
)

// Settings gives the size of a study. Nothing but the times depends on Jobs.
type Settings struct {
	Steps int // rows in a run
	Runs  int // runs of each filter at each noise level
	Fits  int // repeated fits of each family at each noise level
	// SampleRows is the number of noise vectors for one fit.
	SampleRows int
	// MaxParticles cuts short the paper's grid of N, whose end takes most of the time.
	MaxParticles int

	Seed uint64
	Jobs int // 0 uses every core
	// Progress, if not nil, is told what share of the work is done, one call at a time.
	Progress func(share float64)
}

// Full returns the paper's settings, but for the number of fits, which was 1,000.
func Full() Settings {
	return Settings{Steps: 300, Runs: 100, Fits: 50, SampleRows: 1000, MaxParticles: 10000}
}

// Quick returns settings that give every figure, roughly, in seconds.
func Quick() Settings {
	return Settings{Steps: 300, Runs: 10, Fits: 4, SampleRows: 500, MaxParticles: 1000}
}

// Check reports whether a study of this size can be run.
func (s Settings) Check() error {
	const most = 100_000
	for _, size := range []struct {
		name  string
		value int
	}{{"steps", s.Steps}, {"runs", s.Runs}, {"fits", s.Fits}, {"sample rows", s.SampleRows}} {
		// One value has no spread, which the standard errors and the inverse-Wishart need.
		if size.value < 2 || size.value > most {
			return fmt.Errorf("the number of %s must be from 2 to %d, not %d", size.name, most, size.value)
		}
	}
	if s.MaxParticles < stableFilter.particles {
		return fmt.Errorf("the grid of particles must reach %d, not end at %d", stableFilter.particles, s.MaxParticles)
	}
	if s.Jobs < 0 {
		return fmt.Errorf("the number of jobs must not be negative, not %d", s.Jobs)
	}
	return nil
}

// Results holds all that a study measured.
type Results struct {
	settings Settings
	fitted   map[fitKey]*parameters
	outcomes map[trial]*outcome
}

// Run fits every family to every noise, and then runs every filter on it.
func Run(ctx context.Context, settings Settings) (*Results, error) {
	if err := settings.Check(); err != nil {
		return nil, err
	}
	fits, trials := plannedFits(), settings.plannedTrials()
	work := &workers{jobs: cmp.Or(settings.Jobs, runtime.GOMAXPROCS(0)), progress: settings.Progress}
	fitCost := func(key fitKey) float64 { return float64(settings.Fits*settings.SampleRows) * key.cost() }
	trialCost := func(t trial) float64 { return float64(settings.Runs*settings.Steps) * t.filter.cost() }
	work.total = sumOf(fits, fitCost) + sumOf(trials, trialCost)

	results := &Results{settings: settings}
	var err error
	results.fitted, err = inParallel(ctx, work, fits, fitCost, func(ctx context.Context, key fitKey) (*parameters, error) {
		return fitParameters(ctx, key, settings)
	})
	if err != nil {
		return nil, err
	}
	results.outcomes, err = inParallel(ctx, work, trials, trialCost, results.runTrial)
	if err != nil {
		return nil, err
	}
	return results, nil
}

type workers struct {
	jobs     int
	progress func(share float64)

	mu          sync.Mutex
	done, total float64
}

func inParallel[K comparable, V any](ctx context.Context, w *workers, keys []K, cost func(K) float64,
	do func(context.Context, K) (V, error),
) (map[K]V, error) {
	values := make(map[K]V, len(keys))
	group, ctx := errgroup.WithContext(ctx)
	group.SetLimit(w.jobs)
	for _, key := range keys {
		group.Go(func() error {
			if err := ctx.Err(); err != nil {
				return err
			}
			value, err := do(ctx, key)
			if err != nil {
				return fmt.Errorf("%v: %w", key, err)
			}
			w.mu.Lock()
			defer w.mu.Unlock()
			values[key] = value
			w.done += cost(key)
			if w.progress != nil {
				w.progress(min(w.done/w.total, 1))
			}
			return nil
		})
	}
	return values, group.Wait()
}

func sumOf[T any](items []T, value func(T) float64) float64 {
	var sum float64
	for _, item := range items {
		sum += value(item)
	}
	return sum
}
