package ascent

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/stat"
)

func gaussianProblem(data []float64, highestLogSD float64) Problem {
	return Problem{
		Parameters: []Parameter{{Low: -50, High: 50}, {Low: -10, High: highestLogSD}},
		Terms: func(dst, x []float64) ([]float64, error) {
			dst = dst[:0]
			for _, v := range data {
				z := (v - x[0]) / math.Exp(x[1])
				dst = append(dst, -z*z/2-x[1])
			}
			return dst, nil
		},
	}
}

func TestFindsTheClosedFormAndItsStandardErrors(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	data := make([]float64, 4000)
	for i := range data {
		data[i] = 3 + 2*rng.NormFloat64()
	}
	mean, sd := stat.PopMeanStdDev(data, nil)
	settings := Settings{Iterations: 50, Gain: 1e-4, Rival: math.Inf(-1)}

	got, err := Maximise(gaussianProblem(data, 10), []float64{-5, -2}, settings)
	if err != nil || math.Abs(got.X[0]-mean) > 0.005 || math.Abs(got.X[1]-math.Log(sd)) > 0.005 {
		t.Errorf("got %v, %v; want %g and %g", got.X, err, mean, math.Log(sd))
	}
	for i, want := range []float64{sd / math.Sqrt(4000), 1 / math.Sqrt(8000)} {
		if math.Abs(got.StandardErrors[i]/want-1) > 0.06 {
			t.Errorf("standard error %d is %g, want %g", i, got.StandardErrors[i], want)
		}
	}

	got, err = Maximise(gaussianProblem(data, 0), []float64{0, -1}, settings)
	if err != nil || math.Abs(got.X[0]-mean) > 0.005 || got.X[1] != 0 || got.StandardErrors[1] != 0 {
		t.Errorf("with the sd bounded by 1: got %v ± %v, %v", got.X, got.StandardErrors, err)
	}
}
