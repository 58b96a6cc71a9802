package datasets

import (
	"context"
	"errors"
	"fmt"
	"math"
	"strconv"

	"github.com/rkffit/rkffit/filter"
	"github.com/rkffit/rkffit/internal/logs/geo"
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
	r, err := readTruthRecords(ctx, source, o, l.sheet)
	if err != nil {
		return err
	}
	if err := checkAlike(r.sheet, &r.measured, l.sheet); err != nil {
		return err
	}
	groups, err := r.matchIDs(l.IDs)
	if err != nil {
		return err
	}
	truth, within := make([]filter.Track, len(l.Tracks)), 0
	for i, rows := range groups {
		truth[i] = l.truthTrack(i, r.timesOf(rows, l.origins[i]), gather(r.values, rows, len(l.Columns)))
		within += countWithin(truth[i].Times, l.Tracks[i].Times)
	}
	if within == 0 {
		return fmt.Errorf("none of its times lies within a track of %s; check that both files use one clock, unit and time zone", l.Name)
	}
	r.describe("truth")
	r.reportFaults()
	l.Truth = truth
	l.add(r.Remarks)
	return nil
}

func readTruthRecords(ctx context.Context, source Source, o ReadOptions, log *sheet) (*records, error) {
	s, err := openSheet(source, o, false)
	if err != nil {
		return nil, err
	}
	s.companion = log
	if s.measured.columns, err = s.takeNamed("--truth-columns", o.TruthColumns...); err != nil {
		return nil, err
	}
	if err := s.findTimeAndID(); err != nil {
		return nil, err
	}
	if s.time == nil && log.time != nil {
		return nil, errors.New("no time column was found; name it with --time, or match row by row with --time none")
	}
	if s.measured.columns == nil {
		if err := s.findTruth(); err != nil {
			return nil, err
		}
	}
	if err := s.settleQuantity(&s.measured, &log.measured); err != nil {
		return nil, err
	}
	return s.readRecords(ctx)
}

// matchIDs returns the rows for each of its companion's ids, in order of time.
func (r *records) matchIDs(ids []string) ([][]int32, error) {
	groups := r.byID()
	if len(groups) == 1 && len(ids) == 1 && (r.id < 0 || r.companion.id < 0) {
		return groups, nil
	}
	if r.id < 0 || r.companion.id < 0 {
		return nil, fmt.Errorf("it has %d track(s) and %s has %d, but only one of them has an id column; name it with --id", len(groups), r.companion.name, len(ids))
	}
	index := map[string]int{}
	for i, id := range r.ids.texts {
		index[canonicalID(id)] = i
	}
	matched, count := make([][]int32, len(ids)), 0
	for i, id := range ids {
		if own, ok := r.ids.numbers[id]; ok {
			matched[i] = groups[own]
		} else if own, ok := index[canonicalID(id)]; ok {
			matched[i] = groups[own]
		} else {
			continue
		}
		count++
	}
	if count == 0 {
		return nil, fmt.Errorf("none of its ids in %s is in %s; --id names the column, and --id none ignores ids", r.list([]int{r.id}), r.companion.name)
	}
	if count < len(ids) || count < len(groups) {
		r.warn("%d of its %d ids match the %d of %s", count, len(groups), len(ids), r.companion.name)
	}
	return matched, nil
}

// canonicalID undoes what spreadsheets do to numbers: 007 and 7.0 are both 7.
func canonicalID(id string) string {
	if value, err := strconv.ParseFloat(id, 64); err == nil && math.Abs(value) < 1e15 {
		return strconv.FormatFloat(value, 'f', -1, 64)
	}
	return id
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
			at := l.unrollers[track].plane.Place(l.rowAt(track, time), geo.Point{Lon: row[0], Lat: row[1]})
			row[0], row[1], rotation = at.X, at.Y, at.Rotation
		}
		if allMissing(row) {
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
