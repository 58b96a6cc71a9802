package main

import (
	"context"
	"fmt"
	"maps"
	"math"
	"runtime"
	"slices"

	"golang.org/x/sync/errgroup"
)

// figures sum up scores. Each source counts once, however many recordings it has.
type figures struct {
	// ratio is the geometric mean of the error over the baseline's.
	ratio, worstSource, worstRecording float64
	// misfit is the geometric mean of tooSmall or its inverse, whichever is larger, up to 10.
	coverage, misfit float64
}

func (f figures) String() string {
	return fmt.Sprintf("ratio %.3f, worst source %.2f, worst recording %.2f, coverage %.2f, misfit %.2f",
		f.ratio, f.worstSource, f.worstRecording, f.coverage, f.misfit)
}

func runAll(ctx context.Context, panel []*recording) ([]score, error) {
	var group errgroup.Group
	group.SetLimit(runtime.GOMAXPROCS(0))
	scores := make([]score, len(panel))
	for i, r := range panel {
		group.Go(func() (err error) {
			scores[i], err = r.run(ctx)
			return err
		})
	}
	return scores, group.Wait()
}

func where(scores []score, keep func(score) bool) []score {
	return slices.DeleteFunc(slices.Clone(scores), func(s score) bool { return !keep(s) })
}

// The panel's parts. A dense recording has truth, and may be of a still sensor.
func isDense(s score) bool   { return s.kind == "fixes" || s.kind == "argos" }
func isMoving(s score) bool  { return isDense(s) && !s.still }
func isSparse(s score) bool  { return s.kind == "sparse" }
func isPrecise(s score) bool { return s.kind == "precise" }

func bySource(scores []score) (names []string, groups map[string][]score) {
	groups = map[string][]score{}
	for _, s := range scores {
		groups[s.source] = append(groups[s.source], s)
	}
	return slices.Sorted(maps.Keys(groups)), groups
}

func summarise(scores []score) (f figures) {
	names, groups := bySource(scores)
	for _, name := range names {
		logRatio, share := 0.0, 1/float64(len(groups[name]))
		for _, s := range groups[name] {
			logRatio += share * math.Log(s.mean/s.baseline)
			f.coverage += share * s.coverage
			f.misfit += share * min(math.Abs(math.Log(s.tooSmall)), math.Ln10)
			if !s.still { // a still sensor has in effect one error, so it counts only by source
				f.worstRecording = max(f.worstRecording, s.mean/s.baseline)
			}
		}
		f.ratio, f.worstSource = f.ratio+logRatio, max(f.worstSource, math.Exp(logRatio))
	}
	n := float64(len(names))
	f.ratio, f.coverage, f.misfit = math.Exp(f.ratio/n), f.coverage/n, math.Exp(f.misfit/n)
	return f
}
