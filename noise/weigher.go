package noise

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"strings"
)

// Estimator names a way to compute the weight E[1/λ | η].
type Estimator string

// The estimators. IS, GLQ, GSIS and GSGL are the paper's, for SGAS alone; MAP is for VG alone.
const (
	Exact Estimator = "exact"
	IS    Estimator = "is"
	GLQ   Estimator = "glq"
	GSIS  Estimator = "gsis"
	GSGL  Estimator = "gsgl"
	MAP   Estimator = "map"
)

// Estimators returns every estimator, Exact first.
func Estimators() []Estimator { return []Estimator{Exact, IS, GLQ, GSIS, GSGL, MAP} }

// ParseEstimator returns the estimator of that name, in either case.
func ParseEstimator(name string) (Estimator, error) {
	for _, e := range Estimators() {
		if strings.EqualFold(strings.TrimSpace(name), string(e)) {
			return e, nil
		}
	}
	return "", unknownEstimator(name)
}

func unknownEstimator(name string) error {
	return fmt.Errorf("unknown estimator %q: choose %s", name, choices(Estimators()))
}

// CheckFamily reports an estimator that is unknown or does not suit the family.
// The empty estimator stands for Exact.
func (e Estimator) CheckFamily(family Family) error {
	var suited Family
	switch e {
	case "", Exact:
		return nil
	case IS, GLQ, GSIS, GSGL:
		suited = SGAS
	case MAP:
		suited = VG
	default:
		return unknownEstimator(string(e))
	}
	if family != suited {
		return fmt.Errorf("estimator %s is for %s noise, not %s: use %s", e, suited, family, Exact)
	}
	return nil
}

// WeightSettings tunes the paper's estimators. A zero field takes its default.
type WeightSettings struct {
	Particles       int     // N, up to 1,000,000: 1,000 for IS and 100 for GSIS
	Roots           int     // L, up to 200: 10
	SeriesTerms     int     // Ξ, up to 10,000: 30
	SeriesWindow    int     // τ₁, up to 10,000: 4
	SeriesTolerance float64 // ε₁, below 1: 0.01
}

// Validate reports a setting that is out of range.
func (s WeightSettings) Validate() error {
	for _, setting := range []struct {
		name       string
		value, max int
	}{
		{"particles", s.Particles, 1_000_000},
		{"roots", s.Roots, 200},
		{"series terms", s.SeriesTerms, 10_000},
		{"series window", s.SeriesWindow, 10_000},
	} {
		if setting.value < 0 || setting.value > setting.max {
			return fmt.Errorf("%s must be from 1 to %d, not %d", setting.name, setting.max, setting.value)
		}
	}
	if !(s.SeriesTolerance >= 0 && s.SeriesTolerance < 1) {
		return fmt.Errorf("series tolerance must be between 0 and 1, not %g", s.SeriesTolerance)
	}
	return nil
}

func (s WeightSettings) withDefaults(e Estimator) WeightSettings {
	particles := 100
	if e == IS {
		particles = 1000 // with no series for outliers, the particles must reach them
	}
	return WeightSettings{
		Particles:       cmp.Or(s.Particles, particles),
		Roots:           cmp.Or(s.Roots, 10),
		SeriesTerms:     cmp.Or(s.SeriesTerms, 30),
		SeriesWindow:    cmp.Or(s.SeriesWindow, 4),
		SeriesTolerance: cmp.Or(s.SeriesTolerance, 0.01),
	}
}

// Weigher computes weights by one estimator. It is not safe for concurrent use.
type Weigher struct {
	law       *Law
	estimate  func(eta float64) float64 // nil for Exact
	series    *seriesEstimator          // tried first, if not nil
	fallbacks int
}

// NewWeigher returns a Weigher. Only IS and GSIS use rng; it may be nil for the others.
func NewWeigher(law *Law, e Estimator, s WeightSettings, rng *rand.Rand) (*Weigher, error) {
	if law == nil {
		return nil, errors.New("a weigher needs a noise law")
	}
	if err := cmp.Or(e.CheckFamily(law.family), s.Validate()); err != nil {
		return nil, err
	}
	if (e == IS || e == GSIS) && rng == nil {
		return nil, fmt.Errorf("estimator %s needs a source of random numbers", e)
	}
	s = s.withDefaults(e)
	w := &Weigher{law: law}
	switch m := law.mixture.(type) {
	case *vg:
		if e == MAP {
			w.estimate = m.modalWeight
		}
	case *sgas: // not at α = 2, where every estimator gives 1
		if e == GSIS || e == GSGL {
			w.series = newSeriesEstimator(m, s)
		}
		if e == IS || e == GSIS {
			w.estimate = newImportanceSampler(law, s.Particles, rng).weight
		}
		if e == GLQ || e == GSGL {
			rule, err := newLaguerreEstimator(law, s.Roots)
			if err != nil {
				return nil, err
			}
			w.estimate = rule.weight
		}
	}
	return w, nil
}

// Weight estimates E[1/λ | η]. It allocates only to extend the law's tables.
func (w *Weigher) Weight(eta float64) float64 {
	if w.estimate == nil {
		return w.law.Weight(eta)
	}
	if math.IsNaN(eta) {
		return eta
	}
	eta = notNegative(eta)
	if w.series != nil {
		if weight, converged := w.series.weight(eta); converged {
			return weight
		}
		w.fallbacks++
	}
	return w.estimate(eta)
}

// Fallbacks returns how many weights of GSIS or GSGL came from IS or GLQ because
// the series did not converge.
func (w *Weigher) Fallbacks() int { return w.fallbacks }
