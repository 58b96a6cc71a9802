package table

import (
	"math"
	"strconv"
	"strings"
	"unicode/utf8"
)

var powersOfTen = [...]float64{1, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10, 1e11,
	1e12, 1e13, 1e14, 1e15, 1e16, 1e17, 1e18, 1e19, 1e20, 1e21, 1e22}

func isDigit(c byte) bool { return c-'0' <= 9 }

// IsMissing reports whether a cell says that it has no value.
func IsMissing(cell string) bool {
	if cell == "" {
		return true
	}
	if len(cell) > len("-nan(ind)") || isDigit(cell[len(cell)-1]) {
		return false
	}
	switch strings.ToLower(cell) {
	case "na", "n/a", "n.a.", "#n/a", "#na", "<na>", "nan", "-nan", "+nan", "-nan(ind)", "nat",
		"null", "(null)", "none", "nil", `\n`, "-", "--", "---", "–", "—", "?", ".":
		return true
	}
	return false
}

// ParseNumber reads a number whose decimal mark is '.' or ','. The other mark, a
// space or an apostrophe may part its thousands. The result may be infinite.
func ParseNumber(cell string, mark byte) (float64, bool) {
	if value, ok := parseShortDecimal(cell, mark); ok {
		return value, true
	}
	plain, ok := plainNumber(cell, mark)
	if !ok {
		return 0, false
	}
	value, err := strconv.ParseFloat(plain, 64)
	return value, (err == nil || math.IsInf(value, 0)) && !math.IsNaN(value)
}

// IsNumber reports whether a cell is a number with either decimal mark.
func IsNumber(cell string) bool {
	if _, ok := ParseNumber(cell, '.'); ok {
		return true
	}
	_, ok := ParseNumber(cell, ',')
	return ok
}

// parseShortDecimal reads up to 15 digits with no exponent. The digits and the
// power of ten are then exact, so their quotient is correctly rounded.
func parseShortDecimal(cell string, mark byte) (float64, bool) {
	negative := cell != "" && cell[0] == '-'
	if negative {
		cell = cell[1:]
	}
	if cell == "" || len(cell) > 16 {
		return 0, false
	}
	digits, point := int64(0), -1
	for i := range len(cell) {
		switch c := cell[i]; {
		case isDigit(c):
			digits = digits*10 + int64(c-'0')
		case c == mark && point < 0 && len(cell) > 1:
			point = i
		default:
			return 0, false
		}
	}
	value := float64(digits)
	if point >= 0 {
		value /= powersOfTen[len(cell)-1-point]
	}
	if negative {
		value = -value
	}
	return value, true
}

var numberSpellings = strings.NewReplacer("\u2212", "-", "\u00a0", " ", "\u202f", " ", "\u2009", " ", "’", " ", "'", " ", "D", "e", "d", "e")

var groupMarks = strings.NewReplacer(".", "", ",", "", " ", "")

// plainNumber respells a number for strconv.ParseFloat.
func plainNumber(cell string, mark byte) (string, bool) {
	plain := mark == '.'
	for i := 0; i < len(cell) && plain; i++ {
		c := cell[i]
		plain = isDigit(c) || c == '.' || c == '-' || c == '+' || c == 'e' || c == 'E'
	}
	if plain {
		return cell, true
	}
	for i := range len(cell) {
		if c := cell[i]; c < utf8.RuneSelf && !isDigit(c) && strings.IndexByte(".,-+eEdD' ", c) < 0 {
			unsigned := strings.TrimLeft(cell, "+-")
			return cell, strings.EqualFold(unsigned, "inf") || strings.EqualFold(unsigned, "infinity")
		}
	}
	whole, fraction, hasMark := strings.Cut(numberSpellings.Replace(strings.TrimPrefix(cell, "'")), string(mark))
	if strings.ContainsAny(whole, "., ") {
		if !isGrouped(whole) {
			return "", false
		}
		whole = groupMarks.Replace(whole)
	}
	if hasMark {
		whole += "." + fraction
	}
	return whole, true
}

// isGrouped reports whether text is a whole number in groups of three, such as 12,345.
func isGrouped(text string) bool {
	text = strings.TrimLeft(text, "+-")
	first := strings.IndexAny(text, "., ")
	if first < 1 || first > 3 || text[0] == '0' || (len(text)-first)%4 != 0 {
		return false
	}
	for i := range len(text) {
		if parts := i >= first && (i-first)%4 == 0; parts && text[i] != text[first] || !parts && !isDigit(text[i]) {
			return false
		}
	}
	return true
}

// DecimalMark returns the mark that most cells need to be read at all, or 0 if
// none tells. It also returns a cell, such as 1,234, whose value depends on the mark.
func DecimalMark(cells []string) (mark byte, doubtful string) {
	votes := 0
	for _, cell := range cells {
		const decisive = 50
		if votes == decisive || votes == -decisive {
			break
		}
		asPoint, point := ParseDegrees(cell, '.')
		asComma, comma := ParseDegrees(cell, ',')
		switch {
		case point && !comma:
			votes++
		case comma && !point:
			votes--
		case point && asPoint != asComma && (doubtful == "" || !strings.Contains(doubtful, ",")):
			doubtful = cell
		}
	}
	switch {
	case votes > 0:
		return '.', doubtful
	case votes < 0:
		return ',', doubtful
	}
	return 0, doubtful
}

var angleMarks = strings.NewReplacer("°", " ", "º", " ", "'", " ", "′", " ", "’", " ", `"`, " ", "″", " ", "”", " ")

// ParseDegrees reads a number, or an angle such as 50.77N, W 1.09 or 50°46'12.3"N.
func ParseDegrees(cell string, mark byte) (float64, bool) {
	if value, ok := ParseNumber(cell, mark); ok || len(cell) < 2 || len(cell) > 40 {
		return value, ok
	}
	hemisphere := byte(0)
	if last := len(cell) - 1; strings.IndexByte("NSEW", cell[last]) >= 0 {
		hemisphere, cell = cell[last], cell[:last]
	} else if strings.IndexByte("NSEW", cell[0]) >= 0 && strings.ContainsAny(cell, ".,°") {
		hemisphere, cell = cell[0], cell[1:]
	} else if !strings.ContainsAny(cell, "°º") {
		return 0, false
	}
	parts := strings.Fields(angleMarks.Replace(cell))
	if len(parts) == 0 || len(parts) > 3 {
		return 0, false
	}
	value, unit := 0.0, 1.0
	for i, part := range parts {
		amount, ok := ParseNumber(part, mark)
		if !ok || i > 0 && (amount < 0 || amount > 60) {
			return 0, false
		}
		value, unit = value+math.Abs(amount)/unit, unit*60
	}
	if hemisphere == 'S' || hemisphere == 'W' || parts[0][0] == '-' {
		value = -value
	}
	return value, true
}

// FromDegreesMinutes turns dddmm.mmm into degrees, and reports whether its minutes can be.
func FromDegreesMinutes(value float64) (float64, bool) {
	degrees := math.Trunc(value / 100)
	minutes := value - 100*degrees
	return degrees + minutes/60, math.Abs(minutes) <= 60
}

// IsUnit reports whether a word is a unit of time, length, angle or speed.
func IsUnit(word string) bool {
	word = strings.ToLower(word)
	if _, ok := UnitNamed(word); ok {
		return true
	}
	switch word {
	case "m", "km", "cm", "mm", "um", "µm", "ft", "feet", "in", "px", "pixels", "meter", "meters", "metre", "metres",
		"°", "deg", "degs", "degree", "degrees", "dd", "rad", "radians", "degrees_north", "degrees_east",
		"m/s", "m/s2", "m/s^2", "m/s²", "rad/s", "deg/s", "g", "µt", "ut", "km/h", "kn", "knots", "utc", "gmt", "hh:mm:ss", "%", "db", "hz":
		return true
	}
	return false
}
