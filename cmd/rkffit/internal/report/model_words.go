package report

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"

	"github.com/rkffit/rkffit/filter"
)

// modelSection says in words what each part of the config assumes.
func (r *Run) modelSection() section {
	c := &r.Config
	s := section{Heading: "The model", Items: []string{describeMotion(&c.Motion, r.Unit)}}
	if c.Noise.Family != "" {
		s.Items = append(s.Items, describeNoise("The noise", &c.Noise, r.Unit))
	}
	for i := range c.Sensors[:min(len(c.Sensors), mostSourcesListed)] {
		sensor := &c.Sensors[i]
		subject := "The noise of the " + strings.TrimSpace(shortened(sensor.Name, longestName)+" "+string(sensor.Kind)) + " readings"
		_, unit := r.nameValue(sensor.Kind, 0)
		text := describeNoise(subject, &sensor.Noise, unit)
		if bias := math.Hypot(sensor.BiasSD, sensor.CommonBiasSD); bias > 0 {
			text += " Each anchor may have a further bias of about " + length(bias, r.Unit) + ", which widens the ellipses."
		}
		s.Items = append(s.Items, text)
	}
	if c.Vertical != nil {
		s.Items = append(s.Items, describeNoise("The height is a track of its own. Its noise", &c.Vertical.Noise, r.Unit))
	}
	return s
}

func describeMotion(motion *filter.Motion, unit string) string {
	text := cmp.Or(map[filter.Model]string{
		filter.RandomWalk:           "The position wanders, with no velocity to carry over.",
		filter.ConstantVelocity:     "The velocity changes at random.",
		filter.DampedVelocity:       "The velocity changes at random, and fades in about " + duration(motion.Time) + ".",
		filter.ConstantAcceleration: "The acceleration changes at random.",
	}[motion.Model], "The motion is as the config gives it.")
	if regimes := motion.Regimes; regimes != nil {
		text += fmt.Sprintf(" The object switches between %d levels of agility, each lasting about %s rows or more; the most agile is %s times the calmest.",
			len(regimes.Factors), number(regimes.Rows), number(math.Sqrt(slices.Max(regimes.Factors)/slices.Min(regimes.Factors))))
	}
	if motion.Shape > 0 {
		text += " Sudden manoeuvres are expected."
	}
	if motion.MaxSpeed > 0 {
		text += " Its top speed is " + withUnit(number(motion.MaxSpeed), perSecond(unit)) + "."
	}
	return text
}

func describeNoise(subject string, n *filter.Noise, unit string) string {
	text := subject + " is " + describeFamily(n.Family, n.Shape)
	if slices.ContainsFunc(n.Skew, func(skew float64) bool { return skew != 0 }) {
		text += ", skewed to one side"
	}
	if n.Adaptive != nil {
		text += ", and its size follows the nearest " + number(n.Adaptive.Rows) + " rows or so"
	}
	text += "."
	if drift := n.Drift; drift != nil && !drift.IsNone() {
		text += fmt.Sprintf(" It rides on a drift of %s that fades in %s.", withUnit(numbers(drift.SD), unit), duration(drift.Time))
	}
	text += describeSlow(n.Slow, unit)
	if n.Stale {
		text += " A fix that repeats while the object moves is left out as stale."
	}
	return text
}

// describeSlow adds up the parts of the slow error, each on its widest axis.
func describeSlow(parts []filter.Slow, unit string) string {
	var sd, factor float64
	for _, part := range parts {
		sd, factor = math.Hypot(sd, floats.Norm(part.SD, math.Inf(1))), math.Hypot(factor, part.AccuracyFactor)
	}
	var sizes []string
	if sd > 0 {
		sizes = append(sizes, length(sd, unit))
	}
	if factor > 0 {
		sizes = append(sizes, number(factor)+" times the reported accuracy")
	}
	if sizes == nil {
		return ""
	}
	return " Error too slow to tell from motion (" + strings.Join(sizes, " and ") + ") widens the ellipses, and leaves the path alone."
}
