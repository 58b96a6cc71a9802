package filter

// spikeTest looks ahead of a row that the filter took for a manoeuvre. The passes would keep
// even a lone bad one, since the wide steps beside it leave nothing to judge it by.
type spikeTest struct {
	// before is the hypothesis ahead of the row in question.
	before, trial *hypothesis
	row           Measurement
}

// isSpike reports whether the row that led from s.spikes.before to after was taken for a
// manoeuvre but is likelier to be noise, given the rows that follow it up to end.
func (s *smoother) isSpike(after *hypothesis, row, end int, v verdict) bool {
	const manoeuvreBoost = 30
	if v.boost < manoeuvreBoost {
		return false
	}
	test, site := s.spikes, s.site
	s.site = nil
	defer func() { s.site = site }()

	test.trial.copyFrom(test.before)
	s.track.load(row, &test.row)
	s.advance(test.trial, &test.row, 1)
	o := s.sensor.observe(&test.row)
	if o.lambda > 0 || !s.compare(&test.trial.belief, o) {
		return false
	}
	s.update.weigh(0)
	asNoise := s.update.logDensity()
	asNoise += s.logDensityAhead(test.trial, span{row + 1, end})

	test.trial.copyFrom(after)
	return asNoise > v.logDensity+s.logDensityAhead(test.trial, span{row + 1, end})
}

// logDensityAhead takes a hypothesis through enough of the rows to come back from a spike.
func (s *smoother) logDensityAhead(h *hypothesis, rows span) (sum float64) {
	row := &s.spikes.row
	for i, left := rows.from, s.settling+1; i < rows.to && left > 0; i++ {
		if s.track.load(i, row); !row.isEmpty() {
			sum += s.step(h, row, true).logDensity
			left--
		} else if s.perRow() {
			s.advance(h, row, 1)
		}
	}
	return sum
}
