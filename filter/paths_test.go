package filter

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/rkffit/rkffit/noise"
)

func mustDraw(t *testing.T, config Config, track Track, options Options) *Result {
	t.Helper()
	result, err := Smooth(t.Context(), config, track, options)
	if err != nil {
		t.Fatal(err)
	}
	return result
}

// densePositions returns the posterior covariance of the positions of all rows, by conditioning their joint prior.
func densePositions(t *testing.T, config Config, track Track) *mat.Dense {
	t.Helper()
	_, prior := jointPrior(config, track)
	_, h, _ := vanLoan(config.Motion, 1, track.Axes)
	m, n, cells := track.Axes, len(config.Initial.Mean), len(track.Values)
	read, errs := mat.NewDense(cells, n*track.Len(), nil), mat.NewDense(cells, cells, nil)
	for i := range cells {
		copy(read.RawRowView(i)[i/m*n:], h.RawRowView(i%m))
		for j := range cells {
			v := 0.0
			if i/m == j/m {
				v = config.Noise.Scale[i%m][j%m] * track.Lambda[i/m]
			}
			if d := config.Noise.Drift; !d.IsNone() && i%m == j%m {
				v += d.SD.At(i%m) * d.SD.At(i%m) * math.Exp(-math.Abs(track.Times[i/m]-track.Times[j/m])/d.Time)
			}
			if i == j && math.IsNaN(track.Values[i]) {
				v = 1e10
			}
			errs.Set(i, j, v)
		}
	}
	var positions, gain, drop mat.Dense
	positions.Product(read, prior, read.T())
	errs.Add(errs, &positions)
	if err := gain.Solve(errs, &positions); err != nil {
		t.Fatal(err)
	}
	drop.Mul(&positions, &gain)
	positions.Sub(&positions, &drop)
	return &positions
}

func TestPathsHaveTheCovarianceOfADenseSolve(t *testing.T) {
	const draws = 20000
	tolerance := 5 * math.Sqrt(2.0/draws) // five standard errors of a variance
	for name, c := range map[string]struct {
		motion Motion
		axes   int
		drift  *Drift
	}{
		"random walk":           {Motion{Model: RandomWalk, Density: PerAxis{0.7}}, 1, &Drift{}},
		"constant velocity":     {Motion{Model: ConstantVelocity, Density: PerAxis{0.1, 0.4}}, 2, &Drift{}},
		"damped, with a drift":  {Motion{Model: DampedVelocity, Density: PerAxis{0.3}, Time: 4}, 2, &Drift{SD: PerAxis{0.8}, Time: 3}},
		"constant acceleration": {Motion{Model: ConstantAcceleration, Density: PerAxis{0.01}}, 3, &Drift{}},
		"singular Q":            {Motion{Model: Matrices, F: Matrix{{1, 1}, {0, 1}}, H: Matrix{{1, 0}}, Q: Matrix{{0.25, 0.5}, {0.5, 1}}}, 1, &Drift{}},
	} {
		t.Run(name, func(t *testing.T) {
			config, track := denseCase(c.motion, c.axes, c.drift)
			result, want := mustDraw(t, config, track, Options{Paths: draws}), densePositions(t, config, track)
			paths := mat.NewDense(draws, len(result.Position), slices.Concat(result.Paths...))
			var got mat.SymDense
			stat.CovarianceMatrix(&got, paths, nil)
			worst := 0.0
			for i, position := range result.Position {
				worst = max(worst, math.Abs(stat.Mean(mat.Col(nil, i, paths), nil)-position)/math.Sqrt(want.At(i, i)))
				for j := range i + 1 {
					worst = max(worst, math.Abs(got.At(i, j)-want.At(i, j))/math.Sqrt(want.At(i, i)*want.At(j, j)))
				}
			}
			if t.Logf("off by at most %.3f", worst); !(worst < tolerance) {
				t.Errorf("a mean or covariance is off by %.3f of its scale, want under %.3f", worst, tolerance)
			}
		})
	}
}

// requireStatedSpread checks the root mean square of the paths about the estimate, on every row and axis.
func requireStatedSpread(t *testing.T, result *Result) {
	t.Helper()
	for i, position := range result.Position {
		squares := 0.0
		for _, path := range result.Paths {
			squares += (path[i] - position) * (path[i] - position)
		}
		variance := result.Covariance[i*result.Axes+i%result.Axes]
		if ratio := math.Sqrt(squares / float64(len(result.Paths)) / variance); !(math.Abs(ratio-1) < 0.15) {
			t.Fatalf("at time %g the paths spread %.2f times the stated sd", result.Times[i/result.Axes], ratio)
		}
	}
}

func TestPathsSpreadAsStatedThroughOutliersAndAJump(t *testing.T) {
	track, _ := simulate(t, noise.Student, 3, 120, 1)
	for i := 60; i < track.Len(); i++ {
		track.Values[2*i] += 5000
	}
	var between []float64
	for time := -2.0; time < 122; time += 0.25 {
		between = append(between, time)
	}
	for _, at := range [][]float64{nil, between} {
		result := mustDraw(t, planeConfig(noise.Student, 3), track, Options{Paths: 1000, At: at})
		if len(result.Recoveries) != 1 {
			t.Fatalf("the jump gave the recoveries %v", result.Recoveries)
		}
		requireStatedSpread(t, result)
	}
}

func TestAPathDependsOnlyOnTheSeedAndItsNumber(t *testing.T) {
	track, _ := simulate(t, noise.Student, 3, 30, 1)
	config := planeConfig(noise.Student, 3)
	few, many := mustDraw(t, config, track, Options{Paths: 2, Seed: 7}), mustDraw(t, config, track, Options{Paths: 9, Seed: 7})
	requireClose(t, "the second path", many.Paths[1], few.Paths[1], 0)
	requireClose(t, "the estimate", many.Position, mustDraw(t, config, track, Options{}).Position, 0)
	if other := mustDraw(t, config, track, Options{Paths: 2, Seed: 8}); slices.Equal(other.Paths[1], few.Paths[1]) {
		t.Error("another seed gives the same path")
	}
}

func TestPathsCarryTheSlowError(t *testing.T) {
	track, _ := simulate(t, noise.Student, 3, 60, 1)
	config := planeConfig(noise.Student, 3)
	config.Motion.Regimes = &Regimes{Factors: []float64{0.1, 1, 10}, Shares: []float64{1, 1, 1}, Rows: 20}
	config.Noise.Adaptive = &Adaptive{Rows: 20, PriorRows: 5}
	config.Noise.Slow = []Slow{{SD: PerAxis{3, 5}, Time: 10}, {AccuracyFactor: 2, Rows: 40}}
	for i := range track.Len() {
		track.Accuracy = append(track.Accuracy, float64(1+i%3))
	}
	requireStatedSpread(t, mustDraw(t, config, track, Options{Paths: 1000, At: []float64{-1, 0.5, 7, 7, 31.2, 70}}))
	with, without := mustDraw(t, config, track, Options{Paths: 2000}), mustDraw(t, config, track, Options{Paths: 2000, OmitSlowError: true})
	requireStatedSpread(t, with)

	// Rows 10 and 22 both report an accuracy of 2.
	var early, late []float64
	for k := range with.Paths {
		early, late = append(early, with.Paths[k][20]-without.Paths[k][20]), append(late, with.Paths[k][44]-without.Paths[k][44])
	}
	requireClose(t, "the covariance of the slow error", []float64{stat.Covariance(early, late, nil)}, []float64{9*math.Exp(-1.2) + 16*math.Exp(-0.3)}, 0.15)
}

func TestPathsOfAnAngleWrap(t *testing.T) {
	config := planeConfig(noise.Student, 3)
	config.Angles = []Angle{{Axis: 2, Period: 360}}
	var angles []float64
	for _, path := range mustDraw(t, config, Track{Axes: 2, Times: []float64{0, 1, 2}, Values: []float64{0, 359, 0, 1, 0, 0}}, Options{Paths: 50}).Paths {
		angles = append(angles, path[1], path[3], path[5])
	}
	if low, high := slices.Min(angles), slices.Max(angles); low < 0 || low > 1 || high < 359 || high >= 360 {
		t.Errorf("the angles run from %g to %g, want both ends of 0 to 360", low, high)
	}
}
