package small

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/mat"
)

func random(rng *rand.Rand, rows, cols int) Matrix {
	m := New(rows, cols)
	for i := range rows {
		for j := range cols {
			m.Set(i, j, rng.NormFloat64())
		}
	}
	return m
}

func dense(m Matrix) *mat.Dense {
	d := mat.NewDense(m.Rows, m.Cols, nil)
	for i := range m.Rows {
		d.SetRow(i, m.Row(i))
	}
	return d
}

func requireProduct(t *testing.T, what string, got, a, b mat.Matrix) {
	t.Helper()
	var want mat.Dense
	want.Mul(a, b)
	if !mat.EqualApprox(got, &want, 1e-11) {
		t.Fatalf("%s:\n%v\nwant\n%v", what, mat.Formatted(got), mat.Formatted(&want))
	}
}

func TestProductsMatchGonum(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	for n := 1; n < 36; n++ {
		a, b, dst := random(rng, n, n), random(rng, n, n+2), New(n, n+2)
		a.Set(0, n/2, 0)
		Mul(&dst, &a, &b)
		requireProduct(t, "Mul", dense(dst), dense(a), dense(b))
		MulTransposed(&dst, &a, &b)
		requireProduct(t, "MulTransposed", dense(dst), dense(a).T(), dense(b))
		productPlain(&dst, &a, &b, a.Stride, 1)
		requireProduct(t, "productPlain", dense(dst), dense(a), dense(b))
	}
}

func TestLQMatchesItsPlainVersion(t *testing.T) {
	rng := rand.New(rand.NewPCG(2, 2))
	for n := 1; n < 14; n++ {
		cols := 2 * Padded(n)
		a := random(rng, n, cols)
		l, q, plainL, plainQ := New(n, n), New(n, cols), New(n, n), New(n, cols)
		LQ(&l, &q, &a)
		plainLQ(&plainL, &plainQ, &a)
		requireProduct(t, "l·q", dense(a), dense(l), dense(q))
		if !mat.EqualApprox(dense(l), dense(plainL), 1e-11) || !mat.EqualApprox(dense(q), dense(plainQ), 1e-11) {
			t.Errorf("%d rows: the two versions differ", n)
		}
	}
}

func TestLQStaysOrthogonalWhenRowsNearlyRepeat(t *testing.T) {
	rng := rand.New(rand.NewPCG(4, 4))
	for _, gap := range []float64{1e-3, 1e-5, 1e-8} {
		a, l, q, identity := random(rng, 6, 16), New(6, 6), New(6, 16), New(6, 6)
		for j := range a.Cols {
			a.Set(4, j, a.At(0, j)+gap*a.At(4, j))
			a.Set(5, j, a.At(4, j)+gap*a.At(5, j))
		}
		LQ(&l, &q, &a)
		identity.AddDiagonal(1)
		requireProduct(t, "l·q", dense(a), dense(l), dense(q))
		requireProduct(t, "q·qᵀ", dense(identity), dense(q), dense(q).T())
	}
}

func TestLQKeepsTinyPivotsAndDropsDependentRows(t *testing.T) {
	a, l, q := New(3, 8), New(3, 3), New(3, 8)
	copy(a.Row(0), []float64{1e9, 1})
	copy(a.Row(1), []float64{1e9, 0})
	copy(a.Row(2), []float64{3e9, 3})
	LQ(&l, &q, &a)
	if math.Abs(l.At(1, 1)-1) > 1e-9 || l.At(2, 2) != 0 {
		t.Errorf("pivots %g and %g, want 1 and 0", l.At(1, 1), l.At(2, 2))
	}
}

func TestInverseRootAndOrthogonaliseRows(t *testing.T) {
	rng := rand.New(rand.NewPCG(3, 3))
	const n = 4
	a := dense(random(rng, n, n))
	var square, inverse mat.Dense
	square.Mul(a, a.T())
	if err := inverse.Inverse(&square); err != nil {
		t.Fatal(err)
	}
	if !InverseRoot(square.RawMatrix().Data, n, 1e-300) {
		t.Fatal("a positive matrix was refused")
	}
	requireProduct(t, "rᵀr", &inverse, square.T(), &square)

	rotated, rotation := mat.DenseCopyOf(a), mat.NewDense(n, n, nil)
	Identity(rotation.RawMatrix().Data, n)
	OrthogonaliseRows(rotated.RawMatrix().Data, rotation.RawMatrix().Data, n, n)
	requireProduct(t, "rotation·a", rotated, rotation, a)
	lengths := mat.NewDense(n, n, nil)
	for i := range n {
		lengths.Set(i, i, Dot(rotated.RawRowView(i), rotated.RawRowView(i)))
	}
	requireProduct(t, "Gram matrix", lengths, rotated, rotated.T())
}
