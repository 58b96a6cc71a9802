package datasets

import (
	"container/heap"
	"maps"
	"slices"

	"github.com/rkffit/rkffit/filter"
	"github.com/rkffit/rkffit/internal/logs/sheet"
)

// liveTrack is what a stream keeps for one id.
type liveTrack struct {
	sheet.Unroller
	id     string
	rows   int
	origin int64
	latest float64
	// repeats counts the rows that had the whole second of the row before.
	repeats int

	// step is that up to the newest row, which is on line. beforeLeap is the track before that row, if the step was a leap.
	step       float64
	line       int
	beforeLeap *liveTrack
	late       lateRun

	// saved is the filter's state while it serves another track. With a lag, the track has a filter of its own instead.
	saved  []byte
	lagged *filter.LagFilter
	held   []heldCell
	// height has the filter of the track's heights, or is nil.
	height     *liveTrack
	dueHeights []filter.RowEstimate

	// heard is the stream's clock at the track's newest row, and place its index in the heap of tracks.
	heard float64
	place int
}

// heldCell is a row whose estimate is not yet due.
type heldCell struct {
	row  int
	text rowText
}

// rowText is a row's time and its kept cells, as the log wrote them.
type rowText struct{ time, kept string }

// sharedFilter lends one filter to each track in turn. A filter is mostly scratch space
// and tables, which can be megabytes, and a track's own state is under a few kilobytes.
type sharedFilter struct {
	*filter.Filter
	user           *liveTrack
	fresh, scratch []byte
}

func newSharedFilter(config filter.Config, options filter.Options) (*sharedFilter, error) {
	f, err := filter.New(config, options)
	if err != nil {
		return nil, err
	}
	fresh, err := f.MarshalBinary()
	return &sharedFilter{Filter: f, fresh: fresh}, err
}

func (s *sharedFilter) lendTo(track *liveTrack) (err error) {
	if s.user == track {
		return nil
	}
	if s.user != nil {
		if s.scratch, err = s.AppendBinary(s.scratch[:0]); err != nil {
			return err
		}
		if cap(s.user.saved) < len(s.scratch) {
			s.user.saved = nil // append would double it
		}
		s.user.saved = append(s.user.saved[:0], s.scratch...)
	}
	if s.user = track; track.saved == nil {
		return s.UnmarshalBinary(s.fresh)
	}
	return s.UnmarshalBinary(track.saved)
}

// byIdleness is a heap of tracks, with the one that was heard longest ago on top.
type byIdleness []*liveTrack

func (h byIdleness) Len() int           { return len(h) }
func (h byIdleness) Less(i, j int) bool { return h[i].heard < h[j].heard }

func (h byIdleness) Swap(i, j int) {
	h[i], h[j] = h[j], h[i]
	h[i].place, h[j].place = i, j
}

func (h *byIdleness) Push(track any) {
	if t, ok := track.(*liveTrack); ok {
		t.place, *h = len(*h), append(*h, t)
	}
}

func (h *byIdleness) Pop() any {
	*h = slices.Delete(*h, len(*h)-1, len(*h))
	return nil
}

// dropIdle finishes and forgets the tracks that have had no row for too long.
// It goes by a time that two rows running have reached, since one stamp may be wrong.
func (st *stream) dropIdle(stamp float64) error {
	now := min(stamp, st.lastStamp)
	st.lastStamp = stamp
	for len(st.idle) > 0 && now-st.idle[0].heard > st.options.DropIdle {
		track := st.idle[0]
		heap.Pop(&st.idle)
		delete(st.tracks, track.id)
		if err := st.finish(track); err != nil {
			return err
		}
	}
	return nil
}

// finishAll writes the rows that a lag still holds, in the order of the ids.
func (st *stream) finishAll() error {
	for _, id := range slices.Sorted(maps.Keys(st.tracks)) {
		if err := st.finish(st.tracks[id]); err != nil {
			return err
		}
	}
	return nil
}

func (st *stream) finish(track *liveTrack) error {
	if track.lagged == nil {
		return nil
	}
	due, err := track.lagged.Flush()
	if err == nil && track.height != nil {
		track.dueHeights, err = track.height.lagged.Flush()
	}
	if err != nil {
		return err
	}
	return st.writeDue(track, due)
}

func (st *stream) writeDue(track *liveTrack, due []filter.RowEstimate) error {
	for i := range due {
		at := slices.IndexFunc(track.held, func(h heldCell) bool { return h.row == due[i].Row })
		var height *filter.Estimate
		if i < len(track.dueHeights) {
			height = &track.dueHeights[i].Estimate
		}
		if err := st.writeEstimate(track, due[i].Row, track.held[at].text, &due[i].Estimate, height); err != nil {
			return err
		}
		if at == 0 {
			track.held = track.held[1:]
		} else {
			track.held = slices.Delete(track.held, at, at+1)
		}
	}
	return nil
}
