package residual

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"
)

func column(t *testing.T, values ...float64) *Sample {
	t.Helper()
	s, err := New(mat.NewDense(len(values), 1, values), nil)
	if err != nil {
		t.Fatal(err)
	}
	return s
}

func TestResampleWrapsRound(t *testing.T) {
	starts := []int{4, 0, 5}
	r := column(t, 0, 1, math.NaN(), 3, 4, 5).Resample(7, 3, func() int {
		start := starts[0]
		starts = starts[1:]
		return start
	})
	if rows, _ := r.Dims(); rows != 7 || !slices.Equal(r.Groups[0].Data[0], []float64{4, 5, 0, 0, 1, 5}) {
		t.Errorf("%d rows with the values %v", rows, r.Groups[0].Data[0])
	}
}

func TestResolution(t *testing.T) {
	for name, c := range map[string]struct {
		values []float64
		want   float64
	}{
		"no ties":          {[]float64{1, 2, 3, 4, 5}, 0},
		"a chance pair":    {[]float64{1, 2, 3, 3, 5}, 0},
		"rounded":          {[]float64{-1, -0.5, -0.5, 0, 0, 0, 0, 0.5, 0.5, 1}, 0.5},
		"a tie at one end": {[]float64{0, 0, 0, 0, 0, 0, 2, 3, 4, 5}, 3},
		"a far-off tie":    {[]float64{1, 2, 3, 4, 5, 6, 7, 999, 999, 999}, 0},
	} {
		if got := column(t, c.values...).Columns[0].Resolution; got != c.want {
			t.Errorf("%s: resolution %g, want %g", name, got, c.want)
		}
	}
}

func TestBluntPeak(t *testing.T) {
	frame := NewFrame(column(t, 0, 1, -2, 3, -4))
	if err := frame.Measure(Ellipsoid{[]float64{0}, mat.NewSymDense(1, []float64{1})}); err != nil {
		t.Fatal(err)
	}
	frame.BluntPeak()
	if !slices.Equal(frame.Eta[0], []float64{1, 1, 4, 9, 16}) {
		t.Errorf("η = %v", frame.Eta[0])
	}
}
