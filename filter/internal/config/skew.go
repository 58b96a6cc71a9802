package config

import (
	"math"
	"slices"

	"github.com/rkffit/rkffit/noise"
)

// IsSkewed reports whether the noise has a skew other than 0.
func (n *Noise) IsSkewed() bool {
	return slices.ContainsFunc(n.Skew, func(v float64) bool { return v != 0 })
}

func (n *Noise) skewFault() *configError {
	const key, mostLean = "noise.skew", 1e6
	if err := checkNumbers(key, n.Skew); err != nil || !n.IsSkewed() {
		return err
	}
	switch {
	case n.Family == "":
		return faultAt(key, "needs a family, which gives it its meaning")
	case n.Family == noise.Gaussian || n.Family == noise.SGAS && n.Shape == 2:
		return faultAt(key, "needs a heavy-tailed family: Gaussian noise has no skew")
	}
	for axis, row := range n.Scale {
		if axis < len(n.Skew) && axis < len(row) && math.Abs(n.Skew[axis]) > mostLean*math.Sqrt(row[axis]) {
			return faultAt(key, "must be at most %g times the root of the scale, not %g", mostLean, n.Skew[axis])
		}
	}
	return nil
}
