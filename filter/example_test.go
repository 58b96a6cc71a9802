package filter_test

import (
	"context"
	"fmt"
	"log"
	"math"

	"github.com/rkffit/rkffit/filter"
	"github.com/rkffit/rkffit/noise"
)

// A service loads a config once, and steps the filter as readings arrive.
func ExampleLoad() {
	f, err := filter.Load("testdata/level.yaml")
	if err != nil {
		log.Fatal(err)
	}
	for i, reading := range []float64{5.0, 5.04, 4.95, 250, math.NaN(), 5.0} {
		estimate, err := f.Step(filter.Measurement{Time: float64(i), Values: []float64{reading}})
		if err != nil {
			log.Fatal(err)
		}
		fmt.Printf("%.1f, outlier: %v\n", estimate.Position[0], estimate.Outlier)
	}
	// Output:
	// 5.0, outlier: false
	// 5.0, outlier: false
	// 5.0, outlier: false
	// 5.0, outlier: true
	// 5.0, outlier: false
	// 5.0, outlier: false
}

func ExampleSmooth() {
	config := filter.Config{
		Motion: filter.Motion{Model: filter.ConstantVelocity, Density: filter.PerAxis{0.001}},
		Noise:  filter.Noise{Family: noise.SGAS, Shape: 1.3, Scale: filter.Matrix{{0.01}}},
	}
	track := filter.Track{
		Axes:   1,
		Times:  []float64{0, 1, 2, 3, 4, 5, 7},
		Values: []float64{0, 2.1, 3.9, 60, 8, 10.1, 13.9},
	}
	result, err := filter.Smooth(context.Background(), config, track, filter.Options{})
	if err != nil {
		log.Fatal(err)
	}
	row := result.Row(3)
	fmt.Printf("position %.1f, rate %.1f, outlier: %v\n", row.Position[0], row.Rate[0], row.Outlier)
	// Output: position 6.0, rate 2.0, outlier: true
}
