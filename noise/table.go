package noise

import (
	"math"
	"sync/atomic"
)

// A table cuts its range into half octaves, so the exponent and first mantissa
// bit of x are the index of a segment, and the other bits the place within it.
const (
	segmentShift = 51
	firstSegment = (1023 - 64) << 1 // x = 2⁻⁶⁴
	segmentCount = 2 * (64 + 128)   // up to x = 2¹²⁸
	splitBits    = 3                // a segment that fits badly splits into 8

	terms = 12
	// tableTolerance bounds the last Chebyshev term; the error is about a tenth of it.
	tableTolerance = 1e-10
)

// table interpolates a pair of smooth functions of x > 0 by polynomials, each
// fitted on first use. Where none is accurate, it calls the functions.
type table struct {
	exact func(x float64) (first, second float64)
	// relativeSecond asks for relative accuracy in the second function even below 1.
	relativeSecond bool
	segments       [segmentCount]atomic.Pointer[segment]
}

type segment struct {
	polynomials [2]polynomial
	accurate    bool
	parts       *[1 << splitBits]atomic.Pointer[segment]
}

// polynomial holds the coefficients of 1, t, t², … for t in [−1, 1].
type polynomial [terms]float64

// at returns the first function if which is 0, and the second if it is 1.
func (t *table) at(x float64, which int) float64 {
	bits := math.Float64bits(x)
	if index := bits>>segmentShift - firstSegment; index < segmentCount {
		if s := t.segments[index].Load(); s != nil && s.accurate {
			return s.polynomials[which&1].at(place(bits, segmentShift))
		}
		if s, shift := t.refine(&t.segments[index], bits); s.accurate {
			return s.polynomials[which&1].at(place(bits, shift))
		}
	}
	first, second := t.exact(x)
	if which == 0 {
		return first
	}
	return second
}

// place maps the lowest shift bits to [−1, 1), by way of a float in [2, 4).
func place(bits uint64, shift uint) float64 {
	return math.Float64frombits(bits<<(64-shift)>>12|1024<<52) - 3
}

// at uses Estrin's scheme, whose chain of dependent operations is short.
func (p *polynomial) at(t float64) float64 {
	t2 := t * t
	t4 := t2 * t2
	low := (p[0] + p[1]*t) + (p[2]+p[3]*t)*t2
	middle := (p[4] + p[5]*t) + (p[6]+p[7]*t)*t2
	high := (p[8] + p[9]*t) + (p[10]+p[11]*t)*t2
	return low + middle*t4 + high*(t4*t4)
}

// refine returns the finest segment for bits. Goroutines that race here fit
// equal segments, so it does not matter which is kept.
func (t *table) refine(slot *atomic.Pointer[segment], bits uint64) (s *segment, shift uint) {
	if s = slot.Load(); s == nil {
		s = t.fit(bits, segmentShift)
		if !s.accurate {
			s.parts = new([1 << splitBits]atomic.Pointer[segment])
		}
		slot.Store(s)
	}
	if s.accurate {
		return s, segmentShift
	}
	shift = segmentShift - splitBits
	slot = &s.parts[bits>>shift%(1<<splitBits)]
	if s = slot.Load(); s == nil {
		s = t.fit(bits, shift)
		slot.Store(s)
	}
	return s, shift
}

// fit interpolates over the numbers that differ from bits in the lowest shift bits.
func (t *table) fit(bits uint64, shift uint) *segment {
	lo := math.Float64frombits(bits >> shift << shift)
	hi := math.Float64frombits((bits>>shift + 1) << shift)
	var values [2][terms]float64
	for i, node := range chebyshev.atNodes[1] {
		values[0][i], values[1][i] = t.exact((lo+hi)/2 + (hi-lo)/2*node)
	}
	s := &segment{accurate: true}
	for which := range values {
		size := min(math.Abs(values[which][0]), math.Abs(values[which][terms-1]))
		if which == 0 || !t.relativeSecond {
			size = max(size, 1)
		}
		remainder := s.polynomials[which].interpolate(&values[which])
		s.accurate = s.accurate && remainder < tableTolerance*size
	}
	return s
}

// interpolate sets p from values at the Chebyshev nodes, and returns the size of
// the last Chebyshev term, which is not a number if any value is infinite.
func (p *polynomial) interpolate(values *[terms]float64) (remainder float64) {
	for k := range terms {
		var c float64
		for i, value := range values {
			c += (value - values[0]) * chebyshev.atNodes[k][i]
		}
		c *= 2.0 / terms
		if k == 0 {
			c = c/2 + values[0]
		}
		for power := k % 2; power <= k; power += 2 {
			p[power] += c * chebyshev.monomials[k][power]
		}
		remainder = remainder/10 + math.Abs(c)
		if k < terms-2 {
			remainder = 0
		}
	}
	return remainder
}

// chebyshev holds each Chebyshev polynomial's values at the nodes, and its coefficients.
var chebyshev = func() (c struct{ atNodes, monomials [terms][terms]float64 }) {
	c.monomials[0][0], c.monomials[1][1] = 1, 1
	for k := range terms {
		for i := range terms {
			c.atNodes[k][i] = math.Cos(float64(k) * (float64(i) + 0.5) * math.Pi / terms)
			if k >= 2 {
				c.monomials[k][i] = -c.monomials[k-2][i]
				if i > 0 {
					c.monomials[k][i] += 2 * c.monomials[k-1][i-1]
				}
			}
		}
	}
	return c
}()
