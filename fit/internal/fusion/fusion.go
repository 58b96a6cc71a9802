// Package fusion calibrates tracks of raw measurements or of several sensors. It maximises the
// likelihood of each reading given those before it, under priors on what the geometry may not show.
package fusion

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/rkffit/rkffit/filter"
)

// ErrTooLittleData is wrapped by the error for a sensor whose noise can't be seen.
var ErrTooLittleData = errors.New("too little data")

// Request is what to calibrate.
type Request struct {
	Tracks []filter.Track
	// Truth is nil, or has the true positions for each track.
	Truth    []filter.Track
	Stated   filter.Config
	Progress func(share float64)
}

// Estimate is a fitted number.
type Estimate struct {
	Name                 string
	Value, StandardError float64
}

// Outcome is a complete config.
type Outcome struct {
	Config    filter.Config
	Estimates []Estimate
	RowsUsed  int
}

// budget is about the most readings that are fitted to.
const budget = 4000

// Calibrate estimates what a config leaves out.
func Calibrate(ctx context.Context, request Request) (*Outcome, error) {
	profiles, err := survey(request.Tracks, request.Stated.Angles)
	if err != nil {
		return nil, err
	}
	total, err := checkProfiles(profiles, &request.Stated)
	if err != nil {
		return nil, err
	}
	base := search{ctx: ctx, profiles: profiles, stretches: sample(request.Tracks, total, budget), progress: request.Progress}
	measureSpreads(base.stretches, profiles)
	var best *search
	if request.Truth != nil {
		best, err = fitToTruth(base, &request, profiles, total)
	} else {
		best, err = base.fitBest(request.Stated, profiles, references(profiles))
	}
	if err != nil {
		return nil, err
	}
	used, rows := 0, 0
	outcome := &Outcome{Config: best.config, Estimates: best.estimates}
	for i := range base.stretches {
		used += base.stretches[i].Len()
	}
	for i := range request.Tracks {
		rows += request.Tracks[i].Len()
	}
	outcome.RowsUsed = int(float64(rows) * float64(used) / float64(total))
	return outcome, nil
}

// checkProfiles returns the number of readings, or an error if a sensor's noise is neither stated nor to be seen.
func checkProfiles(profiles []*profile, stated *filter.Config) (total int, err error) {
	const fewest = 10
	for _, p := range profiles {
		total += p.count
		n := &stated.Noise
		if i := sensorIndex(stated, p); i >= 0 {
			n = &stated.Sensors[i].Noise
		} else if !p.isUnnamed() {
			n = &filter.Noise{}
		}
		for i := range min(len(n.Scale), len(p.sd)) {
			p.sd[i] = math.Sqrt(n.Scale[i][i])
		}
		// A rare sensor starts from the noise of another of its kind.
		if like := slices.IndexFunc(profiles, func(o *profile) bool { return o.kind == p.kind && o.sd[0] > 0 }); p.sd[0] == 0 && like >= 0 {
			copy(p.sd, profiles[like].sd)
		}
		if !(slices.Min(p.sd) > 0) {
			return 0, fmt.Errorf("%w: the %d readings of the %s sensor %q are too few, or too alike, to show its noise", ErrTooLittleData, p.count, p.kind, p.name)
		}
	}
	if total == 0 || total < fewest && len(stated.Missing()) > 0 {
		return 0, fmt.Errorf("%w: the log has %d readings, and it takes %d", ErrTooLittleData, total, fewest)
	}
	return total, nil
}

// measureSpreads sets how far each position sensor's rows are from the latest row of another.
func measureSpreads(tracks []filter.Track, profiles []*profile) {
	gaps := map[string][]float64{}
	for i := range tracks {
		var last reading
		for r := range readings(&tracks[i]) {
			if r.Kind != filter.Position {
				continue
			}
			if last.Values != nil && last.Sensor != r.Sensor {
				if gap := floats.Distance(r.Values, last.Values, 2) / 2; !math.IsNaN(gap) {
					gaps[r.Sensor], gaps[last.Sensor] = append(gaps[r.Sensor], gap), append(gaps[last.Sensor], gap)
				}
			}
			last = r
		}
	}
	for _, p := range profiles {
		if p.kind == filter.Position && len(gaps[p.name]) > 0 {
			slices.Sort(gaps[p.name])
			p.spread = gaps[p.name][len(gaps[p.name])/4]
		}
	}
}

// references lists the position sensors that may be the one with no offset or drift, the slowest first.
func references(profiles []*profile) []*profile {
	const mostTried = 3
	list := slices.DeleteFunc(slices.Clone(profiles), func(p *profile) bool { return p.kind != filter.Position })
	slices.SortStableFunc(list, func(a, b *profile) int { return a.count - b.count })
	return list[:min(mostTried, len(list))]
}

// fitBest fits each variant roughly, and then the best one well.
func (s search) fitBest(stated filter.Config, profiles, references []*profile) (best *search, err error) {
	if len(references) == 0 {
		references = []*profile{nil}
	}
	for _, reference := range references {
		var symmetric *search
		for _, skewed := range []bool{false, true} {
			trial := s
			trial.model = newModel(stated, s.stretches[0].Axes, profiles, variant{reference, skewed, s.pinned != nil})
			if skewed && len(trial.parameters) == len(symmetric.parameters) {
				continue
			}
			if err := trial.begin(symmetric); err != nil {
				return nil, err
			}
			if symmetric = &trial; best == nil || trial.beats(best) {
				best = &trial
			}
		}
	}
	return best, best.finish()
}

// beats reports whether a variant is clearly likelier than an earlier one. The likelihood can hardly say which of two
// sensors drifts, so between references that fit alike, it is the one with the smaller error by the earlier's account.
func (s *search) beats(earlier *search) bool {
	const decisive = 5
	gain := s.logLikelihood - earlier.logLikelihood
	return gain > decisive || gain > -decisive && s.reference != earlier.reference && earlier.variance(s.reference) < earlier.variance(earlier.reference)
}

// variance returns the size of a position sensor's white noise and drift together.
func (m *model) variance(p *profile) float64 {
	n := &m.config.Noise
	if i := sensorIndex(&m.config, p); i >= 0 {
		n = &m.config.Sensors[i].Noise
	}
	variance := n.Scale[0][0]
	if p.accuracy > 0 {
		variance = math.Pow(cmp.Or(n.AccuracyFactor, 1)*p.accuracy, 2)
	}
	if !n.Drift.IsNone() {
		variance += n.Drift.SD[0] * n.Drift.SD[0]
	}
	return variance
}
