package pipeline

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/rkffit/rkffit/filter"
	"github.com/rkffit/rkffit/internal/numeric/special"
)

// warnOfMovedFixes names sensors that contradict each other, or else the first track in which the estimate may have left out real motion.
func (j *job) warnOfMovedFixes(_ context.Context, r *Result) error {
	if contradiction := describeContradiction(r.Tracks); contradiction != nil { // it explains any moves
		r.Warnings = append(r.Warnings, within(j.name(), contradiction).Error())
		return nil
	}
	if j.Schedule != nil || j.ofHeights || j.logs[0].Plain || r.Calibration.Config.Angles != nil {
		return nil
	}
	var found []string
	for i, result := range r.Tracks {
		if result == nil || result.Len() != j.logs[0].Tracks[i].Len() {
			continue
		}
		if sign := cmp.Or(describeMoves(&j.logs[0].Tracks[i], result, r.Calibration.Config.Noise.Latency), describeShuttling(result)); sign != nil {
			found = append(found, within(trackName(j.logs[0], i), sign).Error())
		}
	}
	if len(found) > 1 {
		found[0] += fmt.Sprintf(" (and likewise in %d more of the tracks)", len(found)-1)
	}
	r.Warnings = append(r.Warnings, found[:min(1, len(found))]...)
	return nil
}

// plausible is how many times its usual size an error may be.
const plausible = 8

// describeMoves returns nil unless many fixes were moved further than the sensor plausibly errs.
func describeMoves(track *filter.Track, result *filter.Result, latency float64) error {
	const longRun, largeShare = 4, 0.2
	rows, moves, far := movedFar(track, result, latency)
	run, longest, last, count := 0, 0, 0, 0
	for k := range rows {
		if run++; far[k] {
			count++
		} else {
			run = 0
		}
		if run > longest {
			longest, last = run, k
		}
	}
	if longest < longRun && !(float64(count) > largeShare*float64(len(rows)) && count > longRun) {
		return nil
	}
	from, to := rows[last+1-longest], rows[last]
	return fmt.Errorf("%d fixes were moved further than the sensor plausibly errs. The longest stretch is rows %d to %d of the track, "+
		"%.0f to %.0f s after its start, moved by up to %.3g. "+
		"If the rows are of several objects, give `ID`. If the object really went there, and the sensor has no outliers, use `Family` gaussian",
		count, from+1, to+1, track.Times[from]-track.Times[0], track.Times[to]-track.Times[0], slices.Max(moves[last+1-longest:last+1]))
}

// movedFar returns the rows that have a fix, how far each was moved, and whether that is many times the size
// of the error: the lower quartile of that sensor's moves, the estimate's usual sd, or what the sensor reports for the row.
func movedFar(track *filter.Track, result *filter.Result, latency float64) (rows []int, moves []float64, far []bool) {
	var sds []float64
	bySensor := map[string][]float64{}
	for i, measured := range result.Measured {
		row, fix := result.Row(i), track.Row(i)
		if latency != 0 {
			row.Position = floats.AddScaledTo(make([]float64, len(row.Rate)), row.Position, -latency, row.Rate)
		}
		if move := floats.Distance(row.Position, fix.Values, 2); measured && !math.IsNaN(move) {
			rows, moves, sds = append(rows, i), append(moves, move), append(sds, math.Sqrt(row.Covariance[0]))
			bySensor[fix.Sensor] = append(bySensor[fix.Sensor], move)
		}
	}
	sizes, sd := map[string]float64{}, special.Median(sds)
	for name, own := range bySensor {
		sizes[name] = max(special.Quantile(own, 0.25), sd)
	}
	for k, i := range rows {
		far = append(far, moves[k] > plausible*max(sizes[track.Row(i).Sensor], track.Row(i).Ellipse.Major))
	}
	return rows, moves, far
}

// describeShuttling returns nil unless many steps of the estimate are long, and undone within a few rows.
// The fixes were then kept for want of a better account, though they may be of several objects.
func describeShuttling(result *filter.Result) error {
	const within, nearly, share = 4, 0.05, 0.1
	apart := func(i, j int) float64 {
		return floats.Distance(result.Position[i*result.Axes:][:result.Axes], result.Position[j*result.Axes:][:result.Axes], 2)
	}
	var undone []float64
	for i := 1; i+within < result.Len(); i++ {
		step := apart(i-1, i)
		for k := i + 1; k <= i+within && step*step > 4*result.Covariance[i*result.Axes*result.Axes]; k++ {
			if apart(i-1, k) < nearly*step {
				undone = append(undone, step)
				break
			}
		}
	}
	if result.Axes == 1 || len(undone) < within || float64(len(undone)) < share*float64(result.Len()) {
		return nil
	}
	return fmt.Errorf("the track jumps back and forth %d times, by about %.3g, and was kept so. "+
		"If the rows are of several objects, give `ID`; if the sensor errs by that much, give `TypicalError`", len(undone), special.Median(undone))
}
