package noise

import (
	"fmt"
	"math/rand/v2"
	"strings"
)

// Family names a law of the mixing variable λ.
type Family string

// The families. Their shape is ν, except for SGAS, where it is α.
const (
	Gaussian Family = "gaussian"
	Student  Family = "student"
	Slash    Family = "slash"
	VG       Family = "vg"
	SGAS     Family = "sgas"
)

// definitions lists the families. A new one needs its file and a line here.
var definitions = []definition{
	{Gaussian, shapes{}, newGaussian},
	{Student, degreesOfFreedom, newStudent},
	{Slash, degreesOfFreedom, newSlash},
	{VG, degreesOfFreedom, newVG},
	{SGAS, stabilityIndex, newSGAS},
}

type definition struct {
	family Family
	shapes shapes
	build  func(shape float64, dim int) mixture
}

// shapes holds the shapes that a family accepts, and those that fits search.
// Below min, λ overflows too often to compute with.
type shapes struct {
	symbol               string
	min, max             float64
	searchMin, searchMax float64
}

var (
	degreesOfFreedom = shapes{"ν", 0.05, 1e6, 0.1, 200}
	stabilityIndex   = shapes{"α", 0.05, 2, 0.1, 2}
)

// mixture is the mathematics of one family, at one shape and dimension. Law
// adds the tables and the checks: η arrives here finite and not negative.
type mixture interface {
	// density returns log f(η) and E[1/λ | η].
	density(eta float64) (logDensity, weight float64)
	// tails returns the probabilities below and above η > 0.
	tails(eta float64) (lower, upper float64)
	sample(rng *rand.Rand) float64
	// logMixing returns the log density of u = log λ.
	logMixing(u float64) float64
	// lattice places nodes that resolve p(λ | y) for every |y|² up to reach.
	lattice(reach float64) lattice
}

// closedForm is a mixture whose formulas are as fast as a table.
type closedForm interface {
	logDensity(eta float64) float64
	weight(eta float64) float64
}

// Families returns every family, the Gaussian first.
func Families() []Family {
	families := make([]Family, len(definitions))
	for i, d := range definitions {
		families[i] = d.family
	}
	return families
}

// ParseFamily returns the family of that name, in either case.
func ParseFamily(name string) (Family, error) {
	d, err := Family(strings.ToLower(strings.TrimSpace(name))).definition()
	return d.family, err
}

// CheckShape reports a shape that the family does not accept: α must lie in
// [0.05, 2] and ν in [0.05, 1e6]. Gaussian has no shape, and takes 0.
func (f Family) CheckShape(shape float64) error {
	d, err := f.definition()
	switch {
	case err != nil:
		return err
	case shape >= d.shapes.min && shape <= d.shapes.max:
		return nil
	case d.shapes.symbol == "":
		return fmt.Errorf("%s takes no shape, but has %g", f, shape)
	default:
		return fmt.Errorf("the shape %s of %s must be from %g to %g, not %g", d.shapes.symbol, f, d.shapes.min, d.shapes.max, shape)
	}
}

// ShapeRange returns the shapes that fits search. Both are 0 for a family that
// has no shape or is unknown.
func (f Family) ShapeRange() (lo, hi float64) {
	d, err := f.definition()
	if err != nil {
		return 0, 0
	}
	return d.shapes.searchMin, d.shapes.searchMax
}

func (f Family) definition() (definition, error) {
	for _, d := range definitions {
		if d.family == f {
			return d, nil
		}
	}
	return definition{}, fmt.Errorf("unknown noise family %q: choose %s", string(f), choices(Families()))
}

// choices lists two or more names as "a, b or c".
func choices[Name ~string](names []Name) string {
	words := make([]string, len(names))
	for i, name := range names {
		words[i] = string(name)
	}
	last := len(words) - 1
	return strings.Join(words[:last], ", ") + " or " + words[last]
}
