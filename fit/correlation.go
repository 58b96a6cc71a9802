package fit

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/rkffit/rkffit/internal/residual"
)

const (
	correlationRows = 50_000 // the most that are looked at
	reportedLags    = 100
	longestLag      = 5000
	// A lag-1 correlation counts if it passes both this and chance.
	notableCorrelation = 0.1
	leastBlocks        = 10
)

// serialCorrelation also returns the bootstrap's block length. It works on ranks,
// since heavy tails may have no variance. The sizes of the errors count as well as
// their signed values: outliers that come in bursts tell less about the tails.
func serialCorrelation(sample *residual.Sample) (c Correlation, block int) {
	rows, _ := sample.Dims()
	block, longest := 1, 1.0
	for j := range sample.Columns {
		signed, sizes := rankSeries(sample, j)
		lags := make([]float64, min(reportedLags, max(len(signed)/4, 1))+1)
		for lag := range lags {
			lags[lag] = signed.correlation(lag)
		}
		c.Lags = append(c.Lags, lags)
		if math.Abs(lags[1]) > math.Abs(c.Lag1) {
			c.Lag1 = lags[1]
		}
		c.Correlated = c.Correlated || signed.correlated()
		for _, series := range []unitSeries{signed, sizes} {
			if series.correlated() {
				time, reach := series.memory()
				// The best length for a circular block bootstrap, by Politis and White.
				block = max(block, int(math.Ceil(math.Cbrt(1.5*reach*reach*float64(rows)))))
				longest = max(longest, time)
			}
		}
	}
	c.EffectiveRows = float64(sample.Used) / longest
	return c, max(min(block, rows/leastBlocks), 1)
}

// unitSeries has mean 0 and length 1, and is 0 where a value is missing.
type unitSeries []float64

// rankSeries returns a column's ranks and their distances from the middle rank,
// from its first value on.
func rankSeries(sample *residual.Sample, j int) (signed, sizes unitSeries) {
	rows, _ := sample.Dims()
	column, first := &sample.Columns[j], 0
	for math.IsNaN(sample.At(first, j)) {
		first++
	}
	signed = make(unitSeries, min(rows-first, correlationRows))
	sizes = make(unitSeries, len(signed))
	present := make([]float64, len(signed))
	for i := range signed {
		if value := sample.At(first+i, j); !math.IsNaN(value) {
			below, upTo := column.Rank(value)
			signed[i] = float64(below + upTo - len(column.Sorted))
			sizes[i], present[i] = math.Abs(signed[i]), 1
		}
	}
	signed.normalise(present)
	sizes.normalise(present)
	return signed, sizes
}

func (s unitSeries) normalise(present []float64) {
	floats.AddScaled(s, -stat.Mean(s, present), present)
	if length := floats.Norm(s, 2); length > 0 {
		floats.Scale(1/length, s)
	}
}

func (s unitSeries) correlation(lag int) float64 { return floats.Dot(s[lag:], s[:len(s)-lag]) }

func (s unitSeries) chance() float64 { return 1 / math.Sqrt(float64(len(s))) }

func (s unitSeries) correlated() bool {
	return math.Abs(s.correlation(1)) > max(notableCorrelation, 3.5*s.chance())
}

// memory sums the correlations ρ over lags of both signs, until they sink into the
// noise. It returns Σρ, the rows worth one independent row, and Σ|lag|·ρ / Σρ.
func (s unitSeries) memory() (time, reach float64) {
	time = 1
	squares := 1.0 // Bartlett's formula: the variance of a later ρ is Σρ² / n
	for lag := 1; lag <= min(len(s)/4, longestLag); lag++ {
		rho := math.Abs(s.correlation(lag))
		if lag > 1 && rho < math.Sqrt(squares)*s.chance() {
			break
		}
		time, reach, squares = time+2*rho, reach+2*float64(lag)*rho, squares+2*rho*rho
	}
	return time, reach / time
}
