package account

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat/distmv"

	"github.com/rkffit/rkffit/internal/screen"
)

// denseLikelihood is that of one axis under constant velocity, with the smoother's own start.
func denseLikelihood(times, values []float64, rows []row, startX, startV float64) float64 {
	covariance := mat.NewSymDense(len(times), nil)
	for i, a := range times {
		for j, b := range times[:i+1] {
			sum := startX + startV*a*b
			for k := 1; k <= j; k++ { // what step k adds to both rows
				r, p, q := &rows[k], a-times[k], b-times[k]
				sum += r.jump + r.agility*(r.dt*r.dt*r.dt/3+(p+q)*r.dt*r.dt/2+p*q*r.dt)
			}
			if i == j {
				sum += rows[i].noise
			}
			covariance.SetSym(i, j, sum)
		}
	}
	law, _ := distmv.NewNormal(slices.Repeat(values[:1], len(times)), covariance, nil)
	return law.LogProb(values)
}

func TestEvidenceIsTheSlopeOfADenseLikelihood(t *testing.T) {
	rng, fixes := rand.New(rand.NewPCG(1, 1)), screen.Fixes{Axes: 1, Times: []float64{0, 1, 1.5, 4, 5, 5, 6, 8}}
	for range fixes.Times {
		fixes.Values = append(fixes.Values, 3*rng.NormFloat64())
	}
	s := newSmoother(fixes, 1, math.Inf(1))
	for i := range s.rows {
		r := &s.rows[i]
		r.noise, r.agility, r.jump = rng.ExpFloat64(), rng.ExpFloat64(), r.dt*rng.ExpFloat64()
	}
	s.forward()
	s.backward()
	startX, startV := 1e6*s.rows[0].noise, 1e6*(min(s.rows[0].noise, s.rows[1].noise)+s.rows[1].agility)
	for i := range s.rows {
		r := &s.rows[i]
		for variance, e := range map[*float64]evidence{&r.noise: r.ofNoise, &r.agility: r.ofAgility, &r.jump: r.ofJump} {
			const step = 0.01
			at := func(change float64) float64 {
				defer func(old float64) { *variance = old }(*variance)
				*variance *= math.Exp(change)
				return denseLikelihood(fixes.Times, fixes.Values, s.rows, startX, startV)
			}
			if want := (at(step) - at(-step)) / step; math.Abs(e.seen-e.expected-want) > 1e-3 {
				t.Errorf("row %d: twice the slope is %g, want %g", i+1, e.seen-e.expected, want)
			}
		}
	}
}

func TestAFieldFindsAStepInTheVariance(t *testing.T) {
	rng, squares := rand.New(rand.NewPCG(2, 2)), make([]float64, 400)
	for i := range squares {
		squares[i] = rng.ExpFloat64() * math.Pow(1e4, float64(i/200)) // the mean square of two axes
	}
	f := newField(agilityPrior, slices.Repeat([]float64{100}, len(squares)))
	for range Passes {
		for i, square := range squares {
			f.shown[i] = evidence{square / f.values[i], 1}
		}
		f.revise(2, 1e-9, 1e9)
	}
	for row, want := range map[int]float64{100: 1, 190: 1, 210: 1e4, 300: 1e4} {
		if got := f.values[row]; got < want/3 || got > 3*want {
			t.Errorf("row %d has %g, want %g", row, got, want)
		}
	}
}

func TestWhichExcursionsAreBursts(t *testing.T) {
	for name, c := range map[string]struct {
		speed   float64
		away    [][2]int
		isBurst bool
	}{
		"brief, at rest":           {0, [][2]int{{50, 55}}, true},
		"a visit":                  {0, [][2]int{{50, 70}}, false},
		"brief, among visits":      {0, [][2]int{{50, 55}, {80, 100}, {120, 140}}, false},
		"long, but still on route": {5, [][2]int{{50, 90}}, true},
		"the first row":            {5, [][2]int{{0, 1}}, true},
		"a lasting jump":           {5, [][2]int{{50, 200}}, false},
	} {
		rng, fixes := rand.New(rand.NewPCG(3, 3)), screen.Fixes{Axes: 2}
		for i := range 200 {
			fixes.Times, fixes.Values = append(fixes.Times, float64(i)), append(fixes.Values, c.speed*float64(i)+rng.NormFloat64(), rng.NormFloat64())
			if slices.ContainsFunc(c.away, func(rows [2]int) bool { return rows[0] <= i && i < rows[1] }) {
				fixes.Row(i)[1] += 200
			}
		}
		model := Model{Interval: 1, Fade: 1000, Variances: slices.Repeat([]float64{1}, 200), LeastNoise: 0.01, MostNoise: 100, Tail: 4, HasBursts: true}
		steps, err := Fit(fixes, model, func() error { return nil })
		if err != nil {
			t.Fatal(err)
		}
		if first := steps[c.away[0][0]]; math.IsInf(first.Lambda, 1) != c.isBurst || !c.isBurst && first.Jump < 1e4 {
			t.Errorf("%s: its first row has %+v", name, first)
		}
	}
}
