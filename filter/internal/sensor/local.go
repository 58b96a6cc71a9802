package sensor

import (
	"math"

	"github.com/rkffit/rkffit/filter/internal/config"
	"github.com/rkffit/rkffit/internal/numeric/small"
)

// Evidence is what some rows show of the local scale, where the config's scale is the identity:
// a matrix of weighted squared errors, and after it the degrees of freedom behind them.
type Evidence []float64

// Local is a position sensor whose scale follows the track.
type Local struct {
	Sensor
	// Fade is the share of the evidence that is kept from one row to the next.
	Fade float64
	// Root is a lower triangular factor of the local scale.
	Root []float64
	Axes int

	priorRows float64
	// most bounds the local scale's mean variance, over the config's.
	most        float64
	observation Observation
	jacobian    []float64
}

// newLocal returns a sensor that starts at the scale of the one that it wraps.
func newLocal(position Sensor, n *config.Noise) *Local {
	axes, adaptive := len(n.Scale), n.Adaptive
	l := &Local{
		Sensor: position, Fade: 1 - 1/adaptive.Rows, Axes: axes, priorRows: adaptive.PriorRows, most: n.MostVariance(),
		Root: make([]float64, axes*axes), jacobian: make([]float64, axes*axes),
	}
	small.Identity(l.Root, axes)
	return l
}

// Sums is the evidence of the rows so far, and the trace of that of the last few.
type Sums struct {
	Evidence
	RecentSquares, RecentDOF float64
}

// NewSums returns those of no rows.
func NewSums(axes int) Sums { return Sums{Evidence: make(Evidence, axes*axes+1)} }

// Clear forgets every row.
func (s *Sums) Clear() {
	clear(s.Evidence)
	s.RecentSquares, s.RecentDOF = 0, 0
}

// Add fades sums by a row, and adds that row's evidence. A noisy stretch would take many times Rows
// to fade, so the sums may not stay far above what the last few rows show.
func (l *Local) Add(sums *Sums, row Evidence) {
	const recentFade, mostAbove = 0.7, 20
	for i, v := range row {
		sums.Evidence[i] = l.Fade*sums.Evidence[i] + v
	}
	dof := len(row) - 1
	sums.RecentSquares, sums.RecentDOF = recentFade*sums.RecentSquares+l.trace(row), recentFade*sums.RecentDOF+row[dof]
	if most, trace := mostAbove*sums.RecentSquares*sums.Evidence[dof], l.trace(sums.Evidence)*sums.RecentDOF; trace > most {
		small.ScaleInto(sums.Evidence[:dof], sums.Evidence[:dof], most/trace)
	}
}

func (l *Local) trace(e Evidence) (sum float64) {
	for i := range l.Axes {
		sum += e[i*l.Axes+i]
	}
	return sum
}

// SetRoot sets dst to the Root for some evidence.
func (l *Local) SetRoot(dst []float64, sums Evidence) {
	const thinnest = 1e-12 // so that no run of outliers makes it singular
	m, share, trace := l.Axes, 1/(l.priorRows+sums[len(sums)-1]), l.trace(sums)
	if mean := trace/float64(m) + l.priorRows; share*mean > l.most {
		share = l.most / mean
	}
	if m == 2 && !small.PlainKernels {
		floor := l.priorRows + thinnest*trace
		a, c, d := small.AtLeast(share*(sums[0]+floor), small.Tiny), share*sums[2], share*(sums[3]+floor)
		first, slope := math.Sqrt(a), c/a
		small.Mat2{A: first, C: slope * first, D: math.Sqrt(small.AtLeast(d-slope*c, small.Tiny))}.Store(dst)
		return
	}
	small.ScaleInto(dst, sums[:m*m], share)
	for i := range m {
		dst[i*m+i] += share * (l.priorRows + thinnest*trace)
	}
	small.Cholesky(dst, m, small.Tiny)
}

// Observe implements Sensor.
func (l *Local) Observe(row *Measurement) *Observation {
	o, m := &l.observation, l.Axes
	*o = *l.Sensor.Observe(row)
	whole, volume := len(o.Axes) == m, 1.0
	if whole && m == 2 && len(o.Jacobian) == 4 && !small.PlainKernels {
		root := small.LoadMat2(l.Root)
		a, d := 1/root.A, 1/root.D
		small.Lower2{A: a, C: -root.C * a * d, D: d}.Times(small.LoadMat2(o.Jacobian)).Store(l.jacobian)
		o.Jacobian, o.LogDet = l.jacobian, o.LogDet-math.Log(root.A*root.D)
		return o
	}
	for i, axis := range o.Axes {
		root, dst := l.Root[axis*m:][:m], l.jacobian[i*m:][:m]
		size := root[axis]
		if !whole {
			size = math.Sqrt(small.Dot(root, root))
		}
		for j := range dst {
			v := o.Jacobian[i*m+j]
			for k := 0; whole && k < i; k++ {
				v -= root[k] * l.jacobian[k*m+j]
			}
			dst[j] = v / size
		}
		volume *= size
	}
	o.Jacobian, o.LogDet = l.jacobian[:len(o.Jacobian)], o.LogDet-math.Log(volume)
	return o
}

// Jacobian returns that of the latest row.
func (l *Local) Jacobian() []float64 { return l.observation.Jacobian }
