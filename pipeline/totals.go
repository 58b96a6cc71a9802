package pipeline

import (
	"context"
	"errors"
	"math"
	"slices"

	"github.com/rkffit/rkffit/filter"
	"github.com/rkffit/rkffit/pipeline/internal/travel"
)

// Total is a figure with its 95% interval.
type Total struct {
	Value float64 `json:"value"`
	Low   float64 `json:"low"`
	High  float64 `json:"high"`
}

// Totals sums up the motion of one track, in seconds and in the log's unit of length, which
// is the metre for latitude and longitude. Wiggles within the estimate's stated error do not count.
type Totals struct {
	ID string `json:"id"`
	// Distance leaves out the gaps and, on the globe, the height.
	Distance Total `json:"distance"`
	// Duration runs from the first measurement to the last, gaps and all.
	Duration Total `json:"duration"`
	// MovingTime is the time spent above a tenth of the track's usual speed.
	MovingTime Total `json:"moving_time"`
	// MeanSpeed is the distance over the time outside the gaps.
	MeanSpeed Total `json:"mean_speed"`
	MaxSpeed  Total `json:"max_speed"`
	// Ascent is nil without a height.
	Ascent *Total `json:"ascent,omitempty"`

	// Gaps counts the long silences and the jumps. GapDistance is that of straight lines across them.
	Gaps        int     `json:"gaps"`
	GapTime     float64 `json:"gap_time"`
	GapDistance float64 `json:"gap_distance"`
}

// total smooths a track at its own rows, and measures it.
func (j *job) total(ctx context.Context, config filter.Config, i int, progress func(float64)) (*filter.Result, *Totals, error) {
	// The intervals rest on draws. A long track gets few, as they cost time and its totals are sharp all the same.
	const budget, fewest, most = 200_000, 2, 100
	track := j.logs[0].Tracks[i]
	along := lengthAxes(&config, track.Axes)
	if along == nil {
		return nil, nil, errors.New("every measured column is an angle, so there is no distance")
	}
	draws := min(max(budget/max(1, track.Len()), fewest), most)
	smoothed, err := j.runTrack(ctx, config, track, filter.Options{Seed: seedFrom(j.Seed, &track), Paths: draws, OmitSlowError: true, Progress: progress})
	if smoothed == nil {
		return nil, nil, err
	}
	totals := j.sumUp(i, smoothed, along)
	smoothed.Paths = nil
	return smoothed, totals, nil
}

// seedFrom mixes a track's first rows into a seed. With one seed for all, the chance error
// of a few draws would make the intervals of every like track too wide, or of every one too narrow.
func seedFrom(seed uint64, track *filter.Track) uint64 {
	const rows, prime = 16, 0x100000001b3 // FNV's
	for _, v := range slices.Concat(track.Times[:min(rows, track.Len())], track.Values[:min(rows, len(track.Values))]) {
		if !math.IsNaN(v) {
			seed = (seed ^ uint64(math.Float32bits(float32(v)))) * prime
		}
	}
	return seed
}

// lengthAxes returns the axes that are no angles.
func lengthAxes(config *filter.Config, axes int) []int {
	var along []int
	for axis := range axes {
		if !slices.ContainsFunc(config.Angles, func(angle filter.Angle) bool { return angle.Axis == axis+1 }) {
			along = append(along, axis)
		}
	}
	return along
}

func (j *job) sumUp(i int, smoothed *filter.Result, along []int) *Totals {
	log := j.logs[0]
	track := travel.Track{Result: smoothed, Along: along, Jobs: j.jobsForEachTrack()}
	if log.Geographic {
		track.Along = along[:min(2, len(along))]
	}
	t := track.Measure(j.MaxGap.Seconds())
	totals := &Totals{
		Distance: Total(t.Distance), Duration: Total{t.Duration, t.Duration, t.Duration}, MovingTime: Total(t.MovingTime),
		MaxSpeed: Total(t.MaxSpeed), Gaps: t.Gaps, GapTime: t.GapTime, GapDistance: t.GapDistance,
	}
	if i < len(log.IDs) {
		totals.ID = log.IDs[i]
	}
	if time := t.Duration - t.GapTime; time > 0 {
		totals.MeanSpeed = Total{t.Distance.Value / time, t.Distance.Low / time, t.Distance.High / time}
	}
	if len(along) == 3 || j.ofHeights {
		height := travel.Track{Result: smoothed, Along: along[len(along)-1:]}
		if upward := log.Upward(smoothed); upward != smoothed {
			height = travel.Track{Result: upward, Along: []int{0}}
		}
		totals.Ascent = new(Total(height.Measure(j.MaxGap.Seconds()).Rise))
	}
	return totals
}
