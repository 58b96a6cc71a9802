package datasets

import (
	"encoding/binary"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/mat"

	"github.com/rkffit/rkffit/filter"
	"github.com/rkffit/rkffit/noise"
)

// Mixture is the paper's Gaussian mixture, for a Scenario: λ is the shape in one
// row out of ten, and 1 in the others. It can be simulated, but not fitted.
const Mixture noise.Family = "mixture"

// The constants of the paper's Section IV-A.
const (
	scenarioAxes     = 2
	scenarioStates   = 2 * scenarioAxes
	scenarioDensity  = 0.1
	scenarioScale    = 10
	mixtureShare     = 0.1
	startSpeed       = 10
	startPositionVar = 25
	startSpeedVar    = 2
)

// Each run has one random stream for each purpose, so that its path is the same
// under every noise, and its residuals are independent of its track.
const (
	pathStream = iota
	noiseStream
	residualStream
)

// Scenario is the tracking problem of Hao, Karakuş and Achim: a target in the
// plane at nearly constant velocity (q = 0.1), whose position is measured once a
// second with the noise v | λ ~ N(0, 10λI). It is safe for concurrent use.
type Scenario struct {
	family     noise.Family
	shape      float64
	drawLambda func(*rand.Rand) float64
}

// Simulation is one run of a Scenario.
type Simulation struct {
	// Track holds what the sensor logged, at 1, 2, … seconds.
	Track filter.Track
	// States holds the true state of each row: x, y, then their rates.
	States []float64
	// Lambda holds each row's λ. As Track.Lambda, it gives the Kalman filter
	// that knows every covariance.
	Lambda []float64
}

// NewScenario returns the scenario with the noise of a family, or of Mixture.
// The Gaussian family has no shape, and ignores it.
func NewScenario(family noise.Family, shape float64) (*Scenario, error) {
	switch family {
	case Mixture:
		if !(shape >= 1) || math.IsInf(shape, 0) {
			return nil, fmt.Errorf("the shape of the mixture multiplies an outlier's variance, so it must be 1 or more, not %g", shape)
		}
		return &Scenario{family: family, shape: shape, drawLambda: mixtureSampler(shape)}, nil
	case noise.Gaussian:
		shape = 0
	}
	law, err := noise.New(family, shape, scenarioAxes)
	if err != nil {
		return nil, err
	}
	return &Scenario{family: family, shape: shape, drawLambda: law.SampleLambda}, nil
}

func mixtureSampler(factor float64) func(*rand.Rand) float64 {
	return func(rng *rand.Rand) float64 {
		if rng.Float64() < mixtureShare {
			return factor
		}
		return 1
	}
}

// Config returns the true model. No family describes Mixture, so its config is
// Gaussian with the scale of the ordinary rows: true only together with each λ.
func (s *Scenario) Config() filter.Config {
	// The paper's prior is for time 0, one step before the first row.
	const (
		position = startPositionVar + startSpeedVar + scenarioDensity/3
		cross    = startSpeedVar + scenarioDensity/2
		speed    = startSpeedVar + scenarioDensity
	)
	config := filter.Config{
		Version: 1,
		Motion:  filter.Motion{Model: filter.ConstantVelocity, Density: filter.PerAxis{scenarioDensity}},
		Noise: filter.Noise{
			Family:   s.family,
			Shape:    s.shape,
			Location: []float64{0, 0},
			Scale:    filter.Matrix{{scenarioScale, 0}, {0, scenarioScale}},
			Drift:    &filter.Drift{},
		},
		Initial: &filter.Initial{
			Mean: []float64{startSpeed, startSpeed, startSpeed, startSpeed},
			Covariance: filter.Matrix{
				{position, 0, cross, 0},
				{0, position, 0, cross},
				{cross, 0, speed, 0},
				{0, cross, 0, speed},
			},
		},
	}
	if s.family == Mixture {
		config.Noise.Family, config.Noise.Shape = noise.Gaussian, 0
	}
	return config
}

// Simulate returns a track of the given number of rows. Runs of one seed are
// independent, and a seed and run give the same path whatever the noise is.
func (s *Scenario) Simulate(steps int, seed, run uint64) (*Simulation, error) {
	values, lambda, err := s.drawNoise(steps, newStream(seed, run, noiseStream))
	if err != nil {
		return nil, err
	}
	states := drawPath(steps, newStream(seed, run, pathStream))
	times := make([]float64, steps)
	for i := range times {
		times[i] = float64(i + 1)
		for axis := range scenarioAxes {
			values[i*scenarioAxes+axis] += states[i*scenarioStates+axis]
		}
	}
	track := filter.Track{Axes: scenarioAxes, Times: times, Values: values}
	return &Simulation{Track: track, States: states, Lambda: lambda}, nil
}

// Residuals returns draws of the measurement noise, one a row. They are
// independent of the track of the same seed and run.
func (s *Scenario) Residuals(rows int, seed, run uint64) (*mat.Dense, error) {
	values, _, err := s.drawNoise(rows, newStream(seed, run, residualStream))
	if err != nil {
		return nil, err
	}
	return mat.NewDense(rows, scenarioAxes, values), nil
}

// Truth returns the true positions as a track.
func (s *Simulation) Truth() filter.Track {
	values := make([]float64, 0, len(s.Track.Values))
	for i := range s.Track.Len() {
		values = append(values, s.States[i*scenarioStates:][:scenarioAxes]...)
	}
	return filter.Track{Axes: scenarioAxes, Times: s.Track.Times, Values: values}
}

func (s *Scenario) drawNoise(rows int, rng *rand.Rand) (values, lambda []float64, err error) {
	if s.drawLambda == nil {
		return nil, nil, errors.New("a Scenario must come from NewScenario")
	}
	if rows < 1 {
		return nil, nil, fmt.Errorf("a simulation needs at least one row, not %d", rows)
	}
	values, lambda = make([]float64, rows*scenarioAxes), make([]float64, rows)
	for i := range lambda {
		lambda[i] = s.drawLambda(rng)
		sd := math.Sqrt(scenarioScale * lambda[i])
		if math.IsNaN(sd) || math.IsInf(sd, 0) {
			return nil, nil, fmt.Errorf("%s noise of shape %g drew an error too large for a floating-point number: use a shape with lighter tails", s.family, s.shape)
		}
		for axis := range scenarioAxes {
			values[i*scenarioAxes+axis] = sd * rng.NormFloat64()
		}
	}
	return values, lambda, nil
}

// drawPath integrates white acceleration exactly over steps of one second:
// Q = q·[1/3 1/2; 1/2 1] has the factor √q·[1/2 1/√12; 1 0].
func drawPath(steps int, rng *rand.Rand) []float64 {
	var position, speed [scenarioAxes]float64
	for axis := range scenarioAxes {
		position[axis] = math.Sqrt(startPositionVar) * rng.NormFloat64()
		speed[axis] = startSpeed + math.Sqrt(startSpeedVar)*rng.NormFloat64()
	}
	states := make([]float64, 0, steps*scenarioStates)
	for range steps {
		for axis := range scenarioAxes {
			push := math.Sqrt(scenarioDensity) * rng.NormFloat64()
			position[axis] += speed[axis] + push/2 + math.Sqrt(scenarioDensity/12)*rng.NormFloat64()
			speed[axis] += push
		}
		states = append(append(states, position[:]...), speed[:]...)
	}
	return states
}

func newStream(seed, run, purpose uint64) *rand.Rand {
	var key [32]byte
	binary.LittleEndian.PutUint64(key[0:], seed)
	binary.LittleEndian.PutUint64(key[8:], run)
	binary.LittleEndian.PutUint64(key[16:], purpose)
	return rand.New(rand.NewChaCha8(key))
}
