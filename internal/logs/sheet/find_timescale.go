package sheet

import (
	"cmp"
	"math"
	"regexp"
	"slices"
	"strings"

	"github.com/rkffit/rkffit/internal/logs/table"
)

// The values of Options.TimeFormat that say what numbers count from.
const (
	gpsTime  = "gps"
	unixTime = "unix"
)

var (
	weekName       = namePattern(`(?:gpst|time)?(?:week|wk|wn|gwk)(?:number|num|no|nr|c)?w?`)
	withinWeekName = namePattern(`(?:gpst)?(?:i?tow|sow|gms|(?:time|secs?|seconds?|millis|ms)(?:of|in)?week|week(?:secs?|seconds?|ms))(?:s|ms|sec)?`)
	fixTimeName    = namePattern(`(?:last)?(?:pos|fix)?(?:update|time|timestamp|date)|last|timeof(?:last)?(?:fix)?|lastposupdate`)
	placeWords     = vocabularyOf("pos position fix location loc lastposupdate")
	utcWords       = vocabularyOf("utc gmt unix posix")
)

// weekAndTime returns the columns of a GPS week and the time within it, if the time
// that was found is one of them or there is none. Otherwise it returns that time.
func (s *Sheet) weekAndTime(found []int) []int {
	const seconds = 604800
	weeks := slices.DeleteFunc(s.called(weekName), func(i int) bool { return s.clockSize(i) <= 53 })
	within := s.called(withinWeekName)
	if len(within) == 0 && len(weeks) > 0 && len(found) == 1 && found[0] != weeks[0] && s.isNumeric(found[0]) &&
		(s.names[found[0]].has("gps") || found[0] == weeks[0]+1) && s.clockSize(found[0]) < seconds {
		within = found
	}
	switch {
	case len(within) == 0 || len(found) > 1 || len(found) == 1 && found[0] != within[0] && !slices.Contains(weeks, found[0]):
		return found
	case len(weeks) == 0:
		return within[:1]
	}
	return []int{weeks[0], within[0]}
}

// unitWithinWeek tells milliseconds by u-blox's and ArduPilot's names, or by their size.
func (s *Sheet) unitWithinWeek(column int) table.Unit {
	const seconds = 604800
	name, unit := strings.Join(s.names[column], ""), "s"
	if strings.HasSuffix(name, "ms") || name == "itow" && s.mostly(column, isWhole) || s.clockSize(column) > seconds {
		unit = "ms"
	}
	if given, ok := table.UnitNamed(s.options.TimeUnit); ok {
		return given
	}
	own, _ := table.UnitNamed(unit)
	return own
}

// scaleOfNumbers says what a column of numbers counts from.
func (s *Sheet) scaleOfNumbers(column int, unit table.Unit) table.Timescale {
	// Loggers also call Unix time "GPS time". No size tells the two apart for good, so both guesses get a warning.
	const from1990, latest = 3.15e8, 1.6e9
	name, size := s.names[column], s.clockSize(column)
	seconds, format := size*unit.Seconds(), strings.ToLower(s.options.TimeFormat)
	switch other := s.companion; {
	case other != nil && s.countsLike(other, size):
		return other.Clock.Scale()
	case other == nil && format == gpsTime, name.has("gps") && name.has("epoch") && seconds > from1990, name.has("gpst") && seconds > from1990:
		return table.GPS
	case other == nil && format == unixTime:
	case unit.Seconds() == 1e-7:
		return table.CountOfTicks(size)
	case unit.Name == "days" && name.has("mjd"):
		return table.ModifiedJulian
	case unit.Name == "days":
		scale, _ := table.CountOfDays(size)
		return scale
	case !name.has("gps") || name.hasAny(utcWords) || seconds <= from1990:
	case seconds < latest:
		s.Warn("%s is taken as GPS time, counted from 1980; if it counts from 1970, give `TimeFormat` unix", s.List(s.Time))
		return table.GPS
	default:
		s.Warn("%s is taken as Unix time, counted from 1970; if it counts from 1980, give `TimeFormat` gps", s.List(s.Time))
	}
	return table.Plain
}

// countsLike reports whether another sheet's times are numbers of about some size.
func (s *Sheet) countsLike(other *Sheet, size float64) bool {
	return len(other.Time) == 1 && other.Clock != nil && other.Clock.Unit.Name != "" &&
		math.Abs(size-other.clockSize(other.Time[0])) < 0.05*size
}

// warnOfTimeOfFix points out a column that dates the position itself, as OpenSky's lastposupdate does.
func (s *Sheet) warnOfTimeOfFix() {
	if len(s.options.Time) > 0 || len(s.Time) != 1 || s.names[s.Time[0]].hasAny(placeWords) {
		return
	}
	for _, column := range s.called(fixTimeName) {
		own, other := s.Column(s.Time[0]), s.Column(column)
		alike := s.holdsFullDates(column) || math.Abs(median(s.sampleNumbers(column))/median(s.sampleNumbers(s.Time[0]))-1) < 0.01
		ofFix := s.names[column].hasAny(placeWords) || s.names[column].hasAny(receiverWords) && s.holdsFullDates(column) && !s.names[s.Time[0]].hasAny(receiverWords)
		if ofFix && alike && !slices.Equal(own, other) {
			s.Warn("%s is taken as the time, but %s seems to say when each position was measured; `Time` %[2]s takes it", s.List(s.Time), s.List([]int{column}))
			return
		}
	}
}

// warnOfUnusedDate points out a date that could not be joined to the time, which then has none.
func (s *Sheet) warnOfUnusedDate() {
	dates := s.free(func(i int) bool {
		return s.names[i].has("date") && s.names[i].isOnly(timeWords, timeFillers) && !s.isEmpty(i)
	})
	switch {
	case len(dates) == 0 || len(s.options.Time) > 0 || len(s.Time) != 1 || s.Clock.Dated:
	case s.holdsHoursAndMinutes(s.Time[0]):
		s.Warn("%s is taken as %s; if it is hhmm, join it to the date with `Time` %s,%[1]s", s.List(s.Time), s.Clock.Describe(), s.List(dates[:1]))
	case s.holdsClock(s.Time[0]):
		s.Warn("%s could not be read as the date, so %s is taken alone, as %s (`Time` and `TimeFormat` join them)", s.List(dates[:1]), s.List(s.Time), s.Clock.Describe())
	}
}

func (s *Sheet) holdsHoursAndMinutes(column int) bool {
	numbers := s.sampleNumbers(column)
	return s.mostly(column, isWhole) && median(numbers) >= 100 && !slices.ContainsFunc(numbers, func(v float64) bool { return v > 2400 || math.Mod(v, 100) > 59 })
}

// dayZero matches the date that spreadsheets, databases and strptime give to a time of day.
var dayZero = regexp.MustCompile(`^(?:1899-12-3[01]|3[01][./]12[./]1899|12/3[01]/1899|1900-01-0[01])(?:[ T]|$)`)

// findDayless finds the columns whose cells have such a date, and no other.
func (s *Sheet) findDayless() {
	s.dayless = s.where(func(i int) bool {
		return s.mostly(i, dayZero.MatchString) && s.mostly(i, hasClock) && !slices.ContainsFunc(s.Column(i), func(cell string) bool { return !dayZero.MatchString(cell) && !isClock(cell) })
	})
	for _, row := range s.Sample {
		s.dropDayZero(row)
	}
}

func (s *Sheet) dropDayZero(row table.Row) {
	for _, column := range s.dayless {
		if date := dayZero.FindString(row.Cells[column]); date != "" {
			row.Cells[column] = cmp.Or(row.Cells[column][len(date):], "00:00:00")
		}
	}
}
