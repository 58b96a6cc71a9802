package locate

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/rkffit/rkffit/filter/internal/config"
	"github.com/rkffit/rkffit/filter/internal/sensor"
	"github.com/rkffit/rkffit/filter/internal/state"
)

const (
	// widestShare is the sd of a prediction, over the distance to the anchors, beyond which it is no place to linearise.
	widestShare = 0.3
	// A track is in doubt if one source in doubtfulSources has had nearly all its kept readings rejected.
	doubtfulSources = 3
)

// Locator watches the readings of a track, and says when and where to start it afresh.
type Locator struct {
	solver
	decisive float64
	// acquired counts the rows since the track was last blind, and is 0 once each source has had its turns.
	acquired int
	// acquiredAt is when that last happened, and stayedBlind says that it did not help.
	acquiredAt  int
	stayedBlind bool
	rest        int // rows until a track in doubt is tested again
	latest      *source

	// OnlyOverrules says that the rows bring their own fixes wherever the track is blind.
	OnlyOverrules bool
	// Since is how many readings before the latest the present fix holds from.
	Since int
	// Recovered says that the latest fix overruled a track.
	Recovered bool
}

// New returns a locator. A fix overrules a track if its log-likelihood is higher by decisive.
func New(m *state.Model, sensors sensor.Sensor, decisive float64) *Locator {
	return &Locator{solver: newSolver(m, sensors), decisive: decisive}
}

// Check takes in a row, given the track's belief at an earlier time, which is nil before its start.
// It returns the belief with which to start afresh at that row, or nil.
func (l *Locator) Check(row *sensor.Measurement, track *state.Belief, time float64) *state.Belief {
	l.latest, l.Recovered = l.add(row), false
	l.follow(track, time, row.Time)
	blind := !l.OnlyOverrules && (track == nil || l.isBlind(row))
	switch {
	case row.Fix != nil:
		l.rest = depth * len(l.sources)
		return row.Fix
	case l.acquired > 0:
		l.acquired++
		l.Since++
	case blind:
		l.acquired, l.Since = 1, 0
		l.stayedBlind = track != nil && l.added <= l.acquiredAt+len(l.sources)
	default:
		if l.rest--; l.rest > 0 || !l.Watches() {
			return nil
		} else if fix := l.overrule(row.Time); fix != nil {
			return fix
		}
		return l.fold(row.Time, track)
	}
	// A few readings fit many places, so the search is made again as they double in number. A track
	// that stays blind, as in a direction that nothing observes, is only followed in between.
	search := !l.stayedBlind && l.acquired&(l.acquired-1) == 0
	hadTurns := l.latest.count >= depth && l.latest.entries[l.latest.count%depth].index > l.added-l.acquired
	if !l.nonlinear || hadTurns || l.acquired >= depth*recentRows {
		l.acquired, l.acquiredAt, search = 0, l.added, true
	}
	if !search && !blind {
		return nil
	}
	l.solve(row.Time, search)
	return l.FixAt(row.Time)
}

// Reset readies the locator for another track.
func (l *Locator) Reset() {
	l.sources, l.spare, l.acquired, l.rest = l.sources[:0], append(l.spare, l.sources...), 0, 0
}

// Note records whether the track rejected the row last checked.
func (l *Locator) Note(outlier bool) { l.latest.latest().outlier = outlier }

func (l *Locator) isBlind(row *sensor.Measurement) bool {
	if row.Reading == nil || !l.nonlinear {
		return false
	}
	sd := math.Sqrt(l.trackVariance) / widestShare
	if kind, _ := l.describe(l.latest); kind != config.Custom && sd < row.Reading.Values[0] {
		return false // the usual case, which needs no median
	}
	reach := l.reach(l.track)
	return reach > 0 && sd > reach
}

// overrule returns a fix if the track is in doubt, and the fix explains the readings far better.
func (l *Locator) overrule(time float64) *state.Belief {
	var first *entry
	doubtful := 0
	for _, s := range l.sources {
		rejected := 0
		for i := range s.kept() {
			if e := &s.entries[i]; e.outlier {
				if rejected++; first == nil || e.index < first.index {
					first = e
				}
			}
		}
		if rejected >= depth-1 {
			doubtful++
		}
	}
	if doubtful*doubtfulSources < len(l.sources) {
		return nil
	}
	l.rest = 2 * len(l.sources)
	cost, rejected := l.cost(l.track, time)
	l.solve(time, true)
	fixCost, fixRejected := l.cost(l.best, time)
	if fixCost > cost-l.decisive || 3*fixRejected > rejected || l.isVouchedFor() {
		return nil
	}
	l.rest, l.Recovered, l.Since = depth*len(l.sources), true, l.added-first.index
	return l.FixAt(time)
}

// isVouchedFor reports whether a position sensor that can tell the fix from the track last agreed with the track.
func (l *Locator) isVouchedFor() bool {
	const apart = 5 // sds
	leap := floats.Distance(l.best[:l.Axes], l.track[:l.Axes], 2)
	return slices.ContainsFunc(l.sources, func(s *source) bool {
		kind, noise := l.describe(s)
		return kind == config.Position && !s.latest().outlier && leap*leap > apart*apart*(noise.Scale[0][0]+driftVariance(noise))
	})
}

func driftVariance(n *config.Noise) float64 {
	if n.Drift == nil || n.Drift.IsNone() {
		return 0
	}
	return n.Drift.SD[0] * n.Drift.SD[0]
}
