package report

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/mat"

	"github.com/rkffit/rkffit/filter"
	"github.com/rkffit/rkffit/fit"
	"github.com/rkffit/rkffit/internal/chart"
	"github.com/rkffit/rkffit/noise"
)

// Fit is what fit.Residuals was given and gave.
type Fit struct {
	Origin
	Columns   []string
	Residuals mat.Matrix
	Result    *fit.Result
	// Config, if not nil, takes the place of the result's. Still is nil unless the log was at rest.
	Config *filter.Config
	Still  *fit.StillResult
	// Preface has lines on how the residuals were made.
	Preface string
}

// WriteFit writes the report of a fit.
func WriteFit(w io.Writer, in Fit) error {
	sections, err := in.sections()
	if err != nil {
		return err
	}
	config, err := configSection(*cmp.Or(in.Config, new(in.Result.Config())))
	if err != nil {
		return err
	}
	p := page{Title: "Noise fit", Subject: in.subject(), Version: in.Version, Verdict: in.verdict(), Sections: append(sections, config)}
	if in.Preface != "" {
		p.Sections = slices.Insert(p.Sections, 0, section{Heading: "The errors", Items: strings.Split(strings.TrimSpace(in.Preface), "\n")})
	}
	if in.Still != nil {
		p.Verdict = stillVerdict(in.Still, p.Verdict.Warnings)
		for i := range in.Still.Columns {
			p.Sections = slices.Insert(p.Sections, i, stillSection(&in.Still.Columns[i]))
		}
	}
	return p.write(w)
}

func (f *Fit) verdict() verdict {
	best := f.Result.Fits[0]
	v := verdict{Findings: []string{f.Result.Verdict}, Warnings: sentences(f.withoutFolders(f.Result.Warnings)...)}
	name := describeFit(&best)
	if len(f.Result.Fits) == 1 {
		v.Headline = "The fitted law is " + name
	} else {
		v.Headline = "The best fit is " + name
	}
	switch best.Goodness.Grade {
	case fit.Good, fit.Approximate:
		v.Headline += "."
	case fit.Inconclusive:
		v.Headline, v.Doubtful = v.Headline+", but it is only rough.", true
	case fit.Poor:
		v.Headline, v.Doubtful = v.Headline+", but it fits poorly.", true
	}
	for _, other := range f.Result.Fits[1:] {
		if other.Family == noise.Gaussian && other.BIC-best.BIC > decisiveBIC {
			v.Findings = append(v.Findings, fmt.Sprintf("The tails are heavier than a Gaussian's, which falls behind by %s in BIC. "+
				"A robust filter should do better than a plain one.", grouped(other.BIC-best.BIC, 0)))
		}
	}
	if best.Family == noise.Gaussian && len(f.Result.Fits) > 1 {
		v.Findings = append(v.Findings, "There is no sign of heavy tails, so a plain Kalman filter should do as well as a robust one.")
	}
	if best.Skew != nil {
		v.Findings = append(v.Findings, "The law is skewed: large errors fall on the side of the skew's sign, as when a blocked path makes a range read long.")
	}
	v.Findings = append(v.Findings, fmt.Sprintf("Fitted to %s of %s.", countOf(f.Result.Rows, "row"), strings.Join(f.names(), ", ")))
	return v
}

// decisiveBIC is a lead that leaves no doubt.
const decisiveBIC = 10

func (f *Fit) names() []string {
	_, axes := f.Residuals.Dims()
	return columnNames(f.Columns, axes)
}

func (f *Fit) sections() ([]section, error) {
	if f.Result == nil || len(f.Result.Fits) == 0 || f.Residuals == nil {
		return nil, errors.New("there is no fit to report on")
	}
	names := f.names()
	if axes := len(f.Result.Fits[0].Location); axes != len(names) {
		return nil, fmt.Errorf("the fit has %d columns, and the residuals %d", axes, len(names))
	}
	drawn := min(len(names), mostAxesDrawn)
	columns := section{Heading: "Each column against each family"}
	if drawn < len(names) {
		columns.Text = fmt.Sprintf("The first %d of %d columns are drawn.", drawn, len(names))
	}
	for axis := range drawn {
		m, err := newMarginal(names[axis], mat.Col(nil, axis, f.Residuals), axis, f.Result.Fits)
		if err != nil {
			return nil, err
		}
		columns.Figures = append(columns.Figures, m.histogram(), m.tail())
	}
	quantiles, err := f.quantileSection()
	if err != nil {
		return nil, err
	}
	lags := f.Result.Correlation.Lags
	order := section{Heading: "Is the noise white?", Figures: []figure{{
		Title:   "Autocorrelation of the ranks",
		Caption: "Points far outside the band mean that the errors drift. A filter that takes them as white is then overconfident.",
		Panels:  []chart.Panel{autocorrelation(names, lags[:min(len(lags), drawn)], float64(f.Result.Rows))},
		Height:  200,
		Wide:    true,
	}}}
	return []section{{Heading: "Ranking", Tables: []table{f.ranking(), f.bestParameters()}}, columns, quantiles, order}, nil
}

func withInterval(value float64, interval fit.Interval) string {
	return fmt.Sprintf("%s (%s to %s)", number(value), number(interval[0]), number(interval[1]))
}

func (f *Fit) ranking() table {
	t := table{
		Header: []string{"family", "ΔBIC", "shape", "fit", "largest gap", "outside 99.9%", "log-likelihood", "AIC"},
		Caption: "ΔBIC is how far each falls behind: under 2 is a tie, and over 10 is decisive. " +
			"The largest gap is that between a fitted probability and the observed share.",
		Ranked: true,
	}
	if b := f.Result.Bootstrap; b != nil {
		t.Caption += fmt.Sprintf(" In brackets are 95%% intervals, from %s resamples.", count(b.Resamples))
	}
	for _, one := range f.Result.Fits {
		t.Rows = append(t.Rows, []string{
			familyName(&one), grouped(one.BIC-f.Result.Fits[0].BIC, 1), describeShape(&one), string(one.Goodness.Grade),
			percent(one.Goodness.Distance), percent(one.Goodness.TailShare), grouped(one.LogLikelihood, 1), grouped(one.AIC, 1),
		})
	}
	return t
}

func familyName(one *fit.Fit) string {
	if one.Method == fit.EM {
		return string(one.Family) + " (EM)"
	}
	if one.Skew != nil {
		return string(one.Family) + " (skewed)"
	}
	return string(one.Family)
}

func describeFit(one *fit.Fit) string {
	if one.Skew != nil {
		return "skewed " + describeFamily(one.Family, one.Shape)
	}
	return describeFamily(one.Family, one.Shape)
}

func distributionOf(one *fit.Fit) (*noise.Distribution, error) {
	return noise.NewSkewedDistribution(one.Family, one.Shape, one.Location, one.Skew, mat.NewSymDense(len(one.Scale), slices.Concat(one.Scale...)))
}

func describeShape(one *fit.Fit) string {
	symbol := shapeSymbol(one.Family) + " = "
	switch {
	case one.Family == noise.Gaussian:
		return absent
	case one.AtLimit:
		return symbol + number(one.Shape) + " (at its limit)"
	case one.Intervals != nil:
		return symbol + withInterval(one.Shape, one.Intervals.Shape)
	default:
		return symbol + number(one.Shape)
	}
}

func (f *Fit) bestParameters() table {
	best := f.Result.Fits[0]
	t := table{
		Header:  []string{"column", "location", "√scale"},
		Caption: fmt.Sprintf("For %s, in the data's unit. The root of the scale is a standard deviation only for a Gaussian.", familyName(&best)),
	}
	if best.Skew != nil {
		t.Header = append(t.Header, "skew")
	}
	for axis, name := range f.names() {
		location, root := best.Location[axis], math.Sqrt(best.Scale[axis][axis])
		row := []string{name, number(location), number(root)}
		if in := best.Intervals; in != nil {
			scale := in.Scale[axis][axis]
			row = []string{name, withInterval(location, in.Location[axis]), withInterval(root, fit.Interval{math.Sqrt(scale[0]), math.Sqrt(scale[1])})}
		}
		switch {
		case best.Skew != nil && best.Intervals != nil:
			row = append(row, withInterval(best.Skew[axis], best.Intervals.Skew[axis]))
		case best.Skew != nil:
			row = append(row, number(best.Skew[axis]))
		}
		t.Rows = append(t.Rows, row)
	}
	return t
}
