package datasets

import (
	"bufio"
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"math"
	"strconv"
	"strings"

	"github.com/rkffit/rkffit/filter"
	"github.com/rkffit/rkffit/internal/logs/sheet"
	"github.com/rkffit/rkffit/internal/logs/table"
)

// MaxStreamTracks is the most ids that Stream keeps a filter for.
const MaxStreamTracks = 100_000

// StreamOptions says how to read and filter a stream.
type StreamOptions struct {
	ReadOptions
	// Config must be complete: nothing can be estimated from rows yet to come.
	Config filter.Config
	Filter filter.Options
	// Note and Warn, if not nil, are told at once what Remarks would hold.
	Note, Warn func(string)
}

// Stream filters a log row by row and writes CSV, as ReadLog, filter.Run and
// Log.Write would. Its memory depends only on the number of ids, and it flushes
// whenever it has to wait for input. A row earlier than the last of its track is
// reported, and written without an estimate.
func Stream(ctx context.Context, w io.Writer, source Source, o StreamOptions) (filter.Summary, error) {
	if source.Reader == nil {
		return filter.Summary{}, errors.New("there is nothing to read")
	}
	if _, err := filter.New(o.Config, o.Filter); err != nil {
		return filter.Summary{}, err
	}
	const bufferBytes = 64 << 10
	st := &stream{options: o, out: bufio.NewWriterSize(w, bufferBytes), tracks: map[string]*liveTrack{}}
	err := st.open(Source{source.Name, flushingReader{source.Reader, st.out}})
	if err == nil {
		err = st.EachRow(ctx, st.filterRow)
		st.ReportFaults()
		st.tell()
	}
	if flushErr := st.out.Flush(); flushErr != nil {
		return st.summary, flushErr
	}
	if err != nil {
		err = inFile(source.Name, err)
	}
	return st.summary, err
}

// flushingReader flushes the output before each read, which may wait.
type flushingReader struct {
	source io.Reader
	out    *bufio.Writer
}

func (f flushingReader) Read(p []byte) (int, error) {
	if err := f.out.Flush(); err != nil {
		return 0, err
	}
	return f.source.Read(p)
}

type stream struct {
	*sheet.Sheet
	options  StreamOptions
	out      *bufio.Writer
	cells    *cellWriter
	tracks   map[string]*liveTrack
	summary  filter.Summary
	row      filter.Measurement
	estimate filter.Estimate
	line     []byte
}

type liveTrack struct {
	sheet.Unroller
	filter *filter.Filter
	rows   int
	origin int64
	latest float64
}

func (st *stream) open(source Source) (err error) {
	o := st.options
	o.Axes = cmp.Or(o.Axes, len(o.Config.Noise.Scale))
	if st.Sheet, err = sheet.Open(sheet.Source(source), sheet.Options(o.ReadOptions), true); err != nil {
		return err
	}
	if err := st.PlanLog(); err != nil {
		return err
	}
	if axes := len(st.Measured.Columns); axes != len(o.Config.Noise.Scale) {
		return fmt.Errorf("the config has %d axes, but the measured columns are %s; choose with `Columns`", len(o.Config.Noise.Scale), st.List(st.Measured.Columns))
	}
	if st.DoubtfulID && st.NumbersRows(st.ID) {
		st.DropID()
	}
	if st.Time != nil {
		if err := st.SettleClock(st.SampleTimes()); err != nil {
			return err
		}
	}
	st.Describe("measured")
	st.tell()
	st.Faults.First = func(message string) {
		st.Warn("%s", message)
		st.tell()
	}
	motion := o.Config.Motion
	st.cells = newCellWriter(st.Sheet, motion.Model != filter.RandomWalk && motion.Model != filter.Matrices, len(motion.F))
	_, err = st.out.Write(appendHeader(nil, st.cells.header(st.Sheet, st.TimeNames())))
	return err
}

// tell passes on the remarks made so far.
func (st *stream) tell() {
	for i, listen := range []func(string){st.options.Note, st.options.Warn} {
		for _, remark := range [][]string{st.Remarks.Notes, st.Warnings}[i] {
			if listen != nil {
				listen(remark)
			}
		}
	}
	st.Remarks = sheet.Remarks{}
}

func (st *stream) filterRow(row table.Row) error {
	id := st.IDOf(row)
	track, err := st.trackOf(id)
	if err != nil {
		return err
	}
	if st.row.Values, err = st.AppendValues(st.row.Values[:0], row, &st.Measured); err != nil {
		return err
	}
	if err := st.ReadReports(row, &st.row); err != nil {
		return err
	}
	if noise := &st.options.Config.Noise; st.OnlyConfidence() && noise.AccuracyFactor == 0 {
		st.row.Accuracy *= typicalSD(noise.Scale) // so that a row of full confidence has the config's scale
	}
	var cell string
	at, timed := table.Instant{Seconds: int64(track.rows)}, true
	if st.Time == nil {
		cell = strconv.Itoa(track.rows)
	} else {
		cell = sheet.JoinCells(row, st.Time)
		if at, timed, err = st.Instant(cell, row.Line); err != nil {
			return err
		}
	}
	var estimate *filter.Estimate
	if timed {
		if estimate, err = st.step(track, at, row.Line); err != nil {
			return &table.Error{Line: row.Line, Cause: err.Error()}
		}
	}
	st.line = st.cells.appendEstimate(appendKey(st.line[:0], st.ID >= 0, id, cell, max(1, len(st.Time))), estimate)
	_, err = st.out.Write(st.line)
	return err
}

func typicalSD(scale [][]float64) float64 {
	trace := 0.0
	for axis, row := range scale {
		trace += row[axis]
	}
	return math.Sqrt(trace / float64(len(scale)))
}

func (st *stream) trackOf(id string) (*liveTrack, error) {
	if track, ok := st.tracks[id]; ok {
		return track, nil
	}
	if len(st.tracks) == MaxStreamTracks {
		return nil, fmt.Errorf("there are more than the limit of %d ids; if %s does not tell tracks apart, give `ID`", MaxStreamTracks, st.List([]int{st.ID}))
	}
	const suspicious = 1000
	if st.DoubtfulID && len(st.tracks) == suspicious && st.summary.Rows == suspicious {
		st.Warn("%s has not repeated in %d rows; if it numbers rows and not tracks, give `ID` none", st.List([]int{st.ID}), suspicious)
		st.tell()
	}
	f, err := filter.New(st.options.Config, st.options.Filter)
	track := &liveTrack{filter: f}
	st.tracks[strings.Clone(id)] = track
	return track, err
}

// step filters the current row, and returns nil if it is late.
func (st *stream) step(track *liveTrack, at table.Instant, line int) (*filter.Estimate, error) {
	if track.rows == 0 {
		track.origin = sheet.OriginOf(at)
	}
	if st.row.Time = at.Since(track.origin); track.rows > 0 && st.row.Time < track.latest {
		st.Faults.Add("late rows, which are written without an estimate", line)
		return nil, nil // no estimate, and no fault
	}
	geographic := st.Measured.Degrees != nil
	if geographic {
		var dropped bool
		if st.row.Rotation, dropped = track.Place(track.rows, st.row.Values); dropped {
			st.Faults.Add(sheet.HalfPosition, line)
		}
		track.Plane.Forget()
	}
	result, err := track.filter.Step(st.row)
	if err != nil {
		return nil, err
	}
	st.estimate = *result
	if st.count(result); geographic {
		st.cells.localise(&st.estimate, &track.Plane, track.rows, false)
	}
	track.rows, track.latest = track.rows+1, st.row.Time
	return &st.estimate, nil
}

func (st *stream) count(e *filter.Estimate) {
	st.summary.Rows++
	if !e.Measured {
		st.summary.Missing++
	}
	if e.Outlier {
		st.summary.Outliers++
	}
	if e.Recovered {
		st.summary.Recoveries++
	}
}
