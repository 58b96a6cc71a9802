package study

import (
	"fmt"
	"slices"
	"strings"

	"github.com/rkffit/rkffit/datasets"
	"github.com/rkffit/rkffit/filter"
	"github.com/rkffit/rkffit/noise"
)

// level is one of the paper's 27 measurement noises.
type level struct {
	noise noise.Family
	shape float64
}

func (l level) String() string { return fmt.Sprintf("%s noise of shape %g", l.noise, l.shape) }

// noiseKind is one of the paper's three noises, at its nine levels.
type noiseKind struct {
	title  string
	symbol string  // of the shape
	levels []level // from the heaviest tails to the lightest
}

func newNoiseKind(family noise.Family, title, symbol string, shapes ...float64) noiseKind {
	kind := noiseKind{title: title, symbol: symbol}
	for _, shape := range shapes {
		kind.levels = append(kind.levels, level{family, shape})
	}
	return kind
}

func (k noiseKind) heavy() []level  { return k.levels[:3] }
func (k noiseKind) heaviest() level { return k.levels[0] }
func (k noiseKind) lightest() level { return k.levels[len(k.levels)-1] }
func (k noiseKind) isMixture() bool { return k.heaviest().noise == datasets.Mixture }
func (k noiseKind) shapes() []float64 {
	return mapped(k.levels, func(l level) float64 { return l.shape })
}

var (
	mixtureNoise = newNoiseKind(datasets.Mixture, "Gaussian mixture", "U", 1e8, 1e7, 1e6, 1e5, 1e4, 1e3, 100, 10, 5)
	studentNoise = newNoiseKind(noise.Student, "Student t", "ν", 0.3, 0.5, 0.7, 0.9, 1.2, 1.7, 2.5, 3.5, 6)
	stableNoise  = newNoiseKind(noise.SGAS, "SGαS", "α", 0.3, 0.5, 0.7, 0.9, 1.1, 1.3, 1.5, 1.7, 1.85)

	noiseKinds = []noiseKind{mixtureNoise, studentNoise, stableNoise}
	allLevels  = slices.Concat(mixtureNoise.levels, studentNoise.levels, stableNoise.levels)
)

// contender is a filter in the study.
type contender struct {
	name string
	// family is the one whose fitted parameters the filter gets; empty for the true ones.
	family    noise.Family
	method    filter.Method
	estimator noise.Estimator
	particles int // the paper's N
	roots     int // L
	// extraRuns is how many times the study's runs it gets on top of them.
	extraRuns int
}

var (
	particleCounts = []int{10, 40, 100, 400, 1000, 4000, 10000}
	rootCounts     = []int{1, 2, 4, 6, 10, 20, 30}

	stableFilter  = variant(noise.GSIS, 100)
	exactFilter   = contender{name: "RKF-SGαS-exact", family: noise.SGAS, method: filter.VB, estimator: noise.Exact}
	studentFilter = contender{name: "RSTKF", family: noise.Student, method: filter.VB, estimator: noise.Exact}
	slashFilter   = contender{name: "RKF-SL", family: noise.Slash, method: filter.VB, estimator: noise.Exact}
	vgFilter      = contender{name: "RKF-VG", family: noise.VG, method: filter.VB, estimator: noise.MAP}
	momentFilter  = contender{name: "moment", family: noise.SGAS, method: filter.Moment}
	mixtureFilter = contender{name: "mixture", family: noise.SGAS, method: filter.Mixture}
	plainFilter   = contender{name: "plain KF"}
	oracleFilter  = contender{name: "KF told each λ"}
	bestFilter    = contender{name: "particle filter", particles: 1000}

	// A few runs hold much of the error under the heaviest tails, so the ratio of these two needs more of them.
	longMoment  = contender{name: "moment", family: noise.SGAS, method: filter.Moment, extraRuns: 9}
	longMixture = contender{name: "mixture", family: noise.SGAS, method: filter.Mixture, extraRuns: 9}

	// chosenVariants are those of the paper's comparison of the four estimators.
	chosenVariants = []contender{variant(noise.IS, 100), variant(noise.GLQ, 2), variant(noise.GSGL, 2), stableFilter}
	paperFilters   = []contender{stableFilter, studentFilter, slashFilter, vgFilter}
	comparison     = slices.Concat(paperFilters, []contender{momentFilter, mixtureFilter, bestFilter, oracleFilter, plainFilter})
)

func drawsParticles(estimator noise.Estimator) bool {
	return estimator == noise.IS || estimator == noise.GSIS
}

func usesSeries(estimator noise.Estimator) bool {
	return estimator == noise.GSIS || estimator == noise.GSGL
}

// variant returns RKF-SGαS with one of the paper's estimators and its N or L.
func variant(estimator noise.Estimator, size int) contender {
	c := contender{
		name:   "RKF-SGαS-" + strings.ToUpper(string(estimator)),
		family: noise.SGAS, method: filter.VB, estimator: estimator,
	}
	if drawsParticles(estimator) {
		c.particles = size
	} else {
		c.roots = size
	}
	return c
}

// grid returns an estimator's variants over the paper's N or L, smallest first.
func (s Settings) grid(estimator noise.Estimator) []contender {
	sizes := rootCounts
	if drawsParticles(estimator) {
		sizes = slices.DeleteFunc(slices.Clone(particleCounts), func(n int) bool { return n > s.MaxParticles })
	}
	return mapped(sizes, func(size int) contender { return variant(estimator, size) })
}

func (c contender) size() int { return c.particles + c.roots }

func (c contender) sizeLabel() string {
	if c.roots > 0 {
		return fmt.Sprint("L = ", c.roots)
	}
	return fmt.Sprint("N = ", c.particles)
}

func (c contender) shortName() string { return strings.TrimPrefix(c.name, "RKF-SGαS-") }

// cost is a rough time for one row, in microseconds, which paces the progress bar.
func (c contender) cost() float64 {
	if c == bestFilter {
		return 0.06 * float64(c.particles)
	}
	return 2 + 0.05*float64(c.particles) + 0.3*float64(c.roots)
}

// trial is all the runs of one filter under one noise.
type trial struct {
	level  level
	filter contender
}

func (t trial) String() string { return fmt.Sprintf("%s under %v", t.filter.name, t.level) }

func trialsOf(levels []level, filters []contender) []trial {
	var trials []trial
	for _, c := range filters {
		for _, l := range levels {
			trials = append(trials, trial{l, c})
		}
	}
	return trials
}

func (s Settings) plannedTrials() []trial {
	variants := slices.Concat(s.grid(noise.IS), s.grid(noise.GSIS), s.grid(noise.GLQ), s.grid(noise.GSGL), []contender{exactFilter})
	variants = slices.DeleteFunc(variants, func(c contender) bool { return slices.Contains(comparison, c) })
	long := trialsOf([]level{stableNoise.heaviest()}, []contender{longMoment, longMixture})
	return slices.Concat(trialsOf(stableNoise.levels, variants), trialsOf(allLevels, comparison), long)
}

func mapped[T, U any](items []T, convert func(T) U) []U {
	converted := make([]U, len(items))
	for i, item := range items {
		converted[i] = convert(item)
	}
	return converted
}
