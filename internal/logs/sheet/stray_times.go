package sheet

import (
	"math"
	"slices"

	"github.com/rkffit/rkffit/internal/logs/table"
)

const (
	unsetClock = "rows from before the clock was set, which get no estimate"
	strayStamp = "rows whose time is far from all others of their track, which get no estimate"
)

// dropStrayTimes takes the time from the rows of a track that lie far from its body: ten times its span,
// and a year. An hour is enough for a clock of 0, and for a row that the file has amid the body.
// It returns the other rows.
func (r *Records) dropStrayTimes(rows []int32) []int32 {
	const year = 366 * 24 * hour
	first, last, ok := r.bodyOf(rows)
	if !ok {
		return rows
	}
	inBody := func(row int32) bool { return r.Instants[row].Seconds >= first && r.Instants[row].Seconds <= last }
	from, to := slices.IndexFunc(rows, inBody), len(rows)-1
	for !inBody(rows[to]) {
		to--
	}
	kept := rows[:0]
	for i, row := range rows {
		at := &r.Instants[row]
		gap := max(first-at.Seconds, at.Seconds-last)
		switch {
		case gap > 0 && (at.Seconds == 0 || gap > year && table.IsAtZero(at.Seconds)):
			r.Faults.Add(unsetClock, int(r.Lines[row]))
		case gap > year, gap > 0 && i > from && i < to:
			r.Faults.Add(strayStamp, int(r.Lines[row]))
		default:
			kept = append(kept, row)
			continue
		}
		at.Fraction = math.NaN()
	}
	return kept
}

// bodyOf returns the ends of a track's middle four fifths, extended across every gap that is under an hour
// or ten times the span so far. Times at a clock's zero, however many, do not count for that middle.
func (r *Records) bodyOf(rows []int32) (first, last int64, ok bool) {
	const fewest, farther = 5, 10
	if len(rows) < fewest {
		return 0, 0, false
	}
	all := make([]int64, len(rows))
	for i, row := range rows {
		all[i] = r.Instants[row].Seconds
	}
	slices.Sort(all)
	isEpoch := all[len(all)-fewest] > epochFrom
	set := slices.DeleteFunc(slices.Clone(all), func(t int64) bool { return t == 0 || isEpoch && table.IsAtZero(t) })
	if len(set) < fewest {
		return 0, 0, false
	}
	tenth := max(1, len(set)/10)
	low, _ := slices.BinarySearch(all, set[tenth])
	high, _ := slices.BinarySearch(all, set[len(set)-1-tenth])
	for {
		switch reach := max(hour, farther*float64(all[high]-all[low])); {
		case low > 0 && float64(all[low]-all[low-1]) <= reach:
			low--
		case high+1 < len(all) && float64(all[high+1]-all[high]) <= reach:
			high++
		default:
			return all[low], all[high], all[low] < all[high]
		}
	}
}

// isClockUseless reports whether a clock that was found, not named, can't order the fixes:
// it stands still, or fewer than a tenth of them have a time.
func (r *Records) isClockUseless() bool {
	const fewest = 10
	if len(r.options.Time) > 0 || !r.isLog || r.companion != nil || r.fused || r.sensor != nil || r.HasReadings() || r.Count < fewest*len(r.IDs.Texts) {
		return false
	}
	axes, fixes, timed, moves := len(r.Measured.Columns), 0, 0, false
	var latest table.Instant
	for row, at := range r.Instants {
		if AllMissing(r.Values[row*axes:][:axes]) {
			continue
		}
		if fixes++; !math.IsNaN(at.Fraction) {
			moves, latest, timed = moves || timed > 0 && at != latest, at, timed+1
		}
	}
	return fixes >= fewest && (!moves || fewest*timed < fixes)
}

// dropClock reads the log as if it had no time.
func (r *Records) dropClock() {
	r.Warn("%s stands still or is mostly empty, so rows are taken to be 1 s apart, as with `Time` none (`Time` %[1]s keeps it)", r.List(r.Time))
	r.Time, r.Clock, r.TimeCells, r.options.Time = nil, nil, &textColumn{}, []string{noColumn}
	r.Faults.Forget(withoutTime)
	r.Faults.Forget(unsetClock)
	r.countSeconds()
}
