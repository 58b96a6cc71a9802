package noise

import (
	"math"
	"sync"

	"gonum.org/v1/gonum/floats"

	"github.com/rkffit/rkffit/internal/numeric/kernel"
)

// With a skew b, in axes where the scale is the identity, y | λ ~ N(bλ, d + λ). Since
//
//	(y − bλ)²/(d + λ) = ỹ²/(d + λ) + b²λ − b²d − 2by,   ỹ = y + bd,
//
// the posterior over λ is the symmetric one at ỹ, with the prior tilted by
// exp(−|b|²λ/2). So the sums of Posterior serve, on nodes that resolve the tilt.

// The quadratures for skewed laws aim at a relative error of exp(−accuracy).
const skewedPosteriorAccuracy, skewedDensityAccuracy = 14, 22

// SkewedPosterior is [Law.Posterior] for the noise v | λ ~ N(skew·λ, λI). There gᵢ is
// (yᵢ − skewᵢ·λ)/(dᵢ+λ), and its mean is dst.Precision[i]·dst.Innovation[i]. It panics
// unless d, y and skew have the law's dimension.
func (l *Law) SkewedPosterior(dst *Posterior, d, y, skew []float64) {
	if len(d) != l.dim || len(y) != l.dim || len(skew) != l.dim {
		panic("noise: SkewedPosterior needs one variance, innovation and skew for each dimension")
	}
	if len(dst.survey.d) != l.dim {
		*dst = *NewPosterior(l.dim)
	}
	if l.normal {
		dst.setNormal(d, floats.SubTo(dst.Innovation, y, skew))
		return
	}
	s := &dst.skewed
	excess := s.start(l.fineLattice(), d, y, skew, skewedPosteriorAccuracy)
	if math.IsNaN(excess) {
		dst.scale(excess)
		dst.LogEvidence = excess
		return
	}
	s.explore()
	if !s.sumByKernel(dst) {
		s.sumBySurvey(dst)
	}
	if excess > 1 {
		dst.LogEvidence = s.extrapolate(dst.LogEvidence, excess)
		dst.scale(1 / excess)
		for i, value := range dst.Innovation {
			dst.Innovation[i] = min(max(value*excess, -math.MaxFloat64), math.MaxFloat64)
		}
	}
}

var (
	densitySurveys = sync.Pool{New: func() any { return new(skewedSurvey) }}
	noVariance     [maxDim]float64
)

// SkewedLogDensity returns the log density at y of v | λ ~ N(skew·λ, λI). It panics
// unless both have the law's dimension.
func (l *Law) SkewedLogDensity(y, skew []float64) float64 {
	if len(y) != l.dim || len(skew) != l.dim {
		panic("noise: SkewedLogDensity needs one value and one skew for each dimension")
	}
	if l.normal {
		distance := floats.Distance(y, skew, 2)
		return l.LogDensity(distance * distance)
	}
	s := densitySurveys.Get().(*skewedSurvey)
	defer densitySurveys.Put(s)
	excess := s.start(l.fineLattice(), noVariance[:l.dim], y, skew, skewedDensityAccuracy)
	if math.IsNaN(excess) {
		return excess
	}
	s.explore()
	var sum float64
	half := float64(l.dim) / 2
	for i := range s.nodes {
		n := &s.nodes[i]
		sum += math.Exp(n.logMass + n.fit - s.best.height - half*math.Log(n.lambda))
	}
	return s.extrapolate(s.best.height+math.Log(sum*s.spacing)-half*log2Pi, excess)
}

// extrapolate takes the log evidence of arguments that were scaled down back to their size.
// Along the skew a heavy tail falls as a power, and all else falls exponentially.
func (s *skewedSurvey) extrapolate(logEvidence, excess float64) float64 {
	if excess == 1 {
		return logEvidence
	}
	falloff := min(s.best.fit+1, 0) // the nodes' spacing alone leaves the best fit above −1
	if s.grid.light {
		falloff = s.best.fit - s.grid.power*s.best.lambda
	} else {
		logEvidence -= (s.grid.power + float64(len(s.d)+1)/2) * math.Log(excess)
	}
	return max(logEvidence+(excess-1)*falloff, -math.MaxFloat64)
}

// sumByKernel fills dst by the vector kernel, unless the arguments are too large for it.
func (s *skewedSurvey) sumByKernel(dst *Posterior) (ok bool) {
	const maxCancellation = 1e4
	shifted := dst.Innovation
	var offset, cancellation float64
	for i, b := range s.skew {
		shifted[i] = s.y[i] + b*s.d[i]
		offset += b * (s.y[i] + b*s.d[i]/2)
		cancellation += math.Abs(b*s.y[i]) + b*b*s.d[i]
	}
	if cancellation > maxCancellation || s.widest > maxRuleVariance ||
		s.narrowest < 1e-12 || len(s.nodes) > kernel.Lanes*kernel.MaxBlocks {
		return false
	}
	offset -= s.best.height
	s.blocks = s.blocks[:0]
	for from := 0; from < len(s.nodes); from += kernel.Lanes {
		s.blocks = append(s.blocks, kernel.Block{Lambda: [...]float64{1, 1, 1, 1}, LogMass: [...]float64{-1e4, -1e4, -1e4, -1e4}})
		block := &s.blocks[len(s.blocks)-1]
		for lane := range min(kernel.Lanes, len(s.nodes)-from) {
			n := &s.nodes[from+lane]
			block.Lambda[lane], block.Inverse[lane] = n.lambda, 1/(n.lambda+s.grid.weightOffset)
			block.LogMass[lane] = n.logMass + offset - s.skewSquared/2*n.lambda
		}
	}
	total, weight := kernel.Moments(dst.moments, s.blocks, s.d, shifted, dst.scratch)
	if !(total > 1e-100 && total < 1e100) {
		return false
	}
	dst.LogEvidence, dst.Weight = math.Log(total*s.spacing)+s.best.height-float64(len(s.d))/2*log2Pi, weight
	for i, b := range s.skew {
		dst.Innovation[i] = s.y[i] - b*dst.Keep[i]/dst.Precision[i]
	}
	return true
}

// sumBySurvey fills dst from sums that are measured from the best node, and so do not cancel.
func (s *skewedSurvey) sumBySurvey(dst *Posterior) {
	sums := &dst.survey
	sums.base, sums.logBase = s.best.lambda, math.Log(s.spacing)
	sums.nodes, sums.best = sums.nodes[:0], node{logMass: math.Inf(-1)}
	for i, b := range s.skew {
		sums.d[i], sums.y[i] = s.d[i], s.y[i]+b*s.d[i]
	}
	for _, n := range s.nodes {
		volume, _ := sums.likelihood(n.lambda)
		sums.add(math.Log(n.lambda/sums.base), n.logMass+volume+n.fit)
	}
	sums.summarise(dst, s.grid.weightOffset)
	centre := sums.base * math.Exp(sums.best.u)
	for i, b := range s.skew {
		dst.Innovation[i] = ((s.y[i]-b*centre)/(s.d[i]+centre) + sums.meanChange[i]) / dst.Precision[i]
	}
}

// marginalCDF returns the probability that v ≤ x, where v | λ ~ N(skew·λ, λ): the mean of
// Φ((x − skew·λ)/√λ). That has an edge at λ = x/skew, of width 1/√(skew·x) in log λ.
func (l *Law) marginalCDF(x, skew float64) float64 {
	const maxSubdivisions = 256
	if skew < 0 {
		return 1 - l.marginalCDF(-x, -skew)
	}
	if l.normal || math.IsInf(x, 0) || math.IsNaN(x) {
		return normalCDF(x - skew)
	}
	grid := l.fineLattice()
	spacing := 0.5
	for spacing > 1.0/maxSubdivisions && spacing*grid.step*math.Sqrt(skew*math.Abs(x)) > 1 {
		spacing /= 2
	}
	// The limit of Φ as λ grows accounts for the power tail, which is too long to sum.
	// Under a light tail it is the limit as λ vanishes.
	limit := 0.0
	switch {
	case grid.light && x > 0:
		limit = 1
	case grid.light && x == 0, !grid.light && skew == 0:
		limit = 0.5
	}
	total := limit
	for _, direction := range [2]float64{spacing, -spacing} {
		towardsLimit := grid.light == (direction < 0)
		for t := min(direction, 0); ; t += direction {
			lambda, logMass := grid.at(t)
			excess := normalCDF((x-skew*lambda)/math.Sqrt(lambda)) - limit
			total += spacing * math.Exp(logMass) * excess
			if logMass < -2*surveyDepth || lambda < minLambda || lambda > maxLambda || towardsLimit && math.Abs(excess) < 1e-14 && x != 0 {
				break
			}
		}
	}
	return min(max(total, 0), 1)
}

func normalCDF(z float64) float64 { return math.Erfc(-z/math.Sqrt2) / 2 }
