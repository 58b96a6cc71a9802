package study

import (
	"bytes"
	"math"
	"strconv"

	"github.com/gocarina/gocsv"

	"github.com/rkffit/rkffit/internal/chart"
)

// SummaryFile names the file with the main results and the verdicts.
const SummaryFile = "summary.md"

// File is one file of a study's output.
type File struct {
	Name string
	Data []byte
}

// exhibit is a figure with the numbers behind it, which are a slice of CSV rows.
type exhibit struct {
	name    string
	figure  chart.Figure
	numbers any
}

// Files returns every figure as PNG and CSV, the fitted parameters, and the summary.
func (r *Results) Files() ([]File, error) {
	exhibits, err := r.exhibits()
	if err != nil {
		return nil, err
	}
	var files []File
	for _, e := range exhibits {
		var image bytes.Buffer
		if err := e.figure.WritePNG(&image); err != nil {
			return nil, err
		}
		table, err := gocsv.MarshalBytes(e.numbers)
		if err != nil {
			return nil, err
		}
		files = append(files, File{e.name + ".png", image.Bytes()}, File{e.name + ".csv", table})
	}
	table, err := gocsv.MarshalBytes(r.parameterRows())
	if err != nil {
		return nil, err
	}
	return append(files, File{"parameters.csv", table}, File{SummaryFile, []byte(r.summary())}), nil
}

// number is a CSV cell of six digits, which is empty for NaN.
type number float64

// MarshalCSV implements gocsv.TypeMarshaller.
func (n number) MarshalCSV() (string, error) {
	if math.IsNaN(float64(n)) {
		return "", nil
	}
	return strconv.FormatFloat(float64(n), 'g', 6, 64), nil
}

func countOrEmpty(count int) number {
	if count == 0 {
		return number(math.NaN())
	}
	return number(count)
}

type trialRow struct {
	Noise        string `csv:"noise"`
	Shape        number `csv:"shape"`
	Filter       string `csv:"filter"`
	Particles    number `csv:"particles"`
	Roots        number `csv:"roots"`
	Runs         int    `csv:"runs"`
	Lost         int    `csv:"lost_runs"`
	Failed       int    `csv:"failed_runs"`
	RMSE         number `csv:"position_rmse"`
	RMSEError    number `csv:"position_rmse_se"`
	OverBest     number `csv:"rmse_over_particle_filter"`
	VelocityRMSE number `csv:"velocity_rmse"`
	Coverage     number `csv:"coverage_percent"`
	Iterations   number `csv:"iterations"`
	Fallbacks    number `csv:"fallback_percent"`
	Milliseconds number `csv:"milliseconds"`
}

func (r *Results) trialRows(levels []level, filters []contender) []trialRow {
	return mapped(trialsOf(levels, filters), func(t trial) trialRow {
		return trialRow{
			Noise: string(t.level.noise), Shape: number(t.level.shape),
			Filter: t.filter.name, Particles: countOrEmpty(t.filter.particles), Roots: countOrEmpty(t.filter.roots),
			Runs: len(r.outcomes[t].runErrors), Lost: r.lostRuns(t), Failed: len(r.outcomes[t].runErrors) - r.outcomes[t].finished(),
			RMSE: number(r.rmse(t)), RMSEError: number(r.rmseError(t)), OverBest: number(r.overBest(t)),
			VelocityRMSE: number(r.velocityRMSE(t)), Coverage: number(r.coverage(t)),
			Iterations: number(r.iterations(t)), Fallbacks: number(r.fallbacks(t)),
			Milliseconds: number(r.milliseconds(t)),
		}
	})
}

type parameterRow struct {
	Noise      string `csv:"noise"`
	Shape      number `csv:"shape"`
	Family     string `csv:"family"`
	Fits       int    `csv:"fits"`
	Fitted     number `csv:"fitted_shape"`
	FittedSD   number `csv:"fitted_shape_sd"`
	Scale      number `csv:"fitted_scale"`
	PriorDOF   number `csv:"prior_dof"`
	PriorScale number `csv:"prior_scale"`
}

func (r *Results) parameterRows() []parameterRow {
	return mapped(plannedFits(), func(key fitKey) parameterRow {
		p := r.fitted[key]
		return parameterRow{
			Noise: string(key.level.noise), Shape: number(key.level.shape), Family: string(key.family),
			Fits: r.settings.Fits, Fitted: number(p.shape), FittedSD: number(p.shapeSD), Scale: number(p.scale),
			PriorDOF: number(p.priorDOF), PriorScale: number(p.priorScale),
		}
	})
}
