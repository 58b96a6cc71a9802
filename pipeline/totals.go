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
	// Day is empty for a whole track, and else the Name of a datasets.Day.
	Day string `json:"day,omitempty"`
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
func (j *job) total(ctx context.Context, r *Result, config filter.Config, i int, progress func(float64)) (*filter.Result, error) {
	// The intervals rest on draws. A long track gets few, as they cost time and its totals are sharp all the same.
	const budget, fewest, most = 200_000, 2, 100
	track := j.logs[0].Tracks[i]
	along := lengthAxes(&config, track.Axes)
	if along == nil {
		return nil, errors.New("every measured column is an angle, so there is no distance")
	}
	draws := min(max(budget/max(1, track.Len()), fewest), most)
	smoothed, err := j.runTrack(ctx, config, track, filter.Options{Seed: seedFrom(j.Seed, &track), Paths: draws, OmitSlowError: true, Progress: progress})
	if smoothed == nil {
		return nil, err
	}
	measure := j.measurer(i, smoothed, along)
	if r.Totals[i], _ = measure(travel.Always); j.ByDay {
		for _, day := range j.days[i] {
			if totals, found := measure(travel.Span{From: day.From, To: day.To}); found {
				totals.Day, r.Days[i] = day.Name, append(r.Days[i], totals)
			}
		}
	}
	smoothed.Paths = nil
	return smoothed, nil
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

// findDays lists the days of each track, if the totals are by day. Heights have those of their positions.
func (j *job) findDays(context.Context, *Result) error {
	if !j.ByDay || j.ofHeights {
		return nil
	}
	for i := range j.logs[0].Tracks {
		days, err := j.logs[0].Days(i)
		if err != nil {
			return err
		}
		j.days = append(j.days, days)
	}
	return nil
}

// measurer returns a function that sums up a track within a span, and reports whether it was seen there.
func (j *job) measurer(i int, smoothed *filter.Result, along []int) func(travel.Span) (*Totals, bool) {
	log := j.logs[0]
	track := travel.Track{Result: smoothed, Along: along, Jobs: j.jobsForEachTrack()}
	if log.Geographic {
		track.Along = along[:min(2, len(along))]
	}
	route := track.Route(j.MaxGap.Seconds())
	var climb *travel.Route
	if len(along) == 3 || j.ofHeights {
		upward := log.Upward(smoothed)
		climb = (&travel.Track{Result: upward, Along: []int{min(along[len(along)-1], upward.Axes-1)}}).Route(j.MaxGap.Seconds())
	}
	return func(span travel.Span) (*Totals, bool) {
		t, found := route.Measure(span)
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
		if climb != nil {
			up, _ := climb.Measure(span)
			totals.Ascent = new(Total(up.Rise))
		}
		return totals, found
	}
}
