// Package special holds the special functions and quadrature rules that gonum lacks.
package special

import (
	"math"

	"gonum.org/v1/gonum/mathext"
)

// LogGamma returns log |Γ(x)|.
func LogGamma(x float64) float64 {
	value, _ := math.Lgamma(x)
	return value
}

// TruncatedGamma describes the density w^(k−1) exp(−bw) on (0, 1), for k > 0
// and b ≥ 0. It returns the log of its integral, log(γ(k, b)/b^k), and its mean.
func TruncatedGamma(k, b float64) (logIntegral, mean float64) {
	if b > k+1 {
		logIntegral = LogGamma(k) - k*math.Log(b) + math.Log1p(-mathext.GammaIncRegComp(k, b))
		return logIntegral, (k - math.Exp(-b-logIntegral)) / b
	}
	next := gammaSeries(k+1, b)
	sum := (1 + b*next) / k
	return math.Log(sum) - b, next / sum
}

// gammaSeries returns exp(x)·γ(k, x)/x^k = Σ xⁿ/(k(k+1)…(k+n)), for x ≤ k + 1.
func gammaSeries(k, x float64) float64 {
	term := 1 / k
	sum := term
	for n := k + 1; term > 1e-17*sum; n++ {
		term *= x / n
		sum += term
	}
	return sum
}

// GammaTails returns the probabilities that a Gamma(k, rate 1) variable lies
// below and above x ≥ 0. Each keeps its relative accuracy when it is small.
func GammaTails(k, x float64) (lower, upper float64) {
	switch {
	case x > 2*k+2000:
		return 1, 0
	case k == 0.5 && x < 1: // closed forms for one and two dimensions
		lower = math.Erf(math.Sqrt(x))
		return lower, 1 - lower
	case k == 1 && x < 1:
		lower = -math.Expm1(-x)
		return lower, 1 - lower
	case k == 0.5:
		upper = math.Erfc(math.Sqrt(x))
		return 1 - upper, upper
	case k == 1:
		upper = math.Exp(-x)
		return 1 - upper, upper
	case x < k+1: // gonum is ten times slower here
		lower = math.Exp(k*math.Log(x)-x-LogGamma(k)) * gammaSeries(k, x)
		return lower, 1 - lower
	default:
		upper = mathext.GammaIncRegComp(k, x)
		return 1 - upper, upper
	}
}

// TrapezoidStep returns the step in log x at which the trapezoid rule integrates
// x^k exp(−x) with a relative error of about exp(−logAccuracy). That error is
// |Γ(k + 2πi/step)|/Γ(k), taken here from Stirling's formula, for k ≥ 1.
func TrapezoidStep(k, logAccuracy float64) float64 {
	omega := math.Sqrt(2*k*logAccuracy) + logAccuracy/2
	for range 3 {
		ratio := omega / k
		angle := math.Atan(ratio)
		omega += ((k-0.5)/2*math.Log1p(ratio*ratio) - omega*angle + logAccuracy) / angle
	}
	return 2 * math.Pi / omega
}
