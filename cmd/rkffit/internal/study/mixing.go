package study

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/rkffit/rkffit/internal/chart"
	"github.com/rkffit/rkffit/noise"
)

type mixingRow struct {
	Alpha   number `csv:"alpha"`
	Lambda  number `csv:"lambda"`
	Density number `csv:"density"`
}

func mixingExhibit() (exhibit, error) {
	bulk := chart.Panel{Title: "(a) Bulk", X: chart.Axis{Label: "λ"}, Y: chart.Axis{Label: "density S(λ)", Min: 0, Max: 3.5}}
	tail := chart.Panel{Title: "(b) Tail", X: chart.Axis{Label: "λ", Log: true}, Y: chart.Axis{Label: "density S(λ)", Log: true}}
	near, far := floats.Span(make([]float64, 400), 0.005, 2), floats.LogSpan(make([]float64, 50), 2.5, 1e6)
	var rows []mixingRow
	for i, alpha := range []float64{0.3, 0.7, 1.1, 1.5, 1.85} {
		law, err := noise.New(noise.SGAS, alpha, 2)
		if err != nil {
			return exhibit{}, err
		}
		curve := func(lambdas []float64) chart.Series {
			series := chart.Series{Name: fmt.Sprint("α = ", alpha), X: lambdas, Style: chart.Nth(i)}
			for _, lambda := range lambdas {
				density := math.Exp(law.LogMixingDensity(lambda))
				series.Y = append(series.Y, density)
				rows = append(rows, mixingRow{number(alpha), number(lambda), number(density)})
			}
			return series
		}
		bulk.Series, tail.Series = append(bulk.Series, curve(near)), append(tail.Series, curve(far))
	}
	figure := chart.Figure{Title: "The mixing density of SGαS", Panels: []chart.Panel{bulk, tail}}
	return exhibit{"01-mixing", figure, rows}, nil
}
