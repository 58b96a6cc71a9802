package mle

import (
	"context"
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/rkffit/rkffit/internal/residual"
	"github.com/rkffit/rkffit/noise"
)

const (
	// pilotRows is the most rows that a skewed fit explores on, before it ends on all.
	pilotRows = 20_000
	// maxLean bounds the whitened skew |b|. Errors with a hard edge would take it to infinity
	// and the scale to 0, for no gain that a filter could use.
	maxLean = 10
	// The spacing in log η of the density's nodes: in a refit, in a fit, and for the reported likelihood.
	refitSpacing, searchSpacing, finalSpacing = 0.5, 0.25, 1.0 / 32
	skewTolerance                             = 1e-4
	// Most rows' η is far above searchBlur, and all but a row at the very centre above leastBlur.
	searchBlur, leastBlur = 1e-4, 1e-30
)

// skewSearch fits a skewed law. Its coordinates are measured from a symmetric fit, in that
// fit's own units: the shape, then the skew, the location and a factor of the scale.
type skewSearch struct {
	bfgs
	ladder  *ladder
	options Options
	origin  []float64  // the location
	unit    *mat.Dense // lower triangular, with unit·unitᵀ the scale
	// skewUnit is the |b| of a unit step. A very heavy tail needs a tiny one.
	skewUnit float64
	// blur is the likelihood's. A sharp peak makes that rough, so it is first climbed with the wider coreBlur.
	blur, coreBlur float64
	spacing        float64
	// entries lists, for each coordinate of the factor, the entries that it sets.
	entries [][][2]int
}

func fitSkewed(ctx context.Context, sample *residual.Sample, family noise.Family, options Options) (*Result, error) {
	if family == noise.Gaussian {
		return nil, errors.New("the Gaussian cannot be skewed: choose a heavy-tailed family")
	}
	pilot := sample
	if rows, _ := sample.Dims(); sample.Used > pilotRows {
		place := 0.0 // steps of the golden ratio keep clear of any period in the rows
		pilot = sample.Resample(pilotRows*rows/sample.Used, 1, func() int {
			_, place = math.Modf(place + math.Phi)
			return int(place * float64(rows))
		})
	}
	symmetric, err := Fit(ctx, pilot, family, Options{Scale: options.Scale, ZeroMean: options.ZeroMean})
	if err != nil {
		return nil, err
	}
	s, err := newSkewSearch(pilot, symmetric, options)
	if err != nil {
		return nil, err
	}
	if s.ladder.peaked {
		smoothed := *s
		smoothed.blur = s.coreBlur
		if err := s.climb(ctx, smoothed.objective(pilot), refitTolerance/float64(pilot.Used)); err != nil {
			return nil, err
		}
	}
	for _, stage := range slices.Compact([]*residual.Sample{pilot, sample}) {
		if err := s.climb(ctx, s.objective(stage), skewTolerance/float64(stage.Used)); err != nil {
			return nil, err
		}
	}
	exact := skewLikelihood{sample: sample, ladder: s.ladder, blur: leastBlur, curve: logDensityCurve{spacing: finalSpacing}}
	if s.ladder.peaked {
		exact.blur = s.blur
	}
	law, _ := s.law(s.x)
	return s.result(exact.evaluate(law, nil))
}

func (s *skewSearch) refit(ctx context.Context, sample *residual.Sample) (*Result, error) {
	again := *s
	again.bfgs, again.spacing = s.resumed(), refitSpacing
	if err := again.climb(ctx, again.objective(sample), refitTolerance/float64(sample.Used)); err != nil {
		return nil, err
	}
	return again.result(again.value * float64(sample.Used))
}

func newSkewSearch(sample *residual.Sample, symmetric *Result, options Options) (*skewSearch, error) {
	l, err := ladderOf(symmetric.Family)
	if err != nil {
		return nil, err
	}
	frame := residual.NewFrame(sample)
	if err := frame.Measure(residual.Ellipsoid{Location: symmetric.Location, Scale: symmetric.Scale}); err != nil {
		return nil, err
	}
	whitener, err := residual.Whitener(symmetric.Scale)
	if err != nil {
		return nil, err
	}
	dim := len(symmetric.Location)
	s := &skewSearch{ladder: l, options: options, spacing: searchSpacing, origin: symmetric.Location, unit: new(mat.Dense), entries: factorEntries(options.Scale, dim)}
	s.unit.Mul(symmetric.Scale, whitener.T())
	etas := slices.Sorted(slices.Values(slices.Concat(frame.Eta...)))
	s.blur = max(min(searchBlur, etas[min(len(etas)/500+2, len(etas)-1)]), leastBlur)
	s.coreBlur = max(etas[len(etas)/20], s.blur)

	// Near the Gaussian a skew only moves the location, so the search starts from a heavier tail.
	heavier := 10.0
	if l.family == noise.SGAS {
		heavier = 1.8
	}
	s.bfgs = newBFGS(make([]float64, 1+2*dim+len(s.entries)))
	s.x[0] = l.coordinate(min(symmetric.Shape, heavier))
	skew := mat.NewVecDense(dim, s.x[1:1+dim])
	skew.MulVec(whitener, mat.NewVecDense(dim, outwardSide(frame, symmetric.Location, etas[len(etas)*19/20])))
	if length := skew.Norm(2); length > 0 {
		skew.ScaleVec(1/length, skew)
	} else {
		skew.SetVec(0, 1)
	}
	s.shortenSkew(sample)
	// The information in a small skew grows as the sum of η.
	unit := max(s.skewUnit, min(1, math.Sqrt(float64(len(etas))/floats.Sum(etas))))
	skew.ScaleVec(s.skewUnit/unit, skew)
	s.skewUnit = unit
	return s, nil
}

// factorEntries lists the free entries of the scale's lower triangular factor, and which are tied.
func factorEntries(structure Structure, dim int) (entries [][][2]int) {
	for j := range dim {
		entries = append(entries, [][2]int{{j, j}})
	}
	switch structure {
	case Scalar:
		return [][][2]int{slices.Concat(entries...)}
	case Diagonal:
		return entries
	}
	for j := range dim {
		for k := range j {
			entries = append(entries, [][2]int{{j, k}})
		}
	}
	return entries
}

// outwardSide returns the sum of the residuals, each drawn in to an η of at most edge.
func outwardSide(frame *residual.Frame, location []float64, edge float64) []float64 {
	side := make([]float64, len(location))
	for index, g := range frame.Sample.Groups {
		for i, eta := range frame.Eta[index] {
			for a, j := range g.Columns {
				side[j] += (g.Data[a][i] - location[j]) * math.Sqrt(edge/max(eta, edge, leastBlur))
			}
		}
	}
	return side
}

// shortenSkew shortens the first skew for as long as that raises the likelihood by much.
func (s *skewSearch) shortenSkew(sample *residual.Sample) {
	likelihood, best := s.likelihood(sample), math.Inf(-1)
	for s.skewUnit = 0.5; s.skewUnit > 1e-90; s.skewUnit /= 5 {
		law, _ := s.law(s.x)
		value := likelihood.evaluate(law, nil)
		if value < best+1 {
			s.skewUnit *= 5
			return
		}
		best = value
	}
}

func (s *skewSearch) likelihood(sample *residual.Sample) *skewLikelihood {
	return &skewLikelihood{sample: sample, ladder: s.ladder, blur: s.blur, curve: logDensityCurve{spacing: s.spacing}}
}

// topPlace keeps SGαS clear of α = 2, where it has no skew.
func (s *skewSearch) topPlace() float64 { return float64(s.ladder.topFor(10)) }

// law returns the law at x, and the factor M of its scale, unit·M·Mᵀ·unitᵀ.
func (s *skewSearch) law(x []float64) (law skewedLaw, factor *mat.Dense) {
	dim := len(s.origin)
	law = skewedLaw{residual.NewEllipsoid(dim), make([]float64, dim), min(max((x[0]-s.ladder.origin)/s.ladder.step, 0), s.topPlace())}
	mat.NewVecDense(dim, law.skew).MulVec(s.unit, mat.NewVecDense(dim, x[1:1+dim]))
	floats.Scale(s.skewUnit, law.skew)
	mat.NewVecDense(dim, law.Location).MulVec(s.unit, mat.NewVecDense(dim, x[1+dim:1+2*dim]))
	floats.Add(law.Location, s.origin)
	factor = mat.NewDense(dim, dim, nil)
	for i, value := range x[1+2*dim:] {
		for _, at := range s.entries[i] {
			factor.Set(at[0], at[1], value)
			if at[0] == at[1] {
				factor.Set(at[0], at[1], math.Exp(value))
			}
		}
	}
	var root mat.Dense
	root.Mul(s.unit, factor)
	law.Scale.SymOuterK(1, &root)
	return law, factor
}

// objective returns the log-likelihood a row, less penalties beyond the limits of the shape and of |b|.
func (s *skewSearch) objective(sample *residual.Sample) objective {
	likelihood, dim, rows := s.likelihood(sample), len(s.origin), float64(sample.Used)
	return func(x, gradient []float64) float64 {
		law, factor := s.law(x)
		by := skewedLaw{residual.NewEllipsoid(dim), make([]float64, dim), 0}
		value := likelihood.evaluate(law, &by) / rows
		if math.IsInf(value, -1) {
			return value
		}
		value -= limitLean(law, &by, rows)

		clear(gradient)
		mat.NewVecDense(dim, gradient[1:1+dim]).MulVec(s.unit.T(), mat.NewVecDense(dim, by.skew))
		floats.Scale(s.skewUnit, gradient[1:1+dim])
		if !s.options.ZeroMean {
			mat.NewVecDense(dim, gradient[1+dim:1+2*dim]).MulVec(s.unit.T(), mat.NewVecDense(dim, by.Location))
		}
		var byFactor mat.Dense
		byFactor.Product(s.unit.T(), by.Scale, s.unit, factor)
		for i, entries := range s.entries {
			for _, at := range entries {
				slope := 2 * byFactor.At(at[0], at[1])
				if at[0] == at[1] {
					slope *= factor.At(at[0], at[1])
				}
				gradient[1+2*dim+i] += slope
			}
		}
		gradient[0] = by.place / s.ladder.step
		floats.Scale(1/rows, gradient)
		// Beyond its range the shape goes on along its tangent, and a parabola turns it back.
		if beyond := x[0] - s.ladder.origin - s.ladder.step*law.place; math.Abs(beyond) > 1e-9 {
			value += beyond * (gradient[0] - beyond)
			gradient[0] -= 2 * beyond
		}
		return value
	}
}

// limitLean returns the penalty a row on |b| beyond maxLean, and takes that of all rows off the gradient.
func limitLean(law skewedLaw, gradient *skewedLaw, rows float64) float64 {
	const stiffness = 0.05
	whitener, err := residual.Whitener(law.Scale)
	if err != nil {
		return math.Inf(1)
	}
	var white, pull mat.VecDense
	white.MulVec(whitener, mat.NewVecDense(len(law.skew), law.skew))
	square := mat.Dot(&white, &white)
	beyond := math.Log(square / (maxLean * maxLean))
	if beyond <= 0 {
		return 0
	}
	pull.MulVec(whitener.T(), &white)
	slope := 2 * stiffness * beyond / square * rows
	floats.AddScaled(gradient.skew, -2*slope, pull.RawVector().Data)
	gradient.Scale.SymRankOne(gradient.Scale, slope, &pull)
	return stiffness * beyond * beyond
}

func (s *skewSearch) result(logLikelihood float64) (*Result, error) {
	if math.IsInf(logLikelihood, 0) {
		return nil, residual.ErrCollapsed
	}
	law, _ := s.law(s.x)
	dim := len(s.origin)
	return &Result{
		Family: s.ladder.family, Shape: s.ladder.shape(law.place), Location: law.Location, Scale: law.Scale, Skew: law.skew,
		LogLikelihood: logLikelihood, Parameters: 1 + dim + residual.Constraints{Structure: s.options.Scale, ZeroMean: s.options.ZeroMean}.Parameters(dim),
		AtLimit: law.place == 0 || law.place == s.topPlace(), Converged: s.converged, Iterations: s.iterations, options: s.options, skewed: s,
	}, nil
}
