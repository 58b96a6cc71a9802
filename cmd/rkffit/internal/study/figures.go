package study

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/rkffit/rkffit/internal/chart"
	"github.com/rkffit/rkffit/noise"
)

// exhibits are numbered as the paper's figures are. The last is not in the paper.
func (r *Results) exhibits() ([]exhibit, error) {
	mixing, err := mixingExhibit()
	if err != nil {
		return nil, err
	}
	return []exhibit{
		mixing,
		r.gridExhibit("02-is", noise.IS),
		r.gridExhibit("03-glq", noise.GLQ),
		r.gridExhibit("04-gsgl", noise.GSGL),
		r.gridExhibit("05-gsis", noise.GSIS),
		r.variantsExhibit(),
		r.rangeExhibit(),
		r.rmseExhibit(),
		r.timeExhibit(),
		r.dynamicsExhibit(),
		r.coverageExhibit(),
	}, nil
}

var (
	rmseAxis      = chart.Axis{Label: "position RMSE (m)", Log: true}
	iterationAxis = chart.Axis{Label: "iterations for each row"}
	timeAxis      = chart.Axis{Label: "time for one run (ms)", Log: true}
	fallbackAxis  = chart.Axis{Label: "fallbacks (% of iterations)", Min: -4, Max: 104}
)

func (r *Results) gridExhibit(name string, estimator noise.Estimator) exhibit {
	filters := r.settings.grid(estimator)
	lines := lineUp{filters, contender.sizeLabel}
	sizeAxis := "roots L"
	if drawsParticles(estimator) {
		sizeAxis = "particles N"
	}
	figure := chart.Figure{Title: filters[0].name + " under SGαS noise", Columns: 2, Panels: []chart.Panel{
		r.rangePanel("(a) Effective range", stableNoise, sizeAxis, lineUp{filters, func(c contender) string { return fmt.Sprint(c.size()) }}),
		lines.panel("(b) Error within that range", stableNoise, rmseAxis, r.effectiveRMSE),
		lines.panel("(c) Iterations", stableNoise, iterationAxis, r.iterations),
		lines.panel("(d) Time", stableNoise, timeAxis, r.milliseconds),
	}}
	if usesSeries(estimator) {
		figure.Columns = 3
		figure.Panels = append(figure.Panels, lines.panel("(e) Fallbacks from the gamma series", stableNoise, fallbackAxis, r.fallbacks))
	}
	return exhibit{name, figure, r.trialRows(stableNoise.levels, filters)}
}

func (r *Results) variantsExhibit() exhibit {
	lines := lineUp{append(slices.Clone(chosenVariants), exactFilter), contender.shortName}
	figure := chart.Figure{Title: "The estimators of RKF-SGαS under SGαS noise, with N = 100 and L = 2", Panels: []chart.Panel{
		r.rangePanel("(a) Effective range", stableNoise, "estimator", lines),
		lines.panel("(b) Error within that range", stableNoise, rmseAxis, r.effectiveRMSE),
		lines.panel("(c) Time", stableNoise, timeAxis, r.milliseconds),
	}}
	return exhibit{"06-variants", figure, r.trialRows(stableNoise.levels, lines.filters)}
}

func (r *Results) rangeExhibit() exhibit {
	figure := chart.Figure{Title: "Effective ranges", Columns: 1, PanelWidth: 720, PanelHeight: 220}
	for _, kind := range noiseKinds {
		figure.Panels = append(figure.Panels, r.rangePanel(kind.title+" noise", kind, "filter", comparisonLines))
	}
	return exhibit{"07-range", figure, r.trialRows(allLevels, comparison)}
}

func (r *Results) rmseExhibit() exhibit {
	// The plain KF and RKF-VG reach errors that would flatten every other curve.
	clipped := chart.Axis{Label: rmseAxis.Label, Log: true, Min: 2, Max: 50}
	relative := chart.Axis{Label: "RMSE over the particle filter's", Min: 0.95, Max: 2}
	robust := lineUp{append(slices.Clone(paperFilters), momentFilter, mixtureFilter, bestFilter), comparisonLines.label}
	figure := chart.Figure{
		Title: "Position error (curves that leave a panel go on rising)", Columns: len(noiseKinds),
		Panels: slices.Concat(comparisonLines.panels(clipped, r.rmse), robust.panels(relative, r.overBest)),
	}
	return exhibit{"08-rmse", figure, r.trialRows(allLevels, comparison)}
}

func (r *Results) timeExhibit() exhibit {
	figure := chart.Figure{Title: "CPU time", Panels: comparisonLines.panels(timeAxis, r.milliseconds)}
	return exhibit{"09-time", figure, r.trialRows(allLevels, comparison)}
}

func (r *Results) coverageExhibit() exhibit {
	axis := chart.Axis{Label: "true positions inside (%)", Min: 50, Max: 101}
	for _, percent := range []float64{50, 60, 70, 80, 90, 95, 100} {
		axis.Ticks = append(axis.Ticks, chart.Tick{Value: percent, Label: fmt.Sprint(percent)})
	}
	figure := chart.Figure{
		Title:  "Coverage of the 95% ellipse (curves that leave a panel are below 50%)",
		Panels: comparisonLines.panels(axis, r.coverage),
	}
	return exhibit{"11-coverage", figure, r.trialRows(allLevels, comparison)}
}

type dynamicsRow struct {
	Filter   string `csv:"filter"`
	Time     int    `csv:"t"`
	Position number `csv:"position_rmse"`
	Velocity number `csv:"velocity_rmse"`
}

func (r *Results) dynamicsExhibit() exhibit {
	heaviest := stableNoise.heaviest()
	seconds := chart.Axis{Label: fmt.Sprintf("time (s), pooled over %d s", pooledSteps)}
	position := chart.Panel{Title: "(a) Position", X: seconds, Y: rmseAxis}
	velocity := chart.Panel{Title: "(b) Velocity", X: seconds, Y: chart.Axis{Label: "velocity RMSE (m/s)", Log: true}}
	var rows []dynamicsRow
	for i, c := range comparison {
		o := r.outcomes[trial{heaviest, c}]
		positions, velocities := o.overTime(o.position), o.overTime(o.velocity)
		for step := range positions {
			rows = append(rows, dynamicsRow{c.name, step + 1, number(positions[step]), number(velocities[step])})
		}
		if c != vgFilter && c != plainFilter {
			curve := chart.Series{Name: c.name, Kind: chart.LinePoints, Style: comparisonLines.style(i)}
			position.Series = append(position.Series, pooled(curve, positions))
			velocity.Series = append(velocity.Series, pooled(curve, velocities))
		}
	}
	figure := chart.Figure{
		Title:  fmt.Sprintf("Error over time under SGαS noise with α = %g (without RKF-VG and the plain KF)", heaviest.shape),
		Panels: []chart.Panel{position, velocity}, PanelWidth: 400, PanelHeight: 260,
	}
	return exhibit{"10-error-over-time", figure, rows}
}

// Single steps' RMSEs are so jagged that their curves would hide each other.
const pooledSteps = 10

func pooled(curve chart.Series, errors []float64) chart.Series {
	before := 0
	for block := range slices.Chunk(errors, pooledSteps) {
		curve.X = append(curve.X, float64(before)+float64(len(block)+1)/2)
		curve.Y = append(curve.Y, floats.Norm(block, 2)/math.Sqrt(float64(len(block))))
		before += len(block)
	}
	return curve
}
