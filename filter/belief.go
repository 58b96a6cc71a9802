package filter

import "github.com/rkffit/rkffit/internal/numeric/small"

// belief is a Gaussian over the engine's state: mean + root·ξ, with ξ ~ N(0, I).
// The head depends on the first elements of ξ alone, one for each axis.
type belief struct {
	mean []float64
	root small.Matrix
}

func newBelief(size int) belief {
	return belief{mean: make([]float64, size), root: small.New(size, size)}
}

func (b *belief) set(from *belief) {
	copy(b.mean, from.mean)
	copy(b.root.Data, from.root.Data)
}

// head is a Gaussian over the head alone. Its root is square and unpadded.
type head struct {
	mean, root []float64
}

func newHead(axes int) head {
	return head{mean: make([]float64, axes), root: make([]float64, axes*axes)}
}

func (h *head) take(b *belief) {
	axes := len(h.mean)
	if axes == 2 {
		top, next := loadVec2(b.root.Data), loadVec2(b.root.Data[b.root.Stride:])
		mat2{top.x, top.y, next.x, next.y}.store(h.root)
		loadVec2(b.mean).store(h.mean)
		return
	}
	copy(h.mean, b.mean)
	for i := range axes {
		copy(h.root[i*axes:][:axes], b.root.Row(i))
	}
}

// correction is the outcome of any measurement update: the head's part of ξ is
// now shift + factor·ξ′, with ξ′ ~ N(0, I). The rest of the state, given the head, is unchanged.
type correction struct {
	shift, factor []float64
}

func newCorrection(axes int) correction {
	return correction{shift: make([]float64, axes), factor: make([]float64, axes*axes)}
}

func (c *correction) setNone() {
	clear(c.shift)
	small.Identity(c.factor, len(c.shift))
}

func (b *belief) correct(c *correction) {
	for i := range b.mean {
		b.mean[i] += small.Dot(c.shift, b.root.Data[i*b.root.Stride:])
	}
	multiplyHeadColumns(&b.root, c.factor, len(c.shift))
}

// multiplyHeadColumns multiplies the first columns of m by a square factor.
func multiplyHeadColumns(m *small.Matrix, factor []float64, axes int) {
	if axes == 2 && !plainKernels {
		f := loadMat2(factor)
		for i := range m.Rows {
			row := m.Data[i*m.Stride:][:2]
			row[0], row[1] = row[0]*f.a+row[1]*f.c, row[0]*f.b+row[1]*f.d
		}
		return
	}
	var old [MaxAxes]float64
	for i := range m.Rows {
		row := m.Data[i*m.Stride:][:axes]
		copy(old[:], row)
		small.Product(row, old[:], factor, 1, axes, axes)
	}
}
