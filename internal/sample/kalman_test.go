package sample

import (
	"math"
	"testing"

	"github.com/rkffit/rkffit/datasets"
	"github.com/rkffit/rkffit/filter"
	"github.com/rkffit/rkffit/noise"
)

func TestKalmanFindsTheScenariosQAndR(t *testing.T) {
	scenario, err := datasets.NewScenario(noise.Gaussian, 0)
	if err != nil {
		t.Fatal(err)
	}
	run, err := scenario.Simulate(3000, 1, 0)
	if err != nil {
		t.Fatal(err)
	}
	config, err := FitKalman(t.Context(), []filter.Track{run.Track})
	if err != nil {
		t.Fatal(err)
	}
	if q, r := config.Motion.Density[0], config.Noise.Scale[0][0]; math.Abs(q-0.1) > 0.025 || math.Abs(r-10) > 1 {
		t.Errorf("q is %g and R is %g, want 0.1 and 10", q, r)
	}
}
