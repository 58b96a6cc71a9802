// Picture draws the README's picture from the demo's walk:
//
//	go run ./tools/picture > docs/overview.png
package main

import (
	"bytes"
	"context"
	"fmt"
	"log"
	"os"

	"github.com/rkffit/rkffit/datasets"
	"github.com/rkffit/rkffit/filter"
	"github.com/rkffit/rkffit/internal/chart"
	"github.com/rkffit/rkffit/internal/sample"
	"github.com/rkffit/rkffit/pipeline"
)

func main() {
	if err := draw(context.Background()); err != nil {
		log.Fatal(err)
	}
}

func draw(ctx context.Context) error {
	source := datasets.Source{Name: "walk", Reader: bytes.NewReader(sample.Track())}
	walk, err := datasets.ReadLog(ctx, source, datasets.ReadOptions{TruthColumns: []string{"true_x", "true_y"}})
	if err != nil {
		return err
	}
	truth := walk.Truth
	walk.Truth = nil // it serves only to score
	kalman, err := sample.FitKalman(ctx, walk.Tracks)
	if err != nil {
		return err
	}
	figure := chart.Figure{PanelWidth: 370, PanelHeight: 290}
	for _, method := range []struct {
		name   string
		config filter.Config
	}{{"Kalman smoother, Q and R fitted", kalman}, {"rkffit smooth, no config", filter.Config{}}} {
		result, err := pipeline.Smooth(ctx, walk, pipeline.Options{Config: method.config})
		if err != nil {
			return err
		}
		score, err := datasets.ScoreTracks(result.Tracks, truth)
		if err != nil {
			return err
		}
		panel := paths(walk.Tracks[0].Values, truth[0].Values, result.Tracks[0].Position)
		panel.Title = fmt.Sprintf("%s: RMSE %.1f m, at worst %.0f m", method.name, score.RMSE, score.Max)
		figure.Panels = append(figure.Panels, panel)
	}
	return figure.WritePNG(os.Stdout)
}

func paths(fixes, truth, estimate []float64) chart.Panel {
	series := func(name string, kind chart.Kind, points []float64, style chart.Style) chart.Series {
		s := chart.Series{Name: name, Kind: kind, Style: style}
		for i := 0; i < len(points); i += 2 {
			s.X, s.Y = append(s.X, points[i]), append(s.Y, points[i+1])
		}
		return s
	}
	return chart.Panel{
		X: chart.Axis{Label: "east (m)"}, Y: chart.Axis{Label: "north (m)"}, EqualAspect: true,
		Series: []chart.Series{
			series("", chart.Line, fixes, chart.Style{Colour: chart.Grey, Width: 0.25}),
			series("a simulated phone's fixes", chart.Points, fixes, chart.Style{Colour: chart.Grey, Radius: 0.9}),
			series("the true walk", chart.Line, truth, chart.Style{Colour: chart.Orange, Width: 2.6}),
			series("estimate", chart.Line, estimate, chart.Style{Width: 1.3}),
		},
	}
}
