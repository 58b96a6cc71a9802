package filter

import (
	"slices"

	"github.com/rkffit/rkffit/filter/internal/sensor"
	"github.com/rkffit/rkffit/filter/internal/state"
	"github.com/rkffit/rkffit/filter/internal/tracker"
	"github.com/rkffit/rkffit/internal/screen"
)

// screenRows empties the rows that the config rules out with hindsight, and returns them.
func screenRows(m *state.Model, track *sensor.Track) (stale, impossible []int) {
	fixes := screen.Fixes{Axes: track.Axes, Times: track.Times, Values: track.Values}
	if m.Config.Noise.Stale {
		if stale = fixes.Stale(); stale != nil {
			fixes.Values = fixes.Without(stale)
		}
	}
	if m.Config.Motion.Regimes != nil && m.HeavyNoise() {
		if impossible = fixes.Absurd(); impossible != nil {
			fixes.Values = fixes.Without(impossible)
		}
	}
	if speed := m.Config.Motion.MaxSpeed; speed > 0 {
		impossible = append(impossible, fixes.TooFast(speed, tracker.Slack(&m.Config.Noise))...)
		slices.Sort(impossible)
		fixes.Values = fixes.Without(impossible)
	}
	track.Values = fixes.Values
	return stale, impossible
}

func screened(m *state.Model, track *Track) *sensor.Track {
	rows := track.inner()
	screenRows(m, rows)
	return rows
}

// noteScreened counts the rows that can't be true as outliers, where the run took them for missing.
func (r *Result) noteScreened(stale, impossible []int, ownRows bool) {
	r.Summary.Stale = len(stale)
	r.Summary.Missing -= len(impossible)
	r.Summary.Outliers += len(impossible)
	for i := 0; i < len(impossible) && ownRows; i++ {
		r.Measured[impossible[i]], r.Outlier[impossible[i]] = true, true
	}
}
