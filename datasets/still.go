package datasets

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/rkffit/rkffit/filter"
	"github.com/rkffit/rkffit/internal/logs/geo"
	"github.com/rkffit/rkffit/internal/logs/sheet"
	"github.com/rkffit/rkffit/internal/numeric/special"
)

// Still is the log of a sensor at rest.
type Still struct {
	Remarks
	// Units has for each column what a row of units gives, or "".
	Columns, Units []string
	Track          filter.Track
	// Temperature is nil, or has that of each row.
	Temperature []float64
	// IsPosition says that the first two columns are a place. If Geographic, they are metres east and north of the median fix.
	IsPosition, Geographic bool

	sheet  *sheet.Sheet
	origin geo.Point
}

// ReadStill takes o.Columns, or else the log's position, or else every column of readings that changes.
func ReadStill(ctx context.Context, source Source, o ReadOptions) (*Still, error) {
	r, isPosition, err := sheet.ReadStill(ctx, sheet.Source(source), sheet.Options(o))
	if err != nil {
		return nil, inFile(source.Name, err)
	}
	var rows []int32
	if groups := r.ByID(); len(groups) > 0 {
		rows = groups[0]
	}
	if len(rows) == 0 {
		return nil, inFile(source.Name, errors.New("no row has a time"))
	}
	s := &Still{Columns: r.AxisNames(), IsPosition: isPosition, Geographic: r.Measured.Degrees != nil, sheet: r.Sheet}
	s.Track = filter.Track{Axes: len(s.Columns), Times: r.TimesOf(rows, sheet.OriginOf(r.Instants[rows[0]])), Values: r.Values}
	if len(rows) < r.Count || !slices.IsSorted(rows) { // a long log is costly to copy
		s.Track.Values = sheet.Gather(r.Values, rows, len(s.Columns))
	}
	s.Temperature, r.Truth.Columns = sheet.Gather(r.TruthValues, rows, 1), nil
	for _, column := range r.Measured.Columns {
		s.Units = append(s.Units, r.UnitOf(column))
	}
	if s.Geographic {
		s.origin = toMetres(s.Track.Values, s.Track.Axes)
		s.Units[0], s.Units[1] = "m", "m"
	}
	r.Describe("at rest")
	r.ReportFaults()
	if len(o.Columns) == 0 {
		if dropped := s.dropConstants(); dropped != nil {
			r.Warn("constant columns, left out: %s", strings.Join(dropped, ", "))
		}
	}
	s.Remarks = Remarks(r.Remarks)
	return s, nil
}

// toMetres turns the longitude and latitude that begin each row into metres from their median, which it returns.
func toMetres(values []float64, axes int) geo.Point {
	var lons, lats []float64
	for row := range slices.Chunk(values, axes) {
		if !math.IsNaN(row[0] + row[1]) {
			lons, lats = append(lons, row[0]), append(lats, row[1])
		}
	}
	origin := geo.Point{Lon: special.Median(lons), Lat: special.Median(lats)}
	for row := range slices.Chunk(values, axes) {
		if math.IsNaN(row[0] + row[1]) {
			row[0], row[1] = math.NaN(), math.NaN()
		} else {
			row[0], row[1] = geo.Offset(origin, geo.Point{Lon: row[0], Lat: row[1]})
		}
	}
	return origin
}

// dropConstants returns the names of the columns that it dropped. It keeps them if all are constant, and keeps a position's two.
func (s *Still) dropConstants() (dropped []string) {
	var kept []int
	for axis, name := range s.Columns {
		first, changes := math.NaN(), s.IsPosition && axis < 2
		for i := axis; i < len(s.Track.Values) && !changes; i += s.Track.Axes {
			if v := s.Track.Values[i]; math.IsNaN(first) {
				first = v
			} else {
				changes = v != first && !math.IsNaN(v)
			}
		}
		if changes {
			kept = append(kept, axis)
		} else {
			dropped = append(dropped, name)
		}
	}
	if kept == nil || dropped == nil {
		return nil
	}
	s.Columns, s.Units = keepColumns(s.Columns, s.Track.Axes, kept), keepColumns(s.Units, s.Track.Axes, kept)
	s.Track.Values, s.Track.Axes = keepColumns(s.Track.Values, s.Track.Axes, kept), len(kept)
	return dropped
}

// keepColumns works in place.
func keepColumns[T any](cells []T, width int, kept []int) []T {
	out := cells[:0]
	for row := range slices.Chunk(cells, width) {
		for _, column := range kept {
			out = append(out, row[column])
		}
	}
	return out
}

// Place returns a surveyed point as a row of the track. The point has a value for each column, or latitude and then
// longitude. If it has only those, or x and y, a height's is NaN.
func (s *Still) Place(point []float64) ([]float64, error) {
	if len(point) != s.Track.Axes && (!s.IsPosition || len(point) != 2) {
		return nil, fmt.Errorf("the true point has %d values, but the log has the columns %s", len(point), strings.Join(s.Columns, ", "))
	}
	row := append(slices.Clone(point), slices.Repeat([]float64{math.NaN()}, s.Track.Axes-len(point))...)
	if s.Geographic {
		if !(math.Abs(point[0]) <= 90 && math.Abs(point[1]) <= 360) {
			return nil, fmt.Errorf("the true point %g,%g is no latitude and longitude", point[0], point[1])
		}
		row[0], row[1] = geo.Offset(s.origin, geo.Point{Lat: point[0], Lon: point[1]})
	}
	return row, nil
}

// ReadPoint reads a file with one surveyed point, and returns that as Place takes it.
func (s *Still) ReadPoint(ctx context.Context, source Source, o ReadOptions) ([]float64, error) {
	if s.sheet == nil {
		return nil, errors.New("the log is not as ReadStill gave it")
	}
	log := *s.sheet
	log.Time, o.Time = nil, []string{"none"}
	r, err := sheet.ReadTruth(ctx, sheet.Source(source), sheet.Options(o), &log)
	if err != nil {
		return nil, inFile(source.Name, err)
	}
	axes := len(r.Measured.Columns)
	for row := range slices.Chunk(r.Values, axes) {
		if !slices.Equal(row, r.Values[:axes]) {
			return nil, inFile(source.Name, errors.New("the truth of a sensor at rest is one whole point, but its rows differ or lack a value"))
		}
	}
	if len(r.Values) == 0 {
		return nil, inFile(source.Name, errors.New("it has no point"))
	}
	if s.Geographic {
		r.Values[0], r.Values[1] = r.Values[1], r.Values[0]
	}
	return r.Values[:axes], nil
}
