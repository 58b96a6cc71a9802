package sheet

import (
	"cmp"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strings"

	"github.com/rkffit/rkffit/internal/logs/table"
)

// How surely a column is the time.
const (
	notTime    = iota
	countsStep // step, frame
	holdsDates // or epoch times, under any name
	namesTime  // msg_time
	placeTime  // location_time
	shortTime  // t, seconds
	onlyTime   // timestamp_utc
)

func (s *Sheet) timeRank(column int) int {
	name := s.names[column]
	rank := notTime
	switch {
	case name.isOnly(timeWords, shortTimes, timeFillers):
		return onlyTime
	case name.isOnly(shortTimes, timeFillers):
		return shortTime
	case name.hasAny(truthWords), name.has("eta"):
	case name.hasAny(notTimes) && !name.isOnly(stepWords, timeWords, indexWords):
		if s.holdsFullDates(column) || s.holdsEpochTimes(column) { // no interval is a date, so dt stands for a date and time
			return holdsDates
		}
	case name.isOnly(timeWords, shortTimes, timeFillers, positionFillers):
		rank = placeTime
	case name.hasAny(timeWords) && !name.hasAny(errorWords):
		rank = namesTime
	case s.mostly(column, table.IsTime), s.holdsEpochTimes(column):
		return holdsDates
	case name.isOnly(stepWords, indexWords), name.isOnly(dayWords):
		rank = countsStep
	}
	if rank == notTime || !s.isNumeric(column) && !s.mostly(column, table.IsTime) {
		return notTime
	}
	return rank
}

// holdsEpochTimes reports whether a column of numbers rises through likely dates, and is not named as something else.
func (s *Sheet) holdsEpochTimes(column int) bool {
	name := s.names[column]
	if axisOf(name) >= 0 || len(s.Header) == 1 || !s.isNumeric(column) || name.hasAny(idWords) || name.hasAny(indexWords) || name.hasAny(subjectWords) {
		return false
	}
	size := s.clockSize(column)
	_, isEpoch := epochUnit(size)
	days, _ := table.CountOfDays(size)
	return (isEpoch || days != table.Plain && areDaysToTheSecond(s.sampleNumbers(column))) && s.mostlyRises(column)
}

// mostlyRises reports whether a column of numbers rises ten times as often as it falls.
func (s *Sheet) mostlyRises(column int) bool {
	numbers, rises, falls := s.sampleNumbers(column), 0, 0
	for i := 1; i < len(numbers); i++ {
		if numbers[i] > numbers[i-1] {
			rises++
		} else if numbers[i] < numbers[i-1] {
			falls++
		}
	}
	return rises > 0 && rises >= 10*falls
}

var (
	// receiptWords name the time at which a row arrived, which is later than its measurement by a varying delay.
	receiptWords = vocabularyOf("server received receive recv rx receipt arrival arrived uploaded upload inserted ingested ingest stored")
	// progressWords name what rises along a track as time does.
	progressWords = vocabularyOf("distance dist odometer odo mileage depth chainage fid gid objectid")
	dayWords      = vocabularyOf("day days hour hours minute minutes")
	dateWords     = vocabularyOf("date day datum fecha")
	nanoWords     = vocabularyOf("nsec nsecs nanosec nanos nanoseconds")
	dateParts     = []vocabulary{vocabularyOf("year yr yyyy"), vocabularyOf("month mon mo"), vocabularyOf("day dd dy"),
		vocabularyOf("hour hr hh hours"), vocabularyOf("minute min mn minutes"), vocabularyOf("second sec ss seconds secs")}
)

func (s *Sheet) findTime() error {
	names := s.options.Time
	if len(names) == 1 && names[0] == noColumn {
		return nil
	}
	var err error
	if len(names) > 0 && (s.companion == nil || s.hasAll(names)) {
		s.Time, err = s.takeNamed("`Time`", names...)
		return err
	}
	if s.Time = s.partsOfTime(); s.Time == nil {
		s.Time, err = s.guessTime()
	}
	if week := s.weekAndTime(s.Time); len(week) > 0 && len(week) >= len(s.Time) {
		s.Time, err = week, nil
	}
	s.take(s.Time...)
	if len(s.Time) == 1 {
		s.preferHeaderStamp()
	}
	return err
}

// preferHeaderStamp takes the stamp of a ROS message in place of the time at which it was recorded. The output keeps its heading.
func (s *Sheet) preferHeaderStamp() {
	stamps := s.free(func(i int) bool {
		name := s.names[i]
		return len(name) > 1 && name[len(name)-2:].String() == "header stamp" && len(s.setCells(i)) == len(s.Sample)
	})
	if len(stamps) != 1 {
		return
	}
	if ratio, agree := s.paceRatio(stamps[0], s.Time[0]); agree && ratio == 1 {
		s.note("%s says when each row was measured, and is written in place of %s (`Time` chooses)", s.List(stamps), s.List(s.Time))
		s.receipt, s.Time = s.Time, stamps
		s.take(stamps...)
	}
}

// partsOfTime returns the columns of a time that is spread over several, or nil.
func (s *Sheet) partsOfTime() []int {
	for i := 1; i < len(s.names); i++ {
		seconds := s.names[i-1].has("sec") || s.names[i-1].has("secs") || s.names[i-1].has("seconds")
		if seconds && s.names[i].hasAny(nanoWords) && !s.isEmpty(i) && !s.taken[i] && s.distinct(i-1, i) >= min(2, len(s.Sample)) {
			return []int{i - 1, i}
		}
	}
	if days, clocks := s.free(s.holdsMidnights), s.free(s.holdsClock); len(days) == 1 && len(clocks) == 1 {
		return []int{days[0], clocks[0]}
	}
	if slices.ContainsFunc(s.free(func(i int) bool { return s.timeRank(i) > countsStep }), s.holdsFullDates) {
		if best, _ := s.guessTime(); len(best) == 1 && (s.holdsFullDates(best[0]) || s.isNumeric(best[0]) && !s.holdsClock(best[0])) {
			return nil
		}
	}
	var parts []int
	for _, part := range dateParts {
		found := s.free(func(i int) bool { return s.names[i].isOnly(part, timeWords) && s.isNumeric(i) })
		if len(found) == 0 {
			break
		}
		parts = append(parts, found[0])
	}
	if len(parts) < 3 {
		parts = s.free(s.holdsDays)
		parts = parts[:min(1, len(parts))]
	}
	clocks := s.free(s.holdsClock)
	finer := s.free(func(i int) bool { return s.timeRank(i) >= shortTime && s.isNumeric(i) && !slices.Contains(parts, i) })
	switch {
	case len(parts) < len(dateParts) && len(finer) > 0 && len(clocks) == 0:
		return nil
	case len(parts) > 3 && (len(parts) == len(dateParts) || len(clocks) == 0):
		return parts
	case len(parts) > 0 && len(clocks) > 0:
		parts = parts[:min(3, len(parts))]
		return append(parts, slices.MaxFunc(clocks, func(a, b int) int { return s.timeRank(a) - s.timeRank(b) }))
	case len(parts) == 3:
		return parts
	}
	return nil
}

func hasClock(cell string) bool { return strings.Contains(cell, ":") || strings.Contains(cell, "T") }

// isClock reports whether a cell is a time of day alone.
func isClock(cell string) bool {
	return hasClock(cell) && table.IsTime(cell) && table.IsTime("2000-01-01 "+cell)
}

func (s *Sheet) holdsFullDates(column int) bool {
	return s.mostly(column, func(cell string) bool { return table.IsTime(cell) && hasClock(cell) && !isClock(cell) })
}

// holdsMidnights reports whether a date has a time of 0:00 throughout, as pandas and databases write it.
func (s *Sheet) holdsMidnights(column int) bool {
	return s.names[column].isOnly(dateWords, timeWords, timeFillers) && s.holdsFullDates(column) &&
		!slices.ContainsFunc(s.Column(column), func(cell string) bool { return !midnight.MatchString(cell) })
}

var midnight = regexp.MustCompile(`[ T]0?0:00(?::00(?:\.0+)?)?$`)

func (s *Sheet) holdsDays(column int) bool {
	return s.timeRank(column) > notTime && s.mostly(column, func(cell string) bool { return table.IsTime(cell) && !hasClock(cell) }) ||
		s.names[column].isOnly(dateWords, timeWords) && s.mostly(column, func(cell string) bool {
			cell = strings.TrimSuffix(cell, ".0")
			return isWhole(cell) && (len(cell) == 6 || len(cell) == 8) && table.IsTime(cell+table.Joint+"00:00")
		}) && !s.names[column].has("time")
}

// holdsClock also takes hhmmss, in a column that is named as a time.
func (s *Sheet) holdsClock(column int) bool {
	rank := s.timeRank(column)
	return rank > countsStep && s.mostly(column, isClock) ||
		rank == onlyTime && !s.names[column].hasAny(dateWords) && !slices.ContainsFunc(s.Column(column), func(cell string) bool {
			whole, _, _ := strings.Cut(cell, ".")
			return len(whole) != 6 || !table.IsTime("2000-01-01 "+cell)
		}) && !s.isEmpty(column) || rank == onlyTime && !s.names[column].hasAny(dateWords) && s.holdsCompactClock(column, 5)
}

func (s *Sheet) guessTime() ([]int, error) {
	if !slices.Contains(s.Named, true) {
		return s.unnamedTime(), nil
	}
	ranks := make([]int, len(s.Header))
	for _, column := range s.free(func(i int) bool { return !s.isEmpty(i) }) {
		if ranks[column] = 3 * s.timeRank(column); ranks[column] == 0 {
			continue
		}
		// A receipt comes behind every other clock, and a column that can't tell the rows apart behind that.
		readable := s.isNumeric(column) || s.mostly(column, table.IsTime) || s.options.TimeFormat != ""
		if !readable || len(s.Sample) > 2 && s.distinct(column) == 1 || s.holdsDays(column) {
			ranks[column] = min(ranks[column], 3*holdsDates) - 2
		} else if s.names[column].hasAny(receiptWords) {
			ranks[column] = min(ranks[column], 3*holdsDates) - 1
		}
	}
	best := slices.Max(ranks)
	if best <= notTime {
		return s.risingFirstColumn(), nil
	}
	columns := s.where(func(i int) bool { return ranks[i] == best })
	slices.SortStableFunc(columns, func(a, b int) int { return min(2, len(s.names[a])) - min(2, len(s.names[b])) })
	for _, other := range columns[1:] {
		plainer := len(s.names[columns[0]]) == 1 && len(s.names[other]) > 1
		if _, agree := s.paceRatio(columns[0], other); !agree && !plainer {
			return nil, fmt.Errorf("the time may be any of %s; choose with `Time`", s.List(columns))
		}
	}
	return columns[:1], nil
}

// risingFirstColumn guesses the time of a position whose log names none.
func (s *Sheet) risingFirstColumn() []int {
	name := s.names[0]
	if s.taken[0] || s.Measured.Columns == nil || !s.Named[0] || !s.isNumeric(0) || !s.mostlyRises(0) || s.isIndex(0) || typicalStep(s.sampleNumbers(0)) == 1 ||
		slices.ContainsFunc([]vocabulary{progressWords, lengthUnits, heightWords, idWords, notSubjects, notTimes, truthWords}, name.hasAny) {
		return nil
	}
	s.Warn("%s is taken as the time, as it comes first and rises; `Time` names another, or none", s.List([]int{0}))
	return []int{0}
}

// unnamedTime takes a column of dates, or else a first column that mostly rises.
func (s *Sheet) unnamedTime() []int {
	if dates := s.free(func(i int) bool { return s.mostly(i, table.IsTime) }); len(dates) > 0 {
		return dates[:1]
	}
	numbers := s.sampleNumbers(0)
	falls := 0
	for i := 1; i < len(numbers); i++ {
		if numbers[i] < numbers[i-1] {
			falls++
		}
	}
	onlyColumn := len(s.Header) == 1 && s.companion == nil
	if s.taken[0] || onlyColumn || len(numbers) == 0 || falls > len(numbers)/10 && len(s.Header) > 1 || len(s.Header) == s.options.Axes {
		return nil
	}
	return []int{0}
}

// elapsed returns the span of a column over the rows of the sample in which another is set too:
// in seconds for dates, and in its own unit for numbers.
func (s *Sheet) elapsed(column, other int) float64 {
	var cells []string
	for _, row := range s.Sample {
		if own, its := row.Cells[column], row.Cells[other]; !s.isMissing(own) && !s.isMissing(its) && !isUnset(own) && !isUnset(its) {
			cells = append(cells, own)
		}
	}
	if len(cells) < 2 {
		cells = s.Column(column)
	}
	if len(cells) == 0 {
		return math.NaN()
	}
	if s.isNumeric(column) {
		mark, _ := table.DecimalMark(cells)
		first, _ := table.ParseNumber(cells[0], cmp.Or(mark, '.'))
		last, _ := table.ParseNumber(cells[len(cells)-1], cmp.Or(mark, '.'))
		return last - first
	}
	clock, err := table.DateClock(slices.Values(cells), "")
	if err != nil { // two ambiguous columns are read alike
		clock, _ = table.DateClock(slices.Values(cells), "dmy")
	}
	first, firstErr := clock.Parse(cells[0])
	last, lastErr := clock.Parse(cells[len(cells)-1])
	if firstErr != nil || lastErr != nil {
		return math.NaN()
	}
	return last.Since(first.Seconds) - first.Fraction
}

// paceRatio reports whether two columns run at one pace but for a power of 1000, and returns that.
func (s *Sheet) paceRatio(a, b int) (float64, bool) {
	spanA, spanB := s.elapsed(a, b), s.elapsed(b, a)
	if spanA == spanB {
		return 1, true
	}
	power := math.Pow(1000, math.Round(math.Log(spanA/spanB)/math.Log(1000)))
	return power, math.Abs(spanA/spanB/power-1) < 0.2
}
