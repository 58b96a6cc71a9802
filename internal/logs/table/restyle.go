package table

import (
	"cmp"
	"fmt"
	"math/big"
	"slices"
	"strconv"
	"strings"
	"time"
)

// Format writes a time in the style of the clock's cells, with as many decimals as it needs.
func (c *Clock) Format(t time.Time) string {
	switch t = c.asWritten(t); {
	case c.weekly:
		return c.formatWeek(t)
	case c.paired:
		return strconv.FormatInt(t.Unix(), 10) + Joint + strconv.Itoa(t.Nanosecond())
	case c.Unit.per != 0:
		return c.formatNumber(t)
	case c.pattern != "":
		return c.pattern.format(t)
	}
	var s stamp
	s.scan(c.example)
	t = t.Add(time.Duration(s.offset) * time.Second)
	edits := s.clockEdits(c.example, t)
	if s.parts == 3 {
		edits = append(edits, s.dateEdits(t, c.order)...)
	}
	// Editing from the right keeps the places of the others.
	slices.SortStableFunc(edits, func(a, b edit) int { return cmp.Compare(b.start, a.start) })
	text := c.example
	for _, e := range edits {
		text = text[:e.start] + e.text + text[e.end:]
	}
	return text
}

func (c *Clock) formatNumber(t time.Time) string {
	if c.Unit.Seconds() == 1 && t.Unix() >= 0 {
		return strconv.FormatInt(t.Unix(), 10) + decimals(t, 0, ".")
	}
	value := new(big.Rat).Add(big.NewRat(t.Unix(), 1), big.NewRat(int64(t.Nanosecond()), 1e9))
	value.Mul(value, big.NewRat(c.Unit.per, c.Unit.seconds))
	return strings.TrimSuffix(strings.TrimRight(value.FloatString(12), "0"), ".")
}

// decimals returns the fraction of a second with its mark, in at least some digits.
func decimals(t time.Time, least int, mark string) string {
	digits := strconv.Itoa(1e9 + t.Nanosecond())[1:]
	digits = digits[:max(min(least, len(digits)), len(strings.TrimRight(digits, "0")))]
	if digits == "" {
		return ""
	}
	return mark + digits
}

// edit replaces a part of the example.
type edit struct {
	start, end int
	text       string
}

func (f field) to(text string) edit { return edit{f.start, f.end, text} }

func (f field) toNumber(value int) edit { return f.to(fmt.Sprintf("%0*d", f.width(), value)) }

func (f field) toName(name string) edit {
	if f.width() == 3 {
		name = name[:3]
	}
	return f.to(name)
}

func (s *stamp) dateEdits(t time.Time, o order) []edit {
	y, m, d := o.places()
	year, month := t.Year(), s.date[m].toNumber(int(t.Month()))
	if s.date[y].width() == 2 {
		year %= 100
	}
	if s.monthName != 0 {
		month = s.date[m].toName(t.Month().String())
	}
	edits := []edit{s.date[y].toNumber(year), month, s.date[d].toNumber(t.Day())}
	if s.weekday.present() {
		edits = append(edits, s.weekday.toName(t.Weekday().String()))
	}
	return edits
}

func (s *stamp) clockEdits(example string, t time.Time) []edit {
	if !s.clock[0].present() {
		if t.Equal(t.Truncate(24 * time.Hour)) {
			return nil
		}
		return []edit{{len(example), len(example), t.Format(" 15:04:05.999999999")}}
	}
	var edits []edit
	hour := t.Hour()
	if s.meridiem.present() {
		hour = (hour+11)%12 + 1
		edits = append(edits, s.meridiem.to(t.Format("PM")))
	}
	separator := ":"
	if s.clock[1].present() {
		separator = example[s.clock[0].end:s.clock[1].start]
	}
	text := fmt.Sprintf("%0*d%s%02d", s.clock[0].width(), hour, separator, t.Minute())
	if s.clock[2].present() || s.fraction.present() || t.Second() != 0 || t.Nanosecond() != 0 {
		if !s.clock[2].present() && separator == Joint {
			separator = ":"
		}
		text += fmt.Sprintf("%s%02d%s", separator, t.Second(), decimals(t, s.fraction.width(), "."))
	}
	return append(edits, edit{s.clock[0].start, max(s.clock[0].end, s.clock[1].end, s.clock[2].end, s.fraction.end), text})
}
