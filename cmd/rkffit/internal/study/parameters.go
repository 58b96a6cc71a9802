package study

import (
	"context"
	"fmt"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/rkffit/rkffit/datasets"
	"github.com/rkffit/rkffit/em"
	"github.com/rkffit/rkffit/mle"
	"github.com/rkffit/rkffit/noise"
)

// fitKey names the repeated fits of one family to one noise.
type fitKey struct {
	level  level
	family noise.Family
}

func (k fitKey) String() string { return fmt.Sprintf("fitting %s to %v", k.family, k.level) }

// cost is a rough time for one row of a fit, in microseconds.
func (k fitKey) cost() float64 {
	if k.family == noise.SGAS {
		return 100
	}
	return 3
}

func plannedFits() []fitKey {
	var keys []fitKey
	for _, l := range allLevels {
		for _, c := range paperFilters {
			keys = append(keys, fitKey{l, c.family})
		}
	}
	return keys
}

// parameters sums up repeated fits. The scale matrices are these numbers times the identity.
type parameters struct {
	shape, shapeSD       float64
	scale                float64
	priorDOF, priorScale float64
}

// fitParameters follows the paper's Section IV-C: it averages the shapes of many
// fits, and fits an inverse-Wishart to their scales.
func fitParameters(ctx context.Context, key fitKey, settings Settings) (*parameters, error) {
	scenario, err := datasets.NewScenario(key.level.noise, key.level.shape)
	if err != nil {
		return nil, err
	}
	var shapes, scales []float64
	for number := range uint64(settings.Fits) {
		residuals, err := scenario.Residuals(settings.SampleRows, settings.Seed, number+1)
		if err != nil {
			return nil, err
		}
		// The noise is isotropic, so the paper fits both axes' values as one column.
		values := residuals.RawMatrix().Data
		shape, scale, err := fitOnce(ctx, mat.NewDense(len(values), 1, values), key.family, runSeed(settings.Seed, number))
		if err != nil {
			return nil, err
		}
		shapes, scales = append(shapes, shape), append(scales, scale)
	}
	dof, priorScale, err := mle.InverseWishart(mapped(scales, func(scale float64) *mat.SymDense {
		return mat.NewSymDense(2, []float64{scale, 0, 0, scale})
	}))
	if err != nil {
		return nil, err
	}
	p := &parameters{scale: stat.Mean(scales, nil), priorDOF: dof, priorScale: priorScale.At(0, 0)}
	p.shape, p.shapeSD = stat.MeanStdDev(shapes, nil)
	lo, hi := key.family.ShapeRange()
	p.shape = min(max(p.shape, lo), hi) // rounding can take a mean past the limit
	return p, nil
}

func fitOnce(ctx context.Context, column mat.Matrix, family noise.Family, seed uint64) (shape, scale float64, err error) {
	if family == noise.SGAS {
		fitted, err := em.Fit(ctx, column, em.Options{ZeroMean: true, Seed: seed})
		if err != nil {
			return 0, 0, err
		}
		return fitted.Alpha, fitted.Scale.At(0, 0), nil
	}
	fitted, err := mle.Fit(ctx, column, family, mle.Options{ZeroMean: true})
	if err != nil {
		return 0, 0, err
	}
	return fitted.Shape, fitted.Scale.At(0, 0), nil
}
