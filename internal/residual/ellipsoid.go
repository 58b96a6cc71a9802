package residual

import (
	"errors"
	"fmt"
	"math"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/lapack/lapack64"
	"gonum.org/v1/gonum/mat"
)

// ErrCollapsed says that a fit found no proper scale matrix.
var ErrCollapsed = errors.New("the scale matrix became singular: too many rows lie on one point, line or plane, or a wild row dwarfs the rest")

// Structure says which entries of a scale matrix are free.
type Structure string

// The structures. The empty one is Full.
const (
	Full     Structure = "full"
	Diagonal Structure = "diagonal"
	Scalar   Structure = "scalar"
)

// Check reports a structure that is unknown.
func (s Structure) Check() error {
	if s != "" && s != Full && s != Diagonal && s != Scalar {
		return fmt.Errorf("unknown scale structure %q: choose full, diagonal or scalar", string(s))
	}
	return nil
}

// Constraints holds what a fit may not change.
type Constraints struct {
	Structure Structure
	ZeroMean  bool
}

// Check reports constraints that are unknown, or that s cannot be fitted under.
// It also describes a column that others nearly determine, if that matters.
func (c Constraints) Check(s *Sample) (nearlyDependent string, err error) {
	if c.Structure == "" || c.Structure == Full {
		return s.checkDependence()
	}
	return "", c.Structure.Check()
}

// Parameters counts the free numbers in the location and the scale.
func (c Constraints) Parameters(dim int) int {
	count := dim * (dim + 1) / 2
	switch c.Structure {
	case Diagonal:
		count = dim
	case Scalar:
		count = 1
	}
	if !c.ZeroMean {
		count += dim
	}
	return count
}

// Impose moves e to the nearest ellipsoid that obeys the constraints.
func (c Constraints) Impose(e Ellipsoid) {
	if c.ZeroMean {
		clear(e.Location)
	}
	if c.Structure != Diagonal && c.Structure != Scalar {
		return
	}
	mean := e.Scale.Trace() / float64(len(e.Location))
	for j := range e.Location {
		for k := range j {
			e.Scale.SetSym(j, k, 0)
		}
		if c.Structure == Scalar {
			e.Scale.SetSym(j, j, mean)
		}
	}
}

// Ellipsoid is a location μ with a scale matrix Σ.
type Ellipsoid struct {
	Location []float64
	Scale    *mat.SymDense
}

// NewEllipsoid returns one that is all zeros.
func NewEllipsoid(dim int) Ellipsoid {
	return Ellipsoid{make([]float64, dim), mat.NewSymDense(dim, nil)}
}

// Scaled returns a copy whose scale is multiplied by size.
func (e Ellipsoid) Scaled(size float64) Ellipsoid {
	scaled := NewEllipsoid(len(e.Location))
	copy(scaled.Location, e.Location)
	scaled.Scale.ScaleSym(size, e.Scale)
	return scaled
}

// Start returns a robust first guess, which follows the data's unit, sign and offset.
func (s *Sample) Start(c Constraints) Ellipsoid {
	e := NewEllipsoid(len(s.Columns))
	for j, column := range s.Columns {
		e.Location[j] = column.Median
		variance := column.Spread * column.Spread
		if c.ZeroMean {
			variance += column.Median * column.Median
		}
		e.Scale.SetSym(j, j, variance)
	}
	c.Impose(e)
	return e
}

// Whitener returns the lower triangular V with VΣVᵀ = I.
func Whitener(scale mat.Symmetric) (*mat.TriDense, error) {
	columns := make([]int, scale.SymmetricDim())
	for j := range columns {
		columns[j] = j
	}
	return PartWhitener(scale, columns)
}

// PartWhitener serves some of the columns. Unlike mat.Cholesky it judges singularity
// by correlations, so columns may have very different units.
func PartWhitener(scale mat.Symmetric, columns []int) (*mat.TriDense, error) {
	const leastPivot = 1e-14
	n := len(columns)
	data := make([]float64, n*n)
	for a, j := range columns {
		for b, k := range columns[:a+1] {
			data[a*n+b] = scale.At(j, k)
		}
	}
	factor, ok := lapack64.Potrf(blas64.Symmetric{N: n, Stride: n, Data: data, Uplo: blas.Lower})
	for a, j := range columns {
		pivot := data[a*n+a] * data[a*n+a]
		ok = ok && pivot > leastPivot*scale.At(j, j) && pivot < math.Inf(1)
	}
	if !ok || !lapack64.Trtri(factor) {
		return nil, ErrCollapsed
	}
	return mat.NewTriDense(n, mat.Lower, data), nil
}
