// Package sample simulates the demo's data: a walk through a town, logged once a second by a phone.
// It follows none of the filter's models, as no real log does.
package sample

import (
	"fmt"
	"math"
	"math/cmplx"
	"math/rand/v2"
)

// A place is east + i·north, in metres.
type place = complex128

// route lists the corners of the walk, and the seconds spent standing at each.
var route = []struct {
	corner place
	wait   int
}{
	{0, 15}, {95 + 8i, 0}, {92 + 62i, 35}, {170 + 70i, 0}, {176 + 18i, 0}, {228 + 22i, 0},
	{252 + 44i, 0}, {262 + 80i, 0}, {250 + 118i, 0}, {222 + 140i, 90}, // round a park, to a bench
	{140 + 134i, 0}, {137 + 168i, 0}, {40 + 158i, 25}, {46 + 100i, 0}, {-8 + 94i, 0}, {-3 + 36i, 15},
}

// walk returns the true place at each second. The walker eases into each turn, start and stop, and varies the pace.
func walk(rng *rand.Rand) []place {
	var (
		path         []place
		at, velocity place
		haste        float64
	)
	step := func(wanted place) {
		velocity += 0.5 * (wanted - velocity)
		at += velocity
		path = append(path, at)
	}
	for _, leg := range route {
		for cmplx.Abs(leg.corner-at) > 2 {
			haste = 0.97*haste + 0.03*rng.NormFloat64()
			step(cmplx.Rect(1.4+haste, cmplx.Phase(leg.corner-at)+0.1*rng.NormFloat64()))
		}
		for range leg.wait {
			step(0)
		}
	}
	return path
}

// receiverErrors returns a phone's errors: slow error, jitter with heavy tails, and now and then
// a burst of multipath, whose fixes scatter about a shared offset.
func receiverErrors(rng *rand.Rand, rows int) []place {
	const (
		slowSD, slowSeconds = 1.5, 40
		jitterScale         = 1.5
		secondsPerBurst     = 90
	)
	gaussian := func(sd float64) place { return complex(sd*rng.NormFloat64(), sd*rng.NormFloat64()) }
	memory := math.Exp(-1.0 / slowSeconds)
	errs, slow := make([]place, rows), gaussian(slowSD)
	for i := range errs {
		slow = complex(memory, 0)*slow + gaussian(slowSD*math.Sqrt(1-memory*memory))
		lambda := 2 / (rng.ExpFloat64() + rng.ExpFloat64()) // for Student t with ν = 4
		errs[i] += slow + gaussian(jitterScale*math.Sqrt(lambda))
		if rng.IntN(secondsPerBurst) == 0 {
			size := 15 + 25*rng.Float64()
			offset, end := cmplx.Rect(size, 2*math.Pi*rng.Float64()), min(rows, i+4+rng.IntN(6))
			for j := i + 1; j < end; j++ {
				errs[j] += offset + gaussian(size/4)
			}
		}
	}
	return errs
}

// Track returns the walk as a CSV file. After a comment, its columns are t, x, y, true_x and true_y.
func Track() []byte {
	rng := rand.New(rand.NewPCG(1, 1))
	path := walk(rng)
	file := []byte("# Simulated data: a phone's fixes on a walk through a town, in seconds and metres.\nt,x,y,true_x,true_y\n")
	for i, e := range receiverErrors(rng, len(path)) {
		file = fmt.Appendf(file, "%d,%.2f,%.2f,%.2f,%.2f\n", i, real(path[i]+e), imag(path[i]+e), real(path[i]), imag(path[i]))
	}
	return file
}

// Residuals returns 2,000 other errors of the same phone as a CSV file. After a comment, its columns are t, x and y.
func Residuals() []byte {
	file := []byte("# Simulated data: a phone's errors against a reference, in seconds and metres.\nt,x,y\n")
	for i, e := range receiverErrors(rand.New(rand.NewPCG(1, 2)), 2000) {
		file = fmt.Appendf(file, "%d,%.2f,%.2f\n", i, real(e), imag(e))
	}
	return file
}
