package tracker

import (
	"math"

	"github.com/rkffit/rkffit/filter/internal/locate"
	"github.com/rkffit/rkffit/filter/internal/sensor"
	"github.com/rkffit/rkffit/filter/internal/state"
	"github.com/rkffit/rkffit/internal/numeric/small"
)

// newLocator returns nil where the rows' own positions start the track, or where nothing is left for a locator to do.
func newLocator(e *Engine, stated bool) *locate.Locator {
	if !e.Locates() || stated && !e.Watches() {
		return nil
	}
	return locate.New(e.Model, e.Sensor, Thresholds.DecisiveLogRatio)
}

// followLocated is Follow for a track that starts and recovers from fixes.
func (t *Tracker) followLocated(row *sensor.Measurement) Verdict {
	var track *state.Belief
	if !t.Main.Started && t.Stated {
		t.begin(row)
	}
	if t.Main.Started {
		track = &t.Main.Belief
	}
	t.located = *row
	if t.located.Fix = t.Locator.Check(row, track, t.Main.Time); t.Locator.Recovered {
		t.Changes = append(t.Changes, Change{})
	}
	v := t.follow(&t.located)
	if t.Locator.Note(v.Outlier); t.located.Fix != nil {
		v.LogDensity = math.NaN()
	}
	return v
}

// PlaceFixes follows a track, and sets its Fixes where it has to start afresh. With hindsight, each
// is put at the first of the readings that it was solved from. It calls tick at each row.
func (t *Tracker) PlaceFixes(track *sensor.Track, tick func() error) error {
	const widening = 3 // the smoother goes on to use all of those readings
	var row sensor.Measurement
	var measured []int
	last := 0
	for i := range track.Len() {
		if err := tick(); err != nil {
			return err
		}
		if sensor.Load(track, i, &row); sensor.IsEmpty(&row) {
			t.Skip(&row)
			continue
		}
		measured = append(measured, i)
		if t.Follow(&row); t.located.Fix != nil {
			last = max(last, measured[max(0, len(measured)-1-t.Locator.Since)])
			fix := state.NewBelief(t.Size)
			fix.Set(t.Locator.FixAt(track.Times[last]))
			small.ScaleInto(fix.Root.Data, fix.Root.Data, widening)
			track.Fixes[last] = &fix
		}
	}
	return nil
}
