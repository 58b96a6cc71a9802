// Package ascent maximises a log-likelihood that is a sum of one term a row.
//
// It is the method of Berndt, Hall, Hall and Hausman: the outer product of the rows'
// own gradients estimates the curvature, so each gradient gives a Newton step, and at
// the end the standard errors. The last few steps correct that estimate by BFGS, since
// it is exact only for a model that is true. A general optimiser, which sees only the
// sum, needs several times as many evaluations.
package ascent

import (
	"cmp"
	"math"
	"slices"

	"golang.org/x/sync/errgroup"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// Parameter bounds one coordinate, whose natural step should be about 1.
type Parameter struct {
	Low, High float64
	// PriorSD, if positive, adds a Gaussian prior about zero.
	PriorSD float64
}

// Problem is a likelihood to maximise.
type Problem struct {
	// Terms appends to dst[:0] each row's log density at x.
	Terms      func(dst, x []float64) ([]float64, error)
	Parameters []Parameter
	// Steepest, if positive, is the largest slope that a term can have. One that seems
	// steeper has crossed a discontinuity, and is left out of the gradient.
	Steepest float64
	// Difference, if positive, is a longer step for the finite differences. It suits a likelihood with many small
	// discontinuities, and the search then hops only where the gradient promised much.
	Difference float64
	// Jobs bounds the calls of Terms that run at once. With 0 or 1, Terms need not be safe for concurrent use.
	Jobs int
}

// Settings says when to stop.
type Settings struct {
	Iterations int
	// Gain is the improvement in log-likelihood that is too small to go on for.
	Gain float64
	// Rival is a log-likelihood to beat: a search that clearly won't reach it gives up.
	Rival float64
}

// Result is the best point found.
type Result struct {
	X             []float64
	LogLikelihood float64 // with the priors
	Terms         []float64
	// StandardErrors is 0 for a parameter at a bound, or one that the data say nothing of.
	StandardErrors []float64
	// Inflations has each of those squared, over what it would be if the other parameters were known.
	Inflations []float64
}

const (
	difference  = 2e-3 // the step of the finite differences
	longestStep = 1.5
	ridge       = 1e-2 // the least curvature: a parameter with less is undetermined
	memory      = 4
)

type search struct {
	Problem
	Result
	scratch   []float64
	slopes    *mat.Dense // a row for each parameter
	gradient  []float64
	curvature *mat.SymDense
	secants   []secant
	// bumpy says that the last gradient met a term that was too steep.
	bumpy bool
}

// secant is a step, and the fall of the gradient along it.
type secant struct{ step, fall *mat.VecDense }

// Maximise climbs from start.
func Maximise(problem Problem, start []float64, settings Settings) (Result, error) {
	s := &search{Problem: problem}
	s.X, s.StandardErrors = s.clamp(slices.Clone(start)), make([]float64, len(start))
	s.Inflations = make([]float64, len(start))
	var err error
	if s.Result.Terms, s.LogLikelihood, err = s.evaluate(nil, s.X); err != nil || len(start) == 0 || math.IsInf(s.LogLikelihood, 0) {
		return s.Result, err
	}
	s.slopes = mat.NewDense(len(start), len(s.Result.Terms), nil)
	var lastX, lastGradient []float64
	for iteration := range settings.Iterations {
		if err := s.differentiate(); err != nil {
			return s.Result, err
		}
		if lastX != nil {
			s.remember(lastX, lastGradient)
		}
		lastX, lastGradient = slices.Clone(s.X), slices.Clone(s.gradient)
		before := s.LogLikelihood
		direction := s.direction()
		promised := floats.Dot(direction, s.gradient) / 2
		if err := s.climb(direction, promised); err != nil {
			return s.Result, err
		}
		gain := s.LogLikelihood - before
		if gain < settings.Gain {
			if promised < 10*settings.Gain && (!s.bumpy || s.Difference > 0) {
				break
			}
			if err := s.hop(); err != nil {
				return s.Result, err
			}
			if gain = s.LogLikelihood - before; gain < settings.Gain && (len(s.secants) == 0 || promised < 10*settings.Gain) {
				break
			}
			s.secants, lastX = nil, nil
		}
		if iteration >= 2 && s.LogLikelihood+10*max(gain, promised) < settings.Rival {
			break
		}
	}
	s.findStandardErrors()
	return s.Result, nil
}

func (s *search) clamp(x []float64) []float64 {
	for i, p := range s.Parameters {
		x[i] = min(p.High, max(p.Low, x[i]))
	}
	return x
}

func (s *search) evaluate(dst, x []float64) (terms []float64, sum float64, err error) {
	if terms, err = s.Problem.Terms(dst, x); err != nil {
		return nil, 0, err
	}
	sum = floats.Sum(terms)
	for i, p := range s.Parameters {
		if p.PriorSD > 0 {
			sum -= x[i] * x[i] / (2 * p.PriorSD * p.PriorSD)
		}
	}
	if math.IsNaN(sum) || math.IsInf(sum, 0) {
		sum = math.Inf(-1)
	}
	return terms, sum, nil
}

func (s *search) differentiate() error {
	s.gradient = make([]float64, len(s.X))
	bumps := make([]bool, len(s.X))
	var group errgroup.Group
	group.SetLimit(max(1, s.Jobs))
	for i := range s.Parameters {
		group.Go(func() (err error) {
			bumps[i], err = s.differentiateIn(i)
			return err
		})
	}
	if err := group.Wait(); err != nil {
		return err
	}
	s.bumpy = slices.Contains(bumps, true)
	s.curvature = &mat.SymDense{}
	s.curvature.SymOuterK(1, s.slopes)
	for i, p := range s.Parameters {
		added := ridge + 1e-9*s.curvature.At(i, i)
		if p.PriorSD > 0 {
			added += 1 / (p.PriorSD * p.PriorSD)
			s.gradient[i] -= s.X[i] / (p.PriorSD * p.PriorSD)
		}
		s.curvature.SetSym(i, i, s.curvature.At(i, i)+added)
	}
	return nil
}

// differentiateIn sets each row's slope in one parameter, and reports whether any was too steep.
func (s *search) differentiateIn(i int) (bumpy bool, err error) {
	x, step, p := slices.Clone(s.X), cmp.Or(s.Difference, difference), s.Parameters[i]
	if p.Low == p.High {
		return false, nil
	}
	if x[i]+step > p.High {
		step = -step
	}
	x[i] += step
	slopes := s.slopes.RawRowView(i)
	terms, err := s.Problem.Terms(slopes[:0:len(slopes)], x)
	for row, term := range terms {
		slope := (term - s.Result.Terms[row]) / step
		if !(math.Abs(slope) < 1e100) || s.Steepest > 0 && math.Abs(slope) > s.Steepest {
			slope, bumpy = 0, true
		}
		slopes[row] = slope
	}
	if s.gradient[i] = floats.Sum(slopes); s.Difference > 0 {
		s.gradient[i] += step / 2 * floats.Dot(slopes, slopes) // the difference is the slope half a step on
	}
	return bumpy, err
}

func (s *search) remember(lastX, lastGradient []float64) {
	n := len(s.X)
	step := mat.NewVecDense(n, floats.SubTo(make([]float64, n), s.X, lastX))
	fall := mat.NewVecDense(n, floats.SubTo(make([]float64, n), lastGradient, s.gradient))
	s.secants = append(s.secants[max(0, len(s.secants)+1-memory):], secant{step, fall})
}

// corrected returns the curvature after a BFGS update for each secant that is plausible beside it.
func (s *search) corrected() *mat.SymDense {
	h := mat.NewSymDense(len(s.X), nil)
	h.CopySym(s.curvature)
	for _, pair := range s.secants {
		var expected mat.VecDense
		expected.MulVec(h, pair.step)
		modelled, seen := mat.Dot(&expected, pair.step), mat.Dot(pair.fall, pair.step)
		if modelled > 0 && seen > 0.02*modelled {
			h.SymRankOne(h, -1/modelled, &expected)
			h.SymRankOne(h, 1/seen, pair.fall)
		}
	}
	return h
}

// direction returns the Newton step, with parameters held that press on a bound, and
// with damping added until no parameter moves too far.
func (s *search) direction() []float64 {
	n, h := len(s.X), s.corrected()
	gradient := mat.NewVecDense(n, slices.Clone(s.gradient))
	for i, p := range s.Parameters {
		if p.Low == p.High || s.X[i] <= p.Low && s.gradient[i] < 0 || s.X[i] >= p.High && s.gradient[i] > 0 {
			hold(h, i)
			gradient.SetVec(i, 0)
		}
	}
	step := mat.NewVecDense(n, nil)
	for damping := ridge; damping < 1e200; damping *= 3 {
		var factor mat.Cholesky
		if factor.Factorize(h) && factor.SolveVecTo(step, gradient) == nil && mat.Norm(step, math.Inf(1)) <= longestStep {
			return step.RawVector().Data
		}
		for i := range n {
			h.SetSym(i, i, h.At(i, i)+damping)
		}
	}
	return make([]float64, n)
}

// hold takes a parameter out of a system of equations.
func hold(h *mat.SymDense, i int) {
	for j := range h.SymmetricDim() {
		h.SetSym(i, j, 0)
	}
	h.SetSym(i, i, 1)
}

// climb searches along a direction: further while that pays, and nearer until it does.
func (s *search) climb(direction []float64, promised float64) error {
	origin, before := slices.Clone(s.X), s.LogLikelihood
	try := func(length float64) (better bool, err error) {
		return s.moveIfBetter(floats.AddScaledTo(make([]float64, len(origin)), origin, length, direction))
	}
	better, err := try(1)
	if better && s.LogLikelihood-before > 1.2*promised {
		longest := floats.Norm(direction, math.Inf(1))
		for length := 2.0; better && length*longest <= 2*longestStep; length *= 2 {
			better, err = try(length)
		}
		return err
	}
	for length := 0.4; !better && err == nil && length > 0.01; length *= 0.4 {
		better, err = try(length)
	}
	return err
}

func (s *search) moveIfBetter(x []float64) (better bool, err error) {
	var sum float64
	if s.scratch, sum, err = s.evaluate(s.scratch, s.clamp(x)); err != nil || sum <= s.LogLikelihood {
		return false, err
	}
	s.X, s.LogLikelihood, s.Result.Terms, s.scratch = x, sum, s.scratch, s.Result.Terms
	return true, nil
}

// hop tries a long step in each parameter, which clears bumps that stop the gradient.
func (s *search) hop() error {
	const length = 0.35
	for i := range s.X {
		for _, step := range []float64{length, -length} {
			if s.Parameters[i].Low == s.Parameters[i].High {
				break
			}
			x := slices.Clone(s.X)
			x[i] += math.Copysign(1, s.gradient[i]) * step
			better, err := s.moveIfBetter(x)
			if err != nil {
				return err
			}
			if better {
				break
			}
		}
	}
	return nil
}

func (s *search) findStandardErrors() {
	if s.curvature == nil {
		return
	}
	var free []int
	for i, p := range s.Parameters {
		if s.X[i] > p.Low && s.X[i] < p.High && s.curvature.At(i, i) > 2*ridge {
			free = append(free, i)
		} else {
			hold(s.curvature, i)
		}
	}
	var factor mat.Cholesky
	var covariance mat.SymDense
	if factor.Factorize(s.curvature) && factor.InverseTo(&covariance) == nil {
		for _, i := range free {
			s.StandardErrors[i], s.Inflations[i] = math.Sqrt(covariance.At(i, i)), covariance.At(i, i)*s.curvature.At(i, i)
		}
	}
}
