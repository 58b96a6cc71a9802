package calibration

import (
	"context"
	"fmt"
	"math"
	"slices"
	"sort"
	"strings"

	"github.com/rkffit/rkffit/filter"
	"github.com/rkffit/rkffit/noise"
)

// truthSensor is a name that no log gives.
const truthSensor = "\x00truth"

// fitNoiseToTruth takes the truth as one more position sensor, far better than any other. That pins the
// track, so the noise comes from the true errors. It then states that noise, and leaves the motion to the readings alone.
func (t *task) fitNoiseToTruth(ctx context.Context, outcome *Outcome, total int) error {
	const precision = 0.03 // the truth's sd, over the finest sensor's
	var tracks []filter.Track
	sd, count := math.Inf(1), 0
	for i := range t.Tracks {
		if track, added := mergeTruth(&t.Tracks[i], &t.Truth[i]); added > 0 {
			tracks, count = append(tracks, track), count+added
		}
	}
	if count < 3 {
		return fmt.Errorf("%w: the truth has %d rows within the track's time. Check that it shares its clock and ids, or calibrate without it", ErrTooLittleData, count)
	}
	for _, s := range t.sensors {
		if isRate(s.kind) {
			sd = min(sd, s.roughness[0]*s.step)
		} else {
			sd = min(sd, s.roughness[0]*precision)
		}
	}
	pinned := *t
	pinned.pinned = &filter.Sensor{Kind: filter.Position, Name: truthSensor, Noise: filter.Noise{Family: noise.Gaussian, Scale: Diagonal(t.axes, sd*sd)}}
	pinned.sample = pinned.sampleReadings(tracks, 2*mostReadings*countRows(tracks)/(total+count))
	fit, err := pinned.fitSensors(ctx)
	if err != nil {
		return err
	}
	outcome.Estimates = slices.DeleteFunc(fit.finish(), func(e Estimate) bool { return strings.HasPrefix(e.Name, "motion.") })
	t.stated.Noise, t.stated.Sensors = fit.Config.Noise, fit.Config.Sensors
	return nil
}

// Diagonal returns a multiple of the identity.
func Diagonal(axes int, value float64) filter.Matrix {
	m := make(filter.Matrix, axes)
	for axis := range m {
		m[axis] = make([]float64, axes)
		m[axis][axis] = value
	}
	return m
}

// mergeTruth returns a track with rows of the truth among its own: at most the two beside each of them.
func mergeTruth(track, truth *filter.Track) (merged filter.Track, added int) {
	merged.Axes = track.Axes
	next := 0
	for i, time := range track.Times {
		end := next + sort.Search(truth.Len()-next, func(k int) bool { return truth.Times[next+k] > time })
		for k := next; k < end; k++ {
			if row := truth.Row(k); (k == next && i > 0 || k == end-1 && (i > 0 || row.Time == time)) && isMeasured(row.Values) {
				AppendRow(&merged, filter.Measurement{Time: row.Time, Values: row.Values, Sensor: truthSensor, Rotation: track.Row(i).Rotation})
				added++
			}
		}
		AppendRow(&merged, track.Row(i))
		next = end
	}
	return merged, added
}
