package datasets

import (
	"context"
	"errors"
	"fmt"
	"io"
	"path/filepath"
	"runtime"
	"strings"

	"golang.org/x/sync/errgroup"

	"github.com/rkffit/rkffit/filter"
)

// Format is a kind of output file.
type Format string

// The formats. GPX and GeoJSON need latitude and longitude.
const (
	CSV     Format = "csv"
	GPX     Format = "gpx"
	GeoJSON Format = "geojson"
)

// FormatOf returns the format that a file's extension asks for: CSV, unless it is another's.
func FormatOf(path string) Format {
	switch format := Format(strings.ToLower(strings.TrimPrefix(filepath.Ext(path), "."))); format {
	case GPX, GeoJSON:
		return format
	default:
		return CSV
	}
}

// CheckFormat reports whether the log can be written in a format.
func (l *Log) CheckFormat(format Format) error {
	switch format {
	case "", CSV:
		return nil
	case GPX, GeoJSON:
		if !l.Geographic {
			return fmt.Errorf("%s: a .%s file needs latitude and longitude, but the measured columns are %s; choose others with `Columns`, or write CSV",
				l.Name, format, strings.Join(l.Columns, ", "))
		}
		return nil
	}
	return fmt.Errorf("the format %q is not one of csv, gpx and geojson", format)
}

// WriteOptions says what to write. The zero value writes CSV at the log's own times.
type WriteOptions struct {
	Format Format
	// Schedule, if not nil, has the times at which the results were made.
	Schedule *Schedule
	// Smoothed says that the estimates drew on later rows, as their way back to
	// latitude and longitude then may.
	Smoothed bool
	// States adds the whole state, as state_1, state_2 and so on.
	States bool
	// Jobs limits the cores used; 0 means all.
	Jobs int
}

// Write writes the result of each track, in the log's own order, names and
// units. The rows of a track whose result is nil get empty cells.
func (l *Log) Write(ctx context.Context, w io.Writer, results []*filter.Result, o WriteOptions) error {
	if err := l.checkRead(); err != nil {
		return err
	}
	if err := l.CheckFormat(o.Format); err != nil {
		return err
	}
	out, err := l.newOutput(results, o)
	if err != nil {
		return err
	}
	switch o.Format {
	case GPX:
		return out.writeGPX(ctx, w)
	case GeoJSON:
		return out.writeGeoJSON(ctx, w)
	default:
		return out.writeCSV(ctx, w)
	}
}

// output is a log with results that fit it.
type output struct {
	WriteOptions
	outputRows
	log     *Log
	results []*filter.Result
	rates   bool
	states  int
}

func (l *Log) newOutput(results []*filter.Result, o WriteOptions) (*output, error) {
	out := &output{WriteOptions: o, outputRows: l.rows, log: l, results: results}
	if len(results) != len(l.Tracks) {
		return nil, fmt.Errorf("there are %d results for %d tracks", len(results), len(l.Tracks))
	}
	if o.Schedule != nil {
		if out.outputRows = o.Schedule.rows; out.timeCell == nil || len(o.Schedule.Times) != len(results) {
			return nil, errors.New("the schedule was not made by this log")
		}
	}
	var first *filter.Result
	for i, result := range results {
		rows := l.Tracks[i].Len()
		if o.Schedule != nil {
			rows = len(o.Schedule.Times[i])
		}
		if result == nil || rows == 0 {
			continue
		}
		if first == nil {
			first = result
		}
		if !isComplete(result) || result.Len() != rows || result.Axes != len(l.Columns) || result.States != first.States || (result.Rate == nil) != (first.Rate == nil) {
			return nil, fmt.Errorf("result %d is not one of %d rows and %d axes, from the same model as the others", i, rows, len(l.Columns))
		}
	}
	if out.rates = first != nil && first.Rate != nil; first != nil && o.States {
		out.states = first.States
	}
	return out, nil
}

func isComplete(r *filter.Result) bool {
	n, m := r.Len(), r.Axes
	return len(r.Position) == n*m && len(r.Covariance) == n*m*m && len(r.State) == n*r.States && (r.Rate == nil || len(r.Rate) == n*m) &&
		len(r.Measured) == n && len(r.Weight) == n && len(r.Outlier) == n
}

// load sets e to the estimate at a place, and returns it, or nil if there is none.
func (o *output) load(e *filter.Estimate, p place, cells *cellWriter) *filter.Estimate {
	if p.track < 0 || o.results[p.track] == nil {
		return nil
	}
	result, row := o.results[p.track], int(p.index)
	*e = result.Row(row)
	if o.log.Geographic {
		if o.Schedule != nil {
			row = o.log.rowAt(int(p.track), result.Times[row])
		}
		cells.localise(e, &o.log.unrollers[p.track].Plane, row, o.Smoothed)
	}
	return e
}

func (o *output) writeCSV(ctx context.Context, w io.Writer) error {
	s := o.log.sheet
	if _, err := w.Write(appendHeader(nil, newCellWriter(s, o.rates, o.states).header(s, o.timeNames))); err != nil {
		return err
	}
	return writeBlocks(ctx, w, len(o.places), o.Jobs, func(dst []byte, from, to int) []byte {
		cells := newCellWriter(s, o.rates, o.states)
		var estimate filter.Estimate
		for row := from; row < to; row++ {
			p := o.places[row]
			dst = appendKey(dst, s.ID >= 0, o.log.rowIDs[p.id], o.timeCell(row), len(o.timeNames))
			dst = cells.appendEstimate(dst, o.load(&estimate, p, cells))
		}
		return dst
	})
}

// writeBlocks formats blocks of rows on several cores, and writes them in order.
func writeBlocks(ctx context.Context, w io.Writer, rows, jobs int, format func(dst []byte, from, to int) []byte) error {
	const blockRows = 2048
	if jobs <= 0 {
		jobs = runtime.GOMAXPROCS(0)
	}
	jobs = min(jobs, rows/blockRows+1)
	// The workers pass one token round; only its holder writes.
	turns := make([]chan struct{}, jobs)
	for i := range turns {
		turns[i] = make(chan struct{}, 1)
	}
	turns[0] <- struct{}{}
	group, ctx := errgroup.WithContext(ctx)
	for job := range jobs {
		group.Go(func() error {
			var block []byte
			for from := job * blockRows; from < rows && ctx.Err() == nil; from += jobs * blockRows {
				block = format(block[:0], from, min(from+blockRows, rows))
				select {
				case <-turns[job]:
				case <-ctx.Done():
					return ctx.Err()
				}
				if _, err := w.Write(block); err != nil {
					return err
				}
				turns[(job+1)%jobs] <- struct{}{}
			}
			return ctx.Err()
		})
	}
	return group.Wait()
}
