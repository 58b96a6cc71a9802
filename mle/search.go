package mle

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/rkffit/rkffit/internal/residual"
	"github.com/rkffit/rkffit/noise"
)

const (
	maxIterations = 500 // in one climb
	maxStretch    = 30
	// An extrapolated step may lose this much log-likelihood, which is more than
	// the summary's error, before the plain EM step replaces it.
	allowedLoss = 0.05
	// A sharp peak makes the likelihood too rough for the steps to vanish. A climb
	// then ends after stallIterations in a row that each gain under stallGain.
	stallIterations = 8
	stallGain       = 1e-4
)

// search is the state of one fit.
type search struct {
	frame       *residual.Frame
	constraints residual.Constraints
	profile     *profile

	current residual.Ellipsoid
	best    optimum // of the profile, for the frame's distances
	// plain is the EM step that current was stretched from, if it was.
	plain           *residual.Ellipsoid
	location, scale stretcher

	iterations int
	converged  bool
}

func newSearch(data mat.Matrix, family noise.Family, options Options) (*search, error) {
	sample, err := residual.New(data, nil)
	if err != nil {
		return nil, err
	}
	profile, err := newProfile(sample, family)
	if err != nil {
		return nil, err
	}
	constraints := residual.Constraints{Structure: options.Scale, ZeroMean: options.ZeroMean}
	return &search{frame: residual.NewFrame(sample), constraints: constraints, profile: profile}, nil
}

// climb iterates until a step would gain less than tolerance. It leaves current
// at the frame's ellipsoid times the best size.
func (s *search) climb(ctx context.Context, tolerance float64) error {
	last, record, stalled := math.Inf(-1), math.Inf(-1), 0
	s.plain, s.location, s.scale = nil, stretcher{}, stretcher{}
	for iteration := 1; ; iteration++ {
		if err := ctx.Err(); err != nil {
			return err
		}
		s.iterations++
		value, err := s.evaluate()
		if s.plain != nil && (err != nil || value < last-allowedLoss) {
			s.current, s.plain, s.location, s.scale = *s.plain, nil, stretcher{}, stretcher{}
			continue
		}
		if err != nil {
			return err
		}
		if stalled++; value > record+max(stallGain, tolerance) {
			record, stalled = value, 0
		}
		last = value
		next, gain, err := s.step()
		if err != nil {
			return err
		}
		s.converged = gain < tolerance || stalled >= stallIterations
		if s.converged || iteration >= maxIterations {
			return nil
		}
		s.current = next
	}
}

// evaluate returns the log-likelihood of current, at its best shape and size.
func (s *search) evaluate() (float64, error) {
	if err := s.frame.Measure(s.current); err != nil {
		return 0, err
	}
	if s.profile.ladder.peaked {
		s.frame.BluntPeak()
	}
	s.best = s.profile.maximise(s.frame)
	if math.IsInf(s.best.value, 0) || math.IsNaN(s.best.value) {
		return 0, residual.ErrCollapsed
	}
	return s.best.value - s.frame.LogVolume, nil
}

// step gives current its best size, and returns the next ellipsoid with an
// estimate of the log-likelihood that it gains.
func (s *search) step() (next residual.Ellipsoid, gain float64, err error) {
	size := math.Exp(s.best.logSize)
	s.current = s.current.Scaled(size)
	s.profile.weigh(s.frame, s.best)
	s.profile.rebase(s.best.logSize)
	plain, weight := s.frame.Reweight(size)
	s.constraints.Impose(plain)

	whitener, err := residual.Whitener(s.current.Scale)
	if err != nil {
		return next, 0, err
	}
	dim := len(plain.Location)
	shift := floats.SubTo(make([]float64, dim), plain.Location, s.current.Location)
	var whiteShift mat.VecDense
	var change, half, whiteChange mat.Dense
	whiteShift.MulVec(whitener, mat.NewVecDense(dim, shift))
	change.Sub(plain.Scale, s.current.Scale)
	half.Mul(whitener, &change)
	whiteChange.Mul(&half, whitener.T())
	// The profile has settled the size, so only the rest of the change counts.
	growth := whiteChange.Trace() / float64(dim)
	for j := range dim {
		whiteChange.Set(j, j, whiteChange.At(j, j)-growth)
	}
	gain = weight/2*s.location.update(whiteShift.RawVector().Data) +
		float64(s.frame.Sample.Used)/4*s.scale.update(whiteChange.RawMatrix().Data)

	s.plain = nil
	if s.location.factor == 1 && s.scale.factor == 1 {
		return plain, gain, nil
	}
	s.plain, next = &plain, plain.Scaled(1)
	floats.AddScaled(next.Location, s.location.factor-1, shift)
	for j := range dim {
		for k := range j + 1 {
			next.Scale.SetSym(j, k, plain.Scale.At(j, k)+(s.scale.factor-1)*(change.At(j, k)-growth*s.current.Scale.At(j, k)))
		}
	}
	return next, gain, nil
}

// stretcher lengthens EM's steps, which always fall short, by the secant rule of
// Barzilai and Borwein.
type stretcher struct {
	last   []float64
	factor float64
}

// update sets the factor for a step, and returns it times the step's squared length.
func (s *stretcher) update(step []float64) float64 {
	factor := 1.0
	if s.last != nil {
		drop := floats.SubTo(make([]float64, len(step)), s.last, step)
		if secant := s.factor * floats.Dot(s.last, drop) / floats.Dot(drop, drop); secant > 1 {
			factor = min(secant, maxStretch)
		}
	}
	s.last, s.factor = step, factor
	return factor * floats.Dot(step, step)
}
