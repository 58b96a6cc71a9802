//go:build !amd64 || purego

package kernel

const useAVX2 = false

func expSums(logWeights, x []float64, b float64) (shift, sum, moment float64) {
	return expSumsPortable(logWeights, x, b)
}

func momentsAVX2(_ *float64, _ *Block, _ int, _, _ *float64, _ int, _ *float64) (total, inverse float64) {
	panic("kernel: built without AVX2")
}

var momentsWideAVX2 = momentsAVX2
