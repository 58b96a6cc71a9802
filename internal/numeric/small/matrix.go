// Package small does the linear algebra of one filter step, on matrices so small
// that a general library would spend its time on calls and checks. Nothing here
// allocates, but for the constructors.
package small

// lanes is the number of float64 in a vector register.
const lanes = 4

// Matrix is stored by rows, each padded with zeros to whole vectors.
type Matrix struct {
	Data               []float64
	Rows, Cols, Stride int
}

// Padded rounds a row's length up to whole vectors.
func Padded(cols int) int { return (cols + lanes - 1) / lanes * lanes }

// New returns a matrix of zeros.
func New(rows, cols int) Matrix {
	stride := Padded(cols)
	return Matrix{Data: make([]float64, rows*stride), Rows: rows, Cols: cols, Stride: stride}
}

// Row returns row i, without its padding.
func (m *Matrix) Row(i int) []float64 { return m.Data[i*m.Stride:][:m.Cols] }

// At returns the element in row i and column j.
func (m *Matrix) At(i, j int) float64 { return m.Data[i*m.Stride+j] }

// Set sets the element in row i and column j.
func (m *Matrix) Set(i, j int, v float64) { m.Data[i*m.Stride+j] = v }

// Columns returns a view of cols columns, starting at from, which must be a whole number of vectors.
func (m *Matrix) Columns(from, cols int) Matrix {
	return Matrix{Data: m.Data[from:], Rows: m.Rows, Cols: cols, Stride: m.Stride}
}

// AddDiagonal adds v to each element of the diagonal.
func (m *Matrix) AddDiagonal(v float64) {
	for i := range m.Rows {
		m.Data[i*m.Stride+i] += v
	}
}

// Dot returns the inner product of a and the start of b.
func Dot(a, b []float64) float64 {
	b = b[:len(a)]
	sum := 0.0
	for i, v := range a {
		sum += v * b[i]
	}
	return sum
}

// Mul sets dst, which shares no memory with a or b, to a·b.
func Mul(dst, a, b *Matrix) { product(dst, a, b, a.Stride, 1) }

// MulTransposed sets dst, which shares no memory with a or b, to aᵀ·b.
func MulTransposed(dst, a, b *Matrix) { product(dst, a, b, 1, a.Stride) }

// productPlain reads element (i, k) of its left factor at a.Data[i·rowStep + k·innerStep].
func productPlain(dst, a, b *Matrix, rowStep, innerStep int) {
	for i := range dst.Rows {
		out := dst.Data[i*dst.Stride:][:b.Cols]
		clear(out)
		for k := range b.Rows {
			factor := a.Data[i*rowStep+k*innerStep]
			if factor == 0 {
				continue
			}
			for j, v := range b.Row(k) {
				out[j] += factor * v
			}
		}
	}
}
