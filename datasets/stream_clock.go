package datasets

import (
	"container/heap"
	"slices"

	"github.com/rkffit/rkffit/filter"
	"github.com/rkffit/rkffit/internal/logs/table"
)

// A stamp in the future looks like the end of a gap until the next row comes, and a live pipe can't
// wait for that. So the row is filtered, and the track keeps a copy of itself to go back to.
const (
	// leapFactor is how many times the step before it a step must be for a copy to be kept.
	// A wrong stamp that is nearer makes fewer rows late than that.
	leapFactor = 4
	// lateRunRows late rows in order outvote the track's clock, which was wrong or has been set back.
	lateRunRows = 4
)

// lateRun counts late rows that are in order among themselves.
type lateRun struct {
	rows   int
	latest float64
}

// settleClock readies a track for a row at a time. Unless that row is simply late, the track can then take it.
func (st *stream) settleClock(track *liveTrack, at table.Instant, line int) error {
	if track.rows == 0 {
		return nil
	}
	time := at.Since(track.origin)
	step := time - track.latest
	if !st.isLate(track, time) {
		if track.late = (lateRun{}); step <= 0 {
			return nil
		}
		var err error
		if track.beforeLeap = nil; track.step > 0 && step > leapFactor*track.step {
			track.beforeLeap, err = st.copyOf(track, st.shared)
		}
		track.step, track.line = step, line
		return err
	}
	if before := track.beforeLeap; before != nil {
		// Of two rows that are out of order, the one farther from the row before them is at fault.
		if since := at.Since(before.origin) - before.latest; since >= 0 && since < -step {
			st.Faults.Add("rows stamped ahead of those around them, which later estimates leave out", track.line)
			if err := st.replace(track, before, at.Since(0)); err != nil {
				return err
			}
			return st.settleClock(track, at, line)
		}
	}
	if track.late.rows == 0 || time < track.late.latest {
		track.late = lateRun{1, time}
	} else if time > track.late.latest {
		track.late = lateRun{track.late.rows + 1, time}
	}
	if track.late.rows < lateRunRows {
		return nil
	}
	st.Faults.Add("runs of late rows, at which a track starts afresh on their clock", line)
	return st.replace(track, st.newTrack(), at.Since(0))
}

// isLate leaves the very edge of a lag for the filter to decide.
func (st *stream) isLate(track *liveTrack, time float64) bool {
	return time < track.latest-1.000001*st.options.Filter.Lag
}

// startAfterIdling starts a track afresh, in such a way that the next row can undo it.
func (st *stream) startAfterIdling(track *liveTrack, now float64, line int) (err error) {
	fresh := st.newTrack()
	if fresh.beforeLeap, err = st.copyOf(track, st.shared); err != nil {
		return err
	}
	fresh.line = line
	return st.replace(track, fresh, now)
}

func (st *stream) newTrack() *liveTrack {
	track := &liveTrack{}
	if st.lagged != nil {
		track.lagged = st.lagged.Fork()
	}
	return track
}

// copyOf returns a track as it is now, but without the rows that wait to be written.
func (st *stream) copyOf(track *liveTrack, shared *sharedFilter) (_ *liveTrack, err error) {
	c := *track
	c.beforeLeap, c.held, c.dueHeights = nil, nil, nil
	switch {
	case track.lagged != nil:
		c.lagged, err = cloneLagged(track.lagged)
	case shared.user == track:
		c.saved, err = shared.MarshalBinary()
	default:
		c.saved = slices.Clone(track.saved)
	}
	if err == nil && track.height != nil {
		c.height, err = st.copyOf(track.height, st.extras.shared)
	}
	return &c, err
}

func cloneLagged(f *filter.LagFilter) (*filter.LagFilter, error) {
	state, err := f.MarshalBinary()
	if err != nil {
		return nil, err
	}
	clone := f.Fork()
	return clone, clone.UnmarshalBinary(state)
}

// replace writes the rows that a track holds, and lets it go on from a copy or a new track.
func (st *stream) replace(track, with *liveTrack, now float64) error {
	if err := st.finish(track); err != nil {
		return err
	}
	for part := with; part != nil && part.lagged != nil; part = part.height {
		if _, err := part.lagged.Flush(); err != nil { // the track has written these
			return err
		}
	}
	if st.shared != nil && st.shared.user == track {
		st.shared.user = nil
	}
	with.id, with.place, with.heard = track.id, track.place, now
	if *track = *with; st.options.DropIdle > 0 {
		heap.Fix(&st.idle, track.place)
	}
	return nil
}
