package fusion

import (
	"cmp"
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

// fitToTruth takes the truth as one more position sensor, far better than any other. That pins the
// track, so the noise comes from the true errors. The motion is then fitted to the readings alone.
func fitToTruth(base search, request *Request, profiles []*profile, total int) (*search, error) {
	const precision = 0.03 // the truth's sd, over the finest sensor's
	if len(request.Truth) != len(request.Tracks) {
		return nil, fmt.Errorf("there are %d tracks, but truth for %d", len(request.Tracks), len(request.Truth))
	}
	var pinned []filter.Track
	axes, sd, count := request.Tracks[0].Axes, math.Inf(1), 0
	for i := range request.Tracks {
		truth := &request.Truth[i]
		if truth.Len() == 0 {
			continue
		} else if err := truth.Validate(); err != nil || truth.Axes != axes {
			return nil, cmp.Or(err, fmt.Errorf("the truth has %d columns, but the track has %d", truth.Axes, axes))
		}
		track, added := mergeTruth(&request.Tracks[i], truth)
		if count += added; added > 0 {
			pinned = append(pinned, track)
		}
	}
	if count < 3 {
		return nil, fmt.Errorf("%w: the truth has %d rows within the track's time. Check that it shares its clock and ids, or calibrate without it", ErrTooLittleData, count)
	}
	for _, p := range profiles {
		if !p.isRate() {
			sd = min(sd, precision*p.sd[0])
		} else {
			sd = min(sd, p.sd[0]*cmp.Or(p.interval, 1))
		}
	}
	exact := filter.Sensor{Kind: filter.Position, Name: truthSensor, Noise: filter.Noise{Family: noise.Gaussian}}
	for axis := range axes {
		exact.Noise.Scale = append(exact.Noise.Scale, make([]float64, axes))
		exact.Noise.Scale[axis][axis] = sd * sd
	}
	withTruth := base
	withTruth.stretches, withTruth.pinned = sample(pinned, total+count, 2*budget), &exact
	first, err := withTruth.fitBest(request.Stated, profiles, nil)
	if err != nil {
		return nil, err
	}
	held := first.config
	held.Motion = request.Stated.Motion
	second, err := base.fitBest(held, profiles, nil)
	if err != nil {
		return nil, err
	}
	second.estimates = append(second.estimates, slices.DeleteFunc(first.estimates, func(e Estimate) bool { return strings.HasPrefix(e.Name, "motion.") })...)
	return second, nil
}

// mergeTruth returns a track with rows of the truth among its own: at most the two beside each of them.
func mergeTruth(track, truth *filter.Track) (merged filter.Track, added int) {
	merged.Axes = track.Axes
	next := 0
	for i, time := range track.Times {
		end := next + sort.Search(truth.Len()-next, func(k int) bool { return truth.Times[next+k] > time })
		for k := next; k < end; k++ {
			if row := truth.Row(k); (k == next && i > 0 || k == end-1 && (i > 0 || row.Time == time)) && isMeasured(row.Values) {
				appendRow(&merged, filter.Measurement{Time: row.Time, Values: row.Values, Sensor: truthSensor, Rotation: track.Row(i).Rotation})
				added++
			}
		}
		appendRow(&merged, track.Row(i))
		next = end
	}
	return merged, added
}
