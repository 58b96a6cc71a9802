package noise

import "math"

const (
	// Larger innovations are scaled down to maxInnovation, and larger variances
	// are cut to maxVariance, so that λ stays within float64.
	maxInnovation, maxVariance = 1e110, 1e230

	// A light-tailed λ is taken to be at least lambdaFloor, and weightOffset is
	// added to it in the weight. Both keep infinite integrals finite.
	lambdaFloor, weightOffset = 1e-30, 1e-8

	// A node whose share of every moment is below exp(−surveyDepth) is left out.
	surveyDepth = 20
)

// lightTailed is a mixture with an exponential upper tail, and a power tail towards
// 0. An outlier narrows its posterior without limit, so no one lattice serves it.
type lightTailed interface {
	// explore adds the nodes that matter to s.
	explore(s *survey)
}

// survey integrates over λ for any arguments, by walking from node to node in
// logarithms until the rest is negligible.
type survey struct {
	d, y []float64
	// A node (u, logMass) stands for λ = base·exp(u), with log p(λ, y) = logBase + logMass.
	base, logBase float64
	nodes         []node
	best          node
	logWidest     float64 // log of the largest variance

	centre, change, meanChange []float64
}

func newSurvey(dim int) survey {
	vector := func() []float64 { return make([]float64, dim) }
	return survey{d: vector(), y: vector(), centre: vector(), change: vector(), meanChange: vector(), nodes: make([]node, 0, 512)}
}

func (l *Law) surveyPosterior(dst *Posterior, d, y []float64) {
	s := &dst.survey
	excess := s.start(d, y)
	if math.IsNaN(excess) {
		dst.scale(excess)
		dst.LogEvidence = excess
		return
	}
	// An innovation beyond maxInnovation lies where the tail has its limiting form.
	if light, ok := l.mixture.(lightTailed); ok {
		light.explore(s)
		s.summarise(dst, weightOffset)
		dst.scale(1 / excess)
		dst.LogEvidence = max(dst.LogEvidence*excess, -math.MaxFloat64)
		return
	}
	nodes := l.lowerNodes()
	s.explorePowerTail(nodes)
	s.summarise(dst, 0)
	dst.scale(1 / excess / excess)
	dst.LogEvidence -= (2*nodes.power + float64(l.dim)) * math.Log(excess)
}

// scale multiplies the moments that fall as 1/λ.
func (p *Posterior) scale(factor float64) {
	p.Weight *= factor
	for i := range p.Precision {
		p.Precision[i] *= factor
	}
	for i := range p.Spread {
		p.Spread[i] *= factor
	}
}

// start takes the arguments, and returns the factor by which it scaled y down.
func (s *survey) start(d, y []float64) (excess float64) {
	widest, largest := 0.0, 0.0
	for i := range d {
		s.d[i] = min(max(d[i], 0), maxVariance)
		s.y[i] = min(max(y[i], -math.MaxFloat64), math.MaxFloat64)
		widest, largest = max(widest, s.d[i]), max(largest, math.Abs(s.y[i]))
	}
	if math.IsNaN(widest) {
		return widest
	}
	excess = max(largest/maxInnovation, 1)
	for i := range s.y {
		s.y[i] /= excess
	}
	s.base, s.logBase, s.logWidest = 1, 0, math.Log(widest)
	s.nodes, s.best = s.nodes[:0], node{logMass: math.Inf(-1)}
	return excess
}

func (s *survey) likelihood(lambda float64) (volume, fit float64) {
	return likelihood(s.d, s.y, lambda)
}

func (s *survey) add(u, logMass float64) {
	if logMass > s.best.logMass {
		s.best = node{u, logMass}
	}
	s.nodes = append(s.nodes, node{u, logMass})
}

// negligible reports whether a node adds nothing to any moment. The moments weigh
// small λ by up to λ⁻², and large λ by up to λ² until it passes the largest variance.
func (s *survey) negligible(u, logMass float64) bool {
	leverage := s.best.u - u
	if leverage < 0 {
		leverage = max(min(u, s.logWidest-math.Log(s.base))-s.best.u, 0)
	}
	return !(logMass+2*leverage > s.best.logMass-surveyDepth)
}

// explorePowerTail walks up and down from the λ that would explain y alone. There
// can be several modes, so each walk ends on a bound for all that lies beyond.
func (s *survey) explorePowerTail(nodes *nodeList) {
	var squares float64
	for _, y := range s.y {
		squares += y * y
	}
	start := int(math.Log(1+squares/(2*nodes.power+float64(len(s.y)))) / nodes.step)
	visit := func(j int) (n node, volume, fit float64) {
		if j <= 0 {
			n = nodes.at(j)
		} else {
			n = nodes.compute(j) // the list is shared, so it must not grow
		}
		volume, fit = s.likelihood(math.Exp(n.u))
		s.add(n.u, n.logMass+volume+fit)
		return n, volume, fit
	}
	// Past the largest variance the moments stop growing, so mass alone decides.
	bar := math.Inf(-1)
	for j := start; ; j++ {
		n, volume, fit := visit(j)
		if n.u > s.logWidest {
			bar = max(bar, n.logMass+volume+fit-surveyDepth)
		}
		if bound := n.logMass + volume; n.u > 0 && (bound < bar || s.negligible(n.u, bound)) {
			break
		}
	}
	lowest := nodes.at(nodes.first).u
	largestVolume, _ := s.likelihood(math.Exp(lowest))
	for j := start - 1; j >= nodes.first; j-- {
		if _, _, fit := visit(j); s.negligible(lowest, largestVolume+fit) {
			break
		}
	}
}

// summarise sums over the nodes. It measures g from its value at the best node,
// as g(λ) − g(c) = g(c)·(c−λ)/(d+λ), so that Spread keeps its relative accuracy.
func (s *survey) summarise(dst *Posterior, weightOffset float64) {
	dim, centre := len(s.d), s.base*math.Exp(s.best.u)
	for i, d := range s.d {
		s.centre[i] = s.y[i] / (d + centre)
		dst.Precision[i], dst.Keep[i], s.meanChange[i] = 0, 0, 0
	}
	clear(dst.Spread)
	var total, weight float64
	for _, n := range s.nodes {
		mass := math.Exp(n.logMass - s.best.logMass)
		if mass == 0 {
			continue
		}
		lambda, offset := s.base*math.Exp(n.u), -centre*math.Expm1(n.u-s.best.u)
		total += mass
		weight += mass / (lambda + weightOffset)
		for i, d := range s.d {
			precision := 1 / (d + lambda)
			dst.Precision[i] += mass * precision
			dst.Keep[i] += mass * (lambda * precision)
			s.change[i] = s.centre[i] * (offset * precision)
			weighted := mass * s.change[i]
			s.meanChange[i] += weighted
			for j, change := range s.change[:i+1] {
				dst.Spread[i*dim+j] += weighted * change
			}
		}
	}
	dst.LogEvidence = s.logBase + s.best.logMass + math.Log(total) - float64(dim)/2*log2Pi
	dst.Weight = weight / total
	for i := range dim {
		dst.Precision[i] /= total
		dst.Keep[i] /= total
		s.meanChange[i] /= total
		for j := range i + 1 {
			covariance := dst.Spread[i*dim+j]/total - s.meanChange[i]*s.meanChange[j]
			dst.Spread[i*dim+j], dst.Spread[j*dim+i] = covariance, covariance
		}
	}
}
