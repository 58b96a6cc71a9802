package special

import (
	"math"

	"gonum.org/v1/gonum/lapack/gonum"
)

// GaussPoints is the size of the rules that DiscreteGauss makes.
const GaussPoints = 4

// DiscreteGauss returns the Gauss rule of a discrete measure: four points and
// masses with the same moments up to the seventh. The points must be monotonic.
// It fails if rounding leaves the measure with fewer than four points.
func DiscreteGauss(points, masses []float64) (nodes, weights [GaussPoints]float64, ok bool) {
	if len(points) < GaussPoints {
		return nodes, weights, false
	}
	// Stieltjes' procedure gives the recurrence of the monic orthogonal polynomials.
	var centres, ratios, norms [GaussPoints]float64
	origin, span := points[0], points[len(points)-1]-points[0]
	for k := range GaussPoints {
		var moment float64
		for i, point := range points {
			x, previous, value := (point-origin)/span, 0.0, 1.0
			for j := range k {
				previous, value = value, (x-centres[j])*value-ratios[j]*previous
			}
			square := masses[i] * value * value
			norms[k] += square
			moment += square * x
		}
		centres[k] = moment / norms[k]
		if k > 0 {
			ratios[k] = norms[k] / norms[k-1]
		}
		if !(norms[k] > 0) || math.IsNaN(centres[k]) {
			return nodes, weights, false
		}
	}
	roots := centres
	offDiagonal := [...]float64{math.Sqrt(ratios[1]), math.Sqrt(ratios[2]), math.Sqrt(ratios[3])}
	ok = gonum.Implementation{}.Dsterf(GaussPoints, roots[:], offDiagonal[:])
	var total float64
	for i, x := range roots {
		christoffel, previous, value := 0.0, 0.0, 1.0
		for j := range GaussPoints {
			christoffel += value * value / norms[j]
			previous, value = value, (x-centres[j])*value-ratios[j]*previous
		}
		nodes[i], weights[i] = origin+span*min(max(x, 0), 1), 1/christoffel
		total += weights[i]
		ok = ok && x > -1e-12 && x < 1+1e-12
	}
	return nodes, weights, ok && math.Abs(total/norms[0]-1) < 1e-9
}
