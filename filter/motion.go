package filter

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/mat"
)

// maxOrder is the most states that a motion model gives one axis.
const maxOrder = 3

// axisStep is one axis's exact step for a driving noise of unit density: the state
// is multiplied by transition, and gains noise of covariance root·rootᵀ.
type axisStep struct {
	transition, root [maxOrder][maxOrder]float64
}

// kinematics describes a motion model in which all axes move alike.
type kinematics struct {
	order int
	step  func(s *axisStep, dt, fade float64)
}

var kinematicModels = map[Model]kinematics{
	RandomWalk:           {1, randomWalkStep},
	ConstantVelocity:     {2, constantVelocityStep},
	DampedVelocity:       {2, dampedVelocityStep},
	ConstantAcceleration: {3, constantAccelerationStep},
}

func randomWalkStep(s *axisStep, dt, _ float64) {
	s.transition[0][0] = 1
	s.root[0][0] = math.Sqrt(dt)
}

// The noise has covariance [dt³/3, dt²/2; dt²/2, dt].
func constantVelocityStep(s *axisStep, dt, _ float64) {
	r := math.Sqrt(dt)
	s.transition[0] = [maxOrder]float64{1, dt}
	s.transition[1][1] = 1
	s.root[0][0] = r * dt / math.Sqrt(3)
	s.root[1] = [maxOrder]float64{r * math.Sqrt(3) / 2, r / 2}
}

// The noise has covariance [dt⁵/20, dt⁴/8, dt³/6; ·, dt³/3, dt²/2; ·, ·, dt].
func constantAccelerationStep(s *axisStep, dt, _ float64) {
	r := math.Sqrt(dt)
	s.transition = [maxOrder][maxOrder]float64{{1, dt, dt * dt / 2}, {0, 1, dt}, {0, 0, 1}}
	s.root = [maxOrder][maxOrder]float64{
		{r * dt * dt / math.Sqrt(20)},
		{r * dt * math.Sqrt(20) / 8, r * dt / math.Sqrt(48)},
		{r * math.Sqrt(20) / 6, r / math.Sqrt(3), r / 3},
	}
}

// With τ = fade and e = 1 − exp(−dt/τ), the noise has covariance
// [τ³(dt/τ − e − e²/2), τ²e²/2; ·, τe(2−e)/2].
func dampedVelocityStep(s *axisStep, dt, fade float64) {
	e := -math.Expm1(-dt / fade)
	s.transition[0] = [maxOrder]float64{1, fade * e}
	s.transition[1][1] = 1 - e
	s.root = [maxOrder][maxOrder]float64{}
	cubic := dt/fade - e - e*e/2
	if e < 1.0/16 {
		// That difference cancels; it is the sum of eʲ/j from j = 3.
		cubic = e * e * e * (1.0/3 + e*(1.0/4+e*(1.0/5+e*(1.0/6+e*(1.0/7+e*(1.0/8+e*(1.0/9+e*(1.0/10+e*(1.0/11+e/12)))))))))
	}
	if cubic <= 0 {
		return
	}
	position := fade * math.Sqrt(fade*cubic)
	shared := fade * fade * e * e / 2 / position
	s.root[0][0] = position
	s.root[1] = [maxOrder]float64{shared, math.Sqrt(max(0, fade*e*(2-e)/2-shared*shared))}
}

// Discretise returns the transition F, the measurement matrix H and the process
// covariance Q of a step of dt seconds, for states ordered as in Initial. If the
// driving noise has heavy tails, Q is its scale.
func (m Motion) Discretise(dt float64, axes int) (f, h, q Matrix, err error) {
	if err := (Config{Version: 1, Motion: m}).Validate(); err != nil {
		return nil, nil, nil, err
	}
	kind, isKinematic := kinematicModels[m.Model]
	switch {
	case m.Model == Matrices:
		return m.F, m.H, m.Q, nil
	case !isKinematic || len(m.Density) == 0 || m.Model == DampedVelocity && m.Time == 0:
		return nil, nil, nil, fmt.Errorf("the motion is incomplete: it needs a model, q and, for %s, a time", DampedVelocity)
	case !(dt >= 0) || math.IsInf(dt, 0):
		return nil, nil, nil, fmt.Errorf("the step is %g s: it must be finite and not negative", dt)
	case axes < 1 || axes > MaxAxes || len(m.Density) > 1 && len(m.Density) != axes:
		return nil, nil, nil, fmt.Errorf("%d axes do not suit a motion with %d values of q", axes, len(m.Density))
	}
	var step axisStep
	kind.step(&step, dt, m.Time)
	n := kind.order * axes
	f, h, q = zeroMatrix(n, n), zeroMatrix(axes, n), zeroMatrix(n, n)
	for axis := range axes {
		h[axis][axis] = 1
		for i := range kind.order {
			for j := range kind.order {
				f[i*axes+axis][j*axes+axis] = step.transition[i][j]
				for k := range kind.order {
					q[i*axes+axis][j*axes+axis] += step.root[i][k] * step.root[j][k] * m.Density.At(axis)
				}
			}
		}
	}
	return f, h, q, nil
}

func zeroMatrix(rows, cols int) Matrix {
	m := make(Matrix, rows)
	for i := range m {
		m[i] = make([]float64, cols)
	}
	return m
}

func (m Matrix) dense() *mat.Dense {
	d := mat.NewDense(len(m), len(m[0]), nil)
	for i, row := range m {
		d.SetRow(i, row)
	}
	return d
}

// semidefiniteRoot returns r with r·rᵀ = m. It works on the correlations, so that
// variances of very different sizes each keep their digits.
func (m Matrix) semidefiniteRoot() *mat.Dense {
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
