package study

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/rkffit/rkffit/noise"
)

// claim is a statement in the paper's text, with the number of the figure that it discusses.
type claim struct {
	figure    int
	statement string
	finding   finding
}

func (r *Results) claims() []claim {
	return slices.Concat(r.isClaims(), r.glqClaims(), r.gsglClaims(), r.gsisClaims(), r.variantClaims(), r.benchmarkClaims())
}

// What the paper calls small and large α.
var (
	everyAlpha = stableNoise.levels
	smallAlpha = everyAlpha[:3] // up to 0.7
	largeAlpha = everyAlpha[7:] // from 1.7
)

func (r *Results) isClaims() []claim {
	filters := r.settings.grid(noise.IS)
	fewest, most := filters[0], filters[len(filters)-1]
	sizes, subject := r.rangeSizes(filters), most.sizeLabel()+" over "+fewest.sizeLabel()
	return []claim{
		{2, "IS: more particles give a wider effective range", found(
			slices.IsSorted(sizes) && sizes[0] < sizes[len(sizes)-1], "values of α kept, by rising N: %s", list(sizes))},
		{2, "IS: N does not change the error within the effective range", r.agree(r.rmse, everyAlpha, filters, similarError)},
		{2, "IS: more particles need fewer iterations",
			lower(r.iterations, everyAlpha, most, fewest).about(subject)},
		{2, "IS: more particles take longer all the same",
			higher(r.milliseconds, everyAlpha, most, fewest).about(subject)},
	}
}

func (r *Results) glqClaims() []claim {
	filters := r.settings.grid(noise.GLQ)
	// Errors and iterations at large α are compared from L = 4, where the paper has them.
	one, two, four, most := filters[0], filters[1], filters[2], filters[len(filters)-1]
	slowdown := r.milliseconds(trial{stableNoise.lightest(), four}) / r.milliseconds(trial{everyAlpha[2], four})
	lostByTwo := r.lostLevels(everyAlpha, two)
	return []claim{
		{3, "GLQ: L = 1 fails at every α", r.losesExactly(one, everyAlpha)},
		{3, "GLQ: L = 2 loses the track only at large α", finding{
			len(lostByTwo) > 0 && lostByTwo[0].shape > 1, r.losses(everyAlpha, two).evidence}},
		{3, "GLQ: L ≥ 4 is stable at every α", r.losses(everyAlpha, filters[2:]...)},
		{3, "GLQ: more roots do not lower the error", r.agree(r.rmse, everyAlpha, filters[2:], similarError).about("L ≥ 4")},
		{3, "GLQ: at large α, fewer roots need more iterations",
			higher(r.iterations, largeAlpha, four, most).about("L = 4 over L = 30")},
		{3, "GLQ: below α = 1.3, every L needs similar iterations",
			r.agree(r.iterations, everyAlpha[:5], filters[1:], similarCost).about("L ≥ 2")},
		{3, "GLQ: at small α, fewer roots are faster", lower(r.milliseconds, smallAlpha, two, most).about("L = 2 over L = 30")},
		{3, "GLQ: with few roots, large α takes longer", found(slowdown > 1, "L = 4, α = 1.85 over α = 0.7: %s", short(slowdown))},
	}
}

func (r *Results) gsglClaims() []claim {
	filters, plain := r.settings.grid(noise.GSGL), r.settings.grid(noise.GLQ)
	most, mostPlain := filters[len(filters)-1], plain[len(plain)-1]
	shares := mapped(trialsOf(everyAlpha, []contender{most}), r.fallbacks)
	sizes, plainSizes := r.rangeSizes(filters[1:]), r.rangeSizes(plain[1:])
	return []claim{
		{4, "GSGL: the share of fallbacks is 0 at small α, and rises with α towards 1", found(
			shares[0] < 1 && shares[len(shares)-1] > 80 && rises(shares, 1),
			"percent by rising α, L = 30: %s", list(mapped(shares, math.Round)))},
		{4, "GSGL: with L = 1 the effective range is α ≤ 0.7", r.losesExactly(filters[0], everyAlpha[3:])},
		{4, "GSGL: with L > 1 the effective range is that of GLQ", found(
			slices.Equal(sizes, plainSizes), "values of α kept, by rising L: %s against %s", list(sizes), list(plainSizes))},
		{4, "GSGL: L does not change the error", r.agree(r.rmse, everyAlpha, filters[2:], similarError).about("L ≥ 4")},
		{4, "GSGL: at small α, L changes neither iterations nor time", all(
			r.agree(r.iterations, smallAlpha, filters, similarCost).about("iterations"),
			r.agree(r.milliseconds, smallAlpha, filters, similarCost).about("time"))},
		{4, "GSGL is faster than GLQ at small α, and similar at large α", all(
			lower(r.milliseconds, smallAlpha, most, mostPlain),
			similar(r.milliseconds, largeAlpha, most, mostPlain, similarCost)).about("GSGL over GLQ, L = 30")},
	}
}

// rises reports whether no value is more than slack below the one before it.
func rises(values []float64, slack float64) bool {
	for i := 1; i < len(values); i++ {
		if values[i] < values[i-1]-slack {
			return false
		}
	}
	return true
}

func (r *Results) gsisClaims() []claim {
	filters, plain := r.settings.grid(noise.GSIS), variant(noise.IS, 100)
	gap := slices.Max(mapped(everyAlpha, func(l level) float64 {
		return math.Abs(r.fallbacks(trial{l, stableFilter}) - r.fallbacks(trial{l, variant(noise.GSGL, 30)}))
	}))
	return []claim{
		{5, "GSIS: the share of fallbacks is like that of GSGL", found(
			gap <= 5, "N = 100 and L = 30 differ by at most %s percentage points", short(gap))},
		{5, "GSIS is stable at every α, even with few particles", r.losses(everyAlpha, filters...)},
		{5, "IS with N = 100 fails at every α", r.losesExactly(plain, everyAlpha)},
		{5, "GSIS: N does not change the error", r.agree(r.rmse, everyAlpha, filters, similarError)},
		{5, "GSIS is faster than IS at small α, and similar at large α", all(
			lower(r.milliseconds, smallAlpha, stableFilter, plain),
			similar(r.milliseconds, largeAlpha, stableFilter, plain, similarCost)).about("GSIS over IS, N = 100")},
	}
}

func (r *Results) variantClaims() []claim {
	sizes := r.rangeSizes(chosenVariants)
	overFastest := mapped(everyAlpha, func(l level) float64 {
		return r.milliseconds(trial{l, stableFilter}) / slices.Min(mapped(trialsOf([]level{l}, chosenVariants), r.milliseconds))
	})
	return []claim{
		{6, "Of the four, GSIS has the widest effective range", found(
			sizes[len(sizes)-1] == slices.Max(sizes), "values of α kept by IS, GLQ, GSGL and GSIS: %s", list(sizes))},
		{6, "The four have similar errors within their effective ranges", r.agree(r.rmse, everyAlpha, chosenVariants, similarError)},
		{6, "GSIS is the fastest of the four, or level with it, at every α", found(
			slices.Max(overFastest) <= similarCost, "GSIS over the fastest: %s", span(overFastest))},
	}
}

func (r *Results) benchmarkClaims() []claim {
	lightest, heaviest := mapped(noiseKinds, noiseKind.lightest), []level{stableNoise.heaviest()}
	steady := []contender{stableFilter, studentFilter, slashFilter}
	underEach := func(test func(noiseKind) finding) finding { return all(mapped(noiseKinds, test)...) }
	return []claim{
		{7, "RKF-VG fails under SGαS noise with small α", finding{
			!r.effective(trial{heaviest[0], vgFilter}), r.losses(everyAlpha, vgFilter).evidence}},
		{7, "RKF-SGαS, RSTKF and RKF-SL are stable under every noise",
			underEach(func(k noiseKind) finding { return r.losses(k.levels, steady...).about(k.title) })},
		{8, "Under light tails, the four robust filters have similar errors", r.agree(r.rmse, lightest, paperFilters, similarError)},
		{8, "Under heavy tails, RKF-SGαS beats RKF-VG",
			underEach(func(k noiseKind) finding { return r.better(k.heavy(), stableFilter, vgFilter) })},
		{8, "Under a heavy mixture, RKF-SL beats RKF-SGαS", r.better(mixtureNoise.heavy(), slashFilter, stableFilter)},
		{8, "Under heavy SGαS noise, RKF-SGαS beats RKF-SL", r.better(smallAlpha, stableFilter, slashFilter)},
		{8, "Under the mixture, RKF-SGαS and RSTKF have similar errors",
			similar(r.rmse, mixtureNoise.levels, stableFilter, studentFilter, similarError).about("RKF-SGαS over RSTKF")},
		{8, "Under Student t noise, RKF-SGαS and RSTKF have similar errors",
			similar(r.rmse, studentNoise.levels, stableFilter, studentFilter, similarError).about("RKF-SGαS over RSTKF")},
		{8, "Under heavy SGαS noise, RKF-SGαS beats RSTKF", r.better(smallAlpha, stableFilter, studentFilter)},
		{9, "Under light tails, RKF-SGαS is slower than the others", r.timeOverOthers(lightest, 1, math.Inf(1))},
		{9, "Under heavy tails, their times are similar", r.timeOverOthers(mapped(noiseKinds, noiseKind.heaviest), 0, similarCost)},
		{10, "At α = 0.3, the errors of RKF-SGαS, RSTKF and RKF-SL do not grow with time", r.steadyOverTime(heaviest[0], steady)},
		{10, "At α = 0.3, RKF-SGαS has the least error in velocity too", all(
			lower(r.velocityRMSE, heaviest, stableFilter, studentFilter).about("over RSTKF"),
			lower(r.velocityRMSE, heaviest, stableFilter, slashFilter).about("over RKF-SL"))},
	}
}

func (r *Results) timeOverOthers(levels []level, lo, hi float64) finding {
	values := mapped(levels, func(l level) float64 {
		return r.milliseconds(trial{l, stableFilter}) / slices.Max(mapped(trialsOf([]level{l}, paperFilters[1:]), r.milliseconds))
	})
	return found(slices.Min(values) >= lo && slices.Max(values) <= hi, "RKF-SGαS over the slowest of the others: %s", span(values))
}

// steadyOverTime leaves out the first third of the rows, in which the filters settle.
func (r *Results) steadyOverTime(l level, filters []contender) finding {
	growth := mapped(filters, func(c contender) float64 {
		squares := r.outcomes[trial{l, c}].position
		third := len(squares) / 3
		return math.Sqrt(stat.Mean(squares[2*third:], nil) / stat.Mean(squares[third:2*third], nil))
	})
	return found(slices.Max(growth) <= similarCost, "RMSE of the last third over the middle third: %s", list(mapped(growth, short)))
}
