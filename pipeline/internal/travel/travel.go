// Package travel measures how far and how fast a smoothed track went.
//
// Neither the estimate nor its posterior draws give a fair length. The estimate follows whatever
// error is too slow to be told from motion, and the draws add wiggles that nothing measured.
// So a total is that of the motion that the estimate resolves: what is left when wiggles within
// its stated error are straightened. Its interval reaches up to the draws, for motion that the
// error may hide, and down to a straighter path, for error that may pass as motion.
package travel

import (
	"math"
	"sort"

	"golang.org/x/sync/errgroup"
	"gonum.org/v1/gonum/stat"

	"github.com/rkffit/rkffit/filter"
)

const (
	// resolution is the size, in standard deviations, of the least wiggle that counts. The low end takes twice that.
	resolution = 2
	// A track is at rest below restShare of its usual speed, and below half of its slowest real pace:
	// the speed under which it covered paceShare of its distance. So a walk to the car is no rest.
	restShare, paceShare = 0.1, 0.02
)

// Track is a smoothed track with at least two draws, and the axes along which to measure it.
type Track struct {
	*filter.Result
	Along []int
	// Jobs bounds the goroutines; 0 means one.
	Jobs int
}

// Total is a figure with its 95% interval.
type Total struct{ Value, Low, High float64 }

// Totals leave out the gaps, which are summed apart. Rise is the sum of the steps up the first of the axes.
type Totals struct {
	Distance, MovingTime, MaxSpeed, Rise Total

	Duration             float64
	Gaps                 int
	GapTime, GapDistance float64
}

// Span is the time from From up to To.
type Span struct{ From, To float64 }

// Always is the span of all times.
var Always = Span{math.Inf(-1), math.Inf(1)}

// share returns how much of a leg that takes some time lies within the span.
func (s Span) share(from, to float64) float64 {
	return max(0, min(to, s.To)-max(from, s.From)) / (to - from)
}

// Route is a track cut into stretches, and these into straight legs. The legs do not depend
// on the span that is measured, so the distances of spans add up to that of the whole.
type Route struct {
	*Track
	// Each has for each stretch a list of rows: its corners at the two resolutions, and all.
	resolved, straighter, rows [][]int
	restSpeed                  float64
}

// Route finds the legs of a track. A maxGap of 0 lets the track's own steps say what a gap is.
func (t *Track) Route(maxGap float64) *Route {
	r, stretches := &Route{Track: t}, t.split(maxGap)
	t.together(func() {
		for _, s := range stretches {
			r.resolved = append(r.resolved, t.corners(s, resolution))
		}
		r.restSpeed = t.restSpeed(r.resolved)
	}, func() {
		for _, s := range stretches {
			r.straighter, r.rows = append(r.straighter, t.corners(s, 2*resolution)), append(r.rows, s.rows())
		}
	})
	return r
}

// Measure measures the route within a span, and reports whether any of it lies there. A leg across
// an end of the span counts in proportion to its time. A gap across one does not count.
func (r *Route) Measure(span Span) (totals Totals, found bool) {
	first := sort.Search(len(r.rows), func(i int) bool { return r.Times[r.rows[i][len(r.rows[i])-1]] >= span.From })
	end := sort.Search(len(r.rows), func(i int) bool { return r.Times[r.rows[i][0]] >= span.To })
	if first >= end {
		return totals, false
	}
	for i := first; i < end; i++ {
		rows := r.rows[i]
		totals.Duration = min(r.Times[rows[len(rows)-1]], span.To) - max(r.Times[r.rows[first][0]], span.From)
		if i > first {
			before := r.rows[i-1][len(r.rows[i-1])-1]
			totals.Gaps++
			totals.GapTime += r.Times[rows[0]] - r.Times[before]
			totals.GapDistance += r.length(r.Position, before, rows[0])
		}
	}
	var value, low figures
	drawn := make([]figures, len(r.Paths))
	r.together(func() {
		value = r.walk(r.Position, r.legsIn(span, r.resolved[first:end]), span)
		low = r.least(r.legsIn(span, r.straighter[first:end]), span)
	}, func() {
		rows := r.legsIn(span, r.rows[first:end])
		for k, path := range r.Paths {
			drawn[k] = r.walk(path, rows, span)
		}
	})
	for figure, total := range []*Total{distance: &totals.Distance, movingTime: &totals.MovingTime, maxSpeed: &totals.MaxSpeed, rise: &totals.Rise} {
		*total = interval(value[figure], low[figure], drawn, figure)
	}
	totals.MovingTime.High = max(totals.MovingTime.Value, min(totals.MovingTime.High, totals.Duration-totals.GapTime))
	return totals, true
}

// legsIn trims each list of rows to the legs that reach into a span.
func (t *Track) legsIn(span Span, stretches [][]int) [][]int {
	trimmed := make([][]int, len(stretches))
	for i, rows := range stretches {
		after := sort.Search(len(rows), func(k int) bool { return t.Times[rows[k]] > span.From })
		last := sort.Search(len(rows)-1, func(k int) bool { return t.Times[rows[k]] >= span.To })
		trimmed[i] = rows[max(0, after-1) : last+1]
	}
	return trimmed
}

// together runs tasks at once, as far as Jobs allows.
func (t *Track) together(tasks ...func()) {
	var group errgroup.Group
	group.SetLimit(max(1, t.Jobs))
	for _, task := range tasks {
		group.Go(func() error {
			task()
			return nil
		})
	}
	_ = group.Wait() // no task fails
}

func (s stretch) rows() []int {
	rows := make([]int, s.last-s.first+1)
	for k := range rows {
		rows[k] = s.first + k
	}
	return rows
}

// figures are the totals of one path.
type figures [4]float64

const (
	distance = iota
	movingTime
	maxSpeed
	rise
)

// walk follows a path in straight legs through each list of rows.
func (r *Route) walk(path []float64, stretches [][]int, span Span) figures {
	var f figures
	for _, rows := range stretches {
		for i, to := range rows[1:] {
			from := rows[i]
			length, duration := r.length(path, from, to), r.Times[to]-r.Times[from]
			if duration == 0 {
				continue
			}
			share := span.share(r.Times[from], r.Times[to])
			f[distance] += share * length
			if length > r.restSpeed*duration {
				f[movingTime] += share * duration
			}
			if length > f[maxSpeed]*duration {
				f[maxSpeed] = length / duration
			}
			if up := path[to*r.Axes+r.Along[0]] - path[from*r.Axes+r.Along[0]]; up > 0 {
				f[rise] += share * up
			}
		}
	}
	return f
}

// length passes over an axis that was never measured.
func (t *Track) length(path []float64, from, to int) float64 {
	sum := 0.0
	for _, a := range t.Along {
		if d := path[to*t.Axes+a] - path[from*t.Axes+a]; !math.IsNaN(d) {
			sum += d * d
		}
	}
	return math.Sqrt(sum)
}

// restSpeed returns the speed below which a track is at rest.
func (t *Track) restSpeed(stretches [][]int) float64 {
	var speeds, lengths []float64
	for _, rows := range stretches {
		for i, to := range rows[1:] {
			if length, duration := t.length(t.Position, rows[i], to), t.Times[to]-t.Times[rows[i]]; length > 0 && duration > 0 {
				speeds, lengths = append(speeds, length/duration), append(lengths, length)
			}
		}
	}
	if speeds == nil {
		return 0
	}
	stat.SortWeighted(speeds, lengths)
	return min(restShare*stat.Quantile(0.5, stat.Empirical, speeds, lengths), stat.Quantile(paceShare, stat.Empirical, speeds, lengths)/2)
}
