package travel

import "math"

// longestSearch bounds the rows among which a corner is sought. A longer leg that does not fit is
// halved instead, since laps of one circuit would otherwise be peeled off one by one, in quadratic time.
const longestSearch = 4096

// corners returns the rows of a stretch that are needed to keep a path of straight legs, each at a
// steady speed, within tolerance standard deviations of the estimate at every row's time. It is
// Douglas-Peucker with the distance taken between points of the same time.
func (t *Track) corners(s stretch, tolerance float64) []int {
	corners, ends := []int{s.first}, []int{s.last}
	for len(ends) > 0 {
		from, to := corners[len(corners)-1], ends[len(ends)-1]
		worst, largest := from, tolerance*tolerance
		for row := from + 1; row < to; row++ {
			if d := t.offLeg(row, from, to); d > largest {
				if worst, largest = row, d; to-from > longestSearch {
					worst = (from + to) / 2
					break
				}
			}
		}
		if worst == from {
			corners, ends = append(corners, to), ends[:len(ends)-1]
		} else {
			ends = append(ends, worst)
		}
	}
	// If even its ends can't be told apart, nothing shows that the object moved.
	if len(corners) == 2 && t.offLeg(s.last, s.first, s.first) <= tolerance*tolerance {
		return corners[:1]
	}
	return corners
}

// offLeg returns the squared distance, in standard deviations, from a row to where a leg is at that time.
func (t *Track) offLeg(row, from, to int) float64 {
	share, sum, m := 0.0, 0.0, t.Axes
	if duration := t.Times[to] - t.Times[from]; duration > 0 {
		share = (t.Times[row] - t.Times[from]) / duration
	}
	for _, a := range t.Along {
		start := t.Position[from*m+a]
		d := t.Position[row*m+a] - start - share*(t.Position[to*m+a]-start)
		if squared := d * d / t.Covariance[(row*m+a)*m+a]; !math.IsNaN(squared) {
			sum += squared
		}
	}
	return sum
}
