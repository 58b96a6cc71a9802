package noise

import (
	"math"
	"sync"
	"sync/atomic"

	"gonum.org/v1/gonum/floats"

	"github.com/rkffit/rkffit/internal/numeric/kernel"
	"github.com/rkffit/rkffit/internal/numeric/special"
)

// A rule is a short quadrature for all arguments of one level and one class.
// Level n has every variance, and |y|²/4, below 2·4ⁿ. Class n has every variance
// at least 8⁻ⁿ, except that the last class goes down to 0.
const (
	ruleLevels, ruleClasses = 64, 12
	// Beyond maxRuleVariance, 1/(d+λ) varies too little with λ to give Spread by subtraction.
	maxRuleVariance = 1 << 30
)

// ruleBook holds a law's rules, each made on first use. An empty one means that
// the arguments need too many nodes, and are left to a survey.
type ruleBook struct {
	rules [ruleLevels][ruleClasses]atomic.Pointer[[]kernel.Block]

	once  sync.Once
	lower nodeList // up to node 0; never extended

	mu    sync.Mutex
	grown nodeList
}

// ruleFor returns the rule for the arguments, or nil.
func (l *Law) ruleFor(d, y []float64) []kernel.Block {
	// Floats that are not negative sort as their bits do, and the others sort last.
	narrowest, widest, squares := uint64(math.MaxUint64), uint64(0), 0.0
	for i, variance := range d {
		bits := math.Float64bits(variance)
		narrowest, widest = min(narrowest, bits), max(widest, bits)
		squares += y[i] * y[i]
	}
	level := max(int(max(widest, math.Float64bits(squares/4))>>52)-1022, 0) / 2
	if level >= ruleLevels || widest > math.Float64bits(maxRuleVariance) {
		return nil
	}
	class := min(max(1025-int(narrowest>>52), 0)/3, ruleClasses-1)
	rule := l.book.rules[level][class].Load()
	if rule == nil {
		rule = l.newRule(level, class)
	}
	return *rule
}

// lowerNodes returns the start of the lattice that serves all arguments under a power tail.
func (l *Law) lowerNodes() *nodeList {
	l.book.once.Do(func() {
		l.book.lower = l.posteriorNodes(0)
		l.book.grown = l.book.lower
	})
	return &l.book.lower
}

func (l *Law) posteriorNodes(reach float64) nodeList {
	// With d = 0, Spread weighs the prior by λ^(−m/2−2).
	return newNodeList(l.mixture, l.mixture.lattice(reach), float64(l.dim)/2+2, posteriorAccuracy+2)
}

func (l *Law) newRule(level, class int) *[]kernel.Block {
	b := ruleBuilder{halfDim: float64(l.dim) / 2, widest: math.Ldexp(2, 2*level)}
	if class < ruleClasses-1 {
		b.narrowest = math.Ldexp(1, -3*class)
	}
	var rule []kernel.Block
	if _, light := l.mixture.(lightTailed); !light {
		l.lowerNodes()
		l.book.mu.Lock()
		defer l.book.mu.Unlock()
		rule = b.build(&l.book.grown)
	} else if reach := 4 * b.widest; l.mixture.lattice(reach).step > minLightStep {
		nodes := l.posteriorNodes(reach)
		b.weightOffset = weightOffset
		rule = b.build(&nodes)
	}
	l.book.rules[level][class].Store(&rule)
	return &rule
}

// minLightStep spares the search for a rule that would need too many nodes.
const minLightStep = 0.02

// ruleBuilder shortens a lattice. The likelihood is nearly a polynomial in λ below
// the narrowest variance, and in 1/λ above the widest, so a four-point Gauss rule
// can stand for all the nodes at either end.
type ruleBuilder struct {
	halfDim           float64
	narrowest, widest float64
	weightOffset      float64

	blocks []kernel.Block
	count  int
	// The nodes to be merged: their variable, their mass and their mass over λ.
	points, masses, inverses []float64
}

func (b *ruleBuilder) build(nodes *nodeList) []kernel.Block {
	const maxNodes = kernel.Lanes * (kernel.MaxBlocks - 1)
	if b.narrowest+math.Exp(nodes.at(nodes.first).u) < 1e-20 {
		return nil // the kernel does not rescale
	}
	space := make([]float64, 3*48)
	b.points, b.masses, b.inverses = space[:0:48], space[48:48:96], space[96:96]
	b.blocks = make([]kernel.Block, 0, 8)
	top := math.Log(b.widest * max(1, b.halfDim/1.5))
	for j := b.addHead(nodes); b.count <= maxNodes; j++ {
		n := nodes.at(j)
		if b.count%kernel.Lanes == 0 && j > 0 {
			// Past λ = 1, the likelihood can gain at most exp(|y|²/2).
			if n.u > 0 && n.logMass+2*b.widest < -2*surveyDepth || n.u > top && b.addTail(nodes, j) {
				return b.blocks
			}
		}
		lambda := math.Exp(n.u)
		b.add(lambda, n.logMass, 1/(lambda+b.weightOffset))
	}
	return nil
}

func (b *ruleBuilder) add(lambda, logMass, inverse float64) {
	lane := b.count % kernel.Lanes
	if lane == 0 {
		b.blocks = append(b.blocks, kernel.Block{})
	}
	block := &b.blocks[len(b.blocks)-1]
	block.Lambda[lane], block.LogMass[lane], block.Inverse[lane] = lambda, logMass, inverse
	b.count++
}

// addHead merges the first nodes, if that saves any, and returns the next node.
func (b *ruleBuilder) addHead(nodes *nodeList) (next int) {
	lowest := math.Exp(nodes.at(nodes.first).u)
	// The narrower the posterior can be, the less the merged nodes may span.
	limit := lowest + (b.narrowest+lowest)*min(0.5, 1.5/(nodes.power+b.halfDim))
	for next = nodes.first; ; next++ {
		n := nodes.at(next)
		lambda := math.Exp(n.u)
		if lambda > limit {
			break
		}
		mass := math.Exp(n.logMass)
		b.points, b.masses, b.inverses = append(b.points, lambda), append(b.masses, mass), append(b.inverses, mass/(lambda+b.weightOffset))
	}
	lambdas, masses, ok := special.DiscreteGauss(b.points, b.masses)
	if !ok || len(b.points) <= special.GaussPoints {
		return nodes.first
	}
	var merged float64
	for k, lambda := range lambdas {
		merged += masses[k] / (lambda + b.weightOffset)
	}
	if math.Abs(merged/floats.Sum(b.inverses)-1) < 1e-3 {
		for k, lambda := range lambdas {
			b.add(lambda, math.Log(masses[k]), 1/(lambda+b.weightOffset))
		}
		return next
	}
	// 1/λ is too far from a polynomial, so Weight gets nodes of its own, whose mass
	// is too faint to disturb the other means.
	weightLambdas, weights, ok := special.DiscreteGauss(b.points, b.inverses)
	if !ok {
		return nodes.first
	}
	faint := 1e-20 * floats.Sum(b.masses) / floats.Sum(b.inverses)
	for k, lambda := range lambdas {
		b.add(lambda, math.Log(masses[k]), 0)
		b.add(weightLambdas[k], math.Log(faint*weights[k]), 1/faint)
	}
	return next
}

// addTail merges the nodes from j on, weighted by the likelihood's λ^(−m/2).
func (b *ruleBuilder) addTail(nodes *nodeList, j int) (ok bool) {
	b.points, b.masses = b.points[:0], b.masses[:0]
	start := nodes.at(j)
	for mass := 1.0; mass > 1e-8 || len(b.points) <= special.GaussPoints; j++ {
		n := nodes.at(j)
		mass = math.Exp(n.logMass - start.logMass - b.halfDim*(n.u-start.u))
		b.points, b.masses = append(b.points, math.Exp(start.u-n.u)), append(b.masses, mass)
	}
	ratios, masses, ok := special.DiscreteGauss(b.points, b.masses)
	if !ok {
		return false
	}
	for k, ratio := range ratios {
		lambda := math.Exp(start.u) / ratio
		b.add(lambda, start.logMass+math.Log(masses[k])-b.halfDim*math.Log(ratio), 1/lambda)
	}
	return true
}
