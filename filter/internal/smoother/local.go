package smoother

import (
	"math"

	"github.com/rkffit/rkffit/filter/internal/sensor"
	"github.com/rkffit/rkffit/internal/numeric/small"
)

// localScales holds, for each row, what it shows of the noise's scale and the root of the scale there.
type localScales struct {
	*sensor.Local
	evidence, roots []float64
	size            int
	sums            sensor.Sums
}

func newLocalScales(local *sensor.Local, rows int) *localScales {
	size := len(local.Root) + 1
	return &localScales{Local: local, evidence: make([]float64, rows*size), roots: make([]float64, rows*size), size: size, sums: sensor.Sums{Evidence: make(sensor.Evidence, size)}}
}

func (l *localScales) evidenceOf(row int) sensor.Evidence {
	return l.evidence[row*l.size:][:l.size]
}

func (l *localScales) rootOf(row int) []float64 { return l.roots[row*l.size:][:l.size] }

// use gives the sensor and the drift a row's scale.
func (l *localScales) use(row int32) {
	if l != nil {
		copy(l.Root, l.rootOf(int(row)))
	}
}

// refit sets the scale at each of some rows from the evidence on both sides. Rows with none don't make it fade.
func (l *localScales) refit(rows Span) {
	if l == nil {
		return
	}
	dof := l.size - 1
	l.sums.Clear()
	for row := rows.From; row < rows.To; row++ {
		if own := l.evidenceOf(row); own[dof] > 0 {
			l.Add(&l.sums, own)
		}
		copy(l.rootOf(row), l.sums.Evidence)
	}
	l.sums.Clear()
	for row := rows.To - 1; row >= rows.From; row-- {
		both := l.rootOf(row)
		for i, later := range l.sums.Evidence {
			both[i] += l.Fade * later
		}
		l.SetRoot(both[:dof], both)
		if own := l.evidenceOf(row); own[dof] > 0 {
			l.Add(&l.sums, own)
		}
	}
}

// set records that a row shows some multiple of the config's scale.
func (l *localScales) set(row int, variance float64) {
	own := l.evidenceOf(row)
	small.Identity(own[:l.size-1], int(math.Sqrt(float64(l.size))))
	small.ScaleInto(own, own, variance)
	own[l.size-1] = 1
}
