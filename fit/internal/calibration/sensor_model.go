package calibration

import (
	"cmp"
	"maps"
	"math"
	"slices"

	"github.com/rkffit/rkffit/filter"
	"github.com/rkffit/rkffit/noise"
)

// form is a choice between models of several sensors.
type form struct {
	// wandering lists the position sensors that get an offset and a drift. Only differences between sensors can be seen.
	wandering []*sensor
	// reference is nil, or one of the others. blamed is the roughest sensor, if that is not the reference.
	reference, blamed *sensor
	// isTrial says that the fit is only to compare one reference with another.
	isTrial bool
	// skewed lets ranges read long more often than short. withAnchors gives each anchor an offset.
	skewed, withAnchors bool
}

// addSensor frees what the config leaves out of one sensor among several. Beside a stated scale, that is only its shape and drift.
func (m *model) addSensor(s *sensor) {
	if s == m.reference && s.alone != nil {
		m.addReference(s)
		return
	}
	n := s.noiseIn(&m.base)
	isFree, wanders := n.Scale == nil, slices.Contains(m.wandering, s)
	n.Family = cmp.Or(n.Family, noise.Student)
	skewed := m.skewed && s.kind == filter.Range && isFree && n.Skew == nil && n.Family != noise.Gaussian
	least, most := 0.7, 200.0
	if skewed {
		most = 8 // under lighter tails, a skew would only be an offset with no prior
	} else if s.kind == filter.Position && !wanders && len(m.wandering) > 0 {
		least = 3 // or its rows could all be outliers while another sensor is wrong
	}
	m.addShape(s.key(shapeKey), n.Family, n.Shape, least, most, func(c *filter.Config) *float64 { return &s.noiseIn(c).Shape })
	if isFree && hasRanges(s.kind) {
		m.addRanging(s)
	}
	if isFree && s.isSuspect && s.axes > 1 {
		m.addDistortion(s)
	}
	if isFree {
		m.addScale(s)
		m.addReports(s)
	}
	if skewed { // positive, since a blocked path only ever reads long
		m.add(s.key("noise.skew"), Priors.Skew, 0.007, 150, func(c *filter.Config, v float64) {
			s.noiseIn(c).Skew = []float64{v * math.Sqrt(s.noiseIn(c).Scale[0][0])}
		}, func(c *filter.Config) float64 { return s.noiseIn(c).Skew[0] })
	}
	offset := 0.0 // a velocity that corrects the fixes must not carry even a small bias into them
	if wanders {
		offset = Priors.SensorOffset
	} else if s.kind == filter.Velocity && !s.isSuspect && m.reference != nil {
		offset = Priors.VelocityBias
	}
	for axis := 0; axis < s.axes && offset > 0 && isFree && n.Location == nil; axis++ {
		m.addOffset(s.key("noise.location[%d]", axis+1), s.spread, offset*s.spread, func(c *filter.Config, v float64) {
			s.noiseIn(c).Location = append(s.noiseIn(c).Location, v)
		}, func(c *filter.Config) float64 { return s.noiseIn(c).Location[axis] })
	}
	// A drift along the course would let a speed stand for any motion, or none.
	if drifts := isFree && (wanders || s.isSuspect && s.kind == filter.Velocity); n.Drift == nil && !drifts {
		n.Drift = &filter.Drift{}
	}
	if !n.Drift.IsNone() {
		m.addWander(s, *cmp.Or(n.Drift, &filter.Drift{}), s.spread, math.Inf(1))
	}
}

// addDistortion frees a velocity's factor and rotation, which would otherwise pass for a drift of the positions.
func (m *model) addDistortion(s *sensor) {
	own := func(c *filter.Config) *filter.Sensor { return &c.Sensors[s.index] }
	if own(&m.base).Factor == 0 {
		m.addOffset(s.key("factor"), Priors.RangeFactor/3, Priors.RangeFactor,
			func(c *filter.Config, v float64) { own(c).Factor = 1 + v }, func(c *filter.Config) float64 { return own(c).Factor })
	}
	if own(&m.base).Rotation == 0 {
		const degrees = 180 / math.Pi
		m.addOffset(s.key("rotation"), degrees*Priors.RangeFactor/3, degrees*Priors.RangeFactor,
			func(c *filter.Config, v float64) { own(c).Rotation = v }, func(c *filter.Config) float64 { return own(c).Rotation })
	}
}

// addScale frees a diagonal scale, which the two level axes of a position or a velocity share.
func (m *model) addScale(s *sensor) {
	for first := 0; first < s.axes; first++ {
		axes := []int{first}
		if first == 0 && s.axes > 1 && m.base.Angles == nil && (s.kind == filter.Position || s.kind == filter.Velocity) {
			axes, first = []int{0, 1}, 1
		}
		usual := math.Sqrt(s.roughness[axes[0]] * s.roughness[first])
		m.add(s.key("noise.scale[%d]", axes[0]+1), Priors.SensorNoise, 1e-3, min(1e3, s.bound.limit()/usual), func(c *filter.Config, v float64) {
			variance, n := square(v*usual), s.noiseIn(c)
			if s.kind == filter.Range { // so that the data judge the noise at the usual range apart from its growth
				variance /= 1 + square(s.centre[0]/cmp.Or(c.Sensors[s.index].NearRange, math.Inf(1)))
			}
			for _, axis := range axes {
				n.Scale = append(n.Scale, make([]float64, s.axes))
				n.Scale[axis][axis] = variance
			}
		}, func(c *filter.Config) float64 { return s.noiseIn(c).Scale[axes[0]][axes[0]] })
	}
}

// addOffset frees a number of either sign, which the optimiser moves in steps of some size.
// Errors that last can mimic it, so its prior is stronger the fewer of the readings count.
func (m *model) addOffset(key string, step, priorSD float64, apply func(*filter.Config, float64), read func(*filter.Config) float64) {
	reach := math.Exp(min(300, 10*priorSD/step))
	m.add(key, Normal{1, priorSD / step / math.Sqrt(m.repeats())}, 1/reach, reach, func(c *filter.Config, v float64) { apply(c, step*math.Log(v)) }, read)
	m.parameters[len(m.parameters)-1].isOffset = true
}

func (m *model) addRanging(s *sensor) {
	own := func(c *filter.Config) *filter.Sensor { return &c.Sensors[s.index] }
	stated, sd, reach := own(&m.base), s.roughness[0], s.centre[0]
	// From one place, with nothing to compare, a longer range is only a farther object.
	hasOffsets := m.pinned != nil || s.manyOrigins || slices.ContainsFunc(m.sensors, func(o *sensor) bool { return o != s && !isRate(o.kind) })
	if stated.Noise.Location == nil && hasOffsets {
		m.addOffset(s.key("noise.location"), sd, Priors.CommonOffset*sd, func(c *filter.Config, v float64) {
			own(c).Noise.Location = append([]float64{v}, make([]float64, s.axes-1)...)
		}, func(c *filter.Config) float64 { return own(c).Noise.Location[0] })
	}
	if stated.RangeFactor == 0 && reach > 0 && hasOffsets {
		m.addOffset(s.key("range_factor"), min(sd/reach, Priors.RangeFactor), Priors.RangeFactor,
			func(c *filter.Config, v float64) { own(c).RangeFactor = 1 + v }, func(c *filter.Config) float64 { return own(c).RangeFactor })
	}
	if stated.NearRange == 0 && reach > 0 && s.kind == filter.Range {
		m.add(s.key("near_range"), Priors.NearRange, 0.15, 60,
			func(c *filter.Config, v float64) { own(c).NearRange = v * reach }, func(c *filter.Config) float64 { return own(c).NearRange })
	}
	for i := 0; i < len(s.anchors) && len(s.anchors) > 1 && stated.Offsets == nil && m.withAnchors; i++ {
		m.addOffset(s.key("offsets.%s", s.anchors[i]), sd, Priors.AnchorOffset*sd, func(c *filter.Config, v float64) {
			offsets := map[string]float64{s.anchors[i]: v}
			maps.Copy(offsets, own(c).Offsets)
			own(c).Offsets = offsets
		}, func(c *filter.Config) float64 { return own(c).Offsets[s.anchors[i]] })
	}
}

// addWander frees what a drift that other sensors can observe leaves out. It may be far larger and slower than one that they can't.
func (m *model) addWander(s *sensor, stated filter.Drift, usual, most float64) {
	if s.noiseIn(&m.base).Drift = &stated; stated.SD == nil {
		m.add(s.key(driftKey), Priors.Wander, 1e-3, min(1e3, most/usual), func(c *filter.Config, v float64) {
			s.noiseIn(c).Drift = &filter.Drift{SD: filter.PerAxis{v * usual}, Time: stated.Time}
		}, func(c *filter.Config) float64 { return s.noiseIn(c).Drift.SD[0] })
	}
	if stated.Time == 0 {
		m.add(s.key("noise.drift.time"), Priors.WanderTime, 1.5, 1e5, func(c *filter.Config, v float64) {
			s.noiseIn(c).Drift = &filter.Drift{SD: s.noiseIn(c).Drift.SD, Time: v * s.step}
		}, func(c *filter.Config) float64 { return s.noiseIn(c).Drift.Time })
	}
}
