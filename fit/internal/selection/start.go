package selection

import (
	"cmp"
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/rkffit/rkffit/filter"
	"github.com/rkffit/rkffit/fit/internal/ascent"
	"github.com/rkffit/rkffit/noise"
)

// attempt is a form, and where to start fitting it.
type attempt struct {
	Form
	start *numbers
}

// firstNumbers takes all roughness for white noise of moderate tails.
func (t *task) firstNumbers(form Form) *numbers {
	const tailIndex = 3
	n := &numbers{
		wander: make([]float64, t.axes), sd: make([]float64, t.axes), drift: make([]float64, t.axes),
		slants: make([]float64, t.axes*(t.axes-1)/2), location: make([]float64, t.axes), classes: make([]float64, len(t.classes)),
		power: 0.8, fade: math.Log(30), driftTime: math.Log(10), floor: math.Log(t.rough[0] / 3),
		shape: math.Log(shapeLike(form.Family, tailIndex)), motionShape: math.Log(shapeLike(form.MotionFamily, tailIndex)),
	}
	for axis, rough := range t.rough {
		if scale := t.stated.Noise.Scale; scale != nil && form.Model == filter.Matrices {
			rough = math.Sqrt(scale[axis][axis])
		}
		n.sd[axis], n.wander[axis], n.drift[axis] = math.Log(rough), math.Log(rough), math.Log(rough)
	}
	if t.major > 0 {
		n.ellipse = math.Log(t.rough[0] / t.major)
	}
	return n
}

// shapeLike returns a shape that makes a family roughly like Student's t of ν degrees of freedom.
func shapeLike(family noise.Family, nu float64) float64 {
	switch family {
	case noise.SGAS:
		return min(nu, 1.95*nu/(nu+0.8))
	case noise.Slash:
		return min(nu, 0.7*nu+0.3)
	case noise.VG:
		return max(nu, 3)
	default:
		return nu
	}
}

func addTo(list []float64, v float64) {
	for i := range list {
		list[i] += v
	}
}

// whiteStarts returns the likeliest of several guesses at how much of the roughness is
// motion. A robust filter that is too stiff takes every turn for outliers, which is a
// local optimum, so the agile guess is returned too.
func (t *task) whiteStarts(ctx context.Context, form Form) (likeliest, agile *numbers, err error) {
	type guess struct{ wander, sd float64 }
	guesses := []guess{{1, 0.5}, {3, 0.1}, {0.2, 1}, {0.03, 1}, {0.003, 1}, {1e-4, 1}}
	if form.Family == noise.Gaussian {
		wide := t.widest[0] / t.rough[0]
		guesses = append(guesses, guess{wide, 1}, guess{wide / 10, wide}, guess{wide / 1000, wide})
	}
	best := math.Inf(-1)
	for _, g := range guesses {
		n := t.firstNumbers(form)
		addTo(n.wander, math.Log(g.wander))
		addTo(n.sd, math.Log(g.sd))
		trial, err := t.fit(ctx, t.search, form, n, ascent.Settings{})
		if err != nil {
			return nil, nil, err
		}
		if agile == nil {
			agile = n
		}
		if likeliest == nil || trial.LogLikelihood > best {
			likeliest, best = n, trial.LogLikelihood
		}
	}
	return likeliest, agile, nil
}

// withDrift starts a drift of some size, beside the white noise, and time, in steps. A
// white fit took that drift for motion, so the motion starts calmer by a factor.
func withDrift(white *Trial, size, time, calmer float64) attempt {
	a := attempt{white.Form, white.numbers.clone()}
	a.Drift, a.ownDrift = true, white.ownScale
	copy(a.start.drift, a.start.sd)
	addTo(a.start.drift, math.Log(size))
	addTo(a.start.wander, -math.Log(calmer))
	a.start.driftTime = math.Log(time)
	a.start.fade = max(a.start.fade, math.Log(3*time))
	return a
}

// withSlowDrift gives a drift its usual time, and keeps how fast it wanders: sd²/time.
func withSlowDrift(trial *Trial) attempt {
	a := attempt{trial.Form, trial.numbers.clone()}
	time := math.Log(usualDriftTime)
	if trial.Model == filter.DampedVelocity {
		time = min(time, a.start.fade)
	}
	addTo(a.start.drift, (time-min(time, a.start.driftTime))/2)
	a.slowDrift, a.start.driftTime = true, time
	return a
}

// withManoeuvres gives the driving noise heavy tails.
func withManoeuvres(steady *Trial) attempt {
	a := attempt{steady.Form, steady.numbers.clone()}
	a.MotionFamily, a.start.motionShape = noise.Student, math.Log(2)
	addTo(a.start.wander, -math.Log(2))
	return a
}

// withFamily changes a Student t fit to another family, with the same median error.
func (t *task) withFamily(student *Trial, family noise.Family) attempt {
	a := attempt{student.Form, student.numbers.clone()}
	nu := math.Exp(a.start.shape)
	shape := shapeLike(family, nu)
	a.Family, a.start.shape = family, math.Log(shape)
	change := math.Log(t.medianEta(noise.Student, nu)/t.medianEta(family, shape)) / 2
	addTo(a.start.sd, change)
	a.start.ellipse += change
	a.start.floor += change
	return a
}

func (t *task) medianEta(family noise.Family, shape float64) float64 {
	if law, err := noise.New(family, shape, t.axes); err == nil && family != noise.Gaussian {
		return law.Quantile(0.5)
	}
	return distuv.ChiSquared{K: float64(t.axes)}.Quantile(0.5)
}

// firstForms lists the motion models that suit what is stated, each with white noise.
func (t *task) firstForms() []Form {
	stated := &t.stated
	models := []filter.Model{filter.ConstantVelocity, filter.DampedVelocity, filter.RandomWalk, filter.ConstantAcceleration}
	switch {
	case stated.Motion.Model != "":
		models = []filter.Model{stated.Motion.Model}
	case stated.Motion.Time != 0:
		models = []filter.Model{filter.DampedVelocity}
	case stated.Initial != nil:
		models = slices.DeleteFunc(models, func(m filter.Model) bool { return int(order(m))*t.axes != len(stated.Initial.Mean) })
	case !math.IsInf(t.memory, 1) && stated.Motion.Density == nil:
		models = []filter.Model{filter.DampedVelocity, filter.RandomWalk}
	}
	if stated.Motion.Density != nil {
		models = models[:min(1, len(models))] // the unit of q depends on the model
	}
	// Columns that differ this much in roughness hardly share a unit.
	unlike := slices.Max(t.rough) > 10*slices.Min(t.rough)
	forms := make([]Form, len(models))
	for i, model := range models {
		forms[i] = Form{
			Model: model, MotionFamily: cmp.Or(stated.Motion.Family, noise.Gaussian), Family: cmp.Or(stated.Noise.Family, noise.Student),
			Drift: stated.Noise.Drift != nil && !stated.Noise.Drift.IsNone(),
			ownQ:  unlike, ownScale: t.axes > 1, ownDrift: t.axes > 1,
		}
	}
	return forms
}
