package config

import (
	"cmp"
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/rkffit/rkffit/internal/kinematics"
)

// agreedAxes returns the number of measured axes, or 0 if nothing that is stated fixes it.
func (c *Config) agreedAxes() (int, *configError) {
	var prior Matrix
	var driftSD PerAxis
	if c.Noise.Prior != nil {
		prior = c.Noise.Prior.Scale
	}
	if c.Noise.Drift != nil {
		driftSD = c.Noise.Drift.SD
	}
	axes, source := 0, ""
	for _, stated := range [...]struct {
		key      string
		size     int
		isMatrix bool
	}{
		{"axes", max(0, c.Axes), false},
		{"motion.H", len(c.Motion.H), true},
		{"noise.scale", len(c.Noise.Scale), true},
		{"noise.prior.scale", len(prior), true},
		{"noise.location", len(c.Noise.Location), false},
		{"noise.skew", len(c.Noise.Skew), false},
		{"motion.q", c.Motion.Density.axes(), false},
		{"noise.drift.sd", driftSD.axes(), false},
	} {
		switch {
		case stated.size == 0 || stated.size == axes:
		case stated.size > MaxAxes:
			return 0, faultAt(stated.key, "is for %d measured axes, and the limit is %d", stated.size, MaxAxes)
		case axes == 0:
			axes, source = stated.size, stated.key
		case stated.isMatrix:
			return 0, faultAt(stated.key, "must be %d×%[1]d (the measured axes of %s), not %d×%[3]d", axes, source, stated.size)
		default:
			return 0, faultAt(stated.key, "must have %d numbers (the measured axes of %s), not %d", axes, source, stated.size)
		}
	}
	return axes, nil
}

// axes returns 0 for a single number, which suits any number of axes.
func (p PerAxis) axes() int {
	if len(p) == 1 {
		return 0
	}
	return len(p)
}

func (c *Config) initialFault(axes int) *configError {
	if c.Initial == nil {
		return nil
	}
	states, order := len(c.Initial.Mean), kinematics.Models[string(c.Motion.Model)].Order
	switch {
	case states == 0 || len(c.Initial.Covariance) == 0:
		return faultAt("initial", "needs both mean and covariance")
	case c.Motion.Model == "" && !fitsSomeModel(states, axes):
		return faultAt("initial.mean", "has %d numbers, which suits no motion model: each has 1, 2 or 3 for each axis", states)
	case c.Motion.Model == Matrices && states != len(c.Motion.F):
		return faultAt("initial.mean", "must have %d numbers (the states of F), not %d", len(c.Motion.F), states)
	case order > 0 && axes > 0 && states != order*axes:
		return faultAt("initial.mean", "must have %d numbers (%s has %d on each of %d axes, positions first), not %d",
			order*axes, c.Motion.Model, order, axes, states)
	case order > 0 && (states%order != 0 || states > order*MaxAxes):
		return faultAt("initial.mean", "must have %d numbers for each of up to %d axes (positions first), not %d in all", order, MaxAxes, states)
	}
	return cmp.Or(checkNumbers("initial.mean", c.Initial.Mean),
		checkCovariance("initial.covariance", c.Initial.Covariance, states, "a row and a column for each state", maySingular))
}

func fitsSomeModel(states, axes int) bool {
	for _, kind := range kinematics.Models {
		if order := kind.Order; states == order*axes || axes == 0 && states%order == 0 && states <= order*MaxAxes {
			return true
		}
	}
	return false
}

func checkNumbers(key string, values []float64) *configError {
	for _, x := range values {
		if math.IsNaN(x) || math.IsInf(x, 0) {
			return faultAt(key, "must be finite, not %g", x)
		}
	}
	return nil
}

// checkSizes checks numbers that can't be negative.
func checkSizes(key string, values ...float64) *configError {
	for _, x := range values {
		if x < 0 {
			return faultAt(key, "can't be negative, but is %g", x)
		}
	}
	return checkNumbers(key, values)
}

func checkMatrix(key string, m Matrix, rows, cols int, reason string) *configError {
	for i, row := range m {
		if len(row) != len(m[0]) {
			return faultAt(key, "must be %d×%d (%s), but row 1 has %d numbers and row %d has %d", rows, cols, reason, len(m[0]), i+1, len(row))
		}
		if err := checkNumbers(key, row); err != nil {
			return err
		}
	}
	if len(m) > 0 && (len(m) != rows || len(m[0]) != cols) {
		return faultAt(key, "must be %d×%d (%s), not %d×%d", rows, cols, reason, len(m), len(m[0]))
	}
	return nil
}

// definiteness is what is asked of a covariance. Its slack is added to the diagonal of the
// correlations: a singular matrix may have been rounded, and another must invert safely.
type definiteness struct {
	name  string
	slack float64
}

var (
	mustInvert  = definiteness{"positive definite", -1e-15}
	maySingular = definiteness{"positive semidefinite", 1e-6}
)

// checkCovariance works on correlations, so that the verdict does not depend on units.
func checkCovariance(key string, m Matrix, size int, reason string, wanted definiteness) *configError {
	if err := checkMatrix(key, m, size, size, reason); err != nil || len(m) == 0 {
		return err
	}
	correlations := mat.NewSymDense(size, nil)
	for i, row := range m {
		if row[i] < 0 || row[i] == 0 && wanted == mustInvert {
			return faultAt(key, "is not %s: its diagonal has %g in row %d", wanted.name, row[i], i+1)
		}
		correlations.SetSym(i, i, 1+wanted.slack)
		for j, x := range row[:i] {
			spread := math.Sqrt(row[i]) * math.Sqrt(m[j][j])
			if math.Abs(x-m[j][i]) > 1e-8*spread {
				return faultAt(key, "is not symmetric: row %d, column %d has %g, but row %[2]d, column %[1]d has %[4]g", j+1, i+1, m[j][i], x)
			}
			if x != 0 {
				correlations.SetSym(i, j, max(-2, min(x/spread, 2)))
			}
		}
	}
	if !new(mat.Cholesky).Factorize(correlations) {
		return faultAt(key, "is not %s: the numbers off its diagonal are too large for those on it", wanted.name)
	}
	return nil
}
