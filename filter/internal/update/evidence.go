package update

import (
	"math"

	"github.com/rkffit/rkffit/filter/internal/sensor"
	"github.com/rkffit/rkffit/internal/numeric/small"
)

// SetEvidence sets dst to what the row just weighed shows of the local scale. In the updater's basis,
// the weighted residual is a = y·√(Keep·Precision), and each direction has Keep degrees of freedom.
// Those with fewer than the most are filled up with the present scale. At the fixed point of
// these sums the likelihood's gradient is zero. A row that lacks an axis, or is another sensor's, shows nothing.
func (u *Updater) SetEvidence(dst sensor.Evidence, local *sensor.Local) {
	m, p := local.Axes, u.Posterior
	if len(u.Variance) < m || u.isReading {
		clear(dst)
		return
	}
	dof := p.Keep[0]
	for _, keep := range p.Keep[1:] {
		dof = small.AtLeast(keep, dof)
	}
	dst[m*m] = dof
	if u.inPlane() {
		j := small.LoadMat2(local.Jacobian())
		inverse := small.Mat2{A: 1 / j.A, C: -j.C / (j.A * j.D), D: 1 / j.D}
		back := small.LoadMat2(local.Root).Times(small.LoadMat2(u.basis).Times(inverse).Transposed())
		x, y := u.Innovation[0]*math.Sqrt(p.Keep[0]*p.Precision[0]), u.Innovation[1]*math.Sqrt(p.Keep[1]*p.Precision[1])
		squares := small.Mat2{A: x*x + dof - p.Keep[0], B: x * y, C: x * y, D: y*y + dof - p.Keep[1]}
		back.Times(squares).Times(back.Transposed()).Store(dst)
		return
	}
	// The basis is a rotation of the Jacobian. Undoing it, and then the local root, leads to dst's terms.
	copy(u.Work, local.Jacobian())
	small.InvertLower(u.Work, m)
	for i := range m { // the row bears only on the first m elements of the head
		small.Product(u.other[i*m:], u.basis[i*u.axes:], u.Work, 1, m, m)
	}
	small.Transpose(u.other, m)
	back := u.Work
	small.Product(back, local.Root, u.other, m, m, m)
	for i, y := range u.Innovation {
		u.other[i] = y * math.Sqrt(p.Keep[i]*p.Precision[i])
	}
	small.Product(u.scratch, back, u.other, m, m, 1)
	for i := range m {
		for j := range m {
			sum := u.scratch[i] * u.scratch[j]
			for k, keep := range p.Keep {
				sum += back[i*m+k] * back[j*m+k] * (dof - keep)
			}
			dst[i*m+j] = sum
		}
	}
}
