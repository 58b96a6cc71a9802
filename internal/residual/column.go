package residual

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// Shares of a column's variance that the columns before it leave unexplained.
const (
	exactDependence = 1e-12
	nearDependence  = 1e-4
)

// leastTies is the fewest equal values that count as a sign of rounding.
const leastTies = 3

// Column describes the values of one column.
type Column struct {
	Name   string // as a message gives it: column "x", or column 1
	Sorted []float64
	Median float64
	// Spread is a standard deviation that neither outliers nor ties upset.
	Spread float64
	// Tie is the commonest value near the median, and Ties is how often it occurs.
	Tie  float64
	Ties int
	// Resolution is the width of the cell that a value stands for: the step of
	// rounded data, and 0 for data without ties.
	Resolution float64
}

// Quantile returns the value that has a share p of the others below it.
func (c *Column) Quantile(p float64) float64 {
	place := p * float64(len(c.Sorted)-1)
	return (c.Sorted[int(math.Floor(place))] + c.Sorted[int(math.Ceil(place))]) / 2
}

// Rank returns the number of values below v, and the number not above it.
func (c *Column) Rank(v float64) (below, upTo int) {
	below, _ = slices.BinarySearch(c.Sorted, v)
	if below+1 < len(c.Sorted) && c.Sorted[below] == v && c.Sorted[below+1] > v {
		return below, below + 1
	}
	upTo, _ = slices.BinarySearch(c.Sorted, math.Nextafter(v, math.Inf(1)))
	return below, upTo
}

// CellVariance is that of a value spread evenly over its cell.
func (c *Column) CellVariance() float64 { return c.Resolution * c.Resolution / 12 }

func (s *Sample) describe() error {
	needed := max(minRows, len(s.Columns)+2)
	if s.Used < needed {
		return fmt.Errorf("too few residuals: a fit needs at least %d rows, and there are %d", needed, s.Used)
	}
	for j := range s.Columns {
		c := &s.Columns[j]
		c.Sorted = make([]float64, 0, s.Used)
		for _, g := range s.Groups {
			if k := slices.Index(g.Columns, j); k >= 0 {
				c.Sorted = append(c.Sorted, g.Data[k]...)
			}
		}
		if len(c.Sorted) < needed {
			return fmt.Errorf("too few residuals: a fit needs at least %d values in %s, and there are %d", needed, c.Name, len(c.Sorted))
		}
		if err := c.describe(); err != nil {
			return err
		}
	}
	return nil
}

func (c *Column) describe() error {
	slices.Sort(c.Sorted)
	lowest, highest := c.Sorted[0], c.Sorted[len(c.Sorted)-1]
	if lowest == highest {
		return fmt.Errorf("%s is constant (every value is %g), so it has no noise to fit: leave it out", c.Name, lowest)
	}
	c.Median = c.Quantile(0.5)
	c.findTie()
	const normalIQR = 1.349
	c.Spread = max((c.Quantile(0.75)-c.Quantile(0.25))/normalIQR, c.Resolution/2)
	if c.Spread < 1/MaxValue || highest-lowest > 1e30*MaxValue*c.Spread {
		return fmt.Errorf("%s has a spread of %g and values from %g to %g, which is beyond the range of the arithmetic", c.Name, c.Spread, lowest, highest)
	}
	return nil
}

// findTie looks in the middle fifth of the values, where a fit could collapse
// onto a tie. The cell reaches as far as a quarter of the tie's count of other
// values: one step of rounded data, and a fair share of the line for a lone spike.
func (c *Column) findTie() {
	n := len(c.Sorted)
	first, _ := c.Rank(c.Sorted[2*n/5])
	var start int
	for from := first; from <= 3*n/5; {
		to := from + 1
		for to < n && c.Sorted[to] == c.Sorted[from] {
			to++
		}
		if to-from > c.Ties {
			c.Tie, c.Ties, start = c.Sorted[from], to-from, from
		}
		from = to
	}
	if c.Ties < leastTies {
		return
	}
	c.Resolution = math.Inf(1)
	if start > 0 {
		c.Resolution = c.Tie - c.Sorted[start-1-min(c.Ties/4, start/2)]
	}
	if end := start + c.Ties; end < n {
		c.Resolution = min(c.Resolution, c.Sorted[end+min(c.Ties/4, (n-end)/2)]-c.Tie)
	}
}

// checkDependence reports a column that is a linear function of others, for
// which no full scale matrix exists. It also names one that nearly is.
func (s *Sample) checkDependence() (nearly string, err error) {
	dim := len(s.Columns)
	at := slices.IndexFunc(s.Groups, func(g Group) bool { return len(g.Columns) == dim })
	if dim == 1 || at < 0 || s.Groups[at].Len() < dim+2 {
		return "", nil
	}
	gram := s.boundedCorrelation(&s.Groups[at])
	for j := 1; j < dim; j++ {
		var slopes mat.VecDense
		cross := gram.Slice(0, j, j, j+1).(*mat.Dense).ColView(0)
		solved := slopes.SolveVec(gram.Slice(0, j, 0, j), cross) == nil
		if !solved {
			break // the complete rows say too little; a fit that collapses will report it
		}
		left := 1 - mat.Dot(&slopes, cross)
		if !(left < nearDependence) {
			continue
		}
		var others []string
		for k := range j {
			if math.Abs(slopes.AtVec(k)) > 0.01 {
				others = append(others, s.Columns[k].Name)
			}
		}
		name, list := s.Columns[j].Name, strings.Join(others, " and ")
		if left < exactDependence {
			return "", fmt.Errorf("%s is a linear function of %s (they are collinear), so the scale matrix is singular: leave one out, or fit a diagonal scale", name, list)
		}
		nearly = fmt.Sprintf("%s is almost a linear function of %s", name, list)
	}
	return nearly, nil
}

// boundedCorrelation weights the rows so that no outlier counts for more than
// an ordinary row. Linear relations survive any weighting.
func (s *Sample) boundedCorrelation(g *Group) *mat.Dense {
	const enoughRows = 20000
	dim, stride := len(s.Columns), 1+g.Len()/enoughRows
	rows := make([][]float64, dim)
	roots := make([]float64, (g.Len()+stride-1)/stride) // of the weights
	for j, c := range s.Columns {
		rows[j] = make([]float64, len(roots))
		for i := range roots {
			rows[j][i] = (g.Data[j][i*stride] - c.Median) / c.Spread
			roots[i] += rows[j][i] * rows[j][i]
		}
	}
	for i, square := range roots {
		roots[i] = 1 / math.Sqrt(float64(dim)+square)
	}
	gram := mat.NewDense(dim, dim, nil)
	for j, row := range rows {
		floats.Mul(row, roots)
		floats.AddScaled(row, -floats.Dot(row, roots)/floats.Dot(roots, roots), roots)
		floats.Scale(1/floats.Norm(row, 2), row)
		for k := range j + 1 {
			product := floats.Dot(row, rows[k])
			gram.Set(j, k, product)
			gram.Set(k, j, product)
		}
	}
	return gram
}
