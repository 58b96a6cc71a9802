package pipeline

import "fmt"

// mostPathValues bounds the coordinates of all the paths together, which are held in memory.
const mostPathValues = 50_000_000

func (j *job) checkPaths() error {
	values := 0.0
	for i, track := range j.logs[0].Tracks {
		rows := track.Len()
		if j.Schedule != nil {
			rows = len(j.Schedule.Times[i])
		}
		values += float64(rows * track.Axes)
	}
	if values*float64(j.Paths) > mostPathValues {
		return within(j.name(), fmt.Errorf("`Paths` %d is more than the limit of %d coordinates allows; ask for at most %d, or for fewer rows with `Every`",
			j.Paths, mostPathValues, int(mostPathValues/values)))
	}
	return nil
}

// seedOf gives each track its own random numbers, so that the paths of two are independent.
func (j *job) seedOf(track int) uint64 {
	const stride = 0x9e3779b97f4a7c15 // 2⁶⁴/φ, which keeps the tracks of nearby seeds apart
	return j.Seed + uint64(track)*stride
}

// paths returns the draws of each track, or nil if none were asked for.
func (r *Result) paths() [][][]float64 {
	if r.job.Paths == 0 {
		return nil
	}
	paths := make([][][]float64, len(r.Tracks))
	for i, track := range r.Tracks {
		if track != nil {
			paths[i] = track.Paths
		}
	}
	return paths
}
