package datasets

import (
	"context"
	"errors"
	"fmt"
	"io"
	"path/filepath"
	"runtime"
	"slices"
	"strings"

	"golang.org/x/sync/errgroup"

	"github.com/rkffit/rkffit/filter"
)

// Format is a kind of output file.
type Format string

// The formats. All but CSV and Parquet need latitude and longitude.
const (
	CSV     Format = "csv"
	Parquet Format = "parquet"
	GPX     Format = "gpx"
	GeoJSON Format = "geojson"
	KML     Format = "kml"
	KMZ     Format = "kmz"
)

var writers = map[Format]struct {
	write func(*output, context.Context, io.Writer) error
	// onMap says that it needs latitude and longitude, and dated that its times must be dates.
	onMap, dated bool
}{
	"":      {write: (*output).writeCSV},
	CSV:     {write: (*output).writeCSV},
	Parquet: {write: (*output).writeParquet},
	GeoJSON: {write: (*output).writeGeoJSON, onMap: true},
	GPX:     {(*output).writeGPX, true, true},
	KML:     {(*output).writeKML, true, true},
	KMZ:     {(*output).writeKMZ, true, true},
}

// FormatOf returns the format that a file's extension asks for: CSV, unless it is another's.
func FormatOf(path string) Format {
	format := Format(strings.ToLower(strings.TrimPrefix(filepath.Ext(path), ".")))
	if _, known := writers[format]; !known || format == "" {
		return CSV
	}
	return format
}

// CheckFormat reports whether the log can be written in a format.
func (l *Log) CheckFormat(format Format) error {
	switch writer, known := writers[format]; {
	case !known:
		return fmt.Errorf("the format %q is not one of csv, parquet, gpx, geojson, kml and kmz", format)
	case writer.onMap && !l.Geographic:
		return fmt.Errorf("%s: a .%s file needs latitude and longitude, but the measured columns are %s; choose others with `Columns`, or write CSV",
			l.Name, format, strings.Join(l.Columns, ", "))
	}
	return nil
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
	// Extra, if not nil, has further results to write.
	Extra *ExtraResults
	// Jobs limits the cores used; 0 means all.
	Jobs int
}

// ExtraResults holds what may be written beside the result of each track.
type ExtraResults struct {
	// Heights, if not nil, has a result or nil for each of the log's Heights, at the same times as the
	// track's own. Without one, formats for maps get the heights as they were read.
	Heights []*filter.Result
	// Paths, if not nil, has for each track some draws of its result's Position. They are
	// written in its place, one after another, and numbered from 1 in a first column "path".
	Paths [][][]float64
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
	out.dated = writers[o.Format].dated
	return writers[o.Format].write(out, ctx, w)
}

// output is a log with results that fit it.
type output struct {
	WriteOptions
	ExtraResults
	outputRows
	log     *Log
	results []*filter.Result
	rates   bool
	states  int
	dated   bool // as the format is
	draws   int  // of each track; 1 for the results themselves
	// heightCells counts the columns of the estimated height: none, its value and sd, or also its rate.
	heightCells int
}

func (l *Log) newOutput(results []*filter.Result, o WriteOptions) (*output, error) {
	out := &output{WriteOptions: o, outputRows: l.rows, log: l, results: results, draws: 1}
	if o.Extra != nil {
		out.ExtraResults = *o.Extra
	}
	if len(results) != len(l.Tracks) {
		return nil, fmt.Errorf("there are %d results for %d tracks", len(results), len(l.Tracks))
	}
	if o.Schedule != nil {
		if out.outputRows = o.Schedule.rows; out.timeCell == nil || len(o.Schedule.Times) != len(results) {
			return nil, errors.New("the schedule was not made by this log")
		}
	}
	first, err := out.checkResults(results, len(l.Columns))
	if err != nil {
		return nil, err
	}
	if out.rates = first != nil && first.Rate != nil; first != nil && o.States {
		out.states = first.States
	}
	if out.Heights != nil && len(out.Heights) != len(l.Heights) {
		return nil, fmt.Errorf("there are %d results for %d tracks of heights", len(out.Heights), len(l.Heights))
	}
	if first, err = out.checkResults(out.Heights, 1); err != nil {
		return nil, err
	}
	if first != nil && out.Paths == nil {
		if out.heightCells = 2; first.Rate != nil {
			out.heightCells++
		}
	}
	return out, out.checkPaths()
}

// checkResults returns the first result that has rows, or nil.
func (o *output) checkResults(results []*filter.Result, axes int) (first *filter.Result, err error) {
	for i, result := range results {
		rows := o.log.Tracks[i].Len()
		if o.Schedule != nil {
			rows = len(o.Schedule.Times[i])
		}
		if result == nil || rows == 0 {
			continue
		}
		if first == nil {
			first = result
		}
		if !isComplete(result) || result.Len() != rows || result.Axes != axes || result.States != first.States || (result.Rate == nil) != (first.Rate == nil) {
			return nil, fmt.Errorf("result %d is not one of %d rows and %d axes, from the same model as the others", i, rows, axes)
		}
	}
	return first, nil
}

func isComplete(r *filter.Result) bool {
	n, m := r.Len(), r.Axes
	return len(r.Position) == n*m && len(r.Covariance) == n*m*m && len(r.State) == n*r.States && (r.Rate == nil || len(r.Rate) == n*m) &&
		len(r.Measured) == n && len(r.Weight) == n && len(r.Outlier) == n
}

func (o *output) checkPaths() error {
	if o.Paths == nil {
		return nil
	}
	if len(o.Paths) != len(o.results) {
		return fmt.Errorf("there are paths for %d of %d tracks", len(o.Paths), len(o.results))
	}
	for _, paths := range o.Paths {
		o.draws = max(o.draws, len(paths))
	}
	for i, result := range o.results {
		if result != nil && (len(o.Paths[i]) != o.draws || slices.ContainsFunc(o.Paths[i], func(p []float64) bool { return len(p) != len(result.Position) })) {
			return fmt.Errorf("track %d does not have %d paths of %d rows", i, o.draws, result.Len())
		}
	}
	return nil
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
