package datasets

import (
	"bytes"
	"context"
	"encoding/csv"
	"errors"
	"io"
	"math"
	"slices"
	"strconv"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/rkffit/rkffit/noise"
)

func mustScenario(t *testing.T, family noise.Family, shape float64) *Scenario {
	t.Helper()
	scenario, err := NewScenario(family, shape)
	if err != nil {
		t.Fatal(err)
	}
	return scenario
}

func mustSimulate(t *testing.T, scenario *Scenario, steps int, seed, run uint64) *Simulation {
	t.Helper()
	simulation, err := scenario.Simulate(steps, seed, run)
	if err != nil {
		t.Fatal(err)
	}
	return simulation
}

// checkMoments allows five standard errors of a Gaussian sample.
func checkMoments(t *testing.T, samples *mat.Dense, mean []float64, covariance [][]float64) {
	t.Helper()
	rows, _ := samples.Dims()
	var got mat.SymDense
	stat.CovarianceMatrix(&got, samples, nil)
	for i, row := range covariance {
		if m := stat.Mean(mat.Col(nil, i, samples), nil); math.Abs(m-mean[i]) > 5*math.Sqrt(row[i]/float64(rows)) {
			t.Errorf("mean[%d] = %g, want %g", i, m, mean[i])
		}
		for j, want := range row {
			if math.Abs(got.At(i, j)-want) > 5*math.Sqrt((row[i]*covariance[j][j]+want*want)/float64(rows)) {
				t.Errorf("covariance[%d][%d] = %g, want %g", i, j, got.At(i, j), want)
			}
		}
	}
}

func TestSimulatedFirstStateFollowsTheConfig(t *testing.T) {
	scenario := mustScenario(t, noise.Gaussian, 0)
	first := mat.NewDense(20000, 4, nil)
	for run := range 20000 {
		first.SetRow(run, mustSimulate(t, scenario, 1, 7, uint64(run)).States)
	}
	initial := scenario.Config().Initial
	checkMoments(t, first, initial.Mean, initial.Covariance)
}

func TestSimulatedStepsHaveThePapersQ(t *testing.T) {
	const steps = 20000
	states := mustSimulate(t, mustScenario(t, noise.Gaussian, 0), steps+1, 7, 1).States
	pushes := mat.NewDense(steps, 4, nil)
	for i := range steps {
		a, b := states[4*i:], states[4*i+4:]
		pushes.SetRow(i, []float64{b[0] - a[0] - a[2], b[1] - a[1] - a[3], b[2] - a[2], b[3] - a[3]})
	}
	checkMoments(t, pushes, make([]float64, 4), [][]float64{
		{0.1 / 3, 0, 0.05, 0}, {0, 0.1 / 3, 0, 0.05}, {0.05, 0, 0.1, 0}, {0, 0.05, 0, 0.1},
	})
}

func TestSimulatedErrorsAreGaussianGivenLambda(t *testing.T) {
	const steps = 10000
	for _, family := range []noise.Family{noise.SGAS, noise.Student, noise.Slash, noise.VG, Mixture} {
		simulation := mustSimulate(t, mustScenario(t, family, 1.5), steps, 7, 1)
		truth := simulation.Truth()
		scaled := make([]float64, 2*steps)
		for i := range scaled {
			scaled[i] = (simulation.Track.Values[i] - truth.Values[i]) / math.Sqrt(simulation.Lambda[i/2])
		}
		checkMoments(t, mat.NewDense(steps, 2, scaled), []float64{0, 0}, [][]float64{{10, 0}, {0, 10}})
	}
}

func TestSimulatedResidualsHaveTheirCharacteristicFunction(t *testing.T) {
	const rows, theta = 40000, 0.3
	half := 10 * theta * theta / 2
	for _, test := range []struct {
		family      noise.Family
		shape, want float64
	}{
		{noise.Gaussian, 0, math.Exp(-half)},
		{noise.SGAS, 0.3, math.Exp(-math.Pow(half, 0.15))},
		{noise.SGAS, 1.7, math.Exp(-math.Pow(half, 0.85))},
		{noise.Student, 1, math.Exp(-math.Sqrt(2 * half))},
		{noise.VG, 2, 1 / (1 + half)},
		{Mixture, 100, 0.9*math.Exp(-half) + 0.1*math.Exp(-100*half)},
	} {
		residuals, err := mustScenario(t, test.family, test.shape).Residuals(rows, 7, 1)
		if err != nil {
			t.Fatal(err)
		}
		var got float64
		for i := range rows {
			got += math.Cos(theta*(0.6*residuals.At(i, 0)+0.8*residuals.At(i, 1))) / rows
		}
		if math.Abs(got-test.want) > 0.015 {
			t.Errorf("%s %g: E[cos θ·v] = %.4f, want %.4f", test.family, test.shape, got, test.want)
		}
	}
}

func TestSimulatedPathDependsOnSeedAndRunAlone(t *testing.T) {
	stable, mixture := mustScenario(t, noise.SGAS, 0.5), mustScenario(t, Mixture, 100)
	path := mustSimulate(t, stable, 20, 1, 2).States
	if !slices.Equal(path, mustSimulate(t, mixture, 20, 1, 2).States) {
		t.Error("the noise changed the path")
	}
	for _, other := range [][2]uint64{{2, 2}, {1, 3}, {2, 1}} {
		if slices.Equal(path, mustSimulate(t, stable, 20, other[0], other[1]).States) {
			t.Errorf("seed %d, run %d repeats seed 1, run 2", other[0], other[1])
		}
	}
}

func TestWrittenTracksHoldTheSimulation(t *testing.T) {
	scenario := mustScenario(t, noise.SGAS, 0.3)
	var out bytes.Buffer
	if err := scenario.WriteTracks(t.Context(), &out, 500, 2, 9); err != nil {
		t.Fatal(err)
	}
	records, err := csv.NewReader(&out).ReadAll()
	if err != nil {
		t.Fatal(err)
	}
	if header := strings.Join(records[0], ","); header != "run,t,x,y,true_x,true_y" || len(records) != 1001 {
		t.Fatalf("got %d lines under %q", len(records), header)
	}
	second := mustSimulate(t, scenario, 500, 9, 2)
	for i, record := range records[501:] {
		measured := second.Track.Row(i).Values
		for j, want := range []float64{2, float64(i + 1), measured[0], measured[1], second.States[4*i], second.States[4*i+1]} {
			if got, _ := strconv.ParseFloat(record[j], 64); math.Abs(got-want) > 1e-6+1e-13*math.Abs(want) {
				t.Fatalf("row %d has %s = %s, want %v", i, records[0][j], record[j], want)
			}
		}
	}
}

func TestScenarioRefusesBadArguments(t *testing.T) {
	for _, bad := range []struct {
		family noise.Family
		shape  float64
	}{{"cauchy", 1}, {noise.SGAS, 2.5}, {noise.Student, 0}, {Mixture, 0.5}, {Mixture, math.NaN()}, {Mixture, math.Inf(1)}} {
		if _, err := NewScenario(bad.family, bad.shape); err == nil {
			t.Errorf("%s %g was accepted", bad.family, bad.shape)
		}
	}
	scenario := mustScenario(t, Mixture, math.MaxFloat64)
	if _, err := scenario.Simulate(0, 1, 1); err == nil {
		t.Error("no rows were accepted")
	}
	if _, err := scenario.Residuals(1000, 1, 1); err == nil {
		t.Error("an infinite error was accepted")
	}
	if _, err := new(Scenario).Simulate(1, 1, 1); err == nil {
		t.Error("the zero Scenario was accepted")
	}
	if err := scenario.WriteTracks(t.Context(), io.Discard, 1, 0, 1); err == nil {
		t.Error("no runs were accepted")
	}
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if err := scenario.WriteResiduals(ctx, io.Discard, 1, 1, 1); !errors.Is(err, context.Canceled) {
		t.Errorf("a cancelled write gave %v", err)
	}
}
