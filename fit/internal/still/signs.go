package still

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/rkffit/rkffit/internal/numeric/special"
)

// WarmUp returns how long the level keeps moving one way from the start, faster than it wanders later; 0 if it doesn't.
func (s *Series) WarmUp() (seconds float64) {
	const parts, decisive = 40, 5 // the latter in sds
	changes := s.changes(parts)
	// The later changes are measured about their own mean, so a trend that never ends is found too.
	sd, sum := stat.StdDev(changes[parts/2:], nil), 0.0
	for i, change := range changes {
		if sum += change; math.Abs(sum) > decisive*sd*math.Sqrt(float64(i+1)) && (math.Abs(change) > sd || seconds == 0) {
			seconds = s.Times[(i+1)*(len(s.Times)/parts)] - s.Times[0]
		} else if seconds > 0 && change*sum < 0 {
			break
		}
	}
	return seconds
}

// Disturbance returns the first time at which the values shake for a whole block of rows, or step to a new level.
func (s *Series) Disturbance() (time float64, found bool) {
	const shaking, stepping = 6, 15 // times the usual
	steps := make([]float64, len(s.blockLevels))
	for i := 1; i < len(steps); i++ {
		steps[i] = math.Abs(s.blockLevels[i] - s.blockLevels[i-1])
	}
	spread := max(special.Median(slices.Clone(s.blockSpreads)), s.Resolution/2)
	step := max(special.Median(slices.Clone(steps)), spread/2)
	for i := range steps {
		if s.blockSpreads[i] > shaking*spread || steps[i] > stepping*step {
			return s.Times[i*levelRows], true
		}
	}
	return 0, false
}

// Follows returns how much the series changes for each unit of another of the same rows, or 0 unless their slow changes clearly go together.
func (s *Series) Follows(other *Series) (slope float64) {
	const decisive = 5 // in sds
	for _, parts := range []int{15, 45, 135} {
		if 4*parts > min(len(s.Clean), len(other.Clean)) {
			break
		}
		own, cause := s.changes(parts), other.changes(parts)
		if r := stat.Correlation(own, cause, nil); r*r*float64(parts-3) > decisive*decisive*(1-r*r) {
			_, slope = stat.LinearRegression(cause, own, nil, false)
			break
		}
	}
	return slope
}
