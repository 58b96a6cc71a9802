package report

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/rkffit/rkffit/fit"
	rt "github.com/rkffit/rkffit/internal/residual/residualtest"
	"github.com/rkffit/rkffit/noise"
)

func TestSkewedFitPage(t *testing.T) {
	residuals := rt.DrawSkewed(t, noise.Student, 3, []float64{0, 4}, 1000, 1)
	result, err := fit.Residuals(t.Context(), residuals, fit.Options{Family: noise.Student, Skew: fit.SkewAuto})
	if err != nil {
		t.Fatal(err)
	}
	wantText(t, fitPage(t, Fit{Residuals: residuals, Result: result}), "The law is skewed", "student (skewed)")

	// The curve of the tail must pass through the points.
	m, err := newMarginal("y", mat.Col(nil, 1, residuals), 1, result.Fits)
	if err != nil {
		t.Fatal(err)
	}
	if share := m.laws[0].beyond(m.median, quantile(m.sizes, 0.9)); math.Abs(share-0.1) > 0.025 {
		t.Errorf("the law puts %.3f beyond a tenth of the values", share)
	}
}
