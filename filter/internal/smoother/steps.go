package smoother

import (
	"math"
	"slices"
	"sort"

	"github.com/rkffit/rkffit/internal/account"
	"github.com/rkffit/rkffit/internal/kinematics"
)

// setSteps gives each row whose agility is not known the motion of the step between the fixes around it.
// Of several sensors' steps, it takes the one that leaves the path there least in doubt.
func (s *Smoother) setSteps(accounts []*fixAccount) {
	t, motion := s.track, &s.Config.Motion
	known := filled(t.Agility, t.Len())
	t.Agility, t.Jump = slices.Clone(known), filled(t.Jump, t.Len())
	own, least := make([]float64, t.Len()), make([]float64, t.Len())
	var rates []float64 // the times at which a velocity was measured
	for i, r := range t.Readings {
		if r != nil && s.Config.Sensors[r.Sensor].Kind.IsRate() {
			rates = append(rates, t.Times[i])
		}
	}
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
				t.Jump[i] = step.Jump * a.kept(step, rates, from, to) / (to - from) * motion.Density.At(0) / a.usual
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

// kept is the share of a jump that stays one. A velocity measured in the step would have shown a move,
// so the jump is the sensor's, unless its drift could never catch up with it.
func (a *fixAccount) kept(step *account.Step, rates []float64, from, to float64) float64 {
	const carried = 30 * 30 // times the drift's variance
	if i := sort.SearchFloat64s(rates, from); step.Jump == 0 || i == len(rates) || rates[i] > to {
		return 1
	}
	return 1 / (1 + math.Pow(carried*a.driftVariance*step.Noise/step.Jump, 3))
}
