package calibration

import (
	"cmp"
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/rkffit/rkffit/filter"
	"github.com/rkffit/rkffit/internal/numeric/special"
)

// slowRows are the correlation times of the slow error's terms, which share its variance equally.
var slowRows = []float64{40, 400, 4000}

// Slow is the error that the tracks can't show.
type Slow struct {
	Terms []filter.Slow
	// Reported says that the sensor's reports decided it.
	Reported bool
	// Leverage is the smoother's variance over that of the noise that it sees. It is near 0 for a still
	// sensor, whose slow error would have shown, and near 1 for a path that follows every fix.
	Leverage float64
}

// Calibrated is a position sensor with a complete config.
type Calibrated struct {
	Config filter.Config
	Tracks []filter.Track
	// Name is the sensor's in those tracks, and Satellite says that its noise was taken for a satellite receiver's.
	Name      string
	Satellite bool
	// Disputed is the sd by which it differs for long from a rougher sensor, which was blamed for that.
	Disputed float64
}

// FollowsFixes is the leverage above which the rows show none of the sensor's error.
const FollowsFixes = 0.95

// SlowError sizes the sensor's slow error. The user's word, or a reported accuracy, is a total, and the
// slow error is what the visible noise leaves of it. Otherwise the prior decides.
func (c Calibrated) SlowError(ctx context.Context, known Knowledge, jobs int) (slow Slow, err error) {
	const seenRows = 1200
	config, tracks := c.Config, c.Tracks
	config.Noise.Slow, config.Noise.Latency = nil, 0
	if !HasSensors(tracks, &config) && config.Motion.Model != filter.Matrices {
		tracks, _ = informative(tracks, &config.Motion)
	}
	sample := &sample{stretches: stretchesOf(tracks, seenRows)}
	if len(sample.stretches) == 0 {
		return slow, nil
	}
	results, err := sample.smooth(ctx, config, jobs)
	if err != nil {
		return slow, err
	}
	tracks = Positions(sample.stretches, c.Name)
	s := newSurvey(tracks, nil)
	own, visible := smootherVariances(tracks, results, s.unlike)
	accuracy, perAccuracy := known.AccuracySD*s.accuracy, 0.0
	sd := make(filter.PerAxis, s.axes)
	slow.Leverage = own[0] / cmp.Or(visible[0], 1)
	for axis := range sd {
		variance := square(s.slowPrior(axis, own[axis], visible[axis], c.Satellite)) + square(s.rounding)
		if slow.Leverage > FollowsFixes { // nothing shows that it is not the one at fault
			variance += square(c.Disputed)
		}
		if known.TypicalError > 0 {
			variance = square(known.TypicalError) - visible[axis]
		} else if size := max(accuracy, s.meanSemiAxis); size > 0 && axis < 2 {
			variance, slow.Reported = min(variance, size*size), true
		}
		if unseen := accuracy*accuracy - visible[axis]; unseen > 0 && axis == 0 && known.TypicalError == 0 {
			perAccuracy = math.Sqrt(unseen) / s.accuracy
		}
		sd[axis] = math.Sqrt(max(0, variance-square(perAccuracy*s.accuracy)))
	}
	slow.Terms = SlowTerms(sd, perAccuracy, s.step)
	return slow, nil
}

// SlowTerms shares a slow error between correlation times. step is the time between fixes.
func SlowTerms(sd filter.PerAxis, perAccuracy, step float64) (terms []filter.Slow) {
	share := 1 / math.Sqrt(float64(len(slowRows)))
	for _, rows := range slowRows {
		if slices.Max(sd) > 0 || perAccuracy > 0 {
			terms = append(terms, filter.Slow{SD: floats.ScaleTo(make([]float64, len(sd)), share, sd), AccuracyFactor: share * perAccuracy, Time: rows * step})
		}
	}
	return terms
}

// slowPrior returns an axis's sd of slow error. That hides only where the motion can absorb it, so it grows with the leverage.
// The error that shows is sized by the geometric mean of the smoother's sd and the roughness, as far as that is noise.
func (s *survey) slowPrior(axis int, own, visible float64, satellite bool) float64 {
	leverage := own / cmp.Or(visible, 1)
	sd := Priors.SlowError * leverage * math.Sqrt(math.Sqrt(own)*min(s.units[axis], math.Sqrt(visible)))
	if !satellite || axis > 1 {
		return sd
	}
	// The further apart the fixes, the less of their roughness is error, and the more the units have to say.
	sparse := 1 / (1 + square(Priors.SatelliteTime/s.step))
	shown := min(math.Hypot(sd, Priors.LeastSatelliteError), Priors.MostSatelliteError)
	return math.Pow(shown, 1-sparse) * math.Pow(Priors.SatelliteError*math.Sqrt(leverage), sparse)
}

// smootherVariances returns, by axis, the smoother's typical variance and that of the noise
// that it sees, which is its own plus that of the residuals.
func smootherVariances(tracks []filter.Track, results []*filter.Result, unlike bool) (own, visible []float64) {
	const medianOfChiSquare = 0.4549
	axes := tracks[0].Axes
	for axis := range axes {
		var variances, squares []float64
		for i, r := range results {
			for row := range r.Len() {
				if residual := tracks[i].Values[row*axes+axis] - r.Position[row*axes+axis]; isNumber(residual) {
					variances, squares = append(variances, r.Covariance[(row*axes+axis)*axes+axis]), append(squares, residual*residual)
				}
			}
		}
		own = append(own, special.Median(variances))
		visible = append(visible, own[axis]+special.Median(squares)/medianOfChiSquare)
	}
	// Nothing says which way a slow error points, so the two axes of a plane share it.
	if axes > 1 && !unlike {
		own[0], visible[0] = stat.Mean(own[:2], nil), stat.Mean(visible[:2], nil)
		own[1], visible[1] = own[0], visible[0]
	}
	return own, visible
}
