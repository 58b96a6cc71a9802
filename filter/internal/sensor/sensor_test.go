package sensor

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/rkffit/rkffit/filter/internal/config"
	"github.com/rkffit/rkffit/filter/internal/motion"
	"github.com/rkffit/rkffit/filter/internal/state"
	"github.com/rkffit/rkffit/internal/kinematics"
	"github.com/rkffit/rkffit/internal/numeric/small"
	"github.com/rkffit/rkffit/noise"
)

// TestEveryJacobian compares those of the sensors and of the state's blocks with finite differences.
func TestEveryJacobian(t *testing.T) {
	t.Run("sensors", checkSensors)
	t.Run("blocks", checkBlocks)
}

// checkBlocks steps a belief under each motion model, with the main sensor's drift and another's. Its covariance
// must gain F·P·Fᵀ, where F is the slope of the stepped mean, and two half steps must add up to a whole one.
func checkBlocks(t *testing.T) {
	for name, kind := range kinematics.Models {
		c := modelWith(t, config.Range, 1, true).Config
		if c.Motion.Model, c.Sensors[0].Noise.Latency = config.Model(name), 0; !kind.Fades {
			c.Motion.Time = 0
		}
		m, err := state.NewModel(c)
		if err != nil {
			t.Fatal(err)
		}
		// step starts from a mean of 0 but for 1 in one state, with some sd in that state alone.
		step := func(j int, sd float64, dts ...float64) (*mat.VecDense, *mat.Dense) {
			b, root := state.NewBelief(m.Size), mat.NewDense(m.Size, m.Size, nil)
			b.Mean[j] = 1
			b.Root.Set(j, j, sd)
			for _, dt := range dts {
				motion.NewDynamics(m).Predict(&b, dt, 0, 1)
			}
			for i := range m.Size {
				root.SetRow(i, b.Root.Row(i)[:m.Size])
			}
			var covariance mat.Dense
			covariance.Mul(root, root.T())
			return mat.NewVecDense(m.Size, b.Mean), &covariance
		}
		for j := range m.Size {
			slope, noise := step(j, 0, 1.4)
			halves, got := step(j, 1, 0.7, 0.7)
			if noise.RankOne(noise, 1, slope, slope); !mat.EqualApprox(got, noise, 1e-9) || !mat.EqualApprox(slope, halves, 1e-9) {
				t.Errorf("%s: state %d is stepped wrongly", name, j+1)
			}
		}
	}
}

// checkSensors checks the contract: as the head moves, the whitened residual falls by the Jacobian.
// Each kind is tried beside a position sensor, with and without drifts, whole and with a value missing.
func checkSensors(t *testing.T) {
	values := map[config.Kind][]float64{
		config.Position: {1, 2, 3}, config.Range: {9}, config.Polar: {9, 350}, config.Velocity: {1, -2, 0.5},
		config.SpeedCourse: {2, 100}, config.Custom: {1, 2},
	}
	for kind := range functions {
		if values[kind] == nil {
			t.Fatalf("%s has no case here", kind)
		}
		for seed := range uint64(8) {
			rng := rand.New(rand.NewPCG(seed, 1))
			m := modelWith(t, kind, len(values[kind]), seed%2 == 0)
			sensors, _, err := New(m)
			if err != nil {
				t.Fatal(err)
			}
			reading := &Reading{Anchor: "a", Origin: []float64{4, -7, 2, 1.5}, Values: slices.Clone(values[kind])}
			if seed >= 6 && len(reading.Values) > 1 && kind != config.SpeedCourse {
				reading.Values[0] = math.NaN()
			}
			for _, row := range []Measurement{{Reading: reading, Rotation: 0.3}, {Values: []float64{1, math.NaN(), 3}, Rotation: 0.3}} {
				head := make([]float64, m.Head)
				for i := range head {
					head[i] = 2 * rng.NormFloat64()
				}
				if worst := jacobianError(sensors.Observe(&row), head); !(worst < 1e-6) {
					t.Errorf("%s, seed %d: the Jacobian is off by %g", kind, seed, worst)
				}
			}
		}
	}
}

func modelWith(t *testing.T, kind config.Kind, width int, drifts bool) *state.Model {
	t.Helper()
	noiseOf := func(width int) config.Noise {
		n := config.Noise{Family: noise.Student, Shape: 4, Location: slices.Repeat([]float64{0.2}, width)}
		for i := range width {
			n.Scale = append(n.Scale, slices.Repeat([]float64{0.3}, width))
			n.Scale[i][i] = float64(i + 1)
		}
		if drifts {
			n.Drift = &config.Drift{SD: config.PerAxis{1}, Time: 5}
		}
		return n
	}
	s := config.Sensor{Kind: kind, Name: "other", Noise: noiseOf(width), Measure: func(dst, state, origin []float64) {
		dst[0], dst[1] = math.Sin(state[0])*state[4], math.Exp(state[2]/origin[0])
	}}
	if kind == config.Range || kind == config.Polar {
		s.RangeFactor, s.Offsets = 1.1, map[string]float64{"a": 0.4}
	}
	if s.Noise.Latency = 0.3; kind.IsRate() {
		s.Factor, s.Rotation = 1.1, 20
	}
	m, err := state.NewModel(config.Config{
		Motion: config.Motion{Model: config.DampedVelocity, Density: config.PerAxis{1}, Time: 9}, Noise: noiseOf(3), Sensors: []config.Sensor{s},
	})
	if err != nil {
		t.Fatal(err)
	}
	return m
}

func jacobianError(o *Observation, head []float64) (worst float64) {
	const step = 1e-5
	whitened := func(j int, by float64) []float64 {
		moved, dst := slices.Clone(head), make([]float64, len(o.Axes))
		moved[j] += by
		o.Linearise(moved)
		small.Product(dst, o.Jacobian, o.Residual, len(dst), len(head), 1)
		return dst
	}
	for j := range head {
		below, above := whitened(j, -step), whitened(j, step)
		o.Linearise(head)
		for i := range below {
			worst = max(worst, math.Abs((below[i]-above[i])/(2*step)-o.Jacobian[i*len(head)+j]))
		}
	}
	return worst
}
