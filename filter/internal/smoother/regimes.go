package smoother

import (
	"math"

	"github.com/rkffit/rkffit/filter/internal/config"
	"github.com/rkffit/rkffit/filter/internal/tracker"
)

// leastLikelihood bounds what one step can say against a regime, beside its favourite. A leap of
// the sensor is over in a step or two, so only motion that lasts can change the regime.
const leastLikelihood = 0.05

// regimeFit is the forward-backward algorithm over the regimes of each step.
type regimeFit struct {
	*tracker.Chain
	// Each has a number for every row and regime.
	likelihoods, forward []float32
}

func newRegimeFit(chain *tracker.Chain, rows int) *regimeFit {
	f := &regimeFit{Chain: chain, likelihoods: make([]float32, rows*len(chain.Shares)), forward: make([]float32, rows*len(chain.Shares))}
	for i := range f.likelihoods {
		f.likelihoods[i] = 1
	}
	return f
}

// observe takes the smoothed noise of the step to a row, under its present boost, as known·dims Gaussian
// draws with a sum of squares. That has the gradient of the step's true likelihood, and overshoots less when
// its neighbours move too. For a step that is little known it says too much against calmer regimes, so there the squares grow as a root.
func (f *regimeFit) observe(row int32, boost, squares, known, dims float64) {
	var logs [config.MaxRegimes]float64
	peak, doubt := math.Inf(-1), max(0, 1-2*known)
	for k, factor := range f.Factors {
		growth := boost / factor
		if growth > 1 {
			growth += doubt * (2*math.Sqrt(growth) - 1 - growth)
		}
		logs[k] = -(known*dims*f.LogFactors[k] + min(squares*growth, 1e300)) / 2
		peak = max(peak, logs[k])
	}
	for k := range f.Factors {
		likelihood := leastLikelihood
		if logs[k] > peak-12 {
			likelihood += math.Exp(logs[k] - peak)
		}
		f.likelihoods[int(row)*len(f.Factors)+k] = float32(likelihood)
	}
}

// refit moves the boost of each measured point toward that of its regimes' posterior.
func (f *regimeFit) refit(points []point, boosts, known []float64) {
	count := len(f.Factors)
	var room [2][config.MaxRegimes]float64
	message, posterior := room[0][:count], room[1][:count]
	copy(message, f.Shares)
	for _, p := range points {
		if at := int(p.row) * count; at >= 0 {
			f.Next(message)
			multiply(message, message, f.likelihoods[at:])
			for k, v := range message {
				f.forward[at+k] = float32(v + 1e-36)
			}
		}
	}
	for k := range message {
		message[k] = 1
	}
	for i := len(points) - 1; i >= 0; i-- {
		row := int(points[i].row)
		if row < 0 {
			continue
		}
		if multiply(posterior, message, f.forward[row*count:]); known == nil || !(known[row] > 0) {
			boosts[row] *= math.Pow(f.Boost(posterior)/boosts[row], damping)
		}
		multiply(message, message, f.likelihoods[row*count:])
		afresh := 0.0
		for k, share := range f.Shares {
			afresh += share * message[k]
		}
		for k := range message {
			message[k] += f.Rate * (afresh - message[k])
		}
	}
}

// multiply sets dst to the product of two messages, scaled to sum to 1.
func multiply(dst, a []float64, b []float32) {
	total := 0.0
	for k, v := range a {
		dst[k] = v * float64(b[k])
		total += dst[k]
	}
	for k := range dst {
		dst[k] /= total
	}
}
