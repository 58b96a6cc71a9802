package sheet

import (
	"math"
	"regexp"
	"slices"
	"strings"
)

// otherUnit matches the unit of an acceleration, speed, turn rate, field or force: in brackets, or at the end of a name.
var otherUnit = regexp.MustCompile(`(?i)[(\[]\s*(?:[^)\]]*(?:/\s*(?:s|h|min)[^)\]]|[a-z°]{2}/s|[m°]/s|/h|s\^?-[12]|s[²⁻])[^)\]]*|m?g|[µμun]t|m?gauss|m?v|nm?|[hk]?pa|%|hz|dps|kts?|kn|knots|mph|kph|mps2?)\s*[)\]]` +
	`|[ _](?:m?g|[µμu]t|m?gauss|dps|mps2?|mss|m_s|m_s2|m/s.*|rad_s)$`)

// hasOtherUnit reports whether a column's unit rules it out as a position.
func (s *Sheet) hasOtherUnit(column int) bool {
	return otherUnit.MatchString(s.Header[column]) || s.Units != nil && otherUnit.MatchString("("+strings.Trim(s.Units[column], "()[]")+")")
}

// isLength reports whether a column's unit rules it out as an angle, as in "Long (m)" but not "Long (ddd mm)".
func (s *Sheet) isLength(column int) bool {
	name := s.names[column]
	return name.metres() > 0 && !name.has("mm") && !name.hasAny(angleUnits) && !name.has("d")
}

// hintAtDegrees points out an x and y that may be longitude and latitude, as GIS tools name them.
func (s *Sheet) hintAtDegrees() {
	const finest, telling = 1e-3, 10
	columns := s.Measured.Columns
	if s.Measured.Degrees != nil || s.options.Coordinates != "" || s.companion != nil || len(columns) < 2 || !s.names[columns[0]].hasAny(xWords) || s.isLength(columns[0]) ||
		s.names[columns[0]].hasAny(otherQuantities) {
		return
	}
	step, remote := 0.0, false
	for axis, limit := range []float64{360, 90} {
		values := s.sampleNumbers(columns[axis])
		precise := s.mostly(columns[axis], func(cell string) bool { return len(cell)-strings.LastIndexAny(cell, ".,") > 4 && !isWhole(cell) })
		if len(values) < 2 || !precise || slices.Max(values) > limit || slices.Min(values) < -min(limit, 180) {
			return
		}
		step, remote = max(step, typicalStep(values)), remote || median(values) > max(1, telling*(slices.Max(values)-slices.Min(values)))
	}
	const hint = "%s are taken as a plane; if they are longitude and latitude, give `Coordinates` degrees"
	if step < finest && remote || s.names[columns[0]].hasAny(angleUnits) {
		s.Warn(hint, s.List(columns[:2]))
	} else if s.Clock != nil && s.Clock.Dated && step < 1 {
		s.note(hint, s.List(columns[:2]))
	}
}

// MayMarkRows reports whether the id's name would also suit a column that marks a few rows of one track.
func (s *Sheet) MayMarkRows() bool {
	return s.ID >= 0 && s.DoubtfulID && !s.names[s.ID].hasAny(idWords)
}

// isMarker reports whether the id only marks a few rows of one track, as a logger's tag for a
// waypoint does: its other values come in short runs, in order of time, and right on the path.
func (r *Records) isMarker() bool {
	const longestRun, farther = 5, 3
	axes := len(r.Measured.Columns)
	if !r.DoubtfulID || r.names[r.ID].hasAny(idWords) && !slices.Contains(r.IDs.Texts, "") || len(r.IDs.Texts) < 2 || r.Time == nil || axes == 0 {
		return false
	}
	counts := make([]int, len(r.IDs.Texts))
	counts[r.IDOfRow[0]]++
	var within, across []float64
	for row := 1; row < r.Count; row++ {
		counts[r.IDOfRow[row]]++
		distance := 0.0
		for i := row * axes; i < row*axes+min(axes, 2); i++ {
			distance = math.Hypot(distance, r.Values[i]-r.Values[i-axes])
		}
		before, same := r.Instants[row-1], r.IDOfRow[row] == r.IDOfRow[row-1]
		switch step := r.Instants[row].Since(before.Seconds) - before.Fraction; {
		case step < 0, step == 0 && !same:
			return false
		case math.IsNaN(distance):
		case same:
			within = append(within, distance)
		default:
			across = append(across, distance)
		}
	}
	marked := r.Count - slices.Max(counts)
	return 3*marked <= r.Count && 2*marked <= longestRun*len(across) && median(across) <= farther*median(within)
}
