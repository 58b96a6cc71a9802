package fusion

import (
	"cmp"
	"fmt"
	"iter"
	"maps"
	"math"
	"slices"

	"github.com/rkffit/rkffit/filter"
	"github.com/rkffit/rkffit/internal/numeric/special"
)

// reading is one measurement, with what its row says of it.
type reading struct {
	filter.Reading
	time    float64
	class   string
	ellipse bool
}

// readings yields the measurements of a track that are not empty, positions among them.
func readings(track *filter.Track) iter.Seq[reading] {
	return func(yield func(reading) bool) {
		for i := range track.Len() {
			row := track.Row(i)
			own := filter.Reading{Kind: filter.Position, Sensor: row.Sensor, Values: row.Values, Accuracy: row.Accuracy}
			if isMeasured(row.Values) && !yield(reading{own, row.Time, row.Class, row.Ellipse.Major > 0}) {
				return
			}
			for _, r := range row.Readings {
				if isMeasured(r.Values) && !yield(reading{Reading: r, time: row.Time}) {
					return
				}
			}
		}
	}
}

func isMeasured(values []float64) bool {
	return slices.ContainsFunc(values, func(v float64) bool { return !math.IsNaN(v) })
}

// Applies reports whether tracks, or their config, have more than the unnamed position sensor.
func Applies(tracks []filter.Track, config *filter.Config) bool {
	return len(config.Sensors) > 0 || slices.ContainsFunc(tracks, func(t filter.Track) bool {
		return slices.ContainsFunc(t.Readings, func(r []filter.Reading) bool { return len(r) > 0 }) ||
			slices.ContainsFunc(t.Sensor, func(name string) bool { return name != "" })
	})
}

// AddsOnlyRates reports whether tracks have nothing but velocities beside the unnamed sensor's positions.
func AddsOnlyRates(tracks []filter.Track) bool {
	for i := range tracks {
		for r := range readings(&tracks[i]) {
			if p := (profile{kind: r.Kind, name: r.Sensor}); !p.isRate() && !p.isUnnamed() {
				return false
			}
		}
	}
	return true
}

// profile is what a log shows of one sensor before any model is fitted.
type profile struct {
	kind  filter.Kind
	name  string
	count int
	// interval is the usual time between readings of one anchor, and sd the noise of each value.
	interval float64
	sd       []float64
	// reach is the median range, and accuracy the median of those reported; 0 where there are none.
	reach, accuracy float64
	hasEllipses     bool
	// origin is the first reading's, and manyOrigins says that another had another.
	origin      []float64
	manyOrigins bool
	// weight is that of each of its readings in the likelihood.
	weight float64
	// spread is how far a position sensor usually is from the others.
	spread           float64
	anchors, classes map[string]int

	intervals, ranges, accuracies []float64
	bends                         [][]float64
	latest                        map[string][2]reading
}

func (p *profile) hasRanges() bool { return p.kind == filter.Range || p.kind == filter.Polar }
func (p *profile) isRate() bool    { return p.kind == filter.Velocity || p.kind == filter.SpeedCourse }
func (p *profile) isUnnamed() bool { return p.kind == filter.Position && p.name == "" }

// survey returns a profile for each sensor, in order of appearance.
func survey(tracks []filter.Track, angles []filter.Angle) (profiles []*profile, err error) {
	for i := range tracks {
		for _, p := range profiles {
			clear(p.latest)
		}
		for r := range readings(&tracks[i]) {
			at := indexOf(profiles, &r)
			if at < 0 {
				at, profiles = len(profiles), append(profiles, &profile{
					kind: r.Kind, name: r.Sensor, origin: r.Origin, bends: make([][]float64, len(r.Values)),
					anchors: map[string]int{}, classes: map[string]int{}, latest: map[string][2]reading{},
				})
			}
			switch width := len(profiles[at].bends); {
			case len(r.Values) != width:
				return nil, fmt.Errorf("the %s sensor %q gives both %d and %d values", r.Kind, r.Sensor, width, len(r.Values))
			case len(profiles) > mostSensors:
				return nil, fmt.Errorf("there are more than %d sensors: is `Sensor` the right column?", mostSensors)
			}
			profiles[at].add(r, angles)
		}
	}
	for _, p := range profiles {
		p.finish()
	}
	balance(profiles)
	return profiles, nil
}

func indexOf(profiles []*profile, r *reading) int {
	return slices.IndexFunc(profiles, func(p *profile) bool { return p.kind == r.Kind && p.name == r.Sensor })
}

// balance lets each sensor that places the track weigh alike. Otherwise the likeliest
// motion is one that follows the fastest of them, wherever it goes.
func balance(profiles []*profile) {
	const enough = 100 // readings, which every sensor may count in full
	fewest := math.MaxInt
	for _, p := range profiles {
		if !p.isRate() {
			fewest = min(fewest, max(p.count, enough))
		}
	}
	for _, p := range profiles {
		p.weight = min(1, float64(fewest)/float64(p.count))
	}
}

func (p *profile) add(r reading, angles []filter.Angle) {
	const enough = 100_000
	p.count++
	p.manyOrigins = p.manyOrigins || !slices.Equal(r.Origin, p.origin)
	p.anchors[r.Anchor]++
	p.classes[r.class]++
	if p.hasEllipses = p.hasEllipses || r.ellipse; p.count > enough {
		return
	}
	if r.Accuracy > 0 {
		p.accuracies = append(p.accuracies, r.Accuracy)
	}
	if p.hasRanges() && r.Values[0] > 0 {
		p.ranges = append(p.ranges, r.Values[0])
	}
	source := r.Anchor
	if source == "" && r.Origin != nil {
		source = fmt.Sprint(r.Origin)
	}
	before, middle := p.latest[source][0], p.latest[source][1]
	if middle.Values != nil && r.time > middle.time {
		p.intervals = append(p.intervals, r.time-middle.time)
	}
	if p.latest[source] = [2]reading{middle, r}; before.Values == nil {
		return
	}
	// The middle reading's distance from the line through its neighbours is mostly noise.
	share := 0.5
	if r.time > before.time {
		share = (middle.time - before.time) / (r.time - before.time)
	}
	for i := range r.Values {
		early, late := before.Values[i]-middle.Values[i], r.Values[i]-middle.Values[i]
		if period := p.period(i, angles); period > 0 {
			early, late = math.Remainder(early, period), math.Remainder(late, period)
		}
		if bend := math.Abs((1-share)*early+share*late) / math.Sqrt(1+share*share+(1-share)*(1-share)); bend > 0 {
			p.bends[i] = append(p.bends[i], bend)
		}
	}
}

func (p *profile) period(value int, angles []filter.Angle) float64 {
	if value == 1 && (p.kind == filter.Polar || p.kind == filter.SpeedCourse) {
		return 360
	}
	for _, angle := range angles {
		if p.kind == filter.Position && angle.Axis == value+1 {
			return angle.Period
		}
	}
	return 0
}

func (p *profile) finish() {
	const normalMAD = 0.6745
	p.interval, p.reach, p.accuracy = special.Median(p.intervals), special.Median(p.ranges), special.Median(p.accuracies)
	for _, bends := range p.bends {
		p.sd = append(p.sd, special.Median(bends)/normalMAD)
	}
	if p.kind == filter.SpeedCourse && len(p.sd) > 1 {
		p.sd[1] = p.sd[0] // across the course, in the unit of speed
	}
	for i, sd := range p.sd {
		p.sd[i] = cmp.Or(sd, slices.Max(p.sd))
	}
	p.intervals, p.ranges, p.accuracies, p.bends, p.latest = nil, nil, nil, nil, nil
}

// commonest returns up to most of the names that are not empty, the most frequent first.
func commonest(counts map[string]int, most int) []string {
	names := slices.DeleteFunc(slices.Sorted(maps.Keys(counts)), func(name string) bool { return name == "" })
	slices.SortStableFunc(names, func(a, b string) int { return counts[b] - counts[a] })
	return names[:min(most, len(names))]
}
