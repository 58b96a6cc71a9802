package special

import "math"

// BesselK returns log(exp(x)·K_p(x)) and K_(p−1)(x)/K_p(x), where K is the
// modified Bessel function of the second kind, for any real p and x > 1e-200.
func BesselK(p, x float64) (logScaled, ratio float64) {
	if p < 0.5 {
		// K is even in its order.
		logNext, inverse := BesselK(1-p, x)
		return logNext + math.Log(inverse), 1 / inverse
	}
	if x < 1e-9 {
		return besselKNearZero(p, x)
	}
	// 2K_p(x) = ∫ exp(pt − x cosh t) dt, by the trapezoid rule about the peak t₀.
	// With s = t − t₀, the exponent falls by rise·(e^s − 1) + fall·(e^−s − 1) − ps.
	curvature := math.Hypot(p, x)
	rise := (curvature + p) / 2
	fall := x / (4 * rise) * x
	step := 1 / math.Sqrt(1.7*curvature+22)
	sum, lowered := 1.0, 1.0
	for _, h := range [2]float64{step, -step} {
		growth, up := math.Expm1(h), 0.0
		for n := 1.0; ; n++ {
			up += growth * (1 + up)
			shrink := 1 / (1 + up)
			if up < -0.5 {
				shrink = math.Exp(-n * h) // 1 + up has lost its digits
			}
			term := math.Exp(p*(n*h-up) - fall*up*up*shrink)
			sum += term
			lowered += term * shrink
			if !(term > 1e-15*sum || term*shrink > 1e-15*lowered) {
				break
			}
		}
	}
	peak := 2 * rise / x // exp(t₀)
	return p*math.Log(peak) - p*(p/(curvature+x)) + math.Log(sum*step/2), lowered / sum / peak
}

// besselKNearZero is BesselK for p ≥ 1/2 and x so small that x² is lost beside 1.
func besselKNearZero(p, x float64) (logScaled, ratio float64) {
	logK := logBesselKNearZero(p, x)
	return logK + x, math.Exp(logBesselKNearZero(math.Abs(p-1), x) - logK)
}

func logBesselKNearZero(p, x float64) float64 {
	const eulerGamma = 0.57721566490153286
	logInverse := math.Log(2 / x)
	if p == 0 {
		return math.Log(logInverse - eulerGamma)
	}
	leading := LogGamma(p) + p*logInverse - math.Ln2
	if p >= 0.9 { // the second term, of relative size x^2p, is lost too
		return leading
	}
	logGammaRatio := LogGamma(1-p) - LogGamma(1+p)
	if p < 1e-5 { // 1 ± p has lost the digits of p
		logGammaRatio = 2 * eulerGamma * p
	}
	return leading + math.Log(-math.Expm1(logGammaRatio-2*p*logInverse))
}
