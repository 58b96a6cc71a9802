//go:build amd64 && !purego

package small

import "golang.org/x/sys/cpu"

var hasAVX2 = cpu.X86.HasAVX2 && cpu.X86.HasFMA

func product(dst, a, b *Matrix, rowStep, innerStep int) {
	switch {
	case hasAVX2 && (b.Rows == 4 || b.Rows == 6):
		shortProductAVX2(dst, a, b, rowStep, innerStep)
	case hasAVX2:
		productAVX2(dst, a, b, rowStep, innerStep)
	default:
		productPlain(dst, a, b, rowStep, innerStep)
	}
}

// quickLQ is one round of Gram-Schmidt, or two if a row loses digits. It gives up when a row needs more.
func quickLQ(l, q, a *Matrix) bool {
	return hasAVX2 && a.Stride%(2*lanes) == 0 && (lqAVX2(l, q, a, cancellation) || twiceLQ(l, q, a))
}

// twiceLQ factorises a roughly, and then factorises the resulting q, whose rows are nearly orthogonal.
func twiceLQ(l, q, a *Matrix) bool {
	const mostRows, roughly = 12, 1e-11
	if l.Rows > mostRows || l.Stride > mostRows {
		return false
	}
	var room [2][mostRows * mostRows]float64
	first, second := Matrix{room[0][:], l.Rows, l.Rows, l.Stride}, Matrix{room[1][:], l.Rows, l.Rows, l.Stride}
	if !lqAVX2(&first, q, a, roughly) || !lqAVX2(&second, q, q, 0.5) {
		return false
	}
	productAVX2(l, &first, &second, first.Stride, 1)
	return true
}

//go:noescape
func productAVX2(dst, a, b *Matrix, rowStep, innerStep int)

// shortProductAVX2 keeps b's rows in registers. There must be 4 or 6.
//
//go:noescape
func shortProductAVX2(dst, a, b *Matrix, rowStep, innerStep int)

//go:noescape
func lqAVX2(l, q, a *Matrix, least float64) bool
