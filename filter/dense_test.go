package filter

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat/distmv"

	"github.com/rkffit/rkffit/filter/internal/state"
	"github.com/rkffit/rkffit/internal/kinematics"
	"github.com/rkffit/rkffit/noise"
)

// vanLoan discretises a kinematic model through the matrix exponential, independently of motion.go.
func vanLoan(motion Motion, dt float64, axes int) (f, h, q *mat.Dense) {
	if motion.Model == Matrices {
		return state.Dense(motion.F), state.Dense(motion.H), state.Dense(motion.Q)
	}
	n := kinematics.Models[string(motion.Model)].Order * axes
	block := mat.NewDense(2*n, 2*n, nil)
	set := func(i, j int, v float64) { block.Set(i, j, -v*dt); block.Set(n+j, n+i, v*dt) }
	for i := range n - axes {
		set(i, i+axes, 1)
	}
	h = mat.NewDense(axes, n, nil)
	for axis := range axes {
		last := n - axes + axis
		if motion.Model == DampedVelocity {
			set(last, last, -1/motion.Time)
		}
		block.Set(last, n+last, motion.Density.At(axis)*dt)
		h.Set(axis, axis, 1)
	}
	block.Exp(mat.DenseCopyOf(block))
	f, q = mat.DenseCopyOf(block.Slice(n, 2*n, n, 2*n).T()), &mat.Dense{}
	q.Mul(f, block.Slice(0, n, n, 2*n))
	return f, h, q
}

// jointPrior returns the mean and covariance of the states of all rows together.
func jointPrior(config Config, track Track) (*mat.VecDense, *mat.Dense) {
	n, rows := len(config.Initial.Mean), track.Len()
	mean, cov := mat.NewVecDense(n*rows, nil), mat.NewDense(n*rows, n*rows, nil)
	block := func(i, j int) *mat.Dense { return cov.Slice(i*n, i*n+n, j*n, j*n+n).(*mat.Dense) }
	copy(mean.RawVector().Data, config.Initial.Mean)
	block(0, 0).Copy(state.Dense(config.Initial.Covariance))
	for i := 1; i < rows; i++ {
		f, _, q := vanLoan(config.Motion, track.Times[i]-track.Times[i-1], track.Axes)
		var next mat.VecDense
		next.MulVec(f, mean.SliceVec(i*n-n, i*n))
		copy(mean.RawVector().Data[i*n:], next.RawVector().Data)
		for j := range i {
			var product mat.Dense
			product.Mul(f, block(i-1, j))
			block(i, j).Copy(&product)
			block(j, i).Copy(product.T())
		}
		var own mat.Dense
		own.Mul(block(i, i-1), f.T())
		own.Add(&own, q)
		block(i, i).Copy(&own)
	}
	return mean, cov
}

// denseSolve conditions all states on the first rows of a track, in one step.
func denseSolve(t *testing.T, config Config, track Track, rows int) (states, covariances []float64, logLikelihood float64) {
	t.Helper()
	mean, cov := jointPrior(config, track)
	n, m := len(config.Initial.Mean), track.Axes
	var cells []int
	for i, v := range track.Values[:rows*m] {
		if !math.IsNaN(v) {
			cells = append(cells, i)
		}
	}
	_, h, _ := vanLoan(config.Motion, 1, m)
	seen, errs, z := mat.NewDense(len(cells), mean.Len(), nil), mat.NewDense(len(cells), len(cells), nil), mat.NewVecDense(len(cells), nil)
	for a, i := range cells {
		copy(seen.RawRowView(a)[i/m*n:], h.RawRowView(i%m))
		z.SetVec(a, track.Values[i]-config.Noise.Location[i%m])
		for b, j := range cells {
			v := 0.0
			if i/m == j/m {
				v = config.Noise.Scale[i%m][j%m] * track.Lambda[i/m]
			}
			if d := config.Noise.Drift; !d.IsNone() && i%m == j%m {
				v += d.SD.At(i%m) * d.SD.At(i%m) * math.Exp(-math.Abs(track.Times[i/m]-track.Times[j/m])/d.Time)
			}
			errs.Set(a, b, v)
		}
	}
	var cross, s, gain, drop mat.Dense
	cross.Mul(seen, cov)
	s.Mul(&cross, seen.T())
	s.Add(&s, errs)
	if err := gain.Solve(&s, &cross); err != nil {
		t.Fatal(err)
	}
	var expected, move mat.VecDense
	expected.MulVec(seen, mean)
	normal, _ := distmv.NewNormal(expected.RawVector().Data, mat.NewSymDense(len(cells), s.RawMatrix().Data), nil)
	logLikelihood = normal.LogProb(z.RawVector().Data)
	z.SubVec(z, &expected)
	move.MulVec(gain.T(), z)
	mean.AddVec(mean, &move)
	drop.Mul(cross.T(), &gain)
	cov.Sub(cov, &drop)
	for i := range mean.Len() {
		covariances = append(covariances, cov.RawRowView(i)[i/n*n:][:n]...)
	}
	return mean.RawVector().Data, covariances, logLikelihood
}

func denseCase(motion Motion, axes int, drift *Drift) (Config, Track) {
	rng := rand.New(rand.NewPCG(3, 4))
	n := max(len(motion.F), kinematics.Models[string(motion.Model)].Order*axes)
	config := Config{Version: 1, Motion: motion, Initial: &Initial{Mean: make([]float64, n), Covariance: zeros(n, n)}}
	config.Noise = Noise{Family: noise.Gaussian, Location: make([]float64, axes), Scale: zeros(axes, axes), Drift: drift}
	for _, m := range []Matrix{config.Initial.Covariance, config.Noise.Scale} {
		for i := range m {
			for j := range m {
				m[i][j] = 2 * math.Pow(0.4, math.Abs(float64(i-j)))
			}
		}
	}
	config.Initial.Mean[0], config.Noise.Location[0] = 1, 0.3
	track := Track{Axes: axes, Times: []float64{0, 1, 1, 2, 3.5, 11, 11.1, 12, 14}}
	for range track.Times {
		track.Lambda = append(track.Lambda, 0.5+rng.Float64())
		for range axes {
			track.Values = append(track.Values, 3*rng.NormFloat64())
		}
	}
	copy(track.Values[4*axes:], slices.Repeat([]float64{nan}, axes))
	track.Values[3*axes], track.Values[8*axes-1] = nan, nan
	return config, track
}

func TestGaussianFilterAndSmootherEqualADenseSolve(t *testing.T) {
	rankOne := Motion{Model: Matrices, F: Matrix{{1, 1}, {0, 1}}, H: Matrix{{1, 0}}, Q: Matrix{{0.25, 0.5}, {0.5, 1}}}
	redundant := Motion{Model: Matrices, F: Matrix{{0.9, 1}, {0, 0}}, H: Matrix{{1, 0}, {2, 0}, {1, 1}}, Q: diagonal(0, 0.3)}
	cases := map[string]struct {
		motion Motion
		axes   int
	}{
		"random walk":           {Motion{Model: RandomWalk, Density: PerAxis{0.7}}, 1},
		"constant velocity":     {Motion{Model: ConstantVelocity, Density: PerAxis{0.1, 0.4}}, 2},
		"damped velocity":       {Motion{Model: DampedVelocity, Density: PerAxis{0.3}, Time: 4}, 2},
		"constant acceleration": {Motion{Model: ConstantAcceleration, Density: PerAxis{0.01}}, 3},
		"singular Q":            {rankOne, 1},
		"singular F and H":      {redundant, 3},
	}
	for name, c := range cases {
		for _, drift := range []*Drift{{}, {SD: PerAxis{0.8}, Time: 3}} {
			t.Run(name, func(t *testing.T) {
				config, track := denseCase(c.motion, c.axes, drift)
				states, covariances, logLikelihood := denseSolve(t, config, track, track.Len())
				smoothed := mustSmooth(t, config, track)
				requireClose(t, "smoothed states", smoothed.State, states, 1e-8)
				requireClose(t, "smoothed covariances", smoothed.StateCovariance, covariances, 1e-8)

				densities, err := LogDensities(t.Context(), nil, config, []Track{track})
				if err != nil {
					t.Fatal(err)
				}
				requireClose(t, "log-likelihood", []float64{floats.Sum(slices.DeleteFunc(densities, math.IsNaN))}, []float64{logLikelihood}, 1e-8)

				filtered, n := mustRun(t, config, track), smoothed.States
				for i := range track.Len() {
					states, covariances, _ := denseSolve(t, config, track, i+1)
					requireClose(t, "filtered state", filtered.Row(i).State, states[i*n:][:n], 1e-8)
					requireClose(t, "filtered covariance", filtered.stateCovariance(i), covariances[i*n*n:][:n*n], 1e-8)
				}
			})
		}
	}
}

func TestDiscretiseMatchesTheMatrixExponential(t *testing.T) {
	for model := range kinematics.Models {
		motion := Motion{Model: Model(model), Density: PerAxis{0.3, 2}}
		if Model(model) == DampedVelocity {
			motion.Time = 5
		}
		for _, dt := range []float64{0, 1e-4, 0.3, 0.33, 9} {
			f, _, q, err := motion.Discretise(dt, 2)
			if err != nil {
				t.Fatal(err)
			}
			wantF, _, wantQ := vanLoan(motion, dt, 2)
			requireClose(t, "F", slices.Concat(f...), wantF.RawMatrix().Data, 1e-10)
			for i, v := range slices.Concat(q...) {
				if want := wantQ.RawMatrix().Data[i]; math.Abs(v-want) > 1e-8*math.Abs(want)+1e-30 {
					t.Errorf("%s, dt %g: Q[%d] is %g, want %g", model, dt, i, v, want)
				}
			}
		}
	}
}

// With no initial state, the smoother is the dense solve with a very wide prior.
func TestNoInitialStateIsAFlatPrior(t *testing.T) {
	config, track := denseCase(Motion{Model: ConstantVelocity, Density: PerAxis{0.1}}, 2, &Drift{})
	track.Values[0], track.Values[1], track.Values[3] = nan, nan, nan
	config.Initial.Covariance = diagonal(1e7, 1e7, 1e7, 1e7)
	states, covariances, _ := denseSolve(t, config, track, track.Len())
	config.Initial = nil
	smoothed := mustSmooth(t, config, track)
	requireClose(t, "states", smoothed.State, states, 1e-4)
	requireClose(t, "covariances", smoothed.StateCovariance, covariances, 1e-4)

	filtered := mustRun(t, config, track)
	if got := filtered.Position; !math.IsNaN(got[0]) || math.IsNaN(got[2]) || !math.IsNaN(got[3]) || math.IsNaN(got[5]) {
		t.Errorf("only axes not yet seen should be NaN: %v", got[:6])
	}
}
