package fit

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/rkffit/rkffit/internal/residual"
	"github.com/rkffit/rkffit/noise"
)

// SkewChoice says whether the heavy-tailed families are fitted with a skew.
type SkewChoice string

// The choices. The empty one is SkewOff.
const (
	SkewAuto SkewChoice = "auto" // where BIC wants it
	SkewOn   SkewChoice = "on"
	SkewOff  SkewChoice = "off"
)

func (o Options) validateSkew() error {
	switch {
	case !slices.Contains([]SkewChoice{"", SkewAuto, SkewOn, SkewOff}, o.Skew):
		return fmt.Errorf("unknown choice of skew %q: choose auto, on or off", string(o.Skew))
	case o.Skew == SkewOn && o.Family == noise.Gaussian:
		return fmt.Errorf("%s cannot have a skew: choose a heavy-tailed family, or `Skew` off", o.Family)
	case o.Skew == SkewOn && o.Method == EM:
		return fmt.Errorf("the method %s fits no skew: choose `Method` ml, or `Skew` off", o.Method)
	}
	return nil
}

// addSkew replaces symmetric fits by skewed ones. On symmetric data a family with the wrong
// tails gains from any chance outlier, so SkewAuto first asks the best two, and adds none
// unless one of them then beats every symmetric fit.
func (r *ranking) addSkew(ctx context.Context) error {
	const leaders = 2
	var places []int
	for i, e := range r.entries {
		if e.Family != noise.Gaussian && e.Method == ML {
			places = append(places, i)
		}
	}
	skewed := make([]*rankingEntry, len(r.entries))
	fitEach := func(places []int) error {
		return r.inParallel(ctx, len(places), func(task int) {
			e := &rankingEntry{Fit: Fit{Family: r.entries[places[task]].Family, Method: ML}, skewed: true}
			e.err, skewed[places[task]] = r.fitFamily(ctx, e), e
		})
	}
	first := places[:min(leaders, len(places))]
	if err := fitEach(first); err != nil {
		return err
	}
	if !slices.ContainsFunc(first, func(i int) bool { return r.prefers(skewed[i], r.entries[0]) }) && r.options.Skew == SkewAuto {
		return nil
	}
	if err := fitEach(places[len(first):]); err != nil {
		return err
	}
	for _, i := range places {
		switch e := skewed[i]; {
		case e.err != nil:
			r.warn("%s could not be fitted with a skew: %v", e.Family, e.err)
		case r.options.Skew == SkewOn || r.prefers(e, r.entries[i]):
			r.entries[i] = e
		}
	}
	slices.SortStableFunc(r.entries, func(a, b *rankingEntry) int { return cmp.Compare(a.BIC, b.BIC) })
	return nil
}

// prefers compares BIC on the effective rows, since an error that wanders leans to one side by chance.
// On a handful of rows a skewed law can collapse onto the lowest, and BIC means nothing.
func (r *ranking) prefers(skewed, symmetric *rankingEntry) bool {
	if skewed.err != nil || r.sample.Used < rowsPerParameter*skewed.Parameters {
		return false
	}
	rows := max(r.result.Correlation.EffectiveRows, math.E)
	gain := (skewed.LogLikelihood - symmetric.LogLikelihood) * rows / float64(r.sample.Used)
	return 2*gain > math.Log(rows)*float64(skewed.Parameters-symmetric.Parameters)
}

// skewedGoodness returns the distance and the share in the tails. A skewed law's contours are no
// ellipses, so that share is of the values outside their column's central 99.9%.
func (r *ranking) skewedGoodness(e *rankingEntry) (distance, tailShare float64, err error) {
	law, err := noise.NewSkewedDistribution(e.Family, e.Shape, e.Location, e.Skew, e.estimate.Scale)
	if err != nil {
		return 0, 0, err
	}
	var outside, values int
	for j, c := range r.sample.Columns {
		cdf := func(value float64) float64 { return law.MarginalCDF(j, value) }
		distance = max(distance, marginDistance(&c, cdf))
		rank := func(p, offset float64) int {
			place, _ := slices.BinarySearchFunc(c.Sorted, p, func(value, p float64) int { return cmp.Compare(cdf(value+offset), p) })
			return place
		}
		outside += rank(tailProbability/2, c.Resolution/2) + len(c.Sorted) - rank(1-tailProbability/2, -c.Resolution/2)
		values += len(c.Sorted)
	}
	if r.hasRadii() {
		distance = max(distance, simulatedRadialDistance(r.sample, law))
	}
	return distance, float64(outside) / float64(values), nil
}

// simulatedRadialDistance compares the complete rows' η with that of draws from the law,
// less what the draws' own chance could add.
func simulatedRadialDistance(sample *residual.Sample, law *noise.Distribution) float64 {
	const draws = 100_000
	row := make([]float64, len(sample.Columns))
	var seen []float64
	for _, g := range sample.Groups {
		for i := 0; i < g.Len() && len(g.Columns) == len(row); i++ {
			for j := range row {
				row[j] = g.Data[j][i]
			}
			seen = append(seen, law.Eta(row))
		}
	}
	if 2*len(seen) < sample.Used {
		return 0
	}
	expected, rng := make([]float64, draws), rand.New(rand.NewPCG(1, 1))
	for i := range expected {
		expected[i] = law.Eta(law.Rand(row, rng))
	}
	slices.Sort(seen)
	slices.Sort(expected)
	return stat.KolmogorovSmirnov(seen, nil, expected, nil) - 1/math.Sqrt(draws)
}
