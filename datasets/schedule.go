package datasets

import (
	"context"
	"fmt"
	"math"
	"math/big"
	"slices"
	"time"

	"github.com/rkffit/rkffit/filter"
	"github.com/rkffit/rkffit/internal/logs/sheet"
)

// MaxScheduleRows is the most rows that a Schedule may ask for.
const MaxScheduleRows = 5_000_000

// Schedule lists other times than a log's own at which to write its tracks.
type Schedule struct {
	// Times has, for each track, the times for filter.Options.At. It may be empty for some.
	Times [][]float64
	// Breaks, if not nil, has for each track the places in its Times that follow a gap.
	Breaks [][]int

	rows outputRows
}

// Every returns times a step apart, from the first row of each track to its last.
func (l *Log) Every(step time.Duration) (*Schedule, error) { return l.EveryOutsideGaps(step, 0) }

// EveryOutsideGaps is Every, less the times between two measured rows that are more than maxGap apart.
// A maxGap of 0 leaves none out.
func (l *Log) EveryOutsideGaps(step, maxGap time.Duration) (*Schedule, error) {
	return l.every(step, maxGap, func(int) time.Duration { return 0 })
}

// EveryOnClock is EveryOutsideGaps with steps that count from the clock's zero, which for dates is the midnight
// that starts 1970 in the zone of Days. So tracks share their times. A track that lies between two steps gets none.
func (l *Log) EveryOnClock(step, maxGap time.Duration) (*Schedule, error) {
	return l.every(step, maxGap, func(track int) time.Duration {
		shown := l.clock().Shown(l.timeOf(track, l.Tracks[track].Times[0]), l.sheet.Zone())
		nanoseconds := new(big.Int).Mul(big.NewInt(shown.Unix()), big.NewInt(1e9))
		nanoseconds.Add(nanoseconds, big.NewInt(int64(shown.Nanosecond())))
		return time.Duration(nanoseconds.Mod(nanoseconds, big.NewInt(int64(step))).Int64())
	})
}

// every counts the steps of each track from some lead, of less than a step, before its first row.
func (l *Log) every(step, maxGap time.Duration, leadOf func(track int) time.Duration) (*Schedule, error) {
	if err := l.checkRead(); err != nil {
		return nil, err
	}
	if step <= 0 {
		return nil, fmt.Errorf("`Every` %v is not a positive duration", step)
	}
	if maxGap < 0 {
		return nil, fmt.Errorf("`MaxGap` %v is negative", maxGap)
	}
	stretches, total := make([][]stepRange, len(l.Tracks)), 0.0
	leads := make([]time.Duration, len(l.Tracks))
	for i := range l.Tracks {
		leads[i] = leadOf(i)
		stretches[i] = stepsOutsideGaps(&l.Tracks[i], leads[i].Seconds(), step.Seconds(), maxGap.Seconds(), l.Ahead.Seconds())
		for _, steps := range stretches[i] {
			total += steps.last - steps.first + 1
		}
	}
	if total > MaxScheduleRows {
		return nil, fmt.Errorf("%s: `Every` %v asks for %.0f rows, more than the limit of %d; give a longer step", l.Name, step, total, MaxScheduleRows)
	}
	schedule := &Schedule{Times: make([][]float64, len(l.Tracks)), Breaks: make([][]int, len(l.Tracks))}
	places, stepOfRow := make([]place, 0, int(total)), make([]int64, 0, int(total))
	timeAt := func(track int, k int64) time.Time {
		// Whole seconds and the rest are stepped apart, as a Duration holds only 292 years.
		start := l.timeOf(track, l.Tracks[track].Times[0]).Add(-leads[track])
		return time.Unix(start.Unix()+k*int64(step/time.Second), int64(start.Nanosecond())+k*int64(step%time.Second))
	}
	empty := 0
	for i, id := range l.idNumbers() {
		var times []float64
		for _, steps := range stretches[i] {
			if times != nil {
				schedule.Breaks[i] = append(schedule.Breaks[i], len(times))
			}
			for k := int64(steps.first); k <= int64(steps.last); k++ {
				at := timeAt(i, k)
				places, stepOfRow = append(places, place{id, int32(i), int32(len(times))}), append(stepOfRow, k)
				times = append(times, float64(at.Unix()-l.origins[i])+float64(at.Nanosecond())/1e9)
			}
		}
		if schedule.Times[i] = times; times == nil {
			empty++
		} else if first := l.Tracks[i].Times[0]; leads[i] == 0 || times[0] < first {
			times[0] = first // which only rounding has moved
		}
	}
	if empty > 0 {
		l.Warnings = append(l.Warnings, fmt.Sprintf("%s: %d of %d tracks lie between two steps of the grid, and get no row", l.Name, empty, len(l.Tracks)))
	}
	clock := l.clock()
	schedule.rows = outputRows{places: places, timeNames: l.rows.timeNames, timeCell: func(row int) string {
		return clock.Format(timeAt(int(places[row].track), stepOfRow[row]))
	}}
	return schedule, nil
}

// stepRange counts steps in floats, which no count overflows.
type stepRange struct{ first, last float64 }

// stepsOutsideGaps returns the steps within each stretch of a track that has any. Step 0 is lead before its first row.
func stepsOutsideGaps(track *filter.Track, lead, step, maxGap, ahead float64) []stepRange {
	const slack = 1e-7 // of a step or a gap, so that rounding loses no row
	var ranges []stepRange
	from, to := 0.0, 0.0
	endStretch := func() {
		if steps := (stepRange{math.Ceil((lead+from)/step - slack), math.Floor((lead+to)/step + slack)}); steps.first <= steps.last {
			ranges = append(ranges, steps)
		}
	}
	for i, t := range track.Times {
		if i < track.Len()-1 && !slices.ContainsFunc(track.Row(i).Values, func(v float64) bool { return !math.IsNaN(v) }) {
			continue
		}
		if t -= track.Times[0]; maxGap > 0 && t-to > maxGap*(1+slack) {
			endStretch()
			from = t
		}
		to = t
	}
	to += max(0, ahead)
	endStretch()
	return ranges
}

// timeOf turns a time of a track into one that counts from the clock's zero.
func (l *Log) timeOf(track int, seconds float64) time.Time {
	whole, fraction := math.Modf(seconds)
	return time.Unix(l.origins[track]+int64(whole), int64(math.Round(fraction*1e9))).UTC()
}

// idNumbers returns where the id of each track stands in rowIDs.
func (l *Log) idNumbers() []int32 {
	numbers := make([]int32, len(l.Tracks))
	for _, p := range l.rows.places {
		if p.track >= 0 {
			numbers[p.track] = p.id
		}
	}
	return numbers
}

// ReadSchedule reads times from a file. If both it and the log have ids, each track
// gets its own times; otherwise each gets them all. Rows keep the file's order.
func (l *Log) ReadSchedule(ctx context.Context, source Source, o ReadOptions) (*Schedule, error) {
	if err := l.checkRead(); err != nil {
		return nil, err
	}
	r, err := sheet.ReadTimes(ctx, sheet.Source(source), sheet.Options(o), l.sheet)
	if err != nil {
		return nil, inFile(source.Name, err)
	}
	schedule, err := l.scheduleOf(r)
	if err != nil {
		return nil, inFile(source.Name, err)
	}
	r.Describe("")
	r.ReportFaults()
	l.add(Remarks(r.Remarks))
	return schedule, nil
}

func (l *Log) scheduleOf(r *sheet.Records) (*Schedule, error) {
	groups, err := l.rowsForTracks(r)
	if err != nil {
		return nil, err
	}
	// With ids there is one row for each of the file's; without, one for each track too.
	copies := 1
	if r.ID < 0 {
		copies = len(l.Tracks)
	}
	if copies*r.Count > MaxScheduleRows {
		return nil, fmt.Errorf("it asks for %d rows, more than the limit of %d", copies*r.Count, MaxScheduleRows)
	}
	schedule := &Schedule{Times: make([][]float64, len(l.Tracks))}
	places := l.unansweredPlaces(r, copies)
	asked, within := 0, 0
	for i, rows := range groups {
		for k, row := range rows {
			p := &places[i%copies*r.Count+int(row)]
			p.track, p.index = int32(i), int32(k)
		}
		schedule.Times[i] = r.TimesOf(rows, l.origins[i])
		asked, within = asked+len(rows), within+countWithin(schedule.Times[i], l.Tracks[i].Times)
	}
	if within == 0 && l.clock().Dated != r.Clock.Dated {
		return nil, fmt.Errorf("its times are %s, and none lies within a track of %s, whose times are %s", r.Clock.Describe(), l.Name, l.clock().Describe())
	}
	if within < asked {
		r.Warn("%d of %d times lie before the first row or after the last of their track", asked-within, asked)
	}
	cells, count := r.TimeCells, r.Count
	schedule.rows = outputRows{places: places, timeNames: r.TimeNames(), timeCell: func(row int) string { return cells.At(row % count) }}
	if len(r.Time) == len(l.rows.timeNames) && r.Clock.Unit == l.clock().Unit {
		schedule.rows.timeNames = l.rows.timeNames
	}
	return schedule, nil
}

func (l *Log) rowsForTracks(r *sheet.Records) ([][]int32, error) {
	if r.ID >= 0 {
		return r.MatchIDs(l.IDs)
	}
	groups, all := make([][]int32, len(l.Tracks)), r.ByID()[0]
	for i := range groups {
		groups[i] = all
	}
	return groups, nil
}

// unansweredPlaces returns the rows of a schedule with their ids, and no estimates yet.
func (l *Log) unansweredPlaces(r *sheet.Records, copies int) []place {
	places, ids := make([]place, copies*r.Count), l.idNumbers()
	for i := range places {
		if places[i] = (place{id: ids[i/r.Count], track: -1}); r.ID >= 0 {
			places[i].id = int32(len(l.rowIDs)) + r.IDOfRow[i]
		}
	}
	l.rowIDs = append(l.rowIDs, r.IDs.Texts...)
	return places
}
