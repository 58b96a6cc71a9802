package calibration

import (
	"cmp"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"

	"github.com/rkffit/rkffit/filter"
	"github.com/rkffit/rkffit/internal/numeric/special"
)

// lasting describes the part of a ranging sensor's residuals that carries over from one reading of an anchor to the next.
type lasting struct {
	sd float64
	// readings is how many count as one: the integrated autocorrelation time, about each anchor's own median.
	readings float64
}

// residualSeries holds one anchor's residuals in one stretch, in order.
type residualSeries struct {
	anchor string
	values []float64
}

func lastingError(results []*filter.Result, sensor *sensor) lasting {
	const longestLag, clip = 200, 2
	const normalGap = 0.607 // between the 10% and 25% points of N(0, 1)
	series := rangeResiduals(results, sensor)
	if len(series) == 0 {
		return lasting{readings: 1}
	}
	var all []float64
	byAnchor, medians := map[string][]float64{}, map[string]float64{}
	for _, s := range series {
		all, byAnchor[s.anchor] = append(all, s.values...), append(byAnchor[s.anchor], s.values...)
	}
	for anchor, values := range byAnchor {
		medians[anchor] = special.Median(values)
	}
	// The short side shows the spread of the readings that the track follows, since blocked paths read long.
	slices.Sort(all)
	median, limit := all[len(all)/2], clip*(all[len(all)/4]-all[len(all)/10])/normalGap
	overall := autocovariance(series, limit, func(string) float64 { return median })
	own := autocovariance(series, limit, func(anchor string) float64 { return medians[anchor] })
	e, variance := lasting{sd: math.Sqrt(max(0, overall(1))), readings: 1}, own(0)
	for lag := 1; lag < longestLag && own(lag) > 0; lag++ {
		e.readings += 2 * own(lag) / variance
	}
	return e
}

func rangeResiduals(results []*filter.Result, sensor *sensor) (series []residualSeries) {
	if !hasRanges(sensor.kind) {
		return nil
	}
	for _, result := range results {
		index := map[string]int{}
		for _, r := range result.Residuals {
			if r.Kind != sensor.kind || r.Sensor != sensor.name || math.IsNaN(r.Values[0]) {
				continue
			}
			if _, known := index[r.Anchor]; !known {
				index[r.Anchor], series = len(series), append(series, residualSeries{anchor: r.Anchor})
			}
			s := &series[index[r.Anchor]]
			s.values = append(s.values, r.Values[0])
		}
	}
	return series
}

// autocovariance returns that of the series as a function of the lag. Each value is held within limit of its anchor's centre.
func autocovariance(series []residualSeries, limit float64, centre func(anchor string) float64) func(lag int) float64 {
	clipped, count := make([][]float64, len(series)), 0
	for i, s := range series {
		middle := centre(s.anchor)
		for _, v := range s.values {
			clipped[i], count = append(clipped[i], max(-limit, min(v-middle, limit))), count+1
		}
	}
	return func(lag int) (sum float64) {
		for _, values := range clipped {
			if lag < len(values) {
				sum += floats.Dot(values[lag:], values[:len(values)-lag])
			}
		}
		return sum / float64(count)
	}
}

// disagrees reports whether a position sensor's residuals point the same way, from one row to the next, far more often than by chance.
func disagrees(results []*filter.Result, s *sensor) bool {
	const decisive = 3.5 // sds
	var last []float64
	agreeing, count := 0.0, 0.0
	for _, result := range results {
		for _, r := range result.Residuals {
			if r.Kind != s.kind || r.Sensor != s.name || floats.HasNaN(r.Values) {
				continue
			}
			if last != nil {
				agreeing, count = agreeing+math.Copysign(1, floats.Dot(last, r.Values)), count+1
			}
			last = r.Values
		}
	}
	return agreeing > decisive*math.Sqrt(count)
}

// finish sets the lasting errors of each ranging sensor whose noise was fitted: what its residuals
// show, and the doubt that is left of its offsets. It returns all the estimates.
func (f *Fit) finish() []Estimate {
	// The track takes up part of a lasting error, so the residuals show only about half.
	hidden, estimates := 2.0, f.estimates(f.x, f.errors)
	if f.pinned != nil {
		hidden = 1
	}
	for i, s := range f.sensors {
		if !hasRanges(s.kind) || s.noiseIn(&f.stated).Scale != nil {
			continue
		}
		doubt := func(name string) float64 {
			var errs []float64
			for _, e := range estimates {
				if strings.HasPrefix(e.Name, s.key("%s", name)) {
					errs = append(errs, math.Sqrt(f.repeats())*e.StandardError)
				}
			}
			return special.Median(errs)
		}
		sensor, own := &f.Config.Sensors[s.index], math.Hypot(hidden*f.shown[i].sd, doubt("offsets."))
		sensor.BiasSD = cmp.Or(sensor.BiasSD, own)
		sensor.CommonBiasSD = cmp.Or(sensor.CommonBiasSD, floats.Norm([]float64{hidden * own, doubt("noise.location"), s.centre[0] * doubt("range_factor")}, 2))
		estimates = append(estimates, Estimate{Name: s.key("bias_sd"), Value: sensor.BiasSD}, Estimate{Name: s.key("common_bias_sd"), Value: sensor.CommonBiasSD})
	}
	return estimates
}
