package smoother

import (
	"github.com/rkffit/rkffit/filter/internal/sensor"
	"github.com/rkffit/rkffit/filter/internal/tracker"
)

// spikeTest looks ahead of a row that the filter took for a manoeuvre. The passes would keep
// even a lone bad one, since the wide steps beside it leave nothing to judge it by.
type spikeTest struct {
	// before is the hypothesis ahead of the row in question.
	before, trial *tracker.Hypothesis
	row           sensor.Measurement
}

// isSpike reports whether the row that led from s.spikes.before to after was taken for a
// manoeuvre but is likelier to be noise, given the rows that follow it up to end.
func (s *Smoother) isSpike(after *tracker.Hypothesis, row, end int, v tracker.Verdict) bool {
	if v.Boost < tracker.Thresholds.ManoeuvreBoost {
		return false
	}
	test, site := s.spikes, s.Site
	s.Site = nil
	defer func() { s.Site = site }()

	test.trial.CopyFrom(test.before)
	sensor.Load(s.track, row, &test.row)
	s.Advance(test.trial, &test.row, 1)
	o := s.Sensor.Observe(&test.row)
	if o.Lambda > 0 || !s.Compare(&test.trial.Belief, o) {
		return false
	}
	s.Update.Weigh(0)
	asNoise := s.Update.LogDensity()
	asNoise += s.logDensityAhead(test.trial, Span{row + 1, end})

	test.trial.CopyFrom(after)
	return asNoise > v.LogDensity+s.logDensityAhead(test.trial, Span{row + 1, end})
}

// logDensityAhead takes a hypothesis through enough of the rows to come back from a spike.
func (s *Smoother) logDensityAhead(h *tracker.Hypothesis, rows Span) (sum float64) {
	row := &s.spikes.row
	for i, left := rows.From, s.Settling+1; i < rows.To && left > 0; i++ {
		if sensor.Load(s.track, i, row); !sensor.IsEmpty(row) {
			sum += s.Step(h, row, true).LogDensity
			left--
		} else if s.PerRow() {
			s.Advance(h, row, 1)
		}
	}
	return sum
}
