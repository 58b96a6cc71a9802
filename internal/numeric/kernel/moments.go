package kernel

import "math"

// Lanes is the number of nodes in a Block, and MaxBlocks the most that Moments takes.
const (
	Lanes     = 4
	MaxBlocks = 64
)

// Block holds quadrature nodes over λ. The assembly relies on its layout.
type Block struct {
	Lambda  [Lanes]float64
	LogMass [Lanes]float64 // log prior probability
	Inverse [Lanes]float64 // what stands for 1/λ
}

// Moments weighs each node by mass·Π √rᵢ·exp(−rᵢyᵢ²/2), where rᵢ = 1/(dᵢ+λ). It
// returns the total weight and the mean of Inverse, and fills out with the means of
// rᵢ, then the means of λrᵢ, then the covariance matrix of rᵢyᵢ.
//
// It does not rescale: the results hold, to 1e-8, only if the total lies between
// 1e-100 and 1e100. It needs ScratchSize(len(d)) values of scratch.
func Moments(out []float64, blocks []Block, d, y, scratch []float64) (total, inverse float64) {
	dim := len(d)
	if dim == 0 || len(y) != dim || len(out) != dim*(dim+2) || len(scratch) < ScratchSize(dim) || uint(len(blocks)-1) >= MaxBlocks {
		panic("kernel: wrong sizes")
	}
	if useAVX2 && dim <= 3 {
		return momentsAVX2(&out[0], &blocks[0], len(blocks), &d[0], &y[0], dim, &scratch[0])
	}
	if useAVX2 {
		return momentsWideAVX2(&out[0], &blocks[0], len(blocks), &d[0], &y[0], dim, &scratch[0])
	}
	return momentsPortable(out, blocks, d, y, scratch)
}

// ScratchSize returns the working space that Moments needs.
func ScratchSize(dim int) int {
	// For each node a weight and each r; a row for the arguments; room to align.
	return (MaxBlocks + 3) * Lanes * (dim + 1)
}

func momentsPortable(out []float64, blocks []Block, d, y, scratch []float64) (total, inverse float64) {
	dim := len(d)
	clear(out)
	precision, keep, spread := out[:dim], out[dim:2*dim], out[2*dim:]
	rows := scratch[:len(blocks)*Lanes*(dim+1)]
	for n := range len(blocks) * Lanes {
		block, lane, row := &blocks[n/Lanes], n%Lanes, rows[n*(dim+1):][:dim+1]
		lambda, exponent, product := block.Lambda[lane], block.LogMass[lane], 1.0
		for i, variance := range d {
			r := 1 / (variance + lambda)
			exponent -= y[i] * y[i] / 2 * r
			product *= r
			row[i] = r
		}
		weight := math.Exp(max(exponent, minExponent)) * math.Sqrt(product)
		row[dim] = weight
		total += weight
		inverse += weight * block.Inverse[lane]
		for i, r := range row[:dim] {
			precision[i] += weight * r
			keep[i] += weight * r * lambda
		}
	}
	for i := range dim {
		precision[i] /= total
		keep[i] /= total
	}
	// A second pass, about the means, keeps the covariance free of cancellation.
	for ; len(rows) > 0; rows = rows[dim+1:] {
		share := rows[dim] / total
		for i, mean := range precision {
			rows[i] = (rows[i] - mean) * y[i]
			weighted, sums := share*rows[i], spread[i*dim:][:i+1]
			for j, deviation := range rows[:i+1] {
				sums[j] += weighted * deviation
			}
		}
	}
	for i := range dim {
		for j := range i {
			spread[j*dim+i] = spread[i*dim+j]
		}
	}
	return total, inverse / total
}
