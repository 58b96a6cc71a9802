// Package tracker takes hypotheses through rows, and recovers from bursts and lock-outs.
//
// In the mixture update, each component branches by the size of the step and, unless the noise is skewed, by whether λΣ is
// under 0.4 of its prediction's variance. Pairs are merged by weighted Kullback-Leibler divergence. An outlier starts a
// rival track with odds of 2%, or less under very heavy tails. A burst ends with probability 0.3 a row, and a jump is as
// likely as a burst of 12 rows, or fewer for a small step or a young track. For 12 rows after an outlier, and 100 after a
// jump, a rival can also resume the earlier track. A track that no row has yet borne out restarts at its first outlier.
//
// The adaptive scale is a mean, and so slow to change. It therefore rises at once after four outliers of like size that fall
// on all sides of the track, and it never stays over 20 times above what the last few rows show.
//
// Heavy-tailed driving noise has ten rungs from 0.1 to 10⁸. With no initial state, the state's standard deviation is a
// million times the noise's; with regimes, a damped velocity's is twice its usual.
//
// A fresh start is taken up if half of the replayed rows fit it, and their log-likelihood is decisively better.
package tracker

import (
	"math"

	"github.com/rkffit/rkffit/filter/internal/locate"
	"github.com/rkffit/rkffit/filter/internal/sensor"
)

// Change records that the filter took up another hypothesis of the track.
type Change struct {
	// From is the first row that the old hypothesis had wrong, and Start the first that the new one used.
	From, Start int
	// Lost is the first of the rows that the old hypothesis rejected, and Decided the row after the change.
	Lost, Decided int
	// Support is that of the old hypothesis.
	Support int
	// Resumed says that the new hypothesis is the one last abandoned, and not a fresh one.
	Resumed bool
}

// suspect is a row kept for replay, with what the filter made of it.
type suspect struct {
	sensor.Measurement
	Verdict
	index int
	// replayed is the row's log density on the latest replay.
	replayed float64
}

// Tracker follows a track row by row, and recovers from lock-outs.
//
// While rows are being rejected it keeps the last few, and replays them from a
// fresh start. If they agree with each other far better than with the track, it
// takes up the fresh start. The abandoned track runs on in reserve, and is resumed
// if the rows return to it.
type Tracker struct {
	*Engine
	Main, trial, reserve *Hypothesis
	index                int // of the next row
	// supportFrom is the row from which the main hypothesis counts its support.
	supportFrom int
	Changes     []Change
	// Stated says that the track begins with the config's initial state.
	Stated bool

	scaleTracker
	// Locator is nil unless the track starts and recovers from fixes. located is the latest row, with its fix.
	Locator *locate.Locator
	located sensor.Measurement

	mixture *mixture // nil for the other updates, which recover by the fields below

	suspects     []suspect // the oldest first
	outlierTally int       // rises with each outlier, and falls with each other row
	streak       int       // the first row of the outliers that lead up to suspects[0]

	// The reserve was abandoned at one row, has some rows left, and has accepted a run of rows from another.
	abandonedAt, reserveLeft, reserveFrom, reserveRun int
	reserveGain                                       float64

	// densities, if not nil, receives each row's log density, revised in hindsight on a recovery.
	Densities []float64
}

// New returns a tracker at the start of a track.
func New(e *Engine) *Tracker {
	t := &Tracker{Engine: e, Main: NewHypothesis(e.Model), Stated: e.HasStart()}
	if t.mixing {
		t.mixture = newMixture(e)
	}
	if e.Local != nil {
		t.scaleTracker = newScaleTracker(e.Axes)
	}
	t.Locator = newLocator(e, t.Stated)
	if t.watching {
		t.trial, t.reserve = NewHypothesis(e.Model), NewHypothesis(e.Model)
		t.suspects = make([]suspect, max(Thresholds.Established, e.Settling+Thresholds.LeastAgreement))
		for i := range t.suspects {
			t.suspects[i].Values = make([]float64, e.Axes)
		}
		t.suspects = t.suspects[:0]
	}
	return t
}

// Reset readies the tracker for another track.
func (t *Tracker) Reset() {
	t.Main.Started, t.index, t.supportFrom, t.outlierTally, t.reserveLeft = false, 0, 0, 0, 0
	t.suspects, t.Changes = t.suspects[:0], t.Changes[:0]
	if t.Locator != nil {
		t.Locator.Reset()
	}
	t.resetScale()
}

func (t *Tracker) begin(row *sensor.Measurement) {
	if t.Start(t.Main, row, t.Stated); t.mixing {
		t.mixture.restart(t)
	}
}

// Skip passes an empty row.
func (t *Tracker) Skip(row *sensor.Measurement) {
	switch {
	case !t.Main.Started && t.Stated:
		t.begin(row)
	case t.Main.Started && t.PerRow() && t.mixing:
		t.mixture.skip(t.Main, row)
	case t.Main.Started && t.PerRow():
		t.Advance(t.Main, row, 1)
		if t.reserveLeft > 0 {
			t.Advance(t.reserve, row, 1)
		}
	}
	t.index++
}

// Follow takes in a row that is not empty.
func (t *Tracker) Follow(row *sensor.Measurement) Verdict {
	if t.Locator != nil {
		return t.followLocated(row)
	}
	return t.follow(row)
}

func (t *Tracker) follow(row *sensor.Measurement) Verdict {
	moves := t.Main.Started && row.Fix == nil
	if !moves {
		t.begin(row)
	}
	t.needDensity = t.outlierTally > 0 || t.reserveLeft > 0
	clear(t.Shown)
	t.evidence = t.Shown
	var v Verdict
	if t.mixing {
		v = t.mixture.follow(t, row, moves)
	} else if v = t.Step(t.Main, row, moves); t.blind {
		t.supportFrom, t.suspects, t.outlierTally = t.index, t.suspects[:0], 0
	}
	if t.Densities != nil {
		t.Densities[t.index] = v.LogDensity
	}
	if t.watching && row.Reading == nil && (v.Outlier || t.needDensity) && !(row.Lambda > 0) {
		site := t.Site
		t.needDensity, t.Site = true, nil
		v = t.watch(row, v)
		t.Site = site
	}
	t.followScale(row, v.Outlier)
	t.index++
	return v
}

func (t *Tracker) watch(row *sensor.Measurement, v Verdict) Verdict {
	if t.reserveLeft > 0 {
		if other, better := t.tryReserve(row, v); better {
			t.Main, t.reserve = t.reserve, t.Main
			t.Main.burst = burst{}
			t.adopt(Change{From: t.abandonedAt, Start: t.reserveFrom, Resumed: true})
			t.supportFrom, t.reserveLeft = t.reserveFrom, 0
			return other
		}
	}
	t.remember(row, v)
	needed := max(min(Thresholds.Established, t.Main.support+Thresholds.LeastAgreement), t.Settling+Thresholds.LeastAgreement)
	if !v.Outlier || len(t.suspects) < needed {
		return v
	}
	first := len(t.suspects) - needed
	other, better := t.replay(t.suspects[first:])
	if !better {
		return v
	}
	lost := t.streakBefore(first)
	from, support := lost, t.Main.support
	if support < Thresholds.Established {
		from = t.supportFrom
	} else if t.reserveLeft == 0 {
		t.reserve.CopyFrom(t.Main)
		t.reserve.burst.endless = true
		t.abandonedAt, t.reserveLeft, t.reserveRun, t.reserveGain = from, Thresholds.ReserveRows, 0, 0
	}
	t.supportFrom = from
	t.reviseDensities(t.suspects[first:])
	t.Main, t.trial = t.trial, t.Main
	t.adopt(Change{From: from, Start: t.suspects[first].index, Lost: lost, Decided: t.index + 1, Support: support})
	return other
}

func (t *Tracker) adopt(c Change) {
	t.Changes = append(t.Changes, c)
	t.suspects, t.outlierTally = t.suspects[:0], 0
}

// remember keeps a row for replay for as long as the track is in doubt.
func (t *Tracker) remember(row *sensor.Measurement, v Verdict) {
	if v.Outlier {
		t.outlierTally = min(t.outlierTally+1, Thresholds.Established)
	} else if t.outlierTally = max(0, t.outlierTally-2); t.outlierTally == 0 {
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
		if !oldest.Outlier {
			t.streak = t.suspects[0].index
		}
	}
	last := &t.suspects[len(t.suspects)-1]
	values := last.Values
	copy(values, row.Values)
	*last = suspect{Measurement: *row, Verdict: v, index: t.index}
	last.Values = values
}

// streakBefore returns the first row of the unbroken outliers that lead up to a suspect.
func (t *Tracker) streakBefore(i int) int {
	for ; i > 0; i-- {
		if !t.suspects[i-1].Outlier {
			return t.suspects[i].index
		}
	}
	return t.streak
}

// replay runs the trial hypothesis from a fresh start, and reports whether it explains the rows better.
func (t *Tracker) replay(rows []suspect) (last Verdict, better bool) {
	if !rows[0].Outlier {
		return last, false
	}
	t.Start(t.trial, &rows[0].Measurement, false)
	gain, rejected := 0.0, 0
	for i := range rows {
		row := &rows[i]
		for empty := 1; i > 0 && t.PerRow() && empty < row.index-rows[i-1].index; empty++ {
			t.Advance(t.trial, &row.Measurement, 1)
		}
		last = t.Step(t.trial, &row.Measurement, i > 0)
		row.replayed = last.LogDensity
		if difference := last.LogDensity - row.LogDensity; !math.IsNaN(difference) {
			gain += difference
		}
		if last.Outlier {
			if rejected++; 2*rejected > len(rows)-t.Settling {
				return last, false
			}
		}
	}
	return last, gain > Thresholds.DecisiveLogRatio && !last.Outlier
}

// reviseDensities scores replayed rows by the hypothesis that won. The rows that settled
// it keep their old scores, and the threshold is charged as the prior log odds of a restart.
func (t *Tracker) reviseDensities(rows []suspect) {
	if t.Densities == nil {
		return
	}
	for i := range rows {
		if !math.IsNaN(rows[i].replayed) {
			t.Densities[rows[i].index] = rows[i].replayed
		}
	}
	t.Densities[t.index] -= Thresholds.DecisiveLogRatio
}

// tryReserve takes the abandoned track through a row, and reports whether the rows have returned to it.
func (t *Tracker) tryReserve(row *sensor.Measurement, v Verdict) (other Verdict, better bool) {
	t.reserveLeft--
	other = t.Step(t.reserve, row, true)
	if other.Outlier {
		t.reserveRun, t.reserveGain = 0, 0
		return other, false
	}
	if t.reserveRun == 0 {
		t.reserveFrom = t.index
	}
	t.reserveRun++
	if difference := other.LogDensity - v.LogDensity; !math.IsNaN(difference) {
		t.reserveGain += difference
	}
	if t.reserveRun >= Thresholds.LeastAgreement && t.reserveGain > Thresholds.DecisiveLogRatio {
		return other, true
	}
	if t.reserveRun >= Thresholds.Established {
		t.reserveLeft = 0 // the two hypotheses have merged
	}
	return other, false
}
