package state

import (
	"github.com/rkffit/rkffit/filter/internal/config"
	"github.com/rkffit/rkffit/internal/numeric/small"
)

// Belief is a Gaussian over the engine's state: mean + root·ξ, with ξ ~ N(0, I).
// The head depends on the first Model.Head elements of ξ alone.
type Belief struct {
	Mean []float64
	Root small.Matrix
}

// NewBelief returns a belief of zeros.
func NewBelief(size int) Belief {
	return Belief{Mean: make([]float64, size), Root: small.New(size, size)}
}

// Set copies another belief.
func (b *Belief) Set(from *Belief) {
	copy(b.Mean, from.Mean)
	copy(b.Root.Data, from.Root.Data)
}

// Head is a Gaussian over the head alone. Its root is square and unpadded.
type Head struct {
	Mean, Root []float64
}

// NewHead returns a head of zeros.
func NewHead(axes int) Head {
	return Head{Mean: make([]float64, axes), Root: make([]float64, axes*axes)}
}

// Take copies the head of a belief.
func (h *Head) Take(b *Belief) {
	axes := len(h.Mean)
	if axes == 2 {
		top, next := small.LoadVec2(b.Root.Data), small.LoadVec2(b.Root.Data[b.Root.Stride:])
		small.Mat2{A: top.X, B: top.Y, C: next.X, D: next.Y}.Store(h.Root)
		small.LoadVec2(b.Mean).Store(h.Mean)
		return
	}
	copy(h.Mean, b.Mean)
	for i := range axes {
		copy(h.Root[i*axes:][:axes], b.Root.Row(i))
	}
}

// Correction is the outcome of any measurement update: the head's part of ξ is
// now shift + factor·ξ′, with ξ′ ~ N(0, I). The rest of the state, given the head, is unchanged.
type Correction struct {
	Shift, Factor []float64
}

// NewCorrection returns a correction of zeros.
func NewCorrection(axes int) Correction {
	return Correction{Shift: make([]float64, axes), Factor: make([]float64, axes*axes)}
}

// SetNone makes c change nothing.
func (c *Correction) SetNone() {
	clear(c.Shift)
	small.Identity(c.Factor, len(c.Shift))
}

// Correct applies a correction.
func (b *Belief) Correct(c *Correction) {
	if len(c.Shift) == 2 && !small.PlainKernels {
		shift, f, mean, root, stride := small.LoadVec2(c.Shift), small.LoadMat2(c.Factor), b.Mean, b.Root.Data, b.Root.Stride
		for i := range mean {
			x, y := root[i*stride], root[i*stride+1]
			mean[i] += shift.X*x + shift.Y*y
			root[i*stride], root[i*stride+1] = x*f.A+y*f.C, x*f.B+y*f.D
		}
		return
	}
	for i := range b.Mean {
		b.Mean[i] += small.Dot(c.Shift, b.Root.Data[i*b.Root.Stride:])
	}
	MultiplyHeadColumns(&b.Root, c.Factor, len(c.Shift))
}

// MultiplyHeadColumns multiplies the first columns of m by a square factor.
func MultiplyHeadColumns(m *small.Matrix, factor []float64, axes int) {
	if axes == 2 && !small.PlainKernels {
		f := small.LoadMat2(factor)
		for i := range m.Rows {
			row := m.Data[i*m.Stride:][:2]
			row[0], row[1] = row[0]*f.A+row[1]*f.C, row[0]*f.B+row[1]*f.D
		}
		return
	}
	var room [config.MaxAxes]float64
	old := room[:]
	if axes > len(old) {
		old = make([]float64, axes)
	}
	for i := range m.Rows {
		row := m.Data[i*m.Stride:][:axes]
		copy(old, row)
		small.Product(row, old, factor, 1, axes, axes)
	}
}
