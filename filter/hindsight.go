package filter

import (
	"math"

	"github.com/rkffit/rkffit/internal/numeric/special"
)

// placeCuts revises where each fresh start took over, now that the rows on both sides are known.
func (s *smoother) placeCuts(changes []change) {
	previous := 0
	for i := range changes {
		c := &changes[i]
		if c.resumed {
			continue
		}
		c.from = max(c.from, previous)
		lost := s.likeliestTurn(span{max(c.lost, c.from), c.start})
		confirmed := c.support >= s.settling+leastAgreement
		if c.support >= trustedSupport || confirmed && s.leadsOn(span{c.from, lost}, span{lost, c.decided}) {
			c.from = lost
		}
		previous = c.from
	}
}

// likeliestTurn returns the first of a run of rejected rows, or the first after a gap in
// it. A manoeuvre that the model can't follow is far likelier to hide in a long step.
func (s *smoother) likeliestTurn(rejected span) int {
	const farLonger = 3
	turn := rejected.from
	if turn == 0 || s.perRow() {
		return turn
	}
	times := s.track.Times
	longest := farLonger * (times[turn] - times[turn-1])
	for row := turn + 1; row <= rejected.to; row++ {
		if step := times[row] - times[row-1]; step > longest {
			turn, longest = row, step
		}
	}
	return turn
}

// leadsOn reports whether a stretch too short to be established is still part of the path:
// the step from it is about as fast as the motion around it, where a burst ends in a leap.
func (s *smoother) leadsOn(before, after span) bool {
	const faster = 2
	old, all := s.speeds(before), s.speeds(span{before.from, after.to})
	if len(old) == 0 || len(all) < len(old)+2 {
		return false
	}
	step, later := all[len(old)], all[len(old)+1:]
	return step < faster*max(special.Median(old), special.Median(later))
}

// speeds returns the speed from each measured row to the next, in sds of the noise.
func (s *smoother) speeds(rows span) (speeds []float64) {
	last := -1
	for row := rows.from; row < rows.to; row++ {
		if s.track.load(row, &s.row); s.row.isEmpty() {
			continue
		}
		if last >= 0 {
			elapsed := s.row.Time - s.track.Times[last]
			if s.perRow() {
				elapsed = float64(row - last)
			}
			if elapsed == 0 {
				continue
			}
			distance := 0.0
			for axis, v := range s.row.Values {
				if move := v - s.track.Values[last*s.axes+axis]; !math.IsNaN(move) {
					distance = math.Hypot(distance, move/s.motion.spread[axis])
				}
			}
			speeds = append(speeds, distance/elapsed)
		}
		last = row
	}
	return speeds
}
