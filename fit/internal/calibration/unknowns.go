package calibration

import (
	"cmp"
	"fmt"
	"math"
	"math/cmplx"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/rkffit/rkffit/filter"
	"github.com/rkffit/rkffit/noise"
)

// unknown is a number of the user's matrices, with how the optimiser moves it.
type unknown struct {
	filter.Unknown
	// usual is a variance's size, over which the optimiser sees its log, or the step of any other number.
	usual      float64
	isVariance bool
}

func cellOf(motion *filter.Motion, c filter.Cell) *float64 {
	return &map[string]filter.Matrix{"F": motion.F, "H": motion.H, "Q": motion.Q}[strings.ToUpper(c.Matrix)][c.Row-1][c.Column-1]
}

func (u *unknown) isIn(matrix string, onDiagonal bool) bool {
	return slices.ContainsFunc(u.Cells, func(c filter.Cell) bool {
		return strings.EqualFold(c.Matrix, matrix) && (c.Row == c.Column) == onDiagonal
	})
}

// covarianceCell returns the place of a covariance with no start or bound, or zero. The search moves it as
// a correlation, and so does not stick at the edge of what Q may be. Its interval is of the covariance itself.
func (u *unknown) covarianceCell() filter.Cell {
	if c := u.Cells[0]; !u.isVariance && strings.EqualFold(c.Matrix, "Q") && cmp.Or(u.Start, u.Min, u.Max) == nil {
		return c
	}
	return filter.Cell{}
}

// unknowns lists the stated ones, and the diagonal of a Q that is left out.
func (t *task) unknowns() (all []unknown) {
	motion := &t.stated.Motion
	listed := slices.Clone(motion.Unknowns)
	for i := 1; i <= len(motion.F) && motion.Q == nil; i++ {
		listed = append(listed, filter.Unknown{Name: fmt.Sprintf("motion.Q[%d,%[1]d]", i), Cells: []filter.Cell{{Matrix: "Q", Row: i, Column: i}}})
	}
	for _, stated := range listed {
		u := unknown{Unknown: stated, usual: 0.3 * max(1, math.Abs(*cmp.Or(stated.Start, new(0.0))))}
		for _, c := range u.Cells {
			if strings.EqualFold(c.Matrix, "Q") {
				u.usual, u.isVariance = 0.1*t.stateUnit(c.Row-1)*t.stateUnit(c.Column-1), u.isIn("Q", true)
			}
		}
		if u.isVariance {
			u.usual *= 10
		}
		all = append(all, u)
	}
	return all
}

// stateUnit is the change of a state that would move a measurement by its roughness, or the least roughness if none measures it.
func (t *task) stateUnit(state int) float64 {
	unit := math.Inf(1)
	for axis, row := range t.stated.Motion.H {
		unit = min(unit, t.units[axis]/math.Abs(row[state]))
	}
	if math.IsInf(unit, 1) {
		return slices.Min(t.units)
	}
	return unit
}

// addUnknowns frees them. A variance stays positive, and a Q that is no covariance has no likelihood.
func (m *model) addUnknowns() {
	const widest = 600 // in logs or steps
	if m.base.Motion.Unknowns = nil; m.base.Motion.Q == nil {
		m.base.Motion.Q = Diagonal(len(m.base.Motion.F), 0)
	}
	unknowns := m.unknowns()
	slices.SortStableFunc(unknowns, func(a, b unknown) int { // covariances last, as they may rest on the variances
		return cmp.Compare(a.covarianceCell().Row, b.covarianceCell().Row)
	})
	for _, u := range unknowns {
		low, high := math.Exp(-widest), math.Exp(widest)
		if u.isVariance {
			low, high = 1e-10, 1e6*square(m.widest*m.extent)
		}
		if u.Min != nil {
			low = max(low, u.coordinate(*u.Min))
		}
		if u.Max != nil {
			high = min(high, u.coordinate(*u.Max))
		}
		m.add(u.Name, Normal{Median: 1}, min(low, high), high, func(c *filter.Config, v float64) {
			if v *= u.usual; !u.isVariance {
				v = u.usual * math.Log(v/u.usual)
			}
			if cell, q := u.covarianceCell(), c.Motion.Q; cell.Row > 0 && !m.isFinishing {
				v = math.Tanh(v/u.usual/3) * math.Sqrt(q[cell.Row-1][cell.Row-1]*q[cell.Column-1][cell.Column-1])
			}
			c.Motion.F, c.Motion.H, c.Motion.Q = cloneRows(c.Motion.F), cloneRows(c.Motion.H), cloneRows(c.Motion.Q)
			for _, cell := range u.Cells {
				*cellOf(&c.Motion, cell) = v
			}
		}, func(c *filter.Config) float64 { return *cellOf(&c.Motion, u.Cells[0]) })
		m.parameters[len(m.parameters)-1].isOffset = !u.isVariance
	}
}

// coordinate returns what a point holds for a value.
func (u *unknown) coordinate(value float64) float64 {
	if u.isVariance {
		return value / u.usual
	}
	return math.Exp(max(-600, min(600, value/u.usual)))
}

// unknownsAt returns the stated starts, and otherwise guesses: a size for the driving noise, and a decay for F's diagonal.
func (t *task) unknownsAt(size, decay float64) point {
	at := point{}
	for _, u := range t.unknowns() {
		start := 0.0
		switch {
		case u.Start != nil:
			start = *u.Start
		case u.isVariance:
			start = size * size * u.usual
		case u.isIn("F", true):
			start = decay
		case u.isIn("F", false):
			start = 0.05
		case u.isIn("H", true) || u.isIn("H", false):
			start = 1
		}
		at[u.Name] = u.coordinate(start)
	}
	return at
}

// checkStart refuses stated starts under which the state would grow beyond all measure within the track.
func (t *task) checkStart() error {
	const vast = 1e12
	m := t.newModel(noise.Gaussian, true)
	rate := growth(m.config(m.coordinates(t.unknownsAt(1, 0.5))).Motion.F)
	for i, u := range t.unknowns() {
		if u.Start != nil && (u.isIn("F", true) || u.isIn("F", false)) && math.Pow(rate, float64(len(t.sample.weights))) > vast && rate > 1.001 {
			return fmt.Errorf("motion.unknowns.%d.start: with %s at %g, F makes the state grow %.3g times a row; start where it is stable", i+1, u.Name, *u.Start, rate)
		}
	}
	return nil
}

func cloneRows(m filter.Matrix) filter.Matrix {
	return slices.Collect(slices.Chunk(slices.Concat(m...), len(m[0])))
}

func dense(m filter.Matrix) *mat.Dense { return mat.NewDense(len(m), len(m[0]), slices.Concat(m...)) }

// growth returns the largest modulus of a matrix's eigenvalues.
func growth(f filter.Matrix) (largest float64) {
	var eigen mat.Eigen
	if !eigen.Factorize(dense(f), mat.EigenNone) {
		return math.Inf(1)
	}
	for _, value := range eigen.Values(nil) {
		largest = max(largest, cmplx.Abs(value))
	}
	return largest
}

// stationaryState solves P = F·P·Fᵀ + Q by doubling the number of steps. For an F that is not stable it stops at a vast P.
func stationaryState(motion *filter.Motion) *filter.Initial {
	f, p, n := dense(motion.F), dense(motion.Q), len(motion.F)
	var more mat.Dense
	for i := 0; i < 30 && mat.Norm(f, 2) > 1e-9 && mat.Norm(f, 2) < 1e6; i++ {
		more.Product(f, p, f.T())
		p.Add(p, &more)
		f.Mul(f, f)
	}
	p.Add(p, mat.DenseCopyOf(p.T()))
	floats.Scale(0.5, p.RawMatrix().Data)
	return &filter.Initial{Mean: make([]float64, n), Covariance: slices.Collect(slices.Chunk(p.RawMatrix().Data, n))}
}
