package datasets

import (
	"context"
	"fmt"
	"math"

	"github.com/rkffit/rkffit/filter"
	"github.com/rkffit/rkffit/internal/logs/geo"
	"github.com/rkffit/rkffit/internal/logs/sheet"
)

// ReadTruth sets Truth from a file with its own times, matched to the tracks by id.
// Its columns are o.TruthColumns, or else those that answer to the log's.
func (l *Log) ReadTruth(ctx context.Context, source Source, o ReadOptions) error {
	if err := l.checkRead(); err != nil {
		return err
	}
	if err := l.readTruth(ctx, source, o); err != nil {
		return inFile(source.Name, err)
	}
	return nil
}

func (l *Log) readTruth(ctx context.Context, source Source, o ReadOptions) error {
	r, err := sheet.ReadTruth(ctx, sheet.Source(source), sheet.Options(o), l.sheet)
	if err != nil {
		return err
	}
	if err := sheet.CheckAlike(r.Sheet, &r.Measured, l.sheet); err != nil {
		return err
	}
	groups, err := r.MatchIDs(l.IDs)
	if err != nil {
		return err
	}
	truth, within := make([]filter.Track, len(l.Tracks)), 0
	for i, rows := range groups {
		truth[i] = l.truthTrack(i, r.TimesOf(rows, l.origins[i]), sheet.Gather(r.Values, rows, len(l.Columns)))
		within += countWithin(truth[i].Times, l.Tracks[i].Times)
	}
	if within == 0 {
		return fmt.Errorf("none of its times lies within a track of %s; check that both files use one clock, unit and time zone", l.Name)
	}
	r.Describe("truth")
	r.ReportFaults()
	l.Truth = truth
	l.add(Remarks(r.Remarks))
	return nil
}

func countWithin(times, span []float64) int {
	count := 0
	for _, t := range times {
		if len(span) > 0 && t >= span[0] && t <= span[len(span)-1] {
			count++
		}
	}
	return count
}

// truthTrack puts true values into a track's plane, and leaves out rows without any.
func (l *Log) truthTrack(track int, times, values []float64) filter.Track {
	truth := filter.Track{Axes: len(l.Columns)}
	for i, time := range times {
		row := values[i*truth.Axes:][:truth.Axes]
		rotation := 0.0
		if l.Geographic {
			at := l.unrollers[track].Plane.Place(l.rowAt(track, time), geo.Point{Lon: row[0], Lat: row[1]})
			row[0], row[1], rotation = at.X, at.Y, at.Rotation
		}
		if sheet.AllMissing(row) {
			continue
		}
		truth.Times, truth.Values = append(truth.Times, time), append(truth.Values, row...)
		if l.Geographic {
			if math.IsNaN(rotation) {
				rotation = 0
			}
			truth.Rotation = append(truth.Rotation, rotation)
		}
	}
	return truth
}
