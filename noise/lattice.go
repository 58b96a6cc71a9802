package noise

import (
	"math"
	"slices"

	"github.com/rkffit/rkffit/internal/numeric/special"
)

// Quadratures aim at a relative error of exp(−accuracy).
const (
	densityAccuracy   = 31
	posteriorAccuracy = 13
)

// lattice is a trapezoid rule over u = log λ, after a smooth change of variable.
type lattice struct {
	// place returns u and its derivative in t. The nodes lie at whole t, and node 0 is near the mode.
	place func(t float64) (u, width float64)
	// step is the largest width, which is reached as j grows.
	step float64
	// power is the exponent of the mixing law's power tail: towards ∞, or if it is lightTailed, 0.
	power float64
}

// node is a value of log λ with the log of its prior probability.
type node struct{ u, logMass float64 }

func evenLattice(step, power float64) lattice {
	place := func(t float64) (u, width float64) { return step * t, step }
	return lattice{place: place, step: step, power: power}
}

// posteriorStep returns the step for a posterior whose log has that curvature in
// log λ. It allows for the factor 1/λ in the moments.
func posteriorStep(curvature float64) float64 {
	return special.TrapezoidStep(curvature+1, posteriorAccuracy)
}

// nodeList holds the nodes of a lattice from first on, as far as they have been asked for.
type nodeList struct {
	lattice
	mixture mixture
	first   int
	nodes   []node
}

// newNodeList starts where the nodes below hold a negligible share of E[λ^−tilt].
// Under a light tail it starts by lambdaFloor, with a node that takes the mass below.
func newNodeList(m mixture, grid lattice, tilt, logAccuracy float64) nodeList {
	_, light := m.(lightTailed)
	list := nodeList{lattice: grid, mixture: m, nodes: make([]node, 0, 96)}
	for j, peak := 0, math.Inf(-1); ; j-- {
		n := list.compute(j)
		tilted := n.logMass - tilt*n.u
		if !(tilted > peak-logAccuracy) {
			break
		}
		list.first, list.nodes, peak = j, append(list.nodes, n), max(peak, tilted)
		if light && n.u < math.Log(lambdaFloor) {
			list.nodes[-j].logMass += logGeometricSum(grid.step * grid.power)
			break
		}
	}
	slices.Reverse(list.nodes)
	return list
}

func (l *nodeList) at(j int) node {
	for len(l.nodes) <= j-l.first {
		l.nodes = append(l.nodes, l.compute(l.first+len(l.nodes)))
	}
	return l.nodes[j-l.first]
}

func (l *nodeList) compute(j int) node {
	u, width := l.place(float64(j))
	return node{u, l.mixture.logMixing(u) + math.Log(width)}
}

// logGeometricSum returns log(1 + exp(−rate) + exp(−2·rate) + …).
func logGeometricSum(rate float64) float64 { return -math.Log(-math.Expm1(-rate)) }

// Quadrature returns rising values of λ and probabilities that sum to 1. Sums over
// them give the means of functions as smooth as a Gaussian likelihood in λ to about
// 1e-6. For VG that holds up to η = 100. Posterior picks its own nodes.
func (l *Law) Quadrature() (lambdas, probabilities []float64) {
	if l.normal {
		return []float64{1}, []float64{1}
	}
	nodes := newNodeList(l.mixture, l.mixture.lattice(100), float64(l.dim)/2+1, densityAccuracy)
	var total float64
	for j := nodes.first; ; j++ {
		n := nodes.at(j)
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

// softplus returns log(1 + exp(x)) and its derivative.
func softplus(x float64) (value, slope float64) {
	if x > 37 {
		return x, 1
	}
	e := math.Exp(x)
	return math.Log1p(e), e / (1 + e)
}
