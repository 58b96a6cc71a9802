package report

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/rkffit/rkffit/filter"
	"github.com/rkffit/rkffit/internal/chart"
)

// mostSourcesListed bounds the anchors and sensors in a table or on a path.
const mostSourcesListed = 200

// sources sums up each anchor and sensor over all the tracks, those with the most outliers first.
func (r *Run) sources() []filter.Source {
	var results []*filter.Result
	for i := range r.Tracks {
		if r.Tracks[i].Result != nil {
			results = append(results, r.Tracks[i].Result)
		}
	}
	sources := filter.Sources(results...)
	slices.SortStableFunc(sources, func(a, b filter.Source) int { return cmp.Compare(b.OutlierShare, a.OutlierShare) })
	return sources
}

// describeAnchors names the anchors to look at first.
func (r *Run) describeAnchors(sources []filter.Source) []string {
	anchors := slices.DeleteFunc(slices.Clone(sources), func(s filter.Source) bool { return s.Anchor == "" || !isRanging(s.Kind) })
	if len(anchors) < 2 {
		return nil
	}
	biased := slices.MaxFunc(anchors, func(a, b filter.Source) int { return cmp.Compare(math.Abs(a.Bias[0]), math.Abs(b.Bias[0])) })
	text := fmt.Sprintf("Anchor %s has the largest bias (%s)", sourceName(biased.Sensor, biased.Anchor), length(biased.Bias[0], r.Unit))
	if worst := anchors[0]; worst.OutlierShare > 0 {
		text += " and"
		if name := sourceName(worst.Sensor, worst.Anchor); name != sourceName(biased.Sensor, biased.Anchor) {
			text += " anchor " + name
		}
		text += " the most outliers (" + percent(worst.OutlierShare) + ")"
	}
	return []string{text + "."}
}

func (r *Run) sourceSection(sources []filter.Source) section {
	s := section{Heading: "Sensors"}
	t := table{
		Header:  []string{"sensor", "outliers", "bias", "readings", "kind"},
		Caption: "Most outliers first. The bias is the median by which the readings exceed what the estimated track would give.",
	}
	if slices.ContainsFunc(sources, func(s filter.Source) bool { return s.Anchor != "" }) {
		s.Heading, t.Header[0] = "Anchors", "anchor"
		t.Caption += " An anchor that stands out may be blocked or misplaced."
	}
	// Biases of one kind are to be compared, so all get the decimals that show three digits of the largest.
	type valueKey struct {
		kind  filter.Kind
		value int
	}
	decimals := map[valueKey]int{}
	for _, source := range sources {
		for value, bias := range source.Bias {
			key, own := valueKey{source.Kind, value}, int(min(max(2-math.Floor(math.Log10(math.Abs(bias))), 0), 9))
			if least, known := decimals[key]; !known || own < least {
				decimals[key] = own
			}
		}
	}
	for _, source := range sources[:min(len(sources), mostSourcesListed)] {
		biases := make([]string, len(source.Bias))
		for value, bias := range source.Bias {
			_, unit := r.nameValue(source.Kind, value)
			biases[value] = withUnit(grouped(bias, decimals[valueKey{source.Kind, value}]), unit)
		}
		t.Rows = append(t.Rows, []string{
			cmp.Or(sourceName(source.Sensor, source.Anchor), absent), percent(source.OutlierShare),
			strings.Join(biases, " / "), count(source.Readings), string(source.Kind),
		})
	}
	if len(sources) > mostSourcesListed {
		t.Caption += fmt.Sprintf(" These are the first %d of %s.", mostSourcesListed, count(len(sources)))
	}
	s.Tables = []table{t}
	return s
}

func (t *Track) anchorMarks() chart.Series {
	marks := chart.Series{Name: "anchor", Kind: chart.Points, Style: chart.Nth(1)}
	marks.Style.Colour = chart.Purple
	for _, s := range t.sources[:min(len(t.sources), mostSourcesListed)] {
		if s.origin != nil {
			marks.X, marks.Y, marks.Labels = append(marks.X, s.origin[0]), append(marks.Y, s.origin[1]), append(marks.Labels, label(s.name, ""))
		}
	}
	return marks
}

// sampleMarks draws a number for each sample against time, outliers apart.
func (v *trackView) sampleMarks(samples []sample, most int, value func(sample) float64) []chart.Series {
	marks, elapsed := v.marks(nil, nil, nil, nil), v.elapsed(v.Input.Times)
	for _, i := range spread(len(samples), most) {
		series := &marks[0]
		if samples[i].outlier {
			series = &marks[1]
		}
		series.X, series.Y = append(series.X, elapsed(samples[i].row)), append(series.Y, value(samples[i]))
	}
	return marks
}

func (v *trackView) channelFigure(c *channel) figure {
	name, unit := v.run.nameValue(c.kind, c.value)
	marks := v.sampleMarks(c.samples, len(v.line), func(s sample) float64 { return s.residual })
	sizes := slices.Concat(marks[0].Y, marks[1].Y)
	for i := range sizes {
		sizes[i] = math.Abs(sizes[i])
	}
	frame := framed(0, 0, 5*quantile(sortedFinite(sizes), 0.9), marks[0].Y, marks[1].Y)
	frame.Label = label("residual", unit)
	return figure{Title: "Each " + name + " minus its estimate", Panels: []chart.Panel{{X: v.timeAxis(), Y: frame, Series: marks}}, Height: 170, Wide: true}
}

// rangePanel draws the ranges from one anchor in rows from to to-1, against those that the estimate gives.
func (v *trackView) rangePanel(source, from, to int) chart.Panel {
	samples := slices.DeleteFunc(slices.Clone(v.ranges(from, to)), func(s sample) bool { return s.source != source })
	kept, elapsed := spread(len(samples), pointsPerStretch), v.elapsed(v.Input.Times)
	series := v.sampleMarks(samples, pointsPerStretch, func(s sample) float64 { return s.measured })
	for i := range series {
		series[i].Name, series[i].Kind, series[i].Style.Radius = "", chart.Points, 2
	}
	return chart.Panel{
		X: chart.Axis{Label: v.timeAxis().Label}, Y: chart.Axis{Label: label("from anchor "+shortened(v.sources[source].name, 10), v.run.Unit)},
		Series: append(series, chart.Series{
			X: gather(kept, func(i int) float64 { return elapsed(samples[i].row) }),
			Y: gather(kept, func(i int) float64 { return samples[i].measured - samples[i].residual }),
		}),
	}
}
