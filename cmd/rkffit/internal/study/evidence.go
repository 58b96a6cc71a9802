package study

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
)

// The paper says "similar" without a number. Here it means that the largest is
// at most this multiple of the smallest.
const (
	similarError = 1.05
	similarCost  = 1.25 // for iterations and times
)

// finding says whether a claim holds, and gives the figures that decided it.
type finding struct {
	holds    bool
	evidence string
}

func found(holds bool, format string, args ...any) finding {
	return finding{holds, fmt.Sprintf(format, args...)}
}

// all holds if each of its parts does.
func all(parts ...finding) finding {
	return finding{
		holds:    !slices.ContainsFunc(parts, func(f finding) bool { return !f.holds }),
		evidence: strings.Join(mapped(parts, func(f finding) string { return f.evidence }), "; "),
	}
}

func (f finding) about(subject string) finding { return finding{f.holds, subject + ": " + f.evidence} }

func shapeLabel(shape float64) string {
	if shape >= 1000 {
		return fmt.Sprint("1e", math.Round(math.Log10(shape)))
	}
	return strconv.FormatFloat(shape, 'g', -1, 64)
}

// short writes three digits of a number.
func short(v float64) string {
	switch size := math.Abs(v); {
	case math.IsNaN(v):
		return "none"
	case size >= 1e4:
		return strings.NewReplacer("e+0", "e", "e+", "e").Replace(fmt.Sprintf("%.1e", v))
	case size >= 99.95:
		return fmt.Sprintf("%.0f", v)
	case size >= 9.995:
		return fmt.Sprintf("%.1f", v)
	default:
		return fmt.Sprintf("%.2f", v)
	}
}

func kindOf(l level) noiseKind {
	return noiseKinds[slices.IndexFunc(noiseKinds, func(k noiseKind) bool { return k.heaviest().noise == l.noise })]
}

func (l level) label() string { return kindOf(l).symbol + " = " + shapeLabel(l.shape) }

// describe names some levels of one noise.
func describe(levels []level) string {
	if len(levels) == 0 {
		return "no level"
	}
	kind := kindOf(levels[0])
	if len(levels) == len(kind.levels) {
		return "every " + kind.symbol
	}
	return kind.symbol + " = " + strings.Join(mapped(levels, func(l level) string { return shapeLabel(l.shape) }), ", ")
}

func span(values []float64) string {
	lo, hi := short(slices.Min(values)), short(slices.Max(values))
	if lo == hi {
		return lo
	}
	return lo + " to " + hi
}

func ratios(m measure, levels []level, a, b contender) []float64 {
	return mapped(levels, func(l level) float64 { return m(trial{l, a}) / m(trial{l, b}) })
}

// ratioWithin tests that a's measure over b's lies between lo and hi at every level.
func ratioWithin(m measure, levels []level, a, b contender, lo, hi float64) finding {
	values := ratios(m, levels, a, b)
	return found(slices.Min(values) >= lo && slices.Max(values) <= hi, "%s at %s", span(values), describe(levels))
}

func lower(m measure, levels []level, a, b contender) finding {
	return ratioWithin(m, levels, a, b, 0, 1)
}

func higher(m measure, levels []level, a, b contender) finding {
	return ratioWithin(m, levels, a, b, 1, math.Inf(1))
}

func similar(m measure, levels []level, a, b contender, limit float64) finding {
	return ratioWithin(m, levels, a, b, 1/limit, limit)
}

// agree tests that at each level, the filters that keep the track have similar measures.
func (r *Results) agree(m measure, levels []level, filters []contender, limit float64) finding {
	widest, where := 0.0, levels[0]
	for _, l := range levels {
		kept := slices.DeleteFunc(trialsOf([]level{l}, filters), func(t trial) bool { return !r.effective(t) })
		if values := mapped(kept, m); len(values) > 1 && slices.Max(values)/slices.Min(values) > widest {
			widest, where = slices.Max(values)/slices.Min(values), l
		}
	}
	if widest == 0 {
		return found(false, "no two of them keep the track")
	}
	return found(widest <= limit, "largest over smallest is at most %s, at %s", short(widest), where.label())
}

// better tests that a beats b at every level.
func (r *Results) better(levels []level, a, b contender) finding {
	wins := slices.DeleteFunc(slices.Clone(levels), func(l level) bool { return !r.beats(l, a, b) })
	return found(len(wins) == len(levels), "RMSE ratio %s, clearly lower at %s", span(ratios(r.rmse, levels, a, b)), describe(wins))
}

// lostLevels returns those of the levels that lie outside the filter's effective range.
func (r *Results) lostLevels(levels []level, c contender) []level {
	return slices.DeleteFunc(slices.Clone(levels), func(l level) bool { return r.effective(trial{l, c}) })
}

// losses says where the filters lose the track, and holds if none ever does.
func (r *Results) losses(levels []level, filters ...contender) finding {
	var lost []level
	most := 0
	for _, l := range levels {
		if worst := slices.Max(mapped(trialsOf([]level{l}, filters), r.lostRuns)); worst > 0 {
			lost, most = append(lost, l), max(most, worst)
		}
	}
	if most == 0 {
		return found(true, "no run lost")
	}
	return found(false, "up to %d of %d runs lost, at %s", most, r.settings.Runs, describe(lost))
}

// losesExactly tests that the filter loses the track under SGαS noise at the given levels, and no others.
func (r *Results) losesExactly(c contender, want []level) finding {
	return finding{slices.Equal(r.lostLevels(stableNoise.levels, c), want), r.losses(stableNoise.levels, c).evidence}
}

// rangeSizes counts the values of α in each filter's effective range.
func (r *Results) rangeSizes(filters []contender) []int {
	return mapped(filters, func(c contender) int {
		return len(stableNoise.levels) - len(r.lostLevels(stableNoise.levels, c))
	})
}

func list[T any](items []T) string {
	return strings.Join(mapped(items, func(item T) string { return fmt.Sprint(item) }), ", ")
}
