package filter

import "math"

// A robust filter that has gone astray takes every good row for an outlier. These
// constants say when to believe the rows and not the filter.
const (
	// trustedSupport is how many rows it takes to overrule an established track. A
	// shorter burst is rejected. A track with less support than this is not established.
	trustedSupport = 12
	// leastAgreement is the fewest rows that can overrule any track.
	leastAgreement = 3
	// decisiveGain is the log-likelihood by which the other account must be better.
	decisiveGain = 10
	// longestExcursion is for how many rows an abandoned track is kept in reserve.
	longestExcursion = 100
)

// change records that the filter took up another account of the track.
type change struct {
	// from is the first row that the old account had wrong, and start the first that the new one used.
	from, start int
	// lost is the first of the rows that the old account rejected, and decided the row after the change.
	lost, decided int
	// support is that of the old account.
	support int
	// resumed says that the new account is the one last abandoned, and not a fresh one.
	resumed bool
}

// suspect is a row kept for replay, with what the filter made of it.
type suspect struct {
	Measurement
	verdict
	index int
	// replayed is the row's log density on the latest replay.
	replayed float64
}

// tracker follows a track row by row, and recovers from lock-outs.
//
// While rows are being rejected it keeps the last few, and replays them from a
// fresh start. If they agree with each other far better than with the track, it
// takes up the fresh start. The abandoned track runs on in reserve, and is resumed
// if the rows return to it.
type tracker struct {
	*engine
	main, trial, reserve *hypothesis
	index                int // of the next row
	// anchor is the row from which the main hypothesis counts its support.
	anchor  int
	changes []change
	// stated says that the track begins with the config's initial state.
	stated bool

	suspects []suspect // the oldest first
	doubt    int       // rises with each outlier, and falls with each other row
	streak   int       // the first row of the outliers that lead up to suspects[0]

	// The reserve was abandoned at one row, has some rows left, and has accepted a run of rows from another.
	abandonedAt, reserveLeft, reserveFrom, reserveRun int
	reserveGain                                       float64

	// densities, if not nil, receives each row's log density, revised in hindsight on a recovery.
	densities []float64
}

func newTracker(e *engine) *tracker {
	t := &tracker{engine: e, main: newHypothesis(e.model), stated: e.config.Initial != nil}
	if t.watching {
		t.trial, t.reserve = newHypothesis(e.model), newHypothesis(e.model)
		t.suspects = make([]suspect, max(trustedSupport, e.settling+leastAgreement))
		for i := range t.suspects {
			t.suspects[i].Values = make([]float64, e.axes)
		}
		t.suspects = t.suspects[:0]
	}
	return t
}

// reset readies the tracker for another track.
func (t *tracker) reset() {
	t.main.started, t.index, t.anchor, t.doubt, t.reserveLeft = false, 0, 0, 0, 0
	t.suspects, t.changes = t.suspects[:0], t.changes[:0]
}

// skip passes an empty row.
func (t *tracker) skip(row *Measurement) {
	switch {
	case !t.main.started && t.stated:
		t.start(t.main, row, true)
	case t.main.started && t.perRow():
		t.advance(t.main, row, 1)
		if t.reserveLeft > 0 {
			t.advance(t.reserve, row, 1)
		}
	}
	t.index++
}

// follow takes in a row that is not empty.
func (t *tracker) follow(row *Measurement) verdict {
	moves := t.main.started
	if !moves {
		t.start(t.main, row, t.stated)
	}
	t.needDensity = t.doubt > 0 || t.reserveLeft > 0
	v := t.step(t.main, row, moves)
	if v.blind {
		t.anchor, t.suspects, t.doubt = t.index, t.suspects[:0], 0
	}
	if t.densities != nil {
		t.densities[t.index] = v.logDensity
	}
	if t.watching && (v.outlier || t.needDensity) && !(row.Lambda > 0) {
		site := t.site
		t.needDensity, t.site = true, nil
		v = t.watch(row, v)
		t.site = site
	}
	t.index++
	return v
}

func (t *tracker) watch(row *Measurement, v verdict) verdict {
	if t.reserveLeft > 0 {
		if other, better := t.tryReserve(row, v); better {
			t.main, t.reserve = t.reserve, t.main
			t.main.burst = burst{}
			t.adopt(change{from: t.abandonedAt, start: t.reserveFrom, resumed: true})
			t.anchor, t.reserveLeft = t.reserveFrom, 0
			return other
		}
	}
	t.remember(row, v)
	needed := max(min(trustedSupport, t.main.support+leastAgreement), t.settling+leastAgreement)
	if !v.outlier || len(t.suspects) < needed {
		return v
	}
	first := len(t.suspects) - needed
	other, better := t.replay(t.suspects[first:])
	if !better {
		return v
	}
	lost := t.streakBefore(first)
	from, support := lost, t.main.support
	if support < trustedSupport {
		from = t.anchor
	} else if t.reserveLeft == 0 {
		t.reserve.copyFrom(t.main)
		t.reserve.burst.endless = true
		t.abandonedAt, t.reserveLeft, t.reserveRun, t.reserveGain = from, longestExcursion, 0, 0
	}
	t.anchor = from
	t.reviseDensities(t.suspects[first:])
	t.main, t.trial = t.trial, t.main
	t.adopt(change{from: from, start: t.suspects[first].index, lost: lost, decided: t.index + 1, support: support})
	return other
}

func (t *tracker) adopt(c change) {
	t.changes = append(t.changes, c)
	t.suspects, t.doubt = t.suspects[:0], 0
}

// remember keeps a row for replay for as long as the track is in doubt.
func (t *tracker) remember(row *Measurement, v verdict) {
	if v.outlier {
		t.doubt = min(t.doubt+1, trustedSupport)
	} else if t.doubt = max(0, t.doubt-2); t.doubt == 0 {
		t.suspects = t.suspects[:0]
		return
	}
	if len(t.suspects) == 0 {
		t.streak = t.index
	}
	if len(t.suspects) < cap(t.suspects) {
		t.suspects = t.suspects[:len(t.suspects)+1]
	} else {
		oldest := t.suspects[0]
		copy(t.suspects, t.suspects[1:])
		t.suspects[len(t.suspects)-1] = oldest
		if !oldest.outlier {
			t.streak = t.suspects[0].index
		}
	}
	last := &t.suspects[len(t.suspects)-1]
	values := last.Values
	copy(values, row.Values)
	*last = suspect{Measurement: *row, verdict: v, index: t.index}
	last.Values = values
}

// streakBefore returns the first row of the unbroken outliers that lead up to a suspect.
func (t *tracker) streakBefore(i int) int {
	for ; i > 0; i-- {
		if !t.suspects[i-1].outlier {
			return t.suspects[i].index
		}
	}
	return t.streak
}

// replay runs the trial hypothesis from a fresh start, and reports whether it explains the rows better.
func (t *tracker) replay(rows []suspect) (last verdict, better bool) {
	if !rows[0].outlier {
		return last, false
	}
	t.start(t.trial, &rows[0].Measurement, false)
	gain, rejected := 0.0, 0
	for i := range rows {
		row := &rows[i]
		for empty := 1; i > 0 && t.perRow() && empty < row.index-rows[i-1].index; empty++ {
			t.advance(t.trial, &row.Measurement, 1)
		}
		last = t.step(t.trial, &row.Measurement, i > 0)
		row.replayed = last.logDensity
		if difference := last.logDensity - row.logDensity; !math.IsNaN(difference) {
			gain += difference
		}
		if last.outlier {
			if rejected++; 2*rejected > len(rows)-t.settling {
				return last, false
			}
		}
	}
	return last, gain > decisiveGain && !last.outlier
}

// reviseDensities scores replayed rows by the account that won. The rows that settled
// it keep their old scores, and it pays the gain that it had to show.
func (t *tracker) reviseDensities(rows []suspect) {
	if t.densities == nil {
		return
	}
	for i := range rows {
		if !math.IsNaN(rows[i].replayed) {
			t.densities[rows[i].index] = rows[i].replayed
		}
	}
	t.densities[t.index] -= decisiveGain
}

// tryReserve takes the abandoned track through a row, and reports whether the rows have returned to it.
func (t *tracker) tryReserve(row *Measurement, v verdict) (other verdict, better bool) {
	t.reserveLeft--
	other = t.step(t.reserve, row, true)
	if other.outlier {
		t.reserveRun, t.reserveGain = 0, 0
		return other, false
	}
	if t.reserveRun == 0 {
		t.reserveFrom = t.index
	}
	t.reserveRun++
	if difference := other.logDensity - v.logDensity; !math.IsNaN(difference) {
		t.reserveGain += difference
	}
	if t.reserveRun >= leastAgreement && t.reserveGain > decisiveGain {
		return other, true
	}
	if t.reserveRun >= trustedSupport {
		t.reserveLeft = 0 // the two accounts have merged
	}
	return other, false
}
