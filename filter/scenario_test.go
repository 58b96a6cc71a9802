package filter_test

import (
	"fmt"
	"math"
	"testing"

	"github.com/rkffit/rkffit/datasets"
	"github.com/rkffit/rkffit/filter"
	"github.com/rkffit/rkffit/noise"
)

type accuracy struct{ rmse, coverage float64 }

// onScenario runs the paper's scenario, with its true parameters changed by edit.
func onScenario(t *testing.T, family noise.Family, shape float64, runs int, smooth, oracle bool, update filter.Update) accuracy {
	t.Helper()
	const steps, chiSquared95 = 300, 5.991
	scenario, err := datasets.NewScenario(family, shape)
	if err != nil {
		t.Fatal(err)
	}
	config, estimate := scenario.Config(), filter.Run
	if config.Update = update; smooth {
		estimate = filter.Smooth
	}
	var squares, inside float64
	for run := range uint64(runs) {
		sim, err := scenario.Simulate(steps, 1, run)
		if err != nil {
			t.Fatal(err)
		}
		if oracle {
			sim.Track.Lambda = sim.Lambda
		}
		result, err := estimate(t.Context(), config, sim.Track, filter.Options{Seed: run})
		if err != nil {
			t.Fatal(err)
		}
		for i := range steps {
			row := result.Row(i)
			x, y, p := row.Position[0]-sim.States[4*i], row.Position[1]-sim.States[4*i+1], row.Covariance
			squares += x*x + y*y
			if (p[3]*x*x-2*p[1]*x*y+p[0]*y*y)/(p[0]*p[3]-p[1]*p[1]) <= chiSquared95 {
				inside++
			}
		}
	}
	return accuracy{math.Sqrt(squares / float64(runs*steps)), inside / float64(runs*steps)}
}

// scenarioRMSE returns the RMSE of a few runs of SGαS noise.
func scenarioRMSE(t *testing.T, shape float64, runs int, options filter.Options) float64 {
	t.Helper()
	scenario, err := datasets.NewScenario(noise.SGAS, shape)
	if err != nil {
		t.Fatal(err)
	}
	squares := 0.0
	for run := range uint64(runs) {
		sim, err := scenario.Simulate(300, 1, run)
		if err != nil {
			t.Fatal(err)
		}
		result, err := filter.Run(t.Context(), scenario.Config(), sim.Track, options)
		if err != nil {
			t.Fatal(err)
		}
		for i, v := range result.Position {
			miss := v - sim.States[i/2*4+i%2]
			squares += miss * miss
		}
	}
	return math.Sqrt(squares / float64(300*runs))
}

func TestALagOf20RowsIsNearTheSmoother(t *testing.T) {
	for _, shape := range []float64{0.3, 1.7} {
		if ratio := scenarioRMSE(t, shape, 4, filter.Options{Lag: 20}) / scenarioRMSE(t, shape, 4, filter.Options{Lag: 300}); ratio > 1.1 {
			t.Errorf("α = %g: %.3f times the smoother's RMSE", shape, ratio)
		}
	}
}

func TestMixtureBeatsMomentUnderTheHeaviestTails(t *testing.T) {
	moment := onScenario(t, noise.SGAS, 0.3, 600, false, false, filter.Update{})
	mixture := onScenario(t, noise.SGAS, 0.3, 600, false, false, filter.Update{Method: filter.Mixture})
	if mixture.rmse > 0.9*moment.rmse || mixture.coverage < 0.92 || mixture.coverage > 0.97 {
		t.Errorf("mixture has %+v, and moment %+v", mixture, moment)
	}
}

func TestAccuracyOnThePapersScenario(t *testing.T) {
	for _, c := range []struct {
		family                     noise.Family
		shape, overKF, overVB, rts float64
	}{
		{noise.SGAS, 0.5, 1.60, 0.80, 1.45},
		{noise.SGAS, 0.9, 1.38, 0.90, 1.30},
		{noise.SGAS, 1.7, 1.11, 1.00, 1.10},
		{noise.Student, 0.9, 1.34, 0.94, 1.28},
	} {
		t.Run(fmt.Sprint(c.family, c.shape), func(t *testing.T) {
			t.Parallel()
			run := func(smooth, oracle bool, method filter.Method) accuracy {
				return onScenario(t, c.family, c.shape, 200, smooth, oracle, filter.Update{Method: method})
			}
			moment, smoothed := run(false, false, ""), run(true, false, "")
			overKF, overVB := moment.rmse/run(false, true, "").rmse, moment.rmse/run(false, false, filter.VB).rmse
			overRTS := smoothed.rmse / run(true, true, "").rmse
			t.Logf("moment %.2f (%.1f%%): %.3f of KF, %.3f of vb; smoother %.2f (%.1f%%): %.3f of RTS",
				moment.rmse, 100*moment.coverage, overKF, overVB, smoothed.rmse, 100*smoothed.coverage, overRTS)
			if overKF > c.overKF || overVB > c.overVB || overRTS > c.rts {
				t.Errorf("the ratios should be at most %g, %g and %g", c.overKF, c.overVB, c.rts)
			}
			if min(moment.coverage, smoothed.coverage) < 0.88 || max(moment.coverage, smoothed.coverage) > 0.97 {
				t.Error("the ellipses should hold 88 to 97%")
			}
		})
	}
}

func TestThePapersEstimatorsAreCloseToExact(t *testing.T) {
	run := func(estimator noise.Estimator) float64 {
		return onScenario(t, noise.SGAS, 1.1, 200, false, false, filter.Update{Method: filter.VB, Estimator: estimator}).rmse
	}
	exact := run(noise.Exact)
	for _, estimator := range []noise.Estimator{noise.IS, noise.GLQ, noise.GSIS, noise.GSGL} {
		ratio := run(estimator) / exact
		if t.Logf("%s: %.3f of exact", estimator, ratio); math.Abs(ratio-1) > 0.15 {
			t.Errorf("%s is not within 15%%", estimator)
		}
	}
}
