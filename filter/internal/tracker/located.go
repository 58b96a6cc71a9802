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

// PlaceFixes sets a track's Fixes where it has to start afresh. It calls tick at each row.
//
// With hindsight, each fix is put at the first of the readings that it was solved from. From there the
// track can go astray where it did not before, so a second pass adds the fixes that overrule it.
func (t *Tracker) PlaceFixes(track *sensor.Track, tick func() error) error {
	const widening = 3 // the smoother goes on to use all of those readings
	var measured []int
	last := 0
	err := t.followAll(track, tick, func(row int) {
		if measured = append(measured, row); t.located.Fix != nil {
			last = max(last, measured[max(0, len(measured)-1-t.Locator.Since)])
			fix := t.Locator.FixAt(track.Times[last])
			small.ScaleInto(fix.Root.Data, fix.Root.Data, widening)
			setFix(track, last, fix)
		}
	})
	if err != nil {
		return err
	}
	t.Reset()
	t.Locator.OnlyOverrules = true
	return t.followAll(track, tick, func(row int) {
		if t.Locator.Recovered {
			setFix(track, row, t.located.Fix)
		}
	})
}

// followAll follows a track, and calls visit after each row that is not empty.
func (t *Tracker) followAll(track *sensor.Track, tick func() error, visit func(row int)) error {
	var row sensor.Measurement
	for i := range track.Len() {
		if err := tick(); err != nil {
			return err
		}
		if sensor.Load(track, i, &row); sensor.IsEmpty(&row) {
			t.Skip(&row)
		} else {
			t.Follow(&row)
			visit(i)
		}
	}
	return nil
}

func setFix(track *sensor.Track, row int, fix *state.Belief) {
	track.Fixes[row] = new(state.NewBelief(len(fix.Mean)))
	track.Fixes[row].Set(fix)
}
