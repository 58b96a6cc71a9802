package mle_test

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/mathext"

	rt "github.com/rkffit/rkffit/internal/residual/residualtest"
	"github.com/rkffit/rkffit/mle"
	"github.com/rkffit/rkffit/noise"
)

func inverse(t *testing.T, matrix mat.Symmetric) *mat.SymDense {
	t.Helper()
	var cholesky mat.Cholesky
	var result mat.SymDense
	if !cholesky.Factorize(matrix) || cholesky.InverseTo(&result) != nil {
		t.Fatal("singular matrix")
	}
	return &result
}

// R ~ IW(u, U) if R⁻¹ is the sum of u outer products of N(0, U⁻¹) vectors.
func TestInverseWishart(t *testing.T) {
	normal, err := noise.NewDistribution(noise.Gaussian, 0, nil, inverse(t, rt.Scale(3)))
	if err != nil {
		t.Fatal(err)
	}
	rng := rand.New(rand.NewPCG(1, 2))
	for _, trueDOF := range []float64{7, 103} {
		matrices := make([]*mat.SymDense, 1000)
		for i := range matrices {
			sum := mat.NewSymDense(3, nil)
			for range int(trueDOF) {
				sum.SymRankOne(sum, 1, mat.NewVecDense(3, normal.Rand(nil, rng)))
			}
			matrices[i] = inverse(t, sum)
		}
		dof, scale, err := mle.InverseWishart(matrices)
		if err != nil {
			t.Fatal(err)
		}
		rt.Near(t, "dof", dof, trueDOF, 0.06*trueDOF)
		rt.Near(t, "scale", scale.At(2, 1), rt.Scale(3).At(2, 1), 0.3)

		logLikelihood := func(dofFactor, scaleFactor float64) (sum float64) {
			var u mat.SymDense
			u.ScaleSym(scaleFactor, scale)
			half := dof * dofFactor / 2
			for _, r := range matrices {
				var product mat.Dense
				product.Mul(&u, inverse(t, r))
				sum += half*math.Log(mat.Det(&product)/8) - product.Trace()/2 - mathext.MvLgamma(half, 3) - 2*math.Log(mat.Det(r))
			}
			return sum
		}
		best := logLikelihood(1, 1)
		for _, f := range []float64{0.999, 1.001} {
			if max(logLikelihood(f, f), logLikelihood(f, 1), logLikelihood(1, f)) >= best {
				t.Errorf("dof %g: a factor of %g raises the likelihood", trueDOF, f)
			}
		}
	}
}

func TestInverseWishartLimits(t *testing.T) {
	number := func(value float64) *mat.SymDense { return mat.NewSymDense(1, []float64{value}) }
	dof, scale, err := mle.InverseWishart([]*mat.SymDense{number(4), number(4)})
	if err != nil {
		t.Fatal(err)
	}
	rt.Near(t, "dof of equal matrices", dof, 1e9, 1)
	rt.Near(t, "their mean", scale.At(0, 0)/dof, 4, 1e-12)
	if dof, _, _ = mle.InverseWishart([]*mat.SymDense{number(1e-9), number(1e9)}); dof != 3 {
		t.Errorf("very unequal matrices have dof %g, want 3", dof)
	}
	for _, bad := range [][]*mat.SymDense{
		nil, {number(1)}, {nil, number(1)}, {number(1), rt.Scale(2)}, {number(1), number(-1)}, {number(1), number(math.NaN())},
	} {
		if _, _, err := mle.InverseWishart(bad); err == nil {
			t.Errorf("no error for %v", bad)
		}
	}
}
