package tracker

import (
	"math"
	"slices"

	"github.com/rkffit/rkffit/filter/internal/sensor"
)

// The noise law takes rows as independent, so no component can say that several are wrong
// together. An outlier therefore also starts a rival track. Rows that bear it out are a burst,
// which ends at a constant rate, or they follow a jump. Their likelihood is the same either
// way, so time decides between those two. These are the logs of the model's probabilities.
var (
	logBurstBegins = math.Log(0.02) // at an outlier, if the noise law makes no more than usualOutliers
	logBurstLasts  = math.Log(0.7)  // for another row
	logBurstEnds   = math.Log(0.3)
)

const (
	usualOutliers = 0.02
	// decisive bounds a row's log-likelihood ratio, or it would round away the difference between burst and jump.
	decisive = 200
)

// contest is the state of the accounts other than the components.
type contest struct {
	// rival began at row rivalFrom, or is idle if that is negative. It is the reserve if resumed.
	rival     *Hypothesis
	rivalFrom int
	resumed   bool
	// burst and jump are log odds against the components: that the rival is a passing fault, or the truth.
	burst, jump float64
	// reserve is the track before the last jump, which may yet turn out a long burst, or before
	// a recent outlier, after which the components may have followed a burst as if it were motion.
	reserve                  *Hypothesis
	abandonedAt, reserveLeft int
	// supportFrom is the row from which the main hypothesis counts its support.
	supportFrom int
	lastStep    float64
}

// restart forgets all but a main hypothesis that has just been started.
func (m *mixture) restart(t *Tracker) {
	m.components = m.components[:0]
	m.contest = contest{rival: m.rival, rivalFrom: -1, reserve: m.reserve, supportFrom: t.index}
}

// follow takes in a row that is not empty. If moves is false, main was started at this row.
func (m *mixture) follow(t *Tracker, row *sensor.Measurement, moves bool) Verdict {
	main, step := t.Main, row.Time-t.Main.Time
	m.passReserve(row)
	var fit rowFit
	branched := main.Settled
	if m.candidates = m.candidates[:0]; branched {
		fit = m.branch(main, row, moves)
	} else {
		fit.Verdict = m.Step(main, row, moves)
		fit.blind = m.blind
	}
	if row.Reading != nil { // only positions start a rival, or count for it
		if m.rivalFrom >= 0 {
			m.Step(m.rival, row, true)
		}
		m.accept(main, row)
		return fit.Verdict
	}
	judged := m.Recovers() && !(row.Lambda > 0) && !math.IsNaN(fit.LogDensity)
	if m.rivalFrom >= 0 {
		if v, decided := m.weighRival(t, row, &fit, judged); decided {
			return v
		}
	}
	if judged && fit.Outlier && m.rivalFrom < 0 {
		if v := m.startRival(t, row, &fit); main.support <= m.Settling && slices.Min(m.rival.Seen) >= min(1, slices.Min(main.Seen)) {
			// Nothing has borne out the track, so the fault is likelier in its first rows than in
			// this one. A row that lacks an axis can't take their place.
			return m.adoptRival(t, v, fit.LogDensity)
		}
	}
	if judged && branched && fit.Outlier {
		m.keepInReserve(t, t.index, Thresholds.Established)
	}
	m.accept(main, row)
	if fit.blind && m.lastStep > 0 && step > Thresholds.GapRatio*m.lastStep {
		main.support, m.supportFrom = m.Settling, t.index
	} else if branched && !fit.Outlier {
		main.support++
	}
	if step > 0 {
		m.lastStep = step
	}
	return fit.Verdict
}

// weighRival takes the rival through a row. It reports whether that leaves the row to the rival, and not the components.
func (m *mixture) weighRival(t *Tracker, row *sensor.Measurement, fit *rowFit, judged bool) (v Verdict, decided bool) {
	v = m.Step(m.rival, row, true)
	settling, gain := math.IsNaN(v.LogDensity), 0.0
	own := logSum(0, m.burst+logBurstEnds)
	if judged && !settling {
		gain = min(max(v.LogDensity-fit.LogDensity, -decisive), decisive)
		both := logSum(own+fit.LogDensity, logSum(m.burst+logBurstLasts, m.jump)+v.LogDensity)
		fit.LogDensity = both - logSum(0, logSum(m.burst, m.jump))
	}
	m.burst, m.jump = m.burst+logBurstLasts+gain-own, m.jump+gain-own
	odds := logSum(m.burst, m.jump)
	switch {
	case m.jump > logSum(0, m.burst) && !v.Outlier:
		return m.adoptRival(t, v, fit.LogDensity), true
	case odds > 0 && t.Main.Settled:
		m.coast(t.Main, row)
		m.addDoubt(t.Main, math.Exp(m.jump-logSum(0, odds)))
		return Verdict{Outlier: true, LogDensity: fit.LogDensity, Boost: 1}, true
	case !settling && (v.Outlier || !fit.Outlier): // it has failed, or has nothing to explain
		m.rivalFrom = -1
	}
	return v, false
}

// startRival starts the rival at an outlier: from the reserve if the row fits that, and otherwise afresh.
func (m *mixture) startRival(t *Tracker, row *sensor.Measurement, fit *rowFit) (v Verdict) {
	m.rivalFrom, m.resumed, m.burst = t.index, m.reserveLeft > 0, logBurstBegins
	if law := m.Update.Law; law.Heavy {
		m.burst -= math.Log(max(1, law.Survival(law.Gate*law.Bulk)/usualOutliers))
	}
	if m.resumed {
		m.rival.CopyFrom(m.reserve)
		usual := *row
		usual.Agility = m.UsualBoost(m.reserve, row)
		v = m.Step(m.rival, &usual, !m.PerRow()) // passReserve has made this row's step
		m.resumed = !v.Outlier && v.LogDensity > fit.LogDensity
	}
	// A jump is as likely as a burst of this many rows. A turn begins with a small error, and
	// a burst with any, so the further off the first row is, the longer the rest must last.
	// One row could confirm a rival by chance, so an established track waits for two.
	patience := min(float64(min(t.Main.support-m.Settling, Thresholds.Established)), max(float64(m.Settling)+0.5, math.Sqrt(fit.distance)/2))
	if m.resumed {
		patience, m.burst = 0, m.burst+min(v.LogDensity-fit.LogDensity, decisive)
	} else {
		m.Start(m.rival, row, false)
		v = m.Step(m.rival, row, false)
	}
	m.jump = m.burst + patience*logBurstLasts
	return v
}

// adoptRival makes the rival the track.
func (m *mixture) adoptRival(t *Tracker, v Verdict, logDensity float64) Verdict {
	change := Change{From: m.rivalFrom, Start: m.rivalFrom, Lost: m.rivalFrom, Decided: t.index + 1, Support: t.Main.support, Resumed: m.resumed}
	switch {
	case m.resumed:
		change.From, m.reserveLeft = m.abandonedAt, 0
	case t.Main.support < Thresholds.Established:
		change.From = m.supportFrom
	case t.Main.Settled:
		m.sum(&t.Main.Belief, t.Main.regimes)
		m.keepInReserve(t, m.rivalFrom, 1)
		m.reserveLeft = Thresholds.ReserveRows
	}
	t.Changes = append(t.Changes, change)
	t.Main.CopyFrom(m.rival)
	m.components, m.rivalFrom, m.supportFrom = m.components[:0], -1, change.From
	v.LogDensity = logDensity
	return v
}

// keepInReserve sets the track aside, as it was before the present row, unless another is there.
func (m *mixture) keepInReserve(t *Tracker, from, rows int) {
	if m.reserveLeft == 0 && t.Main.support >= Thresholds.Established {
		m.reserve.CopyFrom(t.Main)
		m.abandonedAt, m.reserveLeft = from, rows
		if m.PerRow() {
			m.Advance(m.reserve, &sensor.Measurement{Time: t.Main.Time}, 1)
		}
	}
}

// addDoubt widens the track by the chance that it has jumped to the rival.
func (m *mixture) addDoubt(main *Hypothesis, chance float64) {
	track, apart := &m.pool[0], &m.pool[1]
	track.Set(&main.Belief)
	copy(apart.Mean, main.Mean)
	clear(apart.Root.Data)
	for i, v := range m.rival.Mean {
		apart.Root.Set(i, 0, v-main.Mean[i])
	}
	track.weight, apart.weight = 1-chance, chance
	m.reducer.merge(&main.Belief, nil, append(m.candidates[:0], track, apart))
}

func (m *mixture) passReserve(row *sensor.Measurement) {
	if m.reserveLeft > 0 {
		if m.reserveLeft--; m.PerRow() {
			m.Advance(m.reserve, row, 1)
		}
	}
}

// skip passes an empty row, for a model that steps once a row.
func (m *mixture) skip(main *Hypothesis, row *sensor.Measurement) {
	m.passReserve(row)
	if m.rivalFrom >= 0 {
		m.Advance(m.rival, row, 1)
	}
	m.coast(main, row)
}

// logSum returns log(exp(a) + exp(b)).
func logSum(a, b float64) float64 {
	return max(a, b) + math.Log1p(math.Exp(-math.Abs(a-b)))
}
