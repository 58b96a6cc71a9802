//nolint:revive // the names of the one-line methods say all that a comment could
package small

import "math"

// Mat2 is the matrix [a b; c d], and Vec2 a column. The compiler keeps both in
// registers, which makes the kernels for two axes several times faster than loops.
type (
	Mat2 struct{ A, B, C, D float64 }
	Vec2 struct{ X, Y float64 }
)

func LoadMat2(s []float64) Mat2 { return Mat2{D: s[3], A: s[0], B: s[1], C: s[2]} }
func LoadVec2(s []float64) Vec2 { return Vec2{Y: s[1], X: s[0]} }

func (m Mat2) Store(s []float64) { s[3], s[0], s[1], s[2] = m.D, m.A, m.B, m.C }
func (v Vec2) Store(s []float64) { s[1], s[0] = v.Y, v.X }

func (m Mat2) Transposed() Mat2      { return Mat2{m.A, m.C, m.B, m.D} }
func (m Mat2) Plus(n Mat2) Mat2      { return Mat2{m.A + n.A, m.B + n.B, m.C + n.C, m.D + n.D} }
func (m Mat2) Minus(n Mat2) Mat2     { return Mat2{m.A - n.A, m.B - n.B, m.C - n.C, m.D - n.D} }
func (m Mat2) Scaled(f float64) Mat2 { return Mat2{f * m.A, f * m.B, f * m.C, f * m.D} }
func (m Mat2) Apply(v Vec2) Vec2     { return Vec2{m.A*v.X + m.B*v.Y, m.C*v.X + m.D*v.Y} }
func (v Vec2) Plus(w Vec2) Vec2      { return Vec2{v.X + w.X, v.Y + w.Y} }
func (v Vec2) Minus(w Vec2) Vec2     { return Vec2{v.X - w.X, v.Y - w.Y} }

func (m Mat2) Times(n Mat2) Mat2 {
	return Mat2{m.A*n.A + m.B*n.C, m.A*n.B + m.B*n.D, m.C*n.A + m.D*n.C, m.C*n.B + m.D*n.D}
}

// Lower2 is a Mat2 whose B is zero.
type Lower2 struct{ A, C, D float64 }

func (l Lower2) Full() Mat2 { return Mat2{l.A, 0, l.C, l.D} }

func (l Lower2) Times(n Mat2) Mat2 {
	return Mat2{l.A * n.A, l.A * n.B, l.C*n.A + l.D*n.C, l.C*n.B + l.D*n.D}
}

// Gram returns mᵀ·m.
func (m Mat2) Gram() Mat2 {
	cross := m.A*m.B + m.C*m.D
	return Mat2{m.A*m.A + m.C*m.C, cross, cross, m.B*m.B + m.D*m.D}
}

// Outer returns m·mᵀ.
func (m Mat2) Outer() Mat2 {
	cross := m.A*m.C + m.B*m.D
	return Mat2{m.A*m.A + m.B*m.B, cross, cross, m.C*m.C + m.D*m.D}
}

// Inverse returns that of a symmetric matrix.
func (m Mat2) Inverse() Mat2 {
	f := 1 / (m.A*m.D - m.B*m.B)
	return Mat2{m.D * f, -m.B * f, -m.B * f, m.A * f}
}

// InverseRoot is small.InverseRoot for a symmetric matrix.
func (m Mat2) InverseRoot(least float64) Mat2 {
	first := AtLeast(m.A, least)
	slope := m.C / first
	a, d := 1/math.Sqrt(first), 1/math.Sqrt(AtLeast(m.D-slope*m.C, least))
	return Mat2{a, 0, -slope * d, d}
}

// AtLeast is a quicker max, which takes NaN for too small.
func AtLeast(v, least float64) float64 {
	if v >= least {
		return v
	}
	return least
}

// IsFinite reports whether v is neither infinite nor NaN.
func IsFinite(v float64) bool { return math.Abs(v) <= math.MaxFloat64 }

// Tiny stands in for a pivot that rounding has taken to zero.
const Tiny = 1e-280

// PlainKernels turns off the kernels for two axes, for tests to compare.
var PlainKernels bool

// ScaleInto sets dst to factor times src.
func ScaleInto(dst, src []float64, factor float64) {
	for i, v := range src {
		dst[i] = factor * v
	}
}
