package report

import (
	"encoding/json"
	"math"
	"strconv"
	"unicode/utf8"
)

// packedNumbers is a column of numbers in a few bytes each, for script/data.js.
// A number in Values is a count of steps from the one before, a string is a
// value too large for that, and null is a missing one.
type packedNumbers struct {
	Step float64 `json:"step"`
	// Log says that these are the values' logarithms to base 10.
	Log    bool            `json:"log,omitempty"`
	Values json.RawMessage `json:"values"`
}

func packNumbers(rows []int, value quantity, step float64) *packedNumbers {
	const mostSteps = 1 << 50 // sums of them stay exact in JavaScript
	out, last := []byte{'['}, int64(0)
	for i, row := range rows {
		if i > 0 {
			out = append(out, ',')
		}
		v := value(row)
		switch steps := math.Round(v / step); {
		case !isFinite(v):
			out = append(out, "null"...)
		case math.Abs(steps) < mostSteps:
			out, last = strconv.AppendInt(out, int64(steps)-last, 10), int64(steps)
		default:
			out = strconv.AppendQuote(out, strconv.FormatFloat(v, 'g', -1, 64))
		}
	}
	return &packedNumbers{Step: step, Values: append(out, ']')}
}

// packPositive keeps values of any size to within about 0.1%.
func packPositive(rows []int, value quantity) *packedNumbers {
	packed := packNumbers(rows, func(row int) float64 { return math.Log10(max(value(row), 1e-100)) }, 0.001)
	packed.Log = true
	return packed
}

// packTexts gives each text as the length of what it shares with the one before, a space, and the rest.
func packTexts(rows []int, text func(row int) string) []string {
	packed, last := make([]string, len(rows)), ""
	for i, row := range rows {
		next, shared := text(row), 0
		// Only in ASCII do Go and JavaScript agree on lengths.
		for shared < min(len(last), len(next)) && last[shared] == next[shared] && next[shared] < utf8.RuneSelf {
			shared++
		}
		packed[i], last = strconv.Itoa(shared)+" "+next[shared:], next
	}
	return packed
}

// decimalStep returns the greatest power of ten that is no more than a size, or 1 if the size is not positive.
func decimalStep(size float64) float64 {
	if !(size > 1e-300 && size < 1e300) {
		return 1
	}
	return math.Pow10(int(math.Floor(math.Log10(size))))
}
