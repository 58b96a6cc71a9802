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

// Measure measures a track. A maxGap of 0 lets the track's own steps say what a gap is.
func (t *Track) Measure(maxGap float64) Totals {
	var totals Totals
	stretches := t.split(maxGap)
	var resolved, straighter, rows [][]int
	for i, s := range stretches {
		totals.Duration = t.Times[s.last] - t.Times[stretches[0].first]
		if i > 0 {
			totals.Gaps++
			totals.GapTime += t.Times[s.first] - t.Times[stretches[i-1].last]
			totals.GapDistance += t.length(t.Position, stretches[i-1].last, s.first)
		}
	}
	var rest float64
	t.together(func() {
		for _, s := range stretches {
			resolved = append(resolved, t.corners(s, resolution))
		}
		rest = t.restSpeed(resolved)
	}, func() {
		for _, s := range stretches {
			straighter, rows = append(straighter, t.corners(s, 2*resolution)), append(rows, s.rows())
		}
	})
	var value, low figures
	drawn := make([]figures, len(t.Paths))
	t.together(func() { value, low = t.walk(t.Position, resolved, rest), t.least(straighter, rest) }, func() {
		for k, path := range t.Paths {
			drawn[k] = t.walk(path, rows, rest)
		}
	})
	for figure, total := range []*Total{distance: &totals.Distance, movingTime: &totals.MovingTime, maxSpeed: &totals.MaxSpeed, rise: &totals.Rise} {
		*total = interval(value[figure], low[figure], drawn, figure)
	}
	totals.MovingTime.High = max(totals.MovingTime.Value, min(totals.MovingTime.High, totals.Duration-totals.GapTime))
	return totals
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
func (t *Track) walk(path []float64, stretches [][]int, restSpeed float64) figures {
	var f figures
	for _, rows := range stretches {
		for i, to := range rows[1:] {
			from := rows[i]
			length, duration := t.length(path, from, to), t.Times[to]-t.Times[from]
			if duration == 0 {
				continue
			}
			f[distance] += length
			if length > restSpeed*duration {
				f[movingTime] += duration
			}
			if length > f[maxSpeed]*duration {
				f[maxSpeed] = length / duration
			}
			if up := path[to*t.Axes+t.Along[0]] - path[from*t.Axes+t.Along[0]]; up > 0 {
				f[rise] += up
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
