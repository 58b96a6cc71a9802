package sheet

import (
	"cmp"
	"math"
	"slices"

	"github.com/rkffit/rkffit/internal/logs/table"
)

// inFileOrder returns, for each id, the rows that have a time.
func (r *Records) inFileOrder() [][]int32 {
	counts := make([]int, len(r.IDs.Texts))
	for _, id := range r.IDOfRow {
		counts[id]++
	}
	groups, all := make([][]int32, len(counts)), make([]int32, r.Count)
	for id, count := range counts {
		groups[id], all = all[:0:count], all[count:]
	}
	for row, id := range r.IDOfRow {
		if !math.IsNaN(r.Instants[row].Fraction) {
			groups[id] = append(groups[id], int32(row))
		}
	}
	return groups
}

// mendTimes looks at each track's times for what no one cell shows.
func (r *Records) mendTimes() error {
	for _, rows := range r.inFileOrder() {
		if rows = r.dropStrayTimes(rows); r.MayChangeClocks() {
			if err := r.findClockChange(rows); err != nil {
				return err
			}
		}
		if len(r.Measured.Columns) > 0 && r.sensor == nil && r.added == 0 && r.timeRank(r.Time[0]) != countsStep {
			r.spreadStamps(rows)
		}
	}
	return nil
}

// MayChangeClocks reports whether the times read so far may be local ones.
func (s *Sheet) MayChangeClocks() bool { return s.Clock != nil && s.Clock.IsLocal() && !s.statesUTC() }

const hour = 3600

// StepsBackAsClocksDo reports whether a local time follows another as at the end of summer time.
// The gap is that between earlier rows, or 0.
func StepsBackAsClocksDo(before, at, gap int64) bool {
	const late = 300
	step := at - before
	if step < -hour || step >= -late {
		return false
	}
	twice, _ := table.ClocksChangeAt(at)
	return twice || gap > 0 && step+hour <= min(2*gap+1, late)
}

// oldestFirst turns round a copy of rows that mostly run backwards.
func (r *Records) oldestFirst(rows []int32) []int32 {
	rises := 0
	for i := 1; i < len(rows); i++ {
		rises += cmp.Compare(r.Instants[rows[i]].Seconds, r.Instants[rows[i-1]].Seconds)
	}
	if rises < -1 {
		rows = slices.Clone(rows)
		slices.Reverse(rows)
	}
	return rows
}

// findClockChange refuses local times that step back as clocks do in autumn, since sorting
// them would shuffle two hours together. The skipped hour of spring only gets a warning.
func (r *Records) findClockChange(rows []int32) error {
	const mostBack = 3 // more steps back than that are disorder
	rows = r.oldestFirst(rows)
	var (
		change  error
		back    int
		lastGap int64
	)
	for i := 1; i < len(rows); i++ {
		before, at, line := r.Instants[rows[i-1]].Seconds, r.Instants[rows[i]].Seconds, int(r.Lines[rows[i]])
		switch step, usual := at-before, 2*lastGap+1; {
		case step < 0:
			if back++; change == nil && StepsBackAsClocksDo(before, at, lastGap) {
				change = &table.Error{Line: line, Column: r.Header[r.Time[0]], Cause: "the time steps back, as local time does at a clock change; " +
					"name its zone with `TimeZone`, such as Europe/Berlin, or give UTC to sort the rows as they are"}
			}
		case step == 0 && lastGap == hour:
			if twice, _ := table.ClocksChangeAt(at); twice {
				r.Faults.Add("repeated hours that may be a clock change (`TimeZone` names the zone)", line)
			}
		case step >= hour && step <= hour+usual && 3*lastGap < hour:
			if _, skipped := table.ClocksChangeAt((before + at) / 2); skipped {
				r.Faults.Add("gaps of an hour that may be a clock change (`TimeZone` names the zone)", line)
			}
			lastGap = cmp.Or(lastGap, step)
		case step > 0:
			lastGap = step
		}
	}
	if back > mostBack+len(rows)/1000 {
		return nil
	}
	return change
}

// stampRun is the rows that follow each other under one time.
type stampRun struct {
	rows    []int32
	seconds int64
	offsets []float64 // of each row, in ticks, if the rows are spread
}

// spreadStamps spreads rows evenly over the whole second, or minute, that they share.
// It does so only if they move along the track within it, as rows measured at once do not.
func (r *Records) spreadStamps(rows []int32) {
	runs, tick := r.stampRuns(rows)
	if runs == nil {
		return
	}
	sizes := make([]int, len(runs))
	for i, run := range runs {
		sizes[i] = len(run.rows)
	}
	slices.Sort(sizes)
	for i := range runs {
		run := &runs[i]
		opens, closes := i == 0 || runs[i-1].seconds != run.seconds-tick, i == len(runs)-1 || runs[i+1].seconds != run.seconds+tick
		slots, first := len(run.rows), 0
		if opens != closes { // recording began or ended within this tick
			if slots = max(slots, sizes[len(sizes)/2]); opens {
				first = slots - len(run.rows)
			}
		}
		for k := range run.rows {
			run.offsets = append(run.offsets, float64(first+k)/float64(slots))
		}
	}
	if !r.movesWithinRuns(runs, tick) {
		return
	}
	fault := "rows that share a whole " + map[int64]string{1: "second", 60: "minute"}[tick] + " while they move, which are spread evenly over it"
	for _, run := range runs {
		for k, row := range run.rows {
			whole, fraction := math.Modf(run.offsets[k] * float64(tick))
			r.Instants[row] = table.Instant{Seconds: run.seconds + int64(whole), Fraction: fraction}
			r.Faults.Add(fault, int(r.Lines[row]))
		}
	}
}

// stampRuns returns nil unless the times are whole, in order, and shared by a tenth of the rows.
func (r *Records) stampRuns(rows []int32) (runs []stampRun, tick int64) {
	tick, shared := 60, 0
	for i, row := range rows {
		at, before := r.Instants[row], r.Instants[rows[max(i-1, 0)]]
		if at.Fraction != 0 || at.Seconds < before.Seconds {
			return nil, 0
		}
		if at.Seconds%60 != 0 {
			tick = 1
		}
		if i > 0 && at == before {
			shared++
		}
	}
	if shared <= 2 || 10*shared < len(rows) {
		return nil, 0
	}
	for start, end := 0, 1; end <= len(rows); end++ {
		if at := r.Instants[rows[start]]; end == len(rows) || r.Instants[rows[end]] != at {
			runs, start = append(runs, stampRun{rows: rows[start:end], seconds: at.Seconds}), end
		}
	}
	return runs, tick
}

// movesWithinRuns compares the way from the first to the last row of each stamp with the way
// that the velocity between the neighbouring stamps predicts. They agree if the rows follow
// each other in time, and not if they are several objects or sensors.
func (r *Records) movesWithinRuns(runs []stampRun, tick int64) bool {
	axes := len(r.Measured.Columns)
	var agreement, count float64
	for i := 1; i+1 < len(runs); i++ {
		before, run, after := runs[i-1], runs[i], runs[i+1]
		if after.seconds-before.seconds != 2*tick {
			continue
		}
		last := len(run.rows) - 1
		for axis := range min(axes, 2) {
			value := func(row int32) float64 { return r.Values[int(row)*axes+axis] }
			from, to := len(before.rows)/2, len(after.rows)/2
			velocity := (value(after.rows[to]) - value(before.rows[from])) / (2 + after.offsets[to] - before.offsets[from])
			want, got := velocity*(run.offsets[last]-run.offsets[0]), value(run.rows[last])-value(run.rows[0])
			// Each run has an equal say, so that a wild fix can't decide.
			if size := want*want + got*got; size > 0 {
				agreement, count = agreement+2*want*got/size, count+1
			}
		}
	}
	// Each term is 1 for a way just as predicted. By chance, their sum is about ±0.7√count.
	return count > 0 && agreement > max(count/4, min(0.8*count, 2*math.Sqrt(count)))
}
