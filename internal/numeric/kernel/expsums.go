// Package kernel holds the sums of exponentials over quadrature nodes that
// filtering and fitting spend their time in. Each has a portable version and
// an AVX2 version, chosen at run time. The build tag purego turns AVX2 off.
package kernel

import "math"

// ExpSums returns Σ tᵢ and Σ tᵢxᵢ for tᵢ = exp(logWeights[i] − b·x[i] − shift),
// where shift is the largest exponent. Every exponent must be finite.
func ExpSums(logWeights, x []float64, b float64) (shift, sum, moment float64) {
	return expSums(logWeights, x[:len(logWeights)], b)
}

func expSumsPortable(logWeights, x []float64, b float64) (shift, sum, moment float64) {
	shift = math.Inf(-1)
	for i, logWeight := range logWeights {
		if exponent := logWeight - b*x[i]; exponent > shift {
			shift = exponent
		}
	}
	for i, logWeight := range logWeights {
		if exponent := logWeight - b*x[i] - shift; exponent > minExponent {
			term := math.Exp(exponent)
			sum += term
			moment += term * x[i]
		}
	}
	return shift, sum, moment
}

// minExponent is the exponent below which a term counts as zero. It keeps
// products clear of subnormal numbers, which are slow on some processors.
const minExponent = -500
