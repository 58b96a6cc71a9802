package calibration

import (
	"math"
	"math/cmplx"
	"slices"
	"sort"

	"gonum.org/v1/gonum/cmplxs"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/rkffit/rkffit/filter"
	"github.com/rkffit/rkffit/internal/numeric/special"
	"github.com/rkffit/rkffit/internal/screen"
)

// comparison has one sensor's path at the times of another's fixes, and its gaps from them, in the first two axes.
//
// The likelihood can't say which of two sensors has an error that lasts, and it leans to the smoother one.
// But a sensor that adds up its moves, as odometry does, is the smoothest of all and drifts without bound.
type comparison struct{ times, path, gaps []complex128 }

// compare gives that of the track on which the two have most in common. A velocity's path is its integral.
func (t *task) compare(s, fixes *sensor) (longest comparison) {
	for k := range t.Tracks {
		var c comparison
		var gaps []float64
		times, path := t.pathOf(k, s)
		fixTimes, places := t.pathOf(k, fixes)
		for i, time := range fixTimes {
			if j := sort.SearchFloat64s(times, time); j > 0 && j < len(times) && (times[j] == time || times[j]-times[j-1] <= 2*fixes.step) {
				place := path[j-1] + complex((time-times[j-1])/(times[j]-times[j-1]), 0)*(path[j]-path[j-1])
				c.times, c.path, gaps = append(c.times, complex(time-times[0], 0)), append(c.path, place), append(gaps, real(place-places[i]), imag(place-places[i]))
			}
		}
		if len(c.path) > max(LeastRows, len(longest.path)) {
			for gap := range slices.Chunk(screen.SlidingMedian(gaps, 2, 2), 2) {
				c.gaps = append(c.gaps, complex(gap[0], gap[1]))
			}
			longest = c
		}
	}
	return longest
}

func (t *task) pathOf(track int, s *sensor) (times []float64, path []complex128) {
	var before complex128
	for r, row := range readings(&t.Tracks[track]) {
		if r.Kind != s.kind || r.Sensor != s.name || floats.HasNaN(r.Values) {
			continue
		}
		values := append(slices.Clone(r.Values), 0)
		v := complex(values[0], values[1])
		if s.kind == filter.SpeedCourse {
			v = cmplx.Rect(values[0], (90-values[1])*math.Pi/180)
		}
		place := v
		if last := len(path) - 1; isRate(s.kind) {
			if v *= cmplx.Rect(1, row.Rotation); last >= 0 {
				place = path[last] + complex((row.Time-times[last])/2, 0)*(before+v)
			}
		}
		times, path, before = append(times, row.Time), append(path, place), v
	}
	return times, path
}

// isPlausible reports whether the gaps are usually within some size: over the rows, and over the distance travelled.
func (c comparison) isPlausible(size float64) bool {
	sizes, moves := make([]float64, len(c.gaps)), make([]float64, len(c.gaps))
	for i, gap := range c.gaps {
		sizes[i], moves[i] = cmplx.Abs(gap), cmplx.Abs(c.path[i]-c.path[max(0, i-1)])+1e-100
	}
	stat.SortWeighted(sizes, moves)
	return len(sizes) == 0 || max(sizes[len(sizes)/2], stat.Quantile(0.5, stat.Empirical, sizes, moves)) < size
}

// opens reports whether the gap begins as none, grows and stays. An absolute sensor's error is as large at first as later.
func (c comparison) opens(noise float64) bool {
	const blocks, growth = 10, 3
	var sizes []float64
	length := max(5, len(c.gaps)/blocks)
	for block := range slices.Chunk(c.gaps, length) {
		sizes = append(sizes, cmplx.Abs(cmplxs.Sum(block))/float64(len(block)))
	}
	return len(sizes) > 1 && growth*max(sizes[0], noise/math.Sqrt(float64(length))) < special.Quantile(sizes[len(sizes)/2:], 0.25)
}

// accumulates reports whether the gap grows in step with some cause, by a factor and a turn that change only
// slowly. It compares that turn between one block of rows and the next, for blocks of several lengths.
func (c comparison) accumulates(cause []complex128) bool {
	const decisive, byChance = 2.5, 0.25 // in sds; the correlation between the steps of a random walk's block means
	for length := 4; length <= len(cause)/5; length += length / 2 {
		step := func(series []complex128, end int) complex128 {
			return cmplxs.Sum(series[end-length:end]) - cmplxs.Sum(series[end-2*length:end-length])
		}
		var sum, variance float64
		for end := 3 * length; end <= len(cause); end += length {
			move, before := step(cause, end), step(cause, end-length)
			if turn := step(c.gaps, end) * cmplx.Conj(move*step(c.gaps, end-length)) * before; turn != 0 {
				weight := min(cmplx.Abs(move), cmplx.Abs(before))
				sum, variance = sum+weight*(real(turn)/cmplx.Abs(turn)-byChance), variance+weight*weight/2
			}
		}
		if sum > decisive*math.Sqrt(variance) {
			return true
		}
	}
	return false
}

// mayCorrect reports whether a sensor may be believed where it disagrees with a rougher one's fixes.
func (t *task) mayCorrect(s, rougher *sensor) bool {
	const plausible, farSmoother = 3, 5 // times the rougher's own error, and times its roughness
	c, own := t.compare(s, rougher), rougher.alone
	if isRate(s.kind) { // it can show that an error is worse than it seemed, if the log is long enough to have shown the velocity's
		return own == nil || !own.isPlain() && len(c.path) >= 2*leastForTails && !c.accumulates(c.path) && !c.accumulates(c.times)
	}
	if own != nil && !c.isPlausible(plausible*math.Hypot(own.total, rougher.roughness[0])) {
		return false
	}
	return farSmoother*s.roughness[0] > rougher.roughness[0] || !c.opens(rougher.roughness[0]) && !c.accumulates(c.path)
}
