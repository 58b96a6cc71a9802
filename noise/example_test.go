package noise_test

import (
	"fmt"
	"log"

	"gonum.org/v1/gonum/mat"

	"github.com/rkffit/rkffit/noise"
)

// The further out a residual lies, the less weight it gets.
func ExampleLaw_Weight() {
	law, err := noise.New(noise.SGAS, 1.3, 2)
	if err != nil {
		log.Fatal(err)
	}
	for _, eta := range []float64{1, 10, 1e6} {
		fmt.Printf("η = %g: weight %.3g, exceeded with probability %.2g\n", eta, law.Weight(eta), law.Survival(eta))
	}
	// Output:
	// η = 1: weight 1.69, exceeded with probability 0.58
	// η = 10: weight 0.343, exceeded with probability 0.14
	// η = 1e+06: weight 3.3e-06, exceeded with probability 7e-05
}

// A prediction with variance 4 moves towards a near measurement, and ignores a far one.
func ExampleLaw_Posterior() {
	law, err := noise.New(noise.Student, 3, 1)
	if err != nil {
		log.Fatal(err)
	}
	const d = 4
	posterior := noise.NewPosterior(1)
	for _, y := range []float64{2, 1000} {
		law.Posterior(posterior, []float64{d}, []float64{y})
		mean := d * posterior.Precision[0] * y
		variance := d * (posterior.Keep[0] + d*posterior.Spread[0])
		fmt.Printf("y = %g: mean %.2f, variance %.2f\n", y, mean, variance)
	}
	// Output:
	// y = 2: mean 1.44, variance 1.23
	// y = 1000: mean 0.02, variance 4.00
}

func ExampleDistribution() {
	scale := mat.NewSymDense(2, []float64{10, -3, -3, 4})
	d, err := noise.NewDistribution(noise.Slash, 2.5, []float64{1, 0}, scale)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.3f\n", d.LogProb([]float64{5, 5}))
	// Output:
	// -7.596
}

// The gamma series serves the outlier, and Gauss-Laguerre quadrature the inlier.
func ExampleWeigher() {
	law, err := noise.New(noise.SGAS, 1.5, 2)
	if err != nil {
		log.Fatal(err)
	}
	weigher, err := noise.NewWeigher(law, noise.GSGL, noise.WeightSettings{Roots: 30}, nil)
	if err != nil {
		log.Fatal(err)
	}
	for _, eta := range []float64{100, 3} {
		weight := weigher.Weight(eta)
		fmt.Printf("η = %g: %.3f, exact %.3f, fallbacks %d\n", eta, weight, law.Weight(eta), weigher.Fallbacks())
	}
	// Output:
	// η = 100: 0.036, exact 0.036, fallbacks 0
	// η = 3: 1.026, exact 1.026, fallbacks 1
}
