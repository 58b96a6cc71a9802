package sensor

import (
	"math"

	"gonum.org/v1/gonum/stat"

	"github.com/rkffit/rkffit/internal/numeric/small"
)

// Mixing holds the median of λ, and the standard deviation of the Gaussian with its quartiles.
// Times a skew, they are the centre and the extra spread of ordinary noise.
type Mixing struct{ Median, Spread float64 }

func (l *Law) findMixing() Mixing {
	const normalIQR = 1.349
	lambdas, probabilities := l.Quadrature()
	// The nodes' own probabilities straddle them, so each lends half to the gap on either side.
	widths := make([]float64, len(lambdas))
	for i, p := range probabilities {
		widths[i] += p / 2
		widths[min(i+1, len(widths)-1)] += p / 2
	}
	at := func(p float64) float64 { return stat.Quantile(p, stat.LinInterp, lambdas, widths) }
	return Mixing{at(0.5), (at(0.75) - at(0.25)) / normalIQR}
}

// whitenSkew sets the observation's skew. The row's own size, over the usual one,
// multiplies the config's, which turns with the local east and north.
func (s *Position) whitenSkew(o *Observation, size, rotation float64) {
	m := len(s.Values)
	skew := s.rowSkew[m:]
	for axis, v := range s.noise.Skew {
		skew[axis] = size * v
	}
	if rotation != 0 && m > 1 {
		sin, cos := math.Sincos(rotation)
		skew[0], skew[1] = cos*skew[0]-sin*skew[1], sin*skew[0]+cos*skew[1]
	}
	o.Skew = s.rowSkew[:len(o.Axes)]
	small.Product(o.Skew, o.Jacobian, skew, len(o.Axes), m, 1)
}

// observeSkewed is Observe for a config with a skew.
func (s *Position) observeSkewed(row *Measurement) *Observation {
	o, size := s.observe(row), s.factor(row)
	if m := len(s.Values); usableSize(row.Ellipse.Major) && m > 1 {
		size = math.Sqrt((s.scale[0] + s.scale[m+1]) / (s.noise.Scale[0][0] + s.noise.Scale[1][1]))
	}
	s.whitenSkew(o, size, row.Rotation)
	return o
}
