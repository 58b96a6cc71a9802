package account

import (
	"github.com/rkffit/rkffit/internal/kinematics"
	"github.com/rkffit/rkffit/internal/screen"
)

// row is a fix, with the step to it.
type row struct {
	// Over the step, position gains reach·velocity, and velocity is multiplied by kept. For an agility
	// of 1 they also gain noise with the variances xx and vv, and the covariance xv.
	dt, reach, kept, xx, xv, vv float64
	// The variances of the present pass, and what it showed of them.
	noise, agility, jump       float64
	ofNoise, ofAgility, ofJump evidence
	// The filter's: the innovation's precision, one less the gain on position, and the gain on velocity.
	precision, keep, rateGain float64
}

// smoother is de Jong and Koopman's disturbance smoother, for axes that share one covariance.
type smoother struct {
	rows []row
	// usual is a step of one interval.
	usual  row
	values []float64
	// By row and axis: the innovation times its precision, and the smoothed jump in the step to the row.
	weighted, jumps []float64
	// x and v serve a pass, with a number for each axis.
	x, v []float64
}

func newSmoother(fixes screen.Fixes, interval, fade float64) *smoother {
	const longestFade = 1e6 // steps, which is as good as none
	var step kinematics.AxisStep
	over := func(dt float64) row {
		kinematics.DampedVelocity.Step(&step, dt, min(fade/interval, longestFade))
		g := &step.Root
		return row{
			dt: dt, reach: step.Transition[0][1], kept: step.Transition[1][1],
			xx: g[0][0] * g[0][0], xv: g[0][0] * g[1][0], vv: g[1][0]*g[1][0] + g[1][1]*g[1][1],
		}
	}
	s := &smoother{
		rows: make([]row, len(fixes.Times)), usual: over(1), values: fixes.Values, x: make([]float64, fixes.Axes), v: make([]float64, fixes.Axes),
		weighted: make([]float64, len(fixes.Values)), jumps: make([]float64, len(fixes.Values)),
	}
	for i := range s.rows {
		if dt := (fixes.Times[i] - fixes.Times[max(0, i-1)]) / interval; dt == 1 {
			s.rows[i] = s.usual
		} else {
			s.rows[i] = over(dt)
		}
	}
	return s
}

// forward is the Kalman filter.
func (s *smoother) forward() {
	const diffuse = 1e6
	x, v := s.x, s.v[:len(s.x)]
	clear(v)
	copy(x, s.values)
	second := &s.rows[1]
	xx, xv, vv := diffuse*s.rows[0].noise, 0.0, diffuse*(min(s.rows[0].noise, second.noise)+second.agility)
	for i := range s.rows {
		r := &s.rows[i]
		xx += r.reach*(2*xv+r.reach*vv) + r.agility*r.xx + r.jump
		xv, vv = r.kept*(xv+r.reach*vv)+r.agility*r.xv, r.kept*r.kept*vv+r.agility*r.vv
		r.precision = 1 / (xx + r.noise)
		r.keep, r.rateGain = r.noise*r.precision, xv*r.precision
		fix, weighted := s.values[i*len(x):][:len(x)], s.weighted[i*len(x):][:len(x)]
		for j := range x {
			x[j] += r.reach * v[j]
			weighted[j] = (fix[j] - x[j]) * r.precision
			x[j], v[j] = x[j]+xx*weighted[j], r.kept*v[j]+xv*weighted[j]
		}
		xx, xv, vv = xx*r.keep, xv*r.keep, max(0, vv-xv*r.rateGain)
	}
}

// backward carries the scores of position and velocity, x and v, and their covariance.
func (s *smoother) backward() {
	x, v := s.x, s.v[:len(s.x)]
	clear(v)
	clear(x)
	xx, xv, vv, mean := 0.0, 0.0, 0.0, 1/float64(len(x))
	for i := len(s.rows) - 1; i >= 0; i-- {
		r := &s.rows[i]
		gain, rateGain := 1-r.keep, r.rateGain
		weighted, jumps := s.weighted[i*len(x):][:len(x)], s.jumps[i*len(x):][:len(x)]
		var errs, driven, jumped float64
		for j := range x {
			u := weighted[j] - gain*x[j] - rateGain*v[j]
			x[j] += u
			errs, jumped = errs+u*u, jumped+x[j]*x[j]
			driven += r.xx*x[j]*x[j] + 2*r.xv*x[j]*v[j] + r.vv*v[j]*v[j]
			jumps[j], v[j] = r.jump*x[j], r.reach*x[j]+r.kept*v[j]
		}
		common := r.precision + rateGain*rateGain*vv
		r.ofNoise = evidence{r.noise * errs * mean, r.noise * (common + gain*(gain*xx+2*rateGain*xv))}
		xx, xv = common+r.keep*(r.keep*xx-2*rateGain*xv), r.keep*xv-rateGain*vv
		r.ofAgility = evidence{r.agility * driven * mean, max(0, r.agility*(r.xx*xx+2*r.xv*xv+r.vv*vv))}
		r.ofJump = evidence{r.jump * jumped * mean, max(0, r.jump*xx)}
		xv, vv = r.reach*xx+r.kept*xv, r.reach*(r.reach*xx+2*r.kept*xv)+r.kept*r.kept*vv
	}
}
