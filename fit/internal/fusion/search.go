package fusion

import (
	"context"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"

	"github.com/rkffit/rkffit/filter"
	"github.com/rkffit/rkffit/fit/internal/ascent"
)

// search fits one model to a sample.
type search struct {
	*model
	ctx       context.Context
	progress  func(share float64)
	stretches []filter.Track
	profiles  []*profile
	// pinned, if not nil, is the sensor that stands for the truth.
	pinned *filter.Sensor

	x             []float64
	pieces        []piece
	errors        []lasting // by sensor
	terms         []float64
	logLikelihood float64
	estimates     []Estimate
}

// piece is a part of a stretch with no restart in it. It begins where the smoother put it, so
// that the search never has to find the track again, and its likelihood has no steps.
type piece struct {
	track   []filter.Track
	initial *filter.Initial
	weights []float64
}

// begin climbs roughly in all but the late parameters: from those of a simpler search, unless that is nil.
func (s *search) begin(simpler *search) error {
	s.x = make([]float64, len(s.parameters))
	if len(s.x) == 0 {
		return nil
	}
	if simpler != nil {
		// Its offsets and shape made up for what it lacked, so they start afresh.
		for i, p := range s.parameters {
			k := slices.IndexFunc(simpler.parameters, func(q parameter) bool { return q.name == p.name })
			if k >= 0 && !p.isOffset && !strings.HasSuffix(p.name, "shape") {
				s.x[i] = simpler.x[k]
			}
		}
	} else if err := s.scanMotion(s.x); err != nil {
		return err
	}
	s.apply(s.x)
	if err := s.smooth(); err != nil {
		return err
	}
	return s.climb(false)
}

// finish climbs in all parameters. Offsets that are not yet fitted look like errors that last, which
// hold them back, so it climbs again for as long as those errors fall by much.
func (s *search) finish() error {
	const mostClimbs, muchLess = 4, 0.7
	if s.progress != nil {
		s.progress(0.5)
	}
	for climbs, before := 0, math.Inf(1); len(s.x) > 0; climbs++ {
		if err := s.smooth(); err != nil {
			return err
		}
		if climbs == mostClimbs || s.repeats() > muchLess*before {
			s.setBias(before)
			break
		}
		before = s.repeats()
		if err := s.climb(true); err != nil {
			return err
		}
	}
	return nil
}

// climb maximises the likelihood of the pieces.
func (s *search) climb(all bool) error {
	var free []int
	var start []float64
	place := func(moved []float64) {
		for k, i := range free {
			s.x[i] = moved[k]
		}
		s.apply(s.x)
	}
	problem := ascent.Problem{Steepest: 50, Terms: func(dst, moved []float64) ([]float64, error) {
		place(moved)
		return s.logDensities(dst)
	}}
	for i, p := range s.parameters {
		if p.isOffset {
			p.PriorSD /= math.Sqrt(s.repeats())
		}
		if all || !p.isLate {
			free, start, problem.Parameters = append(free, i), append(start, s.x[i]), append(problem.Parameters, p.Parameter)
		}
	}
	result, err := ascent.Maximise(problem, start, ascent.Settings{Iterations: 12, Gain: 1, Rival: math.Inf(-1)})
	if err != nil {
		return err
	}
	place(result.X)
	s.logLikelihood, s.estimates = result.LogLikelihood, nil
	for k, i := range free {
		const step = 1e-3
		p, x := &s.parameters[i], s.x[i]
		s.estimates = append(s.estimates, Estimate{p.name, p.value(x), math.Abs(p.value(x+step*result.StandardErrors[k])-p.value(x)) / step})
	}
	return nil
}

// running returns the present config as the sample needs it.
func (s *search) running() filter.Config {
	c := s.config
	c.Initial, c.Update.Method, c.Sensors = nil, "", slices.Clip(c.Sensors)
	if s.pinned != nil {
		c.Sensors = append(c.Sensors, *s.pinned)
	}
	return c
}

// weights returns those of a track's rows in the likelihood.
func (s *search) weights(track *filter.Track) []float64 {
	if s.pinned != nil {
		return slices.Repeat([]float64{1}, track.Len()) // no sensor can outvote the truth
	}
	var weights []float64
	for r := range readings(track) {
		weights = append(weights, s.profiles[indexOf(s.profiles, &r)].weight)
	}
	return weights
}

// scanMotion tries q over many powers of ten, since a poor one loses the track.
func (s *search) scanMotion(x []float64) (err error) {
	if s.parameters[0].name != "motion.q" {
		return nil
	}
	var weights []float64
	for i := range s.stretches {
		weights = append(weights, s.weights(&s.stretches[i])...)
	}
	best, highest := 0.0, math.Inf(-1)
	for _, x[0] = range []float64{-9, -6, -3, 0, 3, 6} {
		s.apply(x)
		config := s.running()
		config.Update.Recovery, config.Motion.Regimes = new(false), nil
		if s.terms, err = filter.LogDensities(s.ctx, s.terms, config, s.stretches); err != nil {
			return err
		}
		// Rows that start the track have no density, and count as the poorest tenth do.
		scored := slices.DeleteFunc(slices.Clone(s.terms), math.IsNaN)
		slices.Sort(scored)
		for i, term := range s.terms {
			if math.IsNaN(term) && len(scored) > 0 {
				s.terms[i] = scored[len(scored)/10]
			}
		}
		if sum := floats.Dot(weights, s.terms); sum > highest {
			best, highest = x[0], sum
		}
	}
	x[0] = best
	s.apply(x)
	return nil
}

// smooth sets pieces and errors from the present config.
func (s *search) smooth() error {
	const widening = 4
	config := s.running()
	var results []*filter.Result
	s.pieces = s.pieces[:0]
	for _, stretch := range s.stretches {
		result, err := filter.Smooth(s.ctx, config, stretch, filter.Options{StateCovariance: true})
		if err != nil {
			return err
		}
		results, stretch.Agility, stretch.Jump = append(results, result), result.Agility, result.Jump
		cuts, n := append(append([]int{max(0, slices.Index(result.Measured, true))}, result.Recoveries...), stretch.Len()), result.States
		for i, from := range cuts[:len(cuts)-1] {
			if from >= cuts[i+1] || math.IsNaN(floats.Sum(result.Row(from).State)) {
				continue
			}
			initial := &filter.Initial{Mean: result.Row(from).State}
			for row := range slices.Chunk(result.StateCovariance[from*n*n:][:n*n], n) {
				initial.Covariance = append(initial.Covariance, floats.ScaleTo(make([]float64, n), widening, row))
			}
			part := stretch.Slice(from, cuts[i+1])
			s.pieces = append(s.pieces, piece{[]filter.Track{part}, initial, s.weights(&part)})
		}
	}
	s.errors = s.errors[:0]
	for _, sensor := range s.config.Sensors {
		s.errors = append(s.errors, lastingError(results, &sensor))
	}
	return nil
}

// repeats is how many readings count as one. Those whose errors last say less of an offset
// than their number suggests, so its prior is made that much stronger.
func (s *search) repeats() float64 {
	repeats := 1.0
	for _, e := range s.errors {
		if s.pinned == nil {
			repeats = max(repeats, e.readings)
		}
	}
	return repeats
}

func (s *search) logDensities(dst []float64) (_ []float64, err error) {
	config := s.running()
	dst, config.Update.Recovery = dst[:0], new(false)
	for _, p := range s.pieces {
		config.Initial = p.initial
		if s.terms, err = filter.LogDensities(s.ctx, s.terms, config, p.track); err != nil {
			return nil, err
		}
		for i, term := range s.terms {
			if math.IsNaN(term) {
				term = 0
			}
			dst = append(dst, p.weights[i]*term)
		}
	}
	return dst, nil
}
