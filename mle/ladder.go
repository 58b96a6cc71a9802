package mle

import (
	"math"
	"sync"

	"github.com/rkffit/rkffit/noise"
)

const (
	rungSpacing = 0.125 // at most, in the ladder's coordinate
	// leastStableGap is how near α comes to 2 on the ladder.
	leastStableGap = 1e-10
)

// ladder is a fixed list of a family's shapes, evenly spaced in a coordinate in
// which likelihoods are smooth. Fits interpolate between its rungs, so that
// every iteration, resample and fit shares the same few tables of densities.
type ladder struct {
	family       noise.Family
	lo, hi       float64 // the range of shapes
	origin, step float64
	top          int  // the last rung; 0 for a family without a shape
	peaked       bool // some shape has an infinite density at the centre

	laws sync.Map // from rungKey to *noise.Law
}

type rungKey struct{ rung, dim int }

var ladders sync.Map // from noise.Family to *ladder

func ladderOf(family noise.Family) (*ladder, error) {
	if l, ok := ladders.Load(family); ok {
		return l.(*ladder), nil
	}
	l := &ladder{family: family}
	l.lo, l.hi = family.ShapeRange()
	if err := family.CheckShape(l.lo); err != nil {
		return nil, err
	}
	if l.hi > l.lo {
		l.origin = l.coordinate(l.lo)
		length := l.coordinate(l.hi) - l.origin
		l.top = int(math.Ceil(length / rungSpacing))
		l.step = length / float64(l.top)
	}
	l.peaked = math.IsInf(l.law(0, 1).LogDensity(0), 1)
	stored, _ := ladders.LoadOrStore(family, l)
	return stored.(*ladder), nil
}

// coordinate is log ν, or log(α/(2−α)): the tails of SGαS are proportional to 2−α.
func (l *ladder) coordinate(shape float64) float64 {
	if l.family == noise.SGAS {
		return math.Log(shape / max(2-shape, leastStableGap))
	}
	return math.Log(shape)
}

// shape returns the shape at a place, which may lie between rungs.
func (l *ladder) shape(place float64) float64 {
	shape := math.Exp(l.origin + l.step*place)
	if l.family == noise.SGAS {
		shape = 2 * shape / (1 + shape)
	}
	return min(max(shape, l.lo), l.hi)
}

// nearest returns the rung nearest a shape.
func (l *ladder) nearest(shape float64) int {
	if l.top == 0 || !(shape > l.lo) {
		return 0
	}
	return min(int(math.Round((l.coordinate(min(shape, l.hi))-l.origin)/l.step)), l.top)
}

// topFor returns the last rung worth trying. Beyond it, SGαS expects too small a
// fraction of one outlier in so many rows to differ from α = 2.
func (l *ladder) topFor(rows int) int {
	if l.family == noise.SGAS {
		return l.nearest(2 - 0.01/float64(rows))
	}
	return l.top
}

func (l *ladder) law(rung, dim int) *noise.Law {
	key := rungKey{rung, dim}
	law, ok := l.laws.Load(key)
	if !ok {
		// The family, the range of shapes and the dimension have all been checked.
		fresh, _ := noise.New(l.family, l.shape(float64(rung)), dim)
		law, _ = l.laws.LoadOrStore(key, fresh)
	}
	return law.(*noise.Law)
}
