package mle

import (
	"math"
	"slices"

	"github.com/rkffit/rkffit/internal/residual"
	"github.com/rkffit/rkffit/noise"
)

const (
	firstShape  = 1.5 // well inside every family's range
	firstStride = 8   // rungs
)

// profile maximises the likelihood over the shape and over a factor on the scale
// matrix, its size, with the rows' distances otherwise fixed.
type profile struct {
	ladder    *ladder
	top       int
	fixed     []*noise.Law // by dimension, once the shape is settled
	summaries []summary
	values    float64 // how many the sample has

	rungs        []rung
	at, stride   int     // where the next search starts, and how boldly
	round        int     // counts the calls of maximise
	guess, slope float64 // the last log size found, and the slope of excess there
}

// rung holds the best log size at one shape, and the log-likelihood there.
type rung struct {
	logSize, value float64
	round          int // when they were found; 0 for never
}

// optimum is a maximum of the profile. Its value leaves out the frame's LogVolume.
type optimum struct{ place, logSize, value float64 }

func newProfile(sample *residual.Sample, family noise.Family) (*profile, error) {
	l, err := ladderOf(family)
	if err != nil {
		return nil, err
	}
	p := &profile{ladder: l, top: l.topFor(sample.Used), at: l.nearest(firstShape), stride: firstStride, slope: -1}
	p.rungs = make([]rung, p.top+1)
	for _, g := range sample.Groups {
		dim := len(g.Columns)
		p.values += float64(dim * g.Len())
		if !slices.ContainsFunc(p.summaries, func(s summary) bool { return s.dim == dim }) {
			p.summaries = append(p.summaries, summary{dim: dim})
		}
	}
	return p, nil
}

func (p *profile) startAt(shape float64) { p.at, p.stride = min(p.ladder.nearest(shape), p.top), 1 }

// fix leaves only the size to be chosen.
func (p *profile) fix(laws []*noise.Law) {
	p.fixed, p.top, p.at, p.guess, p.rungs = laws, 0, 0, 0, make([]rung, 1)
}

func (p *profile) law(rung, dim int) *noise.Law {
	if p.fixed != nil {
		return p.fixed[dim]
	}
	return p.ladder.law(rung, dim)
}

// shape returns an optimum's shape, and whether it is at an end of the range.
func (p *profile) shape(o optimum) (shape float64, atLimit bool) {
	switch {
	case p.top == 0:
		return p.ladder.lo, false
	case o.place <= 0:
		return p.ladder.lo, true
	case o.place >= float64(p.top):
		return p.ladder.hi, true
	default:
		return p.ladder.shape(o.place), false
	}
}

// rebase keeps the stored sizes good guesses after the scale has taken one up.
func (p *profile) rebase(logSize float64) {
	p.guess -= logSize
	for i := range p.rungs {
		p.rungs[i].logSize -= logSize
	}
}

// maximise walks the ladder to its best rung, and then interpolates.
func (p *profile) maximise(frame *residual.Frame) optimum {
	p.round++
	for i := range p.summaries {
		p.summaries[i].build(frame)
	}
	for stride, moves := p.stride, 0; stride > 0; {
		here, up, down := p.solve(p.at).value, min(p.at+stride, p.top), max(p.at-stride, 0)
		switch {
		case p.solve(up).value > here || math.IsInf(here, -1) && up > p.at:
			p.at = up
		case p.solve(down).value > here:
			p.at = down
		default:
			stride, moves = stride/2, 0
			continue
		}
		if moves++; moves > 1 {
			stride = min(2*stride, 2*firstStride)
		}
	}
	p.stride = 1
	return p.interpolate()
}

// interpolate maximises the quartic through the five rungs round the best.
func (p *profile) interpolate() optimum {
	best := p.solve(p.at)
	onRung := optimum{float64(p.at), best.logSize, best.value}
	if p.top < 4 {
		return onRung
	}
	middle := min(max(p.at, 2), p.top-2)
	var values, logSizes [5]float64
	for i := range values {
		r := p.solve(middle + i - 2)
		if math.IsInf(r.value, 0) {
			return onRung
		}
		values[i], logSizes[i] = r.value-best.value, r.logSize
	}
	curve := newQuartic(values)
	x := curve.peak(float64(max(p.at-1, 0)-middle), float64(min(p.at+1, p.top)-middle))
	if curve.at(x) <= 0 {
		return onRung
	}
	return optimum{float64(middle) + x, newQuartic(logSizes).at(x), best.value + curve.at(x)}
}

// solve returns a rung with its best size. The value is −Inf if there is none,
// because the scale would shrink onto a few rows.
func (p *profile) solve(index int) rung {
	r := &p.rungs[index]
	if r.round == p.round {
		return *r
	}
	start := p.guess
	if r.round > 0 && !math.IsInf(r.value, 0) {
		start = r.logSize
	}
	logSize, slope, found := fallingRoot(func(u float64) float64 { return p.excess(index, u) }, start, p.slope)
	*r = rung{logSize: logSize, value: math.Inf(-1), round: p.round}
	if found {
		p.guess, p.slope = logSize, slope
		if value := p.logLikelihood(index, logSize); value < math.Inf(1) {
			r.value = value
		}
	}
	return *r
}

// excess is log(Σ wη / the number of values), which is 0 at the best size.
func (p *profile) excess(rung int, logSize float64) float64 {
	var sum float64
	shrink := math.Exp(-logSize)
	for _, s := range p.summaries {
		law := p.law(rung, s.dim)
		for i, eta := range s.etas {
			if eta *= shrink; eta > 0 {
				sum += s.counts[i] * eta * law.Weight(eta)
			}
		}
	}
	return math.Log(sum / p.values)
}

func (p *profile) logLikelihood(rung int, logSize float64) float64 {
	sum, shrink := -p.values/2*logSize, math.Exp(-logSize)
	for _, s := range p.summaries {
		law := p.law(rung, s.dim)
		for i, eta := range s.etas {
			sum += s.counts[i] * law.LogDensity(eta*shrink)
		}
	}
	return sum
}

// weigh sets the frame's weights at an optimum, as a blend of its two rungs'.
//
// Under a sharp peak the nearest few rows would outweigh the rest, and the location
// would creep from row to row. So their weights are capped until the shape is fixed.
func (p *profile) weigh(frame *residual.Frame, o optimum) {
	below := int(o.place)
	share := o.place - float64(below)
	floors := make([]float64, len(frame.Sample.Columns)+1) // of η, by dimension
	if p.ladder.peaked && p.fixed == nil {
		for _, s := range p.summaries {
			floors[s.dim] = s.innerEdge()
		}
	}
	for index, g := range frame.Sample.Groups {
		weights, floor := frame.Weights[index], floors[len(g.Columns)]
		clear(weights)
		for side, part := range [2]float64{1 - share, share} {
			if part == 0 {
				continue
			}
			law, logSize := p.law(below+side, len(g.Columns)), p.rungs[below+side].logSize
			shrink, factor := math.Exp(-logSize), part*math.Exp(o.logSize-logSize)
			for i, eta := range frame.Eta[index] {
				if eta < floor {
					eta = floor
				}
				weights[i] += factor * law.Weight(eta*shrink)
			}
		}
	}
}
