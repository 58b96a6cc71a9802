package noise

import (
	"math"

	"github.com/rkffit/rkffit/internal/numeric/kernel"
)

// SplitPosterior is [Law.Posterior] twice over: for λ below a cut, and for λ above it. Each part's
// LogEvidence is that of y and its range together. It returns how many parts it filled. That is 1,
// and the first part stands for every λ, if the other can't explain y or the arguments are extreme.
func (l *Law) SplitPosterior(parts [2]*Posterior, cut float64, d, y []float64) (count int) {
	var rule []kernel.Block
	if !l.normal && len(d) == l.dim && len(y) == l.dim && len(parts[0].Keep) == l.dim && len(parts[1].Keep) == l.dim {
		rule = l.ruleFor(d, y)
	}
	below, nodes := 0, len(rule)*kernel.Lanes
	for below < nodes && rule[below/kernel.Lanes].Lambda[below%kernel.Lanes] < cut {
		below++
	}
	if below > 0 && below < nodes {
		largest := 0.0
		for _, span := range [2][2]int{{0, below}, {below, nodes}} {
			p := parts[count]
			total, weight := kernel.Moments(p.moments, p.keepNodes(rule, span[0], span[1]), d, y, parts[0].scratch)
			if largest = max(largest, total); total > 1e-100 {
				p.LogEvidence, p.Weight = math.Log(total)-float64(l.dim)/2*log2Pi, weight
				count++
			}
		}
		if largest > 1e-90 && largest < 1e100 {
			return count
		}
	}
	l.Posterior(parts[0], d, y)
	return 1
}

// keepNodes returns a copy of the blocks that hold some nodes, with no mass on the others.
func (p *Posterior) keepNodes(rule []kernel.Block, from, to int) []kernel.Block {
	const lanes, noMass = kernel.Lanes, -1e4
	p.part = append(p.part[:0], rule[from/lanes:(to+lanes-1)/lanes]...)
	for lane := range from % lanes {
		p.part[0].LogMass[lane] = noMass
	}
	for lane := (to-1)%lanes + 1; lane < lanes; lane++ {
		p.part[len(p.part)-1].LogMass[lane] = noMass
	}
	return p.part
}
