// Package residual holds what the estimators share: a checked table of
// residuals, its distances from an ellipsoid, and its weighted moments.
package residual

import (
	"errors"
	"fmt"
	"math"
	"strconv"

	"gonum.org/v1/gonum/mat"
)

const (
	// MaxValue bounds the size of a residual, so that its square is a number.
	MaxValue = 1e100
	// MaxColumns is the most axes that a filter takes.
	MaxColumns = 32
	minRows    = 5
)

// Sample is a table of residuals that a law can be fitted to. NaN marks a
// missing value. It is a mat.Matrix, so that it can pass through the
// estimators' public functions without being prepared again.
type Sample struct {
	Columns []Column
	Groups  []Group
	// Used counts the rows with some value, and Partial those among them that lack another.
	Used, Partial int

	values []float64 // row after row, with the empty rows
}

// Group holds the rows that have the same columns.
type Group struct {
	Columns []int
	Data    [][]float64 // one slice for each of Columns
}

// Len returns the number of rows.
func (g *Group) Len() int { return len(g.Data[0]) }

// New checks and copies data. Names, which may be nil, serve the error messages.
func New(data mat.Matrix, names []string) (*Sample, error) {
	if s, ok := data.(*Sample); ok {
		return s, nil
	}
	if dense, ok := data.(*mat.Dense); data == nil || ok && (dense == nil || dense.IsEmpty()) {
		return nil, errors.New("there are no residuals")
	}
	rows, dim := data.Dims()
	if dim < 1 || dim > MaxColumns {
		return nil, fmt.Errorf("residuals need from 1 to %d columns, not %d", MaxColumns, dim)
	}
	if names != nil && len(names) != dim {
		return nil, fmt.Errorf("there are %d column names for %d columns", len(names), dim)
	}
	s := &Sample{Columns: make([]Column, dim), values: make([]float64, rows*dim)}
	for j := range s.Columns {
		s.Columns[j].Name = "column " + strconv.Itoa(j+1)
		if names != nil && names[j] != "" {
			s.Columns[j].Name = "column " + strconv.Quote(names[j])
		}
	}
	for i := range rows {
		for j := range dim {
			value := data.At(i, j)
			if math.Abs(value) > MaxValue {
				return nil, fmt.Errorf("row %d of %s is %g: a residual's size must be at most %g", i+1, s.Columns[j].Name, value, MaxValue)
			}
			s.values[i*dim+j] = value
		}
	}
	s.group()
	if err := s.describe(); err != nil {
		return nil, err
	}
	return s, nil
}

// Dims returns the number of rows, with the empty ones, and of columns.
func (s *Sample) Dims() (rows, columns int) { return len(s.values) / len(s.Columns), len(s.Columns) }

// At returns a value, or NaN.
func (s *Sample) At(i, j int) float64 { return s.values[i*len(s.Columns)+j] }

// T returns the transpose.
func (s *Sample) T() mat.Matrix { return mat.Transpose{Matrix: s} }

// Resample returns that many rows, in runs of consecutive ones that start where
// next says and wrap round the end. It keeps the description of s's columns.
func (s *Sample) Resample(rows, run int, next func() int) *Sample {
	dim := len(s.Columns)
	r := &Sample{Columns: s.Columns, values: make([]float64, 0, rows*dim)}
	for len(r.values) < rows*dim {
		from, size := next()*dim, min(run*dim, rows*dim-len(r.values))
		end := min(from+size, len(s.values))
		r.values = append(append(r.values, s.values[from:end]...), s.values[:from+size-end]...)
	}
	r.group()
	return r
}

// group sorts the rows by which columns they have, in order of first appearance.
func (s *Sample) group() {
	rows, dim := s.Dims()
	places := map[uint64]int{}
	var group *Group
	var lastPattern uint64
	for i := range rows {
		row := s.values[i*dim : (i+1)*dim]
		var pattern uint64
		for j, value := range row {
			if !math.IsNaN(value) {
				pattern |= 1 << j
			}
		}
		if pattern == 0 {
			continue
		}
		if pattern != lastPattern {
			if _, seen := places[pattern]; !seen {
				places[pattern] = len(s.Groups)
				s.Groups = append(s.Groups, newGroup(pattern, dim, rows-i))
			}
			group, lastPattern = &s.Groups[places[pattern]], pattern
		}
		for k, j := range group.Columns {
			group.Data[k] = append(group.Data[k], row[j])
		}
		s.Used++
		if len(group.Columns) < dim {
			s.Partial++
		}
	}
}

func newGroup(pattern uint64, dim, rowsLeft int) Group {
	if pattern != 1<<dim-1 {
		rowsLeft = 0 // only the complete rows are likely to be many
	}
	var g Group
	for j := range dim {
		if pattern>>j&1 == 1 {
			g.Columns = append(g.Columns, j)
			g.Data = append(g.Data, make([]float64, 0, rowsLeft))
		}
	}
	return g
}
