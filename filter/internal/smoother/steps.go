package smoother

import (
	"math"
	"slices"
	"sort"

	"github.com/rkffit/rkffit/filter/internal/tracker"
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
	speeds := s.measuredSpeeds()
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
				jump := step.Jump * motion.Density.At(0) / a.usual
				if distance, isCovered := speeds.vary(from, to); isCovered && jump > 0 {
					jump *= a.kept(step, distance > math.Sqrt(jump)/5)
				}
				t.Jump[i] = jump / (to - from)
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

// kept is the share of a jump that stays one where speeds were measured all through the step. It is the sensor's
// own if that could err by as much: in its drift if the speeds show some sign of the jump, and else in its slow error too.
func (a *fixAccount) kept(step *account.Step, hasSign bool) float64 {
	const plausible = 5 * 5 // times the variance of those errors
	variance := a.driftVariance * step.Noise
	if !hasSign {
		variance += a.slowVariance
	}
	carried := plausible * variance / step.Jump
	return 1 / (1 + carried*carried*carried)
}

// speeds holds those that a track's sensors measured.
type speeds struct {
	times, values []float64
	// interval and usualChange are medians from one to the next.
	interval, usualChange float64
}

func (s *Smoother) measuredSpeeds() (all speeds) {
	for i, r := range s.track.Readings {
		if r != nil && s.Config.Sensors[r.Sensor].Kind.IsRate() {
			if speed := tracker.Speed(s.Model, r); !math.IsNaN(speed) {
				all.times, all.values = append(all.times, s.track.Times[i]), append(all.values, speed)
			}
		}
	}
	var changes []float64
	for i := 1; i < len(all.values); i++ {
		changes = append(changes, math.Abs(all.values[i]-all.values[i-1]))
	}
	all.interval, all.usualChange = special.MedianStep(all.times), special.Median(changes)
	return all
}

// vary returns how far any spike of speed around a step could carry the object in it, and whether speeds were measured all through it.
func (v speeds) vary(from, to float64) (distance float64, isCovered bool) {
	const gapSteps, spike = 10, 10 // in usual steps, and in usual changes
	first, end := sort.SearchFloat64s(v.times, from), sort.SearchFloat64s(v.times, to)
	if !(gapSteps*float64(end-first)*v.interval > to-from) {
		return 0, false
	}
	around := v.values[max(0, first-1):min(len(v.values), end+2)]
	return max(0, slices.Max(around)-slices.Min(around)-spike*v.usualChange) * (to - from), true
}
