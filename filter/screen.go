package filter

import (
	"fmt"
	"slices"

	"github.com/rkffit/rkffit/filter/internal/config"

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
		impossible = slices.Concat(impossible, fixes.TooFast(speed, tracker.Slack(&m.Config.Noise)), dropFastReadings(m, track))
		slices.Sort(impossible)
		fixes.Values = fixes.Without(impossible)
	}
	track.Values = fixes.Values
	return stale, impossible
}

// dropFastReadings empties the rows of other sensors that break the top speed, and returns them. A velocity breaks it
// by itself, and a position or a range by its distance from the others of that sensor, and from that place.
func dropFastReadings(m *state.Model, track *sensor.Track) (dropped []int) {
	type source struct {
		sensor int
		origin string
	}
	series, rows := map[source]screen.Fixes{}, map[source][]int{}
	for i, r := range track.Readings {
		if r == nil {
			continue
		}
		switch c, values := &m.Config.Sensors[r.Sensor], r.Values; {
		case tracker.IsTooFastVelocity(m, r):
			dropped = append(dropped, i)
		case c.Kind == config.Range || c.Kind == config.Polar:
			values = values[:1]
			fallthrough
		case c.Kind == config.Position:
			key := source{r.Sensor, fmt.Sprint(r.Origin)}
			series[key] = screen.Fixes{Axes: len(values), Times: append(series[key].Times, track.Times[i]), Values: append(series[key].Values, values...)}
			rows[key] = append(rows[key], i)
		}
	}
	for key, fixes := range series {
		for _, k := range fixes.TooFast(m.Config.Motion.MaxSpeed, tracker.Slack(m.NoiseOf(key.sensor))) {
			dropped = append(dropped, rows[key][k])
		}
	}
	track.Readings = slices.Clone(track.Readings)
	for _, i := range dropped {
		track.Readings[i] = nil
	}
	return dropped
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
