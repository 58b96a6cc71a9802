// Package state lays out a config's state, and holds Gaussians over it as square roots.
package state

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/mat"

	"github.com/rkffit/rkffit/filter/internal/config"
	"github.com/rkffit/rkffit/internal/kinematics"
	"github.com/rkffit/rkffit/noise"
)

// Model is a complete config, laid out for the engine.
//
// The engine's state begins with its head: what the sensor would read without its
// white noise, which is position plus drift. A measurement then bears on the head
// alone, and each update is a problem in as many dimensions as there are axes.
// After the head come the rates, or the user's whole state for Matrices, and last the drift.
// With other sensors, their drifts follow, and the head extends over all that any of them reads.
type Model struct {
	Config config.Config
	Kind   kinematics.Model // zero for Matrices
	// Main is the name of the position sensor whose noise is Config.Noise.
	Main string

	Axes    int
	Head    int
	States  int // of the user's state
	Size    int // of the engine's state
	StateAt int // where the user's state begins; 0 if it shares the head
	DriftAt int // where the drift begins; 0 without one

	// SensorDriftAt is where the drift of each of Config.Sensors begins; 0 without one.
	SensorDriftAt []int

	// Settling is how many measurements of an axis it takes to pin down its states.
	Settling int
	// Lift takes a reading to the smallest user's state that would give it.
	Lift        *mat.Dense
	longestStep float64

	// Resume, if not nil, is the state at the first row, in place of the config's: a window starts from it.
	Resume *Belief
}

// HasStart reports whether the state at the first row is given.
func (m *Model) HasStart() bool { return m.Config.Initial != nil || m.Resume != nil }

// NewModel checks a config, and lays it out.
func NewModel(c config.Config) (*Model, error) {
	if c.Version == 0 {
		c.Version = 1
	}
	if err := c.Validate(); err != nil {
		return nil, err
	}
	if missing := c.Missing(); len(missing) > 0 {
		return nil, fmt.Errorf("the config leaves out %s: state it, or estimate it by calibration",
			strings.Join(missing, ", "))
	}
	c, main := c.WithMainSensor()
	m := &Model{Config: c, Main: main, Axes: cmp.Or(len(c.Noise.Scale), c.Axes), Kind: kinematics.Models[string(c.Motion.Model)]}
	if m.PerRow() {
		m.States, m.StateAt = len(c.Motion.F), m.Axes
		m.Settling = (m.States + m.Axes - 1) / m.Axes
		m.Lift = pseudoInverse(Dense(c.Motion.H))
	} else {
		m.States, m.Settling = m.Kind.Order*m.Axes, m.Kind.Order
	}
	m.longestStep = math.Inf(1)
	if !m.PerRow() {
		const largestVariance = 1e150 // the kernels square variances
		m.longestStep = math.Pow(largestVariance/max(1, slices.Max(c.Motion.Density)), 1/float64(2*m.Kind.Order-1))
	}
	m.Size = m.StateAt + m.States
	if drift := c.Noise.Drift; drift != nil && !drift.IsNone() {
		m.DriftAt = m.Size
		m.Size += m.Axes
	}
	m.placeSensors()
	return m, nil
}

// CheckStep returns an error if the motion's variance would overflow in a step of dt seconds.
func (m *Model) CheckStep(dt float64) error {
	if dt > m.longestStep && dt > 1 {
		return fmt.Errorf("the step in time of %g s is too long for the motion model: check the times and their unit", dt)
	}
	return nil
}

// PerRow reports whether the state steps once a row, and not by the clock.
func (m *Model) PerRow() bool { return m.Kind.Order == 0 }

// HasRate reports whether the state has a velocity.
func (m *Model) HasRate() bool { return m.Kind.Order > 1 }

// HeavyMotion reports whether the driving noise has heavy tails.
func (m *Model) HeavyMotion() bool {
	return IsHeavy(m.Config.Motion.Family, m.Config.Motion.Shape)
}

// HeavyNoise reports whether the measurement noise has heavy tails.
func (m *Model) HeavyNoise() bool {
	for i := range m.Config.Sensors {
		if n := &m.Config.Sensors[i].Noise; IsHeavy(n.Family, n.Shape) {
			return true
		}
	}
	return IsHeavy(m.Config.Noise.Family, m.Config.Noise.Shape)
}

// IsHeavy reports whether a law is other than Gaussian.
func IsHeavy(family noise.Family, shape float64) bool {
	return family != "" && family != noise.Gaussian && (family != noise.SGAS || shape != 2)
}

// Recovers reports whether lock-outs are watched for. A Gaussian filter has none.
func (m *Model) Recovers() bool {
	return m.HeavyNoise() && !m.Locates() && m.Watches()
}

// Watches reports whether the config allows recovery.
func (m *Model) Watches() bool { return m.Config.Update.Recovery == nil || *m.Config.Update.Recovery }

func pseudoInverse(h *mat.Dense) *mat.Dense {
	rows, cols := h.Dims()
	inverse := mat.NewDense(cols, rows, nil)
	var svd mat.SVD
	if svd.Factorize(h, mat.SVDThin) {
		if rank := svd.Rank(1e-12); rank > 0 {
			identity := mat.NewDense(rows, rows, nil)
			for i := range rows {
				identity.Set(i, i, 1)
			}
			svd.SolveTo(inverse, identity, rank)
		}
	}
	return inverse
}

// Dense converts a matrix to gonum's type.
func Dense(m [][]float64) *mat.Dense {
	d := mat.NewDense(len(m), len(m[0]), nil)
	for i, row := range m {
		d.SetRow(i, row)
	}
	return d
}

// SemidefiniteRoot returns r with r·rᵀ = m. It works on the correlations, so that
// variances of very different sizes each keep their digits.
func SemidefiniteRoot(m config.Matrix) *mat.Dense {
	n := len(m)
	correlation := mat.NewSymDense(n, nil)
	for i := range n {
		for j := range i + 1 {
			if size := math.Sqrt(m[i][i]) * math.Sqrt(m[j][j]); size > 0 {
				correlation.SetSym(i, j, m[i][j]/size)
			}
		}
	}
	var eigen mat.EigenSym
	root := mat.NewDense(n, n, nil)
	if eigen.Factorize(correlation, true) {
		eigen.VectorsTo(root)
		values := eigen.RawValues()
		root.Apply(func(i, j int, v float64) float64 { return v * math.Sqrt(max(0, values[j])*m[i][i]) }, root)
	}
	return root
}
