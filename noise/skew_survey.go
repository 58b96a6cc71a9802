package noise

import (
	"math"
	"slices"
	"sync/atomic"

	"github.com/rkffit/rkffit/internal/numeric/kernel"
)

// fineLattice is a law's lattice with any number of nodes between its own. It stores
// those that are asked for most.
type fineLattice struct {
	lattice
	mixture      mixture
	light        bool
	weightOffset float64
	// stored holds the bits of λ and of its log mass. Goroutines that race here store equal values.
	stored [storedSubdivisions * storedSpan]struct{ lambda, logMass atomic.Uint64 }
}

const storedSubdivisions, storedSpan = 8, 128

func (l *Law) fineLattice() *fineLattice {
	f := l.fine.Load()
	if f == nil {
		f = &fineLattice{lattice: l.mixture.lattice(0), mixture: l.mixture}
		if _, f.light = l.mixture.(lightTailed); f.light {
			f.weightOffset = weightOffset
		}
		l.fine.Store(f)
	}
	return f
}

// at returns λ, and the log of its probability for each unit of t.
func (f *fineLattice) at(t float64) (lambda, logMass float64) {
	place := (t + storedSpan/2) * storedSubdivisions
	index := int(place)
	if float64(index) != place || index < 0 || index >= len(f.stored) {
		return f.compute(t)
	}
	slot := &f.stored[index]
	if bits := slot.lambda.Load(); bits != 0 {
		return math.Float64frombits(bits), math.Float64frombits(slot.logMass.Load())
	}
	lambda, logMass = f.compute(t)
	slot.logMass.Store(math.Float64bits(logMass))
	slot.lambda.Store(math.Float64bits(lambda))
	return lambda, logMass
}

func (f *fineLattice) compute(t float64) (lambda, logMass float64) {
	u, width := f.place(t)
	return math.Exp(u), max(f.mixture.logMixing(u)+math.Log(width), -maxLambda)
}

// skewedSurvey finds nodes for the posterior over λ under skewed noise. An outlier along
// the skew pins λ down ever more closely, so no one lattice serves all arguments. The survey
// walks over the law's own, and then halves its spacing, only where there is mass, until every
// peak is resolved. The log integrand is smooth, so a peak between two nodes shows as a sharp bend.
type skewedSurvey struct {
	grid              *fineLattice
	d, y, skew        []float64
	skewSquared       float64
	narrowest, widest float64 // of the variances
	accuracy          float64

	// The nodes rise in t. Each stands for a width spacing of it.
	nodes   []skewedNode
	spacing float64
	best    skewedNode

	spare  []skewedNode
	blocks []kernel.Block
}

type skewedNode struct {
	t, lambda, logMass float64
	fit                float64 // −½ Σ (yᵢ − bᵢλ)²/(dᵢ+λ), which is concave in λ
	height             float64 // the log integrand, roughly
}

// maxSharpness bounds the curvature of the log posterior in log λ, so that float64 can resolve it.
const maxSharpness = 1e10

// start takes the arguments. It returns the factor by which it scaled d and y down, and so λ.
func (s *skewedSurvey) start(grid *fineLattice, d, y, skew []float64, accuracy float64) (excess float64) {
	s.grid, s.skew, s.accuracy, s.skewSquared = grid, skew, accuracy, 0
	s.d, s.y = append(s.d[:0], d...), append(s.y[:0], y...)
	var largest float64
	for i, b := range skew {
		s.d[i], s.y[i] = min(max(d[i], 0), maxVariance), min(max(y[i], -math.MaxFloat64), math.MaxFloat64)
		s.skewSquared += b * b
		largest = max(largest, math.Abs(s.y[i]))
	}
	rate := s.skewSquared
	if grid.light {
		rate += 2 * grid.power
	}
	// An outlier puts λ near |y|/√rate.
	lambda := min(largest/math.Sqrt(rate+minLambda), maxLambda) + 1
	excess = max(largest/maxInnovation, 1)
	for i, value := range s.y {
		excess = max(excess, value/(s.d[i]+lambda)*(value/maxSharpness))
	}
	excess = min(excess, math.MaxFloat64)
	s.narrowest, s.widest = math.Inf(1), 0
	for i := range s.d {
		if excess > 1 {
			s.d[i] /= excess
			s.y[i] /= excess
		}
		s.narrowest, s.widest = min(s.narrowest, s.d[i]), max(s.widest, s.d[i])
	}
	return excess + 0*s.skewSquared // NaN unless that is finite
}

// visit appends the node at t, and returns it with the slope of its fit in λ.
func (s *skewedSurvey) visit(t float64) (n *skewedNode, slope float64) {
	lambda, logMass := s.grid.at(t)
	var fit, volume float64
	for i, b := range s.skew {
		variance, gap := s.d[i]+lambda, s.y[i]-b*lambda
		g := gap / variance
		fit -= g * gap / 2
		slope += g * (b + g/2)
		volume -= roughLog(variance) / 2
	}
	s.nodes = append(s.nodes, skewedNode{t, lambda, logMass, fit, logMass + volume + fit})
	n = &s.nodes[len(s.nodes)-1]
	if n.height > s.best.height {
		s.best = *n
	}
	return n, slope
}

// roughLog is within 0.06 of the logarithm of a positive x.
func roughLog(x float64) float64 {
	return float64(int64(math.Float64bits(x))-1023<<52) * (math.Ln2 / (1 << 52))
}

// deficit returns how far a height at λ is from mattering. The moments weigh large λ by up
// to λ² until it passes the largest variance, and small λ by up to 1/(d+λ)².
func (s *skewedSurvey) deficit(lambda, height float64) float64 {
	high, low := s.best.lambda+s.narrowest, lambda+s.narrowest
	if lambda > s.best.lambda {
		high, low = s.best.lambda+s.widest, s.best.lambda
		if lambda < high {
			high = lambda
		}
	}
	return s.best.height - height - 2*(roughLog(high)-roughLog(low))
}

func (s *skewedSurvey) explore() {
	const maxHalvings = 30
	s.nodes, s.spacing, s.best = s.nodes[:0], 1, skewedNode{lambda: 1, height: math.Inf(-1)}
	open := s.walkDown()
	slices.Reverse(s.nodes)
	lowest := s.nodes[0].t
	s.walkUp()
	// The law's own spacing is too wide for a density, even where nothing bends.
	if s.accuracy > skewedPosteriorAccuracy {
		s.halve()
	}
	for range maxHalvings {
		if s.resolved() {
			break
		}
		s.halve()
	}
	if open && s.nodes[0].t == lowest {
		s.nodes[0].logMass += logGeometricSum(s.spacing * s.grid.step * s.grid.power)
	}
}

// walkDown visits nodes until the rest are negligible. Or else it reports that the last
// must stand for all below it, where only a light-tailed prior's power of λ still varies.
func (s *skewedSurvey) walkDown() (open bool) {
	for t := 0.0; ; t-- {
		n, slope := s.visit(t)
		bound := n.height // on the heights below, by the tangent of the fit
		if slope < 0 {
			bound -= max(n.fit, slope*n.lambda)
		}
		if t < 0 && !(s.deficit(n.lambda, bound) < s.accuracy+2) {
			return false
		}
		if s.grid.light && (n.lambda < lambdaFloor || n.lambda*(1/s.narrowest+math.Abs(slope)+s.grid.power) < 1e-7) {
			return true
		}
	}
}

func (s *skewedSurvey) walkUp() {
	for t := 1.0; ; t++ {
		n, slope := s.visit(t)
		bound := n.height // on the heights above
		if slope > 0 {
			bound -= n.fit
		}
		// The moments' weights may grow until λ passes the largest variance, unless the fit outruns them.
		reach := n.lambda
		if slope*n.lambda > -2 {
			reach += s.widest
		}
		if n.lambda > maxLambda || n.lambda > 1 && !(s.deficit(reach, bound) < s.accuracy+2) {
			return
		}
	}
}

// bend returns minus the second difference of the log integrand at a node, and the node's
// deficit after allowing for a peak beside it.
func (s *skewedSurvey) bend(nodes []skewedNode, i int) (bend, deficit float64) {
	n := &nodes[i]
	if i > 0 && i+1 < len(nodes) {
		if below, above := &nodes[i-1], &nodes[i+1]; above.t-below.t == 2*s.spacing {
			before, here, after := below.logMass+below.fit, n.logMass+n.fit, above.logMass+above.fit
			bend = notNegative(2*here - before - after)
			if here >= before && here >= after {
				return bend, s.deficit(n.lambda, n.height+bend/4)
			}
		}
	}
	return bend, s.deficit(n.lambda, n.height)
}

// resolved applies the trapezoid rule's error on a Gaussian peak, exp(−2π²/bend), at every node.
func (s *skewedSurvey) resolved() bool {
	for i := range s.nodes {
		if bend, deficit := s.bend(s.nodes, i); bend*(s.accuracy-deficit) > 2*math.Pi*math.Pi {
			return false
		}
	}
	return true
}

// halve puts a node in each gap beside a node that matters, and drops the rest.
func (s *skewedSurvey) halve() {
	coarse := s.nodes
	s.nodes, s.spare = s.spare[:0], coarse
	mattered := false
	for i := range coarse {
		_, deficit := s.bend(coarse, i)
		matters := !(deficit > s.accuracy+2)
		switch {
		case i > 0 && (matters || mattered) && coarse[i].t-coarse[i-1].t == s.spacing:
			if len(s.nodes) == 0 || s.nodes[len(s.nodes)-1].t != coarse[i-1].t {
				s.nodes = append(s.nodes, coarse[i-1])
			}
			s.visit(coarse[i].t - s.spacing/2)
			s.nodes = append(s.nodes, coarse[i])
		case matters:
			s.nodes = append(s.nodes, coarse[i])
		}
		mattered = matters
	}
	s.spacing /= 2
}
