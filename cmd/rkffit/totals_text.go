package main

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/rkffit/rkffit/pipeline"
)

// tabulateTotals gives each track a paragraph, under its id if it has one.
func tabulateTotals(tracks []totalsRow) string {
	var paragraphs []string
	for _, t := range tracks {
		if t.ID == "" && len(tracks) == 1 {
			return formatTable("", describeTotals(t.Totals, t.Unit))
		}
		paragraphs = append(paragraphs, plainText(t.ID)+"\n"+formatTable("  ", describeTotals(t.Totals, t.Unit)))
	}
	return strings.Join(paragraphs, "\n")
}

// describeTotals gives rows of a name and its figure.
func describeTotals(t *pipeline.Totals, unit string) [][]string {
	speed := measure{unit + "/s", 1}
	if unit == "" {
		speed.name = "a second"
	}
	rows := [][]string{
		{"distance", lengthMeasure(t.Distance.Value, unit).show(t.Distance)},
		{"duration", timeMeasure(t.Duration.Value).show(t.Duration)},
		{"moving time", timeMeasure(t.MovingTime.High).show(t.MovingTime)},
		{"mean speed", speed.show(t.MeanSpeed)},
		{"top speed", speed.show(t.MaxSpeed)},
	}
	if t.Ascent != nil {
		rows = append(rows, []string{"ascent", measure{unit, 1}.show(*t.Ascent)})
	}
	if t.Gaps > 0 {
		rows = append(rows, []string{"gaps", describeGaps(t, unit)})
	}
	return rows
}

func describeGaps(t *pipeline.Totals, unit string) string {
	return fmt.Sprintf("%d, of %s and at least %s in all", t.Gaps, timeMeasure(t.GapTime).showExact(t.GapTime), lengthMeasure(t.GapDistance, unit).showExact(t.GapDistance))
}

// summariseTotals gives the main totals in a line.
func summariseTotals(tracks []*pipeline.Totals, unit string) string {
	tracks = slices.DeleteFunc(slices.Clone(tracks), func(t *pipeline.Totals) bool { return t == nil })
	var sum pipeline.Totals
	for _, t := range tracks {
		sum.Distance.Value += t.Distance.Value
		sum.Gaps, sum.GapTime, sum.GapDistance = sum.Gaps+t.Gaps, sum.GapTime+t.GapTime, sum.GapDistance+t.GapDistance
	}
	text := "Distance " + lengthMeasure(sum.Distance.Value, unit).showExact(sum.Distance.Value) + " in all; \"rkffit totals\" gives each track's."
	if len(tracks) == 1 {
		var parts []string
		for _, row := range describeTotals(tracks[0], unit) {
			if slices.Contains([]string{"distance", "duration", "top speed", "ascent"}, row[0]) {
				parts = append(parts, strings.Join(row, " "))
			}
		}
		text = "Totals: " + strings.Join(parts, ", ") + "."
	}
	if sum.Gaps > 0 {
		text += "\nGaps, which that distance leaves out: " + describeGaps(&sum, unit) + "."
	}
	return text
}

// measure is a unit in which to show a total.
type measure struct {
	name string
	size float64
}

func lengthMeasure(length float64, unit string) measure {
	if unit == "m" && length >= 1000 {
		return measure{"km", 1000}
	}
	return measure{unit, 1}
}

func timeMeasure(seconds float64) measure {
	for _, m := range []measure{{"d", 86400}, {"h", 3600}, {"min", 60}} {
		if seconds >= 3*m.size {
			return m
		}
	}
	return measure{"s", 1}
}

func (m measure) showExact(x float64) string {
	return strings.TrimSpace(number(x/m.size) + " " + m.name)
}

// show rounds a total to the second digit of its interval's width, and the interval outward.
func (m measure) show(t pipeline.Total) string {
	width := (t.High - t.Low) / m.size
	if !(width > 1e-6*t.High/m.size) {
		return m.showExact(t.Value)
	}
	places := max(0, 1-int(math.Floor(math.Log10(width))))
	rounded := func(round func(float64) float64, x float64) string {
		return strconv.FormatFloat(round(x/m.size*math.Pow10(places))/math.Pow10(places), 'f', places, 64)
	}
	return fmt.Sprintf("%s (%s to %s)", strings.TrimSpace(rounded(math.Round, t.Value)+" "+m.name), rounded(math.Floor, t.Low), rounded(math.Ceil, t.High))
}
