package filter

import (
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/rkffit/rkffit/internal/numeric/small"
)

// dynamics moves beliefs through time. It keeps the matrices of the last step,
// since most logs repeat it.
type dynamics struct {
	*model
	step       axisStep
	transition small.Matrix
	// noiseRoot has a column for each driving noise, and then one for each drift.
	noiseRoot small.Matrix
	// stacked is [transition·root, noiseRoot], with moved and added as views of its
	// halves. Its LQ factorisation gives the new root.
	stacked, moved, added small.Matrix
	// rotation is that factorisation's Q, which takes the old ξ and the step's
	// noise to the new ξ. The smoother goes back through it.
	rotation     small.Matrix
	needRotation bool
	oldMean      []float64

	drivingSD, driftSD []float64
	isotropic          bool
	dt, angle, boost   float64
}

func newDynamics(m *model) *dynamics {
	n, half := m.size, small.Padded(m.size)
	d := &dynamics{
		model: m, transition: small.New(n, n), noiseRoot: small.New(n, n),
		stacked: small.New(n, 2*half), rotation: small.New(n, 2*half),
		oldMean: make([]float64, n), dt: math.NaN(), isotropic: true,
		drivingSD: make([]float64, m.axes), driftSD: make([]float64, m.axes),
	}
	d.moved, d.added = d.stacked.Columns(0, n), d.stacked.Columns(half, n)
	for axis := range m.axes {
		if !m.perRow() {
			d.drivingSD[axis] = math.Sqrt(m.config.Motion.Density.At(axis))
		}
		if m.driftAt > 0 {
			d.driftSD[axis] = m.config.Noise.Drift.SD.At(axis)
		}
	}
	if m.axes > 1 {
		d.isotropic = d.drivingSD[0] == d.drivingSD[1] && d.driftSD[0] == d.driftSD[1]
	}
	if m.perRow() {
		d.place(&d.transition, m.stateAt, m.config.Motion.F.dense())
		d.place(&d.noiseRoot, 0, m.config.Motion.Q.semidefiniteRoot())
	}
	return d
}

// place writes a matrix whose rows are the user's states into dst, from a column
// on, with the head's rows to match.
func (d *dynamics) place(dst *small.Matrix, column int, rows *mat.Dense) {
	for i := range d.states {
		copy(dst.Row(d.stateAt + i)[column:], rows.RawRowView(i))
	}
	if d.perRow() {
		var seen mat.Dense
		seen.Mul(d.config.Motion.H.dense(), rows)
		for axis := range d.axes {
			copy(dst.Row(axis)[column:], seen.RawRowView(axis))
		}
	}
}

// predict moves b on by dt, with the driving noise's variance multiplied by boost.
func (d *dynamics) predict(b *belief, dt, angle, boost float64) {
	if d.isotropic {
		angle = 0
	}
	// Steps that differ only by the rounding of their times are the same step.
	if !(math.Abs(dt-d.dt) <= 1e-10*dt) || angle != d.angle {
		d.discretise(dt, angle)
	}
	if boost != d.boost {
		d.stackNoise(boost)
	}
	inPlane := d.axes == 2 && d.kind.order == 2 && d.driftAt == 0 && !plainKernels
	if !inPlane || d.needRotation || !d.predictPlane(b) {
		small.Mul(&d.moved, &d.transition, &b.root)
		small.LQ(&b.root, &d.rotation, &d.stacked)
	}
	if inPlane {
		d.moveMeanPlane(b.mean)
	} else {
		d.moveMean(b.mean)
	}
}

func (d *dynamics) moveMean(mean []float64) {
	copy(d.oldMean, mean)
	for i := range mean {
		mean[i] = small.Dot(d.oldMean, d.transition.Data[i*d.transition.Stride:])
	}
}

func (d *dynamics) discretise(dt, angle float64) {
	d.dt, d.angle, d.boost = dt, angle, math.NaN()
	m := d.axes
	if !d.perRow() {
		d.kind.step(&d.step, dt, d.config.Motion.Time)
		for i := range d.kind.order {
			for j := range d.kind.order {
				setDiagonal(&d.transition, i*m, j*m, m, d.step.transition[i][j])
				if j <= i {
					setLocalAxes(&d.noiseRoot, i*m, j*m, d.step.root[i][j], d.drivingSD, angle)
				}
			}
		}
	}
	if d.driftAt == 0 {
		return
	}
	lost := -math.Expm1(-dt / d.config.Noise.Drift.Time)
	kept := 1 - lost
	setDiagonal(&d.transition, d.driftAt, d.driftAt, m, kept)
	if d.perRow() {
		setDiagonal(&d.transition, 0, d.driftAt, m, kept)
	} else {
		// The head carries the old drift along with the position.
		setDiagonal(&d.transition, 0, d.driftAt, m, -lost)
	}
	d.setDrift(&d.noiseRoot, math.Sqrt(lost*(2-lost)), angle)
}

// setDrift writes the columns by which a share of the drift's sd enters the drift and the head.
func (d *dynamics) setDrift(dst *small.Matrix, share, angle float64) {
	setLocalAxes(dst, 0, d.states, share, d.driftSD, angle)
	setLocalAxes(dst, d.driftAt, d.states, share, d.driftSD, angle)
}

func (d *dynamics) stackNoise(boost float64) {
	d.boost = boost
	factor := math.Sqrt(boost)
	for i := range d.size {
		row := d.added.Row(i)
		for j, v := range d.noiseRoot.Row(i) {
			if j < d.states {
				v *= factor
			}
			row[j] = v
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
