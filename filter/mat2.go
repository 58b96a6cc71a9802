package filter

import "math"

// mat2 is the matrix [a b; c d], and vec2 a column. The compiler keeps both in
// registers, which makes the kernels for two axes several times faster than loops.
type (
	mat2 struct{ a, b, c, d float64 }
	vec2 struct{ x, y float64 }
)

func loadMat2(s []float64) mat2 { return mat2{d: s[3], a: s[0], b: s[1], c: s[2]} }
func loadVec2(s []float64) vec2 { return vec2{y: s[1], x: s[0]} }

func (m mat2) store(s []float64) { s[3], s[0], s[1], s[2] = m.d, m.a, m.b, m.c }
func (v vec2) store(s []float64) { s[1], s[0] = v.y, v.x }

func (m mat2) transposed() mat2      { return mat2{m.a, m.c, m.b, m.d} }
func (m mat2) plus(n mat2) mat2      { return mat2{m.a + n.a, m.b + n.b, m.c + n.c, m.d + n.d} }
func (m mat2) scaled(f float64) mat2 { return mat2{f * m.a, f * m.b, f * m.c, f * m.d} }
func (m mat2) apply(v vec2) vec2     { return vec2{m.a*v.x + m.b*v.y, m.c*v.x + m.d*v.y} }
func (v vec2) plus(w vec2) vec2      { return vec2{v.x + w.x, v.y + w.y} }
func (v vec2) minus(w vec2) vec2     { return vec2{v.x - w.x, v.y - w.y} }

func (m mat2) times(n mat2) mat2 {
	return mat2{m.a*n.a + m.b*n.c, m.a*n.b + m.b*n.d, m.c*n.a + m.d*n.c, m.c*n.b + m.d*n.d}
}

// gram returns mᵀ·m.
func (m mat2) gram() mat2 {
	cross := m.a*m.b + m.c*m.d
	return mat2{m.a*m.a + m.c*m.c, cross, cross, m.b*m.b + m.d*m.d}
}

// outer returns m·mᵀ.
func (m mat2) outer() mat2 {
	cross := m.a*m.c + m.b*m.d
	return mat2{m.a*m.a + m.b*m.b, cross, cross, m.c*m.c + m.d*m.d}
}

// inverse returns that of a symmetric matrix.
func (m mat2) inverse() mat2 {
	f := 1 / (m.a*m.d - m.b*m.b)
	return mat2{m.d * f, -m.b * f, -m.b * f, m.a * f}
}

// inverseRoot is small.InverseRoot for a symmetric matrix.
func (m mat2) inverseRoot(least float64) mat2 {
	first := atLeast(m.a, least)
	slope := m.c / first
	a, d := 1/math.Sqrt(first), 1/math.Sqrt(atLeast(m.d-slope*m.c, least))
	return mat2{a, 0, -slope * d, d}
}

// atLeast is a quicker max, which takes NaN for too small.
func atLeast(v, least float64) float64 {
	if v >= least {
		return v
	}
	return least
}
