package smoother

import (
	"math"

	"github.com/rkffit/rkffit/filter/internal/sensor"
	"github.com/rkffit/rkffit/filter/internal/tracker"
	"github.com/rkffit/rkffit/internal/numeric/special"
)

// placeCuts revises where each fresh start took over, now that the rows on both sides are known.
func (s *Smoother) placeCuts(changes []tracker.Change) {
	previous := 0
	for i := range changes {
		c := &changes[i]
		if c.Resumed {
			continue
		}
		c.From = max(c.From, previous)
		lost := s.likeliestTurn(Span{max(c.Lost, c.From), c.Start})
		confirmed := c.Support >= s.Settling+tracker.Thresholds.LeastAgreement
		if c.Support >= tracker.Thresholds.Established || confirmed && s.continuesPath(Span{c.From, lost}, Span{lost, c.Decided}) {
			c.From = lost
		}
		previous = c.From
	}
}

// likeliestTurn returns the first of a run of rejected rows, or the first after a gap in
// it. A manoeuvre that the model can't follow is far likelier to hide in a long step.
func (s *Smoother) likeliestTurn(rejected Span) int {
	turn := rejected.From
	if turn == 0 || s.PerRow() {
		return turn
	}
	times := s.track.Times
	longest := tracker.Thresholds.GapRatio * (times[turn] - times[turn-1])
	for row := turn + 1; row <= rejected.To; row++ {
		if step := times[row] - times[row-1]; step > longest {
			turn, longest = row, step
		}
	}
	return turn
}

// continuesPath reports whether a stretch too short to be established is still part of the path:
// the step from it is about as fast as the motion around it, where a burst ends in a leap.
func (s *Smoother) continuesPath(before, after Span) bool {
	old, all := s.speeds(before), s.speeds(Span{before.From, after.To})
	if len(old) == 0 || len(all) < len(old)+2 {
		return false
	}
	step, later := all[len(old)], all[len(old)+1:]
	return step < tracker.Thresholds.LeapRatio*max(special.Median(old), special.Median(later))
}

// speeds returns the speed from each measured row to the next, in sds of the noise.
func (s *Smoother) speeds(rows Span) (speeds []float64) {
	last := -1
	for row := rows.From; row < rows.To; row++ {
		if sensor.Load(s.track, row, &s.row); sensor.IsEmpty(&s.row) || s.row.Reading != nil {
			continue
		}
		if last >= 0 {
			elapsed := s.row.Time - s.track.Times[last]
			if s.PerRow() {
				elapsed = float64(row - last)
			}
			if elapsed == 0 {
				continue
			}
			distance := 0.0
			for axis, v := range s.row.Values {
				if move := v - s.track.Values[last*s.Axes+axis]; !math.IsNaN(move) {
					distance = math.Hypot(distance, move/s.Motion.Spread[axis])
				}
			}
			speeds = append(speeds, distance/elapsed)
		}
		last = row
	}
	return speeds
}
