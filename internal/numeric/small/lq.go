package small

import "math"

// A row that keeps less than this share of its squared length, once the earlier
// rows are taken out of it, has lost digits and is orthogonalised again.
const cancellation = 1e-4

// A row that keeps less than this share depends on the earlier rows.
const dependence = 1e-29

// LQ factorises a = l·q by Gram-Schmidt. l is lower triangular, and the rows of q
// are orthonormal, or zero where a row of a depends on the rows above it. So
// l·lᵀ = a·aᵀ, without the loss of digits that comes from forming that product.
// The part of l above its diagonal is cleared.
func LQ(l, q, a *Matrix) {
	clear(l.Data[:l.Rows*l.Stride])
	if !quickLQ(l, q, a) {
		plainLQ(l, q, a)
	}
}

func plainLQ(l, q, a *Matrix) {
	for i := range a.Rows {
		row, coefficients := q.Row(i), l.Row(i)
		copy(row, a.Row(i))
		clear(coefficients)
		original := Dot(row, row)
		left := original
		for range 3 {
			before := left
			removeEarlierRows(row, coefficients[:i], q)
			if left = Dot(row, row); left >= cancellation*before {
				break
			}
		}
		if left <= dependence*original {
			clear(row)
			continue
		}
		length := math.Sqrt(left)
		coefficients[i] = length
		for j := range row {
			row[j] /= length
		}
	}
}

func removeEarlierRows(row, coefficients []float64, q *Matrix) {
	for k := range coefficients {
		earlier := q.Row(k)[:len(row)]
		c := Dot(row, earlier)
		coefficients[k] += c
		for j, v := range earlier {
			row[j] -= c * v
		}
	}
}
