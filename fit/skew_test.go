package fit_test

import (
	"flag"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/rkffit/rkffit/datasets"
	"github.com/rkffit/rkffit/fit"
	rt "github.com/rkffit/rkffit/internal/residual/residualtest"
	"github.com/rkffit/rkffit/noise"
)

var skewSamples = flag.Int("skew-samples", 0, "samples for each row of the table of skews")

var skewCases = []struct {
	family noise.Family
	shape  float64
}{{noise.Student, 3}, {noise.Slash, 2}, {noise.VG, 2}, {noise.SGAS, 1.3}}

func TestSkewIsFoundAndRecovered(t *testing.T) {
	for _, c := range skewCases {
		r := mustRank(t, rt.DrawSkewed(t, c.family, c.shape, []float64{-1}, 5000, 1), fit.Options{Family: c.family, Skew: fit.SkewAuto, Bootstrap: 20})
		best := r.Fits[0]
		if best.Skew == nil || best.Goodness.Grade != fit.Good || len(r.Warnings) > 0 {
			t.Fatalf("%v: %+v", c, r)
		}
		rt.Near(t, "skew", r.Config().Noise.Skew[0], -1, 0.15)
		if in := best.Intervals.Skew[0]; !(in[0] < best.Skew[0] && best.Skew[0] < in[1] && in[1]-in[0] < 0.5) {
			t.Errorf("%v: the skew %g has the interval %g", c, best.Skew, in)
		}
	}
}

func TestSymmetricDataGetsNoSkew(t *testing.T) {
	const samples = 20
	skewed := 0
	for seed := range samples {
		c := skewCases[seed%len(skewCases)]
		if mustRank(t, rt.Draw(t, c.family, c.shape, 1000, 1, uint64(seed)), fit.Options{Skew: fit.SkewAuto}).Fits[0].Skew != nil {
			skewed++
		}
	}
	if skewed > 1 {
		t.Errorf("%d of %d symmetric samples got a skew", skewed, samples)
	}
}

func TestAFewRowsGetNoSkew(t *testing.T) {
	if f := mustRank(t, mat.NewDense(5, 1, []float64{0.1, 0.2, 0.15, 3, 9}), fit.Options{Skew: fit.SkewAuto}).Fits[0]; f.Skew != nil {
		t.Errorf("%+v", f)
	}
}

func TestWiFiRangesAreSkewed(t *testing.T) {
	folder := os.Getenv("RKFFIT_DATA")
	if folder == "" {
		t.Skip("RKFFIT_DATA does not name the folder of recordings")
	}
	file, err := os.Open(filepath.Join(folder, "residuals", "wifi_range_office1.csv"))
	if err != nil {
		t.Fatal(err)
	}
	defer file.Close()
	residuals, err := datasets.ReadResiduals(t.Context(), []datasets.Source{{Name: "wifi", Reader: file}}, datasets.ReadOptions{})
	if err != nil {
		t.Fatal(err)
	}
	r := mustRank(t, residuals.Values, fit.Options{Skew: fit.SkewAuto})
	for _, f := range r.Fits[:2] {
		if perRow := f.LogLikelihood / float64(r.Rows); f.Skew == nil || perRow < -2.58 {
			t.Errorf("%s has the skew %g, and a log-likelihood of %.4f a row", f.Family, f.Skew, perRow)
		}
	}
}

func TestSkewOn(t *testing.T) {
	for _, f := range mustRank(t, rt.DrawSkewed(t, noise.Student, 4, []float64{0, 2}, 1000, 1), fit.Options{Skew: fit.SkewOn}).Fits {
		if (f.Skew == nil) != (f.Family == noise.Gaussian) || f.Family == noise.Student && f.Goodness.Grade != fit.Good {
			t.Errorf("%+v", f)
		}
	}
	for _, options := range []fit.Options{{Skew: "yes"}, {Skew: fit.SkewOn, Family: noise.Gaussian}, {Skew: fit.SkewOn, Method: fit.EM}} {
		if options.Validate() == nil {
			t.Errorf("%+v passed", options)
		}
	}
}

// TestSkewTable prints the figures of docs/fitting.md.
func TestSkewTable(t *testing.T) {
	if *skewSamples == 0 {
		t.Skip("give -skew-samples")
	}
	for _, c := range skewCases {
		var squares float64
		var within, held, spurious int
		for seed := range uint64(*skewSamples) {
			f := mustRank(t, rt.DrawSkewed(t, c.family, c.shape, []float64{1}, 5000, seed), fit.Options{Family: c.family, Skew: fit.SkewAuto, Bootstrap: 40}).Fits[0]
			squares += (f.Skew[0] - 1) * (f.Skew[0] - 1)
			if math.Abs(f.Skew[0]-1) < 0.15 {
				within++
			}
			if in := f.Intervals.Skew[0]; in[0] < 1 && 1 < in[1] {
				held++
			}
			if mustRank(t, rt.Draw(t, c.family, c.shape, 5000, 1, seed), fit.Options{Skew: fit.SkewAuto}).Fits[0].Skew != nil {
				spurious++
			}
		}
		fmt.Printf("| %s %g | %.1f%% | %d | %d | %d |\n", c.family, c.shape, 100*math.Sqrt(squares/float64(*skewSamples)), within, held, spurious)
	}
}
