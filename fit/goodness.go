package fit

import (
	"math"
	"slices"

	"github.com/rkffit/rkffit/internal/residual"
	"github.com/rkffit/rkffit/noise"
)

const (
	// distanceLevels is the number of places at which distributions are compared.
	distanceLevels = 500
	// Chance seldom takes the distance past these, over √rows. Fitting the location
	// brings the law closer to the data.
	distanceLimit, zeroMeanDistanceLimit = 1.25, 1.75
	// closeDistance is a misfit too small to matter, and farDistance one that
	// matters even if correlation could explain it.
	closeDistance, farDistance = 0.03, 0.15

	tailProbability = 0.001
	// coarseStep is the rounding, in spreads, that makes the data visibly discrete.
	coarseStep = 0.05
)

func coarselyRounded(c residual.Column) bool { return c.Resolution > coarseStep*c.Spread }

// hasRadii reports whether the rows' η say more than their columns do.
func (r *ranking) hasRadii() bool {
	return len(r.sample.Columns) > 1 && !slices.ContainsFunc(r.sample.Columns, coarselyRounded)
}

func (r *ranking) goodness(e *rankingEntry) (g Goodness, err error) {
	compare := r.symmetricGoodness
	if e.skewed {
		compare = r.skewedGoodness
	}
	if g.Distance, g.TailShare, err = compare(e); err != nil {
		return Goodness{}, err
	}
	fewest := r.sample.Used
	for _, column := range r.sample.Columns {
		fewest = min(fewest, len(column.Sorted))
	}
	g.Limit = distanceLimit
	if r.options.ZeroMean {
		g.Limit = zeroMeanDistanceLimit
	}
	// The largest of more distances is larger: each passes x with a chance near exp(−2x²).
	g.Limit = math.Sqrt((g.Limit*g.Limit + math.Log(float64(len(e.Location)))/2) / float64(fewest))
	g.Grade = gradeOf(g, float64(r.sample.Used), r.result.Correlation.EffectiveRows)
	return g, nil
}

func (r *ranking) symmetricGoodness(e *rankingEntry) (distance, tailShare float64, err error) {
	laws, err := r.sample.Laws(e.Family, e.Shape)
	if err != nil {
		return 0, 0, err
	}
	margin := laws[1]
	if margin == nil {
		if margin, err = noise.New(e.Family, e.Shape, 1); err != nil {
			return 0, 0, err
		}
	}
	frame := residual.NewFrame(r.sample)
	if err := frame.Measure(e.estimate); err != nil {
		return 0, 0, err
	}
	for j, column := range r.sample.Columns {
		distance = max(distance, marginDistance(&column, func(value float64) float64 {
			z := (value - e.Location[j]) / math.Sqrt(e.Scale[j][j])
			return 0.5 + math.Copysign(margin.CDF(z*z)/2, z)
		}))
	}
	if r.hasRadii() {
		distance = max(distance, radialDistance(frame, laws))
	}
	return distance, shareOutside(frame, laws), nil
}

func gradeOf(g Goodness, rows, effectiveRows float64) Grade {
	switch {
	case missesTails(g, effectiveRows):
		return Poor
	case g.Distance <= g.Limit && !missesTails(g, rows):
		return Good
	case g.Distance <= closeDistance && !missesTails(g, rows):
		return Approximate
	case g.Distance <= max(closeDistance, g.Limit, min(g.Limit*math.Sqrt(rows/effectiveRows), farDistance)):
		return Inconclusive
	default:
		return Poor
	}
}

// missesTails reports far more outliers than the law allows, which the distance
// would not notice: three times as many, and well beyond chance.
func missesTails(g Goodness, rows float64) bool {
	seen, expected := g.TailShare*rows, tailProbability*rows
	return seen > max(3*expected, expected+4*math.Sqrt(expected)+2)
}

// marginDistance compares a column with its law. A rounded value may lie anywhere in its cell.
func marginDistance(c *residual.Column, cdf func(value float64) float64) float64 {
	var distance float64
	n := float64(len(c.Sorted))
	stride := 1 + len(c.Sorted)/distanceLevels
	for i := stride / 2; i < len(c.Sorted); i += stride {
		value := c.Sorted[i]
		below, upTo := c.Rank(value)
		distance = max(distance, float64(upTo)/n-cdf(value+c.Resolution/2), cdf(value-c.Resolution/2)-float64(below)/n)
	}
	return distance
}

// radialDistance compares the probabilities of the rows' η with the uniform law.
func radialDistance(frame *residual.Frame, laws []*noise.Law) float64 {
	var counts [distanceLevels + 1]int
	for index, g := range frame.Sample.Groups {
		law := laws[len(g.Columns)]
		for _, eta := range frame.Eta[index] {
			if p := law.CDF(eta); p >= 0 {
				counts[int(p*distanceLevels)]++
			}
		}
	}
	distance, below := 0.0, 0
	for level, count := range counts[:distanceLevels-1] {
		below += count
		distance = max(distance, math.Abs(float64(below)/float64(frame.Sample.Used)-float64(level+1)/distanceLevels))
	}
	return distance
}

func shareOutside(frame *residual.Frame, laws []*noise.Law) float64 {
	edges := make([]float64, len(laws))
	for dim, law := range laws {
		if law != nil {
			edges[dim] = law.Quantile(1 - tailProbability)
		}
	}
	outside := 0
	for index, g := range frame.Sample.Groups {
		for _, eta := range frame.Eta[index] {
			if eta > edges[len(g.Columns)] {
				outside++
			}
		}
	}
	return float64(outside) / float64(frame.Sample.Used)
}
