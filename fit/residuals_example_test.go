package fit_test

import (
	"context"
	"fmt"
	"log"
	"math/rand/v2"

	"gonum.org/v1/gonum/mat"

	"github.com/rkffit/rkffit/fit"
	"github.com/rkffit/rkffit/noise"
)

func ExampleResiduals() {
	law, err := noise.NewDistribution(noise.SGAS, 0.8, nil, mat.NewSymDense(2, []float64{4, 1, 1, 2}))
	if err != nil {
		log.Fatal(err)
	}
	rng, residuals := rand.New(rand.NewPCG(1, 1)), mat.NewDense(5000, 2, nil)
	for i := range 5000 {
		law.Rand(residuals.RawRowView(i), rng)
	}

	result, err := fit.Residuals(context.Background(), residuals, fit.Options{Bootstrap: 50})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(result.Verdict)
	config := result.Config() // for filter.New, once the motion is stated or calibrated
	fmt.Printf("%s with α = %.1f\n", config.Noise.Family, config.Noise.Shape)
	// Output:
	// The sgas family fits: it differs from the data by no more than chance.
	// sgas with α = 0.8
}
