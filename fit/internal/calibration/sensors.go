package calibration

import (
	"cmp"
	"fmt"
	"iter"
	"math"
	"reflect"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/rkffit/rkffit/filter"
	"github.com/rkffit/rkffit/internal/numeric/special"
)

// The most sensors in a log, and the most anchors of each that get an offset of their own.
const mostSensors, mostAnchors = 16, 24

// sensor is what a log shows of one source of readings before any model is fitted.
type sensor struct {
	*survey
	kind filter.Kind
	name string
	// index is its place in the config's sensors, or -1 if the top-level noise is its own.
	index int
	bound bound
	// count is that of its readings, and weight that of each in the likelihood.
	count  int
	weight float64
	// anchors lists the commonest, and manyOrigins says that the readings are not all from one place.
	anchors     []string
	manyOrigins bool
	// spread is how far a position sensor usually is from the others.
	spread float64
	// isSuspect marks a velocity whose errors add up. It gets a factor, a rotation and a drift, and can't correct the fixes' own.
	isSuspect bool
	alone     *alone // nil unless it is a position sensor that was fitted so
}

func (s *sensor) noiseIn(c *filter.Config) *filter.Noise {
	if s.index < 0 {
		return &c.Noise
	}
	return &c.Sensors[s.index].Noise
}

// key returns the full name of one of the sensor's keys.
func (s *sensor) key(format string, args ...any) string {
	if s.index >= 0 {
		format = fmt.Sprintf("sensors.%d.%s", s.index+1, format)
	}
	return fmt.Sprintf(format, args...)
}

func hasRanges(kind filter.Kind) bool { return kind == filter.Range || kind == filter.Polar }
func isRate(kind filter.Kind) bool    { return kind == filter.Velocity || kind == filter.SpeedCourse }

// readings yields each measurement that is not empty, positions among them, with a row that has it alone.
func readings(track *filter.Track) iter.Seq2[filter.Reading, filter.Measurement] {
	return func(yield func(filter.Reading, filter.Measurement) bool) {
		none := slices.Repeat([]float64{math.NaN()}, track.Axes)
		for i := range track.Len() {
			row := track.Row(i)
			others := row.Readings
			if row.Readings = nil; isMeasured(row.Values) && !yield(filter.Reading{Kind: filter.Position, Sensor: row.Sensor, Values: row.Values, Accuracy: row.Accuracy}, row) {
				return
			}
			for k, r := range others {
				if isMeasured(r.Values) && !yield(r, filter.Measurement{Time: row.Time, Values: none, Rotation: row.Rotation, Readings: others[k : k+1]}) {
					return
				}
			}
		}
	}
}

func isMeasured(values []float64) bool { return slices.ContainsFunc(values, isNumber) }

// HasSensors reports whether tracks, or their config, have more than the unnamed position sensor.
func HasSensors(tracks []filter.Track, config *filter.Config) bool {
	return len(config.Sensors) > 0 || slices.ContainsFunc(tracks, func(t filter.Track) bool {
		return slices.ContainsFunc(t.Readings, func(r []filter.Reading) bool { return len(r) > 0 }) ||
			slices.ContainsFunc(t.Sensor, func(name string) bool { return name != "" })
	})
}

// SoleName returns the name of the sensor that gave every row, if one position sensor did.
func SoleName(tracks []filter.Track) (name string) {
	for i := range tracks {
		for r, row := range readings(&tracks[i]) {
			if row.Readings != nil || r.Sensor == "" || name != "" && r.Sensor != name {
				return ""
			}
			name = r.Sensor
		}
	}
	return name
}

// Positions returns the tracks as they would be with only one sensor's positions, and no name. They keep all their rows.
func Positions(tracks []filter.Track, name string) []filter.Track {
	kept := make([]filter.Track, len(tracks))
	for i, track := range tracks {
		kept[i].Axes = track.Axes
		none := slices.Repeat([]float64{math.NaN()}, track.Axes)
		for k := range track.Len() {
			row := track.Row(k)
			if row.Sensor != name {
				row = filter.Measurement{Time: row.Time, Values: none, Rotation: row.Rotation, Readings: row.Readings}
			}
			for _, r := range row.Readings {
				if r.Kind == filter.Position && r.Sensor == name && isMeasured(r.Values) {
					row.Values, row.Accuracy = r.Values, r.Accuracy
				}
			}
			row.Sensor, row.Readings = "", nil
			AppendRow(&kept[i], row)
		}
	}
	return kept
}

func indexOfSensor(sensors []*sensor, r *filter.Reading) int {
	return slices.IndexFunc(sensors, func(s *sensor) bool { return s.kind == r.Kind && s.name == r.Sensor })
}

// log holds a sensor's readings as tracks of their own: one for each anchor on each of the log's tracks.
type log struct {
	series  []filter.Track
	latest  map[string]int
	anchors map[string]int
	origin  []float64
}

func (l *log) add(r *filter.Reading, row filter.Measurement) {
	source := r.Anchor
	if source == "" && r.Origin != nil {
		source = fmt.Sprint(r.Origin)
	}
	if _, known := l.latest[source]; !known {
		l.latest[source], l.series = len(l.series), append(l.series, filter.Track{Axes: len(r.Values)})
	}
	row.Values, row.Accuracy, row.Sensor, row.Readings = r.Values, r.Accuracy, "", nil
	AppendRow(&l.series[l.latest[source]], row)
}

// listSensors surveys each sensor, in order of appearance, and gives it an entry in the config.
func (t *task) listSensors() error {
	const enough = 100_000 // readings for a survey
	var logs []*log
	for i := range t.Tracks {
		for _, l := range logs {
			clear(l.latest)
		}
		for r, row := range readings(&t.Tracks[i]) {
			at := indexOfSensor(t.sensors, &r)
			if at < 0 {
				at, t.sensors = len(logs), append(t.sensors, &sensor{kind: r.Kind, name: r.Sensor, index: -1})
				logs = append(logs, &log{latest: map[string]int{}, anchors: map[string]int{}, origin: r.Origin})
			}
			s, l := t.sensors[at], logs[at]
			switch {
			case s.count > 0 && len(r.Values) != l.series[0].Axes:
				return fmt.Errorf("the %s sensor %q gives both %d and %d values", r.Kind, r.Sensor, l.series[0].Axes, len(r.Values))
			case len(logs) > mostSensors:
				return fmt.Errorf("there are more than %d sensors: is `Sensor` the right column?", mostSensors)
			case s.count < enough:
				l.add(&r, row)
			}
			l.anchors[r.Anchor]++
			s.count, s.manyOrigins = s.count+1, s.manyOrigins || !slices.Equal(r.Origin, l.origin)
		}
	}
	t.stated.Sensors = slices.Clone(t.stated.Sensors)
	for i, s := range t.sensors {
		t.enter(s, logs[i])
	}
	if reflect.ValueOf(t.stated.Noise).IsZero() && !slices.ContainsFunc(t.sensors, func(s *sensor) bool { return s.index < 0 }) {
		t.stated.Axes = t.Tracks[0].Axes
	}
	t.balance()
	return t.completeSurveys()
}

func (t *task) enter(s *sensor, l *log) {
	if s.kind != filter.Position || s.name != "" {
		if s.index = IndexOf(t.stated.Sensors, s.kind, s.name); s.index < 0 {
			s.index, t.stated.Sensors = len(t.stated.Sensors), append(t.stated.Sensors, filter.Sensor{Kind: s.kind, Name: s.name})
		}
	}
	var angles []filter.Angle
	switch s.kind {
	case filter.Position:
		angles = t.stated.Angles
	case filter.Polar, filter.SpeedCourse:
		angles = []filter.Angle{{Axis: 2, Period: 360}}
	}
	series, _ := Unwrap(l.series, nil, angles)
	s.survey, s.anchors = newSurvey(series, series), commonest(l.anchors, 1, mostAnchors)
	if s.kind == filter.SpeedCourse && s.axes > 1 {
		s.roughness[1] = s.roughness[0] // across the course, in the unit of speed
	}
}

// IndexOf returns the place of a sensor in a config's list, or -1.
func IndexOf(sensors []filter.Sensor, kind filter.Kind, name string) int {
	return slices.IndexFunc(sensors, func(s filter.Sensor) bool { return s.Kind == kind && s.Name == name })
}

// MainNoise returns the noise that has the keys which only one position sensor may have, or nil.
func MainNoise(c *filter.Config) *filter.Noise {
	for i := -1; i < len(c.Sensors); i++ {
		if n := (&sensor{index: i}).noiseIn(c); n.Adaptive != nil || n.Slow != nil || n.Stale {
			return n
		}
	}
	return nil
}

// completeSurveys gives a sensor whose rows don't show its noise that of its config, or of another of its kind.
func (t *task) completeSurveys() error {
	for _, s := range t.sensors {
		for axis, row := range s.noiseIn(&t.stated).Scale {
			if axis < s.axes {
				s.roughness[axis] = math.Sqrt(row[axis])
			}
		}
		if like := slices.IndexFunc(t.sensors, func(o *sensor) bool { return o.kind == s.kind && o.roughness[0] > 0 }); s.roughness[0] == 0 && like >= 0 {
			copy(s.roughness, t.sensors[like].roughness)
		}
		for axis, sd := range s.roughness {
			if s.roughness[axis] = cmp.Or(sd, slices.Max(s.roughness)); s.roughness[axis] == 0 {
				return fmt.Errorf("%w: the %d readings of the %s sensor %q are too few, or too alike, to show its noise", ErrTooLittleData, s.count, s.kind, s.name)
			}
		}
	}
	return nil
}

// balance lets each sensor that places the track weigh alike. Otherwise the likeliest
// motion is one that follows the fastest of them, wherever it goes.
func (t *task) balance() {
	const enough = 100 // readings, which every sensor may count in full
	fewest := math.MaxInt
	for _, s := range t.sensors {
		if !isRate(s.kind) {
			fewest = min(fewest, max(s.count, enough))
		}
	}
	for _, s := range t.sensors {
		s.weight = min(1, float64(fewest)/float64(s.count))
	}
}

// measureSpreads compares each position with the latest of another sensor. With none, the spread is a share of the track.
func (t *task) measureSpreads() {
	gaps := map[string][]float64{}
	for i := range t.sample.stretches {
		var last filter.Reading
		for r := range readings(&t.sample.stretches[i]) {
			if r.Kind != filter.Position {
				continue
			}
			if last.Values != nil && last.Sensor != r.Sensor {
				gap := floats.Distance(r.Values, last.Values, 2) / 2
				gaps[r.Sensor], gaps[last.Sensor] = appendPositive(gaps[r.Sensor], gap), appendPositive(gaps[last.Sensor], gap)
			}
			last = r
		}
	}
	for _, s := range t.sensors {
		if s.spread = s.roughness[0]; s.kind == filter.Position {
			s.spread = max(s.spread, cmp.Or(special.Quantile(gaps[s.name], 0.25), Priors.DriftShare*s.extent*s.units[0]))
		}
	}
}
