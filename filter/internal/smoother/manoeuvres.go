package smoother

import (
	"math"
	"slices"

	"github.com/rkffit/rkffit/filter/internal/kinematics"
	"github.com/rkffit/rkffit/filter/internal/tracker"
	"github.com/rkffit/rkffit/internal/numeric/small"
	"github.com/rkffit/rkffit/internal/screen"
)

// surprises are the places where a filter with regimes had to guess. It can't tell the start of a trip
// from a burst, and the passes keep whichever it chose. With hindsight, the raw fixes can.
type surprises struct {
	// rejected has the runs of rows that it took for outliers, and followed the rows that it took for a manoeuvre.
	rejected, followed []surprise
	inRun              bool
	boost              float64
}

// surprise is some rows, with the boost before them and how far noise could move a fix there.
type surprise struct {
	Span
	boost, slack float64
}

func (s *Smoother) noteSurprise(found *surprises, row int, v tracker.Verdict) {
	if s.regimes == nil || s.PerRow() || s.track.Readings != nil || s.row.Lambda > 0 {
		return
	}
	next := surprise{Span: Span{row, row + 1}, boost: max(1, found.boost)}
	switch {
	case v.Outlier && found.inRun:
		found.rejected[len(found.rejected)-1].To = row + 1
	case v.Outlier:
		if next.slack = tracker.Slack(&s.Config.Noise); s.Local != nil {
			next.slack *= math.Sqrt(small.Dot(s.Local.Root, s.Local.Root) / float64(s.Axes))
		}
		found.rejected = append(found.rejected, next)
	case v.Boost > tracker.Thresholds.ManoeuvreBoost*next.boost:
		found.followed = append(found.followed, next)
	}
	found.inRun, found.boost = v.Outlier, v.Boost
}

// hint sets the track's agility where the filter guessed wrong, so that the next one won't. It reports whether it set any.
func (s *Smoother) hint(found *surprises) (hinted bool) {
	fixes := screen.Fixes{Axes: s.Axes, Times: s.track.Times, Values: s.track.Values}
	set := func(from, to int, agility float64) {
		if !hinted {
			s.track.Agility = append(slices.Clone(s.track.Agility), make([]float64, s.track.Len()-len(s.track.Agility))...)
		}
		for row := from; row < min(to, s.track.Len()); row++ {
			if s.track.Agility[row] == 0 {
				s.track.Agility[row], hinted = min(agility, slices.Max(s.Chain.Factors)), true
			}
		}
	}
	for _, rows := range found.followed {
		if back := fixes.Excursion(rows.From); back > 0 {
			set(rows.From, back+1, rows.boost)
		}
	}
	for _, rows := range found.rejected {
		if change, dt := fixes.Manoeuvre(rows.From); change*dt > rows.slack {
			var step kinematics.AxisStep
			s.Kind.Step(&step, dt, s.Config.Motion.Time)
			reach := change * dt / step.Root[0][0]
			agility := reach * reach / (slices.Max(s.Config.Motion.Density) * float64(s.Axes))
			set(rows.From, rows.To+s.Settling, small.AtLeast(agility, 1))
		}
	}
	return hinted
}
