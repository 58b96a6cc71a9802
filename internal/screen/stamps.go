package screen

import (
	"math"
	"slices"

	"github.com/rkffit/rkffit/internal/numeric/special"
)

// EvenTimes returns steadier times for a sensor that measures by a clock but is stamped on arrival, in bunches
// or with jitter. It returns nil unless they leave the fixes under half as rough as the stamps do.
func (f Fixes) EvenTimes() []float64 {
	const fewest, judged = 30, 2000
	count := min(len(f.Times), judged)
	sample := Fixes{f.Axes, f.Times[:count], f.Values[:count*f.Axes]}
	if stamped, _ := sample.Whole(); len(stamped.Times) >= fewest {
		sample.Times = evenOut(sample.Times)
		if evened, _ := sample.Whole(); 4*special.Quantile(evened.Bends(), 0.75) < special.Quantile(stamped.Bends(), 0.75) {
			return evenOut(f.Times)
		}
	}
	return nil
}

// evenOut averages the times twice over the rows nearby, within each run that no gap breaks.
func evenOut(times []float64) []float64 {
	const reach, gapSteps = 4, 10
	spans := make([]float64, 0, len(times))
	for i := 2 * reach; i < len(times); i++ {
		spans = append(spans, (times[i]-times[i-2*reach])/(2*reach))
	}
	even, step := slices.Clone(times), special.Median(spans)
	for from, to := 0, 1; to <= len(times); to++ {
		if to == len(times) || times[to]-times[to-1] > gapSteps*step {
			averageLateness(even[from:to], step, reach)
			averageLateness(even[from:to], step, reach)
			from = to
		}
	}
	for i := 1; i < len(even); i++ {
		even[i] = math.Max(even[i], even[i-1])
	}
	return even
}

// averageLateness puts each time where the times within a reach say that a clock with some step had it.
func averageLateness(times []float64, step float64, reach int) {
	stamps := slices.Clone(times)
	for i := range times {
		from, to, late := max(0, i-reach), min(len(times), i+reach+1), 0.0
		for k := from; k < to; k++ {
			late += stamps[k] - stamps[i] - float64(k-i)*step
		}
		times[i] += late / float64(to-from)
	}
}
