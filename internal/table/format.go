package table

import (
	"math"
	"strconv"
)

// Exponent returns the power of ten of the leading digit of a finite, non-zero value.
func Exponent(value float64) int {
	binary := int(math.Float64bits(value)>>52&0x7ff) - 1023
	exponent := binary * 78913 >> 18 // ⌊binary·log₁₀2⌋
	if math.Abs(value) >= math.Pow10(exponent+1) {
		exponent++
	}
	return exponent
}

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
	if math.IsNaN(value) || math.IsInf(value, 0) {
		return dst
	}
	if places = max(places, 0); places <= 18 {
		if scaled := math.Abs(value) * powersOfTen[places]; scaled < 1e15 {
			return appendScaled(dst, value < 0, uint64(int64(scaled+0.5)), places)
		}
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

const digitPairs = "00010203040506070809101112131415161718192021222324252627282930313233343536373839404142434445464748495051525354555657585960616263646566676869707172737475767778798081828384858687888990919293949596979899"

// appendScaled appends digits/10^places.
func appendScaled(dst []byte, negative bool, digits uint64, places int) []byte {
	if digits == 0 {
		return append(dst, '0')
	}
	const size = 20
	text := [size]byte([]byte("00000000000000000000"))
	start := size
	for ; digits > 0; digits /= 100 {
		pair := digits % 100 * 2
		start -= 2
		text[start], text[start+1] = digitPairs[pair], digitPairs[pair+1]
	}
	if text[start] == '0' {
		start++
	}
	point, end := size-places, size
	for end > point && text[end-1] == '0' {
		end--
	}
	if negative {
		dst = append(dst, '-')
	}
	dst = append(dst, text[min(start, point-1):point]...)
	if end > point {
		dst = append(append(dst, '.'), text[point:end]...)
	}
	return dst
}
