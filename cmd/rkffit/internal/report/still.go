package report

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/rkffit/rkffit/fit"
	"github.com/rkffit/rkffit/internal/chart"
)

// Duration writes some seconds in the unit that suits them.
func Duration(seconds float64) string { return duration(seconds) }

// StillRows gives a name and a figure for each thing that a log at rest shows of a column.
func StillRows(c *fit.StillColumn) [][]string {
	bounded := func(b fit.Bounded, unit string) string {
		if b.Low == 0 {
			return fmt.Sprintf("not shown: under %.3g %s", b.High, unit)
		}
		return fmt.Sprintf("%.4g %s (%.4g to %.4g)", b.Value, unit, b.Low, b.High)
	}
	rows := [][]string{{"mean", fmt.Sprintf("%.7g ± %.2g", c.Mean, c.MeanHigh-c.Mean)}}
	add := func(present bool, name, format string, values ...any) {
		if present {
			rows = append(rows, []string{name, fmt.Sprintf(format, values...)})
		}
	}
	add(c.Bias != 0, "bias", "%.4g from the true value", c.Bias)
	add(true, "white noise", "%s", bounded(c.White, "u/√Hz"))
	add(c.NeededDuration == 0, "random walk", "%s", bounded(c.RandomWalk, "u/√s"))
	add(c.NeededDuration > 0, "random walk", "%s; to show half of that, log for about %s", bounded(c.RandomWalk, "u/√s"), duration(c.NeededDuration))
	add(true, "bias instability", "%s", bounded(c.BiasInstability, "u"))
	for _, term := range c.GaussMarkov {
		add(true, "Gauss-Markov", "%s, lasting %s", bounded(term.SD, "u"), duration(term.Time))
	}
	add(true, "tails", "%s", describeFamily(c.Family, c.Shape))
	add(c.Spikes > 0, "spikes", "%s, which count only in the tails", count(c.Spikes))
	add(c.Resolution > 0, "quantisation", "steps of %.3g, which are part of the white noise", c.Resolution)
	add(c.LowPass > 0, "low-pass filter", "at about %.3g Hz; the white noise is that below it", c.LowPass)
	return rows
}

// StillFindings gives a sentence on each thing that is about all the columns.
func StillFindings(r *fit.StillResult) []string {
	findings := []string{"The white part of all the columns together is best fitted by " + describeFit(&r.Fits[0]) + "."}
	if r.CEP95 > 0 {
		unit := cmp.Or(r.Columns[0].Unit, "u")
		findings = append(findings, fmt.Sprintf("Half the fixes lie within %.3g %s (CEP50), and 95%% within %.3g %s (CEP95).", r.CEP50, unit, r.CEP95, unit))
	}
	return findings
}

func stillVerdict(r *fit.StillResult, warnings []string) verdict {
	v := verdict{
		Headline: fmt.Sprintf("The noise of %s at rest, at %s Hz.", duration(r.Duration), number(1/r.Step)),
		Doubtful: len(warnings) > 0, Findings: StillFindings(r), Warnings: warnings,
	}
	if slices.ContainsFunc(r.Columns, func(c fit.StillColumn) bool { return c.NeededDuration > 0 }) {
		v.Findings = append(v.Findings, "The log is too short to show every column's random walk. The tables give upper bounds, and how long a log would do.")
	}
	return v
}

func stillSection(c *fit.StillColumn) section {
	band, measured, fitted := chart.Series{Name: "95% interval", Kind: chart.Band}, chart.Series{Name: "measured", Kind: chart.Points}, chart.Series{Name: "fitted"}
	fitted.Style.Colour = chart.Vermilion
	spectrum, fittedSpectrum := chart.Series{Name: "measured", Kind: chart.Dots}, fitted
	for _, a := range c.Allan {
		band.X, band.Y, band.Upper = append(band.X, a.Tau), append(band.Y, a.Low), append(band.Upper, a.High)
		measured.Y, fitted.Y = append(measured.Y, a.Deviation), append(fitted.Y, a.Model)
	}
	for _, s := range c.Spectrum {
		spectrum.X, spectrum.Y, fittedSpectrum.Y = append(spectrum.X, s.Frequency), append(spectrum.Y, s.Density), append(fittedSpectrum.Y, s.Model)
	}
	measured.X, fitted.X, fittedSpectrum.X = band.X, band.X, spectrum.X
	panel := func(x, y string, series ...chart.Series) []chart.Panel {
		return []chart.Panel{{X: chart.Axis{Label: x, Log: true}, Y: chart.Axis{Label: y, Log: true}, Series: series}}
	}
	return section{
		Heading: c.Name,
		Tables:  []table{{Header: []string{"term", "size"}, Rows: StillRows(c), Caption: "u is the column's own unit. In brackets are 95% intervals."}},
		Figures: []figure{{
			Title: "Allan deviation", Caption: "White noise falls to the right, bias instability is level, and a random walk rises.",
			Panels: panel("averaging time (s)", "deviation (u)", band, measured, fitted), Height: 220,
		}, {
			Title: "Spectrum", Caption: "Points on the left are single frequencies, so they scatter widely. A narrow peak is a vibration or a hum.",
			Panels: panel("frequency (Hz)", "density (u/√Hz)", spectrum, fittedSpectrum), Height: 220,
		}},
	}
}
