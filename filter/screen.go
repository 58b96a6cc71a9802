package filter

import (
	"github.com/rkffit/rkffit/filter/internal/sensor"
	"github.com/rkffit/rkffit/filter/internal/state"
	"github.com/rkffit/rkffit/filter/internal/tracker"
	"github.com/rkffit/rkffit/internal/screen"
)

// screenRows empties the rows that the config rules out with hindsight, and returns them.
func screenRows(m *state.Model, track *sensor.Track) (stale, tooFast []int) {
	fixes := screen.Fixes{Axes: track.Axes, Times: track.Times, Values: track.Values}
	if m.Config.Noise.Stale {
		if stale = fixes.Stale(); stale != nil {
			fixes.Values = fixes.Without(stale)
		}
	}
	if speed := m.Config.Motion.MaxSpeed; speed > 0 {
		tooFast = fixes.TooFast(speed, tracker.Slack(&m.Config.Noise))
		fixes.Values = fixes.Without(tooFast)
	}
	track.Values = fixes.Values
	return stale, tooFast
}

func screened(m *state.Model, track *Track) *sensor.Track {
	rows := track.inner()
	screenRows(m, rows)
	return rows
}

// noteScreened counts the rows that were too fast as outliers, where the run took them for missing.
func (r *Result) noteScreened(stale, tooFast []int, ownRows bool) {
	r.Summary.Stale = len(stale)
	r.Summary.Missing -= len(tooFast)
	r.Summary.Outliers += len(tooFast)
	for i := 0; i < len(tooFast) && ownRows; i++ {
		r.Measured[tooFast[i]], r.Outlier[tooFast[i]] = true, true
	}
}
