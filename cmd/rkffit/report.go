package main

import (
	"context"
	"io"

	"github.com/rkffit/rkffit/filter"
	"github.com/rkffit/rkffit/fit"
	"github.com/rkffit/rkffit/internal/present/report"
)

// page describes a run for the report. Its results are nil, or one for each track.
func (r *recording) page(kind report.Kind, c *fit.Calibration, results []*filter.Result) report.Run {
	page := report.Run{Origin: origin(r.paths), Kind: kind, Columns: r.logs[0].Columns, Config: c.Config, Notes: r.remarks().Warnings}
	if r.logs[0].Geographic {
		page.Unit = "m"
	}
	if estimatedAny(c) {
		page.Calibration = c
	} else {
		page.Notes = append(page.Notes, c.Warnings...)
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
			if results != nil {
				track.Result = results[len(page.Tracks)]
			}
			page.Tracks = append(page.Tracks, track)
		}
	}
	return page
}

func reportOutput(ctx context.Context, path string, page report.Run) output {
	return output{path, func(w io.Writer) error { return report.WriteRun(ctx, w, page) }}
}
