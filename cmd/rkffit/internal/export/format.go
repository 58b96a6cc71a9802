package export

import (
	"errors"
	"math"
	"slices"
	"strconv"
	"strings"
	"text/template"

	"github.com/rkffit/rkffit/filter"
)

func formatters() template.FuncMap {
	return template.FuncMap{
		"number":  number,
		"numbers": numbers,
		"rows":    rows,
		"lines":   func(values []float64) filter.Matrix { return slices.Collect(slices.Chunk(values, 6)) },
		"short":   func(v float64) string { return strconv.FormatFloat(v, 'g', 4, 64) },
		"percent": func(share float64) string { return strconv.FormatFloat(100*share, 'g', 3, 64) + "%" },
		// A user's text is only ever written through quote. Go's escapes are also
		// Python's, and leave no line break or final backslash to end a comment.
		"quote": strconv.QuoteToASCII,
	}
}

// number writes v with a decimal point, without which ROS 2 takes it for an integer
// and YAML 1.1 takes 1e-05 for a string.
func number(v float64) (string, error) {
	if math.IsNaN(v) || math.IsInf(v, 0) {
		return "", errors.New("a number overflows: the step or a value in the config is too large")
	}
	text := strconv.FormatFloat(v, 'g', 15, 64)
	if v == 0 {
		text = "0"
	}
	if strings.Contains(text, ".") {
		return text, nil
	}
	if mantissa, exponent, found := strings.Cut(text, "e"); found {
		return mantissa + ".0e" + exponent, nil
	}
	return text + ".0", nil
}

func numbers(values []float64) (string, error) {
	texts := make([]string, len(values))
	for i, v := range values {
		var err error
		if texts[i], err = number(v); err != nil {
			return "", err
		}
	}
	return strings.Join(texts, ", "), nil
}

// rows writes each row of m on a line between before and after, with commas between the rows.
func rows(before, after string, m filter.Matrix) (string, error) {
	lines := make([]string, len(m))
	for i, row := range m {
		text, err := numbers(row)
		if err != nil {
			return "", err
		}
		lines[i] = before + text + after
	}
	return strings.Join(lines, ",\n"), nil
}

func rounded(v float64, digits int) float64 {
	out, _ := strconv.ParseFloat(strconv.FormatFloat(v, 'g', digits, 64), 64)
	return out
}
