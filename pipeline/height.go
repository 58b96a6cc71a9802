package pipeline

import (
	"context"
	"math"
	"slices"

	"github.com/rkffit/rkffit/datasets"
	"github.com/rkffit/rkffit/filter"
	"github.com/rkffit/rkffit/fit"
)

// heights does the job again for the heights beside latitude and longitude. They are a track of their
// own, since their noise is unlike the horizontal one and must not move the horizontal result.
func (j *job) heights(ctx context.Context, r *Result) error {
	stated := j.Config.Vertical
	r.Calibration.Config.Vertical = stated
	h := j.heightJob()
	if h == nil {
		return nil
	}
	result, err := h.do(ctx)
	if err != nil && (stated != nil && len(h.Config.Missing()) == 0 || ctx.Err() != nil) {
		return within("the height", err)
	}
	if err != nil { // nobody asked for this model, so it must not cost the positions
		r.Warnings = append(r.Warnings, "the heights are left as they were read: "+err.Error())
		return nil //nolint:nilerr // it has become a warning
	}
	c, own := r.Calibration, result.Calibration
	c.Config.Vertical = &filter.Vertical{Motion: own.Config.Motion, Noise: own.Config.Noise}
	for _, choice := range own.Chosen {
		c.Chosen = append(c.Chosen, "vertical."+choice)
	}
	for _, p := range own.Estimated {
		c.Estimated = append(c.Estimated, fit.Parameter{Name: "vertical." + p.Name, Value: p.Value, StandardError: p.StandardError})
	}
	// Its warnings are left out: their advice is for options that apply to the positions.
	r.Heights = result.Tracks
	for i, totals := range result.Totals {
		if totals != nil && r.Totals[i] != nil {
			r.Totals[i].Ascent = totals.Ascent
		}
	}
	for i, days := range result.Days {
		ascents := map[string]*Total{}
		for _, day := range days {
			ascents[day.Day] = day.Ascent
		}
		for _, day := range r.Days[i] {
			day.Ascent = ascents[day.Day]
		}
	}
	return nil
}

// heightJob returns nil if there is nothing to estimate. A complete config without
// the key vertical asks for no heights, as before there was one.
func (j *job) heightJob() *job {
	h := &job{stage: j.stage, ofHeights: true, days: j.days, Options: Options{
		Schedule: j.Schedule, Totals: j.Totals, ByDay: j.ByDay, MaxGap: j.MaxGap, Lag: j.Lag, SkipCheck: true, Seed: j.Seed, Jobs: j.Jobs,
	}}
	if v := j.Config.Vertical; v != nil {
		h.Config = filter.Config{Motion: v.Motion, Noise: v.Noise}
	} else if len(j.Config.Missing()) == 0 {
		return nil
	}
	h.Config.Update = filter.Update{Method: filter.Moment, Recovery: j.Config.Update.Recovery}
	if j.Progress != nil {
		h.Progress = func(stage Stage, share float64) { j.Progress(stage+" heights", share) }
	}
	for _, log := range j.logs {
		if log.Heights != nil {
			h.logs = append(h.logs, &datasets.Log{Name: log.Name, IDs: log.IDs, Tracks: log.Heights})
		}
	}
	if !slices.ContainsFunc(h.tracks(), varies) && (h.logs == nil || len(h.Config.Missing()) > 0) {
		return nil
	}
	return h
}

// varies tells real heights from the constant that a map's line or a receiver in 2D mode has.
func varies(track filter.Track) bool {
	values := slices.DeleteFunc(slices.Clone(track.Values), math.IsNaN)
	return len(values) > 0 && slices.Min(values) < slices.Max(values)
}
