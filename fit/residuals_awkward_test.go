package fit_test

import (
	"bytes"
	"encoding/csv"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/rkffit/rkffit/filter"
	"github.com/rkffit/rkffit/fit"
	rt "github.com/rkffit/rkffit/internal/residual/residualtest"
	"github.com/rkffit/rkffit/mle"
	"github.com/rkffit/rkffit/noise"
)

func checkConfigLoads(tb testing.TB, config filter.Config) {
	tb.Helper()
	var text bytes.Buffer
	if err := config.Write(&text); err != nil {
		tb.Fatal(err)
	}
	if _, err := filter.ParseConfig(text.Bytes(), "fitted.yaml"); err != nil {
		tb.Fatal(err)
	}
}

func TestNormalResiduals(t *testing.T) {
	r := mustRank(t, standardNormals(2000, 0, 4), fit.Options{Bootstrap: 20})
	if r.Best != noise.Gaussian {
		t.Errorf("%s ranks first", r.Best)
	}
	stable := familyFit(t, r, noise.SGAS)
	rt.Near(t, "α", stable.Shape, 2, 0.02)
	rt.Near(t, "scale", stable.Scale[0][0], 1, 0.1)
	if student := familyFit(t, r, noise.Student); !student.AtLimit {
		t.Errorf("student has ν = %g", student.Shape)
	}
	wantWarning(t, r, "student (200)")
}

func TestTiesAtZero(t *testing.T) {
	for _, method := range []fit.Method{fit.ML, fit.EM} {
		for _, dim := range []int{1, 2} {
			data := rt.Map(rt.Draw(t, noise.Gaussian, 0, 100, dim, 1), func(i, j int, v float64) float64 {
				if i%5 < 3 {
					return 0
				}
				return v - rt.Location(dim)[j]
			})
			r := mustRank(t, data, fit.Options{Method: method, Bootstrap: 20})
			wantWarning(t, r, "60 of its 100 values are exactly 0")
			for _, f := range r.Fits {
				if f.Scale[0][0] < 0.01 {
					t.Errorf("%s by %s in %d dimensions has collapsed to %g", f.Family, f.Method, dim, f.Scale[0][0])
				}
			}
		}
	}
}

func TestCoarseRounding(t *testing.T) {
	for family, shape := range map[noise.Family]float64{noise.Gaussian: 0, noise.Student: 3, noise.VG: 2} {
		for _, step := range []float64{0.25, 1, 2} {
			for dim := 1; dim <= 2; dim++ {
				t.Run(fmt.Sprint(family, step, dim), func(t *testing.T) {
					data := rt.Draw(t, family, shape, 5000, dim, 2)
					r := mustRank(t, rt.Map(data, func(_, j int, v float64) float64 {
						return step * math.Round((v-rt.Location(dim)[j])/step)
					}), fit.Options{})
					wantWarning(t, r, fmt.Sprint("rounded to a step of ", step))
					if step < 1 && r.Best != family || family != noise.VG && r.Best == noise.VG {
						t.Errorf("%s ranks first", r.Best)
					}
				})
			}
		}
	}
}

func TestUnusableColumns(t *testing.T) {
	data := rt.Draw(t, noise.Student, 1, 200, 3, 3)
	last := func(value func(i int) float64) *mat.Dense {
		return rt.Map(data, func(i, j int, v float64) float64 {
			if j == 2 {
				return value(i)
			}
			return v
		})
	}
	doubled := last(func(i int) float64 { return 2 * data.At(i, 0) })
	for want, bad := range map[string]mat.Matrix{
		`column "z" is constant`:                                       last(func(int) float64 { return 7 }),
		`column "z" is a linear function of column "x" (`:              doubled,
		`column "z" is a linear function of column "x" and column "y"`: last(func(i int) float64 { return data.At(i, 0) - data.At(i, 1) + 5 }),
		`values in column "z", and there are 0`:                        last(func(int) float64 { return math.NaN() }),
		`row 1 of column "z" is +Inf`:                                  last(func(int) float64 { return math.Inf(1) }),
		`column "z" has a spread of`:                                   last(func(i int) float64 { return 1e-200 * data.At(i, 2) }),
		`at least 5 rows, and there are 1`:                             data.Slice(0, 1, 0, 3),
		`no residuals`:                                                 new(mat.Dense),
	} {
		if _, err := fit.Residuals(t.Context(), bad, fit.Options{Columns: []string{"x", "y", "z"}}); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
	if f := mustRank(t, doubled, fit.Options{Scale: mle.Diagonal}).Fits[0]; math.Abs(f.Scale[2][2]/f.Scale[0][0]-4) > 1e-6 {
		t.Errorf("diagonal scale %v", f.Scale)
	}
	nearly := last(func(i int) float64 { return math.Round(2000*data.At(i, 0)) / 1000 })
	wantWarning(t, mustRank(t, nearly, fit.Options{}), "column 3 is almost a linear function of column 1")
}

func TestWildValue(t *testing.T) {
	if testing.Short() {
		t.Skip("needs large samples")
	}
	for columns := 1; columns <= 2; columns++ {
		data := rt.Draw(t, noise.Student, 3, 1000, 2, 4)
		clean := mustRank(t, data, fit.Options{Family: noise.Student}).Fits[0]
		for j := range columns {
			data.Set(17, j, 1e30)
		}
		r := mustRank(t, data, fit.Options{Bootstrap: 10})
		wantWarning(t, r, "column 1 has a wild value, 1e+30")
		if r.Best == noise.Gaussian || r.Best == noise.VG {
			t.Errorf("%s ranks first", r.Best)
		}
		wild := familyFit(t, r, noise.Student)
		rt.Near(t, "location", wild.Location[0], clean.Location[0], 0.03)
		rt.Near(t, "scale", wild.Scale[0][0], clean.Scale[0][0], 0.3)
	}
}

// No row is complete, so a fit that dropped the partial ones would have nothing.
func TestPartlyMissingRows(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	data := rt.Draw(t, noise.Student, 3, 6000, 3, 5)
	for i := range 6000 {
		data.Set(i, rng.IntN(3), math.NaN())
	}
	data.SetRow(9, []float64{math.NaN(), math.NaN(), math.NaN()})
	r := mustRank(t, data, fit.Options{Bootstrap: 10})
	if r.Rows != 5999 || r.PartialRows != 5999 || r.EmptyRows != 1 || r.Best != noise.Student {
		t.Errorf("%d rows, %d partial, %d empty: %s", r.Rows, r.PartialRows, r.EmptyRows, r.Verdict)
	}
	wantWarning(t, r, "have no values: 1")
	wantWarning(t, r, "that they have: 5999")
	f := r.Fits[0]
	rt.Near(t, "ν", f.Shape, 3, 0.3)
	for j, row := range f.Scale {
		for k, value := range row {
			rt.Near(t, "scale", value, rt.Scale(3).At(j, k), 0.07*float64((j+1)*(k+1)))
		}
	}
}

func TestWarnings(t *testing.T) {
	normals := standardNormals(1000, 0, 5)
	student := fit.Options{Family: noise.Student}
	wantWarning(t, mustRank(t, normals.Slice(0, 8, 0, 1), fit.Options{Bootstrap: 50}), "8 rows are too few")
	wantWarning(t, mustRank(t, rt.Map(normals, func(_, _ int, v float64) float64 { return -math.Exp(v) }), student), "outer values lie below")
	wantWarning(t, mustRank(t, rt.Map(normals, func(i, _ int, v float64) float64 {
		if i%20 == 0 {
			return -9999
		}
		return v
	}), student), "50 of its 1000 values are exactly -9999")
	student.ZeroMean = true
	wantWarning(t, mustRank(t, rt.Map(normals, func(_, _ int, v float64) float64 { return v + 1 }), student), "held at zero")
}

func TestRecordedResiduals(t *testing.T) {
	folder := os.Getenv("RKFFIT_DATA")
	if folder == "" {
		t.Skip("RKFFIT_DATA does not name the folder of recordings")
	}
	for _, name := range []string{"uwb_position_los1", "uwb_range4d_nlos1", "gnss_pseudorange_berlin"} {
		t.Run(name, func(t *testing.T) {
			text, err := os.ReadFile(filepath.Join(folder, "residuals", name+".csv"))
			if err != nil {
				t.Fatal(err)
			}
			records, err := csv.NewReader(strings.NewReader(string(text))).ReadAll()
			if err != nil {
				t.Fatal(err)
			}
			data := rt.Map(mat.NewDense(len(records)-1, len(records[0]), nil), func(i, j int, _ float64) float64 {
				value, err := strconv.ParseFloat(records[i+1][j], 64)
				if err != nil {
					t.Fatal(err)
				}
				return value
			})
			r := mustRank(t, data, fit.Options{Bootstrap: 20})
			wantWarning(t, r, "correlated in time")
			if len(r.Fits) != 5 || r.Fits[4].Family != noise.Gaussian || r.Config().Noise.Prior == nil || r.Bootstrap.Block < 20 {
				t.Errorf("%d fits, blocks of %d: %s %q", len(r.Fits), r.Bootstrap.Block, r.Verdict, r.Warnings)
			}
		})
	}
}
