package filter_test

import (
	"math"
	"testing"

	"github.com/rkffit/rkffit/filter"
	"github.com/rkffit/rkffit/noise"
)

// An object at x = 3t is seen, without noise, by sensors whose stamps are late.
func TestLatenciesAreTakenOut(t *testing.T) {
	late := func(latency float64) filter.Noise {
		return filter.Noise{Family: noise.Student, Shape: 4, Scale: filter.Matrix{{0.01}}, Latency: latency}
	}
	config := filter.Config{Motion: filter.Motion{Model: filter.ConstantVelocity, Density: filter.PerAxis{0.01}}, Noise: late(0.4)}
	track := filter.Track{Axes: 1}
	for i := range 40 {
		track.Times, track.Values = append(track.Times, float64(i)), append(track.Values, 3*(float64(i)-0.4))
	}
	fused, both := config, track
	fused.Sensors = []filter.Sensor{{Kind: filter.Position, Name: "other", Noise: late(-0.1)}}
	for _, time := range track.Times {
		both.Readings = append(both.Readings, []filter.Reading{{Kind: filter.Position, Sensor: "other", Values: []float64{3 * (time + 0.1)}}})
	}
	for name, run := range map[string]func() (*filter.Result, error){
		"filter":       func() (*filter.Result, error) { return filter.Run(t.Context(), config, track, filter.Options{}) },
		"lag":          func() (*filter.Result, error) { return filter.Run(t.Context(), config, track, filter.Options{Lag: 3}) },
		"smooth":       func() (*filter.Result, error) { return filter.Smooth(t.Context(), config, track, filter.Options{}) },
		"filter, both": func() (*filter.Result, error) { return filter.Run(t.Context(), fused, both, filter.Options{}) },
		"smooth, both": func() (*filter.Result, error) { return filter.Smooth(t.Context(), fused, both, filter.Options{}) },
	} {
		result, err := run()
		if err != nil {
			t.Fatal(err)
		}
		for i := 15; i < result.Len(); i++ {
			if got := result.Position[i]; math.Abs(got-3*float64(i)) > 1e-3 {
				t.Fatalf("%s: x is %g at %d s", name, got, i)
			}
		}
	}
}
