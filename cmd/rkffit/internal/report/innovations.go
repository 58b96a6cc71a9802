package report

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/rkffit/rkffit/filter"
	"github.com/rkffit/rkffit/internal/chart"
)

// innovationSection checks the model on the first rows of the tracks that are viewed.
// There is none if they are too short.
func (r *Run) innovationSection(ctx context.Context, views []*trackView) ([]section, error) {
	const mostRows = 20000
	columns := make([][]float64, min(len(r.Columns), mostAxesDrawn))
	rows := 0
	for _, v := range views {
		part := v.Input.Slice(0, min(v.Input.Len(), mostRows/len(views)))
		scores, err := filter.Innovations(ctx, r.Config, part)
		if err != nil {
			return nil, err
		}
		rows += part.Len()
		for axis := range columns {
			columns[axis] = append(columns[axis], finite(column(scores, part.Axes, axis))...)
		}
	}
	if len(columns[0]) < fewestScores {
		return nil, nil
	}
	names := r.Columns
	if v := views[0]; len(v.channels) > 0 && !slices.ContainsFunc(v.Input.Values, isFinite) {
		// The values of a reading stand in for the axes.
		columns, names = slices.DeleteFunc(columns, func(scores []float64) bool { return len(scores) == 0 }), nil
		for value := range columns {
			name, _ := r.nameValue(v.channels[0].kind, value)
			names = append(names, name)
		}
	}
	return []section{{
		Heading: "Does the model fit?",
		Text: "Each of " + countOf(rows, "row") + " was predicted from those before it, and the error, or innovation, was put on a Gaussian scale. " +
			"If the model is right these scores are standard Gaussian and independent, however heavy the noise's tails. " +
			"An error that changes as slowly as the motion does not show here: only the truth can reveal it.",
		Figures: []figure{
			{
				Title:   "Size of the innovations",
				Caption: "Points steeper than the line would mean errors larger than the model expects.",
				Panels:  []chart.Panel{normalQuantiles(names, columns)},
			},
			{
				Title:   "Autocorrelation of the innovations",
				Caption: "Points far outside the band would mean drift or motion that the model misses.",
				Panels:  []chart.Panel{autocorrelation(names, correlations(columns), float64(len(columns[0])))},
			},
		},
	}}, nil
}

func normalQuantiles(names []string, columns [][]float64) chart.Panel {
	panel := chart.Panel{X: chart.Axis{Label: "expected score"}, Y: chart.Axis{Label: "observed score"}}
	widest := 2.0
	for axis, scores := range columns {
		sorted := sortedFinite(scores)
		s := chart.Series{Name: label(names[axis], ""), Kind: chart.Points, Style: chart.Nth(axis)}
		s.Style.Radius = 1.6
		for _, rank := range orderRanks(len(sorted)) {
			expected := distuv.UnitNormal.Quantile((float64(rank) + 0.5) / float64(len(sorted)))
			s.X, s.Y, widest = append(s.X, expected), append(s.Y, sorted[rank]), max(widest, math.Abs(expected))
		}
		panel.Series = append(panel.Series, s)
	}
	ends := []float64{-widest, widest}
	panel.Series = append(panel.Series, chart.Series{Name: "ideal", X: ends, Y: ends, Style: chart.Guide()})
	return panel
}

// correlations returns each column's autocorrelation from lag 0, taking its mean as the ideal 0.
func correlations(columns [][]float64) [][]float64 {
	lags := make([][]float64, len(columns))
	for axis, scores := range columns {
		for lag := range min(mostLags+1, len(scores)/2) {
			lags[axis] = append(lags[axis], floats.Dot(scores[lag:], scores[:len(scores)-lag])/floats.Dot(scores, scores))
		}
	}
	return lags
}
