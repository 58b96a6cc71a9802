package sample

import (
	"math/cmplx"
	"math/rand/v2"
	"testing"
)

func TestWalkerKeepsAHumanPaceAndStops(t *testing.T) {
	path, standing := walk(rand.New(rand.NewPCG(1, 1))), 0
	for i := 1; i < len(path); i++ {
		speed := cmplx.Abs(path[i] - path[i-1])
		if speed > 2 {
			t.Fatalf("%g m/s at %d s", speed, i)
		}
		if speed < 0.01 {
			standing++
		}
	}
	if standing < 120 || cmplx.Abs(path[len(path)-1]-route[len(route)-1].corner) > 3 {
		t.Errorf("the walker stands for %d s, and ends at %v", standing, path[len(path)-1])
	}
}
