package smoother

import (
	"math"
	"slices"

	"github.com/rkffit/rkffit/filter/internal/kinematics"
	"github.com/rkffit/rkffit/filter/internal/tracker"
	"github.com/rkffit/rkffit/internal/numeric/small"
	"github.com/rkffit/rkffit/internal/screen"
)

// rejection is a run of rows that the filter took for outliers, and how far noise could move a fix just before.
type rejection struct {
	Span
	slack float64
}

func (s *Smoother) newRejection(row int) rejection {
	r := rejection{Span{From: row}, tracker.Slack(&s.Config.Noise)}
	if s.Local != nil {
		r.slack *= math.Sqrt(small.Dot(s.Local.Root, s.Local.Root) / float64(s.Axes))
	}
	return r
}

// hintManoeuvres looks at rejected rows with hindsight. The filter can't tell the start of a trip from a
// burst, and the passes keep whichever it chose. Where the fixes show a lasting change of velocity, far
// above the noise, this sets the track's agility so that the next filter follows. It reports whether it set any.
func (s *Smoother) hintManoeuvres(rejected []rejection) (hinted bool) {
	if s.PerRow() || s.track.Readings != nil {
		return false
	}
	fixes := screen.Fixes{Axes: s.Axes, Times: s.track.Times, Values: s.track.Values}
	for _, run := range rejected {
		change, dt := fixes.Manoeuvre(run.From)
		if !(change*dt > run.slack) {
			continue
		}
		var step kinematics.AxisStep
		s.Kind.Step(&step, dt, s.Config.Motion.Time)
		agility := math.Pow(change*dt/step.Root[0][0], 2) / (slices.Max(s.Config.Motion.Density) * float64(s.Axes))
		if !hinted {
			s.track.Agility = append(slices.Clone(s.track.Agility), make([]float64, s.track.Len()-len(s.track.Agility))...)
		}
		for row := run.From; row < min(run.To+s.Settling, s.track.Len()); row++ {
			if s.track.Agility[row] == 0 {
				s.track.Agility[row], hinted = min(small.AtLeast(agility, 1), slices.Max(s.Chain.Factors)), true
			}
		}
	}
	return hinted
}
