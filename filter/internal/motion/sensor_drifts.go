package motion

import (
	"math"

	"github.com/rkffit/rkffit/internal/numeric/small"
)

// startSensorDrifts writes the stationary sd of the other sensors' drifts into a root.
func (d *Dynamics) startSensorDrifts(root *small.Matrix) {
	for i, at := range d.SensorDriftAt {
		n := &d.Config.Sensors[i].Noise
		for j := 0; at > 0 && j < len(n.Scale); j++ {
			root.Set(at+j, at+j, n.Drift.SD.At(j))
		}
	}
}

// stepSensorDrifts writes their Gauss-Markov step.
func (d *Dynamics) stepSensorDrifts(dt float64) {
	for i, at := range d.SensorDriftAt {
		n := &d.Config.Sensors[i].Noise
		for j := 0; at > 0 && j < len(n.Scale); j++ {
			lost := -math.Expm1(-dt / n.Drift.Time)
			d.transition.Set(at+j, at+j, 1-lost)
			d.noiseRoot.Set(at+j, at+j, n.Drift.SD.At(j)*math.Sqrt(lost*(2-lost)))
		}
	}
}
