package pipeline_test

import (
	"context"
	"fmt"
	"log"
	"strings"

	"github.com/rkffit/rkffit/datasets"
	"github.com/rkffit/rkffit/filter"
	"github.com/rkffit/rkffit/noise"
	"github.com/rkffit/rkffit/pipeline"
)

func ExampleSmooth() {
	ctx := context.Background()
	track, err := datasets.ReadLog(ctx, datasets.Source{Name: "track.csv", Reader: datasets.SampleTrack()}, datasets.ReadOptions{})
	if err != nil {
		log.Fatal(err)
	}
	// Whatever the config leaves out is estimated from the track.
	config := filter.Config{Motion: filter.Motion{Model: filter.ConstantVelocity}, Noise: filter.Noise{Family: noise.Student}}
	result, err := pipeline.Smooth(ctx, track, pipeline.Options{Config: config})
	if err != nil {
		log.Fatal(err)
	}
	var csv strings.Builder
	if err := result.Write(ctx, &csv, datasets.WriteOptions{}); err != nil {
		log.Fatal(err)
	}
	fmt.Println(result.Summary.Rows, "rows,", strings.Count(csv.String(), "\n"), "lines")
	fmt.Println("left to state:", result.Calibration.Config.Missing())
	// Output:
	// 600 rows, 601 lines
	// left to state: []
}
