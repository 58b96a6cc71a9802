package small

import "math"

// The functions in this file take unpadded matrices, stored row after row.

// Cholesky replaces the symmetric n×n matrix a by its lower triangular factor. A
// pivot under least is raised to it, and the result says that none had to be.
func Cholesky(a []float64, n int, least float64) (positive bool) {
	positive = true
	for i := range n {
		row := a[i*n:][:n]
		for j := range i {
			row[j] = (row[j] - Dot(row[:j], a[j*n:])) / a[j*n+j]
		}
		pivot := row[i] - Dot(row[:i], row)
		if !(pivot >= least) {
			pivot, positive = least, false
		}
		row[i] = math.Sqrt(pivot)
		clear(row[i+1:])
	}
	return positive
}

// InvertLower replaces the lower triangular n×n matrix l by its inverse.
func InvertLower(l []float64, n int) {
	for i := range n {
		inverse := 1 / l[i*n+i]
		for j := range i {
			sum := 0.0
			for k := j; k < i; k++ {
				sum += l[i*n+k] * l[k*n+j]
			}
			l[i*n+j] = -sum * inverse
		}
		l[i*n+i] = inverse
	}
}

// InverseRoot replaces the symmetric n×n matrix a by the lower triangular r with
// rᵀ·r = a⁻¹. It treats pivots as Cholesky does.
func InverseRoot(a []float64, n int, least float64) (positive bool) {
	positive = Cholesky(a, n, least)
	InvertLower(a, n)
	return positive
}

// Product sets dst (rows×cols), which shares no memory with a or b, to a (rows×inner) times b (inner×cols).
func Product(dst, a, b []float64, rows, inner, cols int) {
	stepProduct(dst, a, b, rows, inner, cols, inner, 1)
}

// TransposedProduct sets dst (rows×cols) to the transpose of a (inner×rows) times b (inner×cols).
func TransposedProduct(dst, a, b []float64, rows, inner, cols int) {
	stepProduct(dst, a, b, rows, inner, cols, 1, rows)
}

func stepProduct(dst, a, b []float64, rows, inner, cols, rowStep, innerStep int) {
	if cols%lanes == 0 && rows > 0 && inner > 0 && cols > 0 {
		product(&Matrix{dst[:rows*cols], rows, cols, cols}, &Matrix{Data: a[:rows*inner]}, &Matrix{b[:inner*cols], inner, cols, cols}, rowStep, innerStep)
		return
	}
	for i := range rows {
		for j := range cols {
			sum := 0.0
			for k := range inner {
				sum += a[i*rowStep+k*innerStep] * b[k*cols+j]
			}
			dst[i*cols+j] = sum
		}
	}
}

// Transpose transposes the n×n matrix a in place.
func Transpose(a []float64, n int) {
	for i := range n {
		for j := range i {
			a[i*n+j], a[j*n+i] = a[j*n+i], a[i*n+j]
		}
	}
}

// Identity sets a to the n×n identity.
func Identity(a []float64, n int) {
	clear(a[:n*n])
	for i := range n {
		a[i*n+i] = 1
	}
}

// JacobiRotation returns the rotation (u, v) → (cos·u − sin·v, sin·u + cos·v) that makes
// two vectors orthogonal, given uu = u·u, vv = v·v and uv = u·v ≠ 0.
func JacobiRotation(uu, vv, uv float64) (cos, sin float64) {
	half := (vv - uu) / 2
	radius := math.Sqrt(half*half + uv*uv)
	adjacent := math.Abs(half) + radius
	scale := 1 / math.Sqrt(2*radius*adjacent)
	if half < 0 {
		uv = -uv
	}
	return adjacent * scale, uv * scale
}

// OrthogonaliseRows rotates the rows of a (rows×cols) among themselves until they are
// orthogonal, and gives the rows of follower (rows×cols) the same rotations. This is the
// one-sided Jacobi method, which finds small singular values to full relative accuracy.
func OrthogonaliseRows(a, follower []float64, rows, cols int) {
	const sweeps, squaredCosine = 30, 1e-24
	for range sweeps {
		rotated := false
		for i := range rows {
			for j := range i {
				u, v := a[j*cols:][:cols], a[i*cols:][:cols]
				var uu, vv, uv float64
				for k, x := range u {
					uu, vv, uv = uu+x*x, vv+v[k]*v[k], uv+x*v[k]
				}
				if !(uv*uv > squaredCosine*uu*vv) {
					continue
				}
				cos, sin := JacobiRotation(uu, vv, uv)
				rotate(u, v, cos, sin)
				rotate(follower[j*cols:][:cols], follower[i*cols:][:cols], cos, sin)
				rotated = true
			}
		}
		if !rotated {
			return
		}
	}
}

func rotate(u, v []float64, cos, sin float64) {
	v = v[:len(u)]
	for k, x := range u {
		u[k], v[k] = cos*x-sin*v[k], sin*x+cos*v[k]
	}
}
