package main

import (
	"context"
	"io"

	"github.com/rkffit/rkffit/cmd/rkffit/internal/report"
	"github.com/rkffit/rkffit/pipeline"
)

// page describes a job for the report.
func (r *recording) page(kind report.Kind, result *pipeline.Result) report.Run {
	c := result.Calibration
	page := report.Run{Origin: origin(r.paths), Kind: kind, Columns: r.logs[0].Columns, Unit: r.unit(), Config: c.Config, Notes: r.allWarnings(result)}
	page.Basis, page.Jobs = withFlags(c.Basis.Describe()), r.jobs
	if estimatedAny(c) {
		page.Calibration = c
	}
	for _, log := range r.logs {
		for i := range log.Tracks {
			track := report.Track{ID: log.IDs[i], Input: log.Tracks[i]}
			track.FormatTime = func(seconds float64) string { return log.FormatTime(i, seconds) }
			if log.Geographic {
				track.Degrees = func(row int, x, y float64) (float64, float64) { return log.Degrees(i, row, x, y) }
			}
			if len(r.logs) > 1 {
				track.ID = baseName(log.Name) + " " + track.ID
			}
			if log.Truth != nil && log.Truth[i].Len() > 0 {
				track.Truth = &log.Truth[i]
			}
			if result.Tracks != nil {
				track.Result = result.Tracks[i]
			}
			if log.Heights != nil {
				track.Height = &report.Track{Input: log.Heights[i]}
			}
			if result.Heights != nil {
				track.Height.Result = result.Heights[i]
			}
			if result.Totals != nil && result.Totals[i] != nil {
				track.Totals = describeTotals(result.Totals[i], page.Unit)
			}
			page.Tracks = append(page.Tracks, track)
		}
	}
	return page
}

func reportOutput(ctx context.Context, path string, page report.Run) output {
	return output{path, func(w io.Writer) error { return report.WriteRun(ctx, w, page) }}
}
