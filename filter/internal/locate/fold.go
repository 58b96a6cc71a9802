package locate

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/rkffit/rkffit/filter/internal/state"
	"github.com/rkffit/rkffit/internal/numeric/small"
)

// flatness is how thin a level layer of anchors is, beside its width, if the two sides of it are hard to tell apart.
const flatness = 0.15

// fold returns the mirror image of a track that has strayed through a level layer of anchors, such as
// a ceiling, to its less likely side. The readings may never object, so they only need not to favour the track.
func (l *Locator) fold(time float64, track *state.Belief) *state.Belief {
	const height = 2 // the axis
	if l.Axes != 3 || !l.nonlinear || l.added%(depth*len(l.sources)) != 0 {
		return nil
	}
	l.findLayout()
	thinnest := floats.MinIdx(l.extents)
	normal, width := l.normals[3*thinnest:][:3], floats.Sum(l.extents)-floats.Max(l.extents)-l.extents[thinnest]
	beyond := small.Dot(normal, l.track) - small.Dot(normal, l.middle)
	if !(l.extents[thinnest] < flatness*width) || math.Abs(normal[height]) < 0.9 || math.Abs(beyond) < floats.Norm(track.Root.Row(height), 2) {
		return nil
	}
	l.setPriors(time)
	copy(l.best, l.track)
	if floats.AddScaled(l.best[:3], -2*beyond, normal); l.side(l.best) >= l.side(l.track) {
		return nil
	}
	if l.size > 3 {
		floats.AddScaled(l.best[3:], -2*small.Dot(normal, l.best[3:]), normal)
	}
	l.descend(l.best)
	cost, _ := l.cost(l.track, time)
	if image, _ := l.cost(l.best, time); image > cost+l.decisive/2 || (small.Dot(normal, l.best)-small.Dot(normal, l.middle))*beyond > 0 {
		return nil
	}
	l.Recovered, l.Since = true, 0 // earlier, the image would be on the wrong side
	return l.FixAt(time)
}
