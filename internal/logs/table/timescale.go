package table

import (
	"errors"
	"fmt"
	"iter"
	"math"
	"slices"
	"strings"
	"time"
)

// Timescale says what a clock's cells count from.
type Timescale int

// The timescales. With Plain, dates are civil and numbers count from 1970 or from any start.
const (
	Plain           Timescale = iota
	GPS                       // from 6 January 1980, without leap seconds
	SecondsOfWeek             // from the start of some GPS week
	SpreadsheetDays           // from 30 December 1899, in local time
	ModifiedJulian            // from 17 November 1858
	Julian                    // from noon of a day in 4713 BC
	MatlabDays                // from the year 0
	DotNetTicks               // from the year 1
	FileTime                  // from 1601, as Windows counts
)

const secondsPerWeek = 7 * secondsPerDay

// zeros has the start of each timescale, in seconds from 1970.
var zeros = map[Timescale]int64{GPS: 3657 * secondsPerDay, SpreadsheetDays: -25569 * secondsPerDay, ModifiedJulian: -40587 * secondsPerDay,
	Julian: -2440587.5 * secondsPerDay, MatlabDays: -719529 * secondsPerDay, DotNetTicks: -719162 * secondsPerDay, FileTime: -134774 * secondsPerDay}

// CountOfDays returns the timescale on which a number of days is a likely date, and whose count that is; or else Plain.
func CountOfDays(days float64) (scale Timescale, whose string) {
	const from1982, to2064 = 4431, 34431 // days from 1970
	for scale, whose := range map[Timescale]string{SpreadsheetDays: "a spreadsheet's", Julian: "the Julian", MatlabDays: "MATLAB's"} {
		if day := days + float64(zeros[scale])/secondsPerDay; day > from1982 && day < to2064 {
			return scale, whose
		}
	}
	return Plain, ""
}

// CountOfTicks returns the timescale on which a number of ticks of 100 ns is a date from 2000 to 2064, or else Plain.
// As nanoseconds from 1970, such numbers would lie in 1974 or 1990.
func CountOfTicks(ticks float64) Timescale {
	const from2000, to2064 = 10957, 34431 // days from 1970
	for _, scale := range []Timescale{DotNetTicks, FileTime} {
		if day := (ticks/1e7 + float64(zeros[scale])) / secondsPerDay; day > from2000 && day < to2064 {
			return scale
		}
	}
	return Plain
}

// IsAtZero reports whether a time lies within a day of where clocks start that have not been set:
// those of Unix, GPS, Garmin, and clock chips.
func IsAtZero(seconds int64) bool {
	const garmin, year2000 = 7304 * secondsPerDay, 10957 * secondsPerDay
	return slices.ContainsFunc([]int64{0, 3657 * secondsPerDay, garmin, year2000}, func(zero int64) bool {
		return seconds > zero-secondsPerDay && seconds < zero+secondsPerDay
	})
}

// leapSeconds lists the midnights before which UTC has had a leap second since GPS time began.
var leapSeconds = func() (midnights []int64) {
	for _, month := range []int{198107, 198207, 198307, 198507, 198801, 199001, 199101, 199207, 199307, 199407, 199601, 199707, 199901,
		200601, 200901, 201207, 201507, 201701} {
		midnights = append(midnights, time.Date(month/100, time.Month(month%100), 1, 0, 0, 0, 0, time.UTC).Unix())
	}
	return midnights
}()

// addLeaps counts in the leap seconds before a time of UTC.
func addLeaps(midnights []int64, utc int64) int64 {
	passed, _ := slices.BinarySearch(midnights, utc+1)
	return utc + int64(passed)
}

// dropLeaps undoes addLeaps. A leap second becomes the midnight that follows it.
func dropLeaps(midnights []int64, seconds int64) (utc int64, isLeap bool) {
	for _, midnight := range midnights {
		if seconds <= midnight {
			return seconds, seconds == midnight
		}
		seconds--
	}
	return seconds, false
}

// reading is a cell as it is written, before its timescale and zone are heeded.
type reading struct {
	Instant
	isLocal   bool // it states no zone, or else
	needsZone bool // one that has several meanings
	isLeap    bool // its second is 60
}

// SetScale says what the cells count from.
func (c *Clock) SetScale(scale Timescale) {
	c.scale, c.Dated = scale, c.Dated || c.Unit.per != 0 && zeros[scale] != 0
}

// Scale returns what the cells count from.
func (c *Clock) Scale() Timescale { return c.scale }

// IsLocal reports whether the cells read so far are dates in a zone that nobody has named.
func (c *Clock) IsLocal() bool { return c.local && c.Zone == nil }

// FindLeaps learns the leap seconds of some cells, and of another clock if that is not
// nil, so that rows may come in any order and the two clocks agree.
func (c *Clock) FindLeaps(cells iter.Seq[string], other *Clock) {
	probe := *c
	if other != nil && other.Dated == c.Dated {
		probe.leaps = slices.Clone(other.leaps)
	}
	for cell := range cells {
		if strings.Contains(cell, ":60") || strings.Contains(cell, "5960") {
			_, _ = probe.Parse(cell) // a bad cell is reported when its row is read
		}
	}
	c.leaps = probe.leaps
}

// settle puts a reading on the clock's own scale: UTC, and the leap seconds that its cells show.
func (c *Clock) settle(r reading) (Instant, error) {
	if c.Unit.per != 0 {
		r.Seconds += zeros[c.scale]
	}
	var err error
	switch {
	case c.scale == SecondsOfWeek:
		r.Seconds = c.runOn(r.Seconds, secondsPerWeek)
	case !c.Dated && c.Unit.per == 0:
		r.Seconds = c.runOn(r.Seconds, secondsPerDay)
	case c.scale == GPS:
		r.Seconds, r.isLeap = dropLeaps(leapSeconds, r.Seconds)
	case r.needsZone && c.Zone == nil:
		return Instant{}, errors.New("has a zone whose letters mean several; name it with `TimeZone`, such as America/Chicago")
	case r.isLocal:
		if c.local = true; c.Zone != nil {
			r.Seconds, err = c.fromLocal(r.Seconds)
		}
	}
	// At other times than a month's end, 60 is only a rounded 59.9999.
	if r.isLeap && r.Seconds%secondsPerDay == 0 && (!c.Dated || time.Unix(r.Seconds, 0).UTC().Day() == 1) {
		if i, known := slices.BinarySearch(c.leaps, r.Seconds); !known {
			c.leaps = slices.Insert(c.leaps, i, r.Seconds)
		}
		return Instant{addLeaps(c.leaps, r.Seconds) - 1, r.Fraction}, err
	}
	return Instant{addLeaps(c.leaps, r.Seconds), r.Fraction}, err
}

// runOn takes a time of the day or week to lie no more than half a period before the last.
func (c *Clock) runOn(seconds, period int64) int64 {
	if gap := c.latest - seconds; c.started && seconds < period && gap > period/2 {
		seconds += (gap + period/2) / period * period
	}
	c.latest, c.started = seconds, true
	return seconds
}

// UTC turns a time on the clock's scale into UTC. As that has no place for a leap
// second, one is squeezed into the last millisecond of its day.
func (c *Clock) UTC(t time.Time) time.Time {
	seconds, isLeap := dropLeaps(c.leaps, t.Unix())
	if isLeap {
		return time.Unix(seconds, int64(t.Nanosecond())/1e3-1e6).UTC()
	}
	return time.Unix(seconds, int64(t.Nanosecond())).UTC()
}

// asWritten undoes settle.
func (c *Clock) asWritten(t time.Time) time.Time {
	t = c.UTC(t)
	seconds := t.Unix()
	switch {
	case c.scale == SecondsOfWeek:
		seconds %= secondsPerWeek
	case c.scale == GPS:
		seconds = addLeaps(leapSeconds, seconds)
	case c.local && c.Zone != nil:
		seconds += offsetAt(c.Zone, seconds)
	}
	if c.Unit.per != 0 {
		seconds -= zeros[c.scale]
	}
	return time.Unix(seconds, int64(t.Nanosecond())).UTC()
}

// roundDays undoes the rounding of a count of days to the decimals of its cell: to the
// second if they allow it, and else to the millisecond, the finest that spreadsheets keep.
func roundDays(at Instant, cell string) Instant {
	places := len(cell) - 1 - strings.LastIndexAny(cell, ".,")
	seconds := math.Round(at.Fraction)
	if math.Abs(at.Fraction-seconds) > secondsPerDay/2*math.Pow10(-places) {
		seconds = math.Round(at.Fraction*1e3) / 1e3
	}
	whole := math.Floor(seconds)
	return Instant{at.Seconds + int64(whole), math.Round((seconds-whole)*1e3) / 1e3}
}

// weeksOfEra is the count at which the GPS week that satellites send starts again.
const weeksOfEra = 1024

// parseWeek reads a GPS week and the time within it.
func (c *Clock) parseWeek(cell string) (Instant, error) {
	week, rest, _ := strings.Cut(cell, Joint)
	weeks, ok := ParseNumber(week, '.')
	at, err := c.parseNumber(rest)
	if !ok || err != nil || weeks != math.Trunc(weeks) || weeks < 0 || weeks > 1e5 {
		return at, errors.New("is not a GPS week and a time within it")
	}
	if at.Seconds += int64(weeks) * secondsPerWeek; c.wrapped && at != (Instant{}) {
		at.Seconds = c.runOn(at.Seconds, weeksOfEra*secondsPerWeek)
		if c.era == 0 {
			c.era = 2 - min(1, int64(weeks)/(weeksOfEra/2)) // so that the log starts from June 2009 to January 2029
		}
		at.Seconds += c.era * weeksOfEra * secondsPerWeek
	}
	return at, nil
}

func (c *Clock) formatWeek(t time.Time) string {
	week := t.Unix() / secondsPerWeek
	if c.wrapped {
		week %= weeksOfEra
	}
	return fmt.Sprint(week, Joint, c.formatNumber(time.Unix(t.Unix()%secondsPerWeek, int64(t.Nanosecond()))))
}
