package em_test

import (
	"context"
	"fmt"
	"log"
	"math/rand/v2"

	"gonum.org/v1/gonum/mat"

	"github.com/rkffit/rkffit/em"
	"github.com/rkffit/rkffit/noise"
)

func ExampleFit() {
	law, err := noise.NewDistribution(noise.SGAS, 0.8, nil, mat.NewSymDense(2, []float64{4, 1, 1, 2}))
	if err != nil {
		log.Fatal(err)
	}
	rng, residuals := rand.New(rand.NewPCG(1, 1)), mat.NewDense(5000, 2, nil)
	for i := range 5000 {
		law.Rand(residuals.RawRowView(i), rng)
	}

	fitted, err := em.Fit(context.Background(), residuals, em.Options{Iterations: 50})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("α = %.1f after %d iterations\n", fitted.Alpha, len(fitted.Trace))
	// Output: α = 0.8 after 50 iterations
}
