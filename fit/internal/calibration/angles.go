package calibration

import (
	"math"
	"slices"

	"github.com/rkffit/rkffit/filter"
	"github.com/rkffit/rkffit/internal/screen"
)

// Unwrap returns copies of tracks, and of their truth, in which angles run on past the end of their period.
func Unwrap(tracks, truth []filter.Track, angles []filter.Angle) (_, _ []filter.Track) {
	tracks, truth = slices.Clone(tracks), slices.Clone(truth)
	for i := range tracks {
		track := &tracks[i]
		track.Values = slices.Clone(track.Values)
		for _, angle := range angles {
			screen.Fixes{Axes: track.Axes, Values: track.Values}.Unwrap(angle.Axis-1, angle.Period)
		}
		if i >= len(truth) || truth[i].Axes != track.Axes || truth[i].Validate() != nil {
			continue
		}
		truth[i].Values = slices.Clone(truth[i].Values)
		for _, angle := range angles {
			align(&truth[i], track, angle)
		}
	}
	return tracks, truth
}

// align gives each angle of the truth the turn of the track's at that time.
func align(truth, track *filter.Track, angle filter.Angle) {
	next, centre := 0, 0.0
	for i := 0; angle.Axis <= track.Axes && i < truth.Len(); i++ {
		for ; next < track.Len() && track.Times[next] <= truth.Times[i]; next++ {
			if v := track.Values[next*track.Axes+angle.Axis-1]; !math.IsNaN(v) {
				centre = v
			}
		}
		v := &truth.Values[i*track.Axes+angle.Axis-1]
		*v = centre + math.Remainder(*v-centre, angle.Period)
	}
}
