package table

import (
	"slices"
	"strings"
	"time"
)

// Joint stands between the cells of a time that is spread over several columns.
const Joint = "\x1f"

// field is a number or word within a date. One that is absent has an end of 0.
type field struct{ value, start, end int }

func (f field) present() bool { return f.end > 0 }
func (f field) width() int    { return f.end - f.start }

// stamp is a date, a time of day or both, taken apart. Which part of the date is
// the day may still be open.
type stamp struct {
	date      [3]field // in the order written
	parts     int
	monthName int // 1 + the index in date of a month given by name
	clock     [3]field
	fraction  field
	meridiem  field // 0 for AM and 12 for PM
	weekday   field
	offset    int // of the zone, in seconds east
	zoned     bool
	vagueZone bool // its letters have several meanings
}

// zones holds the abbreviations that have one meaning, in hours east.
var zones = map[string]int{"z": 0, "utc": 0, "gmt": 0, "ut": 0, "wet": 0, "west": 1, "cet": 1, "cest": 2, "eet": 2, "eest": 3,
	"est": -5, "edt": -4, "mst": -7, "mdt": -6, "pst": -8, "pdt": -7, "akst": -9, "akdt": -8, "jst": 9, "aest": 10, "aedt": 11, "nzst": 12, "nzdt": 13,
	"hst": -10, "mez": 1, "mesz": 2, "msk": 3, "sast": 2, "awst": 8, "hkt": 8, "sgt": 8, "kst": 9}

var vagueZones = strings.Fields("cst cdt bst ist ast adt sst gst amt")

// IsTime reports whether a cell is a date, a time of day or both.
func IsTime(cell string) bool {
	var s stamp
	if !strings.ContainsAny(cell, "0123456789") || !s.scan(cell) {
		return false
	}
	if s.parts == 0 {
		return true
	}
	if s.monthName == 0 && !s.clock[0].present() && (strings.Contains(cell, " ") || IsNumber(cell)) {
		return false
	}
	return s.validOrders() != 0
}

func scanNumber(text string, start int) field {
	f := field{start: start, end: start}
	for ; f.end < len(text) && isDigit(text[f.end]); f.end++ {
		if f.width() < 18 {
			f.value = f.value*10 + int(text[f.end]-'0')
		}
	}
	return f
}

// cut parts a run of digits after its first few.
func (f field) cut(width int) (head, tail field) {
	unit := int(powersOfTen[f.width()-width])
	return field{f.value / unit, f.start, f.start + width}, field{f.value % unit, f.start + width, f.end}
}

func followedByDigit(text string, i int, marks string) bool {
	return i+1 < len(text) && isDigit(text[i+1]) && strings.IndexByte(marks, text[i]) >= 0
}

func isLetter(c byte) bool { return (c|0x20)-'a' < 26 }

func (s *stamp) scan(text string) bool {
	if len(text) > 80 {
		return false
	}
	for i := 0; i < len(text); {
		switch c := text[i]; {
		case isDigit(c):
			i = s.scanDigits(text, i)
		case s.parts == 3 && !s.clock[0].present() && strings.HasPrefix(text[i:], ".0"+Joint): // pandas wrote the date as a float
			i += len(".0")
		case isLetter(c):
			i = s.scanWord(text, i)
		case s.clock[0].present() && (s.parts == 3 || s.parts == 0 || s.zoned || text[i-1] == ' ') && followedByDigit(text, i, "+-"):
			i = s.scanOffset(text, i)
		case c == Joint[0] && s.parts == 3 && s.isMidnight() && i+3 < len(text) && strings.Contains(text[i:i+4], ":"): // the true time follows
			s.clock, s.fraction, i = [3]field{}, field{}, i+1
		case s.zoned && (c == '(' || c == '['): // the zone's name, as JavaScript and Java add it
			i = len(text)
		case c == ' ' || c == '-' || c == '/' || c == '.' || c == ',' || c == '_' || c == Joint[0]:
			i++
		case strings.HasPrefix(text[i:], "\u202f"), strings.HasPrefix(text[i:], "\u00a0"):
			i += len(text[i:]) - len(strings.TrimLeft(text[i:], "\u202f\u00a0"))
		default:
			return false
		}
		if i < 0 {
			return false
		}
	}
	return s.parts == 3 || s.parts == 0 && s.clock[1].present()
}

func (s *stamp) isMidnight() bool {
	return s.clock[1].present() && s.clock[0].value+s.clock[1].value+s.clock[2].value+s.fraction.value == 0
}

// scanDigits and the other scanners return where they stopped, or -1.
func (s *stamp) scanDigits(text string, i int) int {
	number := scanNumber(text, i)
	// EXIF writes 2016:09:22.
	colonInDate := s.parts == 0 && number.width() == 4 && len(text) >= len("2016:09:22 15:08") || s.parts == 1 && text[i-1] == ':'
	switch width := number.width(); {
	case s.parts == 3 || followedByDigit(text, number.end, ":") && !colonInDate:
		return s.scanClock(text, number)
	case s.parts == 0 && (width == 8 || width == 12 || width == 14):
		s.date[0], number = number.cut(4)
		s.date[1], number = number.cut(2)
		s.date[2], number = number.cut(2)
		if s.parts = 3; width > 8 {
			return s.scanClock(text, number)
		}
	case s.parts == 0 && width == 6 && (strings.HasPrefix(strings.TrimPrefix(text[number.end:], ".0"), Joint) || followedByDigit(text, number.end, " _T") && len(text) >= len("240613 10:15") && !IsNumber(text)):
		s.date[0], number = number.cut(2)
		s.date[1], s.date[2] = number.cut(2)
		s.parts = 3
	case width <= 4:
		s.date[s.parts] = number
		if s.parts++; s.parts < 3 && followedByDigit(text, number.end, ":") {
			return number.end + 1
		}
	default:
		return -1
	}
	return number.end
}

func (s *stamp) scanClock(text string, number field) int {
	if s.clock[0].present() {
		return -1
	}
	end := number.end
	if width := number.width(); s.parts == 3 && width >= 4 && width <= 6 {
		s.clock[0], number = number.cut(2 - width%2) // as a number, hhmmss loses its leading zero
		if s.clock[1] = number; width > 4 {
			s.clock[1], s.clock[2] = number.cut(2)
		}
	} else {
		s.clock[0] = number
		marks := ":"
		if s.parts == 3 && end < len(text) && (text[end] != '-' || strings.Count(text[end:], "-") > 1) {
			marks = ":.-" + Joint
		}
		for k := 1; k < 3 && followedByDigit(text, end, marks); k++ {
			if k == 2 && text[end] != text[s.clock[0].end] {
				break
			}
			s.clock[k] = scanNumber(text, end+1)
			end = s.clock[k].end
		}
	}
	if s.clock[1].present() && followedByDigit(text, end, ".,") || s.clock[2].present() && followedByDigit(text, end, ":") && scanNumber(text, end+1).width() == 3 {
		s.fraction = scanNumber(text, end+1)
		end = s.fraction.end
	}
	if s.clock[0].width() > 4 || s.clock[1].width() > 2 || s.clock[2].width() > 2 || s.clock[1].value > 59 || s.clock[2].value > 60 {
		return -1
	}
	return end
}

func (s *stamp) scanOffset(text string, i int) int {
	hours, minutes := scanNumber(text, i+1), field{}
	end := hours.end
	if hours.width() == 4 {
		hours, minutes = hours.cut(2)
	} else if followedByDigit(text, end, ":") {
		minutes = scanNumber(text, end+1)
		end = minutes.end
	}
	if hours.value > 14 || minutes.value > 59 {
		return -1
	}
	if s.offset, s.zoned = hours.value*3600+minutes.value*60, true; text[i] == '-' {
		s.offset = -s.offset
	}
	return end
}

func (s *stamp) scanWord(text string, start int) int {
	end := start
	for end < len(text) && isLetter(text[end]) {
		end++
	}
	if end == start+1 && (text[start]|0x20 == 't' && s.parts == 3 || text[start]|0x20 == 'z' && s.clock[0].present()) {
		s.zoned = s.zoned || text[start]|0x20 == 'z'
		return end
	}
	word := strings.ToLower(text[start:end])
	hours, isZone := zones[word]
	month := nameIndex(word, 12, func(i int) string { return time.Month(i + 1).String() })
	switch {
	case isZone:
		if !s.zoned {
			s.offset, s.zoned = hours*3600, true
		}
	case s.clock[0].present() && slices.Contains(vagueZones, word):
		s.vagueZone = true
	case word == "am" && s.clock[0].present():
		s.meridiem = field{0, start, end}
	case word == "pm" && s.clock[0].present():
		s.meridiem = field{12, start, end}
	case month >= 0 && s.parts < 3 && s.monthName == 0:
		s.date[s.parts] = field{month + 1, start, end}
		s.parts++
		s.monthName = s.parts
	case nameIndex(word, 7, func(i int) string { return time.Weekday(i).String() }) >= 0:
		s.weekday = field{0, start, end}
	case s.parts > 0 && (word == "st" || word == "nd" || word == "rd" || word == "th" || word == "at"):
	default:
		return -1
	}
	return end
}

func nameIndex(word string, count int, name func(int) string) int {
	for i := 0; i < count && len(word) >= 3; i++ {
		if full := name(i); len(word) <= len(full) && strings.EqualFold(word, full[:len(word)]) {
			return i
		}
	}
	return -1
}

// order is the order of a date's parts, or a set of such orders.
type order uint8

const (
	dayFirst order = 1 << iota
	monthFirst
	yearFirst
	anyOrder = dayFirst | monthFirst | yearFirst
)

// places returns where the year, month and day stand.
func (o order) places() (year, month, day int) {
	switch o {
	case dayFirst:
		return 2, 1, 0
	case monthFirst:
		return 2, 0, 1
	default:
		return 0, 1, 2
	}
}

// days counts from 1970 to the date, if that exists in the given order.
func (s *stamp) days(o order) (int64, bool) {
	y, m, d := o.places()
	year, month, day := s.date[y].value, s.date[m].value, s.date[d].value
	if s.monthName != 0 && s.monthName != m+1 || s.date[d].width() > 2 || month < 1 || month > 12 || day < 1 {
		return 0, false
	}
	switch s.date[y].width() {
	case 2:
		year = 1969 + (year+31)%100
	case 4:
	default:
		return 0, false
	}
	date := time.Date(year, time.Month(month), day, 0, 0, 0, 0, time.UTC)
	return date.Unix() / secondsPerDay, day <= 28 || date.Day() == day
}

func (s *stamp) validOrders() order {
	var valid order
	for o := dayFirst; o <= yearFirst; o <<= 1 {
		if _, ok := s.days(o); ok {
			valid |= o
		}
	}
	return valid
}

// instant reads the stamp. Without a date it counts from midnight.
func (s *stamp) instant(o order) (Instant, bool) {
	hour, minute, second := s.clock[0].value, s.clock[1].value, s.clock[2].value
	if s.fraction.present() && !s.clock[2].present() { // minutes and seconds, as in 02:11.2
		if s.parts > 0 {
			return Instant{}, false
		}
		hour, minute, second = 0, hour, minute
	}
	if s.meridiem.present() {
		if hour > 12 {
			return Instant{}, false
		}
		hour = hour%12 + s.meridiem.value
	}
	at := Instant{
		Seconds:  int64(hour*3600 + minute*60 + second - s.offset),
		Fraction: float64(s.fraction.value) / powersOfTen[min(18, s.fraction.width())],
	}
	if s.parts == 0 {
		return at, true
	}
	days, ok := s.days(o)
	at.Seconds += days * secondsPerDay
	return at, ok && hour <= 24
}
