package export

import (
	"fmt"
	"math"

	"github.com/rkffit/rkffit/noise"
)

// ladder is a law of λ on few enough values to print.
type ladder struct{ Factors, Probabilities []float64 }

// noiseLadder keeps the law's own quadrature where that is short.
func noiseLadder(law *noise.Law) ladder {
	const mostRungs, smallest, largest = 100, 1e-8, 1e16
	lambdas, probabilities := law.Quadrature()
	for i := range lambdas {
		lambdas[i] = min(max(lambdas[i], smallest), largest)
	}
	for width := 0.01; ; width *= 1.2 {
		if l := thinned(lambdas, probabilities, width); len(l.Factors) <= mostRungs {
			return l
		}
	}
}

// motionLadder leaves out the rarest steps, as the filter does, or any burst could pass for motion.
func (s *sensor) motionLadder() (ladder, error) {
	const smallest, rarest = 0.1, 1e-4
	if r := s.Motion.Regimes; r != nil {
		return ladder{r.Factors, s.regimeShares()}, nil
	}
	if !isHeavy(s.Motion.Family, s.Motion.Shape) {
		return ladder{[]float64{1}, []float64{1}}, nil
	}
	law, err := noise.New(s.Motion.Family, s.Motion.Shape, 1)
	if err != nil {
		return ladder{}, fmt.Errorf("motion: %w", err)
	}
	lambdas, probabilities := law.Quadrature()
	left := rarest
	for i := len(lambdas) - 1; i >= 0; i-- {
		taken := min(left, probabilities[i])
		lambdas[i], probabilities[i], left = min(max(lambdas[i], smallest), 1e8), probabilities[i]-taken, left-taken
	}
	return thinned(lambdas, probabilities, math.Ln10), nil
}

// thinned merges rising values whose logs lie within width of each other, and keeps their mean.
func thinned(lambdas, probabilities []float64, width float64) (l ladder) {
	const digits = 7
	for i := 0; i < len(lambdas); {
		mass, sum := 0.0, 0.0
		for limit := lambdas[i] * math.Exp(width); i < len(lambdas) && lambdas[i] <= limit; i++ {
			mass, sum = mass+probabilities[i], sum+probabilities[i]*lambdas[i]
		}
		if mass > 1e-100 {
			l.Factors, l.Probabilities = append(l.Factors, sum/mass), append(l.Probabilities, rounded(mass, digits))
		}
	}
	return l
}

// over returns the ladder for a matrix that has already been multiplied by factor.
func (l ladder) over(factor float64) ladder {
	const digits = 7
	out := ladder{Probabilities: l.Probabilities}
	for _, v := range l.Factors {
		out.Factors = append(out.Factors, rounded(v/factor, digits))
	}
	return out
}
