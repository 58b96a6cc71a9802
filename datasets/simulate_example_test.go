package datasets_test

import (
	"fmt"
	"log"

	"github.com/rkffit/rkffit/datasets"
	"github.com/rkffit/rkffit/noise"
)

func ExampleScenario() {
	scenario, err := datasets.NewScenario(noise.SGAS, 0.9)
	if err != nil {
		log.Fatal(err)
	}
	const seed, run = 1, 1
	simulation, err := scenario.Simulate(300, seed, run)
	if err != nil {
		log.Fatal(err)
	}
	model := scenario.Config().Noise
	fmt.Println(simulation.Track.Len(), "rows of", model.Family, "noise with scale", model.Scale)
	// Output: 300 rows of sgas noise with scale [[10 0] [0 10]]
}
