// Package motion starts beliefs, and moves them through time.
package motion

import (
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/rkffit/rkffit/filter/internal/state"
	"github.com/rkffit/rkffit/internal/kinematics"
	"github.com/rkffit/rkffit/internal/numeric/small"
)

// Dynamics moves beliefs through time. It keeps the matrices of the last step,
// since most logs repeat it.
type Dynamics struct {
	*state.Model
	step       kinematics.AxisStep
	transition small.Matrix
	// noiseRoot has a column for each driving noise, and then one for each drift.
	noiseRoot small.Matrix
	// stacked is [transition·root, noiseRoot], with moved and added as views of its
	// halves. Its LQ factorisation gives the new root.
	stacked, moved, added small.Matrix
	// Rotation is that factorisation's Q, which takes the old ξ and the step's
	// noise to the new ξ. The smoother goes back through it.
	Rotation     small.Matrix
	NeedRotation bool
	oldMean      []float64

	// DriftRoot, if not nil, is the root of the local scale, which the drift follows.
	DriftRoot []float64

	// Jump is the density of a random walk in position, on the first axis, that the next Predict adds and then clears.
	Jump float64
	// root is that of one axis's noise in the present step, for a q of 1.
	root kinematics.Root

	drivingSD, driftSD []float64
	isotropic          bool
	dt, angle          float64
	// boost and jump are those that root was made for. isStacked says that added has it.
	boost, jump float64
	isStacked   bool
	// driftLost is the share of the drift that the step forgets.
	driftLost float64
	// filled says that transition and noiseRoot are the step's. The kernels for two axes do without them.
	filled, inPlane        bool
	drivingAxes, driftAxes small.Mat2
}

// NewDynamics returns the dynamics of a model.
func NewDynamics(m *state.Model) *Dynamics {
	n, half := m.Size, small.Padded(m.Size)
	d := &Dynamics{
		Model: m, transition: small.New(n, n), noiseRoot: small.New(n, n),
		stacked: small.New(n, 2*half), Rotation: small.New(n, 2*half),
		oldMean: make([]float64, n), dt: math.NaN(), isotropic: true, inPlane: suitsPlane(m),
		drivingSD: make([]float64, m.Axes), driftSD: make([]float64, m.Axes),
	}
	d.moved, d.added = d.stacked.Columns(0, n), d.stacked.Columns(half, n)
	for axis := range m.Axes {
		if !m.PerRow() {
			d.drivingSD[axis] = math.Sqrt(m.Config.Motion.Density.At(axis))
		}
		if m.DriftAt > 0 {
			d.driftSD[axis] = m.Config.Noise.Drift.SD.At(axis)
		}
	}
	if m.Axes > 1 {
		d.isotropic = d.drivingSD[0] == d.drivingSD[1] && d.driftSD[0] == d.driftSD[1]
	}
	if m.PerRow() {
		d.place(&d.transition, m.StateAt, state.Dense(m.Config.Motion.F))
		d.place(&d.noiseRoot, 0, state.SemidefiniteRoot(m.Config.Motion.Q))
	}
	return d
}

// place writes a matrix whose rows are the user's states into dst, from a column
// on, with the head's rows to match.
func (d *Dynamics) place(dst *small.Matrix, column int, rows *mat.Dense) {
	for i := range d.States {
		copy(dst.Row(d.StateAt + i)[column:], rows.RawRowView(i))
	}
	if d.PerRow() {
		var seen mat.Dense
		seen.Mul(state.Dense(d.Config.Motion.H), rows)
		for axis := range d.Axes {
			copy(dst.Row(axis)[column:], seen.RawRowView(axis))
		}
	}
}

// Predict moves b on by dt, with the driving noise's variance multiplied by boost.
func (d *Dynamics) Predict(b *state.Belief, dt, angle, boost float64) {
	if d.isotropic {
		angle = 0
	}
	// Steps that differ only by the rounding of their times are the same step.
	if !(math.Abs(dt-d.dt) <= 1e-10*dt) || angle != d.angle {
		d.discretise(dt, angle)
	}
	if boost != d.boost || d.Jump != d.jump {
		d.boost, d.jump, d.isStacked = boost, d.Jump, false
		d.step.Widen(&d.root, boost, d.jump*d.dt/max(d.drivingSD[0]*d.drivingSD[0], small.Tiny))
	}
	if d.Jump = 0; d.inPlane && !small.PlainKernels {
		if d.DriftAt == 0 && d.predictPlane(b) || d.DriftAt > 0 && d.predictPlaneWithDrift(b) {
			return
		}
	}
	if !d.filled {
		d.fillMatrices()
	}
	if !d.isStacked {
		d.stackNoise()
	}
	d.scaleDrift(&d.added, &d.noiseRoot)
	small.Mul(&d.moved, &d.transition, &b.Root)
	small.LQ(&b.Root, &d.Rotation, &d.stacked)
	d.moveMean(b.Mean)
}

func (d *Dynamics) moveMean(mean []float64) {
	copy(d.oldMean, mean)
	for i := range mean {
		mean[i] = small.Dot(d.oldMean, d.transition.Data[i*d.transition.Stride:])
	}
}

func (d *Dynamics) discretise(dt, angle float64) {
	d.dt, d.angle, d.filled, d.boost = dt, angle, false, math.NaN()
	if !d.PerRow() {
		d.Kind.Step(&d.step, dt, d.Config.Motion.Time)
	}
	if d.DriftAt > 0 {
		d.driftLost = -math.Expm1(-dt / d.Config.Noise.Drift.Time)
	}
	if d.inPlane {
		d.discretisePlane()
	}
}

func (d *Dynamics) fillMatrices() {
	d.filled = true
	m, angle := d.Axes, d.angle
	if !d.PerRow() {
		for i := range d.Kind.Order {
			for j := range d.Kind.Order {
				setDiagonal(&d.transition, i*m, j*m, m, d.step.Transition[i][j])
			}
		}
	}
	d.stepSensorDrifts(d.dt)
	if d.DriftAt == 0 {
		return
	}
	lost, kept := d.driftLost, 1-d.driftLost
	setDiagonal(&d.transition, d.DriftAt, d.DriftAt, m, kept)
	if d.PerRow() {
		setDiagonal(&d.transition, 0, d.DriftAt, m, kept)
	} else {
		// The head carries the old drift along with the position.
		setDiagonal(&d.transition, 0, d.DriftAt, m, -lost)
	}
	d.setDrift(&d.noiseRoot, math.Sqrt(lost*(2-lost)), angle)
}

// setDrift writes the columns by which a share of the drift's sd enters the drift and the head.
func (d *Dynamics) setDrift(dst *small.Matrix, share, angle float64) {
	setLocalAxes(dst, 0, d.States, share, d.driftSD, angle)
	setLocalAxes(dst, d.DriftAt, d.States, share, d.driftSD, angle)
}

// scaleDrift sets the columns that setDrift wrote in src to the local scale, in dst.
func (d *Dynamics) scaleDrift(dst, src *small.Matrix) {
	if d.DriftRoot == nil || d.DriftAt == 0 {
		return
	}
	for axis := range d.Axes {
		from, head, drift := src.Row(d.DriftAt + axis)[d.States:], dst.Row(axis)[d.States:], dst.Row(d.DriftAt + axis)[d.States:]
		for j := range d.Axes {
			sum := 0.0
			for k := j; k < d.Axes; k++ { // the root is lower triangular, so dst may be src
				sum += from[k] * d.DriftRoot[k*d.Axes+j]
			}
			head[j], drift[j] = sum, sum
		}
	}
}

func (d *Dynamics) stackNoise() {
	d.isStacked = true
	factor := math.Sqrt(d.boost) // for the user's own Q
	for i := range d.Size {
		row := d.added.Row(i)
		copy(row, d.noiseRoot.Row(i))
		small.ScaleInto(row, row[:d.States], factor)
	}
	for i := range d.Kind.Order {
		for j := range i + 1 {
			setLocalAxes(&d.added, i*d.Axes, j*d.Axes, d.root[i][j], d.drivingSD, d.angle)
		}
	}
}

func setDiagonal(dst *small.Matrix, row, col, count int, v float64) {
	for i := range count {
		dst.Set(row+i, col+i, v)
	}
}

// setLocalAxes writes the block factor·diag(sd), with its first two axes turned by angle.
func setLocalAxes(dst *small.Matrix, row, col int, factor float64, sd []float64, angle float64) {
	for i, v := range sd {
		dst.Set(row+i, col+i, factor*v)
	}
	if len(sd) < 2 {
		return
	}
	sin, cos := 0.0, 1.0
	if angle != 0 {
		sin, cos = math.Sincos(angle)
	}
	east, north := factor*sd[0], factor*sd[1]
	dst.Set(row, col, cos*east)
	dst.Set(row+1, col, sin*east)
	dst.Set(row, col+1, -sin*north)
	dst.Set(row+1, col+1, cos*north)
}
