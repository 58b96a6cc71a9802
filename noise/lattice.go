package noise

import (
	"math"
	"slices"

	"github.com/rkffit/rkffit/internal/special"
)

// Quadratures aim at a relative error of exp(−accuracy).
const (
	densityAccuracy   = 31
	posteriorAccuracy = 14
)

// lattice is a trapezoid rule over u = log λ, after a smooth change of variable.
type lattice struct {
	// place returns u at node j and its derivative in j. Node 0 is near the mode.
	place func(j int) (u, width float64)
	// step is the largest width, which is reached as j grows.
	step float64
	// power is the exponent of the mixing law's power tail.
	power float64
}

// node is a value of log λ with the log of its prior probability.
type node struct{ u, logMass float64 }

func evenLattice(step, power float64) lattice {
	place := func(j int) (u, width float64) { return step * float64(j), step }
	return lattice{place: place, step: step, power: power}
}

// posteriorStep returns the step for a posterior whose log has that curvature in
// log λ. It allows for the factor 1/λ in the moments.
func posteriorStep(curvature float64) float64 {
	return special.TrapezoidStep(curvature+1, posteriorAccuracy)
}

func (g lattice) node(m mixture, j int) node {
	u, width := g.place(j)
	return node{u, m.logMixing(u) + math.Log(width)}
}

// descend returns nodes first to 0, where those before first hold a negligible
// share of E[λ^−tilt]. Under a light tail it stops at lambdaFloor, and the first
// node takes the mass below.
func (g lattice) descend(m mixture, tilt, logAccuracy float64) (first int, nodes []node) {
	_, light := m.(lightTailed)
	nodes = append(make([]node, 0, 64), g.node(m, 0))
	peak := nodes[0].logMass - tilt*nodes[0].u
	for {
		n := g.node(m, first-1)
		tilted := n.logMass - tilt*n.u
		if !(tilted > peak-logAccuracy) {
			break
		}
		first, peak = first-1, max(peak, tilted)
		if light && n.u < math.Log(lambdaFloor) {
			n.logMass -= math.Log(-math.Expm1(-g.step * g.power))
			nodes = append(nodes, n)
			break
		}
		nodes = append(nodes, n)
	}
	slices.Reverse(nodes)
	return first, nodes
}

// Quadrature returns rising values of λ and probabilities that sum to 1. Sums over
// them give the means of functions as smooth as a Gaussian likelihood in λ to about
// 1e-6. For VG that holds up to η = 100. Posterior picks its own nodes.
func (l *Law) Quadrature() (lambdas, probabilities []float64) {
	if l.normal {
		return []float64{1}, []float64{1}
	}
	grid := l.mixture.lattice(100)
	first, _ := grid.descend(l.mixture, float64(l.dim)/2+1, densityAccuracy)
	var total float64
	for j := first; ; j++ {
		n := l.latticeNode(grid, first, j)
		lambda, mass := math.Exp(n.u), math.Exp(n.logMass)
		if j > 0 && (lambda > maxLambda || n.u > 0 && mass < 1e-16) {
			break
		}
		total += mass
		if last := len(lambdas) - 1; last >= 0 && lambda == lambdas[last] {
			probabilities[last] += mass // nodes crowd closer than rounding at an edge
			continue
		}
		lambdas, probabilities = append(lambdas, lambda), append(probabilities, mass)
	}
	for i := range probabilities {
		probabilities[i] /= total
	}
	return lambdas, probabilities
}

func (l *Law) latticeNode(grid lattice, first, j int) node {
	n := grid.node(l.mixture, j)
	if _, light := l.mixture.(lightTailed); light && j == first && n.u < math.Log(lambdaFloor) {
		n.logMass -= math.Log(-math.Expm1(-grid.step * grid.power))
	}
	return n
}

// softplus returns log(1 + exp(x)) and its derivative.
func softplus(x float64) (value, slope float64) {
	if x > 37 {
		return x, 1
	}
	e := math.Exp(x)
	return math.Log1p(e), e / (1 + e)
}
