package motion

import (
	"math"

	"github.com/rkffit/rkffit/filter/internal/state"
)

// KeptStep returns the step whose matrices are kept. They also serve steps that differ from it
// by rounding, so it bears on the last digits of later estimates.
func (d *Dynamics) KeptStep() (dt, angle float64) { return d.dt, d.angle }

// KeepStep goes back to a step that KeptStep returned.
func (d *Dynamics) KeepStep(dt, angle float64) {
	if math.IsNaN(dt) {
		d.dt = dt
	} else if dt != d.dt || angle != d.angle {
		d.discretise(dt, angle)
	}
}

// Code saves or restores the kept step.
func (d *Dynamics) Code(c *state.Codec) {
	dt, angle := d.KeptStep()
	c.Floats(&dt, &angle)
	d.KeepStep(dt, angle)
}
