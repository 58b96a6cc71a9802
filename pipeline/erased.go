package pipeline

import (
	"context"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/rkffit/rkffit/filter"
	"github.com/rkffit/rkffit/internal/screen"
)

// warnOfErasedMotion names the first track in which the estimate may have left out real motion.
func (j *job) warnOfErasedMotion(_ context.Context, r *Result) error {
	const advice = "if the object really went there, and the sensor has no outliers, use `Family` gaussian"
	if j.Schedule != nil || j.ofHeights || r.Calibration.Config.Angles != nil {
		return nil
	}
	var found []string
	for i, result := range r.Tracks {
		if result == nil || result.Summary.Outliers == 0 || result.Len() != j.logs[0].Tracks[i].Len() {
			continue
		}
		if sign := erasedMotion(&j.logs[0].Tracks[i], result); sign != "" {
			found = append(found, within(trackName(j.logs[0], i), fmt.Errorf("%s; %s", sign, advice)).Error())
		}
	}
	if len(found) > 1 {
		found[0] += fmt.Sprintf(" (and likewise in %d more of the tracks)", len(found)-1)
	}
	r.Warnings = append(r.Warnings, found[:min(1, len(found))]...)
	return nil
}

// erasedMotion describes a path far shorter than its fixes' coherent travel, or else a long run of outliers.
func erasedMotion(track *filter.Track, result *filter.Result) string {
	const shortShare, longRun = 0.7, 12
	speeds := screen.Fixes{Axes: track.Axes, Times: track.Times, Values: track.Values}.CoherentSpeeds(slices.Repeat([]float64{1}, track.Axes), 0)
	raw, estimated, axes := 0.0, 0.0, track.Axes
	run, longest, end := 0, 0, 0
	for i := 1; i < track.Len(); i++ {
		step := func(values []float64) float64 {
			return floats.Distance(values[i*axes:][:axes], values[(i-1)*axes:][:axes], 2)
		}
		if own, fixed := step(result.Position), min(step(track.Values), speeds[i]*(track.Times[i]-track.Times[i-1])); !math.IsNaN(own + fixed) {
			raw, estimated = raw+fixed, estimated+own
		}
		if result.Outlier[i] {
			run++
		} else if result.Measured[i] {
			run = 0
		}
		if run > longest {
			longest, end = run, i
		}
	}
	switch {
	case estimated < shortShare*raw:
		return fmt.Sprintf("the estimated path is only %.0f%% as long as the steady travel of the fixes", 100*estimated/raw)
	case longest >= longRun:
		return fmt.Sprintf("%d fixes in a row, up to row %d of the track, were taken for outliers", longest, end+1)
	}
	return ""
}
