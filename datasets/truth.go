package datasets

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/rkffit/rkffit/filter"
	"github.com/rkffit/rkffit/internal/align"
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
	earlier, orientations := l.Truth, make([][]float64, len(groups))
	l.Truth = make([]filter.Track, len(l.Tracks))
	for i, rows := range groups {
		rows = slices.DeleteFunc(rows, func(row int32) bool { return sheet.AllMissing(r.Values[int(row)*len(l.Columns):][:len(l.Columns)]) })
		l.Truth[i] = l.truthTrack(i, r.TimesOf(rows, l.origins[i]), sheet.Gather(r.Values, rows, len(l.Columns)))
		if len(rows) == l.Truth[i].Len() {
			orientations[i] = sheet.Gather(r.Orientations, rows, 4)
		}
	}
	if err = l.alignTruth(orientations, o.Align, r.Warn); err == nil && !l.meetsTruth() {
		err = fmt.Errorf("none of its times lies within a track of %s; check that both files use one clock, unit and time zone, or give `Align` time", l.Name)
	}
	if err != nil {
		l.Truth = earlier
		return err
	}
	r.Describe("truth")
	r.ReportFaults()
	l.add(Remarks(r.Remarks))
	return nil
}

func (l *Log) meetsTruth() bool {
	for i, truth := range l.Truth {
		if countWithin(truth.Times, l.Tracks[i].Times) > 0 {
			return true
		}
	}
	return false
}

// alignTruth takes the orientations of each track's truth, or nil.
func (l *Log) alignTruth(orientations [][]float64, choice string, warn func(string, ...any)) (err error) {
	if l.Angles != nil && (choice == "" || choice == "none") {
		return nil
	} else if l.Angles != nil {
		return errors.New("`Align` is for positions, not angles")
	}
	pairs := make([]align.Pair, len(l.Tracks))
	for i, track := range l.Tracks {
		pairs[i].Log = align.Path{Axes: track.Axes, Times: track.Times, Values: track.Values, Orientations: l.orientations[i]}
		if pairs[i].Reference = (align.Path{Axes: track.Axes, Times: l.Truth[i].Times, Values: l.Truth[i].Values}); orientations != nil {
			pairs[i].Reference.Orientations = orientations[i]
		}
	}
	l.Alignment, err = alignPairs(pairs, choice, warn)
	for i, pair := range pairs {
		l.Truth[i].Times, l.Truth[i].Values = pair.Reference.Times, pair.Reference.Values
	}
	return err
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
