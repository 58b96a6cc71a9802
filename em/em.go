// Package em fits the sub-Gaussian α-stable law by the stochastic EM algorithm of
// Teimouri, Rezakhah and Mohammadpour.
//
// If v is SGαS and E ~ Exp(1), then y = (v−μ)/√E is distributed as G/W, with
// G ~ N(0, Σ) and W ~ Weibull(α, 1). Each iteration draws E afresh and W given y
// for every row; Σ and α then have simple maximum-likelihood estimates.
//
// Package mle maximises the likelihood directly, which is faster and more precise.
//
// By default there are 200 iterations, of which the last 15 are averaged. The rejection step uses a gamma envelope, whose
// cost is bounded for any outlier.
package em

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/rkffit/rkffit/internal/residual"
	"github.com/rkffit/rkffit/noise"
)

const (
	defaultIterations = 200
	defaultAveraged   = 15
)

// Options holds the settings of a fit. The zero value fits a location and a full
// scale, in 200 iterations of which the last 15 are averaged.
type Options struct {
	// Scale is "full", "diagonal" or "scalar", as in package mle.
	Scale    residual.Structure
	ZeroMean bool // hold the location at 0

	Iterations, Averaged int
	Seed                 uint64
}

// Iterate is the estimate after one iteration.
type Iterate struct {
	Alpha    float64
	Location []float64
	Scale    *mat.SymDense
}

// Result is a fitted law: the mean of the last iterates.
type Result struct {
	Alpha         float64
	Location      []float64
	Scale         *mat.SymDense
	LogLikelihood float64
	// Trace holds every iterate, in order.
	Trace []Iterate
}

// Fit fits SGαS to data, which has one residual a row. NaN marks a missing value,
// and a row's other values are used. α stays within [noise.SGAS]'s ShapeRange.
func Fit(ctx context.Context, data mat.Matrix, options Options) (*Result, error) {
	iterations := cmp.Or(options.Iterations, defaultIterations)
	averaged := cmp.Or(options.Averaged, min(defaultAveraged, iterations))
	if averaged < 1 || averaged > iterations {
		return nil, fmt.Errorf("cannot average the last %d of %d iterations", averaged, iterations)
	}
	sample, err := residual.New(data, nil)
	if err != nil {
		return nil, err
	}
	constraints := residual.Constraints{Structure: options.Scale, ZeroMean: options.ZeroMean}
	if _, err := constraints.Check(sample); err != nil {
		return nil, err
	}
	c := newChain(sample, constraints, rand.New(rand.NewPCG(options.Seed, 0x656d)))
	var trace []Iterate
	for range iterations {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		if err := c.iterate(); err != nil {
			return nil, err
		}
		kept := c.current.Scaled(1)
		trace = append(trace, Iterate{c.alpha, kept.Location, kept.Scale})
	}
	return summarise(c.frame, trace, averaged)
}

func summarise(frame *residual.Frame, trace []Iterate, averaged int) (*Result, error) {
	mean, alpha, share := residual.NewEllipsoid(len(frame.Sample.Columns)), 0.0, 1/float64(averaged)
	for _, iterate := range trace[len(trace)-averaged:] {
		alpha += iterate.Alpha
		floats.AddScaled(mean.Location, share, iterate.Location)
		mean.Scale.AddSym(mean.Scale, iterate.Scale)
	}
	mean.Scale.ScaleSym(share, mean.Scale)
	lo, hi := noise.SGAS.ShapeRange()
	alpha = min(max(alpha/float64(averaged), lo), hi)

	laws, err := frame.Sample.Laws(noise.SGAS, alpha)
	if err != nil {
		return nil, err
	}
	if err := frame.Measure(mean); err != nil {
		return nil, err
	}
	logLikelihood := frame.LogLikelihood(laws, 1)
	if math.IsNaN(logLikelihood) || math.IsInf(logLikelihood, 0) {
		return nil, residual.ErrCollapsed
	}
	return &Result{Alpha: alpha, Location: mean.Location, Scale: mean.Scale, LogLikelihood: logLikelihood, Trace: trace}, nil
}
