package study

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/rkffit/rkffit/datasets"
	"github.com/rkffit/rkffit/filter"
	"github.com/rkffit/rkffit/noise"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func runParticles(t *testing.T, l level, simulation *datasets.Simulation, count int) *filter.Result {
	t.Helper()
	run := must(newParticleFilter(l, must(datasets.NewScenario(l.noise, l.shape)).Config(), count))
	return must(run(t.Context(), simulation, 1))
}

func TestParticleFilterIsTheKalmanFilterUnderGaussianNoise(t *testing.T) {
	scenario := must(datasets.NewScenario(noise.Gaussian, 0))
	simulation := must(scenario.Simulate(50, 1, 1))
	got := runParticles(t, level{datasets.Mixture, 1}, simulation, 20)
	want := must(filter.Run(t.Context(), scenario.Config(), simulation.Track, filter.Options{}))
	if !floats.EqualApprox(got.State, want.State, 1e-9) || !floats.EqualApprox(got.Covariance, want.Covariance, 1e-9) {
		t.Errorf("last state %v, want %v", got.State[196:], want.State[196:])
	}
}

// lastPosition solves for the last position given each λ, and returns the log
// likelihood too, from the joint Gaussian of all rows with no recursion.
func lastPosition(config filter.Config, track filter.Track, lambda []float64) (position [2]float64, logLikelihood float64) {
	n, p, q := track.Len(), config.Initial.Covariance, config.Motion.Density[0]
	prior := func(i, j int) float64 {
		s, t := float64(min(i, j)), float64(max(i, j))
		return p[0][0] + (s+t)*p[0][2] + s*t*p[2][2] + q*s*s*(3*t-s)/6
	}
	joint, withLast := mat.NewSymDense(n, nil), mat.NewVecDense(n, nil)
	for i := range n {
		for j := range i {
			joint.SetSym(i, j, prior(i, j))
		}
		joint.SetSym(i, i, prior(i, i)+lambda[i]*config.Noise.Scale[0][0])
		withLast.SetVec(i, prior(i, n-1))
	}
	var factor mat.Cholesky
	factor.Factorize(joint)
	for axis := range position {
		expected := func(i int) float64 { return config.Initial.Mean[axis] + float64(i)*config.Initial.Mean[2+axis] }
		residual, solved := mat.NewVecDense(n, nil), mat.NewVecDense(n, nil)
		for i := range n {
			residual.SetVec(i, track.Values[2*i+axis]-expected(i))
		}
		_ = factor.SolveVecTo(solved, residual)
		position[axis] = expected(n-1) + mat.Dot(withLast, solved)
		logLikelihood -= (mat.Dot(residual, solved) + factor.LogDet()) / 2
	}
	return position, logLikelihood
}

func TestParticleFilterMatchesTheSumOverAllHistories(t *testing.T) {
	if testing.Short() {
		t.Skip("needs many particles")
	}
	const steps, factor = 8, 30
	scenario := must(datasets.NewScenario(datasets.Mixture, factor))
	for run := range uint64(5) {
		simulation := must(scenario.Simulate(steps, 1, run))
		simulation.Track.Values[2*(steps-2)] += 14 // neither clearly ordinary nor clearly an outlier
		var total float64
		want := make([]float64, 2)
		for history := range 1 << steps {
			lambda, probability := make([]float64, steps), 1.0
			for i := range lambda {
				outlier := history >> i & 1
				lambda[i], probability = []float64{1, factor}[outlier], probability*[]float64{0.9, 0.1}[outlier]
			}
			position, logLikelihood := lastPosition(scenario.Config(), simulation.Track, lambda)
			total += probability * math.Exp(logLikelihood)
			floats.AddScaled(want, probability*math.Exp(logLikelihood), position[:])
		}
		floats.Scale(1/total, want)
		result := runParticles(t, level{datasets.Mixture, factor}, simulation, 300000)
		got, variance := result.State[4*(steps-1):][:2], result.Covariance[4*(steps-1)]
		if floats.Distance(got, want, 2) > 0.04*math.Sqrt(variance) {
			t.Errorf("run %d ends at %v, want %v", run, got, want)
		}
	}
}

func TestParticleFilterIgnoresAFarOutlier(t *testing.T) {
	l := stableNoise.heaviest()
	for _, far := range []float64{1e4, 1e10, 1e18, 1e30} {
		simulation := must(must(datasets.NewScenario(noise.Gaussian, 0)).Simulate(30, 1, 1))
		simulation.Track.Values[2*20] += far
		state := runParticles(t, l, simulation, 200).State
		predicted := []float64{state[4*19] + state[4*19+2], state[4*19+1] + state[4*19+3]}
		if moved := floats.Distance(state[4*20:][:2], predicted, 2); !(moved < 1) {
			t.Errorf("an outlier of %g moved the estimate by %g", far, moved)
		}
	}
}
