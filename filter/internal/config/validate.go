package config

import (
	"cmp"
	"math"
	"slices"
	"strings"

	"github.com/rkffit/rkffit/internal/kinematics"
	"github.com/rkffit/rkffit/noise"
)

// The largest model: measured axes, and states of the motion.
const (
	MaxAxes   = 32
	MaxStates = 128
)

// Version is the latest version of the format.
const Version = 1

// Validate reports the first stated value that is out of range or at odds with another.
func (c Config) Validate() error {
	if err := c.firstFault(); err != nil {
		return err
	}
	return nil
}

// Missing lists the keys that must be stated or estimated before a run.
func (c Config) Missing() []string {
	m := &c.Motion
	var missing []string
	need := func(key string, isMissing bool) {
		if isMissing {
			missing = append(missing, key)
		}
	}
	need("motion.model", m.Model == "")
	need("motion.q", m.Model != Matrices && len(m.Density) == 0)
	need("motion.Q", m.Model == Matrices && len(m.Q) == 0)
	for _, u := range m.Unknowns {
		missing = append(missing, u.Name)
	}
	need("motion.time", kinematics.Models[string(m.Model)].Fades && m.Time == 0)
	need("motion.shape", m.Family != "" && !isShapeless(m.Family) && m.Shape == 0)
	needNoise := func(parent string, n *Noise) {
		hasDrift := n.Drift != nil && !n.Drift.IsNone()
		need(parent+"noise.family", n.Family == "")
		need(parent+"noise.shape", n.Family != "" && !isShapeless(n.Family) && n.Shape == 0)
		need(parent+"noise.scale", len(n.Scale) == 0)
		need(parent+"noise.drift.sd", hasDrift && len(n.Drift.SD) == 0)
		need(parent+"noise.drift.time", hasDrift && n.Drift.Time == 0)
	}
	if c.HasPositions() {
		needNoise("", &c.Noise)
	} else {
		need("axes", c.Axes == 0)
	}
	for i := range c.Sensors {
		needNoise(SensorKey(i)+".", &c.Sensors[i].Noise)
	}
	return missing
}

func isShapeless(family noise.Family) bool { return family == noise.Gaussian }

func (c *Config) firstFault() *configError {
	if err := cmp.Or(checkVersion(c.Version), c.Motion.fault(), c.Noise.fault(), c.Noise.skewFault(), c.Update.fault(c.Noise.Family)); err != nil {
		return err
	}
	axes, err := c.agreedAxes()
	if err != nil {
		return err
	}
	return cmp.Or(checkCount("axes", c.Axes, MaxAxes), c.initialFault(axes), c.sensorsFault(axes), c.adaptiveFault(axes), c.Vertical.fault(), c.Still.fault(), c.latencyFault())
}

func (v *Vertical) fault() *configError {
	if v == nil {
		return nil
	}
	err := (&Config{Motion: v.Motion, Noise: v.Noise, Axes: 1}).firstFault()
	if err != nil {
		err.key, err.cause = subKey("vertical", err.key), strings.Replace(err.cause, "the measured axes of axes", "a height is one axis", 1)
	}
	return err
}

func (s *Still) fault() *configError {
	if s == nil {
		return nil
	}
	faults := []*configError{checkSizes("still.rate", s.Rate)}
	for i, c := range s.Columns {
		faults = append(faults, checkSizes(itemKey("still.columns", i), c.White, c.RandomWalk))
	}
	return cmp.Or(faults...)
}

func (c *Config) latencyFault() *configError {
	const longest = 1e6
	for i := -1; i < len(c.Sensors); i++ {
		key, latency := "noise.latency", c.Noise.Latency
		if i >= 0 {
			key, latency = subKey(SensorKey(i), key), c.Sensors[i].Noise.Latency
		}
		switch {
		case !(math.Abs(latency) <= longest):
			return faultAt(key, "must be within ±%g s", longest)
		case latency != 0 && c.Motion.Model != "" && kinematics.Models[string(c.Motion.Model)].Order < 2:
			return faultAt(key, "needs a motion model with a velocity, not %s", c.Motion.Model)
		}
	}
	return nil
}

func checkVersion(version int) *configError {
	switch {
	case version > Version:
		return faultAt("version", "the config has version %d, and this rkffit reads up to version %d: install a newer rkffit", version, Version)
	case version < 0:
		return faultAt("version", "must be %d, not %d", Version, version)
	}
	return nil
}

func (m *Motion) fault() *configError {
	_, isKinematic := kinematics.Models[string(m.Model)]
	switch {
	case m.Model != "" && m.Model != Matrices && !isKinematic:
		models := append(kinematics.Names(), string(Matrices))
		return faultAt("motion.model", "unknown model %s: %s", quoteShort(string(m.Model)), suggestName(string(m.Model), models))
	case m.Time != 0 && !kinematics.Models[string(m.Model)].Fades:
		return faultAt("motion.time", "belongs only to \"model: %s\"", DampedVelocity)
	}
	return cmp.Or(m.matricesFault(), checkSizes("motion.q", m.Density...), checkSizes("motion.time", m.Time),
		checkFamily("motion", m.Family, m.Shape))
}

func (m *Motion) matricesFault() *configError {
	keys := [...]string{"motion.F", "motion.H", "motion.Q"}
	if m.Model == Matrices && len(m.Density) > 0 {
		return faultAt("motion.q", "does not belong to \"model: %s\", which takes the matrix Q, a capital", Matrices)
	}
	for i, matrix := range [...]Matrix{m.F, m.H, m.Q} {
		switch {
		case m.Model == Matrices && len(matrix) == 0 && keys[i] != "motion.Q":
			return faultAt(keys[i], "is missing: \"model: %s\" needs F and H", Matrices)
		case m.Model != Matrices && len(matrix) > 0:
			return faultAt(keys[i], "belongs only to \"model: %s\"; the other models take q, in lower case", Matrices)
		}
	}
	if m.Model != Matrices {
		return m.unknownsFault()
	}
	states := len(m.F)
	if states > MaxStates {
		return faultAt("motion.F", "has %d states, and the limit is %d", states, MaxStates)
	}
	err := cmp.Or(
		checkMatrix("motion.F", m.F, states, states, "square"),
		checkMatrix("motion.H", m.H, len(m.H), states, "a row for each measured axis, a column for each state of F"),
		checkMatrix("motion.Q", m.Q, states, states, "like F"))
	if err == nil {
		err = m.unknownsFault()
	}
	if err != nil || m.hasUnknownQ() {
		return err
	}
	return checkCovariance("motion.Q", m.Q, states, "like F", maySingular)
}

func (n *Noise) fault() *configError {
	const needsFactor = "needs ellipse_factor, because the ellipse's keys are estimated together"
	switch {
	case n.EllipseFloor != 0 && n.EllipseFactor == 0:
		return faultAt("noise.ellipse_floor", needsFactor)
	case n.EllipsePower != 0 && n.EllipseFactor == 0:
		return faultAt("noise.ellipse_power", needsFactor)
	case !(n.EllipsePower >= 0 && n.EllipsePower <= 2):
		return faultAt("noise.ellipse_power", "must be above 0 and at most 2, not %g", n.EllipsePower)
	}
	return cmp.Or(
		checkFamily("noise", n.Family, n.Shape),
		checkNumbers("noise.location", n.Location),
		checkCovariance("noise.scale", n.Scale, len(n.Scale), "square", mustInvert),
		n.Prior.fault(), n.Drift.fault(),
		checkSizes("noise.accuracy_factor", n.AccuracyFactor),
		checkSizes("noise.ellipse_factor", n.EllipseFactor),
		checkSizes("noise.ellipse_floor", n.EllipseFloor),
		checkClassFactors(n.ClassFactors))
}

func checkFamily(parent string, family noise.Family, shape float64) *configError {
	switch {
	case family == "" && shape != 0:
		return faultAt(parent+".shape", "needs a family, which gives it its meaning")
	case family != "" && !slices.Contains(noise.Families(), family):
		return faultAt(parent+".family", "unknown family %s: %s", quoteShort(string(family)), suggestName(string(family), noise.Families()))
	case shape != 0:
		if err := family.CheckShape(shape); err != nil {
			return faultAt(parent+".shape", "%v", err)
		}
	}
	return nil
}

func checkClassFactors(factors map[string]float64) *configError {
	var bad []string
	for class, factor := range factors {
		if !(factor > 0) || math.IsInf(factor, 0) {
			bad = append(bad, class)
		}
	}
	if len(bad) == 0 {
		return nil
	}
	class := slices.Min(bad)
	return faultAt(classKey(class), "must be positive and finite, not %g", factors[class])
}

func (p *Prior) fault() *configError {
	if p == nil {
		return nil
	}
	axes := len(p.Scale)
	switch {
	case axes == 0 || p.DOF == 0:
		return faultAt("noise.prior", "needs both dof and scale")
	case !(p.DOF > float64(axes+1)) || math.IsInf(p.DOF, 0):
		return faultAt("noise.prior.dof", "must be finite and exceed %d, the number of axes plus one, not %g", axes+1, p.DOF)
	}
	return checkCovariance("noise.prior.scale", p.Scale, axes, "square", mustInvert)
}

func (d *Drift) fault() *configError {
	if d == nil {
		return nil
	}
	if len(d.SD) > 0 && slices.Min(d.SD) == 0 && slices.Max(d.SD) == 0 {
		return faultAt("noise.drift.sd", "can't be 0: for no drift, write \"drift: %s\"", NoDrift)
	}
	return cmp.Or(checkSizes("noise.drift.sd", d.SD...), checkSizes("noise.drift.time", d.Time))
}

func (u *Update) fault(family noise.Family) *configError {
	if u.Method != "" && u.Method != Moment && u.Method != Mixture && u.Method != VB {
		return faultAt("update.method", "unknown method %s: %s", quoteShort(string(u.Method)), suggestName(string(u.Method), []Method{Moment, Mixture, VB}))
	}
	const mostIterations = 100_000
	return cmp.Or(u.estimatorFault(family),
		checkWeights("update.particles", noise.WeightSettings{Particles: u.Particles}),
		checkWeights("update.roots", noise.WeightSettings{Roots: u.Roots}),
		checkWeights("update.series_terms", noise.WeightSettings{SeriesTerms: u.SeriesTerms}),
		checkWeights("update.series_tolerance", noise.WeightSettings{SeriesTolerance: u.SeriesTolerance}),
		checkWeights("update.series_window", noise.WeightSettings{SeriesWindow: u.SeriesWindow}),
		checkCount("update.max_iterations", u.MaxIterations, mostIterations),
		checkSizes("update.tolerance", u.Tolerance),
		checkCount("update.window", u.Window, mostIterations))
}

func (u *Update) estimatorFault(family noise.Family) *configError {
	const key = "update.estimator"
	switch {
	case u.Estimator == "" || u.Estimator == noise.Exact:
		return nil
	case !slices.Contains(noise.Estimators(), u.Estimator):
		return faultAt(key, "unknown estimator %s: %s", quoteShort(string(u.Estimator)), suggestName(string(u.Estimator), noise.Estimators()))
	case u.Method == "":
		return faultAt(key, "%s is used only by \"method: %s\", which is not the default", u.Estimator, VB)
	case u.Method != VB:
		return nil
	case family == "":
		return faultAt(key, "%s suits only one family, so noise.family must be stated", u.Estimator)
	}
	if err := u.Estimator.CheckFamily(family); err != nil {
		return faultAt(key, "%v", err)
	}
	return nil
}

func checkWeights(key string, settings noise.WeightSettings) *configError {
	if err := settings.Validate(); err != nil {
		return faultAt(key, "%v", err)
	}
	return nil
}

func checkCount(key string, count, most int) *configError {
	if count < 0 || count > most {
		return faultAt(key, "must be from 1 to %d, not %d", most, count)
	}
	return nil
}
