package pipeline

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"

	"github.com/rkffit/rkffit/filter"
	"github.com/rkffit/rkffit/internal/numeric/special"
)

// testimony holds how far one sensor's readings are from the estimate, and how much that changes from one to the next.
type testimony struct {
	kind            filter.Kind
	name            string
	misses, jitters []float64
}

func (t *testimony) String() string {
	if t.name == "" {
		return fmt.Sprintf("the %s sensor", t.kind)
	}
	return fmt.Sprintf("the %s sensor %q", t.kind, t.name)
}

// describeContradiction returns nil unless one of several sensors is off the estimate by far more than its
// own jitter, and than the estimate's sd or a small share of its speed. Its fitted offset and drift excuse nothing.
func describeContradiction(results []*filter.Result) error {
	const often, far, ofSpeed = 0.75, 5, 0.05
	results = slices.DeleteFunc(slices.Clone(results), func(r *filter.Result) bool { return r == nil || r.Residuals == nil })
	sensors := testimonies(results)
	if len(sensors) < 2 {
		return nil
	}
	var sds, speeds []float64
	for _, result := range results {
		for i := range result.Len() {
			if row := result.Row(i); !math.IsNaN(row.Covariance[0] + floats.Sum(row.Rate)) {
				sds, speeds = append(sds, math.Sqrt(row.Covariance[0])), append(speeds, floats.Norm(row.Rate, 2))
			}
		}
	}
	usualSD, usualSpeed := special.Median(sds), special.Quantile(speeds, often)
	var worst *testimony
	var worstRatio, worstMiss float64
	for _, s := range sensors {
		miss, usual := special.Quantile(s.misses, often), usualSD
		if s.kind == filter.Velocity || s.kind == filter.SpeedCourse {
			usual = ofSpeed * usualSpeed
		}
		if ratio := miss / max(usual, special.Median(s.jitters)); ratio > max(far, worstRatio) && s.kind != filter.Custom {
			worst, worstRatio, worstMiss = s, ratio, miss
		}
	}
	if worst == nil {
		return nil
	}
	var others []string
	for _, s := range slices.DeleteFunc(sensors, func(s *testimony) bool { return s == worst }) {
		others = append(others, s.String())
	}
	return fmt.Errorf("%s contradicts %s: a quarter of its readings are over %.3g from the track, which is far beyond its noise, so the track "+
		"does not follow it there. It may drift, or have another frame, unit or clock", worst, strings.Join(others, " and "), worstMiss)
}

func testimonies(results []*filter.Result) (sensors []*testimony) {
	for _, result := range results {
		last := map[[3]string][]float64{}
		for _, r := range result.Residuals {
			miss := floats.AddTo(make([]float64, len(r.Values)), r.Values, r.Bias)
			if r.Kind == filter.Polar {
				miss = miss[:1] // the bearing has another unit
			}
			if floats.HasNaN(miss) {
				continue
			}
			i := slices.IndexFunc(sensors, func(s *testimony) bool { return s.kind == r.Kind && s.name == r.Sensor })
			if i < 0 {
				i, sensors = len(sensors), append(sensors, &testimony{kind: r.Kind, name: r.Sensor})
			}
			s, source := sensors[i], [3]string{string(r.Kind), r.Sensor, r.Anchor}
			if s.misses = append(s.misses, floats.Norm(miss, 2)); last[source] != nil {
				s.jitters = append(s.jitters, floats.Distance(miss, last[source], 2))
			}
			last[source] = miss
		}
	}
	return sensors
}
