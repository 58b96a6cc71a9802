package fusion

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/rkffit/rkffit/filter"
	"github.com/rkffit/rkffit/fit/internal/ascent"
	"github.com/rkffit/rkffit/noise"
)

// The priors. Offsets are in sds of their sensor's noise.
const (
	usualShape     = 4.0
	shapeSD        = 1.0  // of its logarithm
	commonOffsetSD = 5.0  // cables and antennas delay every range alike
	anchorOffsetSD = 1.0  // and each anchor a little differently
	rangeFactorSD  = 0.03 // a clock's rate, or the speed of sound
	sensorOffsetSD = 10.0 // between two position sensors
	usualFade      = 30.0 // the velocity's, in intervals between readings
)

// The most sensors in a log, and the most anchors and classes of each that get a number of their own.
const mostSensors, mostAnchors, mostClasses = 16, 24, 12

// parameter is a free number of the config. The search moves x, whose prior is about zero.
type parameter struct {
	ascent.Parameter
	name  string
	value func(x float64) float64
	set   func(value float64)
	// isOffset marks a number that errors which last can mimic.
	isOffset bool
	// isLate marks one of the many that the first, rough climb leaves at their usual values.
	isLate bool
}

// variant is a choice between forms of model.
type variant struct {
	// reference is the position sensor that has no offset or drift; nil if the truth is known.
	reference        *profile
	skewed, hasTruth bool
}

// model is a complete config, with parameters that write into it.
type model struct {
	config     filter.Config
	parameters []parameter
	variant
	// ranging lists the sensors with ranges whose noise is free.
	ranging []*profile
}

func (m *model) apply(x []float64) {
	for i, p := range m.parameters {
		p.set(p.value(x[i]))
	}
}

// addSize adds a positive number, within a factor exp(reach) of its usual value.
func (m *model) addSize(name string, usual, reach, priorSD float64, set func(float64)) {
	m.parameters = append(m.parameters, parameter{
		Parameter: ascent.Parameter{Low: -reach, High: reach, PriorSD: priorSD}, name: name, set: set,
		value: func(x float64) float64 { return usual * math.Exp(x) },
	})
}

// relate multiplies the last parameter by a function of earlier ones, so that the data judge each apart.
func (m *model) relate(factor func() float64) {
	p := &m.parameters[len(m.parameters)-1]
	own := p.value
	p.value = func(x float64) float64 { return own(x) * factor() }
}

func (m *model) addOffset(name string, usual, step, priorSD float64, set func(float64)) {
	m.parameters = append(m.parameters, parameter{
		Parameter: ascent.Parameter{Low: -10 * priorSD / step, High: 10 * priorSD / step, PriorSD: priorSD / step}, name: name, set: set,
		value: func(x float64) float64 { return usual + step*x }, isOffset: true,
	})
}

// newModel frees what a config leaves out. Of several position sensors, all but the reference get
// an offset and a drift: only their differences can be seen.
func newModel(stated filter.Config, axes int, profiles []*profile, v variant) *model {
	m := &model{config: stated, variant: v}
	c := &m.config
	c.Sensors = slices.Clone(c.Sensors)
	for _, p := range profiles {
		if !p.isUnnamed() && sensorIndex(c, p) < 0 {
			c.Sensors = append(c.Sensors, filter.Sensor{Kind: p.kind, Name: p.name})
		}
	}
	if !slices.ContainsFunc(profiles, (*profile).isUnnamed) {
		c.Axes = axes
	}
	m.addMotion(axes, profiles)
	for _, p := range profiles {
		key, n := "", &c.Noise
		if i := sensorIndex(c, p); i >= 0 {
			key, n = fmt.Sprintf("sensors.%d.", i+1), &c.Sensors[i].Noise
			if p.hasRanges() && len(n.Scale) == 0 {
				// From one place, with nothing to compare, a longer range is only a farther object.
				hasOffsets := v.hasTruth || p.manyOrigins || slices.ContainsFunc(profiles, func(o *profile) bool { return o != p && !o.isRate() })
				m.addRanging(key, &c.Sensors[i], p, hasOffsets)
			}
		}
		// Beside a stated scale, what else is left out is none.
		if len(n.Scale) == 0 && p.kind == filter.Position && p != v.reference {
			m.addDifference(key+"noise.", n, p)
		}
		m.addNoise(key+"noise.", n, p)
	}
	m.apply(make([]float64, len(m.parameters)))
	return m
}

func sensorIndex(c *filter.Config, p *profile) int {
	return slices.IndexFunc(c.Sensors, func(s filter.Sensor) bool { return s.Kind == p.kind && s.Name == p.name })
}

// addMotion makes q the first parameter, if it is free.
func (m *model) addMotion(axes int, profiles []*profile) {
	motion := &m.config.Motion
	motion.Model = cmp.Or(motion.Model, filter.DampedVelocity)
	p := slices.MaxFunc(profiles, func(a, b *profile) int { return a.count - b.count })
	interval, sd := cmp.Or(p.interval, 1), p.sd[0]
	if p.isRate() {
		sd *= interval
	}
	if len(motion.Density) == 0 {
		power := cmp.Or(map[filter.Model]float64{filter.RandomWalk: 1, filter.ConstantAcceleration: 5}[motion.Model], 3)
		motion.Density = make(filter.PerAxis, 1)
		if axes > 2 {
			motion.Density = make(filter.PerAxis, axes)
		}
		level, ratio := 0.0, 1.0
		set := func() {
			for axis := range motion.Density {
				if motion.Density[axis] = level; axis > 1 {
					motion.Density[axis] *= ratio
				}
			}
		}
		m.addSize("motion.q", sd*sd/math.Pow(3*interval, power), 25, 10, func(v float64) { level = v; set() })
		if axes > 2 {
			m.addSize("motion.q, vertical over level", 0.3, 10, 2, func(v float64) { ratio = v; set() })
		}
	}
	if motion.Model == filter.DampedVelocity && motion.Time == 0 {
		m.addSize("motion.time", usualFade*interval, 9, 2, func(v float64) { motion.Time = v })
	}
	m.addShape("motion.", motion.Family, &motion.Shape)
}

// addShape returns nil if there is none to free.
func (m *model) addShape(key string, family noise.Family, shape *float64) *parameter {
	if family == "" || family == noise.Gaussian || *shape != 0 {
		return nil
	}
	m.addSize(key+"shape", usualShape, 3, shapeSD, func(v float64) { *shape = v })
	p := &m.parameters[len(m.parameters)-1]
	if p.Low = math.Log(0.7 / usualShape); family == noise.SGAS {
		p.value = func(x float64) float64 { return 2 - 2/(1+usualShape*math.Exp(x)) }
	}
	return p
}

func (m *model) addNoise(key string, n *filter.Noise, p *profile) {
	n.Family = cmp.Or(n.Family, noise.Student)
	skewed := m.skewed && p.kind == filter.Range && len(n.Scale) == 0 && n.Skew == nil && n.Family != noise.Gaussian
	if shape := m.addShape(key, n.Family, &n.Shape); shape != nil && skewed {
		shape.High = math.Log(2) // under lighter tails, a skew would only be an offset with no prior
	} else if shape != nil && p == m.reference && p.spread > 0 {
		shape.Low = math.Log(0.75) // or its rows could all be outliers while another sensor is wrong
	}
	if n.Drift == nil {
		n.Drift = &filter.Drift{}
	}
	if len(n.Scale) > 0 {
		m.addDrift(key, n, p)
		return
	}
	for range p.sd {
		n.Scale = append(n.Scale, make([]float64, len(p.sd)))
	}
	for i := 0; i < len(p.sd); i++ {
		first, last := i, i
		if i == 0 && len(p.sd) > 1 && len(m.config.Angles) == 0 && (p.kind == filter.Position || p.kind == filter.Velocity) {
			i, last = 1, 1 // the level axes share a scale
		}
		m.addSize(fmt.Sprintf("%sscale[%d]", key, first+1), p.sd[first]*p.sd[last], 14, 4, func(v float64) { n.Scale[first][first], n.Scale[last][last] = v, v })
	}
	if p.kind == filter.Range {
		s := &m.config.Sensors[sensorIndex(&m.config, p)]
		m.relate(func() float64 { return 1 / (1 + math.Pow(p.reach/cmp.Or(s.NearRange, math.Inf(1)), 2)) })
	}
	m.addDrift(key, n, p)
	m.addReports(key, n, p)
	if skewed {
		n.Skew = []float64{0} // positive, since a blocked path only ever reads long
		m.addSize(key+"skew", 1, 5, 2, func(v float64) { n.Skew[0] = v })
		m.relate(func() float64 { return math.Sqrt(n.Scale[0][0]) })
	}
}

// addReports adds the factors on what the sensor says of each row.
func (m *model) addReports(key string, n *filter.Noise, p *profile) {
	if p.accuracy > 0 && n.AccuracyFactor == 0 {
		m.addSize(key+"accuracy_factor", floats.Norm(p.sd, 2)/math.Sqrt(float64(len(p.sd)))/p.accuracy, 7, 2, func(v float64) { n.AccuracyFactor = v })
	}
	if p.hasEllipses && n.EllipseFactor == 0 {
		m.addSize(key+"ellipse_factor", 1, 7, 2, func(v float64) { n.EllipseFactor = v })
	}
	if classes := commonest(p.classes, mostClasses); len(classes) > 1 && n.ClassFactors == nil {
		n.ClassFactors = map[string]float64{classes[0]: 1}
		for _, class := range classes[1:] {
			m.addSize(key+"class_factors."+class, 1, 7, 1.5, func(v float64) { n.ClassFactors[class] = v })
		}
	}
}

func (m *model) addRanging(key string, s *filter.Sensor, p *profile, hasOffsets bool) {
	sd := p.sd[0]
	m.ranging = append(m.ranging, p)
	if s.Noise.Location == nil && hasOffsets {
		s.Noise.Location = make([]float64, len(p.sd))
		m.addOffset(key+"noise.location", 0, sd, commonOffsetSD*sd, func(v float64) { s.Noise.Location[0] = v })
	}
	if s.RangeFactor == 0 && p.reach > 0 && hasOffsets {
		m.addOffset(key+"range_factor", 1, min(sd/p.reach, rangeFactorSD), rangeFactorSD, func(v float64) { s.RangeFactor = v })
	}
	if s.NearRange == 0 && p.reach > 0 && p.kind == filter.Range {
		m.addSize(key+"near_range", 3*p.reach, 3, 1.5, func(v float64) { s.NearRange = v })
	}
	if anchors := commonest(p.anchors, mostAnchors); s.Offsets == nil && len(anchors) > 1 {
		s.Offsets = map[string]float64{}
		for _, anchor := range anchors {
			m.addOffset(key+"offsets."+anchor, 0, sd, anchorOffsetSD*sd, func(v float64) { s.Offsets[anchor] = v })
			m.parameters[len(m.parameters)-1].isLate = true
		}
	}
}

// addDifference frees a position sensor's offset and drift.
func (m *model) addDifference(key string, n *filter.Noise, p *profile) {
	if n.Location == nil {
		n.Location = make([]float64, len(p.sd))
		for axis, sd := range p.sd {
			step := max(sd, p.spread)
			m.addOffset(fmt.Sprintf("%slocation[%d]", key, axis+1), 0, step, sensorOffsetSD*step, func(v float64) { n.Location[axis] = v })
		}
	}
	if n.Drift == nil {
		n.Drift = &filter.Drift{Time: -1}
	}
}

// addDrift frees what a drift leaves out. A negative time stands for one that is left out.
func (m *model) addDrift(key string, n *filter.Noise, p *profile) {
	if n.Drift.IsNone() {
		return
	}
	drift := new(*n.Drift)
	if n.Drift = drift; len(drift.SD) == 0 {
		drift.SD = make(filter.PerAxis, 1)
		m.addSize(key+"drift.sd", max(p.sd[0], p.spread), 7, 3, func(v float64) { drift.SD[0] = v })
	}
	if drift.Time <= 0 {
		m.addSize(key+"drift.time", usualFade*cmp.Or(p.interval, 1), 3, 1, func(v float64) { drift.Time = v })
	}
}
