package chart

import (
	"math"
	"slices"
	"strconv"
	"strings"

	"gonum.org/v1/plot"
)

// Axis describes one axis of a panel. The zero value is linear and fits the data.
type Axis struct {
	Label string
	Log   bool
	// Min and Max fix the limits, if Min < Max.
	Min, Max float64
	// Per, if positive, labels a linear axis in multiples of it: 1000 shows metres as kilometres.
	Per float64
	// Ticks, if not nil, replaces the automatic ticks.
	Ticks []Tick
}

// Tick is a mark on an axis. One without a label is drawn short.
type Tick = plot.Tick

// largest bounds what an axis shows, so that its span and padding stay finite.
const largest = 1e150

func (a Axis) shows(v float64) bool {
	return math.Abs(v) < largest && (!a.Log || v > 1/largest)
}

// apply sets up out to show the columns, with about the given number of labels.
func (a Axis) apply(out *plot.Axis, columns [][]float64, labels int) {
	labels = min(max(labels, 3), 8)
	lo, hi := a.limits(columns)
	out.Min, out.Max = a.position(lo), a.position(hi)
	out.Padding = 0
	out.Label.Text = a.Label
	out.Label.Padding = 4
	out.Label.TextStyle.Font = textStyle(labelSize).Font
	out.Tick.Label.Font = textStyle(tickSize).Font
	out.Tick.Length = 4
	out.Color, out.Tick.Color = axisColour, axisColour
	out.Tick.Marker = plot.TickerFunc(func(from, to float64) []Tick { return a.ticks(from, to, labels) })
}

// position places a value on the linear axis that gonum is given. Its own log
// scale misplaces the axis's label, and leaves a blank strip beside the panel.
func (a Axis) position(v float64) float64 {
	switch {
	case a.Log:
		return math.Log10(v)
	case a.Per > 0:
		return v / a.Per
	default:
		return v
	}
}

// ticks takes and gives positions.
func (a Axis) ticks(from, to float64, labels int) []Tick {
	ticks := slices.Clone(a.Ticks)
	if ticks == nil && !a.Log {
		return linearTicks(from, to, labels)
	}
	if ticks == nil {
		ticks = logTicks(math.Pow(10, from), math.Pow(10, to), labels)
	}
	for i := range ticks {
		ticks[i].Value = a.position(ticks[i].Value)
	}
	return within(ticks, from, to)
}

func (a Axis) limits(columns [][]float64) (lo, hi float64) {
	if a.shows(a.Min) && a.shows(a.Max) && a.Max-a.Min > 1e-12*math.Abs(a.Max) {
		return a.Min, a.Max
	}
	lo, hi = math.Inf(1), math.Inf(-1)
	for _, column := range columns {
		for _, v := range column {
			if a.shows(v) {
				lo, hi = min(lo, v), max(hi, v)
			}
		}
	}
	if lo > hi {
		lo, hi = 1, 1
	}
	if a.Log {
		lo, hi = padded(math.Log(lo), math.Log(hi))
		return math.Exp(lo), math.Exp(hi)
	}
	return padded(lo, hi)
}

func padded(lo, hi float64) (float64, float64) {
	pad := 0.04 * (hi - lo)
	if pad <= 1e-13*math.Abs(hi) {
		pad = max(0.5, 1e-6*math.Abs(hi))
	}
	return lo - pad, hi + pad
}

func within(ticks []Tick, lo, hi float64) []Tick {
	var kept []Tick
	for _, tick := range ticks {
		if slack := 1e-13 * math.Abs(tick.Value); !math.IsInf(slack, 0) && lo-slack <= tick.Value && tick.Value <= hi+slack {
			kept = append(kept, tick)
		}
	}
	return kept
}

// linearTicks labels the multiples of 1, 2 or 5 times a power of ten.
func linearTicks(lo, hi float64, labels int) []Tick {
	if max(-lo, hi) >= 1e5 {
		labels = max(3, labels-1) // long labels need room
	}
	rough := (hi - lo) / float64(labels)
	step := math.Pow(10, math.Floor(math.Log10(rough)))
	for _, factor := range []float64{1, 2, 5, 10} {
		if factor*step >= 0.8*rough {
			step *= factor
			break
		}
	}
	var ticks []Tick
	for i := range 2 * labels {
		value := (math.Ceil(lo/step) + float64(i)) * step
		ticks = append(ticks, Tick{Value: value, Label: tickLabel(value)})
	}
	return within(ticks, lo, hi)
}

// logTicks labels 1, 2 and 5 on a short axis, and every few decades on a long one.
func logTicks(lo, hi float64, labels int) []Tick {
	decades := math.Log10(hi) - math.Log10(lo)
	if decades < 0.8 {
		return linearTicks(lo, hi, labels)
	}
	stride := int(math.Ceil(decades / float64(labels+1)))
	var ticks []Tick
	for exponent := int(math.Floor(math.Log10(lo))); exponent <= int(math.Ceil(math.Log10(hi))); exponent++ {
		for digit := 1; digit <= 9; digit++ {
			tick := Tick{Value: float64(digit) * math.Pow10(exponent)}
			if digit == 1 && exponent%stride == 0 || decades < 2.2 && (digit == 2 || digit == 5) {
				tick.Label = tickLabel(tick.Value)
			}
			if tick.Label != "" || decades < 6 || digit == 1 && decades < 40 {
				ticks = append(ticks, tick)
			}
		}
	}
	return within(ticks, lo, hi)
}

// tickLabel writes 0.001 and 250000 in full, and 1e−6 and 2e7 with an exponent.
func tickLabel(v float64) string {
	if v == 0 {
		return "0"
	}
	short := strconv.FormatFloat(v, 'e', 13, 64) // drops the rounding error of a multiple of 0.1
	mantissa, exponent, _ := strings.Cut(short, "e")
	mantissa = strings.TrimSuffix(strings.TrimRight(mantissa, "0"), ".")
	power, _ := strconv.Atoi(exponent)
	label := mantissa + "e" + strconv.Itoa(power)
	if power >= -3 && power <= 5 || power > 0 && len(label) > power {
		rounded, _ := strconv.ParseFloat(short, 64)
		label = strconv.FormatFloat(rounded, 'f', -1, 64)
	}
	return strings.ReplaceAll(label, "-", "−")
}
