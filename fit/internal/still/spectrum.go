package still

import (
	"math"

	"gonum.org/v1/gonum/dsp/fourier"
)

// Bin is the mean square of some neighbouring coefficients of the orthonormal cosine transform.
type Bin struct {
	// Omega is their frequency, in radians a row.
	Omega, Power, Count float64
}

// Spectrum returns about 250 bins, evenly spaced in log frequency. It leaves out up to 4% of the rows, for a length that transforms quickly.
func (s *Series) Spectrum() (bins []Bin) {
	const count = 250
	n, mean := smoothLength(len(s.Clean)), s.Mean()
	values := make([]float64, n)
	for i := range values {
		values[i] = s.Clean[i] - mean
	}
	// This direction of the quarter-wave transform is 4·Σ x·cos(πj(i + ½)/n).
	fourier.NewQuarterWaveFFT(n).CosSequence(values, values)
	for from, k := 1, 1.0; from < n; k++ {
		to := min(n, max(from+1, int(math.Pow(float64(n), k/count))))
		if to == from+1 && math.Pow(float64(n), k/count) < float64(from) {
			k = count * math.Log(float64(to)) / math.Log(float64(n))
		}
		b := Bin{Omega: math.Pi * float64(from+to-1) / float64(2*n), Count: float64(to - from)}
		for _, v := range values[from:to] {
			b.Power += v * v / (8 * float64(n) * b.Count)
		}
		bins, from = append(bins, b), to
	}
	return bins
}

// smoothLength returns the largest number up to n that has no prime factor over 5.
func smoothLength(n int) (best int) {
	for five := 1; five <= n; five *= 5 {
		for three := five; three <= n; three *= 3 {
			two := three
			for 2*two <= n {
				two *= 2
			}
			best = max(best, two)
		}
	}
	return best
}
