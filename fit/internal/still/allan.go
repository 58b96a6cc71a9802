package still

import (
	"math"

	"gonum.org/v1/gonum/stat/distuv"
)

// Allan is the overlapping Allan deviation over some rows, with its 95% interval.
type Allan struct {
	Rows                 int
	Deviation, Low, High float64
}

// Allan returns the curve at 1, 2, 3, 5, 7, 10, 20, … rows, up to a third of the series.
func (s *Series) Allan() (curve []Allan) {
	n, mean := len(s.Clean), s.Mean()
	sums := make([]float64, n+1)
	for i, v := range s.Clean {
		sums[i+1] = sums[i] + (v - mean)
	}
	for decade := 1; 3*decade <= n; decade *= 10 {
		for _, digit := range []int{1, 2, 3, 5, 7} {
			m := digit * decade
			if 3*m > n {
				break
			}
			squares, last := 0.0, sums[2*m:]
			first, middle := sums[:len(last)], sums[m:][:len(last)]
			for i, end := range last {
				change := end - 2*middle[i] + first[i]
				squares += change * change
			}
			deviation := math.Sqrt(squares/float64(2*len(last))) / float64(m)
			// Of the usual kinds of noise, a random walk has the fewest degrees of freedom, and one row has about two thirds.
			law := distuv.ChiSquared{K: min(float64(n)/float64(m)-1.5, 2*float64(n)/3)}
			curve = append(curve, Allan{m, deviation, deviation * math.Sqrt(law.K/law.Quantile(0.975)), deviation * math.Sqrt(law.K/law.Quantile(0.025))})
		}
	}
	return curve
}

// Allan returns the model's deviation over m rows. Its square is (1/π) ∫ S(ω) · 2 sin⁴(mω/2) / (m sin(ω/2))² dω, from 0 to π.
func (f *Fit) Allan(m int) float64 {
	const fine, ripples = 0.1, 60 // in radians of mω; beyond the ripples, sin⁴ stands at its mean
	sum, rows := 0.0, float64(m)
	for from := 1e-4 / rows; from < math.Pi; {
		width, window := 0.1*from, 3.0/8
		if rows*from < ripples {
			width = min(width, fine/rows)
		}
		width = min(width, math.Pi-from)
		omega := from + width/2
		if rows*from < ripples {
			window = math.Pow(math.Sin(rows*omega/2), 4)
		}
		sum, from = sum+width*f.At(omega)*8*window/(rows*rows*squaredChord(omega)), from+max(width, 1e-12)
	}
	return math.Sqrt(sum / math.Pi)
}
