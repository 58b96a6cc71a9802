package selection

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/rkffit/rkffit/filter"
	"github.com/rkffit/rkffit/fit/internal/ascent"
	"github.com/rkffit/rkffit/noise"
)

// Without truth, a drift is told from the motion only by being quicker and rougher than
// it. These times, in typical steps, keep a drift from swallowing the motion itself.
const (
	quickestDrift  = 2.0
	usualDriftTime = 40.0
	slowestDrift   = 200.0
)

// knob is one free parameter: one or more of the numbers, turned together.
type knob struct {
	ascent.Parameter
	name    string
	numbers []*float64
	// value reads it from a config.
	value func(*filter.Config) float64
}

// knobs lists the free parameters of a form, which point into n.
func (t *task) knobs(form Form, n *numbers) []knob {
	return slices.Concat(t.motionKnobs(form, n), t.noiseKnobs(form, n), t.driftKnobs(form, n), t.reportKnobs(n))
}

func single(name string, number *float64, low, high float64, value func(*filter.Config) float64) knob {
	return knob{ascent.Parameter{Low: low, High: high}, name, []*float64{number}, value}
}

// byAxis returns one knob for each axis if own is set, and otherwise one for all.
// The bounds are factors on the finest and the widest size of the survey.
func (t *task) byAxis(name string, list []float64, own bool, low, high float64, value func(*filter.Config, int) float64) []knob {
	var knobs []knob
	for axis := range list {
		k := single(name, &list[axis], math.Log(low*t.finest[axis]), math.Log(high*t.widest[axis]),
			func(c *filter.Config) float64 { return value(c, axis) })
		switch {
		case own:
			k.name = fmt.Sprintf("%s[%d]", name, axis+1)
			knobs = append(knobs, k)
		case axis == 0:
			knobs = append(knobs, k)
		default:
			all := &knobs[0]
			all.numbers, all.Low, all.High = append(all.numbers, &list[axis]), max(all.Low, k.Low), max(all.High, k.High)
		}
	}
	return knobs
}

func (t *task) shapeKnob(name string, number *float64, family noise.Family, value func(*filter.Config) float64) knob {
	low, high := family.ShapeRange()
	switch family {
	case noise.SGAS:
		high = 1.999 // at 2 the tail vanishes, and the likelihood falls off a cliff
	case noise.VG:
		low = float64(t.axes + 1) // below that its peak is too sharp to be noise
	default:
	}
	return single(name, number, math.Log(max(low, 0.25)), math.Log(min(high, 100)), value)
}

func (t *task) motionKnobs(form Form, n *numbers) (knobs []knob) {
	stated := &t.stated.Motion
	if stated.Density == nil && form.Model != filter.Matrices {
		knobs = t.byAxis("motion.q", n.wander, form.ownQ, 1e-5, 1e4,
			func(c *filter.Config, axis int) float64 { return c.Motion.Density.At(axis) })
	}
	if stated.Time == 0 && form.Model == filter.DampedVelocity {
		knobs = append(knobs, single("motion.time", &n.fade, math.Log(0.1), math.Log(min(1e5, t.memory/t.step)),
			func(c *filter.Config) float64 { return c.Motion.Time }))
	}
	if stated.Shape == 0 && form.MotionFamily != noise.Gaussian {
		knobs = append(knobs, t.shapeKnob("motion.shape", &n.motionShape, form.MotionFamily,
			func(c *filter.Config) float64 { return c.Motion.Shape }))
	}
	return knobs
}

func (t *task) noiseKnobs(form Form, n *numbers) (knobs []knob) {
	stated := &t.stated.Noise
	if stated.Shape == 0 && form.Family != noise.Gaussian {
		knobs = append(knobs, t.shapeKnob("noise.shape", &n.shape, form.Family,
			func(c *filter.Config) float64 { return c.Noise.Shape }))
	}
	if stated.Scale == nil {
		knobs = append(knobs, t.byAxis("noise.scale", n.sd, form.ownScale, 1, 100,
			func(c *filter.Config, axis int) float64 { return c.Noise.Scale[axis][axis] })...)
	}
	for i := range t.axes {
		for j := 0; j < i && form.correlated; j++ {
			knobs = append(knobs, single(fmt.Sprintf("noise.scale[%d,%d]", i+1, j+1), &n.slants[i*(i-1)/2+j], -100, 100,
				func(c *filter.Config) float64 { return c.Noise.Scale[i][j] }))
		}
		if form.located {
			knobs = append(knobs, single(fmt.Sprintf("noise.location[%d]", i+1), &n.location[i], math.Inf(-1), math.Inf(1),
				func(c *filter.Config) float64 { return c.Noise.Location[i] }))
		}
	}
	return knobs
}

func (t *task) fitsDriftTime(form Form) bool {
	stated := t.stated.Noise.Drift
	return form.Drift && !form.slowDrift && (stated == nil || stated.Time == 0)
}

func (t *task) driftKnobs(form Form, n *numbers) (knobs []knob) {
	stated := t.stated.Noise.Drift
	if form.Drift && (stated == nil || stated.SD == nil) {
		knobs = t.byAxis("noise.drift.sd", n.drift, form.ownDrift, 0.1, 1e4,
			func(c *filter.Config, axis int) float64 { return c.Noise.Drift.SD.At(axis) })
	}
	if t.fitsDriftTime(form) {
		slowest := slowestDrift
		if t.errorsOnly {
			slowest = 1e6
		}
		knobs = append(knobs, single("noise.drift.time", &n.driftTime, math.Log(quickestDrift), math.Log(slowest),
			func(c *filter.Config) float64 { return c.Noise.Drift.Time }))
	}
	return knobs
}

// reportKnobs are for what the sensor says of each row. Priors keep a factor that
// few rows bear on, or that trades off against the scale, near 1.
func (t *task) reportKnobs(n *numbers) (knobs []knob) {
	const widestLog, priorSD = 14, 1
	if t.fitsAccuracy() {
		k := single("noise.accuracy_factor", &n.accuracy, -widestLog, widestLog,
			func(c *filter.Config) float64 { return c.Noise.AccuracyFactor })
		k.PriorSD = priorSD
		knobs = append(knobs, k)
	}
	if t.fitsEllipse() {
		knobs = append(knobs, single("noise.ellipse_factor", &n.ellipse, -2*widestLog, 2*widestLog,
			func(c *filter.Config) float64 { return c.Noise.EllipseFactor }))
		if t.stated.Noise.EllipsePower == 0 {
			knobs = append(knobs, single("noise.ellipse_power", &n.power, 0.01, 1.5,
				func(c *filter.Config) float64 { return c.Noise.EllipsePower }))
		}
		if t.stated.Noise.EllipseFloor == 0 {
			knobs = append(knobs, single("noise.ellipse_floor", &n.floor, math.Log(t.finest[0]), math.Log(100*t.widest[0]),
				func(c *filter.Config) float64 { return c.Noise.EllipseFloor }))
		}
	}
	for i, class := range t.classes {
		// While the scale is free, it is that of the commonest class.
		if t.fitsClasses() && (i > 0 || t.stated.Noise.Scale != nil) {
			k := single(fmt.Sprintf("noise.class_factors[%q]", class), &n.classes[i], -widestLog, widestLog,
				func(c *filter.Config) float64 { return c.Noise.ClassFactors[class] })
			k.PriorSD = priorSD
			knobs = append(knobs, k)
		}
	}
	return knobs
}

// read returns the knobs' settings. One that turns several numbers reads their mean.
func read(knobs []knob) []float64 {
	x := make([]float64, len(knobs))
	for i, k := range knobs {
		values := make([]float64, len(k.numbers))
		for j, number := range k.numbers {
			values[j] = *number
		}
		x[i] = stat.Mean(values, nil)
	}
	return x
}

func turn(knobs []knob, x []float64) {
	for i, k := range knobs {
		for _, number := range k.numbers {
			*number = x[i]
		}
	}
}
