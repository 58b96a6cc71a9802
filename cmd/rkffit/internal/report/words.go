package report

import (
	"fmt"
	"math"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/rkffit/rkffit/noise"
)

// absent stands in a table for a figure that does not exist.
const absent = "–"

// noBreak is a space that keeps a number on the line of its symbol or unit.
const noBreak = "\u00a0"

func count(n int) string { return grouped(float64(n), 0) }

func countOf(n int, noun string) string {
	if n != 1 {
		noun += "s"
	}
	return count(n) + " " + noun
}

// grouped writes v with the given decimals, and commas between its thousands.
func grouped(v float64, decimals int) string {
	if !(math.Abs(v) < 1e15) {
		return number(v)
	}
	text := strconv.FormatFloat(math.Abs(v), 'f', decimals, 64)
	whole, _, _ := strings.Cut(text, ".")
	for i := len(whole) - 3; i > 0; i -= 3 {
		text = text[:i] + "," + text[i:]
	}
	if v < 0 && strings.Trim(text, "0.") != "" {
		return "−" + text
	}
	return text
}

// number writes v to three digits, or as a whole number if that is short.
func number(v float64) string {
	switch size := math.Abs(v); {
	case !isFinite(v):
		return absent
	case size >= 999.5 && size < 1e7:
		return grouped(v, 0)
	default:
		return strings.ReplaceAll(strconv.FormatFloat(v, 'g', 3, 64), "-", "−")
	}
}

func numbers(values []float64) string {
	texts := make([]string, len(values))
	for i, v := range values {
		texts[i] = number(v)
	}
	return strings.Join(texts, " / ")
}

func percent(share float64) string {
	if share >= 0.1 {
		return grouped(100*share, 0) + "%"
	}
	return strconv.FormatFloat(100*share, 'g', 2, 64) + "%"
}

// timeUnit returns the unit in which a span of so many seconds reads best.
func timeUnit(span float64) (name string, seconds float64) {
	switch {
	case span >= 3*86400:
		return "days", 86400
	case span >= 3*3600:
		return "h", 3600
	case span >= 600:
		return "min", 60
	default:
		return "s", 1
	}
}

func duration(span float64) string {
	name, seconds := timeUnit(span)
	return withUnit(number(span/seconds), name)
}

func withUnit(text, unit string) string { return strings.TrimSpace(text + noBreak + unit) }

// length writes a distance, in kilometres if it is in metres and long.
func length(v float64, unit string) string {
	if unit == "m" && math.Abs(v) >= 999.5 {
		v, unit = v/1000, "km"
	}
	return withUnit(number(v), unit)
}

// roughLength is length to two digits, for a figure that is good to no more.
func roughLength(v float64, unit string) string {
	rounded, _ := strconv.ParseFloat(strconv.FormatFloat(v, 'g', 2, 64), 64)
	return length(rounded, unit)
}

func perSecond(unit string) string {
	if unit == "" {
		return "per s"
	}
	return unit + "/s"
}

// shortened cuts the middle out of a long name. It keeps more of the end, where ROS and Movebank names differ.
func shortened(name string, longest int) string {
	if runes, head := []rune(name), longest/3; len(runes) > longest {
		return string(runes[:head]) + "…" + string(runes[len(runes)-longest+head:])
	}
	return name
}

// label names an axis, cutting a name that would not fit.
func label(name, unit string) string {
	name = strings.Join(strings.Fields(shortened(name, 24)), " ")
	if unit == "" {
		return name
	}
	return name + " (" + unit + ")"
}

// columnNames returns one name an axis, numbering those that have none.
func columnNames(given []string, axes int) []string {
	names := make([]string, axes)
	copy(names, given)
	for i, name := range names {
		if name == "" {
			names[i] = "column " + strconv.Itoa(i+1)
		}
	}
	return names
}

// sentences gives messages that were written for a terminal their capitals and full stops.
func sentences(messages ...string) []string {
	const most = 20
	var out []string
	for _, message := range messages[:min(len(messages), most)] {
		// A first word such as x, sgas or noise.scale is a name, and keeps its case.
		word, _, _ := strings.Cut(message, " ")
		_, err := noise.ParseFamily(word)
		if first, size := utf8.DecodeRuneInString(message); err != nil && (len(word) > 1 || word == "a") && !strings.ContainsAny(word, "._:") && first < utf8.RuneSelf {
			message = string(unicode.ToUpper(first)) + message[size:]
		}
		out = append(out, strings.TrimSuffix(message, ".")+".")
	}
	if len(messages) > most {
		out = append(out, "And "+count(len(messages)-most)+" more.")
	}
	return out
}

func shapeSymbol(family noise.Family) string {
	if family == noise.SGAS {
		return "α"
	}
	return "ν"
}

func describeFamily(family noise.Family, shape float64) string {
	if family == noise.Gaussian {
		return string(family)
	}
	return fmt.Sprintf("%s with %s", family, shapeSymbol(family)+noBreak+"="+noBreak+number(shape))
}
