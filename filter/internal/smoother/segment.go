package smoother

import (
	"slices"

	"github.com/rkffit/rkffit/filter/internal/state"
	"github.com/rkffit/rkffit/filter/internal/tracker"
)

// Span is the rows from one up to, but not including, another.
type Span struct{ From, To int }

// Segment is a stretch of a track with no jump in it. Each is smoothed on its own.
type Segment struct {
	Span
	// Stated says that it begins with the config's initial state.
	Stated bool
	// distrusted lists, in order, rows that the filter believed until it knew better.
	// They start out ignored, and come back if they suit the rows around them.
	distrusted []Span
	// points keeps what measuredPoints found.
	points []point
}

// cutTrack turns the filter's changes of mind into segments. A fresh start cuts the
// track, unless the whole segment before it was wrong. A return to the abandoned
// track mends the cut, and makes a burst of the rows between.
func cutTrack(rows int, stated bool, changes []tracker.Change) []Segment {
	segments := []Segment{{Span: Span{0, rows}, Stated: stated}}
	for _, c := range changes {
		last := &segments[len(segments)-1]
		switch {
		case c.Resumed:
			segments = slices.DeleteFunc(segments, func(s Segment) bool { return s.From > 0 && s.From >= c.From })
			last = &segments[len(segments)-1]
			last.To = rows
			last.distrust(Span{max(c.From, last.From), c.Start})
		case c.From > last.From:
			last.To = c.From
			segments = append(segments, Segment{Span: Span{c.From, rows}, distrusted: []Span{{c.From, c.Start}}})
		default:
			last.Stated, last.distrusted = false, []Span{{last.From, c.Start}}
		}
	}
	return segments
}

func (s *Segment) distrust(rows Span) {
	s.distrusted = append(slices.DeleteFunc(s.distrusted, func(old Span) bool { return old.From >= rows.From }), rows)
}

// trusted yields the rows of a segment, each with whether it is trusted.
func (s *Segment) trusted(yield func(row int, trusted bool) bool) {
	left := s.distrusted
	for row := s.From; row < s.To; row++ {
		for len(left) > 0 && left[0].To <= row {
			left = left[1:]
		}
		if !yield(row, len(left) == 0 || row < left[0].From) {
			return
		}
	}
}

// RestartRows returns the rows at which the track begins afresh: after each jump, and after a false start.
func RestartRows(segments []Segment) (rows []int) {
	if first := segments[0]; len(first.distrusted) > 0 && first.distrusted[0].From == 0 && first.distrusted[0].To < first.To {
		rows = append(rows, first.distrusted[0].To)
	}
	for _, s := range segments[1:] {
		rows = append(rows, s.From)
	}
	return rows
}

// cutAtFixes cuts the last segment at each measured row that has a fix, but the first.
func cutAtFixes(segments []Segment, fixes []*state.Belief) []Segment {
	begun := segments[0].Stated
	for row, fix := range fixes {
		if fix == nil {
			continue
		}
		if last := &segments[len(segments)-1]; begun && row > last.From {
			last.To = row
			segments = append(segments, Segment{Span: Span{row, len(fixes)}})
		}
		begun = true
	}
	return segments
}
