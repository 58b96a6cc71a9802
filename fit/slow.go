package fit

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/rkffit/rkffit/filter"
	"github.com/rkffit/rkffit/internal/residual"
)

// slowPart splits each column's variance between Gauss-Markov terms of 4, 40, 400, … rows, so that
// they match its autocorrelation. step is the seconds in a row, or 0 if that is unknown.
func slowPart(sample *residual.Sample, c *Correlation, step float64) (slow []filter.Slow) {
	var spans []float64
	for rows := 4.0; rows == 4 || rows <= min(longestLag, float64(sample.Used)/3); rows *= 10 {
		spans = append(spans, rows)
	}
	sds := make([]filter.PerAxis, len(spans))
	for j := range sample.Columns {
		series, _ := rankSeries(sample, j)
		shares := markovShares(series, spans)
		// The fitted location is off by the error of a mean, which lasts for the whole of the next run.
		shares[len(spans)-1] += 1 / c.EffectiveRows
		// The sd of the Gaussian with the same central 95%, since that is what an ellipse is to hold.
		sorted := sample.Columns[j].Sorted
		sd := (sorted[len(sorted)*39/40] - sorted[len(sorted)/40]) / (2 * 1.96)
		for k, share := range shares {
			sds[k] = append(sds[k], sd*math.Sqrt(share))
		}
	}
	for k, rows := range spans {
		if slices.Max(sds[k]) > 0 && step > 0 {
			slow = append(slow, filter.Slow{SD: sds[k], Time: rows * step})
		} else if slices.Max(sds[k]) > 0 {
			slow = append(slow, filter.Slow{SD: sds[k], Rows: rows})
		}
	}
	return slow
}

// markovShares fits Σ share·exp(−lag/span) to the autocorrelation at lags 1, 2, 4, …, by least
// squares with no share negative.
func markovShares(series unitSeries, spans []float64) []float64 {
	const sweeps = 200
	var left []float64
	terms := make([][]float64, len(spans))
	for lag := 1; lag == 1 || lag <= min(longestLag, len(series)/4); lag *= 2 {
		left = append(left, 2*math.Sin(math.Pi/6*series.correlation(lag))) // from Spearman's to Pearson's
		for k, span := range spans {
			terms[k] = append(terms[k], math.Exp(-float64(lag)/span))
		}
	}
	shares := make([]float64, len(spans))
	for range sweeps {
		for k, term := range terms {
			change := max(-shares[k], floats.Dot(left, term)/floats.Dot(term, term))
			shares[k] += change
			floats.AddScaled(left, -change, term)
		}
	}
	return shares
}
