package special

import (
	"errors"
	"math"

	"gonum.org/v1/gonum/mat"
)

// GaussLaguerre returns the roots, in rising order, and the log weights of the
// n-point rule for ∫ exp(−x) f(x) dx over x > 0, for 1 ≤ n ≤ 300.
func GaussLaguerre(n int) (roots, logWeights []float64, err error) {
	jacobi := mat.NewSymDense(n, nil)
	for i := range n {
		jacobi.SetSym(i, i, float64(2*i+1))
		if i > 0 {
			jacobi.SetSym(i-1, i, float64(i))
		}
	}
	var eigen mat.EigenSym
	if !eigen.Factorize(jacobi, false) {
		return nil, nil, errors.New("the roots of the Laguerre polynomial did not converge")
	}
	roots = eigen.Values(nil)
	logWeights = make([]float64, n)
	for i, x := range roots {
		// Eigenvectors would give the tiny weights no relative accuracy.
		logWeights[i] = math.Log(x) - 2*math.Log(float64(n+1)*math.Abs(laguerre(n+1, x)))
	}
	return roots, logWeights, nil
}

func laguerre(degree int, x float64) float64 {
	previous, value := 0.0, 1.0
	for i := range degree {
		k := float64(i)
		previous, value = value, ((2*k+1-x)*value-k*previous)/(k+1)
	}
	return value
}
