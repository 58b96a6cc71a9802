package locate

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/rkffit/rkffit/filter/internal/sensor"
	"github.com/rkffit/rkffit/filter/internal/state"
	"github.com/rkffit/rkffit/internal/numeric/small"
	"github.com/rkffit/rkffit/internal/numeric/special"
)

const (
	// A fix takes every reading's noise as Student t with these degrees of freedom, as wide as its ordinary part.
	freedom = 2
	// inflation multiplies a fix's sd, since the filter goes on to use some of the same readings.
	inflation = 2
	// diffuse is the size of a scene that has no anchors, in sds of the noise.
	diffuse = 1e5
)

// solver fits a position and a steady velocity to the window, by reweighted Gauss-Newton from several starts.
type solver struct {
	window
	sensors   sensor.Sensor
	nonlinear bool
	size      int // of the unknowns: the position, and the velocity if the model has one

	// track is what the filter predicts, if hasTrack, and trackVariance is that of its position, over all axes.
	track         []float64
	trackVariance float64
	hasTrack      bool

	// best is the solution at the time solved. length and speed are the sds of its prior.
	best                  []float64
	solved, length, speed float64
	fix                   state.Belief

	x, head, slope, gradient, normal, step, sizes []float64
}

func newSolver(m *state.Model, sensors sensor.Sensor) solver {
	n := min(m.States, 2*m.Axes)
	floats := func(n int) []float64 { return make([]float64, n) }
	return solver{
		window: newWindow(m), sensors: sensors, nonlinear: m.Nonlinear(), size: n, fix: state.NewBelief(m.Size),
		track: floats(n), best: floats(n), x: floats(n), head: floats(m.Head),
		slope: floats(n), gradient: floats(n), normal: floats(n * n), step: floats(n),
	}
}

// diffusion is the variance that the motion adds on each axis to a straight line, in some time.
func (s *solver) diffusion(elapsed float64) float64 {
	motion, t := &s.Config.Motion, math.Abs(elapsed)
	variance := slices.Max(motion.Density) * t
	switch {
	case motion.Time > 0:
		return variance * min(t*t/3, motion.Time*motion.Time)
	case s.Kind.Order == 2:
		return variance * t * t / 3
	case s.Kind.Order > 2:
		return variance * t * t * t * t / 20
	}
	return variance
}

// coast returns how far a unit of velocity carries in some time.
func (s *solver) coast(elapsed float64) float64 {
	if fade := s.Config.Motion.Time; fade > 0 && math.Abs(elapsed) > fade {
		return math.Copysign(fade, elapsed)
	}
	return elapsed
}

// follow sets track from the filter's belief at an earlier time.
func (s *solver) follow(b *state.Belief, then, now float64) {
	if s.hasTrack = b != nil; b == nil {
		clear(s.track)
		return
	}
	copy(s.track, b.Mean)
	s.trackVariance = float64(s.Axes) * s.diffusion(now-then)
	lead := s.coast(now - then)
	for axis := range s.Axes {
		row := b.Root.Row(axis)
		if s.trackVariance += small.Dot(row, row); s.size > s.Axes {
			rate := b.Root.Row(s.Axes + axis)
			s.trackVariance += lead * lead * small.Dot(rate, rate)
			s.track[axis] += lead * s.track[s.Axes+axis]
		}
	}
}

// each visits every value in the window with its whitened residual at x, its variance, and the log of the whitening.
// slope is then the derivative of its prediction.
func (s *solver) each(x []float64, time float64, visit func(residual, variance, logDet float64)) {
	copy(s.head, x)
	for _, source := range s.sources {
		_, noise := s.describe(source)
		drift := driftVariance(noise) / noise.Scale[0][0]
		for k := range source.kept() {
			e := &source.entries[k]
			lead, diffusion := s.coast(e.Time-time), s.diffusion(e.Time-time)
			for axis := range s.size - s.Axes {
				s.head[axis] = x[axis] + lead*x[s.Axes+axis]
			}
			o := s.sensors.Observe(&e.Measurement)
			o.Linearise(s.head)
			for i := range o.Axes {
				row := o.Jacobian[i*s.Head:][:s.Head]
				clear(s.slope)
				copy(s.slope, row)
				for axis := range s.size - s.Axes {
					s.slope[s.Axes+axis] += lead * row[axis]
				}
				residual, variance := small.Dot(row, o.Residual), o.Law.Bulk+drift+diffusion*small.Dot(row[:s.Axes], row)
				if o.Skew != nil {
					mixing := o.Law.Mixing()
					if residual -= o.Skew[i] * mixing.Median; residual*o.Skew[i] > 0 {
						variance += 4 * o.Skew[i] * o.Skew[i] * mixing.Spread * mixing.Spread
					}
				}
				visit(residual, variance, o.LogDet/float64(len(o.Axes)))
			}
		}
	}
}

// cost returns the negative log-likelihood of x, and how many values are over three sds from it.
func (s *solver) cost(x []float64, time float64) (cost float64, rejected int) {
	s.each(x, time, func(residual, variance, logDet float64) {
		squared := residual * residual / variance
		if cost += (freedom+1)*math.Log1p(squared/freedom)/2 - logDet; squared > 9 {
			rejected++
		}
	})
	return cost, rejected
}

// linearise sets gradient, and normal to the inverse root of the curvature, with each variance raised
// by the factor widening. It returns the median squared residual, in sds.
func (s *solver) linearise(x []float64, widening float64) float64 {
	n := s.size
	clear(s.normal)
	clear(s.gradient)
	s.sizes = s.sizes[:0]
	s.each(x, s.solved, func(residual, variance, _ float64) {
		s.sizes = append(s.sizes, residual*residual/variance)
		weight := (freedom + 1) / (freedom*variance*widening + residual*residual)
		for i, v := range s.slope {
			s.gradient[i] += weight * residual * v
			for j, w := range s.slope[:i+1] {
				s.normal[i*n+j] += weight * v * w
			}
		}
	})
	for i := range n {
		precision := 1 / (s.length * s.length)
		if i >= s.Axes {
			precision = 1 / (s.speed * s.speed)
			s.gradient[i] -= precision * x[i]
		}
		s.normal[i*n+i] += precision + 1e-13*s.normal[i*n+i]
	}
	small.InverseRoot(s.normal, n, small.Tiny)
	return special.Median(s.sizes)
}

// descend improves x. While most residuals are large they are all judged by their median,
// so that a poor start takes none for an outlier.
func (s *solver) descend(x []float64) {
	const iterations, settled = 20, 0.03
	widening := s.linearise(x, 1)
	for range iterations {
		used := max(1, widening)
		widening = s.linearise(x, used)
		small.Product(s.slope, s.normal, s.gradient, s.size, s.size, 1)
		small.Product(s.step, s.slope, s.normal, 1, s.size, s.size)
		share := 1.0
		if s.nonlinear {
			share = min(1, s.length/(2*floats.Norm(s.step[:s.Axes], 2)))
		}
		if floats.AddScaled(x, share, s.step); small.Dot(s.slope, s.slope) < settled && used < 2*max(1, widening) {
			return
		}
	}
}

// solve sets best to the likeliest state at a time: near the track, or if search is true, anywhere.
func (s *solver) solve(time float64, search bool) {
	s.findLayout()
	s.setPriors(time)
	least := math.Inf(1)
	try := func() {
		s.descend(s.x)
		if cost, _ := s.cost(s.x, time); cost+s.penalty(s.x) < least {
			least = cost + s.penalty(s.x)
			copy(s.best, s.x)
		}
	}
	clear(s.best)
	if s.hasTrack {
		copy(s.x, s.track)
		try()
	}
	for seed := 0; search && seed <= 2*s.Axes; seed++ {
		clear(s.x)
		copy(s.x, s.middle)
		for axis := 0; s.nonlinear && axis < s.Axes; axis++ {
			s.x[axis] += s.length * 0.03 * float64(axis+1) // off any line or plane of symmetry
		}
		if seed > 0 {
			s.x[(seed-1)/2] += s.length * float64(2*(seed%2)-1)
		}
		if try(); !s.nonlinear {
			break
		}
	}
}

func (s *solver) setPriors(time float64) {
	span, spread := 0.0, 0.0
	for _, source := range s.sources {
		_, noise := s.describe(source)
		spread = max(spread, math.Sqrt(noise.Scale[0][0]))
		for _, e := range source.kept() {
			span = max(span, time-e.Time)
			for _, v := range e.Values {
				if !math.IsNaN(v) {
					spread = max(spread, math.Abs(v)/diffuse)
				}
			}
		}
	}
	s.solved, s.length = time, cmp.Or(s.reach(s.track), diffuse*spread)
	s.speed = s.length / cmp.Or(span, 1)
	if motion := &s.Config.Motion; motion.Time > 0 {
		s.speed = min(s.speed, 3*math.Sqrt(slices.Max(motion.Density)*motion.Time/2))
	}
	s.speed = max(s.speed, 1e-12*s.length)
}

// penalty is the negative log prior, which decides between mirror images. It favours the place that the
// track predicts. With no track, it favours the anchors' side of zero on the last axis, and then
// the place nearer to zero: under a ceiling, over a floor, and over the sea bed.
func (s *solver) penalty(x []float64) float64 {
	rates := small.Dot(x[s.Axes:], x[s.Axes:]) / (2 * s.speed * s.speed)
	if s.hasTrack && s.trackVariance < widestShare*widestShare*s.length*s.length {
		return rates + 0.25*min(1, floats.Distance(x[:s.Axes], s.track[:s.Axes], 2)/s.length) + s.side(x)
	}
	return rates + s.side(x)
}

func (s *solver) side(x []float64) float64 {
	height := x[s.Axes-1]
	if (height < 0) != (s.middle[s.Axes-1] < 0) {
		return 2
	}
	return min(1, math.Abs(height)/s.length)
}

// FixAt returns the latest solution, moved to a time. It is valid until the next call.
func (s *solver) FixAt(time float64) *state.Belief {
	n, fix, lead := s.size, &s.fix, s.coast(time-s.solved)
	s.linearise(s.best, 1)
	clear(fix.Root.Data)
	copy(fix.Mean, s.best)
	for i := range n {
		for j := range n {
			fix.Root.Set(i, j, inflation*s.normal[j*n+i])
		}
	}
	for axis := range n - s.Axes {
		fix.Mean[axis] += lead * s.best[s.Axes+axis]
		floats.AddScaled(fix.Root.Row(axis), lead, fix.Root.Row(s.Axes+axis))
	}
	for i := n; i < s.States; i++ {
		fix.Root.Set(i, i, s.speed*s.speed/s.length)
	}
	return fix
}
