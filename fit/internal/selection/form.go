package selection

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/rkffit/rkffit/filter"
	"github.com/rkffit/rkffit/noise"
)

// Form is the choices behind a config: all but its numbers.
type Form struct {
	Model                filter.Model
	MotionFamily, Family noise.Family
	Drift                bool

	// Which numbers differ between the axes.
	ownQ, ownScale, ownDrift bool
	correlated               bool
	slowDrift                bool // the drift's time is held at usualDriftTime
	located                  bool
}

func (f Form) hasLightTails() bool { return f.Family == noise.Gaussian || f.Family == noise.VG }

// isKind reports whether two forms differ in no more than their details.
func (f Form) isKind(other Form) bool {
	return f.Model == other.Model && f.MotionFamily == other.MotionFamily && f.Family == other.Family && f.Drift == other.Drift
}

// numbers holds a value for every number that any form can have, on scales where 1 is a
// large step. Sizes are logs of lengths, and times are logs of a count of typical steps.
type numbers struct {
	// wander is the size of the driving noise over one step: q = wander²/step^(2·order−1).
	wander, sd, drift []float64
	// slants are the entries below the diagonal of the scale's root, before its rows are normalised.
	slants   []float64
	location []float64 // in units of the survey's roughness
	classes  []float64

	fade, driftTime, shape, motionShape float64
	// accuracy is the sd of a row of median accuracy, beside the scale's.
	accuracy, ellipse, power, floor float64
}

func (n *numbers) clone() *numbers {
	c := *n
	for _, list := range []*[]float64{&c.wander, &c.sd, &c.drift, &c.slants, &c.location, &c.classes} {
		*list = slices.Clone(*list)
	}
	return &c
}

func order(model filter.Model) float64 {
	switch model {
	case filter.RandomWalk:
		return 1
	case filter.ConstantAcceleration:
		return 3
	default:
		return 2
	}
}

// config fills what the stated config leaves out.
func (t *task) config(form Form, n *numbers) filter.Config {
	c := t.stated
	c.Version = 1
	c.Motion = t.motion(form, n)
	out := &c.Noise
	out.Family = form.Family
	if out.Shape == 0 && form.Family != noise.Gaussian {
		out.Shape = math.Exp(n.shape)
	}
	if out.Scale == nil {
		out.Scale = scaleMatrix(n.sd, n.slants, form.correlated)
	}
	if form.located {
		out.Location = make([]float64, t.axes)
		for axis, v := range n.location {
			out.Location[axis] = v * t.rough[axis]
		}
	}
	out.Drift = t.drift(form, n, c.Motion.Time)
	t.fillReports(out, n)
	return c
}

func (t *task) motion(form Form, n *numbers) filter.Motion {
	motion := t.stated.Motion
	motion.Model = form.Model
	if motion.Density == nil && form.Model != filter.Matrices {
		motion.Density = perAxis(n.wander, form.ownQ, func(v float64) float64 {
			return math.Exp(2*v) / math.Pow(t.step, 2*order(form.Model)-1)
		})
	}
	if motion.Time == 0 && form.Model == filter.DampedVelocity {
		motion.Time = t.step * math.Exp(n.fade)
	}
	if form.MotionFamily != noise.Gaussian {
		motion.Family = form.MotionFamily
		if motion.Shape == 0 {
			motion.Shape = math.Exp(n.motionShape)
		}
	}
	return motion
}

func (t *task) drift(form Form, n *numbers, fade float64) *filter.Drift {
	drift := &filter.Drift{}
	if !form.Drift {
		return drift
	}
	if t.stated.Noise.Drift != nil {
		*drift = *t.stated.Noise.Drift
	}
	if drift.SD == nil {
		drift.SD = perAxis(n.drift, form.ownDrift, math.Exp)
	}
	if drift.Time == 0 {
		if drift.Time = t.step * math.Exp(n.driftTime); form.slowDrift {
			drift.Time = t.step * usualDriftTime
		}
		if fade > 0 {
			drift.Time = min(drift.Time, fade) // a drift that outlasts the velocity would pass for it
		}
	}
	return drift
}

func (t *task) fillReports(out *filter.Noise, n *numbers) {
	if t.fitsAccuracy() {
		variance := 0.0
		for axis, row := range out.Scale {
			variance += row[axis] / float64(t.axes)
		}
		out.AccuracyFactor = math.Exp(n.accuracy) * math.Sqrt(variance) / t.accuracy
	}
	if t.fitsEllipse() {
		if out.EllipsePower == 0 {
			out.EllipsePower = n.power
		}
		out.EllipseFactor = math.Exp(n.ellipse) * math.Pow(t.major, 1-out.EllipsePower)
		if out.EllipseFloor == 0 {
			out.EllipseFloor = math.Exp(n.floor)
		}
	}
	if t.fitsClasses() {
		out.ClassFactors = map[string]float64{}
		for i, class := range t.classes {
			out.ClassFactors[class] = math.Exp(n.classes[i])
		}
	}
}

func (t *task) fitsAccuracy() bool { return t.accuracy > 0 && t.stated.Noise.AccuracyFactor == 0 }
func (t *task) fitsEllipse() bool  { return t.major > 0 && t.stated.Noise.EllipseFactor == 0 }
func (t *task) fitsClasses() bool  { return len(t.classes) > 0 && len(t.stated.Noise.ClassFactors) == 0 }

func perAxis(values []float64, own bool, convert func(float64) float64) filter.PerAxis {
	if !own {
		values = values[:1]
	}
	out := make(filter.PerAxis, len(values))
	for i, v := range values {
		out[i] = convert(v)
	}
	return out
}

// scaleMatrix returns a positive definite matrix, whatever the slants.
func scaleMatrix(logSD, slants []float64, correlated bool) filter.Matrix {
	axes := len(logSD)
	root, scale := make([][]float64, axes), make(filter.Matrix, axes)
	for i := range axes {
		root[i], scale[i] = make([]float64, axes), make([]float64, axes)
		if root[i][i] = 1; correlated {
			copy(root[i][:i], slants[i*(i-1)/2:])
		}
		floats.Scale(math.Exp(logSD[i])/floats.Norm(root[i], 2), root[i])
		for j := range i + 1 {
			scale[i][j] = floats.Dot(root[i], root[j])
			scale[j][i] = scale[i][j]
		}
	}
	return scale
}
