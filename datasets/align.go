package datasets

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/rkffit/rkffit/internal/align"
)

// Bounded is an estimate with its 95% interval.
type Bounded struct {
	Value float64 `json:"value"`
	Low   float64 `json:"low"`
	High  float64 `json:"high"`
}

func within(value, doubt float64) Bounded { return Bounded{value, value - doubt, value + doubt} }

// Alignment says how a log and its truth differed. A fix is the truth at its stamp less TimeOffset, times Rotation,
// plus Translation, plus LeverArm in the body's axes. What was not estimated is nil.
type Alignment struct {
	// TimeOffset is the seconds by which the log's stamps are late. Latency is the part of it that is the sensor's, and not the clock's.
	TimeOffset *Bounded `json:"time_offset,omitempty"`
	Latency    float64  `json:"latency"`
	// Angle is that of Rotation, in degrees: anticlockwise for two axes. It is nil for a mirror image.
	Rotation             [][]float64 `json:"rotation,omitempty"`
	Angle                *Bounded    `json:"angle,omitempty"`
	Translation          []float64   `json:"translation,omitempty"`
	TranslationIntervals []Bounded   `json:"translation_intervals,omitempty"`
	LeverArm             []float64   `json:"lever_arm,omitempty"`
	LeverArmIntervals    []Bounded   `json:"lever_arm_intervals,omitempty"`
	// MedianResidual is the distance that is left, once any steady bias is taken out too.
	MedianResidual float64 `json:"median_residual"`
}

// alignPairs moves the references into their logs' frames and onto their clocks, but for the latency, as far as choice asks.
// With no choice it only says whether that would clearly help.
func alignPairs(pairs []align.Pair, choice string, warn func(format string, args ...any)) (*Alignment, error) {
	o := align.Options{Time: choice == "time" || choice == "all", Frame: choice == "frame" || choice == "all"}
	if !o.Time && !o.Frame {
		adviseAlignment(pairs, warn)
		return nil, nil
	}
	hasPositions := func(p align.Pair) bool {
		return slices.ContainsFunc(p.Log.Values, func(value float64) bool { return !math.IsNaN(value) })
	}
	if !slices.ContainsFunc(pairs, hasPositions) {
		return nil, errors.New("`Align` takes a log of positions, and this one has none; smooth it, and align the result")
	}
	if axes := pairs[0].Log.Axes; o.Frame && axes > 3 {
		return nil, fmt.Errorf("a frame has at most three axes, but the log has %d; choose them with `Columns`", axes)
	}
	r, err := align.Estimate(pairs, o)
	if errors.Is(err, align.ErrNoOverlap) && !o.Time {
		return nil, fmt.Errorf("%w; if their clocks differ, give `Align` all", err)
	} else if err != nil {
		return nil, fmt.Errorf("`Align`: %w", err)
	}
	a := &Alignment{MedianResidual: r.Residual}
	if o.Frame {
		a.setFrame(r)
		for i := range pairs {
			pairs[i].Reference.Values = r.Apply(pairs[i])
		}
	}
	if o.Time && !r.HidesOffset {
		a.TimeOffset = new(within(r.Offset, r.OffsetDoubt))
		a.Latency = splitOffset(r.Offset, warn)
		for i := range pairs {
			pairs[i].Reference.Delay(r.Offset - a.Latency)
		}
	}
	warnOfDoubts(r, warn)
	return a, nil
}

func (a *Alignment) setFrame(r *align.Result) {
	const degrees = 180 / math.Pi
	a.Translation, a.LeverArm = r.Translation, r.Lever
	for i, v := range r.Translation {
		a.Rotation, a.TranslationIntervals = append(a.Rotation, mat.Row(nil, i, r.Rotation)), append(a.TranslationIntervals, within(v, r.TranslationDoubt[i]))
	}
	for i, v := range r.Lever {
		a.LeverArmIntervals = append(a.LeverArmIntervals, within(v, r.LeverDoubt[i]))
	}
	switch axes := len(a.Rotation); {
	case mat.Det(r.Rotation) < 0:
	case axes == 2:
		a.Angle = new(within(degrees*math.Atan2(a.Rotation[1][0], a.Rotation[0][0]), degrees*r.RotationDoubt))
	case axes == 3:
		a.Angle = new(within(degrees*math.Acos(max(-1, min(1, (mat.Trace(r.Rotation)-1)/2))), degrees*r.RotationDoubt))
	}
}

// splitOffset returns the sensor's latency: all of a small offset, or what is left beside one that clocks are known to have.
func splitOffset(offset float64, warn func(string, ...any)) (latency float64) {
	const longestLatency, halfHour, gpsAhead, taiAhead = 2, 1800, 18, 37
	if math.Abs(offset) <= longestLatency {
		return offset
	}
	zone := halfHour * math.Round(offset/halfHour)
	for _, leap := range []struct {
		seconds float64
		cause   string
	}{{0, ""}, {gpsAhead, "GPS time against UTC"}, {-gpsAhead, "UTC against GPS time"}, {taiAhead, "TAI against UTC"}, {-taiAhead, "UTC against TAI"}} {
		if latency = offset - zone - leap.seconds; math.Abs(latency) <= longestLatency/2.0 && math.Abs(zone) <= 26*3600 {
			var causes []string
			if zone != 0 {
				causes = append(causes, fmt.Sprintf("%g h, as time zones do", math.Abs(zone)/3600))
			}
			if leap.seconds != 0 {
				causes = append(causes, fmt.Sprintf("%g s, as %s does", math.Abs(leap.seconds), leap.cause))
			}
			warn("the clocks differ by %s; only the %.3g s that is left counts as the sensor's latency", strings.Join(causes, ", and by "), latency)
			return latency
		}
	}
	warn("the clocks differ by %.3f s, so the sensor's own latency can't be told from that", offset)
	return 0
}

func warnOfDoubts(r *align.Result, warn func(string, ...any)) {
	if r.HidesOffset {
		warn("the motion can't show the offset in time, which takes changes of speed or direction, so none is applied")
	}
	if r.Rival != nil {
		warn("the path repeats itself, so an offset of %.3f s fits about as well as that of %.3f s", *r.Rival, r.Offset)
	}
	if r.HidesRotation {
		warn("the motion can't show all of the rotation, which takes a path that spreads in two directions and is no straight line")
	}
	if r.HidesLever {
		warn("the motion can't tell all of the lever arm from the translation, which takes turns about two axes")
	}
	if mat.Det(r.Rotation) < 0 {
		warn("the frames are mirror images, as when two axes are swapped")
	}
}

// adviseAlignment leaves a steady bias alone, since that may be the sensor's, unless it is far larger than the noise.
func adviseAlignment(pairs []align.Pair, warn func(string, ...any)) {
	const clearly, farLarger = 0.5, 30
	before, err := align.Estimate(pairs, align.Options{})
	if err != nil {
		return
	}
	rounding := 1e-9 * math.Abs(cmp.Or(slices.DeleteFunc(slices.Clone(pairs[0].Log.Values[:min(100, len(pairs[0].Log.Values))]), math.IsNaN)...))
	best, choice := before.Residual-rounding, ""
	if floats.Norm(before.Translation, 2) > farLarger*before.Residual+rounding {
		choice = "frame"
	}
	for i, name := range []string{"time", "frame", "all"} {
		o := align.Options{Time: i != 1, Frame: i != 0, Quick: true}
		if o.Frame && pairs[0].Log.Axes > 3 {
			break
		}
		if r, err := align.Estimate(pairs, o); err == nil && r.Residual < clearly*best {
			if choice == "frame" || floats.Norm(r.Translation, 2) > farLarger*r.Residual && o.Time {
				name = "all"
			}
			best, choice = r.Residual, name
		}
	}
	if choice != "" {
		warn("it seems to have another clock or frame than the log; `Align` %s would leave a median distance of %.3g", choice, best)
	}
}
