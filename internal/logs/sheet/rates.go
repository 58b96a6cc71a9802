package sheet

import (
	"cmp"
	"fmt"
	"math"
	"regexp"
	"slices"

	"github.com/rkffit/rkffit/filter"
	"github.com/rkffit/rkffit/internal/logs/table"
)

// rates lists the columns of a measured velocity: its components, or a speed and a course.
type rates struct {
	columns   []int
	hasCourse bool    // the columns are speed and course
	perUnit   float64 // takes them to the positions' unit a second
	unit      string
	isSigned  bool // the course is that of AIS, read as a signed number
}

const knot = 1852.0 / 3600

// speedUnits lists the units that a name may end in, with their size in metres a second.
var speedUnits = []struct {
	pattern *regexp.Regexp
	name    string
	size    float64
}{
	{regexp.MustCompile(`\b(?:km ?h|km ?hr|km per h(?:our)?|kph|kmph)\b`), "km/h", 1 / 3.6},
	{regexp.MustCompile(`\b(?:mph|mi h)\b`), "mph", 0.44704},
	{regexp.MustCompile(`\b(?:mm ?s|mm ?ps)\b`), "mm/s", 1e-3},
	{regexp.MustCompile(`\b(?:cm ?s|cm ?ps)\b`), "cm/s", 1e-2},
	{regexp.MustCompile(`\b(?:ft ?s|fps)\b`), "ft/s", 0.3048},
	{regexp.MustCompile(`\b(?:m ?s|mps|m sec)\b`), "m/s", 1},
	{regexp.MustCompile(`\b(?:knots?|kn|kts?|sog)\b`), "knots", knot},
}

var (
	speedName  = namePattern(`(?:sog|(?:ground)?speed(?:overground)?)(?:knots?|kn|kts?|h|kmh|kph|mph|mps|ms|s)?`)
	courseName = namePattern(`cog|course(?:overground)?|bearing`)
)

func (s *Sheet) takeRates() (err error) {
	o, r := s.options, &s.rates
	if r.hasCourse = o.Speed != ""; !r.hasCourse {
		r.columns, err = s.takeNamed("`Velocity`", o.Velocity...)
		return err
	}
	speed, err := s.takeNamed("`Speed`", o.Speed)
	if err != nil {
		return err
	}
	course, err := s.takeNamed("`Course`", o.Course)
	r.columns = slices.Concat(speed, course)
	return err
}

// settleRates finds the rates' unit and order, once the position is known.
func (s *Sheet) settleRates() error {
	r := &s.rates
	if r.columns == nil {
		if speed, course := s.called(speedName), s.called(courseName); len(speed) > 0 && len(course) > 0 && s.Measured.Degrees != nil && !s.fused {
			s.note("`Speed` %s `Course` %s would use the measured velocity too", s.List(speed[:1]), s.List(course[:1]))
		}
		return nil
	}
	if axes := len(s.Measured.Columns); len(r.columns) > axes {
		return fmt.Errorf("the velocity (%s) has more axes than the position (%s)", s.List(r.columns), s.List(s.Measured.Columns))
	}
	// Such a course never lies just west of north, as one from −180 to 180 may.
	r.isSigned = r.hasCourse && s.isAIS() && !slices.ContainsFunc(s.sampleNumbers(r.columns[1]), func(v float64) bool { return v < 0 && v > -49.5 && v != -1 })
	r.perUnit, r.unit = 1, "the positions' unit a second"
	if s.Measured.Degrees != nil {
		r.unit = "m/s"
	}
	name := s.names[r.columns[0]].String()
	for _, unit := range speedUnits {
		if unit.pattern.MatchString(name) {
			r.perUnit, r.unit = unit.size/cmp.Or(s.names[s.Measured.Columns[0]].metres(), 1), unit.name
			break
		}
	}
	if s.Measured.Degrees != nil && !r.hasCourse && len(r.columns) > 1 && northward.MatchString(name) {
		r.columns[0], r.columns[1] = r.columns[1], r.columns[0]
	}
	return s.settleMarks(r.columns)
}

var northward = regexp.MustCompile(`\b(?:v ?n|vel ?n|n|north|northward)\b`)

// appendRates appends a row's velocity, if it has one.
func (s *Sheet) appendRates(dst []filter.Reading, row table.Row, values *arena) (_ []filter.Reading, err error) {
	// AIS sends these for a value that is not available, and phones −1.
	const aisNoSpeed, aisNoCourse = 102.3, 360
	r := &s.rates
	var space [filter.MaxAxes]float64
	kind, read := filter.Velocity, space[:len(r.columns)]
	for i, column := range r.columns {
		if read[i], err = s.number(row, column, false); err != nil {
			return dst, err
		}
	}
	if r.hasCourse {
		kind = filter.SpeedCourse
		// AIS has tenths of a degree in 12 bits. Read as signed, as in Marine Cadastre's old files, those from 204.8 are negative.
		if tenths := math.Round(10 * read[1]); r.isSigned && tenths < -10 {
			read[1] = (tenths + 4096) / 10
		}
		if read[0] < 0 || read[1] == -1 || read[1] > aisNoCourse || r.unit == "knots" && (read[0] == aisNoSpeed || read[1] == aisNoCourse) {
			s.Faults.Add("speeds or courses marked as not available, which count as missing", row.Line)
			return dst, nil
		}
		read[0], read[1] = read[0]*r.perUnit, read[1]*s.degreesPerUnit(r.columns[1])
	} else {
		for i := range read {
			read[i] *= r.perUnit
		}
	}
	if AllMissing(read) {
		return dst, nil
	}
	return append(dst, filter.Reading{Kind: kind, Values: values.copy(read...)}), nil
}

// CheckRates warns if the tracks do not move as their velocities say, as when the unit or the order is wrong.
func (s *Sheet) CheckRates(tracks []filter.Track) {
	const fewest, tolerance = 5, 1.35
	var moves []move
	for i := range tracks {
		moves = appendMoves(moves, &tracks[i])
	}
	// The longer half tells most, since the noise of the fixes is the same for all.
	slices.SortFunc(moves, func(a, b move) int { return cmp.Compare(b.length, a.length) })
	var ratios []float64
	for _, m := range moves[:len(moves)/2] {
		ratios = append(ratios, m.share)
	}
	if slices.Sort(ratios); len(ratios) < fewest {
		return
	}
	// The median is wrong beyond chance if all but a few fall on one side.
	if low, high := ratios[len(ratios)/8], ratios[len(ratios)-1-len(ratios)/8]; low > tolerance || high < 1/tolerance && moves[len(ratios)-1].steady {
		s.Warn("the positions move %.2g times as far as the velocity says; check the order of its columns, and end their names in their unit, such as _kmh or _knots",
			ratios[len(ratios)/2])
	}
}

// move compares the way between two fixes with the integral of the velocity.
type move struct {
	length, share float64 // of that integral, and how much of it the fixes went
	steady        bool    // the velocity kept its direction, as noise does not
}

func appendMoves(moves []move, track *filter.Track) []move {
	const steps = 10
	var from, velocity, way [2]float64
	count, path := -1, 0.0
	for i := 0; i < len(track.Readings) && track.Axes > 1; i++ {
		row := track.Row(i)
		for _, reading := range row.Readings {
			if v := reading.Values; reading.Kind == filter.SpeedCourse {
				sin, cos := math.Sincos(v[1]*math.Pi/180 - row.Rotation)
				velocity = [2]float64{v[0] * sin, v[0] * cos}
			} else if reading.Kind == filter.Velocity && len(v) > 1 {
				velocity = [2]float64(v)
			}
		}
		if i > 0 {
			dt := row.Time - track.Times[i-1]
			way, path = [2]float64{way[0] + dt*velocity[0], way[1] + dt*velocity[1]}, path+dt*math.Hypot(velocity[0], velocity[1])
		}
		if math.IsNaN(row.Values[0] + row.Values[1]) {
			continue
		}
		if count++; count%steps != 0 {
			continue
		}
		if length := math.Hypot(way[0], way[1]); count > 0 && length > 0 {
			moves = append(moves, move{length, ((row.Values[0]-from[0])*way[0] + (row.Values[1]-from[1])*way[1]) / (length * length), length > 0.8*path})
		}
		from, way, path = [2]float64(row.Values), [2]float64{}, 0
	}
	return moves
}
