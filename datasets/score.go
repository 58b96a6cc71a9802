package datasets

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/rkffit/rkffit/filter"
	"github.com/rkffit/rkffit/internal/logs/geo"
)

// Score sums up the distances between estimates and the truth.
type Score struct {
	// Rows counts the pairs compared, and Unmatched the estimates that had no truth.
	Rows      int `json:"rows"`
	Unmatched int `json:"unmatched"`
	// Unit is "m" for latitude and longitude, and empty for the file's own unit.
	Unit   string  `json:"unit"`
	RMSE   float64 `json:"rmse"`
	Median float64 `json:"median"`
	P95    float64 `json:"p95"`
	Max    float64 `json:"max"`
	// Coverage is the share of true positions inside the estimate's 95% ellipse,
	// or nil if the estimates state no uncertainty.
	Coverage *float64 `json:"coverage"`
	// Alignment is nil unless ReadOptions.Align asked for one.
	Alignment *Alignment `json:"alignment,omitempty"`
	Remarks
}

// ScoreTracks scores results against the truth for each, on the same clock and in
// the same plane. A nil result is passed over. Rows are matched by time; where
// few times match, the denser of the two is interpolated linearly.
func ScoreTracks(estimates []*filter.Result, truth []filter.Track) (*Score, error) {
	return (&Log{Truth: truth}).Score(estimates)
}

// Score is ScoreTracks against the log's truth. Its angles go the short way round.
func (l *Log) Score(estimates []*filter.Result) (*Score, error) {
	all := make([]series, len(estimates))
	for i, result := range estimates {
		if result != nil {
			all[i] = series{result.Axes, result.Times, result.Position, result.Covariance}
		}
	}
	return scoreSeries(all, l.Truth, l.Angles)
}

// ScoreRaw scores measurements as ScoreTracks does estimates, without coverage.
func ScoreRaw(tracks, truth []filter.Track) (*Score, error) {
	all := make([]series, len(tracks))
	for i, track := range tracks {
		all[i] = series{axes: track.Axes, times: track.Times, values: track.Values}
	}
	return scoreSeries(all, truth, nil)
}

func scoreSeries(estimates []series, truth []filter.Track, angles []filter.Angle) (*Score, error) {
	if len(estimates) != len(truth) {
		return nil, fmt.Errorf("there are %d tracks, and truth for %d", len(estimates), len(truth))
	}
	sum := scorer{angles: angles}
	for i, estimate := range estimates {
		actual := series{axes: truth[i].Axes, times: truth[i].Times, values: truth[i].Values}
		if !estimate.isSound() || !actual.isSound() || len(estimate.times) > 0 && len(actual.times) > 0 && estimate.axes != actual.axes {
			return nil, fmt.Errorf("track %d and its truth must have the same axes, a value for each, and times in order", i)
		}
		sum.addTrack(estimate, actual)
	}
	return sum.score()
}

// series is a track to compare, with a covariance for each row or none.
type series struct {
	axes                      int
	times, values, covariance []float64
}

func (s series) isSound() bool {
	n := len(s.times)
	return (n == 0 || s.axes > 0) && len(s.values) == n*s.axes && (s.covariance == nil || len(s.covariance) == n*s.axes*s.axes) && slices.IsSorted(s.times)
}

func (s series) row(i int) (values, covariance []float64) {
	if m := s.axes; s.covariance != nil {
		covariance = s.covariance[i*m*m:][:m*m]
	}
	return s.values[i*s.axes:][:s.axes], covariance
}

// complete returns the rows that have every value.
func (s series) complete() series {
	kept := series{axes: s.axes}
	for i, time := range s.times {
		if values, covariance := s.row(i); !floats.HasNaN(values) {
			kept.times, kept.values = append(kept.times, time), append(kept.values, values...)
			kept.covariance = append(kept.covariance, covariance...)
		}
	}
	return kept
}

// between interpolates at a time within the series. Longitudes and angles go the short way round.
func (s series) between(time float64, geographic bool, angles []filter.Angle) (values, covariance []float64) {
	i, found := slices.BinarySearch(s.times, time)
	if found {
		return s.row(i)
	}
	share := (time - s.times[i-1]) / (s.times[i] - s.times[i-1])
	blend := func(a, b []float64) []float64 {
		mixed := slices.Clone(a)
		for k := range mixed {
			mixed[k] += share * (b[k] - a[k])
		}
		return mixed
	}
	before, covarianceBefore := s.row(i - 1)
	after, covarianceAfter := s.row(i)
	if values = blend(before, after); geographic {
		values[0] = before[0] + share*math.Remainder(after[0]-before[0], 360)
	}
	for _, a := range angles {
		values[a.Axis-1] = before[a.Axis-1] + share*math.Remainder(after[a.Axis-1]-before[a.Axis-1], a.Period)
	}
	return values, blend(covarianceBefore, covarianceAfter)
}

// scorer gathers the errors of several tracks.
type scorer struct {
	// geographic says that the values are longitude and latitude, or were until they were unrolled into metres.
	geographic, isUnrolled bool
	angles                 []filter.Angle

	distances               []float64
	judged, covered         int
	unmatched, interpolated int
	incomplete              int

	limit  float64 // the 95% point of chi-squared
	offset []float64
	factor mat.Cholesky
	solved mat.VecDense
}

// sameTime is how close, in seconds, two times must be to count as one.
const sameTime = 1e-6

// matchTimes returns the row of truth for each time, or -1. Where both repeat a
// time, the repeats are paired in order.
func matchTimes(times, truth []float64) (rows []int, matched int) {
	rows = make([]int, len(times))
	j := 0
	for i, time := range times {
		for j < len(truth) && truth[j] < time-sameTime {
			j++
		}
		if rows[i] = -1; j == len(truth) || truth[j] > time+sameTime {
			continue
		}
		for j+1 < len(truth) && math.Abs(truth[j+1]-time) < math.Abs(truth[j]-time) {
			j++
		}
		rows[i], matched = j, matched+1
		if j+1 < len(truth) && truth[j+1] == truth[j] {
			j++
		}
	}
	return rows, matched
}

func (s *scorer) addTrack(estimate, truth series) {
	if len(estimate.times) == 0 {
		return
	}
	s.limit = distuv.ChiSquared{K: float64(estimate.axes)}.Quantile(0.95)
	rows, matched := matchTimes(estimate.times, truth.times)
	sparser := min(countWithin(estimate.times, truth.times), countWithin(truth.times, estimate.times))
	if 2*matched <= sparser && sparser > 0 {
		s.addInterpolated(estimate.complete(), truth.complete())
		return
	}
	for i, j := range rows {
		if j < 0 {
			s.unmatched++
			continue
		}
		values, covariance := estimate.row(i)
		actual, _ := truth.row(j)
		s.addPair(values, covariance, actual)
	}
}

func (s *scorer) addInterpolated(estimate, truth series) {
	within := countWithin(estimate.times, truth.times)
	s.unmatched += len(estimate.times) - within
	times := estimate.times
	if countWithin(truth.times, estimate.times) < within {
		times = truth.times
	}
	for _, time := range times {
		if at := []float64{time}; countWithin(at, estimate.times)+countWithin(at, truth.times) == 2 {
			values, covariance := estimate.between(time, s.geographic && !s.isUnrolled, s.angles)
			actual, _ := truth.between(time, s.geographic && !s.isUnrolled, s.angles)
			s.addPair(values, covariance, actual)
			s.interpolated++
		}
	}
}

func (s *scorer) addPair(values, covariance, actual []float64) {
	switch {
	case floats.HasNaN(actual):
		s.unmatched++
		return
	case floats.HasNaN(values):
		s.incomplete++
		return
	}
	s.offset = floats.SubTo(slices.Grow(s.offset[:0], len(values))[:len(values)], actual, values)
	if s.geographic && !s.isUnrolled {
		s.offset[0], s.offset[1] = geo.Offset(geo.Point{Lon: values[0], Lat: values[1]}, geo.Point{Lon: actual[0], Lat: actual[1]})
	}
	for _, a := range s.angles {
		s.offset[a.Axis-1] = math.Remainder(s.offset[a.Axis-1], a.Period)
	}
	distance := floats.Norm(s.offset, 2)
	s.distances = append(s.distances, distance)
	if len(covariance) > 0 && !floats.HasNaN(covariance) {
		if s.judged++; distance == 0 || s.isInside(covariance) {
			s.covered++
		}
	}
}

func (s *scorer) isInside(covariance []float64) bool {
	m := len(s.offset)
	offset := mat.NewVecDense(m, s.offset)
	s.factor.Reset()
	s.solved.Reset()
	if !s.factor.Factorize(mat.NewSymDense(m, covariance)) {
		return false
	}
	_ = s.factor.SolveVecTo(&s.solved, offset) // a thin ellipse is ill-conditioned, and still solved
	return mat.Dot(offset, &s.solved) <= s.limit
}

func (s *scorer) score() (*Score, error) {
	n := len(s.distances)
	if n == 0 {
		return nil, errors.New("no estimate has a true value at or around its time; check that both use one clock, unit and time zone")
	}
	slices.Sort(s.distances)
	quantile := func(p float64) float64 {
		below, share := math.Modf(p * float64(n-1))
		low, high := s.distances[int(below)], s.distances[min(int(below)+1, n-1)]
		return low + share*(high-low)
	}
	score := &Score{
		Rows: n, Unmatched: s.unmatched,
		RMSE: floats.Norm(s.distances, 2) / math.Sqrt(float64(n)), Median: quantile(0.5), P95: quantile(0.95), Max: s.distances[n-1],
	}
	if s.geographic {
		score.Unit = "m"
	}
	if s.judged > 0 {
		score.Coverage = new(float64(s.covered) / float64(s.judged))
	}
	if s.interpolated > 0 {
		score.Warnings = append(score.Warnings, fmt.Sprintf("the estimates and the truth have different times, so the denser is interpolated linearly "+
			"for %d rows; smoothing with `At` gives estimates at the truth's own times", s.interpolated))
	}
	if s.incomplete > 0 {
		score.Warnings = append(score.Warnings, fmt.Sprintf("rows with truth but without a whole estimate, not scored: %d", s.incomplete))
	}
	return score, nil
}
