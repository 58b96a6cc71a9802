package fusion

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/rkffit/rkffit/filter"
)

// lasting describes the part of a ranging sensor's residuals that carries over from one reading of an anchor to the next.
type lasting struct {
	sd float64
	// readings is the integrated autocorrelation time: how many readings count as one.
	readings float64
}

func lastingError(results []*filter.Result, sensor *filter.Sensor) lasting {
	const longestLag, clip = 200, 2
	const normalGap = 0.607 // between the 10% and 25% points of N(0, 1)
	if sensor.Kind != filter.Range && sensor.Kind != filter.Polar {
		return lasting{readings: 1}
	}
	var series [][]float64
	var all []float64
	for _, result := range results {
		index := map[string]int{}
		for _, r := range result.Residuals {
			if r.Kind != sensor.Kind || r.Sensor != sensor.Name || math.IsNaN(r.Values[0]) {
				continue
			}
			if _, known := index[r.Anchor]; !known {
				index[r.Anchor], series = len(series), append(series, nil)
			}
			series[index[r.Anchor]], all = append(series[index[r.Anchor]], r.Values[0]), append(all, r.Values[0])
		}
	}
	if len(all) == 0 {
		return lasting{readings: 1}
	}
	// The short side shows the spread of the readings that the track follows, since blocked paths read long.
	slices.Sort(all)
	centre, limit := all[len(all)/2], clip*(all[len(all)/4]-all[len(all)/10])/normalGap
	for _, values := range series {
		for i, v := range values {
			values[i] = max(-limit, min(v-centre, limit))
		}
	}
	autocovariance := func(lag int) (sum float64) {
		for _, values := range series {
			if lag < len(values) {
				sum += floats.Dot(values[lag:], values[:len(values)-lag])
			}
		}
		return sum / float64(max(1, len(all)))
	}
	e, variance := lasting{sd: math.Sqrt(max(0, autocovariance(1))), readings: 1}, autocovariance(0)
	for lag := 1; lag < longestLag; lag++ {
		c := autocovariance(lag)
		if !(c > 0) {
			break
		}
		e.readings += 2 * c / variance
	}
	return e
}
