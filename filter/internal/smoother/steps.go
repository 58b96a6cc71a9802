package smoother

import (
	"math"
	"slices"
	"sort"

	"github.com/rkffit/rkffit/internal/account"
	"github.com/rkffit/rkffit/internal/kinematics"
	"github.com/rkffit/rkffit/internal/numeric/special"
)

// setSteps gives each row whose agility is not known the motion of the step between the fixes around it.
// Of several sensors' steps, it takes the one that leaves the path there least in doubt.
func (s *Smoother) setSteps(accounts []*fixAccount) {
	t, motion := s.track, &s.Config.Motion
	known := filled(t.Agility, t.Len())
	t.Agility, t.Jump = slices.Clone(known), filled(t.Jump, t.Len())
	own, least := make([]float64, t.Len()), make([]float64, t.Len())
	rates := s.velocityTimes()
	const gapSteps = 10
	rateStep := special.MedianStep(rates)
	for _, a := range accounts {
		var unit kinematics.AxisStep
		s.Kind.Step(&unit, a.Interval, motion.Time)
		for i, k := 0, 1; i < t.Len(); i++ {
			for k+1 < len(a.rows) && (t.Times[i] > t.Times[a.rows[k]] || i >= a.rows[k+1]) {
				k++
			}
			step, from, to := &a.steps[k], t.Times[a.rows[k-1]], t.Times[a.rows[k]]
			doubt := a.doubt(step, max(to, t.Times[i])-min(from, t.Times[i]))
			if a != accounts[0] && !(doubt < least[i]) {
				continue
			}
			if own[i], least[i] = step.Own, doubt; known[i] > 0 {
				continue
			}
			t.Agility[i], t.Jump[i] = step.Driven/(a.usual*unit.Root[0][0]*unit.Root[0][0]), 0
			if t.Times[i] > from && t.Times[i] <= to {
				within := sort.SearchFloat64s(rates, to) - sort.SearchFloat64s(rates, from)
				t.Jump[i] = step.Jump * a.kept(step, gapSteps*float64(within)*rateStep > to-from) / (to - from) * motion.Density.At(0) / a.usual
			}
		}
	}
	s.agility = account.NewAgility(t.Agility, own, s.Axes)
}

// doubt is about the variance of the position within a step of some duration, in units of q. A long
// step is in doubt even if it ends where it began, since the object may have been anywhere.
func (a *fixAccount) doubt(step *account.Step, duration float64) float64 {
	long := math.Pow(max(1, duration/a.Interval), 3)
	return ((step.Noise+step.Driven/4)*long + step.Jump/4) / a.usual
}

// kept is the share of a jump that stays one. Velocities that were measured all through the step would have shown a
// move, so the jump is the sensor's, unless it is so large that the track could never catch up with the fixes.
func (a *fixAccount) kept(step *account.Step, isCovered bool) float64 {
	const ofDrift = 30 * 30 // times its variance
	if step.Jump == 0 || !isCovered {
		return 1
	}
	return 1 / (1 + math.Pow(ofDrift*a.driftVariance*step.Noise/step.Jump, 3))
}

// velocityTimes returns the times at which a velocity was measured.
func (s *Smoother) velocityTimes() (times []float64) {
	for i, r := range s.track.Readings {
		if r != nil && s.Config.Sensors[r.Sensor].Kind.IsRate() {
			times = append(times, s.track.Times[i])
		}
	}
	return times
}
