package calibration

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/rkffit/rkffit/filter"
	"github.com/rkffit/rkffit/fit/internal/ascent"
	"github.com/rkffit/rkffit/internal/kinematics"
	"github.com/rkffit/rkffit/noise"
)

// model is a config with free numbers in it.
type model struct {
	*task
	base       filter.Config
	parameters []parameter
}

// parameter is a free number. The optimiser sees its log, less that of its prior's median.
type parameter struct {
	ascent.Parameter
	key    string // in the config
	median float64
	// apply builds the number into a config that has had all earlier parameters applied.
	apply func(c *filter.Config, v float64)
	read  func(c *filter.Config) float64
	// isOffset marks a number of either sign, which the optimiser does not see in logs.
	isOffset bool
}

// point holds the values of parameters, by key. One that is left out is at its prior's median.
type point map[string]float64

const (
	motionKey, memoryKey, noiseKey, shapeKey, driftKey = "motion.q", "motion.time", "noise.scale", "noise.shape", "noise.drift.sd"
)

// newModel frees what the stated config leaves out. A sole sensor gets the given family of noise, and perhaps a drift.
func (t *task) newModel(family noise.Family, hasDrift bool) *model {
	m := &model{task: t, base: t.stated}
	m.base.Sensors = slices.Clone(m.base.Sensors)
	m.addMotion()
	for _, s := range t.sensors {
		m.addSensor(s)
	}
	if t.sensors == nil {
		if m.base.Noise.Family = family; !hasDrift || t.showsNoDrift {
			m.base.Noise.Drift = &filter.Drift{}
		}
		m.addNoise()
		m.addReports(&sensor{survey: t.survey, index: -1, bound: t.bound})
		m.addDrift()
	}
	return m
}

func (m *model) add(key string, prior Normal, low, high float64, apply func(*filter.Config, float64), read func(*filter.Config) float64) {
	if m.ErrorsOnly && prior.SD > 0 && !strings.Contains(key, "class") { // true errors leave little in doubt
		prior.SD = Priors.Noise.SD
	}
	if m.Plain && !strings.HasSuffix(key, "_factor") { // a factor on reports can't be told from the scale
		prior.SD = 0
	}
	bounds := ascent.Parameter{Low: math.Log(low / prior.Median), High: math.Log(max(low, high) / prior.Median), PriorSD: prior.SD}
	m.parameters = append(m.parameters, parameter{bounds, key, prior.Median, apply, read, false})
}

// config returns the config at the optimiser's coordinates. It shares nothing that it changes.
func (m *model) config(x []float64) filter.Config {
	c := m.base
	c.Sensors = slices.Clone(c.Sensors)
	for i, p := range m.parameters {
		p.apply(&c, p.median*math.Exp(x[i]))
	}
	if m.isStationary {
		c.Initial = stationaryState(&c.Motion)
	}
	return c
}

func (m *model) coordinates(at point) []float64 {
	x := make([]float64, len(m.parameters))
	for i, p := range m.parameters {
		x[i] = min(p.High, max(p.Low, math.Log(cmp.Or(at[p.key], p.median)/p.median)))
	}
	return x
}

func (m *model) point(x []float64) point {
	at := point{}
	for i, p := range m.parameters {
		at[p.key] = p.median * math.Exp(x[i])
	}
	return at
}

// byAxis returns a size in the units of each axis.
func (m *model) byAxis(size func(axis int, unit float64) float64) filter.PerAxis {
	sizes := make(filter.PerAxis, m.axes)
	for axis, unit := range m.units {
		sizes[axis] = size(axis, unit)
	}
	return sizes
}

func (m *model) addMotion() {
	stated := &m.base.Motion
	if kindOf(stated.Model).Fades && stated.Time == 0 {
		m.add(memoryKey, Priors.Memory, 0.3, m.longestMemory,
			func(c *filter.Config, v float64) { c.Motion.Time = v * m.step }, func(c *filter.Config) float64 { return c.Motion.Time })
	}
	m.addShape("motion.shape", stated.Family, stated.Shape, 0.3, 200, func(c *filter.Config) *float64 { return &c.Motion.Shape })
	if stated.Model == filter.Matrices {
		m.addUnknowns()
	}
	if stated.Density != nil || stated.Model == filter.Matrices {
		return
	}
	prior, low, high := Priors.Motion, 1e-6, 1e4*m.widest
	if m.usualMove > 0 { // the held steps may not be shrunk away
		prior, low, high = Normal{m.usualMove, 1}, m.usualMove/4, m.usualMove*100
	}
	m.add(motionKey, prior, low, high, func(c *filter.Config, v float64) {
		// A velocity that fades within a step needs more driving to go as far.
		fading := 1 + math.Pow(m.step/cmp.Or(c.Motion.Time, math.Inf(1)), 2)
		c.Motion.Density = m.byAxis(func(_ int, unit float64) float64 {
			return v * unit * v * unit * fading / math.Pow(m.step, float64(2*kindOf(c.Motion.Model).Order-1))
		})
	}, func(c *filter.Config) float64 { return c.Motion.Density[0] })
	for axis := 1; axis < m.axes; axis++ {
		m.add(fmt.Sprintf("%s[%d]", motionKey, axis+1), Priors.MotionAspect, 1e-6, 1e6,
			func(c *filter.Config, v float64) { c.Motion.Density[axis] *= v * v }, func(c *filter.Config) float64 { return c.Motion.Density[axis] })
	}
}

func kindOf(model filter.Model) kinematics.Model { return kinematics.Models[string(model)] }

// addShape frees a shape through the ν of a like Student's t, so that one prior serves every family.
func (m *model) addShape(key string, family noise.Family, stated, least, most float64, shape func(*filter.Config) *float64) {
	if stated != 0 || family == "" || family == noise.Gaussian {
		return
	}
	if family == noise.VG {
		least = float64(m.axes + 1) // below that its peak wins on rounded data
	}
	m.add(key, Priors.Tail, least, most,
		func(c *filter.Config, nu float64) { *shape(c) = shapeLike(family, nu) }, func(c *filter.Config) float64 { return *shape(c) })
}

func shapeLike(family noise.Family, nu float64) float64 {
	switch family {
	case noise.SGAS:
		return 2 * math.Tanh(nu/2) * (1 - 0.2*nu/(1+nu*nu))
	case noise.Slash:
		return nu * (1 + 0.7*nu) / (1 + nu)
	default:
		return nu
	}
}

func (m *model) addNoise() {
	stated, heaviest := &m.base.Noise, 0.3
	if m.bound.most > 0 {
		heaviest = 2 // a bound says nothing of noise that has no variance
	}
	m.addShape(shapeKey, stated.Family, stated.Shape, heaviest, 200, func(c *filter.Config) *float64 { return &c.Noise.Shape })
	if stated.Scale != nil {
		return
	}
	prior, least := Priors.Noise, max(1e-3, min(1, m.rounding/m.units[0]))
	if usual := m.bound.usual / m.units[0]; usual > 0 && usual < prior.Median {
		prior, least = Normal{usual, Priors.Report.SD}, min(least, max(1e-3*usual, m.rounding/m.units[0]))
	}
	m.add(noiseKey, prior, least, min(100*m.widest, m.bound.limit()/m.units[0]), func(c *filter.Config, v float64) {
		c.Noise.Scale = make(filter.Matrix, m.axes)
		for axis, unit := range m.units {
			c.Noise.Scale[axis] = make([]float64, m.axes)
			c.Noise.Scale[axis][axis] = v * unit * v * unit
		}
	}, func(c *filter.Config) float64 { return c.Noise.Scale[0][0] })
	for axis := 1; axis < m.axes; axis++ {
		m.add(fmt.Sprintf("%s[%d]", noiseKey, axis+1), Priors.NoiseAspect, 1e-3, 1e3,
			func(c *filter.Config, v float64) { c.Noise.Scale[axis][axis] *= v * v }, func(c *filter.Config) float64 { return c.Noise.Scale[axis][axis] })
	}
	// A scale that may adapt finds the correlations as it goes.
	for i := 1; i < m.axes && m.axes <= mostJointAxes && stated.Adaptive == nil && (m.ErrorsOnly || m.Stated.Noise.Drift != nil && !m.Plain || m.isSteady); i++ {
		for j := range i {
			m.add(fmt.Sprintf("%s[%d,%d]", noiseKey, i+1, j+1), Priors.NoiseAspect, 1e-40, 1e40,
				func(c *filter.Config, v float64) { shear(c.Noise.Scale, i, j, math.Log(v)) }, func(c *filter.Config) float64 { return c.Noise.Scale[i][j] })
		}
	}
	for axis := 0; axis < m.axes && m.ErrorsOnly && stated.Location == nil; axis++ {
		m.add(locationKey(axis), Normal{Median: 1}, 1e-300, 1e300, func(c *filter.Config, v float64) {
			c.Noise.Location = append(c.Noise.Location, m.centre[axis]+math.Log(v)*m.extent*m.units[axis])
		}, func(c *filter.Config) float64 { return c.Noise.Location[axis] })
	}
}

func locationKey(axis int) string { return fmt.Sprintf("noise.location[%d]", axis+1) }

// shear adds some of axis j's noise to axis i's, which keeps a scale positive definite.
func shear(scale filter.Matrix, i, j int, slope float64) {
	slope *= math.Sqrt(scale[i][i] / scale[j][j])
	for k := range scale {
		scale[i][k] += slope * scale[j][k]
	}
	for k := range scale {
		scale[k][i] += slope * scale[k][j]
	}
}

func (m *model) addDrift() {
	stated := m.base.Noise.Drift
	if stated.IsNone() {
		return
	}
	stated = cmp.Or(stated, &filter.Drift{})
	strongest, longest := Priors.StrongestDrift, Priors.LongestDrift
	if m.ErrorsOnly || stated.SD != nil { // it can't swallow the motion
		strongest, longest = 1e6, 1e6
	}
	m.base.Noise.Drift = stated
	if stated.Time == 0 {
		m.add("noise.drift.time", Priors.DriftTime, 1, longest, func(c *filter.Config, v float64) {
			c.Noise.Drift = &filter.Drift{SD: stated.SD, Time: v * m.step}
		}, func(c *filter.Config) float64 { return c.Noise.Drift.Time })
	}
	if stated.SD != nil {
		return
	}
	m.add(driftKey, Priors.Drift, 0.01, strongest, func(c *filter.Config, v float64) {
		c.Noise.Drift = &filter.Drift{Time: c.Noise.Drift.Time, SD: m.byAxis(func(axis int, unit float64) float64 {
			if m.ErrorsOnly {
				return v * unit
			}
			if m.major > 0 && axis < 2 {
				return v * Priors.EllipseFloor * m.major
			}
			white := math.Sqrt(c.Noise.Scale[axis][axis])
			if m.accuracy > 0 {
				white *= c.Noise.AccuracyFactor * m.accuracy / math.Sqrt(meanVariance(c.Noise.Scale))
			}
			// A drift as large as the track itself would take all of a small motion for error.
			return 1 / math.Hypot(1/(v*white), 1/min(m.bound.limit(), math.Hypot(2*white, Priors.DriftShare*m.extent*unit)))
		})}
	}, func(c *filter.Config) float64 { return c.Noise.Drift.SD[0] })
	for axis := 1; axis < m.axes && m.ErrorsOnly; axis++ {
		m.add(fmt.Sprintf("%s[%d]", driftKey, axis+1), Priors.NoiseAspect, 1e-3, 1e3,
			func(c *filter.Config, v float64) { c.Noise.Drift.SD[axis] *= v }, func(c *filter.Config) float64 { return c.Noise.Drift.SD[axis] })
	}
}

func meanVariance(scale filter.Matrix) (mean float64) {
	for axis, row := range scale {
		mean += row[axis] / float64(len(scale))
	}
	return mean
}

// estimates carries each standard error from the optimiser's coordinate to the config, by the derivative.
func (m *model) estimates(x, standardErrors []float64) []Estimate {
	const step = 1e-5
	config, estimates := m.config(x), make([]Estimate, len(x))
	for i, p := range m.parameters {
		moved := slices.Clone(x)
		moved[i] -= step
		other := m.config(moved)
		e := &estimates[i]
		*e = Estimate{Name: p.key, Value: p.read(&config), StandardError: math.Abs(p.read(&config)-p.read(&other)) / step * standardErrors[i]}
		for k, end := range []*float64{&e.Low, &e.High} {
			if moved[i] = min(p.High, max(p.Low, x[i]+float64(2*k-1)*1.96*standardErrors[i])); m.Plain && standardErrors[i] > 0 {
				*end = p.read(new(m.config(moved)))
			}
		}
	}
	return estimates
}
