package report

import (
	"fmt"
	"math"
	"slices"

	"github.com/rkffit/rkffit/internal/chart"
)

// trackView holds the rows of a track that are drawn.
type trackView struct {
	*Track
	run *Run
	// index is the track's place in the explorer.
	index     int
	stretches []stretch
	// height is nil unless the track has a Height.
	height *trackView
	// The rows of the estimate's line, and of the three kinds of marks.
	line, ordinary, outliers, restarts []int
	// truth lists rows of Truth.
	truth []int
	// isThinned says that some marks are left out.
	isThinned bool
}

// newTrackView keeps at most the given number of points in each series.
func newTrackView(run *Run, track *Track, points int) *trackView {
	ordinary, outliers := track.measuredRows()
	v := &trackView{
		Track: track, run: run, line: spread(track.Input.Len(), points),
		ordinary: thinned(ordinary, points), outliers: thinned(outliers, points/3), restarts: thinned(track.Result.Recoveries, points/30),
	}
	v.isThinned = len(v.ordinary) < len(ordinary) || len(v.outliers) < len(outliers)
	if track.Truth != nil {
		v.truth = spread(track.Truth.Len(), points)
	}
	if track.Height != nil {
		v.height = newTrackView(&Run{Columns: []string{"height"}, Unit: run.Unit}, track.Height, points)
	}
	return v
}

// elapsed gives times since the track's first, in the unit of timeAxis.
func (v *trackView) elapsed(times []float64) quantity {
	_, seconds := timeUnit(span(&v.Input))
	return func(row int) float64 { return (times[row] - v.Input.Times[0]) / seconds }
}

func (v *trackView) timeAxis() chart.Axis {
	unit, seconds := timeUnit(span(&v.Input))
	end := span(&v.Input) / seconds
	return chart.Axis{Label: label("time from the first row", unit), Min: -0.01 * end, Max: 1.01 * end}
}

// scatter is how far from the estimate a measurement may lie and still be worth room on a plot.
func (v *trackView) scatter(axis int) float64 {
	residual := v.residual(axis)
	sizes := sortedFinite(gather(v.line, func(row int) float64 { return math.Abs(residual(row)) }))
	margin := quantile(sortedFinite(gather(v.line, v.margin(axis))), 0.5)
	usual := quantile(sizes, 0.75)
	return slices.Max(finite([]float64{0, 8 * usual, min(quantile(sizes, 0.98), 40*usual), 3 * margin}))
}

func (v *trackView) unit(axis int) string {
	if v.angles[axis] != nil {
		return ""
	}
	return v.run.Unit
}

// inUnit labels an axis, in kilometres if it is in metres and the given span is long.
func inUnit(axis chart.Axis, name, unit string, span float64) chart.Axis {
	axis.Label = label(name, unit)
	if unit == "m" && span > 5000 {
		axis.Label, axis.Per = label(name, "km"), 1000
	}
	return axis
}

// positionAxis frames the estimate and the measurements near it.
func (v *trackView) positionAxis(axis int) chart.Axis {
	path := gather(v.line, v.estimated(axis))
	lo, hi := extent(path)
	measured := gather(slices.Concat(v.ordinary, v.outliers), v.measured(axis))
	return framed(lo, hi, (hi-lo)/4+v.scatter(axis), path, measured)
}

func (v *trackView) axesNote() string {
	if v.Result.Axes <= mostAxesDrawn {
		return ""
	}
	return fmt.Sprintf(" The first %d of %d axes are drawn.", mostAxesDrawn, v.Result.Axes)
}

// section holds the fixed pictures, which stand in for the explorer where scripts do not run.
func (v *trackView) section() section {
	s := section{Text: "Points too far out to show are drawn on the edge of their plot." + v.axesNote(), Fallback: true}
	if len(v.run.Tracks) > 1 {
		s.Heading = "Track " + shortened(v.name, longestName)
	}
	if v.isThinned {
		s.Text += fmt.Sprintf(" Drawn are %s and %s, spread evenly over the %s.",
			countOf(len(v.ordinary), "ordinary row"), countOf(len(v.outliers), "outlier"), countOf(v.Input.Len(), "row"))
	}
	if v.hasPath() {
		s.Figures = append(s.Figures, v.path())
	}
	for axis := range min(v.Input.Axes, mostAxesDrawn) {
		s.Figures = append(s.Figures, v.overTime(axis))
	}
	if v.height != nil {
		s.Figures = append(s.Figures, v.height.overTime(0))
	}
	for _, c := range v.channels[:min(len(v.channels), mostAxesDrawn)] {
		s.Figures = append(s.Figures, v.channelFigure(c))
	}
	s.Figures = append(s.Figures, v.weights())
	return s
}

// fixMarks draws the rows that have a fix.
func (v *trackView) fixMarks(x, y quantity) []chart.Series {
	if !v.hasFixes() {
		return v.marks(nil, nil, x, y)
	}
	return v.marks(v.ordinary, v.outliers, x, y)
}

func (v *trackView) marks(ordinary, outliers []int, x, y quantity) []chart.Series {
	radius := chart.Length(0.8)
	if len(v.ordinary) < 300 {
		radius = 1.4
	}
	return []chart.Series{
		{Name: "measured", Kind: chart.Dots, X: gather(ordinary, x), Y: gather(ordinary, y), Pinned: true, Style: chart.Style{Colour: chart.Grey, Radius: radius}},
		{Name: "outlier", Kind: chart.Dots, X: gather(outliers, x), Y: gather(outliers, y), Pinned: true, Style: chart.Style{Colour: chart.Vermilion, Radius: radius + 0.6}},
	}
}

func (v *trackView) restartMarks(x, y quantity) chart.Series {
	style := chart.Style{Colour: chart.Black, Marker: chart.Triangle, Radius: 4.5}
	return chart.Series{Name: "restart", Kind: chart.Points, X: gather(v.restarts, x), Y: gather(v.restarts, y), Style: style}
}

func (v *trackView) truthLine(x, y quantity) chart.Series {
	style := chart.Guide()
	style.Colour, style.Width = chart.Green, 1.1
	s := chart.Series{Name: "truth", X: gather(v.truth, x), Y: gather(v.truth, y), Style: style}
	if v.Truth != nil && 2*v.Truth.Len() < v.Input.Len() { // too sparse to join up
		s.Kind, s.Style.Radius = chart.Dots, 1.2
	}
	return s
}

func (v *trackView) path() figure {
	x, y := v.estimated(0), v.estimated(1)
	first, anchors := []int{0}, v.anchorMarks()
	series := append(v.fixMarks(v.measured(0), v.measured(1)),
		chart.Series{Name: "estimate", X: gather(v.line, x), Y: gather(v.line, y), Style: chart.Style{Width: 1.1}},
		v.truthLine(v.actual(0), v.actual(1)),
		v.restartMarks(x, y), anchors,
		chart.Series{Name: "start", Kind: chart.Points, X: gather(first, x), Y: gather(first, y), Style: chart.Style{Colour: chart.Black, Radius: 3.2}},
	)
	across, up := v.positionAxis(0), v.positionAxis(1)
	if reach := 2 * max(across.Max-across.Min, up.Max-up.Min); len(anchors.X) > 0 {
		across, up = framed(across.Min, across.Max, reach, anchors.X), framed(up.Min, up.Max, reach, anchors.Y)
	}
	width, height := across.Max-across.Min, up.Max-up.Min
	panel := chart.Panel{
		X:           inUnit(across, v.run.Columns[0], v.run.Unit, max(width, height)),
		Y:           inUnit(up, v.run.Columns[1], v.run.Unit, max(width, height)),
		Series:      series,
		EqualAspect: true,
	}
	// A long, flat path needs less height.
	return figure{Title: "Path", Panels: []chart.Panel{panel}, Height: min(max(wideWidth*height/width+40, 240), 400), Wide: true}
}

// timeline returns the rows and times of the estimate's line. The time is NaN in a
// long gap, where a straight line would claim too much.
func (v *trackView) timeline() (rows []int, times []float64) {
	elapsed := v.elapsed(v.Input.Times)
	long := span(&v.Input) * max(0.02, 10/float64(len(v.line)))
	for i, row := range v.line {
		if i > 0 && v.Input.Times[row]-v.Input.Times[v.line[i-1]] > long {
			rows, times = append(rows, row), append(times, math.NaN())
		}
		rows, times = append(rows, row), append(times, elapsed(row))
	}
	return rows, times
}

func (v *trackView) band(centre, margin quantity) chart.Series {
	rows, times := v.timeline()
	return chart.Series{
		Name: "95% band", Kind: chart.Band, X: times,
		Y:     gather(rows, func(row int) float64 { return centre(row) - margin(row) }),
		Upper: gather(rows, func(row int) float64 { return centre(row) + margin(row) }),
	}
}

// overTime draws an axis, and under it the same with the estimate taken away:
// at the scale of the motion, the noise and the band are often too small to see.
func (v *trackView) overTime(axis int) figure {
	elapsed, estimated := v.elapsed(v.Input.Times), v.estimated(axis)
	rows, times := v.timeline()
	frame := v.positionAxis(axis)
	whole := chart.Panel{X: v.timeAxis(), Y: inUnit(frame, "position", v.unit(axis), frame.Max-frame.Min)}
	whole.X.Label = ""
	whole.Series = append(v.fixMarks(elapsed, v.measured(axis)),
		v.band(estimated, v.margin(axis)),
		chart.Series{Name: "estimate", X: times, Y: gather(rows, estimated), Style: chart.Style{Width: 1.1}},
		v.restartMarks(elapsed, estimated),
	)
	if v.Truth != nil {
		whole.Series = append(whole.Series, v.truthLine(v.elapsed(v.Truth.Times), v.actual(axis)))
	}

	if !v.hasFixes() {
		whole.X = v.timeAxis()
		return figure{Title: v.run.Columns[axis] + " over time", Panels: []chart.Panel{whole}, Height: 170, Wide: true}
	}

	band, marks := v.band(func(int) float64 { return 0 }, v.margin(axis)), v.fixMarks(elapsed, v.residual(axis))
	frame = framed(0, 0, v.scatter(axis), band.Y, band.Upper, marks[0].Y, marks[1].Y)
	near := chart.Panel{
		X:      v.timeAxis(),
		Y:      inUnit(frame, "residual", v.unit(axis), frame.Max-frame.Min),
		Series: append([]chart.Series{band}, marks...),
	}
	return figure{
		Title:   v.run.Columns[axis] + " over time",
		Caption: "The lower plot is the upper one minus the estimate. The band is for the true position, not for the measurements.",
		Panels:  []chart.Panel{whole, near},
		Height:  155,
		Wide:    true,
	}
}

func (v *trackView) weights() figure {
	weight := func(row int) float64 { return max(v.Result.Weight[row], 1e-100) }
	usual := quantile(sortedFinite(gather(slices.Concat(v.ordinary, v.outliers), weight)), 0.5)
	lo, hi := usual/3, usual*3
	marks := v.marks(v.ordinary, v.outliers, v.elapsed(v.Input.Times), weight)
	for _, w := range slices.Concat(marks[0].Y, marks[1].Y) {
		lo, hi = min(lo, max(w/1.5, usual*1e-6)), max(hi, min(w*1.5, usual*1e3))
	}
	return figure{
		Title:   "Weights",
		Caption: "How much each row counted. A row with a hundredth of the usual weight was all but ignored.",
		Panels:  []chart.Panel{{X: v.timeAxis(), Y: chart.Axis{Label: "weight", Log: true, Min: lo, Max: hi}, Series: marks}},
		Height:  170,
		Wide:    true,
	}
}
