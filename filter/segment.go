package filter

import "slices"

// span is the rows from one up to, but not including, another.
type span struct{ from, to int }

// segment is a stretch of a track with no jump in it. Each is smoothed on its own.
type segment struct {
	span
	// stated says that it begins with the config's initial state.
	stated bool
	// distrusted lists, in order, rows that the filter believed until it knew better.
	// They start out ignored, and come back if they suit the rows around them.
	distrusted []span
}

// cutTrack turns the filter's changes of mind into segments. A fresh start cuts the
// track, unless the whole segment before it was wrong. A return to the abandoned
// track mends the cut, and makes a burst of the rows between.
func cutTrack(rows int, stated bool, changes []change) []segment {
	segments := []segment{{span: span{0, rows}, stated: stated}}
	for _, c := range changes {
		last := &segments[len(segments)-1]
		switch {
		case c.resumed:
			segments = slices.DeleteFunc(segments, func(s segment) bool { return s.from > 0 && s.from >= c.from })
			last = &segments[len(segments)-1]
			last.to = rows
			last.distrust(span{max(c.from, last.from), c.start})
		case c.from > last.from:
			last.to = c.from
			segments = append(segments, segment{span: span{c.from, rows}, distrusted: []span{{c.from, c.start}}})
		default:
			last.stated, last.distrusted = false, []span{{last.from, c.start}}
		}
	}
	return segments
}

func (s *segment) distrust(rows span) {
	s.distrusted = append(slices.DeleteFunc(s.distrusted, func(old span) bool { return old.from >= rows.from }), rows)
}

// trusted yields the rows of a segment, each with whether it is trusted.
func (s *segment) trusted(yield func(row int, trusted bool) bool) {
	left := s.distrusted
	for row := s.from; row < s.to; row++ {
		for len(left) > 0 && left[0].to <= row {
			left = left[1:]
		}
		if !yield(row, len(left) == 0 || row < left[0].from) {
			return
		}
	}
}

// restartRows returns the rows at which the track begins afresh: after each jump, and after a false start.
func restartRows(segments []segment) (rows []int) {
	if first := segments[0]; len(first.distrusted) > 0 && first.distrusted[0].from == 0 && first.distrusted[0].to < first.to {
		rows = append(rows, first.distrusted[0].to)
	}
	for _, s := range segments[1:] {
		rows = append(rows, s.from)
	}
	return rows
}
