// Package mle fits the families of package noise, and the inverse-Wishart, by
// maximum likelihood.
//
// A fit needs no starting values, and follows any change in the data's unit,
// sign or offset. It alternates two steps. One chooses the shape and the size of
// the scale matrix together, on a short summary of the rows' distances η. The
// other is an extrapolated EM step for the location and the rest of the matrix.
// A skewed fit goes on from there by quasi-Newton steps in all its parameters.
//
// It starts from medians and quartiles. Two rules bound the likelihood: tied values stand for their rounding cell, and the
// variance gamma's infinite peak is blunted at the nearest rows.
package mle

import (
	"context"
	"errors"
	"fmt"
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/rkffit/rkffit/internal/residual"
	"github.com/rkffit/rkffit/noise"
)

// Structure says which entries of the scale matrix are free: a string, one of
// [Full], [Diagonal] and [Scalar].
type Structure = residual.Structure

// The structures of a scale matrix.
const (
	Full     Structure = residual.Full
	Diagonal Structure = residual.Diagonal
	Scalar   Structure = residual.Scalar // a multiple of the identity
)

// The log-likelihood that a fit may leave ungained. A parameter is then within
// √(2·tolerance) standard errors of the maximum.
const (
	searchTolerance = 1e-5
	finalTolerance  = 1e-9
	refitTolerance  = 2e-3
)

// Options holds the settings of a fit. The zero value fits a location and a full scale.
type Options struct {
	Scale    Structure
	ZeroMean bool // hold the location at 0
	// Skew also fits β in v | λ ~ N(μ + βλ, λΣ). The Gaussian has none.
	Skew bool
}

// Result is a fitted law.
type Result struct {
	Family   noise.Family
	Shape    float64 // 0 for the Gaussian
	Location []float64
	Scale    *mat.SymDense
	Skew     []float64 // nil unless the options ask for it

	LogLikelihood float64
	Parameters    int // the number fitted
	// AtLimit says that Shape is at an end of the family's ShapeRange.
	AtLimit bool
	// Converged is false if the fit stopped at its limit on Iterations.
	Converged  bool
	Iterations int

	options Options
	skewed  *skewSearch // where a refit starts
}

// Fit fits a family to data, which has one residual a row. NaN marks a missing
// value, and a row's other values are used.
//
// Two rules keep the likelihood bounded. Where a column has ties, each value
// stands for the cell that was rounded to it. And if the family can have an
// infinite peak, the row nearest the location counts as no nearer than the next.
func Fit(ctx context.Context, data mat.Matrix, family noise.Family, options Options) (*Result, error) {
	s, err := newSearch(data, family, options)
	if err != nil {
		return nil, err
	}
	if _, err := s.constraints.Check(s.frame.Sample); err != nil {
		return nil, err
	}
	if options.Skew {
		return fitSkewed(ctx, s.frame.Sample, family, options)
	}
	s.current = s.frame.Sample.Start(s.constraints)
	if s.profile.top > 0 {
		if err := s.climb(ctx, searchTolerance); err != nil {
			return nil, err
		}
	}
	shape, atLimit := s.profile.shape(s.best)
	laws, err := s.frame.Sample.Laws(family, shape)
	if err != nil {
		return nil, err
	}
	s.profile.fix(laws)
	if err := s.climb(ctx, finalTolerance); err != nil {
		return nil, err
	}
	return s.result(options, shape, atLimit, s.frame.LogLikelihood(laws, math.Exp(s.best.logSize)))
}

// Refit fits the same model to similar data, such as a resample, starting from r.
// It is several times as fast as [Fit], because it stops within about a
// twentieth of a standard error of the maximum, and approximates LogLikelihood.
func (r *Result) Refit(ctx context.Context, data mat.Matrix) (*Result, error) {
	if r == nil || r.Scale == nil || r.Scale.SymmetricDim() != len(r.Location) {
		return nil, errors.New("a refit needs a result to start from")
	}
	s, err := newSearch(data, r.Family, r.options)
	if err != nil {
		return nil, err
	}
	if dim := len(s.frame.Sample.Columns); dim != len(r.Location) {
		return nil, fmt.Errorf("the data have %d columns, but the fit had %d", dim, len(r.Location))
	}
	if r.skewed != nil {
		return r.skewed.refit(ctx, s.frame.Sample)
	}
	s.current = residual.Ellipsoid{Location: r.Location, Scale: r.Scale}
	s.profile.startAt(r.Shape)
	if err := s.climb(ctx, refitTolerance); err != nil {
		return nil, err
	}
	shape, atLimit := s.profile.shape(s.best)
	return s.result(r.options, shape, atLimit, s.best.value-s.frame.LogVolume)
}

func (s *search) result(options Options, shape float64, atLimit bool, logLikelihood float64) (*Result, error) {
	if math.IsNaN(logLikelihood) || math.IsInf(logLikelihood, 0) {
		return nil, residual.ErrCollapsed
	}
	r := &Result{
		Family: s.profile.ladder.family, Shape: shape, Location: s.current.Location, Scale: s.current.Scale,
		LogLikelihood: logLikelihood, Parameters: s.constraints.Parameters(len(s.current.Location)),
		AtLimit: atLimit, Converged: s.converged, Iterations: s.iterations, options: options,
	}
	if shape != 0 {
		r.Parameters++
	}
	return r, nil
}
