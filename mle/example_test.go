package mle_test

import (
	"context"
	"fmt"
	"log"
	"math/rand/v2"

	"gonum.org/v1/gonum/mat"

	"github.com/rkffit/rkffit/mle"
	"github.com/rkffit/rkffit/noise"
)

func ExampleFit() {
	law, err := noise.NewDistribution(noise.Student, 2, nil, mat.NewSymDense(2, []float64{4, 1, 1, 2}))
	if err != nil {
		log.Fatal(err)
	}
	rng, residuals := rand.New(rand.NewPCG(1, 1)), mat.NewDense(5000, 2, nil)
	for i := range 5000 {
		law.Rand(residuals.RawRowView(i), rng)
	}

	fitted, err := mle.Fit(context.Background(), residuals, noise.Student, mle.Options{ZeroMean: true})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("ν = %.0f, scale = %.0f\n", fitted.Shape, fitted.Scale.At(0, 0))
	// Output: ν = 2, scale = 4
}

func ExampleInverseWishart() {
	var scales []*mat.SymDense
	for _, value := range []float64{3.6, 4.4, 3.9, 4.1} {
		scales = append(scales, mat.NewSymDense(1, []float64{value}))
	}
	dof, scale, err := mle.InverseWishart(scales)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("mean = %.1f\n", scale.At(0, 0)/(dof-2))
	// Output: mean = 4.0
}
