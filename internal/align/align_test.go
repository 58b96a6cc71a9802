package align

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/spatial/r3"
)

// flight gives a place and an orientation at any time.
type flight func(time float64) (r3.Vec, r3.Rotation)

func wandering(time float64) (r3.Vec, r3.Rotation) {
	place := r3.Vec{X: 5 * math.Sin(0.31*time), Y: 3*math.Sin(0.53*time+1) + 0.02*time, Z: math.Sin(0.17 * time)}
	return place, r3.NewRotation(0.4*time, r3.Vec{X: math.Sin(0.2 * time), Y: 0.5, Z: 1})
}

var turn, translation, lever = r3.NewRotation(2.5, r3.Vec{X: 1, Y: -2, Z: 0.5}), r3.Vec{X: 40, Y: -7, Z: 3}, r3.Vec{X: 0.2, Y: 0, Z: -0.1}

// record gives a reference at 50 Hz, and a log at 7 Hz in another frame, with a drift and spikes.
func (f flight) record(offset float64, seed uint64) Pair {
	rng, pair := rand.New(rand.NewPCG(seed, 1)), Pair{Path{Axes: 3}, Path{Axes: 3}}
	for time := 0.0; time < 120; time += 0.02 {
		p, q := f(time)
		r := &pair.Reference
		r.Times, r.Values, r.Orientations = append(r.Times, time), append(r.Values, p.X, p.Y, p.Z), append(r.Orientations, q.Imag, q.Jmag, q.Kmag, q.Real)
	}
	var drift [3]float64
	for time := 10.0; time < 100; time += 1.0 / 7 {
		p, q := f(time)
		p = r3.Add(turn.Rotate(r3.Add(p, q.Rotate(lever))), translation)
		pair.Log.Times = append(pair.Log.Times, time+offset)
		for axis, v := range []float64{p.X, p.Y, p.Z} {
			if drift[axis] = 0.8*drift[axis] + 0.01*rng.NormFloat64(); rng.Float64() < 0.01 {
				v += 30 * rng.NormFloat64()
			}
			pair.Log.Values = append(pair.Log.Values, v+drift[axis]+0.01*rng.NormFloat64())
		}
	}
	return pair
}

func TestAlignmentIsRecoveredWithIntervalsThatHold(t *testing.T) {
	const draws = 12
	held := 0.0
	for seed := range uint64(draws) {
		offset := []float64{0.004, -0.2, 18, 3600, -1.7e9, 57.3}[seed%6]
		r, err := Estimate([]Pair{flight(wandering).record(offset, seed)}, Options{Time: true, Frame: true, Quick: seed > 5})
		if err != nil {
			t.Fatal(err)
		}
		got := append(append([]float64{r.Offset}, r.Translation...), r.Lever...)
		want := []float64{offset, translation.X, translation.Y, translation.Z, lever.X, lever.Y, lever.Z}
		for i, doubt := range append(append([]float64{r.OffsetDoubt}, r.TranslationDoubt...), r.LeverDoubt...) {
			if math.Abs(got[i]-want[i]) < doubt {
				held += 1.0 / (draws * 7)
			}
		}
		if floats.Distance(got, want, math.Inf(1)) > 0.015 || !mat.EqualApprox(r.Rotation, turn.Mat(), 0.004) || r.HidesOffset || r.HidesRotation || r.HidesLever || r.Rival != nil {
			t.Errorf("an offset of %g gives %+v", offset, r)
		}
	}
	if t.Logf("the intervals hold %.2f", held); held < 0.88 {
		t.Error("that is too few")
	}
}

func TestAStraightLineHidesMuch(t *testing.T) {
	straight := flight(func(time float64) (r3.Vec, r3.Rotation) { return r3.Vec{X: time, Y: time / 2}, r3.Rotation{Real: 1} })
	r, err := Estimate([]Pair{straight.record(0.3, 1)}, Options{Time: true, Frame: true})
	if err != nil || !r.HidesOffset || !r.HidesRotation || !r.HidesLever || r.Offset != 0 || !(r.Residual < 0.05) {
		t.Errorf("got %+v, %v", r, err)
	}
}

func TestLapsHaveARival(t *testing.T) {
	laps := flight(func(time float64) (r3.Vec, r3.Rotation) {
		return r3.Vec{X: 5 * math.Sin(time/2), Y: 2 * math.Sin(time), Z: math.Cos(time / 2)}, r3.NewRotation(time, r3.Vec{X: math.Sin(time / 2), Z: 1})
	})
	r, err := Estimate([]Pair{laps.record(0.3, 1)}, Options{Time: true, Frame: true})
	if err != nil || r.Rival == nil || math.Abs(r.Offset-0.3) > 0.01 {
		t.Errorf("got %+v, %v", r, err)
	}
}
