package study

import (
	"gonum.org/v1/plot/vg/draw"

	"github.com/rkffit/rkffit/internal/chart"
)

// lineUp is a list of filters to draw together, with what to call each.
type lineUp struct {
	filters []contender
	label   func(contender) string
}

var comparisonLines = lineUp{comparison, func(c contender) string { return c.name }}

// style gives the grey to the two Kalman filters, as the palette has only seven colours.
func (l lineUp) style(i int) chart.Style {
	style := chart.Nth(i)
	if l.filters[i] == plainFilter || l.filters[i] == oracleFilter {
		style.Colour = chart.Grey
	}
	return style
}

func (k noiseKind) axis() chart.Axis {
	if k.isMixture() {
		return chart.Axis{Label: "outliers' variance factor " + k.symbol, Log: true}
	}
	axis := chart.Axis{Label: "shape " + k.symbol, Log: k.lightest().shape > 10*k.heaviest().shape}
	for _, shape := range k.shapes() {
		axis.Ticks = append(axis.Ticks, chart.Tick{Value: shape, Label: shapeLabel(shape)})
	}
	return axis
}

// panel draws a measure against the noise's shape, with a curve for each filter.
func (l lineUp) panel(title string, kind noiseKind, y chart.Axis, m measure) chart.Panel {
	panel := chart.Panel{Title: title, X: kind.axis(), Y: y}
	for i, c := range l.filters {
		panel.Series = append(panel.Series, chart.Series{
			Name: l.label(c), Kind: chart.LinePoints, Style: l.style(i),
			X: kind.shapes(), Y: mapped(trialsOf(kind.levels, []contender{c}), m),
		})
	}
	return panel
}

// panels draws a panel for each of the three noises.
func (l lineUp) panels(y chart.Axis, m measure) []chart.Panel {
	return mapped(noiseKinds, func(kind noiseKind) chart.Panel { return l.panel(kind.title+" noise", kind, y, m) })
}

// rangePanel marks every level for every filter by how many runs lost the track.
func (r *Results) rangePanel(title string, kind noiseKind, xLabel string, lines lineUp) chart.Panel {
	marks := []chart.Series{
		{Name: "no run loses the track", Style: chart.Style{Colour: chart.Grey, Radius: 2.2}},
		{Name: "up to 5% of runs lose it", Style: chart.Style{Colour: chart.Orange, Marker: draw.PyramidGlyph{}, Radius: 5}},
		{Name: "over 5% of runs lose it", Style: chart.Style{Colour: chart.Black, Marker: draw.CrossGlyph{}, Radius: 5}},
	}
	x := chart.Axis{Label: xLabel, Min: 0.5, Max: float64(len(lines.filters)) + 0.5}
	for i, c := range lines.filters {
		x.Ticks = append(x.Ticks, chart.Tick{Value: float64(i + 1), Label: lines.label(c)})
		for _, l := range kind.levels {
			mark := &marks[0]
			if lost := r.lostRuns(trial{l, c}); 20*lost > r.settings.Runs {
				mark = &marks[2]
			} else if lost > 0 {
				mark = &marks[1]
			}
			mark.Kind, mark.X, mark.Y = chart.Points, append(mark.X, float64(i+1)), append(mark.Y, l.shape)
		}
	}
	return chart.Panel{Title: title, X: x, Y: kind.axis(), Series: marks}
}
