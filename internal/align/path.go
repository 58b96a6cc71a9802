package align

import (
	"math"
	"slices"
	"sort"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/num/quat"
	"gonum.org/v1/gonum/spatial/r3"

	"github.com/rkffit/rkffit/internal/numeric/special"
)

// Path holds positions in order of time. Orientations is nil, or has a quaternion x, y, z, w for each, from the body to the path's frame.
type Path struct {
	Axes                        int
	Times, Values, Orientations []float64
	// longestStep is that across which the path is interpolated.
	longestStep float64
}

func (p *Path) row(i int) []float64 { return p.Values[i*p.Axes:][:p.Axes] }

// whole returns the rows that have every value, at times that rise.
func (p *Path) whole() Path {
	const gapSteps = 5
	kept := Path{Axes: p.Axes}
	for i, time := range p.Times {
		if floats.HasNaN(p.row(i)) || len(kept.Times) > 0 && time == kept.Times[len(kept.Times)-1] {
			continue
		}
		if kept.Times, kept.Values = append(kept.Times, time), append(kept.Values, p.row(i)...); p.Orientations != nil {
			kept.Orientations = append(kept.Orientations, p.Orientations[4*i:][:4]...)
		}
	}
	kept.longestStep = gapSteps * special.MedianStep(kept.Times)
	return kept
}

// at sets dst to the position at a time, and reports whether that is within the path and outside its gaps.
func (p *Path) at(dst []float64, time float64) bool {
	i := max(1, sort.SearchFloat64s(p.Times, time))
	if i >= len(p.Times) || time < p.Times[0] || p.Times[i]-p.Times[i-1] > p.longestStep && time != p.Times[i] {
		return false
	}
	share, to := (time-p.Times[i-1])/(p.Times[i]-p.Times[i-1]), p.row(i)
	for axis, from := range p.row(i - 1) {
		dst[axis] = from + share*(to[axis]-from)
	}
	return true
}

// orientationAt returns the rotation, cut to the path's axes, between the rows around a time. It is zero where they have none.
func (p *Path) orientationAt(time float64) *mat.Dense {
	i := min(len(p.Times)-1, max(1, sort.SearchFloat64s(p.Times, time)))
	from, to := slices.Clone(p.Orientations[4*i-4:][:4]), p.Orientations[4*i:][:4]
	share := min(1, max(0, (time-p.Times[i-1])/max(p.Times[i]-p.Times[i-1], 1e-300)))
	floats.Scale(math.Copysign(1-share, floats.Dot(from, to)), from) // q and −q are one rotation
	floats.AddScaled(from, share, to)
	q := mat.NewDense(p.Axes, p.Axes, nil)
	if length := floats.Norm(from, 2); length > 0 {
		whole := r3.Rotation(quat.Scale(1/length, quat.Number{Real: from[3], Imag: from[0], Jmag: from[1], Kmag: from[2]})).Mat()
		q.Apply(func(i, j int, _ float64) float64 { return whole.At(i, j) }, q)
	}
	return q
}

// Delay adds some seconds to a copy of the times.
func (p *Path) Delay(seconds float64) {
	p.Times = slices.Clone(p.Times)
	floats.AddConst(seconds, p.Times)
}
