package table

import (
	"cmp"
	"errors"
	"fmt"
	"iter"
	"math"
	"slices"
	"strconv"
	"strings"
	"time"
)

const secondsPerDay = 86400

// Instant is a time in seconds, kept in two parts so that epoch nanoseconds are not rounded.
type Instant struct {
	Seconds  int64
	Fraction float64
}

// Since returns the seconds from a whole second to t.
func (t Instant) Since(origin int64) float64 { return float64(t.Seconds-origin) + t.Fraction }

// Unit is a unit of time: seconds/per seconds.
type Unit struct {
	Name         string
	seconds, per int64
}

var units = []struct {
	Unit
	spellings string
}{
	{Unit{"seconds", 1, 1}, "s sec secs second seconds"},
	{Unit{"milliseconds", 1, 1e3}, "ms msec msecs millis millisecond milliseconds"},
	{Unit{"microseconds", 1, 1e6}, "us µs μs usec usecs micros microsecond microseconds"},
	{Unit{"nanoseconds", 1, 1e9}, "ns nsec nsecs nanos nanosec nanosecond nanoseconds"},
	{Unit{"minutes", 60, 1}, "min mins minute minutes"},
	{Unit{"hours", 3600, 1}, "h hr hrs hour hours"},
	{Unit{"days", secondsPerDay, 1}, "d day days"},
	{Unit{"ticks of 100 ns", 1, 1e7}, "100ns"},
}

// UnitNamed returns the unit with a name such as ms or hours.
func UnitNamed(name string) (Unit, bool) {
	name = strings.ToLower(name)
	for _, u := range units {
		if slices.Contains(strings.Fields(u.spellings), name) {
			return u.Unit, true
		}
	}
	return Unit{}, false
}

// Seconds returns the length of the unit.
func (u Unit) Seconds() float64 { return float64(u.seconds) / float64(u.per) }

// EpochUnit returns the unit in which a number is a time between 1973 and 5138,
// counted from 1970. Smaller numbers are seconds.
func EpochUnit(value float64) Unit {
	i := 0
	for limit := 1e11; i < 3 && math.Abs(value) >= limit; limit *= 1e3 {
		i++
	}
	return units[i].Unit
}

// Clock reads the cells of one time column, and writes other times in their style.
type Clock struct {
	// Unit is that of a column of numbers, and zero for dates and times of day.
	Unit Unit
	// Dated says that the cells name a day, and so count from 1970.
	Dated bool
	// Zone is that of dates that state none, or nil for UTC.
	Zone *time.Location
	// Guessed says that the dates, with years of two digits, could be in another order.
	Guessed bool

	mark    byte
	paired  bool
	order   order
	pattern pattern // if the user gave one
	example string
	weekly  bool
	wrapped bool  // weeks are counted modulo 1024
	era     int64 // how often they had started again at the first cell
	scale   Timescale
	local   bool    // some date stated no zone
	leaps   []int64 // the midnights after the leap seconds that the cells show

	latest, step int64 // the last time read, and its distance from the one before
	started      bool
}

// NumberClock reads numbers in a unit, with a decimal mark. If that is 0, the first cell to show one settles it.
func NumberClock(unit Unit, mark byte) *Clock { return &Clock{Unit: unit, mark: mark} }

// PairClock reads whole seconds and nanoseconds from two columns.
func PairClock() *Clock { return &Clock{Unit: units[0].Unit, paired: true} }

// WeekClock reads a GPS week, and the time within it in a unit, from two columns.
// Wrapped weeks start again after 1023, as satellites send them.
func WeekClock(unit Unit, wrapped bool) *Clock {
	return &Clock{Unit: unit, Dated: true, weekly: true, wrapped: wrapped, scale: GPS}
}

// DateClock reads dates or times of day. The format is empty, dmy, mdy, ymd or a
// strftime pattern. If it is empty, the cells must settle the order of day and month.
func DateClock(cells iter.Seq[string], format string) (*Clock, error) {
	c := &Clock{}
	var err error
	if c.order, c.pattern, err = parseFormat(format); err != nil {
		return nil, err
	}
	for cell := range cells {
		var s stamp
		if c.pattern != "" || s.scan(cell) {
			c.example, c.Dated = strings.Clone(cell), s.parts == 3 || yearDirective.MatchString(string(c.pattern))
			if s.date[0].width() == 4 && s.monthName != 1 {
				c.order = yearFirst
			}
			break
		}
	}
	if c.Dated && c.pattern == "" && c.order == 0 {
		c.order, c.Guessed, err = settleOrder(cells)
	}
	return c, err
}

// settleOrder finds the one order in which the most dates exist, or else guesses between year first and last.
func settleOrder(cells iter.Seq[string]) (best order, guessed bool, err error) {
	var (
		counts, first, last [yearFirst + 1]int64
		doubtful            string
		example             string
	)
	for cell := range cells {
		var s stamp
		if !s.scan(cell) || s.parts == 0 {
			continue
		}
		example = cell
		for o := dayFirst; o <= yearFirst; o <<= 1 {
			if days, ok := s.days(o); ok {
				if counts[o]++; counts[o] == 1 {
					first[o], last[o] = days, days
				}
				first[o], last[o] = min(first[o], days), max(last[o], days)
			}
		}
		if doubtful == "" && s.date[0].value != s.date[1].value {
			doubtful = cell
		}
	}
	best = dayFirst
	if counts[monthFirst] > counts[dayFirst] {
		best = monthFirst
	}
	// With a year of two digits, the wrong reading turns each day into a year.
	if counts[yearFirst] > counts[best] || counts[yearFirst] == counts[best] && 10*(last[yearFirst]-first[yearFirst]) < last[best]-first[best] {
		return yearFirst, false, nil
	}
	if counts[dayFirst] == counts[monthFirst] && counts[best] > 0 && doubtful != "" {
		return 0, false, fmt.Errorf("the dates are ambiguous: %s may have the day or the month first; say which with `TimeFormat` dmy or `TimeFormat` mdy%s",
			Quote(strings.ReplaceAll(doubtful, Joint, " ")), map[bool]string{true: ", or ymd if the year is first"}[counts[yearFirst] == counts[best]])
	}
	var s stamp
	if s.scan(example); counts[yearFirst] < counts[best] || s.monthName != 0 || 10*(last[best]-first[best]) < last[yearFirst]-first[yearFirst] {
		return best, false, nil
	}
	// Points and slashes go with the year last. Otherwise, logs are more often recent than old.
	const startOf2028 = 21184
	if mark := example[s.date[0].end]; mark != '.' && mark != '/' && last[yearFirst] < startOf2028 && (last[yearFirst] > last[best] || last[best] >= startOf2028) {
		return yearFirst, true, nil
	}
	return best, counts[best] > 0 && first[best] != first[yearFirst], nil
}

// CheckTimeFormat reports a format that DateClock would refuse.
func CheckTimeFormat(format string) error {
	_, _, err := parseFormat(format)
	return err
}

// Order returns dmy or mdy if the dates have such an order, and otherwise "".
func (c *Clock) Order() string { return map[order]string{dayFirst: "dmy", monthFirst: "mdy"}[c.order] }

// FirstDay returns the date of the first cell, as the clock reads it.
func (c *Clock) FirstDay() string {
	r, _ := c.parseDate(c.example) // a bad cell is reported when its row is read
	return time.Unix(r.Seconds, 0).UTC().Format("2 January 2006")
}

// Describe says how the cells are read.
func (c *Clock) Describe() string {
	switch {
	case c.scale == GPS && c.Unit.Name != "":
		return "GPS time, in " + c.Unit.Name
	case c.scale == GPS:
		return "dates in GPS time"
	case c.Unit.Name != "":
		return c.Unit.Name
	case !c.Dated:
		return "times of day"
	case c.order == dayFirst:
		return "dates, day first"
	case c.order == monthFirst:
		return "dates, month first"
	}
	return "dates"
}

var errNotTime = errors.New("is not a date or time like the others; give their pattern with `TimeFormat`")

// Parse reads a cell. Cells must come in the order of the file, by which times of day run on
// across midnight, and an hour that comes twice is told apart.
// The error continues a sentence that starts with the cell.
func (c *Clock) Parse(cell string) (Instant, error) {
	var r reading
	var err error
	switch {
	case c.weekly:
		r.Instant, err = c.parseWeek(cell)
	case c.Unit.per != 0:
		if r.Instant, err = c.parseNumber(cell); c.scale == Plain && c.leaps == nil {
			return r.Instant, err
		}
		if r.isLocal = c.scale == SpreadsheetDays || c.scale == MatlabDays; r.isLocal || c.scale == Julian {
			r.Instant = roundDays(r.Instant, cell)
		}
	case c.pattern != "":
		r, err = c.pattern.read(strings.ReplaceAll(cell, Joint, " "), c.Dated)
	default:
		r, err = c.parseDate(cell)
	}
	if err != nil {
		return Instant{}, err
	}
	return c.settle(r)
}

func (c *Clock) parseDate(cell string) (reading, error) {
	var s stamp
	if !s.scan(cell) || (s.parts == 3) != c.Dated {
		return reading{}, errNotTime
	}
	o := c.order
	if s.date[0].width() == 4 && s.monthName != 1 {
		o = yearFirst
	}
	at, ok := s.instant(o)
	if !ok {
		return reading{}, errNotTime
	}
	return reading{Instant: at, isLocal: !s.zoned, needsZone: s.vagueZone && !s.zoned, isLeap: s.clock[2].value == 60}, nil
}

func (c *Clock) parseNumber(cell string) (Instant, error) {
	if c.mark == 0 && strings.ContainsAny(cell, ".,") {
		if c.mark, _ = DecimalMark([]string{cell}); c.mark == 0 && strings.Contains(cell, ",") && IsNumber(cell) {
			return Instant{}, errors.New("may have a decimal or a thousands comma; say which with `Decimal`")
		}
	}
	mark := cmp.Or(c.mark, '.')
	whole, fraction, ok := splitDecimal(cell, mark)
	if !ok {
		if seconds, nanos, paired := strings.Cut(cell, Joint); paired {
			return parsePair(seconds, nanos)
		}
		value, isNumber := ParseNumber(cell, mark)
		if !isNumber {
			return Instant{}, errors.New("is not a number like the other times")
		}
		if math.Abs(value) >= 9e18 {
			return Instant{}, errors.New("is too large for a time")
		}
		// The shortest decimal is what was typed, so 1.5e9 equals 1500000000 to the last bit.
		if whole, fraction, ok = splitDecimal(strconv.FormatFloat(value, 'f', -1, 64), '.'); !ok {
			whole, fraction = int64(value), value-math.Trunc(value)
		}
	}
	switch u := c.Unit; {
	case math.Abs(float64(whole))*float64(u.seconds) > 1e15*float64(u.per):
		return Instant{}, fmt.Errorf("is too large for a time in %s; name the unit with `TimeUnit`", u.Name)
	case u.per > 1:
		return Instant{whole / u.per, (float64(whole%u.per) + fraction) / float64(u.per)}, nil
	default:
		return Instant{whole * u.seconds, fraction * float64(u.seconds)}, nil
	}
}

func parsePair(seconds, nanos string) (Instant, error) {
	whole, err := strconv.ParseInt(seconds, 10, 48)
	part, partErr := strconv.ParseUint(nanos, 10, 30)
	if err != nil || partErr != nil {
		return Instant{}, errors.New("is not whole seconds and nanoseconds")
	}
	return Instant{whole, float64(part) / 1e9}, nil
}

// splitDecimal reads a plain decimal exactly. Both parts have its sign.
func splitDecimal(cell string, mark byte) (whole int64, fraction float64, ok bool) {
	cell, negative := strings.CutPrefix(cell, "-")
	i := 0
	for ; i < len(cell) && isDigit(cell[i]); i++ {
		whole = whole*10 + int64(cell[i]-'0')
	}
	if i == 0 || i > 19 || whole < 0 {
		return 0, 0, false
	}
	if i < len(cell) {
		digits := scanNumber(cell, i+1)
		if cell[i] != mark || digits.end < len(cell) || digits.width() > 18 {
			return 0, 0, false
		}
		fraction = float64(digits.value) / powersOfTen[digits.width()]
	}
	if negative {
		return -whole, -fraction, true
	}
	return whole, fraction, true
}
