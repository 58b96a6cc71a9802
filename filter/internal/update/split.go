package update

import "github.com/rkffit/rkffit/noise"

// Parts is the most parts into which a Splitter cuts a posterior.
const Parts = 2

// Splitter cuts the posterior of an updater's row in two: the row is sharper than its prediction, or it is not.
type Splitter struct {
	updater *Updater
	bySize  [][Parts]*noise.Posterior // by the number of values in the row, less one
}

// NewSplitter returns a splitter for the rows that u projects.
func NewSplitter(u *Updater) *Splitter {
	return &Splitter{updater: u, bySize: make([][Parts]*noise.Posterior, len(u.partials))}
}

// Split takes the place of Weigh, and returns the number of parts. Skewed noise stays in one.
func (s *Splitter) Split(lambda float64) int {
	// The cut is at this share of the prediction's variance. A third part costs half as much again, and gains under 0.3%.
	const cut = 0.4
	u, count := s.updater, len(s.updater.Variance)
	parts := &s.bySize[count-1]
	if parts[0] == nil {
		parts[0], parts[1] = noise.NewPosterior(count), noise.NewPosterior(count)
	}
	if s.Choose(0); lambda > 0 || !u.Law.Heavy || u.skew != nil {
		u.Weigh(lambda)
		return 1
	}
	u.pulled = u.Innovation
	variance := 0.0
	for _, v := range u.Variance {
		variance += v
	}
	return u.Law.SplitPosterior(*parts, cut*variance/float64(count), u.Variance, u.Innovation)
}

// Choose leaves the updater as if it had weighed one part alone.
func (s *Splitter) Choose(part int) { s.updater.Posterior = s.bySize[len(s.updater.Variance)-1][part] }
