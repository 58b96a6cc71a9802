package report

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/rkffit/rkffit/fit"
	"github.com/rkffit/rkffit/internal/chart"
	"github.com/rkffit/rkffit/noise"
)

// curvePoints is even, so that no point falls on the infinite peak of a centred vg.
const curvePoints = 200

// marginal is one column of residuals, with each fit's law for that column alone.
type marginal struct {
	name   string
	sorted []float64
	median float64
	// sizes holds the positive distances from the median, in order.
	sizes []float64
	laws  []marginalLaw
}

type marginalLaw struct {
	*noise.Law
	series         chart.Series
	location, root float64
	skewed         *noise.Distribution // nil for a symmetric law
}

func newMarginal(name string, values []float64, axis int, fits []fit.Fit) (*marginal, error) {
	m := &marginal{name: name, sorted: sortedFinite(values)}
	m.median = quantile(m.sorted, 0.5)
	for _, v := range m.sorted {
		if v != m.median {
			m.sizes = append(m.sizes, math.Abs(v-m.median))
		}
	}
	slices.Sort(m.sizes)
	for _, one := range fits {
		law, err := noise.New(one.Family, one.Shape, 1)
		if err != nil {
			return nil, err
		}
		series := chart.Series{Name: familyName(&one), Style: familyStyle(one.Family)}
		l := marginalLaw{Law: law, series: series, location: one.Location[axis], root: math.Sqrt(one.Scale[axis][axis])}
		if one.Skew != nil {
			one.Location, one.Skew, one.Scale = one.Location[axis:axis+1], one.Skew[axis:axis+1], [][]float64{{one.Scale[axis][axis]}}
			if l.skewed, err = distributionOf(&one); err != nil {
				return nil, err
			}
		}
		m.laws = append(m.laws, l)
	}
	return m, nil
}

// familyStyle gives a family the same look in every report.
func familyStyle(family noise.Family) chart.Style {
	return chart.Nth(slices.Index(noise.Families(), family))
}

func (l *marginalLaw) density(v float64) float64 {
	if l.skewed != nil {
		return math.Exp(l.skewed.LogProb([]float64{v}))
	}
	z := (v - l.location) / l.root
	return math.Exp(l.LogDensity(z*z)) / l.root
}

// beyond returns the probability of a value further than size from centre.
func (l *marginalLaw) beyond(centre, size float64) float64 {
	if l.skewed != nil {
		return 1 - l.skewed.MarginalCDF(0, centre+size) + l.skewed.MarginalCDF(0, centre-size)
	}
	above := func(z float64) float64 {
		if z < 0 {
			return 1 - l.Survival(z*z)/2
		}
		return l.Survival(z*z) / 2
	}
	return above((centre+size-l.location)/l.root) + above((l.location-centre+size)/l.root)
}

func (l *marginalLaw) curve(xs []float64, y func(x float64) float64) chart.Series {
	s := l.series
	s.X = xs
	for _, x := range xs {
		s.Y = append(s.Y, y(x))
	}
	return s
}

func (m *marginal) histogram() figure {
	// The tail plot shows the rest.
	reach := 1.2 * min(quantile(m.sizes, 0.998), 20*quantile(m.sizes, 0.5))
	bins := min(max(int(2*math.Sqrt(float64(len(m.sorted)))), 9), 71) | 1
	edges := floats.Span(make([]float64, bins+1), m.median-reach, m.median+reach)
	perRow := float64(bins) / (2 * reach * float64(len(m.sorted)))

	bars := chart.Series{Name: "residuals", Kind: chart.Band, Style: chart.Style{Colour: chart.Grey}}
	floor, shown := perRow/3, 0
	for i := range bins {
		from, _ := slices.BinarySearch(m.sorted, edges[i])
		to, _ := slices.BinarySearch(m.sorted, edges[i+1])
		height := max(floor, perRow*float64(to-from))
		bars.X, bars.Upper = append(bars.X, edges[i], edges[i+1]), append(bars.Upper, height, height)
		shown += to - from
	}
	bars.Y = slices.Repeat([]float64{floor}, len(bars.X))

	panel := chart.Panel{
		X:      chart.Axis{Label: label(m.name, ""), Min: edges[0], Max: edges[bins]},
		Y:      chart.Axis{Label: "density", Log: true, Min: max(floor, slices.Min(bars.Upper)/10), Max: 2.5 * slices.Max(bars.Upper)},
		Series: []chart.Series{bars},
	}
	xs := floats.Span(make([]float64, curvePoints), edges[0], edges[bins])
	for _, law := range m.laws {
		panel.Series = append(panel.Series, law.curve(xs, law.density))
	}
	caption := "On this log axis a Gaussian is a parabola."
	if hidden := len(m.sorted) - shown; hidden > 0 {
		caption += " Beyond its ends: " + countOf(hidden, "value") + "."
	}
	return figure{Title: "Histogram of " + m.name, Caption: caption, Panels: []chart.Panel{panel}}
}

func (m *marginal) tail() figure {
	rows := float64(len(m.sorted))
	data := chart.Series{Name: "residuals", Kind: chart.Points, Pinned: true, Style: chart.Style{Colour: chart.Grey, Radius: 2}}
	for _, rank := range orderRanks(len(m.sizes)) {
		if rank >= len(m.sizes)/5 {
			data.X, data.Y = append(data.X, m.sizes[rank]), append(data.Y, (float64(len(m.sizes)-rank)-0.5)/rows)
		}
	}
	// One wild value must not squeeze the others into a corner.
	lo := quantile(m.sizes, 0.2) / 1.1
	hi := 1.5 * min(quantile(m.sizes, 1), 1000*m.largestButFew())
	panel := chart.Panel{
		X:      chart.Axis{Label: "distance from the median", Log: true, Min: lo, Max: hi},
		Y:      chart.Axis{Label: "share further out", Log: true, Min: 0.2 / rows, Max: 1.3},
		Series: []chart.Series{data},
	}
	xs := floats.LogSpan(make([]float64, curvePoints), lo, hi)
	for _, law := range m.laws {
		panel.Series = append(panel.Series, law.curve(xs, func(size float64) float64 { return law.beyond(m.median, size) }))
	}
	return figure{Title: "Tail of " + m.name, Caption: "A curve under the points expects too few large errors.", Panels: []chart.Panel{panel}}
}

// largestButFew returns the largest size once a few, or one in a thousand, are set aside.
func (m *marginal) largestButFew() float64 {
	return quantile(m.sizes, max(0.5, min(0.999, 1-3/float64(len(m.sizes)))))
}
