package report

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/rkffit/rkffit/filter"
)

// A channel holds one of the values of a kind of raw reading, such as all the ranges or all the bearings.
type channel struct {
	kind  filter.Kind
	value int
	// samples are in order of row.
	samples []sample
}

type sample struct {
	row, source                int
	measured, residual, weight float64
	outlier                    bool
}

// source is an anchor, or a sensor that has none.
type source struct {
	name string
	// origin has at least two coordinates, or is nil if the source has no fixed place.
	origin []float64
}

// sortReadings parts the track's raw readings into channels, and takes as a row's fix what gives one.
func (t *Track) sortReadings() {
	t.fixes = t.Input.Values
	if t.Input.Readings == nil {
		return
	}
	t.fixes = slices.Clone(t.fixes)
	numbers := map[string]int{}
	var unmatched []filter.Reading
	for i, r := range t.Result.Residuals {
		if i == 0 || r.Row != t.Result.Residuals[i-1].Row {
			unmatched = append(unmatched[:0], t.Input.Readings[r.Row]...)
		}
		at := slices.IndexFunc(unmatched, func(u filter.Reading) bool { return u.Kind == r.Kind && u.Sensor == r.Sensor && u.Anchor == r.Anchor })
		if at < 0 {
			continue
		}
		reading := unmatched[at]
		unmatched = slices.Delete(unmatched, at, at+1)
		if t.takeFix(r.Row, reading); r.Kind == filter.Position {
			continue
		}
		source := t.sourceOf(reading, numbers)
		for value, residual := range r.Values[:min(len(r.Values), len(reading.Values))] {
			if isFinite(residual) {
				c := t.channelOf(r.Kind, value)
				c.samples = append(c.samples, sample{r.Row, source, reading.Values[value], residual, r.Weight, r.Outlier})
			}
		}
	}
}

func (t *Track) takeFix(row int, reading filter.Reading) {
	fix := t.fixes[row*t.Input.Axes:][:t.Input.Axes]
	switch {
	case isFinite(fix[0]):
	case reading.Kind == filter.Position:
		copy(fix, reading.Values)
	case reading.Kind == filter.Polar && len(fix) == 2:
		origin := append(slices.Clone(reading.Origin), 0, 0, 0)
		level := math.Sqrt(reading.Values[0]*reading.Values[0] - origin[2]*origin[2])
		sin, cos := math.Sincos(reading.Values[1]*math.Pi/180 - t.Input.Row(row).Rotation)
		fix[0], fix[1] = origin[0]+level*sin, origin[1]+level*cos
	}
}

func (t *Track) sourceOf(reading filter.Reading, numbers map[string]int) int {
	name, origin := sourceName(reading.Sensor, reading.Anchor), reading.Origin
	if isRanging(reading.Kind) && len(origin) < 2 {
		origin = append(slices.Clone(origin), 0, 0)[:2]
	}
	number, known := numbers[name]
	if !known {
		number, numbers[name] = len(t.sources), len(t.sources)
		t.sources = append(t.sources, source{name, origin})
	}
	if !slices.Equal(origin, t.sources[number].origin) {
		t.sources[number].origin = nil
	}
	return number
}

func sourceName(sensor, anchor string) string {
	return shortened(strings.TrimSpace(sensor+" "+anchor), longestID)
}

func isRanging(kind filter.Kind) bool { return kind == filter.Range || kind == filter.Polar }

func (t *Track) channelOf(kind filter.Kind, value int) *channel {
	i := slices.IndexFunc(t.channels, func(c *channel) bool { return c.kind == kind && c.value == value })
	if i < 0 {
		i, t.channels = len(t.channels), append(t.channels, &channel{kind: kind, value: value})
	}
	return t.channels[i]
}

// between returns the samples of rows from to to-1.
func (c *channel) between(from, to int) []sample {
	first := func(row int) int {
		i, _ := slices.BinarySearchFunc(c.samples, row, func(s sample, row int) int { return cmp.Compare(s.row, row) })
		return i
	}
	return c.samples[first(from):first(to)]
}

// ranges returns the samples of plain ranges in rows from to to-1.
func (t *Track) ranges(from, to int) []sample {
	for _, c := range t.channels {
		if c.kind == filter.Range {
			return c.between(from, to)
		}
	}
	return nil
}

// worstRange returns the range of a row that is farthest from its estimate, or the zero sample.
func (t *Track) worstRange(row int) (worst sample) {
	for _, s := range t.ranges(row, row+1) {
		if math.Abs(s.residual) > math.Abs(worst.residual) {
			worst = s
		}
	}
	return worst
}

// nameValue gives the name and unit of one of the values of a kind of reading.
func (r *Run) nameValue(kind filter.Kind, value int) (name, unit string) {
	switch {
	case isRanging(kind) && value == 0:
		return "range", r.Unit
	case kind == filter.Polar:
		return "bearing", "°"
	case kind == filter.SpeedCourse && value == 0:
		return "reported speed", perSecond(r.Unit)
	case kind == filter.SpeedCourse:
		return "course", "°"
	case kind == filter.Velocity:
		return "rate of " + label(r.Columns[value], ""), perSecond(r.Unit)
	case kind == filter.Position:
		return r.Columns[value], r.Unit
	}
	return fmt.Sprint("reading ", value+1), ""
}
