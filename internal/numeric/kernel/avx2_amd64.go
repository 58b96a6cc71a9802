//go:build !purego

package kernel

import (
	"math"

	"golang.org/x/sys/cpu"
)

var useAVX2 = cpu.X86.HasAVX2 && cpu.X86.HasFMA

// constants holds what exp_amd64.h names, each once for every lane.
var constants = func() (table [18][Lanes]float64) { //nolint:unused // The assembly reads it.
	const ln2Remainder = math.Ln2 - 0x1.62e42fefa39efp-1 // what float64 drops from log 2
	values := []float64{minExponent, math.Log2E, 0x1.8p52 + 1023, math.Ln2, ln2Remainder, 0.5}
	for k, term := 1.0, 1.0; len(values) < len(table); k++ {
		values = append(values, term)
		term /= k
	}
	for i, value := range values {
		table[i] = [Lanes]float64{value, value, value, value}
	}
	return table
}()

func expSums(logWeights, x []float64, b float64) (shift, sum, moment float64) {
	if useAVX2 && len(x) >= Lanes {
		return expSumsAVX2(&logWeights[0], &x[0], len(x), b)
	}
	return expSumsPortable(logWeights, x, b)
}

// expSumsAVX2 needs n ≥ 4.
//
//go:noescape
func expSumsAVX2(logWeights, x *float64, n int, b float64) (shift, sum, moment float64)

// momentsAVX2 needs n ≥ 1 and dim from 1 to 3.
//
//go:noescape
func momentsAVX2(out *float64, blocks *Block, n int, d, y *float64, dim int, scratch *float64) (total, inverse float64)

// momentsWideAVX2 is momentsAVX2 for any dim ≥ 1.
//
//go:noescape
func momentsWideAVX2(out *float64, blocks *Block, n int, d, y *float64, dim int, scratch *float64) (total, inverse float64)
