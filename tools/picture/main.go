// Picture draws the README's picture from the embedded sample track:
//
//	go run ./tools/picture > docs/overview.png
package main

import (
	"context"
	"log"
	"math"
	"os"

	"github.com/rkffit/rkffit/datasets"
	"github.com/rkffit/rkffit/filter"
	"github.com/rkffit/rkffit/fit"
	"github.com/rkffit/rkffit/internal/present/chart"
	"github.com/rkffit/rkffit/noise"
)

func main() {
	if err := draw(context.Background()); err != nil {
		log.Fatal(err)
	}
}

func draw(ctx context.Context) error {
	source := datasets.Source{Name: "sample", Reader: datasets.SampleTrack()}
	sample, err := datasets.ReadLog(ctx, source, datasets.ReadOptions{TruthColumns: []string{"true_x", "true_y"}})
	if err != nil {
		return err
	}
	track, truth := sample.Tracks[0], sample.Truth[0].Values
	gaussian := filter.Config{Motion: filter.Motion{Family: noise.Gaussian}, Noise: filter.Noise{Family: noise.Gaussian}}
	kalman, err := smooth(ctx, track, gaussian)
	if err != nil {
		return err
	}
	robust, err := smooth(ctx, track, filter.Config{})
	if err != nil {
		return err
	}
	return figure(track, truth, kalman, robust).WritePNG(os.Stdout)
}

func figure(track filter.Track, truth []float64, kalman, robust *filter.Result) chart.Figure {
	times := track.Times
	errorsInX := func(positions []float64) []float64 {
		errs := make([]float64, len(times))
		for i := range errs {
			errs[i] = positions[2*i] - truth[2*i]
		}
		return errs
	}
	lower, upper := errorsInX(robust.Position), errorsInX(robust.Position)
	for i := range times {
		half := 1.96 * math.Sqrt(robust.Row(i).Covariance[0])
		lower[i], upper[i] = lower[i]-half, upper[i]+half
	}
	panel := chart.Panel{
		X: chart.Axis{Label: "time (s)"}, Y: chart.Axis{Label: "error in x (m)", Min: -20, Max: 20},
		Series: []chart.Series{
			{
				Name: "measurements (far ones on the edge)", Kind: chart.Points, X: times, Y: errorsInX(track.Values), Pinned: true,
				Style: chart.Style{Colour: chart.Grey, Radius: 1.3},
			},
			{Name: "Kalman smoother, Q and R fitted", X: times, Y: errorsInX(kalman.Position), Style: chart.Nth(1)},
			{Name: "rkffit smooth", X: times, Y: errorsInX(robust.Position), Style: chart.Nth(0)},
			{Name: "its 95% band", Kind: chart.Band, X: times, Y: lower, Upper: upper, Style: chart.Nth(0)},
		},
	}
	return chart.Figure{Title: "Errors on the demo's simulated track, with no config", Panels: []chart.Panel{panel}, PanelWidth: 680, PanelHeight: 230}
}

func smooth(ctx context.Context, track filter.Track, stated filter.Config) (*filter.Result, error) {
	calibration, err := fit.Calibrate(ctx, []filter.Track{track}, fit.CalibrateOptions{Config: stated})
	if err != nil {
		return nil, err
	}
	return filter.Smooth(ctx, calibration.Config, track, filter.Options{})
}
