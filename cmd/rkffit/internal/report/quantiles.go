package report

import (
	"errors"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/mat"

	"github.com/rkffit/rkffit/fit"
	"github.com/rkffit/rkffit/internal/chart"
	"github.com/rkffit/rkffit/noise"
)

func (f *Fit) quantileSection() (section, error) {
	s := section{
		Heading: "QQ plots",
		Text: "Each complete row's Mahalanobis distance from the fitted centre, over all columns, against the distance that the family expects at its rank. " +
			"A good fit follows the dashed line; points above it at the right are outliers that the family does not expect.",
	}
	for _, one := range f.Result.Fits {
		panel, err := quantilePlot(f.Residuals, &one)
		if err != nil {
			return section{}, err
		}
		s.Figures = append(s.Figures, figure{Title: describeFit(&one), Panels: []chart.Panel{panel}, Height: 200})
	}
	return s, nil
}

func quantilePlot(residuals mat.Matrix, one *fit.Fit) (chart.Panel, error) {
	law, err := distributionOf(one)
	if err != nil {
		return chart.Panel{}, err
	}
	etaQuantile := law.Law().Quantile
	if one.Skew != nil {
		etaQuantile = simulatedEtaQuantile(law)
	}
	sorted, err := distances(residuals, one)
	if err != nil || len(sorted) == 0 {
		return chart.Panel{}, err
	}
	points := chart.Series{Kind: chart.Points, Pinned: true, Style: chart.Style{Colour: familyStyle(one.Family).Colour, Radius: 1.7}}
	for _, rank := range orderRanks(len(sorted)) {
		// The smallest distances would fill half a log axis, and tell nothing.
		if rank >= len(sorted)/20 {
			points.X = append(points.X, math.Sqrt(etaQuantile((float64(rank)+0.5)/float64(len(sorted)))))
			points.Y = append(points.Y, sorted[rank])
		}
	}
	ends := []float64{slices.Min(points.X) / 1.2, slices.Max(points.X) * 1.2}
	const mostExcess = 100 // beyond this factor from the line, points are pinned
	lo := max(min(ends[0], points.Y[0]/1.2), ends[0]/mostExcess)
	hi := min(max(ends[1], slices.Max(points.Y)*1.2), ends[1]*mostExcess)
	return chart.Panel{
		X:      chart.Axis{Label: "expected distance", Log: true, Min: ends[0], Max: ends[1]},
		Y:      chart.Axis{Label: "observed distance", Log: true, Min: lo, Max: hi},
		Series: []chart.Series{points, {X: ends, Y: ends, Style: chart.Guide()}},
	}, nil
}

// simulatedEtaQuantile serves a skewed law, under which η has no simple distribution.
func simulatedEtaQuantile(law *noise.Distribution) func(p float64) float64 {
	etas, rng := make([]float64, 200_000), rand.New(rand.NewPCG(1, 1))
	var draw []float64
	for i := range etas {
		draw = law.Rand(draw, rng)
		etas[i] = law.Eta(draw)
	}
	etas = sortedFinite(etas)
	return func(p float64) float64 { return etas[int(p*float64(len(etas)))] }
}

// distances returns √η of every complete row, in order of size.
func distances(residuals mat.Matrix, one *fit.Fit) ([]float64, error) {
	rows, axes := residuals.Dims()
	var cholesky mat.Cholesky
	if !cholesky.Factorize(mat.NewSymDense(axes, slices.Concat(one.Scale...))) {
		return nil, errors.New("a fitted scale is not positive definite")
	}
	var upper mat.TriDense
	cholesky.UTo(&upper)
	row := blas64.Vector{N: axes, Inc: 1, Data: make([]float64, axes)}
	out := make([]float64, rows)
	for i := range out {
		for axis, location := range one.Location {
			row.Data[axis] = residuals.At(i, axis) - location
		}
		blas64.Trsv(blas.Trans, upper.RawTriangular(), row)
		out[i] = blas64.Nrm2(row)
	}
	return sortedFinite(out), nil
}
