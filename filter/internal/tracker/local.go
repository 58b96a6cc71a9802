package tracker

import (
	"github.com/rkffit/rkffit/filter/internal/sensor"
	"github.com/rkffit/rkffit/filter/internal/state"
	"github.com/rkffit/rkffit/internal/numeric/small"
)

// scaleTracker follows the local scale of a live track.
type scaleTracker struct {
	// Shown is what the latest row showed of the scale.
	Shown sensor.Evidence
	sums  sensor.Sums
	// outliers counts those in a row, of which least and most are the extreme squared errors and last the latest
	// error. scattered says that two of them fell on opposite sides of the track.
	outliers    int
	least, most float64
	last        []float64
	scattered   bool
}

func newScaleTracker(axes int) scaleTracker {
	return scaleTracker{Shown: make(sensor.Evidence, axes*axes+1), sums: sensor.NewSums(axes), last: make([]float64, axes)}
}

func (t *Tracker) resetScale() {
	if t.Local != nil {
		t.sums.Clear()
		t.outliers = 0
		t.Local.SetRoot(t.Local.Root, t.sums.Evidence)
	}
}

// followScale takes in what a row showed.
func (t *Tracker) followScale(row *sensor.Measurement, outlier bool) {
	if t.Local == nil || t.Shown[len(t.Shown)-1] == 0 {
		return
	}
	if outlier && !(row.Lambda > 0) {
		t.noteOutlier(row)
	} else {
		t.outliers = 0
	}
	t.Local.Add(&t.sums, t.Shown)
	t.Local.SetRoot(t.Local.Root, t.sums.Evidence)
}

// noteOutlier lets the scale rise at once. Heavy tails bound what any row can show, which is right for
// a spike, a burst or a turn. But outliers in a row, of like size and on all sides, are the noise's new size.
func (t *Tracker) noteOutlier(row *sensor.Measurement) {
	o, m, size, along := t.Local.Sensor.Observe(row), t.Axes, 0.0, 0.0
	o.Linearise(t.Main.Mean[:m])
	for i := range m {
		v := small.Dot(o.Residual, o.Jacobian[i*m:])
		size, along, t.last[i] = size+v*v, along+v*t.last[i], v
	}
	if t.outliers++; t.outliers == 1 {
		t.least, t.most, t.scattered = size, size, false
		return
	}
	t.least, t.most, t.scattered = min(t.least, size), max(t.most, size), t.scattered || along < 0
	if t.outliers >= Thresholds.ScatterRows {
		for i := 0; i < m && t.scattered && t.most < Thresholds.ScatterRatio*t.least; i++ {
			t.Shown[i*m+i] += t.least * float64(t.outliers) / float64(m)
		}
		t.outliers = 0
	}
}

func (t *Tracker) codeScale(c *state.Codec) {
	if t.Local != nil {
		c.Vector(t.sums.Evidence)
		c.Vector(t.last)
		c.Floats(&t.sums.RecentSquares, &t.sums.RecentDOF, &t.least, &t.most)
		c.Ints(&t.outliers)
		c.Bools(&t.scattered)
		t.Local.SetRoot(t.Local.Root, t.sums.Evidence)
	}
}
