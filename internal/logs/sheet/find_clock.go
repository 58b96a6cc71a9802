package sheet

import (
	"cmp"
	"errors"
	"fmt"
	"iter"
	"math"
	"slices"
	"strings"
	"time"

	"github.com/rkffit/rkffit/internal/logs/table"
)

// A number is a likely epoch time if it lies between 1980 and 2100.
const epochFrom, epochTo = 3.15e8, 4.1e9

// SampleTimes returns the time cells of the sample.
func (s *Sheet) SampleTimes() iter.Seq[string] {
	return func(yield func(string) bool) {
		for _, row := range s.Sample {
			if cell := JoinCells(row, s.Time); !s.isMissingTime(cell) && !yield(cell) {
				return
			}
		}
	}
}

func (s *Sheet) isMissingTime(cell string) bool {
	if len(s.Time) == 1 {
		return s.isMissing(cell)
	}
	for part := range strings.SplitSeq(cell, table.Joint) {
		if s.isMissing(part) {
			return true
		}
	}
	return false
}

// SettleClock works out how to read the time, from as many of its cells as are known.
func (s *Sheet) SettleClock(cells iter.Seq[string]) error {
	if err := s.chooseClock(cells); err != nil {
		return err
	}
	if zone := s.zoneInHeading(); zone != nil && s.options.TimeZone == "" {
		s.Clock.Zone = zone
	} else if zone != nil || !s.statesUTC() {
		s.Clock.Zone, _ = table.ZoneNamed(s.options.TimeZone) // Open has validated it
	}
	if s.companion != nil {
		s.Clock.FindLeaps(cells, s.companion.Clock)
	} else if s.Clock.Dated {
		s.Clock.FindLeaps(cells, nil)
	}
	if s.Clock.Guessed {
		s.Warn("%s has years of two digits, and is taken as %s, from %s; if that is wrong, give `TimeFormat` dmy, mdy or ymd",
			s.List(s.Time[:1]), cmp.Or(s.Clock.Order(), "ymd"), s.Clock.FirstDay())
	}
	return nil
}

// zoneInHeading returns a zone other than UTC that the time's heading states, as in "Date Time, GMT-04:00", or nil.
func (s *Sheet) zoneInHeading() *time.Location {
	for _, column := range s.Time {
		if zone := table.ZoneIn(s.Header[column]); zone != nil {
			return zone
		}
	}
	return nil
}

func (s *Sheet) statesUTC() bool {
	return slices.ContainsFunc(s.Time, func(column int) bool { return s.names[column].hasAny(utcWords) })
}

func (s *Sheet) chooseClock(cells iter.Seq[string]) error {
	format := s.options.TimeFormat
	if s.companion != nil && s.companion.Clock != nil && !slices.Equal(s.TimeNames(), s.companion.TimeNames()) && (strings.Contains(format, "%") || format == gpsTime) {
		format = ""
	}
	column, isGPS := s.Time[0], strings.EqualFold(format, gpsTime)
	lone := len(s.Time) == 1 && format == "" && s.options.TimeUnit == ""
	switch {
	case len(s.Time) == 2 && s.names[s.Time[1]].hasAny(nanoWords):
		s.Clock = table.PairClock()
		return nil
	case len(s.Time) == 2 && s.isNumeric(column) && (isGPS || s.isCalled(column, weekName)):
		const weeksOfEra = 1024
		wrapped := !isGPS && s.clockSize(column) < weeksOfEra
		if s.Clock = table.WeekClock(s.unitWithinWeek(s.Time[1]), wrapped); wrapped {
			s.Warn("%s is taken to count weeks modulo 1024, and to lie from 2009 to 2028; if the log is older than 2000, give `TimeFormat` gps", s.List(s.Time[:1]))
		}
		return nil
	case len(s.Time) == 1 && s.isNumeric(column) && s.isCalled(column, withinWeekName):
		s.Clock = table.NumberClock(s.unitWithinWeek(column), 0)
		s.Clock.SetScale(table.SecondsOfWeek)
		return nil
	case lone && s.shortDatePattern(column) != "":
		format = s.shortDatePattern(column)
		s.Warn("%s is taken as dates with a year of two digits first; if that is wrong, give `TimeFormat` or `TimeUnit`", s.List(s.Time))
	case lone && s.holdsCompactClock(column, 6):
		format = "%H%M%S"
	case len(s.Time) == 1 && s.isNumeric(column) && !table.IsPattern(format) && (s.options.TimeUnit != "" || !s.holdsCompactDates(column)):
		return s.settleNumberClock(column)
	}
	var err error
	if s.Clock, err = table.DateClock(cells, format); err != nil && s.companion != nil && s.companion.Clock != nil {
		s.Clock, err = table.DateClock(cells, s.companion.Clock.Order())
	}
	if err != nil && !s.live && orderChangesNoStep(cells) {
		s.Clock, err = table.DateClock(cells, "dmy")
		s.Warn("%s is taken as %s, which changes no estimate; if the month or year is first, give `TimeFormat` mdy or ymd", s.List(s.Time[:1]), s.Clock.FirstDay())
	}
	if err != nil {
		return fmt.Errorf("column %s: %w", s.List(s.Time), err)
	}
	if s.Clock.Dated && (isGPS || s.names[column].has("gpst") && s.options.TimeZone == "") {
		s.Clock.SetScale(table.GPS)
	}
	return nil
}

// orderChangesNoStep reports whether dates lie equally far apart with the day or the month first, as those of one day do.
func orderChangesNoStep(cells iter.Seq[string]) bool {
	dayFirst, _ := table.DateClock(cells, "dmy") // a stated order is never refused
	monthFirst, _ := table.DateClock(cells, "mdy")
	shifts := map[int64]bool{}
	for cell := range cells {
		one, err := dayFirst.Parse(cell)
		if other, otherErr := monthFirst.Parse(cell); err == nil && otherErr == nil {
			shifts[one.Seconds-other.Seconds] = true
		}
	}
	return len(shifts) == 1
}

// isUnset reports whether a cell is a clock's 0, however it is written: 0.0, or 0000-00-00 00:00:00.
func isUnset(cell string) bool { return strings.Trim(cell, "0.,:-/ T"+table.Joint) == "" }

// setCells returns the sample's cells of a clock, without those from before it was set.
func (s *Sheet) setCells(column int) []string { return slices.DeleteFunc(s.Column(column), isUnset) }

// clockSize returns the typical value of a clock, once it is set.
func (s *Sheet) clockSize(column int) float64 {
	return median(slices.DeleteFunc(s.sampleNumbers(column), func(v float64) bool { return v == 0 }))
}

// shortDatePattern returns the pattern of a column of yymmdd that is called a date, or of yymmddhhmmss. As
// epoch milliseconds, those would be older than GPS.
func (s *Sheet) shortDatePattern(column int) string {
	cells := s.setCells(column)
	fit := func(width int) bool {
		return len(cells) > 0 && !slices.ContainsFunc(cells, func(cell string) bool {
			return len(cell) != width || cell > "31" || !isWhole(cell) || !table.IsTime("20"+cell[:6]+"T"+(cell[6:] + "000000")[:6]) || cell[6:] > "24"
		})
	}
	switch {
	case fit(12) && !s.holdsCompactDates(column):
		return "%y%m%d%H%M%S"
	case fit(6) && s.names[column].hasAny(dateWords):
		return "%y%m%d"
	}
	return ""
}

// holdsCompactClock reports whether a column of numbers is hhmmss, which shows
// in a leading zero, or in a step from 59 seconds to 00. Cells have at least some digits.
func (s *Sheet) holdsCompactClock(column, digits int) bool {
	cells, shown := s.setCells(column), false
	for i, cell := range cells {
		if whole, _, _ := strings.Cut(cell, "."); len(whole) < digits || len(whole) > 6 || !isWhole(whole) || !table.IsTime("2000-01-01 "+cell) {
			return false
		} else if len(whole) < 6 {
			cells[i] = "0" + cell
		}
		shown = shown || cell[0] == '0' && cell[:4] != "0000" || i > 0 && cells[i-1][4:6] == "59" && cells[i][4:6] == "00"
	}
	return shown
}

// holdsCompactDates reports whether a column of numbers is yyyymmdd[hhmmss].
func (s *Sheet) holdsCompactDates(column int) bool {
	cells := s.setCells(column)
	return len(cells) > 0 && !slices.ContainsFunc(cells, func(cell string) bool {
		whole, _, _ := strings.Cut(cell, ".")
		if len(whole) != 12 && len(whole) != 14 && (len(whole) != 8 || !s.names[column].hasAny(dateWords)) {
			return true
		}
		clock := (whole[8:] + "000000")[:6]
		return whole[:2] != "19" && whole[:2] != "20" || !table.IsTime(whole[:8]+"T"+clock) || clock > "24"
	})
}

func (s *Sheet) settleNumberClock(column int) error {
	if err := s.settleMarks(s.Time); err != nil {
		return err
	}
	numbers := s.sampleNumbers(column)
	if len(numbers) == 0 {
		return errors.New("the time column holds no numbers; name another with `Time`")
	}
	unit, known := s.statedUnit(column)
	other := s.companion
	if given, ok := table.UnitNamed(s.options.TimeUnit); ok && (other == nil || !known) {
		unit, known = given, true
	}
	if !known && other != nil && other.Clock != nil && other.Clock.Unit.Name != "" && (slices.Equal(s.TimeNames(), other.TimeNames()) || other.Clock.Dated && s.countsLike(other, s.clockSize(column))) {
		unit, known = other.Clock.Unit, true
	}
	if !known {
		var err error
		if unit, err = s.guessUnit(column, numbers); err != nil {
			return err
		}
	}
	s.Clock = table.NumberClock(unit, s.marks[column])
	s.Clock.SetScale(s.scaleOfNumbers(column, unit))
	return nil
}

// statedUnit returns the unit that a column's name or its log's kind gives, or its size as an epoch time.
func (s *Sheet) statedUnit(column int) (table.Unit, bool) {
	for _, word := range slices.Backward(s.names[column]) {
		if unit, ok := table.UnitNamed(word); ok && (word != "day" || !s.names[column].has("of")) {
			return unit, true
		}
	}
	unit, isEpoch := epochUnit(s.clockSize(column))
	if !isEpoch && s.isPX4() && s.names[column].has("timestamp") {
		return table.UnitNamed("us")
	}
	return unit, isEpoch && unit.Seconds() < 1
}

// epochUnit returns the unit in which a number is a likely date, if there is one.
func epochUnit(size float64) (table.Unit, bool) {
	if table.CountOfTicks(size) != table.Plain {
		return table.UnitNamed("100ns")
	}
	unit := table.EpochUnit(size)
	seconds := size * unit.Seconds()
	return unit, seconds > epochFrom && seconds < epochTo
}

// isPX4 reports whether the log is a topic of PX4, by the names of fields that only those have.
func (s *Sheet) isPX4() bool {
	has := func(name string) bool { return len(s.lookUp(name)) > 0 }
	return has("timestamp") && s.mostly(s.lookUp("timestamp")[0], isWhole) &&
		(has("eph") && has("epv") || slices.ContainsFunc([]string{"timestamp_sample", "time_utc_usec", "xy_valid", "z_valid", "s_variance_m_s", "q[0]"}, has))
}

// guessUnit settles a unit that neither name nor size gives: by another time
// column that keeps pace, as the days of a spreadsheet, or else as seconds.
func (s *Sheet) guessUnit(column int, numbers []float64) (table.Unit, error) {
	for _, other := range s.free(func(i int) bool { return s.timeRank(i) > countsStep }) {
		unit, known := s.statedUnit(other)
		if !s.isNumeric(other) {
			unit, known = table.UnitNamed("s")
		}
		ratio, agree := s.paceRatio(column, other)
		for _, name := range []string{"s", "ms", "us", "ns"} {
			if own, _ := table.UnitNamed(name); known && agree && s.elapsed(column, other) > 0 && math.Abs(own.Seconds()*ratio/unit.Seconds()-1) < 0.01 {
				if name != "s" {
					s.note("%s is in %s, as it keeps pace with %s", s.List(s.Time), own.Name, s.List([]int{other}))
				}
				return own, nil
			}
		}
	}
	size, step := s.clockSize(column), typicalStep(numbers)
	named := s.names[column].hasAny(dateWords) || s.names[column].has("datetime")
	if scale, whose := table.CountOfDays(size); whose != "" && (named && scale == table.SpreadsheetDays || areDaysToTheSecond(numbers)) {
		s.Warn("%s is taken as %s count of days; `TimeUnit` s reads it as seconds", s.List(s.Time), whose)
		unit, _ := table.UnitNamed("d")
		return unit, nil
	}
	if size < 1 && step > 0 && areDaysToTheSecond(numbers) && slices.Max(numbers) < 1 && slices.Min(numbers) > 100*step {
		s.Warn("%s is taken as seconds; if it is a spreadsheet's time of day, give `TimeUnit` d", s.List(s.Time))
	}
	unit := table.EpochUnit(size)
	return unit, s.doubtUnit(column, unit, size, step)
}

// doubtUnit speaks up about whole numbers that look like the ticks of a clock since boot.
func (s *Sheet) doubtUnit(column int, unit table.Unit, size, step float64) error {
	const longStep, oddStep = 1e4, 10
	name, whole := s.names[column], s.mostly(column, isWhole)
	ticks := whole && size < epochFrom && (name.has("timestamp") || name.has("stamp"))
	minutes := math.Mod(step, 30) == 0
	switch {
	case ticks && (step >= longStep || step >= longStep/20 && size >= 1e6 && !minutes):
		return fmt.Errorf("the unit of %s is not known: as seconds, rows would be %.6g s apart; "+
			"give `TimeUnit` us (as PX4 writes), ms, ns or s", s.List(s.Time), step)
	case ticks && step == 0 && size >= longStep:
		s.Warn("%s is taken as seconds; if that is wrong, give `TimeUnit`", s.List(s.Time))
	case unit.Seconds() < 1, ticks && step >= oddStep, whole && (step >= longStep || step >= 2*oddStep && !minutes && size < epochFrom) && name.hasAny(timeWords),
		whole && step >= longStep && !minutes && size < epochFrom && name.hasAny(shortTimes):
		s.Warn("%s is taken as %s, which puts rows %.6g s apart; if that is wrong, give `TimeUnit`", s.List(s.Time), unit.Name, step*unit.Seconds())
	}
	return nil
}

// areDaysToTheSecond reports whether numbers are whole seconds when read as days,
// though they have too many decimals for that to be chance.
func areDaysToTheSecond(numbers []float64) bool {
	isNear := func(value, tolerance float64) bool { return math.Abs(value-math.Round(value)) < tolerance }
	if step := typicalStep(numbers); step > 0 && step < 1e-4 {
		return true // as seconds, rows would come at over 10 kHz
	}
	return !slices.ContainsFunc(numbers, func(days float64) bool { return !isNear(days*86400, 0.05) }) &&
		slices.ContainsFunc(numbers, func(days float64) bool { return !isNear(days*1000, 1e-3) })
}

func typicalStep(numbers []float64) float64 {
	var steps []float64
	for i := 1; i < len(numbers); i++ {
		if step := numbers[i] - numbers[i-1]; step > 0 {
			steps = append(steps, step)
		}
	}
	return median(steps)
}

// median returns the upper median of the absolute values, or 0 if there are none.
func median(values []float64) float64 {
	if len(values) == 0 {
		return 0
	}
	sorted := slices.SortedFunc(slices.Values(values), func(a, b float64) int { return cmp.Compare(math.Abs(a), math.Abs(b)) })
	return math.Abs(sorted[len(sorted)/2])
}

// timeHeadings returns the columns in whose place the time is written.
func (s *Sheet) timeHeadings() []int {
	if s.receipt != nil && s.Time != nil {
		return s.receipt
	}
	return s.Time
}

// TimeNames returns the names under which the time is written.
func (s *Sheet) TimeNames() []string {
	if len(s.Time) == 0 || len(s.Time) == 1 && !s.Named[s.Time[0]] {
		return []string{"t"}
	}
	var names []string
	for i, column := range s.timeHeadings() {
		if names = append(names, s.Header[column]); !s.Named[column] && len(s.Time) == 2 {
			names[i] = []string{"date", "time"}[i]
		}
	}
	return names
}
