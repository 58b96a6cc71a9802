package export

import (
	"math"

	"github.com/rkffit/rkffit/noise"
)

// student is a Student t whose scale is Factor times the config's.
type student struct {
	DOF, Factor float64
	// Divergence is the Kullback-Leibler divergence from the config's noise, in nats.
	Divergence float64
	dim        int
}

func (t student) logDensity(eta float64) float64 {
	m := float64(t.dim)
	above, _ := math.Lgamma((t.DOF + m) / 2)
	below, _ := math.Lgamma(t.DOF / 2)
	return above - below - m/2*math.Log(math.Pi*t.DOF*t.Factor) - (t.DOF+m)/2*math.Log1p(eta/t.Factor/t.DOF)
}

// nearestStudent minimises the divergence from law. That is the Student t
// which maximum likelihood would fit to endless data.
func nearestStudent(law *noise.Law) student {
	const fewestDOF, mostDOF = 0.01, 1000
	etas, weights := etaQuadrature(law)
	logDensities := make([]float64, len(etas))
	for i, eta := range etas {
		logDensities[i] = law.LogDensity(eta)
	}
	at := func(dof, factor float64) student {
		t := student{DOF: dof, Factor: factor, dim: law.Dim()}
		for i, eta := range etas {
			t.Divergence += weights[i] * (logDensities[i] - t.logDensity(eta))
		}
		return t
	}
	bulk := matchQuantile(law, 0.5)
	bestFactor := func(dof float64) float64 {
		return leastBetween(1e-30*bulk, 1e3*bulk, func(factor float64) float64 { return at(dof, factor).Divergence })
	}
	dof := leastBetween(fewestDOF, mostDOF, func(dof float64) float64 { return at(dof, bestFactor(dof)).Divergence })
	// More digits would say nothing of an approximation, and differ between machines.
	best := at(rounded(dof, 4), rounded(bestFactor(dof), 4))
	best.Divergence = max(0, best.Divergence)
	return best
}

// leastBetween finds the one minimum of f by golden sections of the logarithm.
func leastBetween(lo, hi float64, f func(float64) float64) float64 {
	// The bracket runs from near to far, in either direction, and inner is nearer to near.
	near, far := math.Log(lo), math.Log(hi)
	inner := far + (near-far)/math.Phi
	least := f(math.Exp(inner))
	for math.Abs(far-near) > 1e-6 {
		probe := near + (far-near)/math.Phi
		if value := f(math.Exp(probe)); value < least {
			near, inner, least = inner, probe, value
		} else {
			near, far = probe, near
		}
	}
	return math.Exp(inner)
}

// etaQuadrature spaces its nodes evenly in the logit of η's distribution
// function, so that they reach far into both tails.
func etaQuadrature(law *noise.Law) (etas, weights []float64) {
	const spacing, nodes = 0.4, 50
	for i := -nodes; i <= nodes; i++ {
		p := 1 / (1 + math.Exp(-spacing*float64(i)))
		if eta := law.Quantile(p); eta > 1e-200 && eta < 1e200 {
			etas, weights = append(etas, eta), append(weights, spacing*p*(1-p))
		}
	}
	return etas, weights
}
