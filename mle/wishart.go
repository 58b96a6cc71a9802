package mle

import (
	"errors"
	"fmt"
	"math"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/mathext"

	"github.com/rkffit/rkffit/internal/residual"
)

const maxDOF = 1e9

// InverseWishart fits IW(dof, scale), whose mean is scale/(dof−m−1), to two or
// more positive definite m×m matrices. It keeps dof from m+2, so that the mean
// exists, to 1e9, which equal matrices get.
//
// With H the mean of the inverses, the best scale is dof·H⁻¹, and dof solves
//
//	m log(dof/2) − Σⱼ ψ((dof−j)/2) = log det H + mean log det R,  j = 0, …, m−1.
func InverseWishart(matrices []*mat.SymDense) (dof float64, scale *mat.SymDense, err error) {
	if len(matrices) < 2 {
		return 0, nil, fmt.Errorf("an inverse-Wishart fit needs at least 2 matrices, not %d", len(matrices))
	}
	var meanInverse *mat.SymDense
	var gap float64
	share := 1 / float64(len(matrices))
	for i, matrix := range matrices {
		if matrix == nil || matrix.IsEmpty() || matrix.SymmetricDim() != matrices[0].SymmetricDim() {
			return 0, nil, fmt.Errorf("matrix %d is missing, or differs in size from the first", i+1)
		}
		inverse, logDet, err := invert(matrix, share)
		if err != nil {
			return 0, nil, fmt.Errorf("matrix %d: %w", i+1, err)
		}
		if i > 0 {
			inverse.AddSym(inverse, meanInverse)
		}
		meanInverse, gap = inverse, gap+share*logDet
	}
	scale, logDet, err := invert(meanInverse, 1)
	if err != nil {
		return 0, nil, fmt.Errorf("the mean of the inverses: %w", err)
	}
	dof = wishartDOF(scale.SymmetricDim(), gap+logDet)
	scale.ScaleSym(dof, scale)
	return dof, scale, nil
}

func wishartDOF(dim int, gap float64) float64 {
	least := float64(dim + 2)
	logRatio := bisect(func(logRatio float64) float64 {
		dof, sum := least*math.Exp(logRatio), -gap
		for j := range dim {
			sum += math.Log(dof/2) - mathext.Digamma((dof-float64(j))/2)
		}
		return sum
	}, 0, math.Log(maxDOF/least))
	return min(least*math.Exp(logRatio), maxDOF)
}

// invert returns factor·matrix⁻¹ and log det matrix.
func invert(matrix *mat.SymDense, factor float64) (inverse *mat.SymDense, logDet float64, err error) {
	whitener, err := residual.Whitener(matrix)
	if err != nil {
		return nil, 0, errors.New("not finite and positive definite")
	}
	for j := range matrix.SymmetricDim() {
		logDet -= 2 * math.Log(whitener.At(j, j))
	}
	inverse = new(mat.SymDense)
	inverse.SymOuterK(factor, whitener.T())
	return inverse, logDet, nil
}
