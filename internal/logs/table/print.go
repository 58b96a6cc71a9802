package table

import (
	"encoding/binary"
	"math"
	"math/bits"
	"slices"
	"strconv"
)

// Exponent returns the power of ten of the leading digit of a finite, non-zero value.
func Exponent(value float64) int {
	ofTwo := int(math.Float64bits(value)>>52&0x7ff) - 1023
	exponent := ofTwo * 78913 >> 18 // ⌊ofTwo·log₁₀2⌋
	if math.Abs(value) >= decades[exponent+1-leastDecade] {
		exponent++
	}
	return exponent
}

const leastDecade = -308

var decades = func() (powers [2 - 2*leastDecade]float64) {
	for i := range powers {
		powers[i] = math.Pow10(i + leastDecade)
	}
	return powers
}()

// AppendSignificant appends a value rounded to some significant digits.
// One that is not finite appends nothing.
func AppendSignificant(dst []byte, value float64, digits int) []byte {
	if value == 0 {
		return append(dst, '0')
	}
	return AppendDecimals(dst, value, digits-1-Exponent(value))
}

// AppendDecimals appends a value rounded to some decimal places, without trailing
// zeros. One that is not finite appends nothing.
func AppendDecimals(dst []byte, value float64, places int) []byte {
	if places = max(places, 0); places <= 18 {
		if scaled := math.Abs(value) * powersOfTen[places]; scaled < 1e15 {
			return appendScaled(dst, value < 0, uint64(int64(scaled+0.5)), places)
		}
	}
	if math.IsNaN(value) || math.IsInf(value, 0) {
		return dst
	}
	digits := Exponent(value) + 1 + places
	switch {
	case value == 0 || digits < 1:
		return append(dst, '0')
	case digits > 15:
		digits = -1
	}
	return strconv.AppendFloat(dst, value, 'g', digits, 64)
}

// eightDigits returns the decimal digits of n < 1e8, one a byte, the first in the lowest.
// It divides all lanes of a word at once: by 1e4, then 100, then 10.
func eightDigits(n uint64) uint64 {
	lanes := n/10000 | n%10000<<32
	high := lanes * 10486 >> 20 & 0x0000007f0000007f
	lanes = high | (lanes-100*high)<<16
	high = lanes * 103 >> 10 & 0x000f000f000f000f
	return high | (lanes-10*high)<<8
}

// appendScaled appends digits/10^places, for digits < 1e16 and places < 24.
func appendScaled(dst []byte, negative bool, digits uint64, places int) []byte {
	if digits == 0 {
		return append(dst, '0')
	}
	const size, zeros = 24, 0x3030303030303030
	high, low := eightDigits(digits/1e8), eightDigits(digits%1e8)
	var text [2 * size]byte // twice the size, so that copies can be of fixed length
	binary.LittleEndian.PutUint64(text[0:], zeros)
	binary.LittleEndian.PutUint64(text[8:], high|zeros)
	binary.LittleEndian.PutUint64(text[16:], low|zeros)
	start, end := 8+bits.TrailingZeros64(high)/8, size-bits.LeadingZeros64(low)/8
	if high == 0 {
		start += bits.TrailingZeros64(low) / 8
	}
	if low == 0 {
		end -= bits.LeadingZeros64(high) / 8
	}
	point := size - places
	start = min(start, point-1)

	n := len(dst)
	dst = slices.Grow(dst, 2*size)[:n+2*size]
	if dst[n] = '-'; negative {
		n++
	}
	*(*[16]byte)(dst[n:]) = [16]byte(text[start:])
	if n += point - start; end <= point {
		return dst[:n]
	}
	dst[n] = '.'
	*(*[size]byte)(dst[n+1:]) = [size]byte(text[point:])
	return dst[:n+1+end-point]
}
